//! The effect of parameters and renamings on the symbols of an imported module.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::syntax::{Import, Renaming, Signature, Symbol};

/// The parameter bindings and renamings along a path of imports.
///
/// They are applied in steps, from the innermost import outwards. The renamings within one step are simultaneous, so
/// they can swap two sorts. No step is empty.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Substitution {
    steps: Vec<Vec<Renaming>>,
}

impl Substitution {
    /// What holds inside the module that `import` names, if `self` holds where `import` stands.
    pub(super) fn inside(&self, import: &Import, parameters: &[Symbol]) -> Substitution {
        let bindings = parameters.iter().cloned().zip(import.arguments.iter().cloned());
        let own = [bindings.map(|(from, to)| Renaming::Symbol(from, to)).collect(), import.renamings.clone()];
        Substitution { steps: own.into_iter().filter(|step| !step.is_empty()).chain(self.steps.clone()).collect() }
    }

    /// Drops the renamings that cannot apply to a module that mentions only these sorts. Substitutions with the same
    /// effect on it then compare equal, and it is instantiated only once.
    pub(super) fn restrict(&mut self, sort_names: &FxHashSet<Arc<str>>) {
        let mut introduced = FxHashSet::default();
        for step in &mut self.steps {
            step.retain(|renaming| {
                let Renaming::Symbol(from, to) = renaming else { return true };
                let mut needed = FxHashSet::default();
                add_sort_names(from, &mut needed);
                from != to && needed.iter().all(|name| sort_names.contains(name) || introduced.contains(name))
            });
            for renaming in step {
                match renaming {
                    Renaming::Symbol(_, to) => add_sort_names(to, &mut introduced),
                    Renaming::Production(_, to) => {
                        for symbol in to.symbols() {
                            add_sort_names(symbol, &mut introduced);
                        }
                    }
                }
            }
        }
        self.steps.retain(|step| !step.is_empty());
    }

    /// Whether it has no bindings or renamings at all.
    pub fn is_empty(&self) -> bool {
        self.steps.is_empty()
    }

    /// Renames a symbol and its parts.
    pub fn symbol(&self, symbol: &Symbol) -> Symbol {
        let mut symbol = symbol.clone();
        for step in &self.steps {
            symbol = rename(step, &symbol);
        }
        symbol
    }

    /// Renames a kernel production. In each step, a renaming of the whole production goes before those of symbols.
    pub fn signature(&self, signature: &Signature) -> Signature {
        let mut signature = signature.clone();
        for step in &self.steps {
            signature = rename_whole(step, &signature).unwrap_or_else(|| signature.map(|symbol| rename(step, symbol)));
        }
        signature
    }
}

fn rename_whole(step: &[Renaming], signature: &Signature) -> Option<Signature> {
    for renaming in step {
        let Renaming::Production(from, to) = renaming else { continue };
        let (written, level) = signature.written();
        if written == *from {
            return Some(to.at(level));
        }
    }
    None
}

fn rename(step: &[Renaming], symbol: &Symbol) -> Symbol {
    symbol.replace(&|part| {
        step.iter().find_map(|renaming| match renaming {
            Renaming::Symbol(from, to) if from == part => Some(to.clone()),
            _ => None,
        })
    })
}

pub(super) fn add_sort_names(symbol: &Symbol, names: &mut FxHashSet<Arc<str>>) {
    symbol.walk(&mut |part| {
        if let Symbol::Sort(name, _) = part {
            names.insert(name.clone());
        }
    });
}
