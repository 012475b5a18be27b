//! The results of `memo` functions.
//!
//! The collector moves terms, so the table holds pins, and is keyed by a hash of the arguments' structure.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::compiler::RoutineId;
use crate::heap::{Heap, Term};

/// A routine, and the hash of the arguments of a call of it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Key(RoutineId, u64);

impl Key {
    /// For the arguments from `base` up.
    pub fn of(routine: RoutineId, heap: &Heap, base: usize) -> Key {
        Key(routine, heap.hash(heap.roots_from(base), |cons| cons.0.into()))
    }
}

/// The pins of results. The pins of a result's arguments directly follow its own.
type Results = SmallVec<[usize; 1]>;

#[derive(Default)]
pub(super) struct MemoTable(FxHashMap<Key, Results>);

impl MemoTable {
    pub fn bytes(&self) -> usize {
        self.0.capacity() * size_of::<(Key, Results)>()
    }

    /// The result of an earlier call whose arguments equal those from `base` up.
    pub fn get<'a>(&self, key: Key, heap: &'a Heap, base: usize) -> Option<Term<'a>> {
        let has_same_arguments = |&&result: &&usize| {
            heap.roots_from(base).zip(result + 1..).all(|(argument, pin)| heap.equal(argument, heap.pinned(pin)))
        };
        self.0.get(&key)?.iter().find(has_same_arguments).map(|&result| heap.pinned(result))
    }

    /// The arguments are the roots from `base` up to `top`, and the result is at `top`.
    pub fn insert(&mut self, key: Key, heap: &Heap, base: usize, top: usize) {
        self.0.entry(key).or_default().push(heap.pin(heap.root(top)));
        for argument in base..top {
            heap.pin(heap.root(argument));
        }
    }
}
