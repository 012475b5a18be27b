//! Finds likely mistakes in a grammar. None of them keeps it from being used.

mod ambiguity;
mod productions;
mod sorts;
mod tokens;

pub use ambiguity::check_ambiguity;

use crate::grammar::{Grammar, GrammarBuilder};
use crate::modules::{ModuleId, Modules, Scope};
use crate::syntax::{Declaration, Item, Module, Symbol};
use crate::text::Diagnostic;

/// Checks what `module` declares, in the grammar that it sees. Other modules' declarations are left to them.
/// `whole` is the grammar of the top module, which may give productions to a sort that `module` only declares.
pub fn check_grammar(modules: &Modules, module: ModuleId, whole: &Grammar) -> Result<Vec<Diagnostic>, Diagnostic> {
    let builder = GrammarBuilder::of(modules, module, Scope::Visible)?;
    let grammar = builder.clone().finish()?;
    let subject =
        Subject { modules, id: module, module: &modules[module], builder: &builder, grammar: &grammar, whole };
    let mut found = Vec::new();
    for check in [
        sorts::undeclared,
        sorts::unproductive,
        sorts::unreachable,
        sorts::cycles,
        productions::repeated_constructors,
        productions::mistyped_priorities,
        productions::cyclic_priorities,
        productions::ill_formed_brackets,
        tokens::unrestricted_sorts,
        tokens::unrestricted_keywords,
    ] {
        found.extend(check(&subject));
    }
    Ok(found)
}

struct Subject<'a> {
    modules: &'a Modules,
    id: ModuleId,
    module: &'a Module,
    builder: &'a GrammarBuilder,
    grammar: &'a Grammar,
    whole: &'a Grammar,
}

impl Subject<'_> {
    /// The sorts that the module's `sorts` sections name, other than its parameters and aliases.
    fn own_sorts(&self) -> impl Iterator<Item = (&Symbol, &Item)> {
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
    fn own_productions(&self) -> impl Iterator<Item = (crate::grammar::ProductionId, &Item)> {
        self.module.items.iter().filter_map(|item| {
            let Declaration::Production(production) = &item.declaration else { return None };
            Some((self.grammar.production_id(&production.signature.at(item.level))?, item))
        })
    }
}
