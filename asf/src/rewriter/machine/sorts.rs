//! Checks the invariant of [`Algebra`](crate::specification::Algebra) for the parts of one new term.

use super::Machine;
use crate::heap::Term;
use crate::specification::ConsId;

impl Machine {
    /// Whether `children` can be the arguments of `cons`.
    #[inline]
    pub(crate) fn fit<'a>(&self, cons: ConsId, children: impl ExactSizeIterator<Item = Term<'a>>) -> bool {
        let (heap, algebra) = (&self.heap, &self.specification.algebra);
        let sorts = algebra.arguments(cons);
        children.len() == sorts.len()
            && children.zip(sorts).all(|(child, &sort)| algebra.admits(sort, heap.constructor(child)))
    }

    /// The same for the roots from `base` up.
    #[inline]
    pub(crate) fn are_arguments_of(&self, cons: ConsId, base: usize) -> bool {
        self.fit(cons, self.heap.roots_from(base))
    }

    /// Whether `term` can be an element of a list with the constructor `list`, or be spliced into it.
    #[inline]
    pub(crate) fn is_part_of(&self, list: ConsId, term: Term) -> bool {
        let (own, algebra) = (self.heap.constructor(term), &self.specification.algebra);
        own == list || algebra.admits_element(algebra.result(list), own)
    }

    /// The same for all the roots from `base` up.
    #[inline]
    pub(crate) fn are_parts_of(&self, list: ConsId, base: usize) -> bool {
        let algebra = &self.specification.algebra;
        algebra.element_of(algebra.result(list)).is_some()
            && self.heap.roots_from(base).all(|term| self.is_part_of(list, term))
    }
}
