//! The model under the language server and the workbench: what an editor can ask about a file.
//!
//! A [`Session`] is a workspace with the texts that have not been saved yet. It is cheap to clone, and a clone keeps its
//! texts, so each question can be answered on a thread of its own. Clones share what has been loaded, and that is only
//! loaded again when one of its files has changed.

mod catalogue;
mod completion;
mod equations;
mod highlight;
mod navigation;
mod pieces;
mod program;
mod running;
mod sorts;
mod structure;

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use meta_env_sdf::text::{Diagnostic, Diagnostics, Source};

pub use catalogue::{File, FileKind, ImportGraph, defines_languages};
pub use completion::{Completion, CompletionKind};
pub use highlight::{Class, Highlight};
pub use running::{Job, Offer, Recorded, Recording, Run};
pub use structure::{Entry, EntryKind, TreeNode};

use crate::{Language, Module, Workspace};

/// ```
/// use meta_env::editing::Session;
///
/// let mut session = Session::new(".".as_ref(), &[])?;
/// let path = session.root().join("draft.pico");
/// session.set_draft(&path, "begin declare x : natural; x := y end");
/// let messages = session.document(&path)?.diagnostics(&Default::default());
/// assert_eq!(messages[0].place().unwrap().text(), "y");
/// # Ok::<(), meta_env::Diagnostics>(())
/// ```
#[derive(Clone)]
pub struct Session {
    workspace: Workspace,
    shared: Arc<Shared>,
}

#[derive(Default)]
struct Shared {
    /// By module file, with the fingerprint of what they were made from.
    indices: Mutex<HashMap<PathBuf, (u128, Arc<equations::Index>)>>,
    /// Of the last version of each file that could be parsed.
    highlights: Mutex<HashMap<PathBuf, Coloured>>,
}

type Coloured = (Arc<Source>, Vec<Highlight>);

/// One version of one file.
pub struct Document {
    session: Session,
    path: PathBuf,
    source: Arc<Source>,
    /// `None` for the SDF or the equations of a module.
    language: Option<Language>,
}

impl Session {
    /// For the project around `folder`, with modules also from the `included` folders.
    pub fn new(folder: &Path, included: &[PathBuf]) -> Result<Session, Diagnostics> {
        Ok(Session { workspace: Workspace::lasting(folder, included)?, shared: Arc::default() })
    }

    /// From now on no file outside the workspace's folders is read.
    pub fn confined(self) -> Session {
        Session { workspace: self.workspace.confined(), ..self }
    }

    pub fn workspace(&self) -> &Workspace {
        &self.workspace
    }

    pub fn root(&self) -> &Path {
        self.workspace.root()
    }

    /// Lets `text` stand in for the file at `path`, which is absolute or starts with [`crate::LIBRARY`].
    pub fn set_draft(&mut self, path: &Path, text: &str) {
        Arc::make_mut(&mut self.workspace.drafts).insert(path.to_owned(), text.into());
    }

    pub fn drop_draft(&mut self, path: &Path) {
        Arc::make_mut(&mut self.workspace.drafts).remove(path);
    }

    /// For when a file has been made or deleted. Changes to files are noticed anyway.
    pub fn notice_new_files(&self) {
        self.workspace.forget_modules();
    }

    /// A file on disk with the text of a built-in one, for an editor to show.
    pub fn unpack(&self, path: &Path) -> Option<PathBuf> {
        self.workspace.cache.unpack(path.strip_prefix(crate::LIBRARY).ok()?, self.read(path).ok()?.text())
    }

    /// The built-in file that `path` is a copy of, if [`Session::unpack`] made it.
    pub fn packed(&self, path: &Path) -> Option<PathBuf> {
        Some(Path::new(crate::LIBRARY).join(self.workspace.cache.packed(path)?))
    }

    /// The text of any file.
    pub fn read(&self, path: &Path) -> Result<Arc<Source>, Diagnostic> {
        self.workspace.read(path)
    }

    /// Fails for a file that is neither a module nor in a language.
    pub fn document(&self, path: &Path) -> Result<Document, Diagnostics> {
        let (session, path) = (self.clone(), path.to_owned());
        if catalogue::is_module_file(&path) {
            return Ok(Document { source: self.workspace.read_module_text(&path)?, language: None, session, path });
        }
        let unclaimed = || Diagnostic::error(format!("no language has the extension of {}", path.display()));
        let language =
            self.languages_at(&path)?.into_iter().find(|language| language.claims(&path)).ok_or_else(unclaimed)?;
        Ok(Document { source: self.workspace.read(&path)?, language: Some(language), session, path })
    }

    /// The workspace's languages, after those in the folders around `path`.
    fn languages_at(&self, path: &Path) -> Result<Vec<Language>, Diagnostics> {
        let around = path.ancestors().skip(1).take_while(|folder| folder.starts_with(self.root()));
        let mut languages: Vec<Language> =
            around.filter_map(|folder| self.workspace.language_in(folder)).collect::<Result<_, _>>()?;
        languages.extend(self.workspace.languages()?);
        Ok(languages)
    }

    /// The faults of a `language.toml`.
    pub fn check_language_file(&self, path: &Path) -> Option<Vec<Diagnostic>> {
        let folder = path.parent().filter(|_| path.ends_with(crate::languages::language::LANGUAGE_FILE))?;
        Some(self.workspace.language_in(folder)?.err().into_iter().collect())
    }
}

impl Document {
    /// Offsets are into this. A module's has line feeds alone, whatever the file has.
    pub fn source(&self) -> &Arc<Source> {
        &self.source
    }

    pub fn language(&self) -> Option<&Language> {
        self.language.as_ref()
    }

    /// What the command line would say of it. A language's `check` action runs without any effect, and within `job`'s limits.
    pub fn diagnostics(&self, job: &Job) -> Vec<Diagnostic> {
        let found = match &self.language {
            Some(language) => self.check_program(language, job),
            None => self.module().map_or_else(|errors| errors.0, |module| module.check_itself()),
        };
        let is_in_other_half = |message: &Diagnostic| {
            let path = message.place().map(|place| Path::new(place.source.name()));
            path.is_some_and(|path| path != self.path && path.with_extension("") == self.path.with_extension(""))
        };
        // Equations cannot be read at all while their module's SDF has an error, which is worth saying there.
        let is_wanted = |message: &Diagnostic| {
            self.language.is_some() || !is_in_other_half(message) || self.is_equations_file() && self.module().is_err()
        };
        found.into_iter().filter(is_wanted).collect()
    }

    fn is_equations_file(&self) -> bool {
        self.language.is_none() && self.path.extension().is_some_and(|extension| extension == "asf")
    }

    fn module_path(&self) -> PathBuf {
        if self.is_equations_file() { self.path.with_extension("sdf") } else { self.path.clone() }
    }

    /// The module that it is part of, or that gives its syntax.
    pub fn module(&self) -> Result<Module, Diagnostics> {
        match &self.language {
            Some(language) => language.workspace(&self.session.workspace).load(&language.syntax.module),
            None => self.session.workspace.load_file(&self.module_path()),
        }
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
