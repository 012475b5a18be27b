//! From a place in a file to what it means, to where that is declared, and to where it is used.

use std::ops::Range;

use meta_env_sdf::grammar::ProductionId;
use meta_env_sdf::text::Place;

use super::Document;
use super::occurrences::{Occurrence, Role};
use super::subject::Subject;
use crate::Module;

/// How many productions of a sort are shown.
const MOST_PRODUCTIONS: usize = 12;

impl Document {
    /// The range of what stands at `offset`, and a few lines of SDF about it.
    pub fn hover(&self, offset: usize) -> Option<(Range<usize>, String)> {
        Some(match self.subject(offset)? {
            Subject::Use(occurrence) | Subject::Production(occurrence) => {
                (occurrence.range.clone(), occurrence.describe())
            }
            Subject::Import(name) => (name.range.clone(), self.describe_import(name.text())?),
            Subject::Sort(name) => (name.range.clone(), self.describe_sort(name.text())?),
        })
    }

    /// The opening comment of the module, and its name.
    fn describe_import(&self, name: &str) -> Option<String> {
        let source = self.declaration_of_import(name)?.source;
        let comment = source.text().lines().take_while(|line| line.starts_with("%%")).map(|line| format!("{line}\n"));
        Some(comment.collect::<String>() + "module " + name)
    }

    /// The sort's name, and its first productions.
    fn describe_sort(&self, name: &str) -> Option<String> {
        let (grammar, _) = self.module().ok()?.grammar(None).ok()?;
        let makes_it = |&id: &ProductionId| {
            let production = &grammar[id];
            production.place.is_some() && !production.is_reject() && grammar[production.sort].sort_name() == Some(name)
        };
        let mut lines: Vec<String> =
            grammar.production_ids().filter(makes_it).map(|id| grammar.brief_signature(id)).collect();
        if lines.len() > MOST_PRODUCTIONS {
            let more = lines.split_off(MOST_PRODUCTIONS).len();
            lines.push(format!("%% and {more} more"));
        }
        Some(format!("sorts {name}\n{}", lines.join("\n")))
    }

    fn declaration_of_import(&self, name: &str) -> Option<Place> {
        let module = self.module().ok()?;
        let modules = module.modules();
        let (_, id) = modules.imports(modules.top()).find(|(import, _)| import.module == name)?;
        Some(modules[id].place.clone())
    }

    /// From concrete syntax to its production, from a production to its equations, from a name to its declaration.
    pub fn definitions(&self, offset: usize) -> Vec<Place> {
        match self.subject(offset) {
            Some(Subject::Use(occurrence)) => occurrence.declared.into_iter().collect(),
            Some(Subject::Production(occurrence)) => self.uses(&occurrence, true),
            Some(Subject::Sort(name)) => self.declarations_of_sort(name.text()),
            Some(Subject::Import(name)) => Vec::from_iter(self.declaration_of_import(name.text())),
            None => Vec::new(),
        }
    }

    /// The left sides of the equations of the function at `offset`.
    pub fn equations(&self, offset: usize) -> Vec<Place> {
        match self.subject(offset) {
            Some(Subject::Use(occurrence) | Subject::Production(occurrence)) => self.uses(&occurrence, true),
            _ => Vec::new(),
        }
    }

    /// Where the production, sort or module at `offset` is used. For a variable, its uses in the same equation.
    pub fn references(&self, offset: usize) -> Vec<Place> {
        match self.subject(offset) {
            Some(Subject::Use(occurrence)) if occurrence.role == Role::Variable => self.in_same_equation(&occurrence),
            Some(Subject::Use(occurrence) | Subject::Production(occurrence)) => self.uses(&occurrence, false),
            Some(Subject::Sort(name)) => self.mentions_of_sort(name.text()).0,
            Some(Subject::Import(name)) => {
                let modules = self.session.own_modules();
                let imports = modules.iter().flat_map(|module| &module.modules()[module.modules().top()].imports);
                imports.filter(|import| import.module == name.text()).map(|import| import.place.clone()).collect()
            }
            None => Vec::new(),
        }
    }

    fn in_same_equation(&self, variable: &Occurrence) -> Vec<Place> {
        let Some(index) = self.index() else { return Vec::new() };
        let mut entries = index.entries.iter().filter(|entry| self.is_own(&entry.tag.source));
        let Some(equation) = entries.find(|entry| entry.extent.contains(&variable.range.start)) else {
            return Vec::new();
        };
        let name = &self.source.text()[variable.range.clone()];
        let mut found = Vec::new();
        for (source, other) in &index.occurrences {
            if self.is_own(source) && other.role == Role::Variable && equation.extent.contains(&other.range.start) {
                found.push(source.place(other.range.clone()));
            }
        }
        found.retain(|place| place.text() == name);
        found
    }

    /// Where the production of `occurrence` stands in the equations of the user's modules, and of those that this file
    /// imports.
    fn uses(&self, occurrence: &Occurrence, only_left_sides: bool) -> Vec<Place> {
        let (Role::Application { production, .. }, Some(declared)) = (&occurrence.role, &occurrence.declared) else {
            return Vec::new();
        };
        let is_use = |other: &Occurrence| match &other.role {
            Role::Application { production: used, is_defined } => {
                (used == production || other.declared.as_ref() == Some(declared)) && (*is_defined || !only_left_sides)
            }
            _ => false,
        };
        let literal = first_literal(production);
        let mut found = Vec::new();
        for module in self.related_modules() {
            // Indexing a module parses its equations, so one that cannot use the production is skipped.
            let modules = module.modules();
            let may_use = module.equations_contain(literal)
                && modules.ids().any(|id| modules[id].place.source.name() == declared.source.name());
            if !may_use {
                continue;
            }
            for (source, other) in &self.session.index(&module).occurrences {
                if is_use(other) {
                    found.push(source.place(other.range.clone()));
                }
            }
        }
        found
    }

    /// The user's modules, and the built-in ones that this file needs. Each is there once.
    pub(super) fn related_modules(&self) -> Vec<Module> {
        let mut all = self.session.own_modules();
        let Ok(module) = self.module() else { return all };
        let known: Vec<String> = all.iter().map(|module| module.path().display().to_string()).collect();
        for id in module.modules().ids() {
            let path = module.modules()[id].place.source.name();
            if !known.iter().any(|known| known == path)
                && let Ok(imported) = self.session.workspace.load_file(path.as_ref())
            {
                all.push(imported);
            }
        }
        all
    }
}

/// A text that every use of the production with this signature contains: its prefix name or its first literal. May be
/// empty.
fn first_literal(signature: &str) -> &str {
    if let Some((name, _)) = signature.split_once('(')
        && !name.contains([' ', '"', '\''])
    {
        return name;
    }
    signature.split('"').nth(1).filter(|text| !text.contains('\\')).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_production_is_searched_for_by_its_first_literal() {
        assert_eq!(first_literal("not(Boolean) -> Boolean"), "not");
        assert_eq!(first_literal(r#"Exp "+" Exp -> Exp"#), "+");
        assert_eq!(first_literal("Exp Exp -> Exp"), "");
    }
}
