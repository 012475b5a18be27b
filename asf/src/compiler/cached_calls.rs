//! Finds the calls that the decision tree could make twice.
//!
//! ```text
//! [a] g(N) == 0, …  ===>  f(0, N) = …
//! [b] g(N) == s(0)  ===>  f(M, N) = …
//! ```
//!
//! `[b]` is reached both when the first argument is not `0` and when a condition of `[a]` has failed. Only in the
//! second case has `g(N)` been called. Likewise, a call inside a loop that does not depend on the counter would be made
//! in every round. The emitter gives each such call a register that tells whether it has been made.

use rustc_hash::FxHashSet;

use super::plan::{Expression, Plan, PlanStep, ValueId, ValueTable};

/// The calls without effect that a condition makes, and that a later equation or a later round can need again.
pub(super) fn calls_to_cache(values: &ValueTable, plans: &[Plan]) -> Vec<ValueId> {
    let varies = varying_values(values);
    let calls_in = |roots: Vec<ValueId>| {
        let is_repeatable_call = |id: &ValueId| matches!(values[*id], Expression::Call(..)) && !varies[id.index()];
        with_operands(values, roots).into_iter().filter(is_repeatable_call)
    };
    let mut in_earlier_conditions = FxHashSet::default();
    let mut cached = Vec::new();
    for plan in plans {
        let in_loops = plan.steps.iter().skip_while(|step| !matches!(step, PlanStep::Loop { .. }));
        cached.extend(calls_in(in_loops.flat_map(PlanStep::values).collect()));
        let conditions: Vec<ValueId> = plan.steps.iter().flat_map(PlanStep::values).collect();
        let all_calls = calls_in([&conditions[..], &[plan.result]].concat());
        cached.extend(all_calls.filter(|call| in_earlier_conditions.contains(call)));
        in_earlier_conditions.extend(calls_in(conditions));
    }
    cached.sort_unstable();
    cached.dedup();
    cached
}

/// By value: whether it depends on a loop's counter or on a side effect, and so can differ each time it is computed.
fn varying_values(values: &ValueTable) -> Vec<bool> {
    let mut varies = Vec::new();
    for expression in &values.0 {
        let is_unique = matches!(expression, Expression::Counter(_) | Expression::Call(.., Some(_)));
        varies.push(is_unique || expression.operands().iter().any(|operand| varies[operand.index()]));
    }
    varies
}

/// The given values, and all that they are computed from.
fn with_operands(values: &ValueTable, mut to_visit: Vec<ValueId>) -> FxHashSet<ValueId> {
    let mut seen = FxHashSet::default();
    while let Some(id) = to_visit.pop() {
        if seen.insert(id) {
            to_visit.extend(values[id].operands());
        }
    }
    seen
}
