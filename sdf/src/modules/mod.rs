//! A module with everything that it imports: loading, parameters, renamings and aliases.

mod aliases;
mod instances;
mod loader;
mod substitution;

use std::sync::{Arc, OnceLock};

use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::Dfs;
use rustc_hash::FxHashSet;

pub use aliases::Aliases;
pub use instances::{Instance, Scope};
pub use loader::{Finder, ModuleFiles};
pub use substitution::Substitution;
use substitution::add_sort_names;

use crate::syntax::{Import, Module, Renaming, Symbol};

/// A module of one [`Modules`].
pub type ModuleId = NodeIndex;

struct Loaded {
    module: Module,
    /// The module of each of its imports.
    imported: Vec<ModuleId>,
    /// The sorts that it and its imports mention, once they are asked for.
    sort_names_in_reach: OnceLock<FxHashSet<Arc<str>>>,
}

/// The import graph below one top module. It may have cycles, and every import in it has been found.
pub struct Modules {
    graph: DiGraph<Loaded, ()>,
    top: ModuleId,
}

impl Modules {
    /// Whether there are so many modules that work on all of them is worth a second thread.
    pub fn are_many(&self) -> bool {
        self.graph.node_count() >= 40
    }

    /// The module that was asked for.
    pub fn top(&self) -> ModuleId {
        self.top
    }

    /// All modules, in the order in which they were loaded.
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
        for importer in self.ids() {
            for (import, id) in self.imports(importer) {
                names[id.index()] = &import.module;
            }
        }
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
                for symbol in declared.chain(imports.iter().flat_map(introduced_symbols)) {
                    add_sort_names(symbol, &mut names);
                }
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

/// The symbols that `import` puts into the imported module.
fn introduced_symbols(import: &Import) -> impl Iterator<Item = &Symbol> {
    import.arguments.iter().chain(import.renamings.iter().flat_map(|renaming| match renaming {
        Renaming::Symbol(_, to) => vec![to],
        Renaming::Production(_, to) => to.symbols().collect(),
    }))
}
