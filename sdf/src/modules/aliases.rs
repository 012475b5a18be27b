use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::syntax::{Declaration, Module, Production, Renaming, Signature, Symbol};
use crate::text::{Diagnostic, Place};

/// Aliases built from aliases can double in size at each step.
const MAX_PARTS: usize = 2000;

/// Names for symbols. No meaning holds a name.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Aliases {
    meanings: FxHashMap<Symbol, Symbol>,
}

impl Aliases {
    /// Of two meanings for one name, the first holds.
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

    pub fn symbol(&self, symbol: &Symbol) -> Symbol {
        if self.meanings.is_empty() {
            return symbol.clone();
        }
        symbol.replace(&|part| self.meanings.get(part).cloned())
    }

    pub fn signature(&self, signature: Signature) -> Signature {
        if self.meanings.is_empty() { signature } else { signature.map(|symbol| self.symbol(symbol)) }
    }
}

/// Expands a module's aliases in its own text, where they hold whatever an importer hides or binds.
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
        import.arguments.iter_mut().for_each(expand);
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
            Declaration::Priority(groups) => groups.iter_mut().flat_map(|g| &mut g.productions).for_each(expand_all),
            Declaration::Restriction(symbols, _) => symbols.iter_mut().for_each(expand),
        }
    }
    Ok(())
}
