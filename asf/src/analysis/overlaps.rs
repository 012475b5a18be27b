//! Finds equations that overlap with different results.
//!
//! Left sides are unified, at the top and below it. The variables that remain get small sample terms, and both equations
//! are run on the outcome, conditions and all. So every overlap that is reported has a term that shows it.

use meta_env_sdf::text::Diagnostic;

use super::form::{Expansion, Form, Unifier, push_form};
use super::probe::probe;
use super::samples::Samples;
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
    whole: Form,
    part: Form,
}

/// The overlaps in which an equation of the top module takes part. `machine` must have a limit on its steps.
pub(crate) fn overlaps(machine: &mut Machine) -> Vec<Diagnostic> {
    let specification = machine.runtime().specification.clone();
    let rule = |id: RuleId| &specification.rules[id.index()];
    let is_fit = |id: &RuleId| {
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
        for (index, outer) in rules.iter().enumerate().filter(|(_, id)| is_fit(id)) {
            let inside = rule(*outer).claim.left.unspliced().parts().flat_map(|part| part.descendants());
            let inner_heads: indexmap::IndexSet<Head> =
                inside.filter_map(|part| specification.constructor(part)).map(Head::Constructor).collect();
            let below = inner_heads.iter().flat_map(|&head| specification.rules_of(head)).map(|inner| (inner, false));
            for (inner, is_at_top) in rules[index + 1..].iter().map(|inner| (inner, true)).chain(below) {
                if is_fit(inner) && (rule(*outer).is_of_top_module || rule(*inner).is_of_top_module) {
                    let trials = trials(&specification, &mut samples, [*outer, *inner], is_at_top);
                    found.extend(trials.iter().find_map(|trial| run(machine, trial)));
                }
            }
        }
    }
    found
}

fn trials(
    specification: &Specification,
    samples: &mut Samples,
    [outer, inner]: [RuleId; 2],
    is_at_top: bool,
) -> Vec<Trial> {
    let forms = |id: RuleId, owner: usize| -> Vec<Form> {
        let left = specification.rules[id.index()].claim.left.unspliced();
        Expansion::all(specification, left, owner).iter().filter_map(|expansion| expansion.form(left)).collect()
    };
    let (outers, inners) = (forms(outer, 0), forms(inner, 1));
    let mut trials = Vec::new();
    for (whole, other) in outers.iter().flat_map(|whole| inners.iter().map(move |other| (whole, other))) {
        let places = whole
            .descendants()
            .into_iter()
            .enumerate()
            .filter(|&(index, part)| (index == 0) == is_at_top && !matches!(part, Form::Hole(_)));
        for (part, unifier) in places.filter_map(|(_, part)| Some((part, Unifier::of(part, other)?))) {
            let (whole, part) = (unifier.apply(whole), unifier.apply(part));
            let choices: Vec<_> = whole.holes().into_iter().map(|hole| (hole, samples.of(hole.sort))).collect();
            let combinations = choices.iter().fold(1_usize, |product, (_, forms)| product.saturating_mul(forms.len()));
            for number in 0..combinations.min(TRIALS_PER_UNIFIER) {
                // The number's digits choose, each moved on by its place, so that the first trials have unequal values.
                let fill = |hole| {
                    let index = choices.iter().position(|(known, _)| *known == hole)?;
                    let digit = choices[..index].iter().fold(number, |rest, (_, forms)| rest / forms.len());
                    choices[index].1.get((digit + index) % choices[index].1.len()).cloned()
                };
                trials.push(Trial { outer, inner, whole: whole.filled(&fill), part: part.filled(&fill) });
            }
        }
        if trials.len() > MOST_TRIALS {
            break;
        }
    }
    trials
}

/// A trial that ends in an error or passes a limit shows nothing.
fn run(machine: &mut Machine, trial: &Trial) -> Option<Diagnostic> {
    machine.reset();
    machine.run(|machine| compare(machine, trial)).ok().flatten()
}

fn compare(machine: &mut Machine, trial: &Trial) -> Fallible<Option<Diagnostic>> {
    let is_at_top = trial.whole == trial.part;
    let whole = push_form(machine, &trial.whole, if is_at_top { 1 } else { usize::MAX })?;
    let part = push_form(machine, &trial.part, 1)?;
    let (Some(first), Some(mut second)) =
        (probe(machine, trial.outer, Goal::Result, whole)?, probe(machine, trial.inner, Goal::Result, part)?)
    else {
        return Ok(None);
    };
    if !is_at_top {
        second = push_form(machine, &trial.whole, 0)?;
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
