//! The files of a workspace, and which module imports which.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use meta_env_sdf::text::Diagnostics;
use serde::Serialize;

use super::{Document, Session};
use crate::languages::language::LANGUAGE_FILE;
use crate::modules::{LIBRARY, files_in};
use crate::{Language, Module};

pub struct File {
    pub path: PathBuf,
    pub kind: FileKind,
    /// Of a program.
    pub language: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum FileKind {
    Module,
    Equations,
    Language,
    Program,
}

pub struct ImportGraph {
    /// The name and the file of each module, the importing one first.
    pub modules: Vec<(String, PathBuf)>,
    /// From, to, and whether the import is hidden.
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
            let language =
                languages.iter().find(|language| language.claims(&path)).map(|language| language.name.clone());
            let kind = match path.extension().and_then(|extension| extension.to_str()) {
                Some("asf") => FileKind::Equations,
                _ if is_module_file(&path) => FileKind::Module,
                _ if path.ends_with(LANGUAGE_FILE) => FileKind::Language,
                _ => language.as_ref().map(|_| FileKind::Program)?,
            };
            Some(File { language: language.filter(|_| kind == FileKind::Program), path, kind })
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
