//! Finds likely mistakes in a grammar. None of them keeps it from being used.

mod ambiguity;
mod checked_module;
mod productions;
mod sorts;
mod tokens;

pub use ambiguity::check_ambiguity;

use crate::grammar::{Grammar, GrammarBuilder};
use crate::modules::{ModuleId, Modules, Scope};
use crate::text::Diagnostic;
use checked_module::CheckedModule;

/// Warnings and errors about what `module` itself declares, judged in the grammar that it sees.
///
/// `whole` is the grammar of the top module, which may give productions to a sort that `module` only declares. The call
/// fails only if the grammar of `module` cannot be built.
pub fn check_grammar(modules: &Modules, module: ModuleId, whole: &Grammar) -> Result<Vec<Diagnostic>, Diagnostic> {
    let builder = GrammarBuilder::of(modules, module, Scope::Visible)?;
    let grammar = builder.clone().finish()?;
    let checked =
        CheckedModule { modules, id: module, module: &modules[module], builder: &builder, grammar: &grammar, whole };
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
        found.extend(check(&checked));
    }
    Ok(found)
}
