//! Where a sort is declared and mentioned, and renaming it.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use meta_env_sdf::reader::{Word, read_symbol, words};
use meta_env_sdf::syntax::Declaration;
use meta_env_sdf::text::{Diagnostic, Place, Source};

use super::Document;
use super::subject::Subject;
use crate::Module;
use crate::modules::is_built_in;

impl Document {
    /// Its `sorts` entries; else the productions that make it.
    pub(super) fn declarations_of_sort(&self, name: &str) -> Vec<Place> {
        let Ok(module) = self.module() else { return Vec::new() };
        let mut declared = Vec::new();
        let mut produced = Vec::new();
        for item in module.modules().ids().flat_map(|id| &module.modules()[id].items) {
            match &item.declaration {
                Declaration::Sort(sort) | Declaration::Alias { name: sort, .. } if sort.sort_name() == Some(name) => {
                    declared.push(item.place.clone())
                }
                Declaration::Production(production) if production.signature.result.sort_name() == Some(name) => {
                    produced.push(item.place.clone())
                }
                _ => {}
            }
        }
        if declared.is_empty() { produced } else { declared }
    }

    /// Every mention of this file's sort `name`, and the modules that see one.
    ///
    /// Unrelated languages may use one name for different sorts. Two files mean the same sort if some module imports
    /// both, so the result is the connected component of this file under that relation.
    pub(super) fn mentions_of_sort(&self, name: &str) -> (Vec<Place>, Vec<Module>) {
        let mut mentions: BTreeMap<String, Vec<Place>> = BTreeMap::new();
        // Each module that is not in the component yet, with those of its files and imports that mention the name.
        let mut outside: Vec<(BTreeSet<String>, Module)> = Vec::new();
        for module in self.related_modules() {
            let mut mentioning = BTreeSet::new();
            for source in sdf_sources(&module) {
                if !mentions.entry(source.name().to_owned()).or_insert_with(|| sort_words(source, name)).is_empty() {
                    mentioning.insert(source.name().to_owned());
                }
            }
            outside.push((mentioning, module));
        }
        let mut files = BTreeSet::from([self.source.name().to_owned()]);
        let mut modules = Vec::new();
        while let Some(index) = outside.iter().position(|(mentioning, _)| !mentioning.is_disjoint(&files)) {
            let (mentioning, module) = outside.swap_remove(index);
            files.extend(mentioning);
            modules.push(module);
        }
        (files.iter().filter_map(|file| mentions.remove(file)).flatten().collect(), modules)
    }

    /// The name of the sort at `offset`, if that is what stands there.
    pub fn renamable(&self, offset: usize) -> Option<Place> {
        if let Some(Subject::Sort(name)) = self.subject(offset) { Some(name) } else { None }
    }

    /// The edits that rename the sort at `offset`: in modules, in its lexical constructors, and in `language.toml`
    /// files.
    pub fn rename(&self, offset: usize, new: &str) -> Result<Vec<(Place, String)>, Diagnostic> {
        let old = self.renamable(offset).ok_or_else(|| Diagnostic::error("only a sort can be renamed"))?;
        if read_symbol(&Source::new("", new)).ok().is_none_or(|symbol| symbol.sort_name() != Some(new)) {
            return Err(Diagnostic::error(format!("{new} is no name for a sort, which starts with a capital")));
        }
        let (mentions, modules) = self.mentions_of_sort(old.text());
        if let Some(fixed) = mentions.iter().find(|place| is_built_in(place.source.name().as_ref())) {
            return Err(Diagnostic::error(format!(
                "{} is a sort of the library, in {}",
                old.text(),
                fixed.source.name()
            )));
        }
        let sources: BTreeMap<&str, &Arc<Source>> =
            modules.iter().flat_map(sdf_sources).map(|source| (source.name(), source)).collect();
        if let Some(taken) = sources.values().find_map(|source| sort_words(source, new).pop()) {
            return Err(Diagnostic::error(format!("there is a sort {new} already, at {taken}")));
        }
        let mut edits: Vec<(Place, String)> = mentions.into_iter().map(|place| (place, new.to_owned())).collect();
        let constructor = old.text().to_lowercase();
        for module in modules.iter().filter(|module| module.equations_contain(&constructor)) {
            for name in self.session.index(module).constructors.iter().filter(|name| name.text() == constructor) {
                edits.push((name.clone(), new.to_lowercase()));
            }
        }
        let is_affected = |name: &str| modules.iter().any(|module| module.name() == name);
        for language in self.session.languages().iter().filter(|language| is_affected(&language.syntax.module)) {
            if let Some(place) = language.place_of_sort(old.text()) {
                edits.push((place, new.to_owned()));
            }
        }
        Ok(edits)
    }
}

/// The SDF of `module` and of all that it imports.
fn sdf_sources(module: &Module) -> impl Iterator<Item = &Arc<Source>> {
    module.modules().ids().map(|id| &module.modules()[id].place.source)
}

/// Where `name` stands as a sort in the SDF `source`.
fn sort_words(source: &Arc<Source>, name: &str) -> Vec<Place> {
    if !source.text().contains(name) {
        return Vec::new();
    }
    let all = words(source).unwrap_or_default();
    let sorts = all.into_iter().filter(|(range, word)| *word == Word::Sort && source.text()[range.clone()] == *name);
    sorts.map(|(range, _)| source.place(range)).collect()
}
