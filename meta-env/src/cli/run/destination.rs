//! Where the result of `run` goes.

use std::collections::HashSet;
use std::io::IsTerminal;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use meta_env::storage::{Expected, FileId, FileWriter, Version};
use meta_env::{Diagnostic, Runner, Source};

use super::diff;
use super::programs::Program;
use crate::cli::arguments::RunOptions;

pub(super) enum Destination {
    /// Standard output. With several programs, each result comes under a heading.
    Stdout { has_headings: bool },
    /// Standard output, as a unified diff.
    Diff,
    /// The program's own file.
    InPlace,
    /// A folder, and the programs of the run, which may lie in it.
    Folder(PathBuf, HashSet<FileId>),
}

/// What an action gave for one program.
pub(super) struct Delivery<'a> {
    pub program: &'a Program,
    pub source: &'a Arc<Source>,
    pub text: String,
    /// Whether `text` is a new version of the program, and not some other result.
    pub is_new_version: bool,
}

impl Destination {
    pub fn of(options: &RunOptions, programs: &[Program]) -> Destination {
        match &options.out {
            Some(folder) => Destination::Folder(
                folder.clone(),
                programs.iter().filter_map(|program| FileId::of(&program.path)).collect(),
            ),
            None if options.in_place => Destination::InPlace,
            None if options.diff => Destination::Diff,
            None => Destination::Stdout { has_headings: programs.len() > 1 },
        }
    }

    /// Whether it writes files.
    pub fn stores(&self) -> bool {
        matches!(self, Destination::InPlace | Destination::Folder(..))
    }

    /// Whether it only shows the result, which then need not be read back first.
    pub fn only_shows(&self) -> bool {
        matches!(self, Destination::Stdout { .. })
    }

    /// Writes the result to its file, or returns the bytes to print. The caller prints them in the order of the
    /// programs.
    pub fn deliver(&self, delivery: &Delivery, runner: &mut Runner) -> Result<Vec<u8>, Diagnostic> {
        let Delivery { program, source, text, .. } = delivery;
        match self {
            Destination::Stdout { has_headings: false } => return delivery.bytes(),
            Destination::Stdout { has_headings: true } => {
                // A byte-order mark means nothing in the middle of a stream.
                let bytes = source.encoding().continued().encode(text.clone())?;
                let heading = if bytes.is_empty() { String::new() } else { heading(&program.path) };
                return Ok([heading.into_bytes(), bytes].concat());
            }
            Destination::Diff => return delivery.diff(runner),
            Destination::InPlace => delivery.replace_program()?,
            Destination::Folder(folder, inputs) => {
                delivery.write_to(&folder.join(&program.relative), inputs, runner)?
            }
        }
        Ok(Vec::new())
    }
}

pub(super) fn heading(path: &Path) -> String {
    format!("==> {} <==\n", path.display())
}

impl Delivery<'_> {
    fn bytes(&self) -> Result<Vec<u8>, Diagnostic> {
        self.source.encoding().encode(self.text.clone())
    }

    /// A diff of the file's bytes. If people could not read that, a readable one comes first as a comment, or alone on
    /// a terminal.
    fn diff(&self, runner: &Runner) -> Result<Vec<u8>, Diagnostic> {
        let Delivery { program: Program { path, .. }, source, .. } = self;
        let exact = diff::unified(path, &source.encoding().encode(source.text().to_owned())?, &self.bytes()?);
        let [old, new] = [source, &source.with_text(self.text.as_str())].map(|version| runner.with_line_ends(version));
        let has_lone_returns = source.text().contains('\r') && !source.text().contains('\n');
        if source.encoding().extends_ascii() && old.text() == source.text() && !has_lone_returns {
            return Ok(exact);
        }
        let [old, new] = [old, new].map(|version| version.text().replace("\r\n", "\n").replace('\r', "\n"));
        let readable = diff::unified(path, old.as_bytes(), new.as_bytes());
        Ok(if std::io::stdout().is_terminal() { readable } else { [diff::as_comment(&readable), exact].concat() })
    }

    /// Fails if the file has changed since it was read.
    fn replace_program(&self) -> Result<(), Diagnostic> {
        if self.text != self.source.text() {
            FileWriter::new(&self.program.path, Expected::Version(Version::of_source(self.source)))
                .write(&self.bytes()?)?;
        }
        Ok(())
    }

    /// Writes the result to `target`. An input may only be replaced by its own new version, and any other program by a
    /// program.
    fn write_to(&self, target: &Path, inputs: &HashSet<FileId>, runner: &mut Runner) -> Result<(), Diagnostic> {
        let path = &self.program.path;
        let existing = FileId::of(target);
        if self.is_new_version && existing.is_some() && existing == FileId::of(path) {
            return self.replace_program();
        }
        if existing.is_some_and(|id| inputs.contains(&id))
            || !self.is_new_version && self.would_destroy_program(target, runner)
        {
            let message = format!("the result for {} would replace the program {}", path.display(), target.display());
            return Err(Diagnostic::error(message).note("give --out a folder of its own"));
        }
        Ok(FileWriter::new(target, Expected::Anything).with_folders().modelled_on(path).write(&self.bytes()?)?)
    }

    fn would_destroy_program(&self, target: &Path, runner: &mut Runner) -> bool {
        if !target.is_file() {
            return false;
        }
        let Ok(old) = Source::read(target, Some(self.source.encoding())).or_else(|_| Source::read(target, None)) else {
            return false;
        };
        !old.text().trim().is_empty()
            && runner.is_program(&old)
            && !runner.is_program(&old.with_text(self.text.as_str()))
    }
}
