//! What each check is given.

use crate::grammar::{Grammar, GrammarBuilder, ProductionId};
use crate::modules::{ModuleId, Modules};
use crate::syntax::{Declaration, Item, Module, Symbol};

/// The module that is being checked, with its surroundings.
pub(super) struct CheckedModule<'a> {
    pub modules: &'a Modules,
    pub id: ModuleId,
    pub module: &'a Module,
    /// The declarations that the module sees, for those that a finished grammar does not keep.
    pub builder: &'a GrammarBuilder,
    /// The grammar that the module sees.
    pub grammar: &'a Grammar,
    /// The grammar of the top module.
    pub whole: &'a Grammar,
}

impl CheckedModule<'_> {
    /// The sorts that the module's `sorts` sections name, other than its parameters and aliases.
    pub fn own_sorts(&self) -> impl Iterator<Item = (&Symbol, &Item)> {
        self.module.items.iter().filter_map(|item| match &item.declaration {
            Declaration::Sort(sort)
                if !self.module.parameters.contains(sort) && self.grammar.expand_aliases(sort) == *sort =>
            {
                Some((sort, item))
            }
            _ => None,
        })
    }

    /// The module's productions, in its syntax sections, as the grammar numbers them.
    pub fn own_productions(&self) -> impl Iterator<Item = (ProductionId, &Item)> {
        self.module.items.iter().filter_map(|item| {
            let Declaration::Production(production) = &item.declaration else { return None };
            Some((self.grammar.production_id(&production.signature.at(item.level))?, item))
        })
    }
}
