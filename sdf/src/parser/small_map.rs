use std::hash::Hash;

use rustc_hash::FxHashMap;

const FEW: usize = 12;

/// A map that is cleared at every token and nearly always has a handful of entries.
pub(super) struct SmallMap<K, V> {
    few: Vec<(K, V)>,
    rest: FxHashMap<K, V>,
}

impl<K, V> Default for SmallMap<K, V> {
    fn default() -> Self {
        SmallMap { few: Vec::new(), rest: FxHashMap::default() }
    }
}

impl<K: Copy + Eq + Hash, V: Copy> SmallMap<K, V> {
    #[inline]
    pub fn get(&self, key: K) -> Option<V> {
        let near = self.few.iter().find(|(known, _)| *known == key).map(|&(_, value)| value);
        if near.is_some() || self.rest.is_empty() { near } else { self.rest.get(&key).copied() }
    }

    pub fn bytes(&self) -> usize {
        self.rest.capacity() * size_of::<(K, V)>()
    }

    /// `key` must be new.
    #[inline]
    pub fn insert(&mut self, key: K, value: V) {
        if self.few.len() < FEW {
            self.few.push((key, value));
        } else {
            self.rest.insert(key, value);
        }
    }

    #[inline]
    pub fn clear(&mut self) {
        self.few.clear();
        if !self.rest.is_empty() {
            // Clearing costs by capacity, so one large level must not slow down all later ones.
            let used = self.rest.len();
            self.rest.clear();
            self.rest.shrink_to(used * 4);
        }
    }
}
