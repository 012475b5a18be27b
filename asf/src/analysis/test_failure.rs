//! Runs a test and, if it fails, says why.
//!
//! A test's program only tells whether it holds. So after a failure its sides are evaluated again, to be shown.

use meta_env_sdf::text::Diagnostic;

use super::difference::first_difference;
use crate::compiler::Routine;
use crate::equation::Operator;
use crate::evaluation::Evaluator;
use crate::printer::brief;
use crate::runtime::Fallible;
use crate::specification::RuleId;

/// `None` if the test holds.
pub(crate) fn test_failure(evaluator: &mut impl Evaluator, test: RuleId) -> Fallible<Option<Diagnostic>> {
    if evaluate(evaluator, Routine::Test(test))?.is_some() {
        return Ok(None);
    }
    let left = evaluate(evaluator, Routine::TestSide { test, is_left: true })?;
    let right = evaluate(evaluator, Routine::TestSide { test, is_left: false })?;
    let runtime = evaluator.runtime();
    let show = |root: usize| brief(runtime.terms(), runtime.heap.root(root));
    let rule = &runtime.specification.rules[test.index()];
    let error = Diagnostic::error(format!("test [{}] fails", rule.tag)).at(rule.place.clone(), "");
    let Some(right) = right else { return Ok(Some(error.note("its conditions do not hold"))) };
    Ok(Some(match (left, rule.claim.operator) {
        (Some(left), Operator::Equal) => {
            let error = error
                .note(format!("the left side is  {}", show(left)))
                .note(format!("the right side is {}", show(right)));
            match first_difference(runtime, runtime.heap.root(left), runtime.heap.root(right)) {
                Some(difference) => error.note(difference),
                None => error,
            }
        }
        (_, Operator::Unequal) => error.note(format!("both sides are {}", show(right))),
        (_, Operator::Mismatch) => error.note(format!("the pattern matches {}", show(right))),
        _ => error.note(format!("the pattern does not match {}", show(right))),
    }))
}

/// Calls a routine without arguments, and gives the root of its result unless it declines.
fn evaluate(evaluator: &mut impl Evaluator, routine: Routine) -> Fallible<Option<usize>> {
    let routine = evaluator.routine(routine);
    let base = evaluator.heap().depth();
    evaluator.call(routine, base)?;
    Ok((!evaluator.heap().root(base).is_absent()).then_some(base))
}
