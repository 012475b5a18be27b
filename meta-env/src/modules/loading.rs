//! The equations of a module and its imports: from the cache where they are there, and else read, on every core.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

use meta_env_asf::{Equations, Specification};
use meta_env_sdf::alongside;
use meta_env_sdf::modules::{ModuleId, Modules};
use meta_env_sdf::text::{Diagnostics, Place};
use xxhash_rust::xxh3::{Xxh3, xxh3_128_with_seed};

use crate::modules::cache::Cache;

/// Equations of this many bytes take long enough to read for threads and a progress bar.
const MUCH_TEXT: usize = 64 << 10;

pub(crate) struct Loading {
    pub modules: Modules,
    cache: Cache,
    /// Of each module's SDF.
    digests: Vec<u128>,
    equations: Vec<OnceLock<Result<Arc<Equations>, Diagnostics>>>,
    specification: OnceLock<Result<Arc<Specification>, Diagnostics>>,
}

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

    /// Equations depend on their own text and on the syntax that their module sees, but on no other equations.
    pub fn fingerprint(&self, id: ModuleId) -> u128 {
        let mut hasher = Xxh3::new();
        let syntax = self.modules.reach(id).into_iter().map(|reached| self.digests[reached.index()]);
        self.modules[id]
            .equations
            .iter()
            .map(digest)
            .chain(syntax)
            .for_each(|digest| hasher.update(&digest.to_le_bytes()));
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

    pub fn specification(&self) -> Result<&Arc<Specification>, Diagnostics> {
        let link = || {
            let gathered = OnceLock::new();
            let gather = || _ = gathered.get_or_init(|| self.gather());
            let equations = |id| {
                gather();
                self.equations(id)
            };
            Specification::link(&self.modules, self.modules.top(), equations).map(Arc::new)
        };
        self.specification.get_or_init(link).as_ref().map_err(Diagnostics::clone)
    }

    /// Fetches what the cache has while the rest is read.
    fn gather(&self) {
        let ids = self.modules.ids().filter(|id| self.equations[id.index()].get().is_none());
        let is_stored = |&id: &ModuleId| self.modules[id].equations.is_empty() || self.cache.has(self.fingerprint(id));
        let (stored, missing): (Vec<ModuleId>, Vec<ModuleId>) = ids.partition(is_stored);
        // An error is kept, and linking reports it.
        let fetch_all = |ids: &[ModuleId]| ids.iter().for_each(|&id| _ = self.equations(id));
        let (own, other) = stored.split_at(if missing.is_empty() { stored.len() / 2 } else { 0 });
        let read_and_fetch = || {
            self.read_all(&missing);
            fetch_all(own);
        };
        alongside(self.modules.are_many(), read_and_fetch, || fetch_all(other));
    }

    fn read_all(&self, ids: &[ModuleId]) {
        let bytes = |id: &ModuleId| self.modules[*id].equations.iter().map(|text| text.range.len()).sum::<usize>();
        let is_much = ids.iter().map(bytes).sum::<usize>() >= MUCH_TEXT;
        let (next, done) = (AtomicUsize::new(0), AtomicUsize::new(0));
        let work = || {
            while let Some(&id) = ids.get(next.fetch_add(1, Ordering::Relaxed)) {
                let _ = self.equations(id);
                let done = done.fetch_add(1, Ordering::Relaxed) + 1;
                self.cache.progress.iter().filter(|_| is_much).for_each(|progress| progress(done, ids.len()));
            }
        };
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        on_threads(if is_much { cores().min(ids.len()) } else { 1 }, &work);
    }
}

fn on_threads(count: usize, work: &(impl Fn() + Sync)) {
    if count > 1 {
        alongside(true, || on_threads(count - 1, work), work);
    } else {
        work();
    }
}
