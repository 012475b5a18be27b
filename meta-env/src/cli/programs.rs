//! Finds the programs that `run` is given, and their languages.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use meta_env::storage::FileId;
use meta_env::{Diagnostic, Language, Walk};

use super::arguments::Run;
use super::files_of;

pub(super) struct Program {
    pub path: PathBuf,
    /// Its path below the folder that it was found in.
    pub relative: PathBuf,
    pub language: usize,
}

/// The programs, each once, and the errors for folders that cannot be read.
pub(super) fn find_programs(
    options: &Run,
    (language, action): (Option<&str>, &str),
    languages: &[Language],
) -> Result<(Vec<Program>, Vec<Diagnostic>), Diagnostic> {
    let names = || languages.iter().map(|language| &language.name);
    let unknown = |name: &str| Diagnostic::error(format!("there is no language {name}")).suggest(name, names());
    let chosen =
        language.map(|name| names().position(|known| known == name).ok_or_else(|| unknown(name))).transpose()?;
    let claims =
        |index: usize, path: &Path| chosen.is_none_or(|chosen| chosen == index) && languages[index].claims(path);
    let (mut programs, mut unreadable) = (Vec::new(), Vec::new());
    for given in &options.paths {
        if !given.is_dir() {
            let language =
                chosen.or_else(|| (0..languages.len()).find(|&index| claims(index, given))).ok_or_else(|| {
                    Diagnostic::error(format!("no language has the extension of {}", given.display()))
                        .note("name the language with --language")
                })?;
            programs.push(Program {
                path: given.clone(),
                relative: given.file_name().unwrap_or_default().into(),
                language,
            });
            continue;
        }
        for path in
            files_of(walk(given, options)).filter_map(|found| found.map_err(|error| unreadable.push(error)).ok())
        {
            let language = (0..languages.len()).find(|&index| claims(index, &path));
            let relative = path.strip_prefix(given.strip_prefix(".").unwrap_or(given)).unwrap_or(&path).to_owned();
            let has_action = |&index: &usize| chosen.is_some() || languages[index].actions.contains_key(action);
            programs.extend(language.filter(has_action).map(|language| Program { path, relative, language }));
        }
    }
    let mut seen = HashSet::new();
    programs.retain(|program| seen.insert(program.path.canonicalize().unwrap_or_else(|_| program.path.clone())));
    if options.in_place {
        // Hard links are one file, which must be changed once.
        let mut files = HashSet::new();
        programs.retain(|program| FileId::of(&program.path).is_none_or(|id| files.insert(id)));
    }
    let mut written = HashSet::new();
    match programs.iter().find(|program| options.out.is_some() && !written.insert(&program.relative)) {
        Some(clash) => {
            Err(Diagnostic::error(format!("two programs would both be written to {}", clash.relative.display()))
                .note("give their common folder"))
        }
        None if programs.is_empty() && unreadable.is_empty() => {
            Err(Diagnostic::error(format!("found no program of a language that has the action {action}"))
                .note("hidden, ignored and generated files are passed over; name one outright, or give --no-ignore"))
        }
        None => Ok((programs, unreadable)),
    }
}

/// The results of an earlier run are no input.
fn walk(folder: &Path, options: &Run) -> Walk {
    let walk = if options.no_ignore { Walk::new(folder).with_ignored() } else { Walk::new(folder) };
    match &options.out {
        Some(out) => walk.without(out),
        None => walk,
    }
}
