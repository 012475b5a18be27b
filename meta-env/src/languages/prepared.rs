//! All that an action needs of its modules, in one entry of the cache.
//!
//! Reading and linking hundreds of modules takes longer than most programs run, even when their equations need no parsing.
//! The entry lists the modules that it was made from, and holds as long as each is found with the same text.

use std::sync::Arc;

use meta_env_asf::Specification;
use meta_env_sdf::grammar::{Grammar, Start};
use meta_env_sdf::modules::{Finder, ModuleFiles};
use meta_env_sdf::text::{Diagnostics, Source, with_sources};
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::{Xxh3, xxh3_128};

use crate::{Action, Language, Module, Workspace};

#[derive(Serialize, Deserialize)]
pub(crate) struct Prepared {
    /// Of the programs.
    pub grammar: Arc<Grammar>,
    pub starts: Vec<Start>,
    /// With the name of its module. Absent if the action only parses.
    pub specification: Option<(String, Arc<Specification>)>,
}

/// The names of the modules, and a digest of their texts.
type Origins = (Vec<String>, u128);

pub(crate) struct Request<'a> {
    workspace: Workspace,
    module: Option<&'a str>,
    syntax: &'a str,
    sort: Option<&'a str>,
}

impl<'a> Request<'a> {
    pub fn new(workspace: &Workspace, language: &'a Language, action: &'a Action) -> Request<'a> {
        let syntax = &language.syntax.module;
        let module = action.module.as_ref().or(action.function.as_ref().map(|_| syntax)).map(String::as_str);
        let sort = language.syntax.sort.as_ref().map(|sort| sort.get_ref().as_str());
        Request { workspace: language.workspace(workspace), module, syntax, sort }
    }

    pub fn key(&self) -> u128 {
        let folders: Vec<_> = self.workspace.folders().collect();
        xxh3_128(
            format!("{:?}", (self.module, self.syntax, self.sort, folders, self.workspace.extensions())).as_bytes(),
        )
    }

    pub fn prepare(&self) -> Result<Prepared, Diagnostics> {
        let (cache, key) = (&self.workspace.cache, self.key());
        // A workspace that lasts has its modules in memory, linked.
        let is_worth_keeping = !self.workspace.is_lasting();
        if let Some(known) = is_worth_keeping.then(|| self.decode(&cache.entry(key)?)).flatten() {
            return Ok(known);
        }
        let (prepared, modules) = self.make()?;
        if is_worth_keeping && modules.iter().any(|module| module.modules().are_many()) {
            self.encode(&prepared, &modules).into_iter().for_each(|bytes| cache.keep(key, &bytes));
        }
        Ok(prepared)
    }

    /// The entry, and the modules that it is made from.
    pub fn entry(&self) -> Result<(Option<Vec<u8>>, Vec<Module>), Diagnostics> {
        let (prepared, modules) = self.make()?;
        Ok((self.encode(&prepared, &modules), modules))
    }

    fn make(&self) -> Result<(Prepared, Vec<Module>), Diagnostics> {
        let mut modules = Vec::from_iter(self.module.map(|name| self.workspace.load_extended(name)).transpose()?);
        let linked =
            |module: &Module| Ok::<_, Diagnostics>((module.name().to_owned(), module.specification()?.clone()));
        let specification = modules.first().map(linked).transpose()?;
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
            modules.iter().flat_map(|module| module.files(&self.workspace)).unzip();
        let sources = sources(files);
        let origins: Origins = (names, digest(&sources));
        with_sources(&sources, || postcard::to_stdvec(&(origins, prepared)).ok())
    }

    fn decode(&self, bytes: &[u8]) -> Option<Prepared> {
        let ((names, expected), rest): (Origins, _) = postcard::take_from_bytes(bytes).ok()?;
        let sources = sources(names.iter().map(|name| self.workspace.find(name).ok()?).collect::<Option<_>>()?);
        (digest(&sources) == expected).then(|| with_sources(&sources, || postcard::from_bytes(rest).ok()))?
    }
}

/// Two for each module, so that equations that come or go make a difference.
fn sources(files: Vec<ModuleFiles>) -> Vec<Arc<Source>> {
    files.into_iter().flat_map(|ModuleFiles { sdf, asf }| [sdf, asf.unwrap_or_else(|| Source::new("", ""))]).collect()
}

fn digest(sources: &[Arc<Source>]) -> u128 {
    let mut hasher = Xxh3::new();
    sources.iter().for_each(|source| hasher.update(&xxh3_128(source.text().as_bytes()).to_le_bytes()));
    hasher.digest128()
}
