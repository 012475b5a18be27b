use indexmap::IndexSet;

use super::{ModuleId, Modules, Substitution};
use crate::text::Diagnostic;

/// Renamings in cycles can multiply instances without end.
const MAX_INSTANCES: usize = 20_000;

/// A module as one chain of imports renames it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Instance {
    pub module: ModuleId,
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
    /// `top` and what it imports, in the order of the imports.
    pub fn instances(&self, top: ModuleId, scope: Scope) -> Result<Vec<Instance>, Diagnostic> {
        let mut walk = Walk { modules: self, scope, found: IndexSet::default(), path: Vec::new() };
        walk.visit(Instance { module: top, substitution: Substitution::default() });
        if walk.found.len() > MAX_INSTANCES {
            let message = format!("the imports make more than {MAX_INSTANCES} renamed copies of modules");
            return Err(Diagnostic::limit(message).at(self[top].place.clone(), ""));
        }
        Ok(walk.found.into_iter().collect())
    }
}

struct Walk<'a> {
    modules: &'a Modules,
    scope: Scope,
    found: IndexSet<Instance, rustc_hash::FxBuildHasher>,
    /// Each importer above the current module, with the index of the import that it is following.
    path: Vec<(ModuleId, usize)>,
}

impl Walk<'_> {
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
