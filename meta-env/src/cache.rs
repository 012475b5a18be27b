//! Keeps each module's equations as they were read, since parsing them is most of the cost of starting.
//!
//! An entry is named by a hash of all that it depends on, and starts with a hash of its own contents. Anything that
//! goes wrong with the cache only costs the time to read the equations again.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::{Duration, UNIX_EPOCH};

use meta_env_asf::Equations;
use meta_env_sdf::modules::{ModuleId, Modules};
use meta_env_sdf::text::Diagnostics;
use xxhash_rust::xxh3::{Xxh3, xxh3_128};

/// What has not been written for this long is removed when a new build makes its folder.
const KEPT_FOR: Duration = Duration::from_secs(7 * 24 * 60 * 60);
const BUILD_PREFIX: &str = "build-";

#[derive(Clone)]
pub(crate) struct Cache {
    /// The folder for this build of the program.
    folder: Option<PathBuf>,
}

impl Cache {
    /// In `META_ENV_CACHE` if that is set, and nowhere if it is empty; else in the user's cache folder.
    pub fn of_user() -> Cache {
        let root = match std::env::var_os("META_ENV_CACHE") {
            Some(chosen) => Some(PathBuf::from(chosen)).filter(|chosen| !chosen.as_os_str().is_empty()),
            None => dirs::cache_dir().map(|folder| folder.join("meta-env")),
        };
        Cache { folder: root.zip(build_name()).map(|(root, build)| root.join(build)) }
    }

    /// The equations of `module`, if they need no reading.
    pub fn known(&self, modules: &Modules, module: ModuleId) -> Option<Equations> {
        load(&self.path(modules, module)?)
    }

    fn path(&self, modules: &Modules, module: ModuleId) -> Option<PathBuf> {
        let folder = self.folder.as_ref().filter(|_| !modules[module].equations.is_empty())?;
        Some(folder.join(format!("{:032x}", key(modules, module))))
    }

    pub fn equations(&self, modules: &Modules, module: ModuleId) -> Result<Equations, Diagnostics> {
        let Some((folder, path)) = self.folder.as_ref().zip(self.path(modules, module)) else {
            return Equations::read(modules, module);
        };
        if let Some(equations) = load(&path) {
            return Ok(equations);
        }
        let equations = Equations::read(modules, module)?;
        let _ = store(folder, &path, &equations);
        Ok(equations)
    }
}

fn build_name() -> Option<String> {
    let program = std::env::current_exe().and_then(std::fs::metadata).ok()?;
    let changed = program.modified().ok()?.duration_since(UNIX_EPOCH).ok()?;
    Some(format!("{BUILD_PREFIX}{}-{:x}-{:x}", env!("CARGO_PKG_VERSION"), program.len(), changed.as_nanos()))
}

/// Equations depend on their own text and on the syntax that their module sees, but on no other equations.
fn key(modules: &Modules, module: ModuleId) -> u128 {
    let mut hasher = Xxh3::new();
    let syntax = modules.reach(module).into_iter().map(|reached| &modules[reached].text);
    for text in modules[module].equations.iter().chain(syntax) {
        hasher.update(&text.range.start.to_le_bytes());
        hasher.update(&text.range.end.to_le_bytes());
        hasher.update(text.text().as_bytes());
    }
    hasher.digest128()
}

fn load(path: &Path) -> Option<Equations> {
    let bytes = std::fs::read(path).ok()?;
    let (checksum, contents) = bytes.split_first_chunk()?;
    (u128::from_le_bytes(*checksum) == xxh3_128(contents)).then(|| postcard::from_bytes(contents).ok())?
}

fn store(folder: &Path, path: &Path, equations: &Equations) -> Option<()> {
    if !folder.is_dir() {
        std::fs::create_dir_all(folder).ok()?;
        remove_old_builds(folder.parent()?);
    }
    let contents = postcard::to_stdvec(equations).ok()?;
    let mut file = tempfile::NamedTempFile::new_in(folder).ok()?;
    file.write_all(&[&xxh3_128(&contents).to_le_bytes()[..], &contents].concat()).ok()?;
    file.persist(path).ok().map(drop)
}

fn remove_old_builds(root: &Path) {
    for entry in std::fs::read_dir(root).into_iter().flatten().flatten() {
        let age =
            entry.metadata().and_then(|metadata| metadata.modified()).ok().and_then(|changed| changed.elapsed().ok());
        if entry.file_name().to_string_lossy().starts_with(BUILD_PREFIX) && age.is_some_and(|age| age > KEPT_FOR) {
            let _ = std::fs::remove_dir_all(entry.path());
        }
    }
}
