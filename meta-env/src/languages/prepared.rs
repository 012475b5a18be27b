//! All that an action needs of its modules, in one entry of the cache.
//!
//! Reading and linking hundreds of modules takes longer than most programs run, even when their equations need no
//! parsing. The entry lists the modules that it was made from, and holds as long as each is found with the same text.

use std::sync::Arc;

use meta_env_asf::Specification;
use meta_env_sdf::grammar::{Grammar, Start};
use meta_env_sdf::modules::{Finder, ModuleFiles};
use meta_env_sdf::text::{Diagnostics, Source, with_sources};
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::{Xxh3, xxh3_128};

use super::language::{Action, Language};
use crate::modules::{Module, Workspace};

/// The grammar and the linked equations of an action.
#[derive(Serialize, Deserialize)]
pub(crate) struct Prepared {
    /// The grammar of the language's programs.
    pub grammar: Arc<Grammar>,
    pub starts: Vec<Start>,
    /// With the name of its module. Absent if the action only parses.
    pub specification: Option<(String, Arc<Specification>)>,
}

/// The head of an entry: the names of the modules that it was made from, and a digest of their texts.
type Dependencies = (Vec<String>, u128);

/// All that a [`Prepared`] depends on, other than the texts of the modules.
pub(crate) struct Preparation<'a> {
    workspace: Workspace,
    /// The module with the equations. Absent if the action only parses.
    module: Option<&'a str>,
    /// The module with the grammar.
    syntax: &'a str,
    sort: Option<&'a str>,
}

impl<'a> Preparation<'a> {
    pub fn new(workspace: &Workspace, language: &'a Language, action: &'a Action) -> Preparation<'a> {
        let syntax = &language.syntax.module;
        let module = match (&action.module, &action.function) {
            (Some(module), _) => Some(module.as_str()),
            (None, Some(_)) => Some(syntax.as_str()),
            (None, None) => None,
        };
        let sort = language.syntax.sort.as_ref().map(|sort| sort.get_ref().as_str());
        Preparation { workspace: language.workspace(workspace), module, syntax, sort }
    }

    /// The key of the entry in the cache.
    pub fn key(&self) -> u128 {
        let folders: Vec<_> = self.workspace.folders().collect();
        xxh3_128(
            format!("{:?}", (self.module, self.syntax, self.sort, folders, self.workspace.extensions())).as_bytes(),
        )
    }

    /// Decodes the cache's entry if that is up to date. Otherwise it loads the modules, and stores an entry if they are
    /// many.
    pub fn prepare(&self) -> Result<Prepared, Diagnostics> {
        let cache = &self.workspace.cache;
        let key = self.key();
        // A workspace that lasts has its modules in memory, linked.
        let is_worth_keeping = !self.workspace.is_lasting();
        if is_worth_keeping
            && let Some(bytes) = cache.entry(key)
            && let Some(known) = self.decode(&bytes)
        {
            return Ok(known);
        }
        let (prepared, modules) = self.make()?;
        if is_worth_keeping
            && modules.iter().any(|module| module.modules().are_many())
            && let Some(bytes) = self.encode(&prepared, &modules)
        {
            cache.keep(key, &bytes);
        }
        Ok(prepared)
    }

    /// The entry, and the modules that it is made from.
    pub fn entry(&self) -> Result<(Option<Vec<u8>>, Vec<Module>), Diagnostics> {
        let (prepared, modules) = self.make()?;
        Ok((self.encode(&prepared, &modules), modules))
    }

    /// Loads the action's module, and the syntax module too unless the first imports it.
    fn make(&self) -> Result<(Prepared, Vec<Module>), Diagnostics> {
        let mut modules = Vec::new();
        let mut specification = None;
        if let Some(name) = self.module {
            let module = self.workspace.load_extended(name)?;
            specification = Some((module.name().to_owned(), module.specification()?.clone()));
            modules.push(module);
        }
        let (grammar, mut starts) = match modules.first().and_then(|module| module.grammar_of(self.syntax, self.sort)) {
            Some(imported) => imported?,
            None => modules.push_mut(self.workspace.load(self.syntax)?).grammar(self.sort)?,
        };
        if starts.is_empty() {
            starts = grammar.starts_of_any_sort();
        }
        Ok((Prepared { grammar, starts, specification }, modules))
    }

    fn encode(&self, prepared: &Prepared, modules: &[Module]) -> Option<Vec<u8>> {
        let (names, files): (Vec<String>, Vec<ModuleFiles>) =
            modules.iter().flat_map(|module| self.workspace.texts_of(module)).unzip();
        let sources = sources(files);
        let dependencies: Dependencies = (names, digest(&sources));
        with_sources(&sources, || postcard::to_stdvec(&(dependencies, prepared)).ok())
    }

    /// `None` if the entry is damaged, or if one of its modules is missing or has another text.
    fn decode(&self, bytes: &[u8]) -> Option<Prepared> {
        let ((names, expected), rest): (Dependencies, _) = postcard::take_from_bytes(bytes).ok()?;
        let sources = sources(names.iter().map(|name| self.workspace.find(name).ok()?).collect::<Option<_>>()?);
        if digest(&sources) != expected {
            return None;
        }
        with_sources(&sources, || postcard::from_bytes(rest).ok())
    }
}

/// The SDF and the equations of each module. An empty text stands for a missing `.asf` file, so that adding one is
/// noticed.
fn sources(files: Vec<ModuleFiles>) -> Vec<Arc<Source>> {
    files.into_iter().flat_map(|ModuleFiles { sdf, asf }| [sdf, asf.unwrap_or_else(|| Source::new("", ""))]).collect()
}

fn digest(sources: &[Arc<Source>]) -> u128 {
    let mut hasher = Xxh3::new();
    for source in sources {
        hasher.update(&xxh3_128(source.text().as_bytes()).to_le_bytes());
    }
    hasher.digest128()
}
