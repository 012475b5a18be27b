//! Parsing while rewriting.

use std::sync::Arc;

use meta_env_sdf::format::read_asfix;
use meta_env_sdf::grammar::SymbolId;
use meta_env_sdf::parser::Parser;
use meta_env_sdf::text::{Diagnostics, Severity, Source};
use meta_env_sdf::tree::Tree;
use rustc_hash::FxHashMap;

use super::disk::Disk;
use super::results::Description;
use super::strings::string;
use crate::runtime::{Fallible, Runtime, check_loadable};
use crate::specification::{Algebra, Builtin};

/// A parse whose tree has yet to be normalized, which takes the equations.
pub(crate) struct Parsed {
    /// Its normal form must be pushed before `result` is built, which refers to that root.
    pub tree: Option<Tree>,
    /// `None` to decline.
    pub result: Option<Description>,
}

/// A parser for each sort that has been asked for.
#[derive(Default)]
pub(super) struct Parsers(FxHashMap<SymbolId, Parser>);

impl Parsers {
    pub fn parse(
        &mut self,
        runtime: &Runtime,
        disk: &mut Disk,
        builtin: Builtin,
        result: SymbolId,
        base: usize,
    ) -> Fallible<Parsed> {
        let argument = runtime.heap.roots_from(base).last().and_then(|argument| match builtin {
            Builtin::ParseBytes => Some(runtime.without_injections(argument).text()?.into_owned()),
            _ => string(runtime, argument),
        });
        let (Some(sort), Some(argument)) = (sort_to_parse(&runtime.specification.algebra, result), argument) else {
            return Ok(Parsed { tree: None, result: None });
        };
        match self.read(runtime, disk, builtin, sort, argument) {
            Ok(mut tree) => {
                tree.trim_nodes();
                let (text, root) = (tree.source().text(), tree.root().range());
                let arguments = vec![
                    Description::Token(text[..root.start].to_owned()),
                    Description::Root(runtime.heap.depth()),
                    Description::Token(text[root.end..].to_owned()),
                    Description::Integer(tree.ambiguities().len().into()),
                ];
                Ok(Parsed { tree: Some(tree), result: Some(Description::Named("parse-tree", arguments)) })
            }
            // A limit is no fault of the text, and equations that took it for one would give a wrong result.
            Err(Diagnostics(mut errors)) if errors.first().is_some_and(|error| error.severity == Severity::Limit) => {
                Err(errors.swap_remove(0).into())
            }
            Err(errors) => Ok(Parsed { tree: None, result: Some(Description::failure("parse-error", &errors.0)) }),
        }
    }

    fn read(
        &mut self,
        runtime: &Runtime,
        disk: &mut Disk,
        builtin: Builtin,
        sort: SymbolId,
        argument: String,
    ) -> Result<Tree, Diagnostics> {
        let source = match builtin {
            Builtin::ParseBytes => Source::new("<bytes>", argument),
            _ => disk.read(&runtime.settings.files.admit(&argument, false)?)?,
        };
        let tree = match builtin {
            Builtin::ReadTerm => read_asfix(&source, runtime.specification.whole_grammar())?,
            _ => self.parse_text(runtime, sort, &source)?,
        };
        check_loadable(&runtime.specification.algebra, &tree)?;
        Ok(tree)
    }

    /// Uses the syntax that the user sees, unless the sort is hidden.
    fn parse_text(&mut self, runtime: &Runtime, sort: SymbolId, source: &Arc<Source>) -> Result<Tree, Diagnostics> {
        let (visible, whole) = (runtime.specification.grammar(), runtime.specification.whole_grammar());
        let (grammar, start) = match visible.symbol_id(&whole[sort]) {
            Some(start) => (visible, start),
            None => (whole, sort),
        };
        let parser = self.0.entry(sort).or_insert_with(|| Parser::new(grammar, &[grammar.start(start)]));
        parser.set_budget(runtime.meter.parsing_budget());
        parser.parse(&source.whole())
    }
}

/// The sort that `parse-tree` holds in the sort `result`.
fn sort_to_parse(algebra: &Algebra, result: SymbolId) -> Option<SymbolId> {
    let success = algebra.below(result).iter().find_map(|&sort| algebra.constructor_named(sort, "parse-tree", 4))?;
    Some(algebra.grammar.arguments(algebra.production(success)?).nth(1)?.1)
}
