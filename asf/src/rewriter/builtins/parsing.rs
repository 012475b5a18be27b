//! Parsing while rewriting.

use meta_env_sdf::format::read_asfix;
use meta_env_sdf::grammar::SymbolId;
use meta_env_sdf::parser::Parser;
use meta_env_sdf::text::{Diagnostics, Severity, Source};
use meta_env_sdf::tree::Tree;

use super::strings::string;
use super::{Builtin, Made};
use crate::rewriter::machine::{Machine, Outcome};

impl Machine {
    /// The sort to parse as is the one that `parse-tree` holds in the result's sort.
    pub(super) fn parse(&mut self, builtin: Builtin, result: SymbolId, base: usize) -> Outcome {
        let specification = self.specification.clone();
        let algebra = &specification.algebra;
        let success = algebra.below(result).iter().find_map(|&sort| algebra.constructor_named(sort, "parse-tree", 4));
        let sort = success.and_then(|cons| algebra.grammar.arguments(algebra.production(cons)?).nth(1));
        let text = self.heap.roots_from(base).last().and_then(|argument| match builtin {
            Builtin::ParseBytes => self.core(argument).text().map(|text| text.into_owned()),
            _ => string(self, argument),
        });
        let (Some((_, sort)), Some(text)) = (sort, text) else { return self.leave_made(None, result, base) };
        let made = match self.read_tree(builtin, sort, text) {
            // A limit is no fault of the text, and equations that took it for one would give a wrong result.
            Err(Diagnostics(mut errors)) if errors.first().is_some_and(|error| error.severity == Severity::Limit) => {
                return Err(errors.swap_remove(0).into());
            }
            Err(errors) => Made::failure("parse-error", &errors.0),
            Ok(mut tree) => {
                tree.trim_nodes();
                let (text, root) = (tree.source().text(), tree.root().range());
                let (before, after) =
                    (Made::Token(text[..root.start].to_owned()), Made::Token(text[root.end..].to_owned()));
                let ambiguities = Made::Integer(tree.ambiguities().len().into());
                self.load(tree)?;
                Made::Named("parse-tree", vec![before, Made::Root(self.heap.depth() - 1), after, ambiguities])
            }
        };
        self.leave_made(Some(made), result, base)
    }

    /// Uses the syntax that the user sees, unless the sort is hidden.
    fn read_tree(&mut self, builtin: Builtin, sort: SymbolId, text: String) -> Result<Tree, Diagnostics> {
        let source = if builtin == Builtin::ParseBytes {
            Source::new("<bytes>", text)
        } else {
            self.world.disk.read(&self.settings.files.admit(&text, false)?)?
        };
        let (visible, whole) = (self.specification.grammar(), self.specification.whole_grammar());
        let tree = if builtin == Builtin::ReadTerm {
            read_asfix(&source, whole)?
        } else {
            let (grammar, start) = visible.symbol_id(&whole[sort]).map_or((whole, sort), |start| (visible, start));
            let budget = self.parsing_budget();
            let parser =
                self.world.parsers.entry(sort).or_insert_with(|| Parser::new(grammar, &[grammar.start(start)]));
            parser.set_budget(budget);
            parser.parse(&source.whole())?
        };
        self.check_loadable(&tree)?;
        Ok(tree)
    }
}
