//! Keeps each module's equations as they were read, since parsing them is most of the cost of starting.
//!
//! An entry is named by a hash of all that it depends on, and starts with a hash of its own contents. Anything that
//! goes wrong with the cache only costs the time to read the equations again.

use std::collections::HashMap;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, UNIX_EPOCH};

use meta_env_asf::Equations;
use xxhash_rust::xxh3::xxh3_128;

/// What has not been written for this long is removed when a new build makes its folder.
const KEPT_FOR: Duration = Duration::from_secs(7 * 24 * 60 * 60);
const UNPACKED: &str = "library";
const BUILD_PREFIX: &str = "build-";

/// An editor makes a new version of a module at every key, so the memory is emptied now and then.
const MOST_IN_MEMORY: usize = 4000;

pub(crate) type Progress = Arc<dyn Fn(usize, usize) + Send + Sync>;

#[derive(Clone, Default)]
pub(crate) struct Cache {
    /// The folder for this build of the program.
    folder: Option<PathBuf>,
    is_read_only: bool,
    memory: Option<Arc<Mutex<HashMap<u128, Arc<Equations>>>>>,
    pub progress: Option<Progress>,
}

impl Cache {
    /// In `META_ENV_CACHE` if that is set, and nowhere if it is empty; else in the user's cache folder.
    pub fn of_user() -> Cache {
        let root = match std::env::var_os("META_ENV_CACHE") {
            Some(chosen) => Some(PathBuf::from(chosen)).filter(|chosen| !chosen.as_os_str().is_empty()),
            None => dirs::cache_dir().map(|folder| folder.join("meta-env")),
        };
        Cache { folder: root.zip(build_name()).map(|(root, build)| root.join(build)), ..Cache::default() }
    }

    /// One without a folder.
    pub fn holding(entries: Vec<(u128, Arc<Equations>)>) -> Cache {
        Cache { memory: Some(Arc::new(Mutex::new(entries.into_iter().collect()))), ..Cache::default() }
    }

    /// The same, with its entries also kept in memory.
    pub fn remembering(&self) -> Cache {
        Cache { memory: Some(Arc::default()), ..self.clone() }
    }

    /// The same, for texts that have not been saved: nothing goes to the folder.
    pub fn without_storing(&self) -> Cache {
        Cache { is_read_only: true, ..self.clone() }
    }

    pub fn with_progress(&self, progress: Progress) -> Cache {
        Cache { progress: Some(progress), ..self.clone() }
    }

    /// Writes a read-only copy of the library's file at `path`, and gives its place.
    pub fn unpack(&self, path: &Path, text: &str) -> Option<PathBuf> {
        let copy = self.folder.as_ref()?.join(UNPACKED).join(path);
        if !copy.is_file() {
            std::fs::create_dir_all(copy.parent()?).and_then(|()| std::fs::write(&copy, text)).ok()?;
            let mut permissions = copy.metadata().ok()?.permissions();
            permissions.set_readonly(true);
            std::fs::set_permissions(&copy, permissions).ok()?;
        }
        Some(copy)
    }

    /// The path in the library of such a copy.
    pub fn packed<'a>(&self, copy: &'a Path) -> Option<&'a Path> {
        copy.strip_prefix(self.folder.as_ref()?.join(UNPACKED).canonicalize().ok()?).ok()
    }

    fn memory(&self) -> Option<MutexGuard<'_, HashMap<u128, Arc<Equations>>>> {
        Some(self.memory.as_ref()?.lock().unwrap_or_else(PoisonError::into_inner))
    }

    pub fn get(&self, key: u128) -> Option<Arc<Equations>> {
        let remembered = self.memory().and_then(|memory| memory.get(&key).cloned());
        remembered.or_else(|| Some(self.remember(key, load(&self.folder.as_ref()?.join(format!("{key:032x}")))?)))
    }

    pub fn put(&self, key: u128, equations: Equations) -> Arc<Equations> {
        if let Some(folder) = self.folder.as_ref().filter(|_| !self.is_read_only) {
            let _ = store(folder, &folder.join(format!("{key:032x}")), &equations);
        }
        self.remember(key, equations)
    }

    fn remember(&self, key: u128, equations: Equations) -> Arc<Equations> {
        let equations = Arc::new(equations);
        if let Some(mut memory) = self.memory() {
            if memory.len() >= MOST_IN_MEMORY {
                memory.clear();
            }
            memory.insert(key, equations.clone());
        }
        equations
    }
}

fn build_name() -> Option<String> {
    let program = std::env::current_exe().and_then(std::fs::metadata).ok()?;
    let changed = program.modified().ok()?.duration_since(UNIX_EPOCH).ok()?;
    Some(format!("{BUILD_PREFIX}{}-{:x}-{:x}", env!("CARGO_PKG_VERSION"), program.len(), changed.as_nanos()))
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
