//! Lists the instances of modules that make up a grammar.
//!
//! A module that is imported with different arguments or renamings contributes its declarations once for each. A
//! depth-first search through the imports composes the substitutions on its path, and visits each pair of a module and
//! a substitution once.

use indexmap::IndexSet;

use super::{ModuleId, Modules, Substitution};
use crate::text::Diagnostic;

/// Bounds the search. Renamings in a cycle of imports can multiply the instances enormously.
const MAX_INSTANCES: usize = 20_000;

/// A module as one chain of imports renames it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Instance {
    /// The module whose declarations are meant.
    pub module: ModuleId,
    /// What to apply to those declarations.
    pub substitution: Substitution,
}

/// Whose hidden sections count.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scope {
    /// Only the top module's: the syntax that a text may use.
    Visible,
    /// Every module's: the syntax that rewriting may meet.
    Whole,
}

impl Modules {
    /// The instances of `top` and of all that it imports, depth first in the order of the imports. Fails if there are
    /// too many.
    pub fn instances(&self, top: ModuleId, scope: Scope) -> Result<Vec<Instance>, Diagnostic> {
        let mut search = Search { modules: self, scope, found: IndexSet::default(), path: Vec::new() };
        search.visit(Instance { module: top, substitution: Substitution::default() });
        if search.found.len() > MAX_INSTANCES {
            let message = format!("the imports make more than {MAX_INSTANCES} renamed copies of modules");
            return Err(Diagnostic::limit(message).at(self[top].place.clone(), ""));
        }
        Ok(search.found.into_iter().collect())
    }
}

struct Search<'a> {
    modules: &'a Modules,
    scope: Scope,
    found: IndexSet<Instance, rustc_hash::FxBuildHasher>,
    /// Each importer above the current module, with the index of the import that it is following.
    path: Vec<(ModuleId, usize)>,
}

impl Search<'_> {
    fn visit(&mut self, instance: Instance) {
        if self.found.len() > MAX_INSTANCES || !self.found.insert(instance.clone()) {
            return;
        }
        let loaded = &self.modules.graph[instance.module];
        let sees_hiddens = self.path.is_empty() || self.scope == Scope::Whole;
        for (index, (import, &module)) in loaded.module.imports.iter().zip(&loaded.imported).enumerate() {
            let is_plain = import.arguments.is_empty() && import.renamings.is_empty();
            let closes_cycle = self.path.contains(&(instance.module, index))
                || is_plain && self.path.iter().any(|&(importer, _)| importer == module);
            if closes_cycle || import.hidden && !sees_hiddens {
                continue;
            }
            let mut substitution = instance.substitution.inside(import, &self.modules[module].parameters);
            if !substitution.is_empty() {
                substitution.restrict(self.modules.sort_names_in_reach(module));
            }
            self.path.push((instance.module, index));
            crate::deep(|| self.visit(Instance { module, substitution }));
            self.path.pop();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::syntax::Symbol;

    #[test]
    fn a_module_is_instantiated_once_for_each_substitution_that_affects_it() {
        let texts = [
            ("Top", "module Top imports List[A] List[B] List[A]"),
            ("List", "module List[X] imports Bool exports context-free syntax X* -> List[[X]]"),
            ("Bool", "module Bool exports sorts Bool"),
        ];
        let modules = Modules::named("Top", &texts[..]).unwrap();
        let instances = modules.instances(modules.top(), Scope::Visible).unwrap();
        let show =
            |one: &Instance| format!("{} {}", modules[one.module].name, one.substitution.symbol(&Symbol::sort("X")));
        assert_eq!(Vec::from_iter(instances.iter().map(show)), ["Top X", "List A", "Bool X", "List B"]);
    }
}
