//! Runs one equation on one term, to see how far it gets.

use crate::compiler::{Goal, Routine};
use crate::equation::Pattern;
use crate::evaluation::Evaluator;
use crate::heap::View;
use crate::runtime::{Fallible, Runtime};
use crate::specification::RuleId;

/// Runs `rule` alone on the term at `root`, as far as `goal`. Pushes what that gives and tells its root, unless the
/// rule fails.
pub(super) fn probe(evaluator: &mut impl Evaluator, rule: RuleId, goal: Goal, root: usize) -> Fallible<Option<usize>> {
    let heap = evaluator.heap();
    let (base, term) = (heap.depth(), heap.root(root));
    let arguments = if let View::Node(children) = term.view() { children } else { std::slice::from_ref(&term) };
    for &argument in arguments {
        heap.push(argument);
    }
    if fits_left_side(evaluator.runtime(), rule, base) {
        let routine = evaluator.routine(Routine::Probe(rule, goal));
        evaluator.call(routine, base)?;
        if !evaluator.heap().root(base).is_absent() {
            return Ok(Some(base));
        }
    }
    evaluator.heap().truncate(base);
    Ok(None)
}

/// Whether the arguments from `base` up have the sorts that the rule takes. Its program relies on that, and an equation
/// of a traversal function may be for another sort than the term has.
fn fits_left_side(runtime: &Runtime, rule: RuleId, base: usize) -> bool {
    let Runtime { specification, heap, .. } = runtime;
    let left = specification.rules[rule.index()].claim.left.unspliced();
    let patterns =
        if let Pattern::Application { arguments, .. } = left { arguments } else { std::slice::from_ref(left) };
    let fits =
        |(pattern, argument)| specification.algebra.admits(specification.sort_of(pattern), heap.constructor(argument));
    heap.depth() - base == patterns.len() && patterns.iter().zip(heap.roots_from(base)).all(fits)
}
