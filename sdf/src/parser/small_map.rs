//! A map for the few entries that one level of the generalized parser usually has.

use std::hash::Hash;

use rustc_hash::FxHashMap;

const FEW: usize = 12;

/// A map that is cleared at every token, and nearly always has so few entries that hashing would cost more than a
/// linear search.
///
/// The first [`FEW`] entries are in `few` and any others in `rest`. No key is in both.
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

    /// The memory that the entries beyond the first few take.
    pub fn bytes(&self) -> usize {
        self.rest.capacity() * size_of::<(K, V)>()
    }

    /// Adds an entry. `key` must not be in the map yet.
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
            // Clearing takes time in proportion to the capacity. Shrink, so that one large level does not slow down all
            // later ones.
            let used = self.rest.len();
            self.rest.clear();
            self.rest.shrink_to(used * 4);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn entries_beyond_the_first_few_are_found_and_cleared() {
        let mut map = SmallMap::default();
        for key in 0..2 * FEW {
            map.insert(key, key * 10);
        }
        assert_eq!([map.get(1), map.get(FEW), map.get(2 * FEW)], [Some(10), Some(FEW * 10), None]);
        map.clear();
        assert_eq!([map.get(1), map.get(FEW)], [None, None]);
    }
}
