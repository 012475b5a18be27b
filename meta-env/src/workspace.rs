use std::path::{Path, PathBuf};
use std::sync::Arc;

use meta_env_sdf::modules::{Finder, ModuleFiles, Modules};
use meta_env_sdf::reader::read_modules;
use meta_env_sdf::text::{Diagnostic, Diagnostics, Source};
use serde::Deserialize;

use crate::Module;
use crate::cache::Cache;
use crate::language::read_toml;

/// What stands before the name of a built-in file in messages.
pub(crate) const LIBRARY: &str = "<library>/";

const PROJECT_FILE: &str = "meta-env.toml";

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Project {
    /// More folders with modules, relative to the project's.
    include: Vec<PathBuf>,
}

/// Where modules and languages are looked for: in some folders, then in the project, then in the built-in library.
///
/// ```
/// let workspace = meta_env::Workspace::new([])?;
/// assert!(workspace.languages()?.iter().any(|language| language.name == "pico"));
/// # Ok::<(), meta_env::Diagnostics>(())
/// ```
#[derive(Clone)]
pub struct Workspace {
    pub(crate) included: Vec<PathBuf>,
    /// The project's folder, and those that it includes.
    pub(crate) project: Vec<PathBuf>,
    pub(crate) cache: Cache,
    /// Modules that are loaded together with each action's own.
    extensions: Vec<String>,
}

impl Workspace {
    /// The project is the nearest folder with a `meta-env.toml`, else the current one.
    pub fn new(folders: impl IntoIterator<Item = PathBuf>) -> Result<Workspace, Diagnostics> {
        let included: Vec<PathBuf> = folders.into_iter().collect();
        if let Some(missing) = included.iter().find(|folder| !folder.is_dir()) {
            return Err(Diagnostic::error(format!("there is no folder {}", missing.display())).into());
        }
        let levels = std::env::current_dir().map_or(1, |current| current.ancestors().count());
        let ancestors = (0..levels).map(|level| std::iter::repeat_n("..", level).collect::<PathBuf>());
        let (root, project) = match ancestors.into_iter().find(|folder| folder.join(PROJECT_FILE).is_file()) {
            Some(root) => (root.clone(), read_toml(&Source::read(&root.join(PROJECT_FILE), None)?)?),
            None => (PathBuf::new(), Project::default()),
        };
        let project =
            std::iter::once(root.clone()).chain(project.include.iter().map(|folder| root.join(folder))).collect();
        Ok(Workspace { included, project, cache: Cache::of_user(), extensions: Vec::new() })
    }

    /// The project's folder.
    pub fn root(&self) -> &Path {
        or_current(&self.project[0])
    }

    /// Loads a module by its name, or by the path of an `.sdf` or `.def` file.
    pub fn load(&self, module: &str) -> Result<Module, Diagnostics> {
        if is_path(module) {
            self.load_file(Path::new(module))
        } else {
            Ok(Module::new(Modules::named(module, self)?, self.cache.clone()))
        }
    }

    /// Its imports are also looked for in the folder from which its own name leads to it.
    pub fn load_file(&self, path: &Path) -> Result<Module, Diagnostics> {
        let files = read_files(path)?;
        Ok(Module::new(Modules::load(&files, &self.around(path, &files)?.0)?, self.cache.clone()))
    }

    /// Adds the equations of `module`, a name or the path of an `.sdf` file, to those of every action.
    pub fn extended_with(&self, module: &str) -> Result<Workspace, Diagnostics> {
        let path = Path::new(module);
        let (mut workspace, name) =
            if is_path(module) { self.around(path, &read_files(path)?)? } else { (self.clone(), module.to_owned()) };
        Modules::named(&name, &workspace)?;
        workspace.extensions.push(name);
        Ok(workspace)
    }

    /// Loads an action's module, with the extensions.
    pub(crate) fn load_extended(&self, name: &str) -> Result<Module, Diagnostics> {
        if self.extensions.is_empty() {
            return self.load(name);
        }
        let text = format!("module {name}-extended imports {name} {}\n", self.extensions.join(" "));
        let files = ModuleFiles { sdf: Source::new("<--with>", text), asf: None };
        Ok(Module::new(Modules::load(&files, self)?, self.cache.clone()))
    }

    /// The name of the module at `path`, and a workspace that finds it by that name.
    fn around(&self, path: &Path, files: &ModuleFiles) -> Result<(Workspace, String), Diagnostic> {
        let name = read_modules(&files.sdf)?.pop().map(|module| module.name).unwrap_or_default();
        let up = |folder: PathBuf, _| {
            if folder.file_name().is_some() {
                folder.parent().map(Path::to_owned).unwrap_or_default()
            } else {
                folder.join("..")
            }
        };
        Ok((self.including((0..=name.matches('/').count()).fold(path.to_owned(), up)), name))
    }

    pub(crate) fn including(&self, folder: PathBuf) -> Workspace {
        Workspace { included: self.included.iter().cloned().chain([folder]).collect(), ..self.clone() }
    }

    pub(crate) fn folders(&self) -> impl Iterator<Item = &PathBuf> {
        self.included.iter().chain(&self.project)
    }
}

fn is_path(module: &str) -> bool {
    let extension = Path::new(module).extension();
    extension.is_some_and(|extension| extension.eq_ignore_ascii_case("sdf") || extension.eq_ignore_ascii_case("def"))
}

pub(crate) fn or_current(folder: &Path) -> &Path {
    if folder.as_os_str().is_empty() { Path::new(".") } else { folder }
}

impl Finder for Workspace {
    fn find(&self, name: &str) -> Result<Option<ModuleFiles>, Diagnostic> {
        let file = format!("{}.sdf", name.trim_start_matches('/'));
        if let Some(path) = self.folders().map(|folder| folder.join(&file)).find(|path| path.is_file()) {
            return read_files(path.strip_prefix(".").unwrap_or(&path)).map(Some);
        }
        let built_in =
            |path: String| meta_env_library::file(&path).map(|text| Source::new(format!("{LIBRARY}{path}"), text));
        Ok(built_in(file).map(|sdf| ModuleFiles { sdf, asf: built_in(format!("{name}.asf")) }))
    }

    fn names(&self) -> Vec<String> {
        // The current folder may be a home folder, which is no place to search to its end.
        const MOST_FILES: usize = 20_000;
        let in_folder = |folder: &PathBuf| {
            let entries = walkdir::WalkDir::new(or_current(folder)).max_depth(6).into_iter().take(MOST_FILES).flatten();
            entries
                .filter_map(|entry| {
                    Some(entry.path().strip_prefix(or_current(folder)).ok()?.to_str()?.replace('\\', "/"))
                })
                .collect::<Vec<_>>()
        };
        let paths = self.folders().flat_map(in_folder).chain(meta_env_library::paths());
        paths.filter_map(|path| path.strip_suffix(".sdf").map(str::to_owned)).collect()
    }
}

fn read_files(sdf: &Path) -> Result<ModuleFiles, Diagnostic> {
    let asf = sdf.with_extension("asf");
    Ok(ModuleFiles { sdf: read_module_text(sdf)?, asf: asf.is_file().then(|| read_module_text(&asf)).transpose()? })
}

/// A module's own layout need not know CRLF, nor a comment that ends with the file, so its text is given neither.
fn read_module_text(path: &Path) -> Result<Arc<Source>, Diagnostic> {
    let source = Source::read(path, None)?;
    let text = source.text();
    if !text.contains('\r') && text.ends_with('\n') {
        return Ok(source);
    }
    Ok(Source::new(source.name(), text.replace("\r\n", "\n").replace('\r', "\n") + "\n"))
}
