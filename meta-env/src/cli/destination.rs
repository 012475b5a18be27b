//! Where the result of `run` goes.

use std::collections::HashSet;
use std::io::IsTerminal;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use meta_env::storage::{Expected, FileId, FileWriter, Version};
use meta_env::{Diagnostic, Runner, Source};

use super::arguments::Run;
use super::diff;
use super::programs::Program;

pub(super) enum Destination {
    /// Standard output. With several programs, each result comes under a heading.
    Output {
        has_headings: bool,
    },
    Diff,
    InPlace,
    /// A folder, and the programs of the run, which may lie in it.
    Folder(PathBuf, HashSet<FileId>),
}

/// What an action gave for one program.
pub(super) struct Delivery<'a> {
    pub program: &'a Program,
    pub source: &'a Arc<Source>,
    pub text: String,
    pub is_new_version: bool,
}

impl Destination {
    pub fn of(options: &Run, programs: &[Program]) -> Destination {
        match &options.out {
            Some(folder) => Destination::Folder(
                folder.clone(),
                programs.iter().filter_map(|program| FileId::of(&program.path)).collect(),
            ),
            None if options.in_place => Destination::InPlace,
            None if options.diff => Destination::Diff,
            None => Destination::Output { has_headings: programs.len() > 1 },
        }
    }

    /// Whether it writes files.
    pub fn stores(&self) -> bool {
        matches!(self, Destination::InPlace | Destination::Folder(..))
    }

    /// Whether it only shows the result, which then need not be read back first.
    pub fn only_shows(&self) -> bool {
        matches!(self, Destination::Output { .. })
    }

    /// Gives what is to be printed.
    pub fn deliver(&self, delivery: &Delivery, runner: &mut Runner) -> Result<Vec<u8>, Diagnostic> {
        let Delivery { program, source, text, .. } = delivery;
        match self {
            Destination::Output { has_headings: false } => return delivery.bytes(),
            Destination::Output { has_headings: true } => {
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

    fn replace_program(&self) -> Result<(), Diagnostic> {
        if self.text != self.source.text() {
            FileWriter::new(&self.program.path, Expected::Version(Version::of_source(self.source)))
                .write(&self.bytes()?)?;
        }
        Ok(())
    }

    /// An input is only replaced by its own new version, and any other program only by a program.
    fn write_to(&self, target: &Path, inputs: &HashSet<FileId>, runner: &mut Runner) -> Result<(), Diagnostic> {
        let (path, existing) = (&self.program.path, FileId::of(target));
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
        let read = || Source::read(target, Some(self.source.encoding())).or_else(|_| Source::read(target, None)).ok();
        let Some(old) = target.is_file().then(read).flatten() else { return false };
        !old.text().trim().is_empty()
            && runner.is_program(&old)
            && !runner.is_program(&old.with_text(self.text.as_str()))
    }
}
