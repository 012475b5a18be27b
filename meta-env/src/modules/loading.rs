//! Reads and links the equations of a module and of its imports.
//!
//! Parsing equations is the slow part of loading, since each module needs a parser of its own. So they are parsed only
//! when they are needed, taken from the cache if their fingerprint is known, and otherwise parsed on all cores.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

use meta_env_asf::{Equations, Specification};
use meta_env_sdf::alongside;
use meta_env_sdf::modules::{ModuleId, Modules};
use meta_env_sdf::text::{Diagnostics, Place};
use xxhash_rust::xxh3::{Xxh3, xxh3_128_with_seed};

use super::cache::Cache;

/// Equations of this many bytes take long enough to read for threads and a progress bar.
const MUCH_TEXT: usize = 64 << 10;

/// A module and its imports, with what has been made of them so far. The vectors are indexed by [`ModuleId`].
pub(crate) struct Loading {
    pub modules: Modules,
    cache: Cache,
    /// The hash of each module's SDF.
    digests: Vec<u128>,
    /// Each is filled once, by whichever thread needs it first.
    equations: Vec<OnceLock<Result<Arc<Equations>, Diagnostics>>>,
    specification: OnceLock<Result<Arc<Specification>, Diagnostics>>,
}

/// Cached equations hold offsets into their file, so the hash covers where a text starts as well.
fn digest(text: &Place) -> u128 {
    xxh3_128_with_seed(text.text().as_bytes(), text.range.start as u64)
}

impl Loading {
    pub fn new(modules: Modules, cache: Cache) -> Loading {
        Loading {
            digests: modules.ids().map(|id| digest(&modules[id].text)).collect(),
            equations: modules.ids().map(|_| OnceLock::new()).collect(),
            specification: OnceLock::new(),
            modules,
            cache,
        }
    }

    /// The cache's key for a module's equations. It covers their text and the SDF of all that the module imports.
    pub fn fingerprint(&self, id: ModuleId) -> u128 {
        let mut hasher = Xxh3::new();
        for text in &self.modules[id].equations {
            hasher.update(&digest(text).to_le_bytes());
        }
        for reached in self.modules.reach(id) {
            hasher.update(&self.digests[reached.index()].to_le_bytes());
        }
        hasher.digest128()
    }

    pub fn equations(&self, id: ModuleId) -> Result<Arc<Equations>, Diagnostics> {
        let fetch_or_read = || match self.fetch(id) {
            Some(known) => Ok(known),
            None => Ok(self.cache.keep_equations(self.fingerprint(id), Equations::read(&self.modules, id)?)),
        };
        self.equations[id.index()].get_or_init(fetch_or_read).clone()
    }

    fn fetch(&self, id: ModuleId) -> Option<Arc<Equations>> {
        if self.modules[id].equations.is_empty() {
            Some(Arc::default())
        } else {
            self.cache.equations(self.fingerprint(id))
        }
    }

    /// The linked equations of all the modules. They are gathered when the linker first asks for any of them.
    pub fn specification(&self) -> Result<&Arc<Specification>, Diagnostics> {
        let link = || {
            let gathered = OnceLock::new();
            let equations = |id| {
                gathered.get_or_init(|| self.gather());
                self.equations(id)
            };
            Specification::link(&self.modules, self.modules.top(), equations).map(Arc::new)
        };
        self.specification.get_or_init(link).as_ref().map_err(Diagnostics::clone)
    }

    /// Fills in the equations of all modules. One thread decodes those in the cache while the others are parsed. If
    /// none has to be parsed, two threads share the decoding.
    fn gather(&self) {
        let ids = self.modules.ids().filter(|id| self.equations[id.index()].get().is_none());
        let is_stored = |&id: &ModuleId| self.modules[id].equations.is_empty() || self.cache.has(self.fingerprint(id));
        let (stored, missing): (Vec<ModuleId>, Vec<ModuleId>) = ids.partition(is_stored);
        // An error is kept, and linking reports it.
        let fetch_all = |ids: &[ModuleId]| {
            for &id in ids {
                let _ = self.equations(id);
            }
        };
        let (own, other) = stored.split_at(if missing.is_empty() { stored.len() / 2 } else { 0 });
        let read_and_fetch = || {
            self.read_all(&missing);
            fetch_all(own);
        };
        alongside(self.modules.are_many(), read_and_fetch, || fetch_all(other));
    }

    /// Parses the equations of these modules. Each thread takes the next module from a shared counter.
    fn read_all(&self, ids: &[ModuleId]) {
        let bytes = |id: &ModuleId| self.modules[*id].equations.iter().map(|text| text.range.len()).sum::<usize>();
        let is_much = ids.iter().map(bytes).sum::<usize>() >= MUCH_TEXT;
        let (next, done) = (AtomicUsize::new(0), AtomicUsize::new(0));
        let work = || {
            while let Some(&id) = ids.get(next.fetch_add(1, Ordering::Relaxed)) {
                let _ = self.equations(id);
                let done = done.fetch_add(1, Ordering::Relaxed) + 1;
                if is_much && let Some(progress) = &self.cache.progress {
                    progress(done, ids.len());
                }
            }
        };
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        on_threads(if is_much { cores().min(ids.len()) } else { 1 }, &work);
    }
}

/// Runs `work` on `count` threads at once, of which this is one.
fn on_threads(count: usize, work: &(impl Fn() + Sync)) {
    if count > 1 {
        alongside(true, || on_threads(count - 1, work), work);
    } else {
        work();
    }
}
