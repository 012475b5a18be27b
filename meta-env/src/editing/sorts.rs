//! Where a sort is declared and mentioned, and renaming it.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use meta_env_sdf::reader::{Word, read_symbol, words};
use meta_env_sdf::syntax::Declaration;
use meta_env_sdf::text::{Diagnostic, Place, Source};

use super::Document;
use super::navigation::Subject;
use crate::Module;
use crate::modules::is_built_in;

impl Document {
    /// Its `sorts` entries; else the productions that make it.
    pub(super) fn declarations_of_sort(&self, name: &str) -> Vec<Place> {
        let Ok(module) = self.module() else { return Vec::new() };
        let items = || module.modules().ids().flat_map(|id| &module.modules()[id].items);
        let declared = items().filter(|item| matches!(&item.declaration, Declaration::Sort(sort) | Declaration::Alias { name: sort, .. } if sort.sort_name() == Some(name)));
        let made = items().filter(|item| matches!(&item.declaration, Declaration::Production(own) if own.signature.result.sort_name() == Some(name)));
        let declared: Vec<Place> = declared.map(|item| item.place.clone()).collect();
        if declared.is_empty() { made.map(|item| item.place.clone()).collect() } else { declared }
    }

    /// Every mention of this file's sort `name`, and the modules that see one.
    /// Two modules mean the same sort by one name if some module imports both.
    pub(super) fn mentions_of_sort(&self, name: &str) -> (Vec<Place>, Vec<Module>) {
        let mut mentions: BTreeMap<String, Vec<Place>> = BTreeMap::new();
        let mut mentioning = |module: &Module| -> BTreeSet<String> {
            let sources = module.modules().ids().map(|id| &module.modules()[id].place.source);
            let mut mentions_it = |source: &&Arc<Source>| {
                !mentions.entry(source.name().to_owned()).or_insert_with(|| sort_words(source, name)).is_empty()
            };
            sources.filter(|source| mentions_it(source)).map(|source| source.name().to_owned()).collect()
        };
        let mut apart: Vec<(BTreeSet<String>, Module)> =
            self.related_modules().into_iter().map(|module| (mentioning(&module), module)).collect();
        let (mut files, mut modules) = (BTreeSet::from([self.source.name().to_owned()]), Vec::new());
        while let Some(index) = apart.iter().position(|(own, _)| !own.is_disjoint(&files)) {
            let (own, module) = apart.swap_remove(index);
            files.extend(own);
            modules.push(module);
        }
        (files.iter().filter_map(|file| mentions.remove(file)).flatten().collect(), modules)
    }

    /// The name of the sort at `offset`, if that is what stands there.
    pub fn renamable(&self, offset: usize) -> Option<Place> {
        if let Some(Subject::Sort(name)) = self.subject(offset) { Some(name) } else { None }
    }

    /// The edits that rename the sort at `offset`: in modules, in its lexical constructors, and in `language.toml` files.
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
        let sources =
            modules.iter().flat_map(|module| module.modules().ids().map(|id| &module.modules()[id].place.source));
        let sources: BTreeMap<&str, &Arc<Source>> = sources.map(|source| (source.name(), source)).collect();
        if let Some(taken) = sources.values().find_map(|source| sort_words(source, new).pop()) {
            return Err(Diagnostic::error(format!("there is a sort {new} already, at {taken}")));
        }
        let mut edits: Vec<(Place, String)> = mentions.into_iter().map(|place| (place, new.to_owned())).collect();
        let constructor = old.text().to_lowercase();
        for module in modules.iter().filter(|module| {
            module.modules()[module.modules().top()].equations.iter().any(|text| text.text().contains(&constructor))
        }) {
            let index = self.session.index(module);
            edits.extend(
                index
                    .constructors
                    .iter()
                    .filter(|name| name.text() == constructor)
                    .map(|name| (name.clone(), new.to_lowercase())),
            );
        }
        let is_affected = |name: &str| modules.iter().any(|module| module.name() == name);
        for language in self.session.languages().iter().filter(|language| is_affected(&language.syntax.module)) {
            edits.extend(language.place_of_sort(old.text()).map(|place| (place, new.to_owned())));
        }
        Ok(edits)
    }
}

fn sort_words(source: &Arc<Source>, name: &str) -> Vec<Place> {
    let all = source.text().contains(name).then(|| words(source)).flatten().unwrap_or_default();
    let sorts = all.into_iter().filter(|(range, word)| *word == Word::Sort && source.text()[range.clone()] == *name);
    sorts.map(|(range, _)| source.place(range)).collect()
}
