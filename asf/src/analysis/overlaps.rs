//! Finds equations that overlap with different results.
//!
//! The candidates are the critical pairs of Knuth and Bendix ("Simple Word Problems in Universal Algebras", 1970): one
//! left side is unified with another, or with a subterm of it. But with conditions and built-ins, it cannot be decided
//! whether the two results always agree. So the variables that remain get small sample terms, and both equations are
//! run on each such instance. An overlap that is reported therefore has a term that shows it, and one that no sample
//! shows is missed.

use meta_env_sdf::text::Diagnostic;

use super::open_term::{Expansion, OpenTerm, Unknown, push_term};
use super::probe::probe;
use super::samples::Samples;
use super::unification::Unifier;
use crate::compiler::Goal;
use crate::evaluation::Evaluator;
use crate::machine::Machine;
use crate::printer::brief;
use crate::runtime::Fallible;
use crate::specification::{Head, Rule, RuleId, Specification};

/// For each pair of equations.
const MOST_TRIALS: usize = 200;
const TRIALS_PER_UNIFIER: usize = 36;

/// A term to which `outer` applies at the top, and `inner` at `part`.
struct Trial {
    outer: RuleId,
    inner: RuleId,
    whole: OpenTerm,
    part: OpenTerm,
}

/// The overlaps in which an equation of the top module takes part. `machine` must have a limit on its steps.
pub(crate) fn overlaps(machine: &mut Machine) -> Vec<Diagnostic> {
    let specification = machine.runtime().specification.clone();
    let rule = |id: RuleId| &specification.rules[id.index()];
    let can_be_tried = |id: &RuleId| {
        let rule = rule(*id);
        !rule.is_default
            && !rule.evaluated().any(|term| specification.may_have_effect(term))
            && specification.check_sorts(rule).is_ok()
    };
    let mut samples = Samples::new(&specification);
    let mut heads: Vec<Head> = specification.rules_by_head.keys().copied().collect();
    heads.sort_unstable();
    let mut found = Vec::new();
    for head in heads {
        let rules = specification.rules_of(head);
        for (index, outer) in rules.iter().enumerate().filter(|(_, id)| can_be_tried(id)) {
            let inside = rule(*outer).claim.left.unspliced().parts().flat_map(|part| part.descendants());
            let inner_heads: indexmap::IndexSet<Head> =
                inside.filter_map(|part| specification.constructor(part)).map(Head::Constructor).collect();
            let below = inner_heads.iter().flat_map(|&head| specification.rules_of(head)).map(|inner| (inner, false));
            for (inner, is_at_top) in rules[index + 1..].iter().map(|inner| (inner, true)).chain(below) {
                if can_be_tried(inner) && (rule(*outer).is_of_top_module || rule(*inner).is_of_top_module) {
                    let trials = trials(&specification, &mut samples, [*outer, *inner], is_at_top);
                    if let Some(warning) = trials.iter().find_map(|trial| run(machine, trial)) {
                        found.push(warning);
                    }
                }
            }
        }
    }
    found
}

/// Sample instances of the overlaps of `inner` with the top of `outer`, or else with its subterms.
fn trials(
    specification: &Specification,
    samples: &mut Samples,
    [outer, inner]: [RuleId; 2],
    is_at_top: bool,
) -> Vec<Trial> {
    let terms = |id: RuleId, owner: usize| -> Vec<OpenTerm> {
        let left = specification.rules[id.index()].claim.left.unspliced();
        Expansion::all(specification, left, owner).iter().filter_map(|expansion| expansion.term(left)).collect()
    };
    let (outers, inners) = (terms(outer, 0), terms(inner, 1));
    let mut trials = Vec::new();
    for (whole, other) in outers.iter().flat_map(|whole| inners.iter().map(move |other| (whole, other))) {
        let subterms = whole.descendants();
        let places = if is_at_top { &subterms[..1] } else { &subterms[1..] };
        for &part in places.iter().filter(|part| !matches!(part, OpenTerm::Unknown(_))) {
            let Some(unifier) = Unifier::of(part, other) else { continue };
            let (whole, part) = (unifier.apply(whole), unifier.apply(part));
            let choices: Vec<_> =
                whole.unknowns().into_iter().map(|unknown| (unknown, samples.of(unknown.sort))).collect();
            let combinations = choices.iter().map(|(_, terms)| terms.len()).fold(1, usize::saturating_mul);
            for number in 0..combinations.min(TRIALS_PER_UNIFIER) {
                let fill = |unknown| sample(&choices, number, unknown);
                trials.push(Trial { outer, inner, whole: whole.substitute(&fill), part: part.substitute(&fill) });
            }
        }
        if trials.len() > MOST_TRIALS {
            break;
        }
    }
    trials
}

/// The value of `unknown` in the combination `number`, which is read as one digit for each of `choices`. Each digit is
/// rotated by its position, so that the first combinations give different unknowns different values.
fn sample(choices: &[(Unknown, Vec<OpenTerm>)], number: usize, unknown: Unknown) -> Option<OpenTerm> {
    let position = choices.iter().position(|(known, _)| *known == unknown)?;
    let mut digit = number;
    for (_, terms) in &choices[..position] {
        digit /= terms.len();
    }
    let terms = &choices[position].1;
    Some(terms[(digit + position) % terms.len()].clone())
}

/// A trial that ends in an error or passes a limit shows nothing.
fn run(machine: &mut Machine, trial: &Trial) -> Option<Diagnostic> {
    machine.reset();
    machine.run(|machine| compare(machine, trial)).ok().flatten()
}

/// Runs both equations on the trial, and warns if both apply and their normal forms differ.
fn compare(machine: &mut Machine, trial: &Trial) -> Fallible<Option<Diagnostic>> {
    let is_at_top = trial.whole == trial.part;
    let whole = push_term(machine, &trial.whole, if is_at_top { 1 } else { usize::MAX })?;
    let part = push_term(machine, &trial.part, 1)?;
    let (Some(first), Some(mut second)) =
        (probe(machine, trial.outer, Goal::Result, whole)?, probe(machine, trial.inner, Goal::Result, part)?)
    else {
        return Ok(None);
    };
    if !is_at_top {
        second = push_term(machine, &trial.whole, 0)?;
    }
    let show = |root: usize| brief(machine.runtime().terms(), machine.heap().root(root));
    let [outer, inner]: [&Rule; 2] =
        [trial.outer, trial.inner].map(|id| &machine.runtime().specification.rules[id.index()]);
    let warning = Diagnostic::warning(format!(
        "equations [{}] and [{}] overlap, with different results for {}",
        outer.tag,
        inner.tag,
        show(whole)
    ));
    let warning = if is_at_top {
        warning
            .at(outer.place.clone(), format!("this is tried first, and gives {}", show(first)))
            .at(inner.place.clone(), format!("this would give {}", show(second)))
            .note("if that is meant, make the second a default; else give one of them a condition")
    } else {
        warning
            .at(outer.place.clone(), format!("this would give {}", show(first)))
            .at(inner.place.clone(), format!("this rewrites {} first, and the result is {}", show(part), show(second)))
            .note("arguments are rewritten first, so match their normal forms")
    };
    Ok((!machine.heap().equal(machine.heap().root(first), machine.heap().root(second))).then_some(warning))
}

#[cfg(test)]
mod tests {
    use crate::testing::{engine, specification};

    fn warnings(equations: &str) -> Vec<String> {
        engine(&specification(equations)).overlaps().into_iter().map(|warning| warning.message).collect()
    }

    #[test]
    fn an_overlap_is_reported_only_if_the_results_differ() {
        assert_eq!(
            warnings("equations [left] g(0, N) = 0 [right] g(N, 0) = s(0)"),
            ["equations [left] and [right] overlap, with different results for g(0, 0)"]
        );
        assert!(warnings("equations [left] g(0, N) = N [right] g(N, 0) = N").is_empty());
    }
}
