//! Keeps what is slow to make from modules: their parsed SDF, their parsed equations, and linked actions.
//!
//! An entry is a file named after a 128-bit XXH3 hash of what it was made from. Each build of the program has a folder
//! of its own, so the format of entries needs no version. An entry starts with a checksum, and a damaged or missing one
//! is made again. So no failure of the cache is ever reported: it only costs time.

use std::borrow::Cow;
use std::collections::HashMap;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use meta_env_asf::Equations;
use meta_env_asf::storage::{Expected, FileWriter};
use meta_env_sdf::reader::read_modules;
use meta_env_sdf::syntax::Module;
use meta_env_sdf::text::{Diagnostic, Source, with_sources};
use serde::Serialize;
use serde::de::DeserializeOwned;
use xxhash_rust::xxh3::xxh3_128;

use super::eviction::{self, TEMPORARY_PREFIX, UNPACKED, build_name};

/// Each keystroke in an editor makes a new version of a module, so the entries in memory are dropped at this count.
const MOST_IN_MEMORY: usize = 4000;
/// SDF of fewer bytes is parsed as quickly as an entry is read.
const SHORT_MODULE: usize = 400;

/// Is told how many modules have been read, and of how many.
pub(crate) type Progress = Arc<dyn Fn(usize, usize) + Send + Sync>;
type Memory = HashMap<u128, Arc<Equations>>;

/// A handle on the cache. Clones share their entries.
#[derive(Clone, Default)]
pub(crate) struct Cache {
    /// The folder for this build of the program.
    folder: Option<PathBuf>,
    /// Whether new entries are kept out of the folder.
    is_read_only: bool,
    /// The entries that a stand-alone executable brings.
    built_in: Arc<HashMap<u128, &'static [u8]>>,
    /// Decoded equations, for a workspace that loads the same modules again and again.
    memory: Option<Arc<Mutex<Memory>>>,
    pub progress: Option<Progress>,
}

impl Cache {
    /// In `META_ENV_CACHE` if that is set, and nowhere if it is empty; else in the user's cache folder.
    pub fn of_user() -> Cache {
        let root = match std::env::var_os("META_ENV_CACHE") {
            Some(chosen) if chosen.is_empty() => None,
            Some(chosen) => Some(PathBuf::from(chosen)),
            None => dirs::cache_dir().map(|folder| folder.join("meta-env")),
        };
        Cache { folder: root.zip(build_name()).map(|(root, build)| root.join(build)), ..Cache::default() }
    }

    /// A cache of just these entries, without a folder.
    pub fn holding(entries: HashMap<u128, &'static [u8]>) -> Cache {
        Cache { built_in: Arc::new(entries), ..Cache::default() }
    }

    /// The same, with equations also kept in memory.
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

    fn file(&self, key: u128) -> Option<PathBuf> {
        Some(self.folder.as_ref()?.join(format!("{key:032x}")))
    }

    /// Whether there is an entry for `key`. It is not read, so it may still turn out damaged.
    pub fn has(&self, key: u128) -> bool {
        self.built_in.contains_key(&key)
            || self.memory().is_some_and(|memory| memory.contains_key(&key))
            || self.file(key).is_some_and(|file| file.is_file())
    }

    /// The contents of the entry for `key`, if it exists and matches its checksum.
    pub fn entry(&self, key: u128) -> Option<Cow<'static, [u8]>> {
        if let Some(&bytes) = self.built_in.get(&key) {
            return Some(bytes.into());
        }
        let file = self.file(key)?;
        let mut bytes = std::fs::read(&file).ok()?;
        eviction::note_use(&file);
        let (checksum, contents) = bytes.split_first_chunk()?;
        if u128::from_le_bytes(*checksum) != xxh3_128(contents) {
            return None;
        }
        Some(bytes.split_off(size_of::<u128>()).into())
    }

    /// Stores an entry, if the cache has a folder that it may write to.
    pub fn keep(&self, key: u128, contents: &[u8]) {
        if !self.is_read_only
            && let (Some(folder), Some(file)) = (&self.folder, self.file(key))
            && write_entry(folder, &file, contents).is_ok()
        {
            eviction::note_growth(folder, contents.len());
        }
    }

    fn keep_encoded(&self, key: u128, value: &impl Serialize) {
        if let Ok(bytes) = postcard::to_stdvec(value) {
            self.keep(key, &bytes);
        }
    }

    fn decoded<T: DeserializeOwned>(&self, key: u128) -> Option<T> {
        postcard::from_bytes(&self.entry(key)?).ok()
    }

    /// The modules that `sdf` defines, from the cache or else parsed and stored.
    pub fn modules(&self, sdf: &Arc<Source>) -> Result<Vec<Module>, Diagnostic> {
        if self.folder.is_none() || sdf.text().len() < SHORT_MODULE {
            return read_modules(sdf);
        }
        let key = xxh3_128(sdf.text().as_bytes());
        with_sources(std::slice::from_ref(sdf), || {
            if let Some(known) = self.decoded(key) {
                return Ok(known);
            }
            let modules = read_modules(sdf)?;
            self.keep_encoded(key, &modules);
            Ok(modules)
        })
    }

    pub fn equations(&self, key: u128) -> Option<Arc<Equations>> {
        let remembered = self.memory().and_then(|memory| memory.get(&key).cloned());
        if remembered.is_some() {
            return remembered;
        }
        Some(self.remember(key, self.decoded(key)?))
    }

    pub fn keep_equations(&self, key: u128, equations: Equations) -> Arc<Equations> {
        self.keep_encoded(key, &equations);
        self.remember(key, equations)
    }

    fn memory(&self) -> Option<MutexGuard<'_, Memory>> {
        Some(self.memory.as_ref()?.lock().unwrap_or_else(PoisonError::into_inner))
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

    /// Writes a read-only copy of the library's file at `path`, and gives its place.
    pub fn unpack(&self, path: &Path, text: &str) -> Option<PathBuf> {
        let copy = self.folder.as_ref()?.join(UNPACKED).join(path);
        if !copy.is_file() {
            FileWriter::new(&copy, Expected::Anything).with_folders().write(text.as_bytes()).ok()?;
            let mut permissions = copy.metadata().ok()?.permissions();
            permissions.set_readonly(true);
            std::fs::set_permissions(&copy, permissions).ok()?;
        }
        Some(copy)
    }

    /// The path within the library of a copy that [`Cache::unpack`] made.
    pub fn packed<'a>(&self, copy: &'a Path) -> Option<&'a Path> {
        copy.strip_prefix(self.folder.as_ref()?.join(UNPACKED).canonicalize().ok()?).ok()
    }
}

/// Writes a temporary file and renames it, so that other processes never see half an entry. An entry has a checksum and
/// can be made again, so it needs none of the further care of a [`FileWriter`].
fn write_entry(folder: &Path, file: &Path, contents: &[u8]) -> std::io::Result<()> {
    std::fs::create_dir_all(folder)?;
    let mut temporary = tempfile::NamedTempFile::with_prefix_in(TEMPORARY_PREFIX, folder)?;
    temporary.write_all(&[&xxh3_128(contents).to_le_bytes()[..], contents].concat())?;
    temporary.persist(file)?;
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_entry_comes_back_unless_it_is_damaged() {
        let root = tempfile::tempdir().unwrap();
        let cache = Cache { folder: Some(root.path().join("build")), ..Cache::default() };
        cache.keep(7, b"contents");
        assert_eq!(cache.entry(7).as_deref(), Some(&b"contents"[..]));

        std::fs::write(cache.file(7).unwrap(), "longer than a checksum, but without one").unwrap();
        assert!(cache.has(7));
        assert_eq!(cache.entry(7), None);

        cache.without_storing().keep(8, b"contents");
        assert!(!cache.has(8));
    }
}
