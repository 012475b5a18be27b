//! The folders in which modules are looked for, and loading modules from them.
//!
//! A command loads each module once. An editor or the REPL asks for the same modules again and again, so a *lasting*
//! workspace keeps each one together with a stamp of its files, and loads it again only when that stamp differs.

use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use meta_env_sdf::modules::{ModuleFiles, Modules};
use meta_env_sdf::reader::read_modules;
use meta_env_sdf::text::{Diagnostic, Diagnostics, Source};
use serde::Deserialize;
use serde::de::DeserializeOwned;

use super::cache::Cache;
use super::files::is_built_in;
use super::module::Module;
use super::walk::or_current;

const PROJECT_FILE: &str = "meta-env.toml";

/// What a `meta-env.toml` says.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Project {
    /// More folders with modules, relative to the project's.
    include: Vec<PathBuf>,
}

/// Modules by the included folders and the name that they were loaded with, each with the stamp that its files had.
type Loaded = Mutex<HashMap<(Vec<PathBuf>, String), (u64, Module)>>;

/// Where modules and languages are looked for: in some folders, then in the project, then in the built-in library.
///
/// ```
/// let workspace = meta_env::Workspace::new([])?;
/// assert!(workspace.languages()?.iter().any(|language| language.name == "pico"));
/// # Ok::<(), meta_env::Diagnostics>(())
/// ```
#[derive(Clone)]
pub struct Workspace {
    /// The folders that are searched before the project's.
    included: Vec<PathBuf>,
    /// The project's folder, and then those that it includes. Never empty.
    project: Vec<PathBuf>,
    pub(crate) cache: Cache,
    /// Modules that are loaded together with each action's own.
    extensions: Vec<String>,
    /// Texts that stand in for files: an editor's unsaved ones, or those in a stand-alone executable.
    pub(crate) drafts: Arc<HashMap<PathBuf, Arc<str>>>,
    /// Present only in a lasting workspace. Clones share it.
    loaded: Option<Arc<Loaded>>,
    /// If there are any, no file outside these folders is read, not even through a link.
    pub(super) bounds: Vec<PathBuf>,
}

impl Workspace {
    /// The project is the nearest folder with a `meta-env.toml`, else the current one.
    pub fn new(folders: impl IntoIterator<Item = PathBuf>) -> Result<Workspace, Diagnostics> {
        let levels = std::env::current_dir().map_or(1, |current| current.ancestors().count());
        // The ancestors are spelt with `..`, so that paths in messages stay relative.
        let ancestors = (0..levels).map(|level| std::iter::repeat_n("..", level).collect()).collect();
        Workspace::nearest(ancestors, folders.into_iter().collect())
    }

    /// Like [`Workspace::new`] from `folder`, for a long life: paths are absolute, and a module is kept until a file of
    /// it changes.
    pub fn lasting(folder: &Path, included: &[PathBuf]) -> Result<Workspace, Diagnostics> {
        let real = |folder: &Path| folder.canonicalize().map_err(|_| no_folder(folder));
        let included = included.iter().map(|folder| real(folder)).collect::<Result<_, _>>()?;
        let mut workspace = Workspace::nearest(real(folder)?.ancestors().map(Path::to_owned).collect(), included)?;
        for folder in &mut workspace.project {
            if let Ok(real) = folder.canonicalize() {
                *folder = real;
            }
        }
        Ok(Workspace { loaded: Some(Arc::default()), cache: workspace.cache.remembering(), ..workspace })
    }

    /// One that has these files in `folder`, and looks at no others.
    pub(crate) fn of_files(folder: &str, files: HashMap<PathBuf, Arc<str>>, cache: Cache) -> Workspace {
        Workspace {
            included: Vec::new(),
            project: vec![folder.into()],
            cache,
            extensions: Vec::new(),
            drafts: Arc::new(files),
            loaded: None,
            bounds: Vec::new(),
        }
    }

    /// The workspace of the first of `ancestors` that has a project file, else of the very first.
    fn nearest(ancestors: Vec<PathBuf>, included: Vec<PathBuf>) -> Result<Workspace, Diagnostics> {
        if let Some(missing) = included.iter().find(|folder| !folder.is_dir()) {
            return Err(no_folder(missing).into());
        }
        let (root, project) = match ancestors.iter().find(|folder| folder.join(PROJECT_FILE).is_file()) {
            Some(root) => (root, read_toml(&Source::read(&root.join(PROJECT_FILE), None)?)?),
            None => (&ancestors[0], Project::default()),
        };
        let project =
            std::iter::once(root.clone()).chain(project.include.iter().map(|folder| root.join(folder))).collect();
        Ok(Workspace { included, project, ..Workspace::of_files("", HashMap::new(), Cache::of_user()) })
    }

    /// The project's folder.
    pub fn root(&self) -> &Path {
        or_current(&self.project[0])
    }

    /// The folders in which modules are looked for, in order.
    pub fn folders(&self) -> impl Iterator<Item = &PathBuf> {
        self.included.iter().chain(&self.project)
    }

    /// While many equations are read, `listener` hears how many modules are done, and of how many.
    pub fn with_progress(self, listener: impl Fn(usize, usize) + Send + Sync + 'static) -> Workspace {
        Workspace { cache: self.cache.with_progress(Arc::new(listener)), ..self }
    }

    /// Loads a module by its name, or by the path of an `.sdf` or `.def` file.
    pub fn load(&self, module: &str) -> Result<Module, Diagnostics> {
        if is_path(module) {
            self.load_file(Path::new(module))
        } else {
            self.remembered(module, || Modules::named(module, self))
        }
    }

    /// Loads the module in a file. If `a/b/C.sdf` declares the module `b/C`, its imports are also looked for in `a`.
    pub fn load_file(&self, path: &Path) -> Result<Module, Diagnostics> {
        self.remembered(&path.display().to_string(), || {
            let files = self.read_files(path)?;
            Modules::load(&files, &self.around(path, &files)?.0)
        })
    }

    /// Adds the equations of `module`, a name or the path of an `.sdf` file, to those of every action.
    pub fn extended_with(&self, module: &str) -> Result<Workspace, Diagnostics> {
        let path = Path::new(module);
        let (mut workspace, name) = if is_path(module) {
            self.around(path, &self.read_files(path)?)?
        } else {
            (self.clone(), module.to_owned())
        };
        if workspace.locate(&name).is_none() {
            // This gives the usual error for a missing module, with its suggestions.
            Modules::named(&name, &workspace)?;
        }
        workspace.extensions.push(name);
        Ok(workspace)
    }

    /// Loads an action's module, with the extensions.
    pub(crate) fn load_extended(&self, name: &str) -> Result<Module, Diagnostics> {
        if self.extensions.is_empty() {
            return self.load(name);
        }
        let text = format!("module {name}-extended imports {name} {}\n", self.extensions.join(" "));
        self.remembered(&text, || {
            Modules::load(&ModuleFiles { sdf: Source::new("<--with>", text.as_str()), asf: None }, self)
        })
    }

    pub(crate) fn is_lasting(&self) -> bool {
        self.loaded.is_some()
    }

    pub(crate) fn extensions(&self) -> &[String] {
        &self.extensions
    }

    /// The module that was loaded as `name`, if it was kept and its files have not changed. Otherwise it calls `load`.
    fn remembered(
        &self,
        name: &str,
        load: impl FnOnce() -> Result<Modules, Diagnostics>,
    ) -> Result<Module, Diagnostics> {
        let Some(loaded) = &self.loaded else { return Ok(Module::new(load()?, self.cache.clone())) };
        let lock = || loaded.lock().unwrap_or_else(PoisonError::into_inner);
        let key = (self.included.clone(), name.to_owned());
        let known = lock().get(&key).cloned();
        if let Some((stamp, module)) = known
            && stamp == self.stamp_of(&module)
        {
            return Ok(module);
        }
        let modules = load()?;
        let is_drafted = |path: PathBuf| self.drafts.contains_key(&path);
        let cache =
            if Module::files_of(&modules).any(is_drafted) { self.cache.without_storing() } else { self.cache.clone() };
        let module = Module::new(modules, cache);
        lock().insert(key, (self.stamp_of(&module), module.clone()));
        Ok(module)
    }

    /// A hash that changes when a file of the module does: of the text of a draft, and of the size and time of a file
    /// on disk.
    fn stamp_of(&self, module: &Module) -> u64 {
        let mut hasher = DefaultHasher::new();
        for path in Module::files_of(module.modules()) {
            match self.drafts.get(&path) {
                Some(text) => text.hash(&mut hasher),
                None if is_built_in(&path) => {}
                None => path.metadata().ok().map(|file| (file.len(), file.modified().ok())).hash(&mut hasher),
            }
        }
        hasher.finish()
    }

    /// Drops the modules that were kept. A new or deleted file may change which file a name leads to, and no stamp
    /// shows that.
    pub(crate) fn forget_modules(&self) {
        if let Some(loaded) = &self.loaded {
            loaded.lock().unwrap_or_else(PoisonError::into_inner).clear();
        }
    }

    /// The same workspace, but it refuses to read files outside its folders.
    pub(crate) fn confined(self) -> Workspace {
        Workspace { bounds: self.folders().cloned().collect(), ..self }
    }

    /// The name of the module at `path`, and a workspace that finds it by that name.
    fn around(&self, path: &Path, files: &ModuleFiles) -> Result<(Workspace, String), Diagnostic> {
        let name = read_modules(&files.sdf)?.pop().map(|module| module.name).unwrap_or_default();
        // One level up for each part of the name.
        let mut folder = path.to_owned();
        for _ in name.split('/') {
            folder = match folder.file_name() {
                Some(_) => folder.parent().map(Path::to_owned).unwrap_or_default(),
                None => folder.join(".."),
            };
        }
        Ok((if is_built_in(path) { self.clone() } else { self.including(folder) }, name))
    }

    /// The texts of `module` and its imports, each with its name, as far as this workspace finds them by those names.
    pub(crate) fn texts_of(&self, module: &Module) -> Vec<(String, ModuleFiles)> {
        module.files(|name| self.locate(name).is_some())
    }

    /// The same workspace with one more folder, which is searched just before the project's.
    pub(crate) fn including(&self, folder: PathBuf) -> Workspace {
        Workspace { included: self.included.iter().cloned().chain([folder]).collect(), ..self.clone() }
    }
}

fn no_folder(folder: &Path) -> Diagnostic {
    Diagnostic::error(format!("there is no folder {}", folder.display()))
}

fn is_path(module: &str) -> bool {
    let extension = Path::new(module).extension();
    extension.is_some_and(|extension| extension.eq_ignore_ascii_case("sdf") || extension.eq_ignore_ascii_case("def"))
}

pub(crate) fn read_toml<T: DeserializeOwned>(source: &Arc<Source>) -> Result<T, Diagnostic> {
    toml::from_str(source.text()).map_err(|error| {
        Diagnostic::error(error.message().to_owned()).at(source.place(error.span().unwrap_or(0..0)), "")
    })
}
