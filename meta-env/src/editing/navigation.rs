//! From a place in a file to what it means, to where that is declared, and to where it is used.

use std::ops::Range;

use meta_env_sdf::reader::{Word, read_modules, words};
use meta_env_sdf::syntax::Declaration;
use meta_env_sdf::text::Place;

use super::Document;
use super::pieces::{Piece, Role};

/// What the cursor is on.
pub(super) enum Subject {
    Sort(Place),
    Import(Place),
    /// Concrete syntax, in a program or an equation.
    Use(Piece),
    /// A production in SDF.
    Production(Piece),
}

impl Document {
    pub(super) fn subject(&self, offset: usize) -> Option<Subject> {
        if self.language.is_some() {
            let parsed = self.parse().ok()?;
            let path = parsed.path_to(offset);
            return path
                .into_iter()
                .rev()
                .find_map(|node| Piece::of(node, parsed.range_of(node), false))
                .map(Subject::Use);
        }
        if self.equations_start().is_some_and(|start| start <= offset) {
            let index = self.index()?;
            let holding =
                index.pieces.iter().filter(|(source, piece)| self.is_own(source) && piece.range.contains(&offset));
            return holding.min_by_key(|(_, piece)| piece.range.len()).map(|(_, piece)| Subject::Use(piece.clone()));
        }
        match words(&self.source)?.into_iter().find(|(range, _)| range.start <= offset && offset <= range.end) {
            Some((range, Word::Sort)) => Some(Subject::Sort(self.source.place(range))),
            Some((range, Word::ModuleName)) => Some(Subject::Import(self.source.place(range))),
            _ => self.production_at(offset).map(Subject::Production),
        }
    }

    fn production_at(&self, offset: usize) -> Option<Piece> {
        let (modules, (grammar, _)) = (read_modules(&self.source).ok()?, self.module().ok()?.grammar(None).ok()?);
        let items = modules
            .iter()
            .flat_map(|module| &module.items)
            .filter(|item| !matches!(item.declaration, Declaration::Variable(_)));
        let mut productions =
            items.flat_map(|item| item.declaration.productions().into_iter().map(|own| (own, item.level)));
        let (production, level) = productions.find(|(own, _)| own.place.range.contains(&offset))?;
        let id = grammar.production_id(&production.signature.at(level))?;
        Some(Piece {
            range: production.place.range.clone(),
            sort: production.signature.result.to_string(),
            role: Role::Application { production: grammar.brief_signature(id), is_defined: false },
            declared: grammar[id].place.clone(),
        })
    }

    /// A few lines of SDF about what stands at `offset`, and where that stands.
    pub fn hover(&self, offset: usize) -> Option<(Range<usize>, String)> {
        const MOST_PRODUCTIONS: usize = 12;
        Some(match self.subject(offset)? {
            Subject::Use(piece) | Subject::Production(piece) => (piece.range.clone(), piece.describe()),
            Subject::Import(name) => {
                let source = self.definitions(offset).pop()?.source;
                let comment =
                    source.text().lines().take_while(|line| line.starts_with("%%")).map(|line| format!("{line}\n"));
                (name.range.clone(), comment.collect::<String>() + "module " + name.text())
            }
            Subject::Sort(name) => {
                let (grammar, _) = self.module().ok()?.grammar(None).ok()?;
                let makes_it = |&id: &_| {
                    let production: &meta_env_sdf::grammar::Production = &grammar[id];
                    production.place.is_some()
                        && !production.is_reject()
                        && grammar[production.sort].sort_name() == Some(name.text())
                };
                let mut lines: Vec<String> =
                    grammar.production_ids().filter(makes_it).map(|id| grammar.brief_signature(id)).collect();
                let more = lines.split_off(lines.len().min(MOST_PRODUCTIONS)).len();
                lines.extend((more > 0).then(|| format!("%% and {more} more")));
                (name.range.clone(), format!("sorts {}\n{}", name.text(), lines.join("\n")))
            }
        })
    }

    /// From concrete syntax to its production, from a production to its equations, from a name to its declaration.
    pub fn definitions(&self, offset: usize) -> Vec<Place> {
        match self.subject(offset) {
            Some(Subject::Use(piece)) => piece.declared.into_iter().collect(),
            Some(Subject::Production(piece)) => self.uses(&piece, true),
            Some(Subject::Sort(name)) => self.declarations_of_sort(name.text()),
            Some(Subject::Import(name)) => self.module().ok().map_or_else(Vec::new, |module| {
                let modules = module.modules();
                let imported = modules.imports(modules.top()).filter(|(import, _)| import.module == name.text());
                imported.map(|(_, id)| modules[id].place.clone()).take(1).collect()
            }),
            None => Vec::new(),
        }
    }

    /// The left sides of the equations of the function at `offset`.
    pub fn equations(&self, offset: usize) -> Vec<Place> {
        match self.subject(offset) {
            Some(Subject::Use(piece) | Subject::Production(piece)) => self.uses(&piece, true),
            _ => Vec::new(),
        }
    }

    pub fn references(&self, offset: usize) -> Vec<Place> {
        match self.subject(offset) {
            Some(Subject::Use(piece)) if piece.role == Role::Variable => self.in_same_equation(&piece),
            Some(Subject::Use(piece) | Subject::Production(piece)) => self.uses(&piece, false),
            Some(Subject::Sort(name)) => self.mentions_of_sort(name.text()).0,
            Some(Subject::Import(name)) => {
                let modules = self.session.own_modules();
                let imports = modules.iter().flat_map(|module| &module.modules()[module.modules().top()].imports);
                imports.filter(|import| import.module == name.text()).map(|import| import.place.clone()).collect()
            }
            None => Vec::new(),
        }
    }

    fn in_same_equation(&self, variable: &Piece) -> Vec<Place> {
        let Some(index) = self.index() else { return Vec::new() };
        let entry = index
            .entries
            .iter()
            .find(|entry| self.is_own(&entry.tag.source) && entry.extent.contains(&variable.range.start));
        let places = index.pieces.iter().filter(|(source, piece)| self.is_own(source) && piece.role == Role::Variable);
        let is_same = |place: &Place| {
            place.text() == &self.source.text()[variable.range.clone()]
                && entry.is_some_and(|entry| entry.extent.contains(&place.range.start))
        };
        places.map(|(source, piece)| source.place(piece.range.clone())).filter(is_same).collect()
    }

    /// Where the production of `piece` stands in the equations of the user's modules, and of those that this file imports.
    fn uses(&self, piece: &Piece, only_left_sides: bool) -> Vec<Place> {
        let (Role::Application { production, .. }, Some(declared)) = (&piece.role, &piece.declared) else {
            return Vec::new();
        };
        let literal = production.split_once('(').map(|(name, _)| name).filter(|name| !name.contains([' ', '"', '\'']));
        let literal = literal.or(production.split('"').nth(1).filter(|text| !text.contains('\\'))).unwrap_or_default();
        let mut found: Vec<Place> = Vec::new();
        for module in self.related_modules() {
            let modules = module.modules();
            let may_use = modules[modules.top()].equations.iter().any(|text| text.text().contains(literal))
                && modules.ids().any(|id| modules[id].place.source.name() == declared.source.name());
            let is_same = |other: &Piece| match &other.role {
                Role::Application { production: own, is_defined } => {
                    (own == production || other.declared.as_ref() == Some(declared))
                        && (*is_defined || !only_left_sides)
                }
                _ => false,
            };
            if may_use {
                let index = self.session.index(&module);
                found.extend(
                    index
                        .pieces
                        .iter()
                        .filter(|(_, other)| is_same(other))
                        .map(|(source, other)| source.place(other.range.clone())),
                );
            }
        }
        found
    }

    /// The user's modules, and the built-in ones that this file needs. Each is there once.
    pub(super) fn related_modules(&self) -> Vec<crate::Module> {
        let mut all = self.session.own_modules();
        let own_module = self.module();
        for modules in own_module.iter().map(crate::Module::modules) {
            let path = |module: &crate::Module| module.path().display().to_string();
            let known: Vec<String> = all.iter().map(path).collect();
            let paths = modules
                .ids()
                .map(|id| modules[id].place.source.name())
                .filter(|path| !known.iter().any(|own| own == path));
            all.extend(paths.filter_map(|path| self.session.workspace.load_file(path.as_ref()).ok()));
        }
        all
    }
}
