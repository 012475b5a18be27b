//! The tables of `memo` functions.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Machine, Outcome};
use crate::compiler::FunctionId;

#[derive(Default)]
pub(super) struct Table {
    /// By function and hash of the arguments: the pins of results, each followed by the pins of its arguments.
    entries: FxHashMap<(FunctionId, u64), SmallVec<[usize; 1]>>,
}

impl Table {
    pub fn bytes(&self) -> usize {
        self.entries.capacity() * size_of::<((FunctionId, u64), SmallVec<[usize; 1]>)>()
    }
}

impl Machine {
    pub(super) fn call_memoized(&mut self, function: FunctionId, base: usize) -> Outcome {
        let heap = &self.heap;
        let key = (function, heap.hash(heap.roots_from(base), |cons| cons.0.into()));
        let has_same_arguments = |&&pin: &&usize| {
            heap.roots_from(base).zip(pin + 1..).all(|(argument, pin)| heap.equal(argument, heap.pinned(pin)))
        };
        if let Some(&pin) = self.memo.entries.get(&key).and_then(|pins| pins.iter().find(has_same_arguments)) {
            heap.leave(base, heap.pinned(pin));
            return Ok(());
        }
        let top = heap.depth();
        (base..top).for_each(|index| heap.push(heap.root(index)));
        self.guard()?;
        self.call(function, top)?;
        let heap = &self.heap;
        self.memo.entries.entry(key).or_default().push(heap.pin(heap.root(top)));
        (base..top).for_each(|index| _ = heap.pin(heap.root(index)));
        heap.leave(base, heap.root(top));
        Ok(())
    }
}
