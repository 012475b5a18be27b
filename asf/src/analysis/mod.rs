//! Questions about equations: why a term is stuck, where a test's sides differ, which equations overlap, and what
//! follows from them.

mod checks;
mod difference;
mod form;
mod overlaps;
mod proof;
mod samples;
mod stuck;

pub use checks::check_equations;
pub(crate) use difference::first_difference;
pub(crate) use overlaps::overlaps;
pub use proof::{Proof, ProofStep};
pub(crate) use proof::{compute, prove};
pub(crate) use stuck::explain_stuck;

use crate::compiler::{Function, Goal};
use crate::equation::Pattern;
use crate::heap::{Term, View};
use crate::rewriter::machine::{Machine, Outcome};
use crate::specification::RuleId;

impl Machine {
    /// Runs `rule` alone on the term at `root`, as far as `goal`. What that gives is pushed, unless the rule fails.
    fn probe(&mut self, rule: RuleId, goal: Goal, root: usize) -> Outcome<Option<usize>> {
        let (base, term) = (self.heap.depth(), self.heap.root(root));
        match term.view() {
            View::Node(children) => children.iter().for_each(|&child| self.heap.push(child)),
            _ => self.heap.push(term),
        }
        let specification = &self.specification;
        let fits = |(pattern, argument)| {
            specification.algebra.admits(specification.sort_of(pattern), self.heap.constructor(argument))
        };
        let left = specification.rules[rule.index()].claim.left.unspliced();
        let patterns =
            if let Pattern::Application { arguments, .. } = left { arguments } else { std::slice::from_ref(left) };
        if self.heap.depth() - base != patterns.len() || !patterns.iter().zip(self.heap.roots_from(base)).all(fits) {
            self.heap.truncate(base);
            return Ok(None);
        }
        let function = self.function(Function::Probe(rule, goal));
        self.call(function, base)?;
        let has_failed = self.heap.root(base).is_absent();
        self.heap.truncate(base + usize::from(!has_failed));
        Ok((!has_failed).then_some(base))
    }
}

/// The arguments of a node, or the elements of a list.
fn parts(term: Term<'_>) -> Vec<Term<'_>> {
    if let View::List = term.view() { term.elements().collect() } else { term.children().to_vec() }
}
