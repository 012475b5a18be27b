//! `prove`: prints a proof as a chain of equal terms, each with the equation that leads to it.

use std::io::Write;

use meta_env::{Diagnostic, Module, Proof};

use super::arguments::Rewriting;
use super::report::Reporter;
use super::{Failure, Status};

/// The reasons of the steps line up, unless a term is wider than this.
const WIDEST_COLUMN: usize = 70;

pub(super) fn prove(
    module: &Module,
    claim: &str,
    budget: usize,
    rewriting: &Rewriting,
    reporter: &Reporter,
) -> Result<Status, Failure> {
    let (first, steps) = match module.prove(claim, budget, rewriting.settings(1))? {
        Proof::Found(first, steps) => (first, steps),
        Proof::Computed(term) => {
            writeln!(std::io::stdout(), "proved: both sides rewrite to {term}")?;
            return Ok(Status::Success);
        }
        Proof::NotFound { is_exhausted, nodes, unused } => {
            return Ok(reporter.report(&[no_proof(is_exhausted, nodes, budget, unused)]));
        }
    };
    let width = steps.iter().map(|step| step.term.chars().count()).max().unwrap_or(0).min(WIDEST_COLUMN);
    let mut out = std::io::stdout().lock();
    writeln!(out, "  {first}")?;
    for step in &steps {
        writeln!(out, "= {:width$}  [{}]{}", step.term, step.tag, if step.is_backwards { " backwards" } else { "" })?;
    }
    writeln!(out, "proved in {} step{}", steps.len(), if steps.len() == 1 { "" } else { "s" })?;
    Ok(Status::Success)
}

fn no_proof(is_exhausted: bool, nodes: usize, budget: usize, unused: usize) -> Diagnostic {
    let mut error = if is_exhausted {
        Diagnostic::error(format!("no proof was found: after {nodes} nodes the equations give nothing new"))
    } else if nodes <= budget {
        Diagnostic::error(format!(
            "no proof was found within the budget: {nodes} nodes hold all that follows without much larger terms"
        ))
    } else {
        Diagnostic::error(format!("no proof was found within the budget, after {nodes} nodes"))
            .note("raise it with --budget")
    };
    if unused > 0 {
        error = error.note(format!(
            "{unused} equations were not used: defaults, traversals, and those with conditions or lexical variables"
        ));
    }
    error.note("the claim may be false, or need induction")
}
