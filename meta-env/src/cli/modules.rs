//! `check` and `test`, which work on the modules that are named or on all those in a folder.

use std::collections::HashSet;
use std::io::Write;
use std::path::{Path, PathBuf};

use meta_env::{Diagnostic, Diagnostics, Module, Settings, Verdict, Walk, Workspace};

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

/// Reports the messages that are not among `reported`. Every module that imports a faulty one finds the same fault.
fn report_new(mut found: Vec<Diagnostic>, reported: &mut Vec<Diagnostic>, reporter: &Reporter) -> Status {
    found.retain(|diagnostic| !reported.contains(diagnostic));
    reported.extend_from_slice(&found);
    reporter.report(&found)
}

/// The modules that are named, or else the project's.
fn load_named<'a>(
    workspace: &'a Workspace,
    names: &'a [String],
) -> Box<dyn Iterator<Item = Result<Module, Diagnostics>> + 'a> {
    if names.is_empty() {
        Box::new(load_folder(workspace, workspace.root()))
    } else {
        Box::new(names.iter().flat_map(|name| load_all(workspace, name)))
    }
}

pub(super) fn check(workspace: &Workspace, options: &Check, reporter: &Reporter) -> Result<Status, Failure> {
    let mut reported = Vec::new();
    let mut checked = HashSet::new();
    let mut statuses = Vec::new();
    for module in load_named(workspace, &options.modules) {
        let found = module.and_then(|module| check_module(&module, options, &mut checked));
        statuses.push(report_new(found.unwrap_or_else(|errors| errors.0), &mut reported, reporter));
    }
    statuses.into_iter().max().ok_or_else(|| {
        let folders = if options.modules.is_empty() { "the project".to_owned() } else { options.modules.join(" or ") };
        Failure::WrongUse(Diagnostic::error(format!("there are no .sdf files in {folders}")))
    })
}

/// Checks `module` and those of its imports that are not in `checked`. The costly checks only run if there is no error.
fn check_module(
    module: &Module,
    options: &Check,
    checked: &mut HashSet<PathBuf>,
) -> Result<Vec<Diagnostic>, Diagnostics> {
    let mut found = module.check_unless(|path| !checked.insert(path.canonicalize().unwrap_or(path.to_owned())));
    if options.overlaps && Status::of(&found) == Status::Success {
        found.extend(module.engine(Bounds::default().settings(1))?.overlaps());
    }
    if options.ambiguities && Status::of(&found) == Status::Success {
        found.push(module.check_ambiguity()?);
    }
    Ok(found)
}

pub(super) fn test(workspace: &Workspace, options: &Test, reporter: &Reporter) -> Result<Status, Failure> {
    let settings = options.rewriting.settings(1);
    let mut out = Listing;
    let mut status = Status::Success;
    let (mut passed, mut failed) = (0, 0);
    let mut reported = Vec::new();
    let mut coverage = options.coverage.then(Coverage::default);
    for module in load_named(workspace, &options.modules) {
        match module.and_then(|module| Ok((run_tests(&module, &settings, coverage.as_mut())?, module))) {
            Err(Diagnostics(errors)) => status = status.max(report_new(errors, &mut reported, reporter)),
            Ok((verdicts, _)) if verdicts.is_empty() => {}
            Ok((verdicts, module)) => {
                let count = verdicts.len();
                let failures: Vec<Diagnostic> = verdicts.into_iter().filter_map(|verdict| verdict.failure).collect();
                // A test that was cut short by a closed pipe has no error to show, and has not passed either.
                let verdict = if failures.is_empty() { Status::Success } else { Status::Fault };
                status = status.max(reporter.report(&failures)).max(verdict);
                writeln!(out, "{}: {} of {count} passed", module.name(), count - failures.len())?;
                passed += count - failures.len();
                failed += failures.len();
            }
        }
    }
    if let Some(coverage) = coverage {
        coverage.write(&mut out)?;
    }
    writeln!(out, "{passed} passed, {failed} failed")?;
    Ok(status)
}

/// A module without tests is not even linked, unless its equations must be counted for `coverage`.
fn run_tests(
    module: &Module,
    settings: &Settings,
    coverage: Option<&mut Coverage>,
) -> Result<Vec<Verdict>, Diagnostics> {
    if !module.may_have_tests() && coverage.is_none() {
        return Ok(Vec::new());
    }
    let mut engine = module.engine(settings.clone())?;
    let Some(coverage) = coverage else { return Ok(engine.test()) };
    engine.observe(None);
    let verdicts = engine.test();
    coverage.add(module, &engine);
    Ok(verdicts)
}
