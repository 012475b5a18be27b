//! Finds the programs that `run` is given, and their languages.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use meta_env::{Diagnostic, Language};

use super::arguments::Run;
use super::files_under;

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
        let is_output = |path: &Path| {
            options
                .out
                .as_ref()
                .is_some_and(|out| out != given && path.starts_with(out.strip_prefix(".").unwrap_or(out)))
        };
        for path in files_under(given)
            .filter_map(|found| found.map_err(|error| unreadable.push(error)).ok())
            .filter(|path| !is_output(path))
        {
            let language = (0..languages.len()).find(|&index| claims(index, &path));
            let relative = path.strip_prefix(given.strip_prefix(".").unwrap_or(given)).unwrap_or(&path).to_owned();
            let has_action = |&index: &usize| chosen.is_some() || languages[index].actions.contains_key(action);
            programs.extend(language.filter(has_action).map(|language| Program { path, relative, language }));
        }
    }
    let mut seen = HashSet::new();
    programs.retain(|program| seen.insert(program.path.canonicalize().unwrap_or_else(|_| program.path.clone())));
    let mut written = HashSet::new();
    match programs.iter().find(|program| options.out.is_some() && !written.insert(&program.relative)) {
        Some(clash) => {
            Err(Diagnostic::error(format!("two programs would both be written to {}", clash.relative.display()))
                .note("give their common folder"))
        }
        None if programs.is_empty() && unreadable.is_empty() => {
            Err(Diagnostic::error(format!("found no program of a language that has the action {action}")))
        }
        None => Ok((programs, unreadable)),
    }
}
