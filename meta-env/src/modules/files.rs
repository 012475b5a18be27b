//! Finds and reads a workspace's files.
//!
//! A path stands for the first of these that exists: a draft, which is an editor's unsaved text; a built-in file, whose
//! path starts with [`LIBRARY`]; a file on disk.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use meta_env_sdf::modules::{Finder, ModuleFiles};
use meta_env_sdf::reader::read_modules;
use meta_env_sdf::text::{Diagnostic, Source};

use super::walk::{Walk, or_current};
use super::workspace::Workspace;

/// What stands before the name of a built-in file, in messages and in paths.
pub const LIBRARY: &str = "<library>/";
/// A search stops after this many entries, since the current folder may be a whole home folder.
const MOST_FILES: usize = 20_000;

impl Workspace {
    pub(crate) fn has(&self, path: &Path) -> bool {
        if self.drafts.contains_key(path) {
            return true;
        }
        if is_built_in(path) { built_in(path).is_some() } else { path.is_file() }
    }

    /// A draft, a built-in file, or a file on disk.
    pub(crate) fn read(&self, path: &Path) -> Result<Arc<Source>, Diagnostic> {
        if let Some(text) = self.drafts.get(path).map(|text| &**text).or_else(|| built_in(path)) {
            return Ok(Source::new(path.display().to_string(), text));
        }
        let is_inside = |folder: &PathBuf| meta_env_asf::confine(folder, path).is_some();
        if !self.bounds.is_empty() && !self.bounds.iter().any(is_inside) {
            return Err(Diagnostic::error(format!("{} lies outside the workspace", path.display())));
        }
        Source::read(path, None)
    }

    /// The text of `sdf`, and that of the `.asf` file beside it if there is one.
    pub(super) fn read_files(&self, sdf: &Path) -> Result<ModuleFiles, Diagnostic> {
        let asf = sdf.with_extension("asf");
        Ok(ModuleFiles {
            sdf: self.read_module_text(sdf)?,
            asf: if self.has(&asf) { Some(self.read_module_text(&asf)?) } else { None },
        })
    }

    /// The text of a module's file, with line feeds as its only line ends, and one after the last line.
    ///
    /// Equations are parsed with the module's own layout, which may allow neither carriage returns nor a comment that
    /// ends with the file.
    pub(crate) fn read_module_text(&self, path: &Path) -> Result<Arc<Source>, Diagnostic> {
        let source = self.read(path)?;
        let text = source.text();
        if !text.contains('\r') && text.ends_with('\n') {
            return Ok(source);
        }
        let text = text.replace("\r\n", "\n").replace('\r', "\n");
        Ok(Source::new(source.name(), if text.ends_with('\n') { text } else { text + "\n" }))
    }

    /// The SDF file of the module `name`: in the first of the workspace's folders that has it, else in the library.
    pub(crate) fn locate(&self, name: &str) -> Option<PathBuf> {
        let file = format!("{}.sdf", name.trim_start_matches('/'));
        let mut paths = self.folders().map(|folder| folder.join(&file)).chain([format!("{LIBRARY}{file}").into()]);
        let path = paths.find(|path| self.has(path))?;
        Some(path.strip_prefix(".").unwrap_or(&path).to_owned())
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

impl Finder for Workspace {
    fn find(&self, name: &str) -> Result<Option<ModuleFiles>, Diagnostic> {
        self.locate(name).map(|path| self.read_files(&path)).transpose()
    }

    fn parse(&self, sdf: &Arc<Source>) -> Result<Vec<meta_env_sdf::syntax::Module>, Diagnostic> {
        let is_draft = self.drafts.contains_key(Path::new(sdf.name()));
        if is_draft { read_modules(sdf) } else { self.cache.modules(sdf) }
    }

    fn names(&self) -> Vec<String> {
        let mut paths = Vec::new();
        for folder in self.folders() {
            for path in files_in(folder) {
                if let Some(relative) = path.strip_prefix(or_current(folder)).ok().and_then(Path::to_str) {
                    paths.push(relative.replace('\\', "/"));
                }
            }
        }
        paths.extend(meta_env_library::paths());
        paths.iter().filter_map(|path| path.strip_suffix(".sdf")).map(str::to_owned).collect()
    }
}
