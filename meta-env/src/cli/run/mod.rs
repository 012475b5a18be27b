//! `run`: an action on many programs, in parallel.
//!
//! [`programs`] finds the files. The threads of a [`batch`] each take the next one, run the action on it and hand the
//! result to its [`destination`]. [`printing`] shows results and messages in the order of the programs.

mod batch;
mod destination;
mod diff;
mod printing;
mod programs;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::atomic::AtomicUsize;

use meta_env::{Diagnostic, Language, ResultKind, Task, Workspace};

use super::arguments::RunOptions;
use super::report::Reporter;
use super::{Failure, Status};
use batch::Batch;
use destination::Destination;
use programs::find_programs;

pub(super) fn run(
    workspace: &Workspace,
    language: Option<&str>,
    action: &str,
    options: &RunOptions,
    reporter: &Reporter,
) -> Result<Status, Failure> {
    let languages = workspace.languages()?;
    let (programs, unreadable) = find_programs(options, language, action, &languages).map_err(Failure::WrongUse)?;
    let destination = Destination::of(options, &programs);
    let mut tasks = BTreeMap::new();
    for index in programs.iter().map(|program| program.language).collect::<BTreeSet<_>>() {
        check_use(options, &languages[index], action).map_err(Failure::WrongUse)?;
        tasks.insert(index, Task::new(workspace, &languages[index], action, &options.arguments)?);
    }
    let writes_output = |&index: &usize| languages[index].actions[action].result == ResultKind::Output;
    let writes_own_output = tasks.keys().any(writes_output);
    let status = reporter.report(&unreadable);
    let batch = Batch { options, programs, tasks, destination, writes_own_output, reporter, next: AtomicUsize::new(0) };
    let outcome = batch.carry_out();
    // Taking a large specification apart should not delay the exit.
    let tasks = batch.tasks;
    let _ = std::thread::Builder::new().spawn(move || drop(tasks));
    Ok(status.max(outcome?))
}

/// Fails if the options do not suit the action, before any time is spent on loading it.
fn check_use(options: &RunOptions, language: &Language, name: &str) -> Result<(), Diagnostic> {
    let action = language.action(name)?;
    if (options.in_place || options.diff) && !action.result.replaces_source() {
        let flag = if options.diff { "--diff" } else { "--in-place" };
        return Err(Diagnostic::error(format!("{name} does not rewrite the program, so {flag} does not apply")));
    }
    if options.out.is_some() && action.result == ResultKind::Output {
        return Err(Diagnostic::error(format!("{name} writes its own output, so --out does not apply")));
    }
    action.bind(&options.arguments)?;
    Ok(())
}
