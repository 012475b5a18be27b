//! Checks the invariant of [`Algebra`] for the parts of one new term.

use meta_env_sdf::grammar::SymbolId;
use meta_env_sdf::text::Diagnostic;
use meta_env_sdf::tree::{Node, Tree};

use super::Runtime;
use crate::heap::Term;
use crate::specification::{Algebra, ConsId};

impl Runtime {
    /// Whether `children` can be the arguments of `cons`.
    #[inline]
    pub fn fit<'a>(&self, cons: ConsId, children: impl ExactSizeIterator<Item = Term<'a>>) -> bool {
        let (heap, algebra) = (&self.heap, &self.specification.algebra);
        let sorts = algebra.arguments(cons);
        children.len() == sorts.len()
            && children.zip(sorts).all(|(child, &sort)| algebra.admits(sort, heap.constructor(child)))
    }

    /// The same for the roots from `base` up.
    #[inline]
    pub fn are_arguments_of(&self, cons: ConsId, base: usize) -> bool {
        self.fit(cons, self.heap.roots_from(base))
    }

    /// Whether `term` can be an element of a list with the constructor `list`, or be spliced into it.
    #[inline]
    pub fn is_part_of(&self, list: ConsId, term: Term) -> bool {
        let (own, algebra) = (self.heap.constructor(term), &self.specification.algebra);
        own == list || algebra.admits_element(algebra.result(list), own)
    }

    /// The same for all the roots from `base` up.
    #[inline]
    pub fn are_parts_of(&self, list: ConsId, base: usize) -> bool {
        let algebra = &self.specification.algebra;
        algebra.element_of(algebra.result(list)).is_some()
            && self.heap.roots_from(base).all(|term| self.is_part_of(list, term))
    }
}

/// Fails unless `tree` can become a term, which has no cycles and only the ambiguities that there is a constructor for.
pub(crate) fn check_loadable(algebra: &Algebra, tree: &Tree) -> Result<(), Diagnostic> {
    let has_constructor = |node: Node| {
        let sort = algebra.grammar.symbol_id(&tree.grammar()[node.symbol()]);
        node.members().all(|reading| reading.symbol() == node.symbol())
            && sort.is_some_and(|sort| ambiguity_constructor(algebra, sort).is_some())
    };
    tree.check_cycles()?;
    if tree.ambiguities().into_iter().all(has_constructor) { Ok(()) } else { tree.check_ambiguities() }
}

/// `amb(S, …) -> S`, with which equations can take an ambiguity of `S` apart.
pub(crate) fn ambiguity_constructor(algebra: &Algebra, symbol: SymbolId) -> Option<ConsId> {
    let sort = algebra.sort(symbol);
    let holds_readings = |&cons: &ConsId| algebra.element_of(algebra.arguments(cons)[0]) == Some(sort);
    algebra.production_named(sort, "amb", 1).filter(holds_readings)
}
