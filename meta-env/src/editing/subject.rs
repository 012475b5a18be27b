//! What the cursor is on. Hovering, navigation and renaming all start from this.

use meta_env_sdf::reader::{Word, read_modules, words};
use meta_env_sdf::syntax::Declaration;
use meta_env_sdf::text::Place;

use super::Document;
use super::occurrences::{Occurrence, Role};

pub(super) enum Subject {
    /// The name of a sort, in SDF.
    Sort(Place),
    /// The name of a module, in SDF.
    Import(Place),
    /// Concrete syntax, in a program or an equation.
    Use(Occurrence),
    /// A production in SDF.
    Production(Occurrence),
}

impl Document {
    /// The innermost thing at `offset` that has a declaration.
    pub(super) fn subject(&self, offset: usize) -> Option<Subject> {
        if self.language.is_some() {
            return self.occurrence_in_program(offset).map(Subject::Use);
        }
        if self.equations_start().is_some_and(|start| start <= offset) {
            return self.occurrence_in_equations(offset).map(Subject::Use);
        }
        match words(&self.source)?.into_iter().find(|(range, _)| range.start <= offset && offset <= range.end) {
            Some((range, Word::Sort)) => Some(Subject::Sort(self.source.place(range))),
            Some((range, Word::ModuleName)) => Some(Subject::Import(self.source.place(range))),
            _ => self.production_at(offset).map(Subject::Production),
        }
    }

    fn occurrence_in_program(&self, offset: usize) -> Option<Occurrence> {
        let parsed = self.parse().ok()?;
        let mut upwards = parsed.path_to(offset).into_iter().rev();
        upwards.find_map(|node| Occurrence::of(node, parsed.range_of(node), false))
    }

    fn occurrence_in_equations(&self, offset: usize) -> Option<Occurrence> {
        let index = self.index()?;
        let around =
            index.occurrences.iter().filter(|(source, found)| self.is_own(source) && found.range.contains(&offset));
        let (_, smallest) = around.min_by_key(|(_, found)| found.range.len())?;
        Some(smallest.clone())
    }

    fn production_at(&self, offset: usize) -> Option<Occurrence> {
        let modules = read_modules(&self.source).ok()?;
        let (grammar, _) = self.module().ok()?.grammar(None).ok()?;
        let items = modules.iter().flat_map(|module| &module.items);
        for item in items.filter(|item| !matches!(item.declaration, Declaration::Variable(_))) {
            for production in item.declaration.productions() {
                if production.place.range.contains(&offset) {
                    let id = grammar.production_id(&production.signature.at(item.level))?;
                    return Some(Occurrence {
                        range: production.place.range.clone(),
                        sort: production.signature.result.to_string(),
                        role: Role::Application { production: grammar.brief_signature(id), is_defined: false },
                        declared: grammar[id].place.clone(),
                    });
                }
            }
        }
        None
    }
}
