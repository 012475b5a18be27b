//! Aliases: other names for symbols.

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::syntax::{Declaration, Module, Production, Renaming, Signature, Symbol};
use crate::text::{Diagnostic, Place};

/// Bounds the size of a meaning. Aliases that are built from aliases can double in size at each step.
const MAX_PARTS: usize = 2000;

/// A set of aliases. Meanings are kept fully expanded, so one replacement removes every alias from a symbol.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Aliases {
    meanings: FxHashMap<Symbol, Symbol>,
}

impl Aliases {
    /// Makes `name` stand for `meaning`, unless it already has a meaning. Fails if the alias is circular or grows too
    /// large; the error points at `place`.
    pub fn add(&mut self, meaning: &Symbol, name: &Symbol, place: &Place) -> Result<(), Diagnostic> {
        let meaning = self.symbol(meaning);
        if self.meanings.contains_key(name) || meaning == *name {
            return Ok(());
        }
        let mut is_circular = false;
        meaning.walk(&mut |part| is_circular |= part == name);
        if is_circular {
            return Err(Diagnostic::error(format!("the alias {name} stands for itself"))
                .at(place.clone(), format!("{name} would mean {meaning}"))
                .note("use a production for a recursive sort"));
        }
        // Enter the name as its own meaning, so that the loop expands it along with the others.
        self.meanings.insert(name.clone(), name.clone());
        let mut largest = 0;
        for other in self.meanings.values_mut() {
            *other = other.replace(&|part| (part == name).then(|| meaning.clone()));
            let mut parts = 0;
            other.walk(&mut |_| parts += 1);
            largest = largest.max(parts);
        }
        if largest > MAX_PARTS {
            return Err(Diagnostic::limit(format!("an alias grows past {MAX_PARTS} parts")).at(place.clone(), ""));
        }
        Ok(())
    }

    /// `symbol` with every alias in it expanded.
    pub fn symbol(&self, symbol: &Symbol) -> Symbol {
        if self.meanings.is_empty() {
            return symbol.clone();
        }
        symbol.replace(&|part| self.meanings.get(part).cloned())
    }

    /// `signature` with every alias in it expanded.
    pub fn signature(&self, signature: Signature) -> Signature {
        if self.meanings.is_empty() { signature } else { signature.map(|symbol| self.symbol(symbol)) }
    }
}

/// Expands a module's aliases in its own declarations, so that they hold there whatever an importer hides or renames.
pub(super) fn expand_own(module: &mut Module) -> Result<(), Diagnostic> {
    let mut aliases = Aliases::default();
    for item in &module.items {
        if let Declaration::Alias { meaning, name } = &item.declaration {
            aliases.add(meaning, name, &item.place)?;
        }
    }
    if aliases.meanings.is_empty() {
        return Ok(());
    }
    let expand = |symbol: &mut Symbol| *symbol = aliases.symbol(symbol);
    let expand_all =
        |production: &mut Production| production.signature = aliases.signature(production.signature.clone());
    for import in &mut module.imports {
        for argument in &mut import.arguments {
            expand(argument);
        }
        for renaming in &mut import.renamings {
            if let Renaming::Symbol(_, to) = renaming {
                expand(to);
            }
        }
    }
    for item in &mut module.items {
        match &mut item.declaration {
            Declaration::Sort(_) => {}
            Declaration::StartSymbol(symbol) | Declaration::Alias { meaning: symbol, .. } => expand(symbol),
            Declaration::Production(production) | Declaration::Variable(production) => expand_all(production),
            Declaration::Priority(groups) => {
                for production in groups.iter_mut().flat_map(|group| &mut group.productions) {
                    expand_all(production);
                }
            }
            Declaration::Restriction(symbols, _) => {
                for symbol in symbols {
                    expand(symbol);
                }
            }
        }
    }
    Ok(())
}
