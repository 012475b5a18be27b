//! `import`: a language from a Yacc grammar.

use std::path::{Path, PathBuf};

use meta_env::storage::{Expected, FileWriter};
use meta_env::{Diagnostic, Diagnostics, Outcome, Settings, Source, Task, Workspace};
use meta_env_sdf::yacc;

use super::arguments::Import;
use super::report::Reporter;
use super::{Failure, Status, new};

pub(super) fn import(workspace: &Workspace, options: &Import, reporter: &Reporter) -> Result<Status, Failure> {
    let grammar = Source::read(&options.grammar, None)?;
    let lexer = options.lexer.as_deref().map(|path| Source::read(path, None)).transpose()?;
    let stem = options.grammar.file_stem().unwrap_or_default().to_string_lossy();
    let name = options.name.clone().unwrap_or_else(|| stem.replace(['.', ' '], "-"));
    new::check_name(&name).map_err(|error| Failure::WrongUse(error.note("give another with --name")))?;
    let import = yacc::Import::new(&name, &grammar, lexer.as_ref())?;
    reporter.report(import.warnings());

    let folder = options.out.clone().unwrap_or_default();
    let mut files = formatted(workspace, import.modules(), &folder)?;
    let top = &import.modules()[0].0;
    let description = format!("name = \"{name}\"\nextensions = [\"{name}\"]\n\n[syntax]\nmodule = \"{top}\"\n");
    files.push((folder.join("language.toml"), description));
    write(&files, options.force)?;
    let paths: Vec<String> = files.iter().map(|(path, _)| path.display().to_string()).collect();
    reporter.summary(&format!("Made {}", paths.join(", ")));
    if options.verify.is_empty() { Ok(Status::Success) } else { verify(&import, &options.verify, reporter) }
}

/// The path of each module, and its text as the library's formatter for SDF lays it out.
fn formatted(
    workspace: &Workspace,
    modules: &[(String, String)],
    folder: &Path,
) -> Result<Vec<(PathBuf, String)>, Diagnostics> {
    let sdf = workspace.languages()?.into_iter().find(|language| language.name == "sdf");
    let sdf = sdf.ok_or_else(|| Diagnostic::error("there is no language sdf to format the modules with"))?;
    let task = Task::new(workspace, &sdf, "format", &[])?;
    let mut runner = task.runner(Settings::default())?;
    let mut files = Vec::new();
    for (name, text) in modules {
        let path = folder.join(format!("{name}.sdf"));
        match runner.run(&Source::new(path.display().to_string(), text.as_str()))? {
            Outcome::Source(text) | Outcome::Text(text) => files.push((path, text)),
            _ => return Err(Diagnostic::error("the format action of the language sdf gives no text").into()),
        }
    }
    Ok(files)
}

/// Writes nothing if a file with other contents is in the way.
fn write(files: &[(PathBuf, String)], may_overwrite: bool) -> Result<(), Diagnostic> {
    let differs = |path: &Path, text: &str| std::fs::read(path).map_or(true, |old| old != text.as_bytes());
    let changed: Vec<_> = files.iter().filter(|(path, text)| differs(path, text)).collect();
    if let Some((path, _)) = changed.iter().find(|(path, _)| !may_overwrite && path.symlink_metadata().is_ok()) {
        let error = Diagnostic::error(format!("{} exists already", path.display()));
        return Err(error.note("choose another folder with --out, or overwrite it with --force"));
    }
    let expected = if may_overwrite { Expected::Anything } else { Expected::NoFile };
    // A read-only file must not leave the language half written.
    for (path, _) in &changed {
        FileWriter::new(path, expected).would_replace()?;
    }
    for (path, text) in changed {
        FileWriter::new(path, expected).with_folders().write(text.as_bytes())?;
    }
    Ok(())
}

/// Parses each sample with both the Yacc grammar and the new modules, and reports where the trees differ.
fn verify(import: &yacc::Import, samples: &[PathBuf], reporter: &Reporter) -> Result<Status, Failure> {
    let mut verifier = import.verifier()?;
    let check = |path: &PathBuf| Source::read(path, None).and_then(|sample| verifier.verify(&sample)).err();
    let faults: Vec<Diagnostic> = samples.iter().filter_map(check).collect();
    let status = reporter.report(&faults);
    reporter.summary(&format!("The trees agree for {} of {} samples", samples.len() - faults.len(), samples.len()));
    Ok(status)
}
