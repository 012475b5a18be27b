//! `check` and `test`.

use std::collections::HashSet;
use std::io::Write;
use std::path::Path;

use meta_env::{Diagnostic, Diagnostics, Module, Walk, Workspace};

use super::arguments::{Bounds, Check, Test};
use super::debugging::Coverage;
use super::output::Listing;
use super::report::Reporter;
use super::{Failure, Status, files_of};

/// The module of this name or path, or every module in this folder.
fn load_all<'a>(workspace: &'a Workspace, name: &'a str) -> Box<dyn Iterator<Item = Result<Module, Diagnostics>> + 'a> {
    let folder = Path::new(name);
    if !folder.is_dir() || folder.with_extension("sdf").is_file() {
        return Box::new(std::iter::once(workspace.load(name)));
    }
    Box::new(load_folder(workspace, folder))
}

fn load_folder<'a>(
    workspace: &'a Workspace,
    folder: &'a Path,
) -> impl Iterator<Item = Result<Module, Diagnostics>> + 'a {
    let files = files_of(Walk::new(folder))
        .filter(|path| path.as_ref().map_or(true, |path| path.extension().is_some_and(|e| e == "sdf")));
    files.map(|path| workspace.load_file(&path?))
}

/// Modules that import the same faulty one would each report it.
fn report_new(mut found: Vec<Diagnostic>, reported: &mut Vec<Diagnostic>, reporter: &Reporter) -> Status {
    found.retain(|diagnostic| !reported.contains(diagnostic));
    reported.extend_from_slice(&found);
    reporter.report(&found)
}

/// The modules that are named, or else the project's.
fn load_named<'a>(
    workspace: &'a Workspace,
    names: &'a [String],
) -> impl Iterator<Item = Result<Module, Diagnostics>> + 'a {
    let project = names.is_empty().then(|| load_folder(workspace, workspace.root()));
    names.iter().flat_map(|name| load_all(workspace, name)).chain(project.into_iter().flatten())
}

pub(super) fn check(workspace: &Workspace, options: &Check, reporter: &Reporter) -> Result<Status, Failure> {
    let (mut reported, mut checked) = (Vec::new(), HashSet::new());
    let mut findings = |module: Module| -> Result<Vec<Diagnostic>, Diagnostics> {
        let mut found = module.check_unless(|path| !checked.insert(path.canonicalize().unwrap_or(path.to_owned())));
        if options.overlaps && Status::of(&found) == Status::Done {
            found.extend(module.engine(Bounds::default().settings(1))?.overlaps());
        }
        if options.ambiguities && Status::of(&found) == Status::Done {
            found.push(module.check_ambiguity()?);
        }
        Ok(found)
    };
    let check = |module: Result<Module, Diagnostics>| {
        report_new(module.and_then(&mut findings).unwrap_or_else(|errors| errors.0), &mut reported, reporter)
    };
    load_named(workspace, &options.modules).map(check).max().ok_or_else(|| {
        let folders = if options.modules.is_empty() { "the project".to_owned() } else { options.modules.join(" or ") };
        Failure::WrongUse(Diagnostic::error(format!("there are no .sdf files in {folders}")))
    })
}

pub(super) fn test(workspace: &Workspace, options: &Test, reporter: &Reporter) -> Result<Status, Failure> {
    let settings = options.rewriting.settings(1);
    let mut out = Listing;
    let (mut status, mut passed, mut failed, mut reported) = (Status::Done, 0, 0, Vec::new());
    let mut coverage = options.coverage.then(Coverage::default);
    for module in load_named(workspace, &options.modules) {
        let run = |module: Module| {
            if !module.may_have_tests() && coverage.is_none() {
                return Ok((module, Vec::new()));
            }
            let mut engine = module.engine(settings.clone())?;
            coverage.iter().for_each(|_| engine.observe(None));
            let verdicts = engine.test();
            coverage.iter_mut().for_each(|coverage| coverage.add(&module, &engine));
            Ok((module, verdicts))
        };
        match module.and_then(run) {
            Err(Diagnostics(errors)) => status = status.max(report_new(errors, &mut reported, reporter)),
            Ok((_, verdicts)) if verdicts.is_empty() => {}
            Ok((module, verdicts)) => {
                let count = verdicts.len();
                let failures: Vec<Diagnostic> = verdicts.into_iter().filter_map(|verdict| verdict.failure).collect();
                // A test that was cut short by a closed pipe has no error to show, and has not passed either.
                let verdict = if failures.is_empty() { Status::Done } else { Status::Fault };
                status = status.max(reporter.report(&failures)).max(verdict);
                writeln!(out, "{}: {} of {count} passed", module.name(), count - failures.len())?;
                (passed, failed) = (passed + count - failures.len(), failed + failures.len());
            }
        }
    }
    coverage.map_or(Ok(()), |coverage| coverage.write(&mut out))?;
    writeln!(out, "{passed} passed, {failed} failed")?;
    Ok(status)
}
