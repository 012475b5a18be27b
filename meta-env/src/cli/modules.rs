//! `check` and `test`.

use std::io::Write;
use std::path::Path;

use meta_env::{Diagnostic, Diagnostics, Module, Workspace};

use super::arguments::Rewriting;
use super::report::Reporter;
use super::{Failure, Status, files_under};

/// The module of this name or path, or every module in this folder.
fn load_all<'a>(workspace: &'a Workspace, name: &'a str) -> Box<dyn Iterator<Item = Result<Module, Diagnostics>> + 'a> {
    let folder = Path::new(name);
    if !folder.is_dir() || folder.with_extension("sdf").is_file() {
        return Box::new(std::iter::once(workspace.load(name)));
    }
    let files = files_under(folder)
        .filter(|path| path.as_ref().map_or(true, |path| path.extension().is_some_and(|e| e == "sdf")));
    Box::new(files.map(|path| workspace.load_file(&path?)))
}

/// Modules that import the same faulty one would each report it.
fn report_new(mut found: Vec<Diagnostic>, reported: &mut Vec<Diagnostic>, reporter: &Reporter) -> Status {
    found.retain(|diagnostic| !reported.contains(diagnostic));
    reported.extend_from_slice(&found);
    reporter.report(&found)
}

pub(super) fn check(workspace: &Workspace, names: &[String], reporter: &Reporter) -> Result<Status, Failure> {
    let mut reported = Vec::new();
    let check = |module: Result<Module, Diagnostics>| {
        report_new(module.map_or_else(|errors| errors.0, |module| module.check()), &mut reported, reporter)
    };
    let worst = names.iter().flat_map(|name| load_all(workspace, name)).map(check).max();
    worst.ok_or_else(|| {
        Failure::WrongUse(Diagnostic::error(format!("there are no .sdf files in {}", names.join(" or "))))
    })
}

pub(super) fn test(
    workspace: &Workspace,
    names: &[String],
    rewriting: &Rewriting,
    reporter: &Reporter,
) -> Result<Status, Failure> {
    let project = [workspace.root().display().to_string()];
    let settings = rewriting.settings(1);
    let mut out = std::io::stdout().lock();
    let (mut status, mut passed, mut failed, mut reported) = (Status::Done, 0, 0, Vec::new());
    for module in if names.is_empty() { &project[..] } else { names }.iter().flat_map(|name| load_all(workspace, name))
    {
        let run = |module: Module| {
            let verdicts = if module.may_have_tests() { module.engine(settings.clone())?.test() } else { Vec::new() };
            Ok((module, verdicts))
        };
        match module.and_then(run) {
            Err(Diagnostics(errors)) => status = status.max(report_new(errors, &mut reported, reporter)),
            Ok((_, verdicts)) if verdicts.is_empty() => {}
            Ok((module, verdicts)) => {
                let count = verdicts.len();
                let failures: Vec<Diagnostic> = verdicts.into_iter().filter_map(|verdict| verdict.failure).collect();
                status = status.max(reporter.report(&failures));
                writeln!(out, "{}: {} of {count} passed", module.name(), count - failures.len())?;
                (passed, failed) = (passed + count - failures.len(), failed + failures.len());
            }
        }
    }
    writeln!(out, "{passed} passed, {failed} failed")?;
    Ok(status)
}
