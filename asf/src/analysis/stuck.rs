//! Explains why no equation applies to a term.
//!
//! A match program does not record why it failed, since that would slow every run. So each equation is run again on the
//! stuck call, alone, with one condition more each time, until it fails. The equations that came furthest are shown
//! first. If a condition failed because a call in it is stuck too, that call is explained next.

use meta_env_sdf::deep;
use meta_env_sdf::text::{Diagnostic, Place, Severity};
use rustc_hash::FxHashSet;

use super::probe::probe;
use crate::compiler::Goal;
use crate::equation::{Item, Operator, Pattern, Purpose, Relation, fixed_text};
use crate::evaluation::Evaluator;
use crate::heap::Term;
use crate::printer::brief;
use crate::runtime::Fallible;
use crate::specification::{ConsId, Head, RuleId, Specification};

/// The most stuck calls that are taken from one term.
const MOST_CALLS_PER_TERM: usize = 3;
/// The most that are explained in all, with those from failed conditions.
const MOST_CALLS: usize = 8;
/// The most equations that are shown with their text. The others get one line each.
const MOST_SHOWN_IN_PLACE: usize = 8;

/// Why an equation failed.
struct Failure {
    /// How far it came: by depth into its left side, and then by conditions.
    progress: usize,
    rule: RuleId,
    place: Place,
    reason: String,
}

/// The progress of an equation whose left side matches. It is more than any depth of a pattern.
const PAST_THE_LEFT_SIDE: usize = 1 << 20;

/// A message for each of the first innermost stuck calls in the term at `root`, and in the conditions that failed there.
pub(crate) fn explain_stuck(evaluator: &mut impl Evaluator, root: usize) -> Fallible<Vec<Diagnostic>> {
    let specification = evaluator.runtime().specification.clone();
    let data = matched_constructors(&specification);
    let mut to_explain = stuck_calls(evaluator, root, &data);
    if to_explain.is_empty() && specification.is_function(evaluator.heap().constructor(evaluator.heap().root(root))) {
        to_explain.push(root);
    }
    let mut messages = Vec::new();
    let mut next = 0;
    while next < MOST_CALLS
        && let Some(&call) = to_explain.get(next)
    {
        let head = Head::Constructor(evaluator.heap().constructor(evaluator.heap().root(call)));
        let (mut failures, mut values) = (Vec::new(), Vec::new());
        for &rule in specification.rules_of(head) {
            failures.push(failure(evaluator, rule, call, &mut values)?);
        }
        messages.push(message(evaluator, evaluator.heap().root(call), failures));
        for inner in values.into_iter().flat_map(|value| stuck_calls(evaluator, value, &data)) {
            let is_same =
                |&known: &usize| evaluator.heap().equal(evaluator.heap().root(known), evaluator.heap().root(inner));
            if !to_explain.iter().any(is_same) {
                to_explain.push(inner);
            }
        }
        next += 1;
    }
    Ok(messages)
}

/// The constructors that some pattern takes apart. A term with one of those on top is a value, equations or not.
fn matched_constructors(specification: &Specification) -> FxHashSet<ConsId> {
    let rules = specification.rules.iter().filter(|rule| rule.purpose == Purpose::Equation);
    let patterns = rules.flat_map(|rule| {
        let matches = rule.conditions.iter().filter(|condition| condition.operator == Operator::Match);
        rule.claim.left.unspliced().parts().chain(matches.map(|condition| &condition.left))
    });
    patterns.flat_map(Pattern::descendants).filter_map(|part| specification.constructor(part)).collect()
}

/// Pushes the first few calls that have no other call inside, and gives their roots.
fn stuck_calls(evaluator: &impl Evaluator, root: usize, data: &FxHashSet<ConsId>) -> Vec<usize> {
    let (heap, specification) = (evaluator.heap(), &evaluator.runtime().specification);
    let mut found: Vec<Term> = Vec::new();
    let mut calls = 0;
    let mut seen = FxHashSet::default();
    // A call is visited again after its arguments, with the count of calls before it. If only the call itself has been
    // counted since, it is innermost.
    let mut to_visit = vec![(heap.root(root), None)];
    while found.len() < MOST_CALLS_PER_TERM
        && let Some((term, calls_before)) = to_visit.pop()
    {
        let cons = heap.constructor(term);
        let is_call = specification.algebra.production(cons).is_some()
            && specification.is_function(cons)
            && !data.contains(&cons);
        match calls_before {
            Some(before) if before + 1 == calls && !found.iter().any(|&known| heap.equal(known, term)) => {
                found.push(term)
            }
            Some(_) => {}
            None if seen.insert(term.bits()) => {
                if is_call {
                    to_visit.push((term, Some(calls)));
                    calls += 1;
                }
                to_visit.extend(term.parts().into_iter().rev().map(|part| (part, None)));
            }
            None => calls += usize::from(is_call),
        }
    }
    let first = heap.depth();
    for term in found {
        heap.push(term);
    }
    (first..heap.depth()).collect()
}

/// Why the rule does not apply to the term at `call`. `values` gets the roots of the sides of a condition that failed.
fn failure(evaluator: &mut impl Evaluator, id: RuleId, call: usize, values: &mut Vec<usize>) -> Fallible<Failure> {
    let specification = evaluator.runtime().specification.clone();
    let rule = &specification.rules[id.index()];
    let fails = |progress, range, reason| Ok(Failure { progress, rule: id, place: rule.place_of(range), reason });
    if probe(evaluator, id, Goal::Conditions(0), call)?.is_none() {
        let (progress, reason) =
            left_side_mismatch(evaluator, rule.claim.left.unspliced(), evaluator.heap().root(call));
        return fails(progress, &rule.written.left_range, reason);
    }
    for (index, (condition, range)) in rule.conditions.iter().zip(&rule.written.condition_ranges).enumerate() {
        let progress = PAST_THE_LEFT_SIDE + index;
        if specification.may_have_effect(&condition.left) || specification.may_have_effect(&condition.right) {
            return fails(
                progress,
                range,
                "this has an effect, so it was not run again; it or a later one failed".to_owned(),
            );
        }
        if probe(evaluator, id, Goal::Conditions(index + 1), call)?.is_some() {
            continue;
        }
        let reason = condition_failure(evaluator, id, index, condition, call, values)?;
        return fails(progress, range, reason);
    }
    fails(2 * PAST_THE_LEFT_SIDE, &rule.written.left_range, "this applies, but gives the same call".to_owned())
}

/// How far `left` matches `call`, and why no further.
fn left_side_mismatch(evaluator: &impl Evaluator, left: &Pattern, call: Term) -> (usize, String) {
    for (index, (pattern, argument)) in left.parts().zip(call.parts()).enumerate() {
        if let Some((depth, reason)) = mismatch(evaluator, pattern, argument) {
            return (depth + index, format!("in argument {}, {reason}", index + 1));
        }
    }
    let reason = "a variable that stands twice has two values, or a list or token cannot be divided so";
    (PAST_THE_LEFT_SIDE - 1, reason.to_owned())
}

/// Why `condition`, number `index` of the rule, fails for `call`. `values` gets the roots of its sides.
fn condition_failure(
    evaluator: &mut impl Evaluator,
    rule: RuleId,
    index: usize,
    condition: &Relation,
    call: usize,
    values: &mut Vec<usize>,
) -> Fallible<String> {
    let mut side = |is_left| -> Fallible<(Option<usize>, String)> {
        let Some(root) = probe(evaluator, rule, Goal::Side { condition: index, is_left }, call)? else {
            return Ok((None, String::new()));
        };
        values.push(root);
        Ok((Some(root), brief(evaluator.runtime().terms(), evaluator.heap().root(root))))
    };
    let (root, right) = side(false)?;
    Ok(match condition.operator {
        Operator::Equal => format!("the left side is {}, and the right side is {right}", side(true)?.1),
        Operator::Unequal => format!("both sides are {right}"),
        Operator::Mismatch => format!("the pattern matches {right}"),
        Operator::Match => {
            match root.and_then(|root| mismatch(evaluator, &condition.left, evaluator.heap().root(root))) {
                Some((1.., reason)) => format!("the pattern does not match {right}: {reason}"),
                _ => format!("the pattern does not match {right}"),
            }
        }
    })
}

/// The first place at which the shape of `term` is not that of `pattern`, and how deep that lies.
fn mismatch(evaluator: &impl Evaluator, pattern: &Pattern, term: Term) -> Option<(usize, String)> {
    let (specification, algebra) = (&evaluator.runtime().specification, &evaluator.runtime().specification.algebra);
    let (cons, parts) = (evaluator.heap().constructor(term), term.parts());
    let wants = |wanted: String| {
        Some((0, format!("it wants {wanted}, and finds {}", brief(evaluator.runtime().terms(), term))))
    };
    let inside = |patterns: &mut dyn Iterator<Item = &Pattern>| {
        let (depth, reason) =
            patterns.zip(&parts).find_map(|(pattern, &part)| deep(|| mismatch(evaluator, pattern, part)))?;
        Some((depth + 1, reason))
    };
    let sort = specification.sort_of(pattern);
    match pattern {
        Pattern::Application { production, arguments, .. } if algebra.has_no_node(ConsId(*production)) => {
            mismatch(evaluator, &arguments[0], term)
        }
        Pattern::Application { production, .. } if ConsId(*production) == cons => inside(&mut pattern.parts()),
        Pattern::Application { production, .. } => {
            wants(algebra.grammar.brief_signature(algebra.production(ConsId(*production))?))
        }
        Pattern::Token { pieces, .. } if fixed_text(pieces).is_some() => {
            let text = fixed_text(pieces)?;
            if term.text().is_some_and(|own| own == text) { None } else { wants(text.to_owned()) }
        }
        _ if !algebra.is_below(algebra.result(cons), sort) => {
            wants(format!("a term of sort {}", algebra.name_of_sort(sort)))
        }
        Pattern::List { items, .. } => {
            let is_element = |item: &&Item| matches!(item, Item::Element(_));
            let fixed = items.iter().filter(is_element).count();
            match (fixed == items.len(), parts.len()) {
                (true, length) if length != fixed => {
                    Some((1, format!("it wants a list of {fixed}, and finds one of {length}")))
                }
                (_, length) if length < fixed => {
                    Some((1, format!("it wants a list of {fixed} or more, and finds one of {length}")))
                }
                _ => inside(&mut items.iter().take_while(is_element).map(Item::pattern)),
            }
        }
        _ => None,
    }
}

fn message(evaluator: &impl Evaluator, call: Term, mut failures: Vec<Failure>) -> Diagnostic {
    let specification = &evaluator.runtime().specification;
    let mut message = Diagnostic::new(Severity::Info, format!("{} is stuck", brief(evaluator.runtime().terms(), call)));
    let production = specification.algebra.production(evaluator.heap().constructor(call));
    if let Some(production) = production.map(|id| &specification.algebra.grammar[id]) {
        let reason = match production.text_of("built-in") {
            Some(name) => Some(format!("the built-in {name} has no result for these arguments")),
            None => failures.is_empty().then(|| "the function has no equations".to_owned()),
        };
        if let (Some(place), Some(reason)) = (&production.place, reason) {
            message = message.at(place.clone(), reason);
        }
    }
    failures.sort_by_key(|failure| std::cmp::Reverse(failure.progress));
    for (index, Failure { rule, place, reason, .. }) in failures.into_iter().enumerate() {
        let text = format!("[{}]: {reason}", specification.rules[rule.index()].tag);
        message = if index < MOST_SHOWN_IN_PLACE {
            message.at(place, text)
        } else {
            message.note(format!("{place}: {text}"))
        };
    }
    message
}
