//! Makes terms in normal form: from a tree, by a traversal, or one node at a time.
//!
//! All of this applies equations, and is in turn started by them. It depends only on the trait [`Evaluator`], and knows
//! neither the interpreter nor native code.

mod layout;
mod load;
mod routes;
mod traverse;

pub(crate) use load::load;
pub(crate) use routes::Routes;
pub(crate) use traverse::traverse;

use crate::compiler::{Routine, RoutineId};
use crate::heap::{Heap, Origin, View};
use crate::runtime::{Fallible, Runtime};
use crate::specification::ConsId;

/// Something that can run the equations. Every method that takes `&mut self` may collect garbage.
pub(crate) trait Evaluator {
    fn runtime(&self) -> &Runtime;

    fn runtime_mut(&mut self) -> &mut Runtime;

    /// The number under which `routine` can be called. It is compiled at its first call.
    fn routine(&mut self, routine: Routine) -> RoutineId;

    /// Replaces the arguments from `base` up by the result, which is absent if the routine declines.
    fn call(&mut self, routine: RoutineId, base: usize) -> Fallible;

    /// Normalizes a production over the arguments from `base` up, or the token or list at `base`.
    fn apply(&mut self, cons: ConsId, base: usize) -> Fallible;

    #[inline(always)]
    fn heap(&self) -> &Heap {
        &self.runtime().heap
    }

    /// Like [`Evaluator::apply`] for a production, but a node that stays as it is gets `origin`. Tells whether it did.
    fn construct(&mut self, cons: ConsId, origin: Origin, base: usize) -> Fallible<bool> {
        debug_assert!(self.runtime().are_arguments_of(cons, base));
        self.runtime_mut().poll()?;
        if self.runtime().specification.is_function(cons) {
            // The call gets copies, so that a stuck result can be told by its children being these very arguments.
            let top = self.heap().depth();
            self.heap().push_roots(base..top);
            self.apply(cons, top)?;
            let (heap, result) = (self.heap(), self.heap().root(top));
            let is_stuck = heap.constructor(result) == cons
                && matches!(result.view(), View::Node(children) if children.iter().zip(heap.roots_from(base)).all(|(a, b)| a.is(b)));
            if !is_stuck {
                heap.leave(base, result);
                return Ok(false);
            }
            heap.truncate(top);
        }
        let heap = self.heap();
        heap.leave(base, heap.node(cons, origin, heap.roots_from(base)));
        Ok(true)
    }

    /// Normalizes the token or list at the top of the roots, and tells whether it stayed as it was.
    fn normalize_top(&mut self, cons: ConsId) -> Fallible<bool> {
        self.runtime_mut().poll()?;
        if !self.runtime().specification.is_function(cons) {
            return Ok(true);
        }
        let base = self.heap().depth() - 1;
        self.heap().push_roots(base..base + 1);
        self.apply(cons, base + 1)?;
        let heap = self.heap();
        let has_stayed = heap.root(base).is(heap.root(base + 1));
        heap.leave(base, heap.root(base + 1));
        Ok(has_stayed)
    }
}
