//! Finds the programs that `run` is given, and their languages.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use meta_env::storage::FileId;
use meta_env::{Diagnostic, Language, Walk};

use crate::cli::arguments::RunOptions;
use crate::cli::files_of;

pub(super) struct Program {
    pub path: PathBuf,
    /// Its path below the folder that it was found in.
    pub relative: PathBuf,
    /// An index into the workspace's languages.
    pub language: usize,
}

/// The programs, each once, and the errors for folders that cannot be read.
///
/// A file that is named outright must have a language. In a folder, only the files of `language` are taken, or else
/// those of any language that has `action`.
pub(super) fn find_programs(
    options: &RunOptions,
    language: Option<&str>,
    action: &str,
    languages: &[Language],
) -> Result<(Vec<Program>, Vec<Diagnostic>), Diagnostic> {
    let chosen = language.map(|name| index_of(name, languages)).transpose()?;
    let by_extension = |path: &Path| match chosen {
        Some(index) => languages[index].claims(path).then_some(index),
        None => languages.iter().position(|language| language.claims(path)),
    };
    let mut programs = Vec::new();
    let mut unreadable = Vec::new();
    for given in &options.paths {
        if !given.is_dir() {
            let Some(language) = chosen.or_else(|| by_extension(given)) else {
                let error = Diagnostic::error(format!("no language has the extension of {}", given.display()));
                return Err(error.note("name the language with --language"));
            };
            programs.push(Program {
                path: given.clone(),
                relative: given.file_name().unwrap_or_default().into(),
                language,
            });
            continue;
        }
        let folder = given.strip_prefix(".").unwrap_or(given);
        for found in files_of(walk(given, options)) {
            match found {
                Ok(path) => {
                    if let Some(language) = by_extension(&path)
                        && (chosen.is_some() || languages[language].actions.contains_key(action))
                    {
                        let relative = path.strip_prefix(folder).unwrap_or(&path).to_owned();
                        programs.push(Program { path, relative, language });
                    }
                }
                Err(error) => unreadable.push(error),
            }
        }
    }
    remove_duplicates(&mut programs, options.in_place);
    if options.out.is_some() {
        check_distinct_targets(&programs)?;
    }
    if programs.is_empty() && unreadable.is_empty() {
        return Err(Diagnostic::error(format!("found no program of a language that has the action {action}"))
            .note("hidden, ignored and generated files are passed over; name one outright, or give --no-ignore"));
    }
    Ok((programs, unreadable))
}

fn index_of(name: &str, languages: &[Language]) -> Result<usize, Diagnostic> {
    let names = || languages.iter().map(|language| &language.name);
    let unknown = || Diagnostic::error(format!("there is no language {name}")).suggest(name, names());
    names().position(|known| known == name).ok_or_else(unknown)
}

fn remove_duplicates(programs: &mut Vec<Program>, in_place: bool) {
    let mut seen = HashSet::new();
    programs.retain(|program| seen.insert(program.path.canonicalize().unwrap_or_else(|_| program.path.clone())));
    if in_place {
        // Hard links are one file, which must be changed once.
        let mut files = HashSet::new();
        programs.retain(|program| FileId::of(&program.path).is_none_or(|id| files.insert(id)));
    }
}

/// Fails if two programs have the same path below their folders, so that `--out` would write both to one file.
fn check_distinct_targets(programs: &[Program]) -> Result<(), Diagnostic> {
    let mut targets = HashSet::new();
    for Program { relative, .. } in programs {
        if !targets.insert(relative) {
            let error = Diagnostic::error(format!("two programs would both be written to {}", relative.display()));
            return Err(error.note("give their common folder"));
        }
    }
    Ok(())
}

/// The search of `folder`. It leaves out the folder of `--out`, which holds the results of an earlier run.
fn walk(folder: &Path, options: &RunOptions) -> Walk {
    let walk = if options.no_ignore { Walk::new(folder).with_ignored() } else { Walk::new(folder) };
    match &options.out {
        Some(out) => walk.without(out),
        None => walk,
    }
}
