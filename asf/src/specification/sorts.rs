//! Checks that an equation is well sorted in the whole specification.
//!
//! The reader only accepts equations that are well sorted in their own module. But a renaming can turn a list into a
//! plain sort or part a list from its elements, and another module can give a production new attributes. The match
//! compiler trusts the sorts, so an equation is checked again before it is compiled.

use meta_env_sdf::deep;
use meta_env_sdf::grammar::SymbolId;
use meta_env_sdf::text::Diagnostic;
use rustc_hash::FxHashMap;

use super::{ConsId, Rule, Specification};
use crate::equation::{Item, Pattern, VariableId};

impl Specification {
    /// Fails if running `rule` could build or take apart a term that is not well sorted.
    pub(crate) fn check_sorts(&self, rule: &Rule) -> Result<(), Diagnostic> {
        let mut checker = Checker { specification: self, variables: FxHashMap::default() };
        for relation in rule.conditions.iter().chain([&rule.claim]) {
            let sort = self.sort_of(&relation.left);
            for side in [&relation.left, &relation.right] {
                if let Err(reason) = checker.check(side, sort) {
                    return Err(Diagnostic::error(format!(
                        "equation [{}] is not well sorted where it is imported",
                        rule.tag
                    ))
                    .at(rule.place.clone(), reason)
                    .note("look at the parameters and the renamings of the imports that lead to it"));
                }
            }
        }
        Ok(())
    }
}

struct Checker<'a> {
    specification: &'a Specification,
    variables: FxHashMap<VariableId, SymbolId>,
}

impl Checker<'_> {
    fn check(&mut self, pattern: &Pattern, wanted: SymbolId) -> Result<(), String> {
        let (specification, algebra) = (self.specification, &self.specification.algebra);
        let sort = specification.sort_of(pattern);
        if sort != wanted {
            return Err(format!(
                "it has {} where {} must stand",
                algebra.name_of_sort(sort),
                algebra.name_of_sort(wanted)
            ));
        }
        match pattern {
            Pattern::Variable { id, .. } if *self.variables.entry(*id).or_insert(sort) != sort => {
                Err("a variable has two sorts".to_owned())
            }
            Pattern::Variable { .. } => Ok(()),
            Pattern::Application { production, arguments, .. } => {
                self.check_application(ConsId(*production), arguments)
            }
            Pattern::List { items, .. } => {
                let element =
                    algebra.element_of(sort).ok_or_else(|| format!("{} is no list", algebra.name_of_sort(sort)))?;
                for item in items {
                    let wanted = if let Item::Splice(_) = item { sort } else { element };
                    deep(|| self.check(item.pattern(), wanted))?;
                }
                Ok(())
            }
            Pattern::Token { .. } => {
                self.check_token_sort(sort)?;
                for part in pattern.parts() {
                    self.check_token_sort(specification.sort_of(part))?;
                    deep(|| self.check(part, specification.sort_of(part)))?;
                }
                Ok(())
            }
        }
    }

    fn check_application(&mut self, cons: ConsId, arguments: &[Pattern]) -> Result<(), String> {
        let algebra = &self.specification.algebra;
        let production = algebra.production(cons).ok_or("it applies something that is no production")?;
        let (result, sorts) = (algebra.result(cons), algebra.arguments(cons));
        let makes_terms = algebra.admits(result, cons)
            || algebra.is_stand_in(result, cons)
            || algebra.passes_through(production)
            || algebra.grammar[production].has("traversal");
        if !makes_terms || sorts.len() != arguments.len() {
            return Err(format!("{} makes no terms", algebra.grammar.signature(production)));
        }
        for (argument, &sort) in arguments.iter().zip(sorts) {
            deep(|| self.check(argument, sort))?;
        }
        Ok(())
    }

    fn check_token_sort(&self, sort: SymbolId) -> Result<(), String> {
        let algebra = &self.specification.algebra;
        if algebra.has_tokens(sort) { Ok(()) } else { Err(format!("{} has no tokens", algebra.name_of_sort(sort))) }
    }
}
