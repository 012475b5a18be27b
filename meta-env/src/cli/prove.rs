//! `prove`.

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
            return Ok(Status::Done);
        }
        Proof::NotFound { is_exhausted, nodes, unused } => {
            return Ok(reporter.report(&[no_proof(is_exhausted, (nodes, budget), unused)]));
        }
    };
    let width = steps.iter().map(|step| step.term.chars().count()).max().unwrap_or(0).min(WIDEST_COLUMN);
    let mut out = std::io::stdout().lock();
    writeln!(out, "  {first}")?;
    for step in &steps {
        writeln!(out, "= {:width$}  [{}]{}", step.term, step.tag, if step.is_backwards { " backwards" } else { "" })?;
    }
    writeln!(out, "proved in {} step{}", steps.len(), if steps.len() == 1 { "" } else { "s" })?;
    Ok(Status::Done)
}

fn no_proof(is_exhausted: bool, (nodes, budget): (usize, usize), unused: usize) -> Diagnostic {
    let error = match is_exhausted {
        true => Diagnostic::error(format!("no proof was found: after {nodes} nodes the equations give nothing new")),
        false if nodes <= budget => Diagnostic::error(format!(
            "no proof was found within the budget: {nodes} nodes hold all that follows without much larger terms"
        )),
        false => Diagnostic::error(format!("no proof was found within the budget, after {nodes} nodes"))
            .note("raise it with --budget"),
    };
    let unused = (unused > 0).then(|| {
        format!(
            "{unused} equations were not used: defaults, traversals, and those with conditions or lexical variables"
        )
    });
    unused.into_iter().fold(error, Diagnostic::note).note("the claim may be false, or need induction")
}
