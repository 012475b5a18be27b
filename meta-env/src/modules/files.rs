//! Finds and reads a workspace's files: drafts, those on disk, and the built-in ones.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use meta_env_sdf::modules::{Finder, ModuleFiles};
use meta_env_sdf::reader::read_modules;
use meta_env_sdf::text::{Diagnostic, Source};

use super::{Walk, Workspace};

/// What stands before the name of a built-in file, in messages and in paths.
pub const LIBRARY: &str = "<library>/";
/// The current folder may be a home folder, which is no place to search to its end.
const MOST_FILES: usize = 20_000;

impl Workspace {
    pub(crate) fn has(&self, path: &Path) -> bool {
        self.drafts.contains_key(path) || if is_built_in(path) { built_in(path).is_some() } else { path.is_file() }
    }

    /// A draft, a built-in file, or a file on disk.
    pub(crate) fn read(&self, path: &Path) -> Result<Arc<Source>, Diagnostic> {
        let is_outside = || self.bounds.iter().all(|folder| meta_env_asf::confine(folder, path).is_none());
        match self.drafts.get(path).map(|text| &**text).or_else(|| built_in(path)) {
            Some(text) => Ok(Source::new(path.display().to_string(), text)),
            None if !self.bounds.is_empty() && is_outside() => {
                Err(Diagnostic::error(format!("{} lies outside the workspace", path.display())))
            }
            None => Source::read(path, None),
        }
    }

    pub(super) fn read_files(&self, sdf: &Path) -> Result<ModuleFiles, Diagnostic> {
        let asf = sdf.with_extension("asf");
        Ok(ModuleFiles {
            sdf: self.read_module_text(sdf)?,
            asf: self.has(&asf).then(|| self.read_module_text(&asf)).transpose()?,
        })
    }

    /// A module's own layout need not know CRLF, nor a comment that ends with the file, so its text is given neither.
    pub(crate) fn read_module_text(&self, path: &Path) -> Result<Arc<Source>, Diagnostic> {
        let source = self.read(path)?;
        let text = source.text();
        if !text.contains('\r') && text.ends_with('\n') {
            return Ok(source);
        }
        let text = text.replace("\r\n", "\n").replace('\r', "\n");
        Ok(Source::new(source.name(), if text.ends_with('\n') { text } else { text + "\n" }))
    }

    /// Where the module `name` is.
    pub(crate) fn locate(&self, name: &str) -> Option<PathBuf> {
        let file = format!("{}.sdf", name.trim_start_matches('/'));
        let paths = self.folders().map(|folder| folder.join(&file)).chain([format!("{LIBRARY}{file}").into()]);
        paths.into_iter().find(|path| self.has(path)).map(|path| path.strip_prefix(".").unwrap_or(&path).to_owned())
    }
}

/// The user's files in `folder`, as far as they can be read.
pub(crate) fn files_in(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    Walk::new(folder).with_links().files_among(MOST_FILES).flatten()
}

pub(crate) fn is_built_in(path: &Path) -> bool {
    path.starts_with(LIBRARY)
}

fn built_in(path: &Path) -> Option<&'static str> {
    meta_env_library::file(&path.to_str()?.strip_prefix(LIBRARY)?.replace('\\', "/"))
}

pub(crate) fn or_current(folder: &Path) -> &Path {
    if folder.as_os_str().is_empty() { Path::new(".") } else { folder }
}

impl Finder for Workspace {
    fn find(&self, name: &str) -> Result<Option<ModuleFiles>, Diagnostic> {
        self.locate(name).map(|path| self.read_files(&path)).transpose()
    }

    fn parse(&self, sdf: &Arc<Source>) -> Result<Vec<meta_env_sdf::syntax::Module>, Diagnostic> {
        let is_draft = self.drafts.contains_key(Path::new(sdf.name()));
        if is_draft { read_modules(sdf) } else { self.cache.modules(sdf) }
    }

    fn names(&self) -> Vec<String> {
        let in_folder = |folder: &PathBuf| {
            let relative =
                |path: PathBuf| Some(path.strip_prefix(or_current(folder)).ok()?.to_str()?.replace('\\', "/"));
            files_in(folder).filter_map(relative).collect::<Vec<_>>()
        };
        let paths = self.folders().flat_map(in_folder).chain(meta_env_library::paths());
        paths.filter_map(|path| path.strip_suffix(".sdf").map(str::to_owned)).collect()
    }
}
