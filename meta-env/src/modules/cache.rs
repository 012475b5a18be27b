//! Keeps what takes long to make from modules: their parsed SDF, their parsed equations, and linked actions.
//!
//! An entry starts with a hash of its own contents. Anything that goes wrong with the cache only costs the time to make
//! the entry again.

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
use xxhash_rust::xxh3::xxh3_128;

use super::eviction::{self, TEMPORARY_PREFIX, UNPACKED, build_name};

/// An editor makes a new version of a module at every key, so the memory is emptied now and then.
const MOST_IN_MEMORY: usize = 4000;
/// SDF of fewer bytes is parsed as quickly as an entry is read.
const SHORT_MODULE: usize = 400;

pub(crate) type Progress = Arc<dyn Fn(usize, usize) + Send + Sync>;
type Memory = HashMap<u128, Arc<Equations>>;

#[derive(Clone, Default)]
pub(crate) struct Cache {
    /// The folder for this build of the program.
    folder: Option<PathBuf>,
    is_read_only: bool,
    /// The entries that a stand-alone executable brings.
    built_in: Arc<HashMap<u128, &'static [u8]>>,
    memory: Option<Arc<Mutex<Memory>>>,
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

    /// The entry may still turn out damaged.
    pub fn has(&self, key: u128) -> bool {
        self.built_in.contains_key(&key)
            || self.memory().is_some_and(|memory| memory.contains_key(&key))
            || self.file(key).is_some_and(|file| file.is_file())
    }

    pub fn entry(&self, key: u128) -> Option<Cow<'static, [u8]>> {
        if let Some(&bytes) = self.built_in.get(&key) {
            return Some(bytes.into());
        }
        let file = self.file(key)?;
        let mut bytes = std::fs::read(&file).ok()?;
        eviction::note_use(&file);
        let (checksum, contents) = bytes.split_first_chunk()?;
        (u128::from_le_bytes(*checksum) == xxh3_128(contents)).then(|| bytes.split_off(size_of::<u128>()).into())
    }

    /// An entry has its checksum and can be made again, so it needs none of the care of a [`FileWriter`].
    pub fn keep(&self, key: u128, contents: &[u8]) {
        let write = |folder: &PathBuf| {
            std::fs::create_dir_all(folder).ok()?;
            let mut file = tempfile::NamedTempFile::with_prefix_in(TEMPORARY_PREFIX, folder).ok()?;
            file.write_all(&[&xxh3_128(contents).to_le_bytes()[..], contents].concat()).ok()?;
            file.persist(self.file(key)?).ok()?;
            eviction::note_growth(folder, contents.len());
            Some(())
        };
        self.folder.as_ref().filter(|_| !self.is_read_only).and_then(write);
    }

    pub fn modules(&self, sdf: &Arc<Source>) -> Result<Vec<Module>, Diagnostic> {
        if self.folder.is_none() || sdf.text().len() < SHORT_MODULE {
            return read_modules(sdf);
        }
        let key = xxh3_128(sdf.text().as_bytes());
        with_sources(std::slice::from_ref(sdf), || {
            match self.entry(key).and_then(|bytes| postcard::from_bytes(&bytes).ok()) {
                Some(known) => Ok(known),
                None => read_modules(sdf)
                    .inspect(|read| postcard::to_stdvec(read).iter().for_each(|bytes| self.keep(key, bytes))),
            }
        })
    }

    pub fn equations(&self, key: u128) -> Option<Arc<Equations>> {
        let remembered = self.memory().and_then(|memory| memory.get(&key).cloned());
        remembered.or_else(|| Some(self.remember(key, postcard::from_bytes(&self.entry(key)?).ok()?)))
    }

    pub fn keep_equations(&self, key: u128, equations: Equations) -> Arc<Equations> {
        postcard::to_stdvec(&equations).iter().for_each(|bytes| self.keep(key, bytes));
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

    /// The path in the library of such a copy.
    pub fn packed<'a>(&self, copy: &'a Path) -> Option<&'a Path> {
        copy.strip_prefix(self.folder.as_ref()?.join(UNPACKED).canonicalize().ok()?).ok()
    }
}
