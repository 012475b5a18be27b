//! The files of a workspace, and which module imports which.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use meta_env_sdf::text::Diagnostics;
use serde::Serialize;

use super::{Document, Session};
use crate::languages::language::LANGUAGE_FILE;
use crate::modules::{LIBRARY, files_in};
use crate::{Language, Module};

/// A file that an editor lists.
pub struct File {
    /// Absolute, or starting with [`LIBRARY`].
    pub path: PathBuf,
    /// What it holds.
    pub kind: FileKind,
    /// The name of a program's language.
    pub language: Option<String>,
}

/// What a [`File`] holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum FileKind {
    /// SDF, in an `.sdf` or `.def` file.
    Module,
    /// The equations of a module, in an `.asf` file.
    Equations,
    /// A `language.toml`.
    Language,
    /// A text with the extension of some language.
    Program,
}

/// A module and all that it imports, directly or not.
pub struct ImportGraph {
    /// The name and the file of each module, the importing one first.
    pub modules: Vec<(String, PathBuf)>,
    /// The indices of the importing and the imported module, and whether the import is hidden.
    pub imports: Vec<(usize, usize, bool)>,
}

pub(super) fn is_module_file(path: &Path) -> bool {
    path.extension().is_some_and(|extension| ["sdf", "asf", "def"].iter().any(|own| extension == *own))
}

/// Whether a change to this file can change what other files mean.
pub fn defines_languages(path: &Path) -> bool {
    is_module_file(path) || path.ends_with(LANGUAGE_FILE)
}

impl Session {
    /// The modules, languages and programs in the project's folder, and then the built-in ones.
    pub fn files(&self) -> Vec<File> {
        let built_in = meta_env_library::paths().into_iter().map(|path| PathBuf::from(format!("{LIBRARY}{path}")));
        let languages = self.languages();
        let describe = |path: PathBuf| {
            let mut language = None;
            let kind = if path.extension().is_some_and(|extension| extension == "asf") {
                FileKind::Equations
            } else if is_module_file(&path) {
                FileKind::Module
            } else if path.ends_with(LANGUAGE_FILE) {
                FileKind::Language
            } else {
                language = Some(languages.iter().find(|language| language.claims(&path))?.name.clone());
                FileKind::Program
            };
            Some(File { path, kind, language })
        };
        files_in(self.root()).chain(built_in).filter_map(describe).collect()
    }

    /// Every language in the project's folder that can be read, and then the workspace's others.
    pub fn languages(&self) -> Vec<Language> {
        let own = files_in(self.root()).filter(|path| path.ends_with(LANGUAGE_FILE));
        let own = own.filter_map(|path| self.workspace.language_in(path.parent()?)?.ok());
        let mut names = BTreeSet::new();
        let others =
            self.workspace.languages().unwrap_or_else(|_| self.workspace.built_in_languages().unwrap_or_default());
        own.chain(others).filter(|language| names.insert(language.name.clone())).collect()
    }

    /// The user's modules that can be loaded.
    pub(super) fn own_modules(&self) -> Vec<Module> {
        let drafts = self.workspace.drafts.keys().cloned();
        let paths: BTreeSet<PathBuf> =
            self.workspace.folders().flat_map(|folder| files_in(folder)).chain(drafts).collect();
        let modules = paths.into_iter().filter(|path| path.extension().is_some_and(|extension| extension == "sdf"));
        modules.filter_map(|path| self.workspace.load_file(&path).ok()).collect()
    }
}

impl Document {
    /// The imports of [`Document::module`].
    pub fn import_graph(&self) -> Result<ImportGraph, Diagnostics> {
        let module = self.module()?;
        let modules = module.modules();
        let describe = |id| (modules[id].name.clone(), PathBuf::from(modules[id].place.source.name()));
        let imports_of =
            |from| modules.imports(from).map(move |(import, to)| (from.index(), to.index(), import.hidden));
        let imports: BTreeSet<_> = modules.ids().flat_map(imports_of).collect();
        Ok(ImportGraph { modules: modules.ids().map(describe).collect(), imports: imports.into_iter().collect() })
    }
}
