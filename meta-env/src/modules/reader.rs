//! A parser for the terms of a module, with the choice among readings that differ only in their sorts.

use std::sync::Arc;

use meta_env_sdf::format::read_asfix;
use meta_env_sdf::grammar::{Grammar, Start, SymbolId};
use meta_env_sdf::parser::{Budget, Parser};
use meta_env_sdf::text::{Diagnostics, Severity, Source};
use meta_env_sdf::tree::{Extent, Tree};

/// Parses texts as some sorts of a module. It gets faster with use, so keep it for the next text.
///
/// ```
/// use meta_env::{Source, Workspace};
///
/// let pico = Workspace::new([])?.load("languages/pico/syntax/Pico")?;
/// let tree = pico.reader(Some("EXP"))?.read(&Source::new("input", "a + b - 1"))?.unambiguous()?;
/// assert_eq!(tree.root().children()[2].text(), "b - 1");
/// # Ok::<(), meta_env::Diagnostics>(())
/// ```
pub struct Reader {
    parser: Parser,
    /// Whether to try every sort if the start symbols do not fit.
    falls_back: bool,
    /// The parser for that, once it has been needed.
    any_sort: Option<Parser>,
    /// Where in a tree an ambiguity between sorts is settled for the smallest.
    smallest_sort_wins: Option<Extent>,
    budget: Budget,
}

impl Reader {
    pub(crate) fn new(grammar: &Arc<Grammar>, starts: &[Start], smallest_sort_wins: Option<Extent>) -> Reader {
        let parser = Parser::new(grammar, starts);
        Reader { parser, falls_back: false, any_sort: None, smallest_sort_wins, budget: Budget::default() }
    }

    pub(crate) fn falling_back_on_any_sort(self) -> Reader {
        Reader { falls_back: true, ..self }
    }

    /// Bounds the memory and the time of each later parse. See
    /// [`Settings::parsing_budget`](crate::Settings::parsing_budget).
    pub fn set_budget(&mut self, budget: Budget) {
        self.parser.set_budget(budget.clone());
        self.budget = budget;
    }

    /// The tree of `source`, with any ambiguities still in it: see [`Tree::unambiguous`].
    pub fn read(&mut self, source: &Arc<Source>) -> Result<Tree, Diagnostics> {
        let text = source.whole();
        let mut tree = match self.parser.parse_text(&text) {
            Ok(tree) => tree,
            Err(errors) if !self.falls_back || is_limit(&errors) => return Err(errors),
            Err(errors) => {
                let grammar = self.parser.grammar();
                let any_sort = self.any_sort.get_or_insert_with(|| Parser::new(grammar, &grammar.starts_of_any_sort()));
                any_sort.set_budget(self.budget.clone());
                any_sort.parse_text(&text).map_err(|others| furthest(errors, others))?
            }
        };
        if let Some(extent) = self.smallest_sort_wins {
            tree.prefer_smallest_sorts(extent);
        }
        Ok(tree)
    }

    /// The tokens that may follow `text`.
    pub(crate) fn expected_after(&mut self, text: &str) -> Vec<SymbolId> {
        self.parser.expected_after(text)
    }

    /// The tree that `source` describes in AsFix.
    pub fn read_asfix(&self, source: &Arc<Source>) -> Result<Tree, Diagnostics> {
        Ok(read_asfix(source, self.parser.grammar())?)
    }
}

/// Whether a parse ran out of time or memory, so that no other way of reading the text should be tried.
pub(crate) fn is_limit(errors: &Diagnostics) -> bool {
    errors.0.iter().any(|error| error.severity == Severity::Limit)
}

/// The errors of whichever attempt to read one text came further, and of the first in a tie. A limit in the second
/// wins.
pub(crate) fn furthest(first: Diagnostics, second: Diagnostics) -> Diagnostics {
    let reach = |errors: &Diagnostics| Some(errors.0.first()?.place()?.range.start);
    if is_limit(&second) || reach(&second) > reach(&first) { second } else { first }
}
