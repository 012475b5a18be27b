//! Finds and reads a module and, breadth first, all that it imports.
//!
//! A faulty import does not stop the loading, so that all such faults are reported together.

use std::sync::{Arc, OnceLock};

use petgraph::graph::DiGraph;
use rustc_hash::FxHashMap;

use super::{Loaded, ModuleId, Modules, aliases};
use crate::reader::read_modules;
use crate::syntax::{Import, Module};
use crate::text::{Diagnostic, Diagnostics, Source};

/// The texts of one module, or of one definition, which is a file with several modules.
#[derive(Clone, Debug)]
pub struct ModuleFiles {
    /// The syntax.
    pub sdf: Arc<Source>,
    /// The equations, if they have a file of their own.
    pub asf: Option<Arc<Source>>,
}

/// Where imported modules come from.
pub trait Finder: Sync {
    /// The files of the module called `name`, or `None` if there is no such module. Fails if they cannot be read.
    fn find(&self, name: &str) -> Result<Option<ModuleFiles>, Diagnostic>;

    /// Names that [`Finder::find`] knows, to suggest in place of a misspelt one.
    fn names(&self) -> Vec<String>;

    /// Reads the modules in `sdf`. A finder with a cache can override this.
    fn parse(&self, sdf: &Arc<Source>) -> Result<Vec<Module>, Diagnostic> {
        read_modules(sdf)
    }
}

/// Modules given as their names and texts.
impl Finder for [(&str, &str)] {
    fn find(&self, name: &str) -> Result<Option<ModuleFiles>, Diagnostic> {
        let text = self.iter().find(|(known, _)| *known == name).map(|(_, text)| *text);
        Ok(text.map(|text| ModuleFiles { sdf: Source::new(format!("{name}.sdf"), text), asf: None }))
    }

    fn names(&self) -> Vec<String> {
        self.iter().map(|(name, _)| (*name).to_owned()).collect()
    }
}

impl Modules {
    /// Loads the module called `name`.
    pub fn named(name: &str, finder: &(impl Finder + ?Sized)) -> Result<Modules, Diagnostics> {
        Modules::load(&finder.find(name)?.ok_or_else(|| unknown_module(name, finder))?, finder)
    }

    /// Loads the module in `files` and its imports. If `files` is a definition, the top module is `Main`, or else the
    /// last one.
    pub fn load(files: &ModuleFiles, finder: &(impl Finder + ?Sized)) -> Result<Modules, Diagnostics> {
        let mut defined = read_files(files, finder)?;
        let main = defined.iter().position(|module| module.name == "Main").unwrap_or(defined.len() - 1);
        let top = defined.remove(main);
        let mut loader = Loader { graph: DiGraph::new(), known: FxHashMap::default(), defined, errors: Vec::new() };
        let top = loader.add(top.name.clone(), top)?;
        let mut next = 0;
        while next < loader.graph.node_count() {
            loader.follow_imports(ModuleId::new(next), finder);
            next += 1;
        }
        Diagnostics::fail_on_errors(loader.errors)?;
        Ok(Modules { graph: loader.graph, top })
    }
}

fn read_files(files: &ModuleFiles, finder: &(impl Finder + ?Sized)) -> Result<Vec<Module>, Diagnostic> {
    let mut modules = finder.parse(&files.sdf)?;
    let last =
        modules.last_mut().ok_or_else(|| Diagnostic::error("there is no module here").at(files.sdf.whole(), ""))?;
    if let Some(asf) = &files.asf {
        last.equations.push(asf.whole());
    }
    Ok(modules)
}

fn unknown_module(name: &str, finder: &(impl Finder + ?Sized)) -> Diagnostic {
    Diagnostic::error(format!("cannot find module {name}"))
        .suggest(name, finder.names())
        .note(format!("add the folder that holds {name}.sdf with -I"))
}

struct Loader {
    graph: DiGraph<Loaded, ()>,
    /// The modules by the name under which they are imported. `None` for one whose fault has been reported.
    known: FxHashMap<String, Option<ModuleId>>,
    /// The modules of a definition that nothing has imported yet.
    defined: Vec<Module>,
    errors: Vec<Diagnostic>,
}

type ReadResult = Result<Vec<Module>, Diagnostic>;

/// From this many bytes of modules on, a second thread saves more time than it takes to start.
const WORTH_A_THREAD: usize = 8 << 10;

impl Loader {
    fn add(&mut self, name: String, mut module: Module) -> Result<ModuleId, Diagnostic> {
        aliases::expand_own(&mut module)?;
        let id = self.graph.add_node(Loaded { module, imported: Vec::new(), sort_names_in_reach: OnceLock::new() });
        self.known.insert(name, Some(id));
        Ok(id)
    }

    fn follow_imports(&mut self, importer: ModuleId, finder: &(impl Finder + ?Sized)) {
        let imports = self.graph[importer].module.imports.clone();
        let mut read = self.read_new(&imports, finder);
        for import in imports {
            let found = match self.known.get(&import.module) {
                Some(&known) => Ok(known),
                None => self.take(&import, read.remove(&import.module), finder).map(Some),
            };
            match found {
                Ok(Some(imported)) => {
                    if let Some(error) = check_arguments(&import, &self.graph[imported].module) {
                        self.errors.push(error);
                    }
                    self.graph[importer].imported.push(imported);
                    self.graph.update_edge(importer, imported, ());
                }
                Ok(None) => {}
                Err(error) => {
                    self.known.insert(import.module, None);
                    self.errors.push(error);
                }
            }
        }
    }

    /// Reads the modules that are imported for the first time; on two threads if they are many.
    fn read_new(&self, imports: &[Import], finder: &(impl Finder + ?Sized)) -> FxHashMap<String, ReadResult> {
        let is_new =
            |name: &&String| !self.known.contains_key(*name) && self.defined.iter().all(|module| module.name != **name);
        let names = imports.iter().map(|import| &import.module).filter(is_new);
        let found: Vec<_> = names.filter_map(|name| Some((name, finder.find(name).transpose()?))).collect();
        let read = |(name, files): &(&String, Result<ModuleFiles, Diagnostic>)| {
            ((*name).clone(), files.clone().and_then(|files| read_files(&files, finder)))
        };
        let size: usize = found.iter().flat_map(|(_, files)| files).map(|files| files.sdf.text().len()).sum();
        let (own, others) = found.split_at(found.len() / 2);
        let read_all = |part: &[_]| part.iter().map(read).collect::<Vec<_>>();
        let (own, others) =
            crate::alongside(size >= WORTH_A_THREAD && !own.is_empty(), || read_all(own), || read_all(others));
        own.into_iter().chain(others).collect()
    }

    /// Adds the module that `import` names: from the definition if it is there, and else from what has been `read`.
    fn take(
        &mut self,
        import: &Import,
        read: Option<ReadResult>,
        finder: &(impl Finder + ?Sized),
    ) -> Result<ModuleId, Diagnostic> {
        let name = &import.module;
        let module = match self.defined.iter().position(|module| module.name == *name) {
            Some(index) => self.defined.swap_remove(index),
            None => {
                let missing = || unknown_module(name, finder).at(import.place.clone(), "imported here");
                read.ok_or_else(missing)??.pop().ok_or_else(missing)?
            }
        };
        self.add(name.clone(), module)
    }
}

/// An error if `import` has the wrong number of arguments. It may have none, which leaves the parameters as they are.
fn check_arguments(import: &Import, module: &Module) -> Option<Diagnostic> {
    let (given, wanted) = (import.arguments.len(), module.parameters.len());
    let plural = if wanted == 1 { "" } else { "s" };
    if given == 0 || given == wanted {
        return None;
    }
    let error = Diagnostic::error(format!("{} takes {wanted} parameter{plural}, not {given}", import.module));
    Some(error.at(import.place.clone(), "imported here").at(module.place.clone(), "declared here"))
}
