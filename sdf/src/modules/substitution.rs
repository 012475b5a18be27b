use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::add_sort_names;
use crate::syntax::{Import, Renaming, Signature, Symbol};

/// The bindings and renamings on a path of imports, innermost first. Those of one step happen at once.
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

    /// Drops what cannot apply to a text with only these sorts, so that instances with equal effect are equal.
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
                    Renaming::Production(_, to) => to.symbols().for_each(|part| add_sort_names(part, &mut introduced)),
                }
            }
        }
        self.steps.retain(|step| !step.is_empty());
    }

    pub fn is_empty(&self) -> bool {
        self.steps.is_empty()
    }

    pub fn symbol(&self, symbol: &Symbol) -> Symbol {
        self.steps.iter().fold(symbol.clone(), |symbol, step| rename(step, &symbol))
    }

    /// Renames a kernel production.
    pub fn signature(&self, signature: &Signature) -> Signature {
        self.steps.iter().fold(signature.clone(), |signature, step| {
            let whole = step.iter().find_map(|renaming| {
                let Renaming::Production(from, to) = renaming else { return None };
                let (written, level) = signature.written();
                (written == *from).then(|| to.at(level))
            });
            whole.unwrap_or_else(|| signature.map(|symbol| rename(step, symbol)))
        })
    }
}

fn rename(step: &[Renaming], symbol: &Symbol) -> Symbol {
    symbol.replace(&|part| {
        step.iter().find_map(|renaming| match renaming {
            Renaming::Symbol(from, to) if from == part => Some(to.clone()),
            _ => None,
        })
    })
}
