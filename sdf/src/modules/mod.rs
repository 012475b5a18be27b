//! A module with everything that it imports.

mod aliases;
mod instances;
mod substitution;

use std::sync::{Arc, OnceLock};

use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::Dfs;
use rustc_hash::{FxHashMap, FxHashSet};

pub use aliases::Aliases;
pub use instances::{Instance, Scope};
pub use substitution::Substitution;

use crate::reader::read_modules;
use crate::syntax::{Import, Module, Renaming, Symbol};
use crate::text::{Diagnostic, Diagnostics, Source};

pub type ModuleId = NodeIndex;

/// The texts of one module, or of one definition.
#[derive(Clone, Debug)]
pub struct ModuleFiles {
    pub sdf: Arc<Source>,
    pub asf: Option<Arc<Source>>,
}

/// Where imported modules come from.
pub trait Finder: Sync {
    fn find(&self, name: &str) -> Result<Option<ModuleFiles>, Diagnostic>;

    /// Names that [`Finder::find`] knows, to suggest in place of a misspelt one.
    fn names(&self) -> Vec<String>;

    /// A finder may know the outcome already.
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

struct Loaded {
    module: Module,
    /// The module of each of its imports.
    imported: Vec<ModuleId>,
    sort_names_in_reach: OnceLock<FxHashSet<Arc<str>>>,
}

/// The import graph below one top module.
pub struct Modules {
    graph: DiGraph<Loaded, ()>,
    top: ModuleId,
}

impl Modules {
    /// Loads the module called `name`.
    pub fn named(name: &str, finder: &(impl Finder + ?Sized)) -> Result<Modules, Diagnostics> {
        Modules::load(&finder.find(name)?.ok_or_else(|| unknown_module(name, finder))?, finder)
    }

    /// Loads `files`. The top module of a definition is `Main`, or else its last.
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

    /// Whether work on all modules is enough to share with a second thread.
    pub fn are_many(&self) -> bool {
        self.graph.node_count() >= 40
    }

    pub fn top(&self) -> ModuleId {
        self.top
    }

    pub fn ids(&self) -> impl Iterator<Item = ModuleId> + use<> {
        self.graph.node_indices()
    }

    /// Each import of `module`, with the module that it names.
    pub fn imports(&self, module: ModuleId) -> impl Iterator<Item = (&Import, ModuleId)> {
        self.graph[module].module.imports.iter().zip(self.graph[module].imported.iter().copied())
    }

    /// By module: the name under which it was found, which need not be the one that it gives itself.
    pub fn names_as_imported(&self) -> Vec<&str> {
        let mut names: Vec<&str> = self.ids().map(|id| self[id].name.as_str()).collect();
        self.ids()
            .flat_map(|importer| self.imports(importer))
            .for_each(|(import, id)| names[id.index()] = &import.module);
        names
    }

    /// `module` and all that it imports, hidden or not, directly or not.
    pub fn reach(&self, module: ModuleId) -> Vec<ModuleId> {
        let mut search = Dfs::new(&self.graph, module);
        std::iter::from_fn(|| search.next(&self.graph)).collect()
    }

    fn sort_names_in_reach(&self, module: ModuleId) -> &FxHashSet<Arc<str>> {
        self.graph[module].sort_names_in_reach.get_or_init(|| {
            let mut names = FxHashSet::default();
            for reached in self.reach(module) {
                let Module { imports, items, .. } = &self[reached];
                let declared = items.iter().flat_map(|item| item.declaration.symbols());
                declared.chain(imports.iter().flat_map(introduced_symbols)).for_each(|s| add_sort_names(s, &mut names));
            }
            names
        })
    }
}

impl std::ops::Index<ModuleId> for Modules {
    type Output = Module;

    fn index(&self, id: ModuleId) -> &Module {
        &self.graph[id].module
    }
}

fn introduced_symbols(import: &Import) -> impl Iterator<Item = &Symbol> {
    import.arguments.iter().chain(import.renamings.iter().flat_map(|renaming| match renaming {
        Renaming::Symbol(_, to) => vec![to],
        Renaming::Production(_, to) => to.symbols().collect(),
    }))
}

fn add_sort_names(symbol: &Symbol, names: &mut FxHashSet<Arc<str>>) {
    symbol.walk(&mut |part| {
        if let Symbol::Sort(name, _) = part {
            names.insert(name.clone());
        }
    });
}

fn read_files(files: &ModuleFiles, finder: &(impl Finder + ?Sized)) -> Result<Vec<Module>, Diagnostic> {
    let mut modules = finder.parse(&files.sdf)?;
    let last =
        modules.last_mut().ok_or_else(|| Diagnostic::error("there is no module here").at(files.sdf.whole(), ""))?;
    last.equations.extend(files.asf.as_ref().map(Source::whole));
    Ok(modules)
}

fn unknown_module(name: &str, finder: &(impl Finder + ?Sized)) -> Diagnostic {
    Diagnostic::error(format!("cannot find module {name}"))
        .suggest(name, finder.names())
        .note(format!("add the folder that holds {name}.sdf with -I"))
}

struct Loader {
    graph: DiGraph<Loaded, ()>,
    /// `None` for a module whose fault has been reported.
    known: FxHashMap<String, Option<ModuleId>>,
    /// The modules of a definition that nothing has imported yet.
    defined: Vec<Module>,
    errors: Vec<Diagnostic>,
}

type Reading = Result<Vec<Module>, Diagnostic>;

/// In bytes of modules.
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
                    self.errors.extend(check_arguments(&import, &self.graph[imported].module));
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
    fn read_new(&self, imports: &[Import], finder: &(impl Finder + ?Sized)) -> FxHashMap<String, Reading> {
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

    fn take(
        &mut self,
        import: &Import,
        read: Option<Reading>,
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

/// An import without arguments leaves the parameters as they are.
fn check_arguments(import: &Import, module: &Module) -> Option<Diagnostic> {
    let (given, wanted) = (import.arguments.len(), module.parameters.len());
    let plural = if wanted == 1 { "" } else { "s" };
    (given != 0 && given != wanted).then(|| {
        Diagnostic::error(format!("{} takes {wanted} parameter{plural}, not {given}", import.module))
            .at(import.place.clone(), "imported here")
            .at(module.place.clone(), "declared here")
    })
}
