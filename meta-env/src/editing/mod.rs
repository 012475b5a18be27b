//! The model under the language server and the workbench: what an editor can ask about a file.
//!
//! A [`Session`] is a workspace with the texts that have not been saved yet. It is cheap to clone, and a clone keeps
//! its texts, so each question can be answered on a thread of its own. Clones share what has been loaded, and that is
//! only loaded again when one of its files has changed.

mod catalogue;
mod classes;
mod completion;
mod drawing;
mod equations;
mod guessing;
mod highlight;
mod navigation;
mod occurrences;
mod offers;
mod program;
mod running;
mod sorts;
mod structure;
mod subject;
mod words;

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use meta_env_sdf::text::{Diagnostic, Diagnostics, Source};

pub use catalogue::{File, FileKind, ImportGraph, defines_languages};
pub use classes::{Class, Highlight};
pub use completion::{Completion, CompletionKind};
pub use drawing::TreeNode;
pub use offers::Offer;
pub use running::{Job, Recorded, Recording, Run};
pub use structure::{Entry, EntryKind};

use crate::languages::language::LANGUAGE_FILE;
use crate::{Language, Module, Workspace};

/// A workspace together with its *drafts*: the texts that an editor has not saved yet.
///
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

/// What all clones of a session remember. Each entry has what it was made from, so any clone can tell whether it
/// applies.
#[derive(Default)]
struct Shared {
    /// The index of each module's equations, by its file, with the module's fingerprint.
    indices: Mutex<HashMap<PathBuf, (u128, Arc<equations::Index>)>>,
    /// The last version of each file that could be parsed.
    highlights: Mutex<HashMap<PathBuf, HighlightedText>>,
}

type HighlightedText = (Arc<Source>, Vec<Highlight>);

/// One version of one file, to which an editor puts its questions. Offsets are in bytes, into [`Document::source`].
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

    /// The workspace, in which the drafts stand in for their files.
    pub fn workspace(&self) -> &Workspace {
        &self.workspace
    }

    /// The project's folder.
    pub fn root(&self) -> &Path {
        self.workspace.root()
    }

    /// Lets `text` stand in for the file at `path`, which is absolute or starts with [`crate::LIBRARY`].
    pub fn set_draft(&mut self, path: &Path, text: &str) {
        Arc::make_mut(&mut self.workspace.drafts).insert(path.to_owned(), text.into());
    }

    /// Goes back to the saved text of the file at `path`.
    pub fn drop_draft(&mut self, path: &Path) {
        Arc::make_mut(&mut self.workspace.drafts).remove(path);
    }

    /// For when a file has been made or deleted. Changes to files are noticed anyway.
    pub fn notice_new_files(&self) {
        self.workspace.forget_modules();
    }

    /// Copies a built-in file to disk, so that an editor can show it, and returns the path of the copy.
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

    /// The file at `path` as it is now. Fails for a file that is neither a module nor in a language.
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

    /// The faults of a `language.toml`. `None` for any other file.
    pub fn check_language_file(&self, path: &Path) -> Option<Vec<Diagnostic>> {
        if !path.ends_with(LANGUAGE_FILE) {
            return None;
        }
        match self.workspace.language_in(path.parent()?)? {
            Ok(_) => Some(Vec::new()),
            Err(fault) => Some(vec![fault]),
        }
    }
}

impl Document {
    /// Its text. That of a module has line feeds as its line ends, whatever the file has.
    pub fn source(&self) -> &Arc<Source> {
        &self.source
    }

    /// The language of a program. `None` for a file of a module.
    pub fn language(&self) -> Option<&Language> {
        self.language.as_ref()
    }

    /// Its errors and warnings. A language's `check` action runs within `job`'s limits, and cannot write files.
    pub fn diagnostics(&self, job: &Job) -> Vec<Diagnostic> {
        if let Some(language) = &self.language {
            return self.check_program(language, job);
        }
        let mut found = match self.module() {
            Ok(module) => module.check_itself(),
            // Equations cannot be read while the SDF has an error, so their file shows that error too.
            Err(errors) if self.is_equations_file() => return errors.0,
            Err(errors) => errors.0,
        };
        found.retain(|message| !self.is_in_companion_file(message));
        found
    }

    /// Whether `message` is about the other file of this module: the `.asf` file of an `.sdf` file, or the reverse.
    fn is_in_companion_file(&self, message: &Diagnostic) -> bool {
        let Some(place) = message.place() else { return false };
        let path = Path::new(place.source.name());
        path != self.path && path.with_extension("") == self.path.with_extension("")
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
