//! The parser, for any context-free grammar, ambiguous or cyclic ones included.
//!
//! SDF defines a language on characters, and its original parser, Visser's SGLR (*Scannerless Generalized-LR Parsing*,
//! 1997), shifts them one by one. This parser gives the same trees but shifts whole tokens: every regular lexical
//! symbol is matched by an automaton, and every length that it can have is tried.
//!
//! A parse runs on a plain LR stack until it meets a choice, and on a graph-structured stack until the alternatives
//! have joined again. A filter then removes the readings that priorities and preferences exclude. If the parse fails, a
//! second one finds and explains the errors.

mod boundaries;
mod budget;
mod driver;
mod expected;
mod filter;
mod generalized;
mod linear;
mod parse;
mod recovery;
mod scanning;
mod small_map;
mod stack;
mod tokens;

use std::sync::Arc;

use crate::grammar::{Grammar, Granularity, Start, SymbolId};
use crate::text::{Diagnostics, Place, Source};
use crate::tree::Tree;
pub use boundaries::TokenBoundaries;
/// Another name for [`TokenBoundaries`].
#[doc(no_inline)]
pub use boundaries::TokenBoundaries as Joints;
pub use budget::Budget;
use budget::Meter;
use driver::{Driver, Stuck};
pub use tokens::TokenParsers;

/// Parses texts with one grammar and one set of start symbols. Its tables grow with use, so keep it for the next text.
pub struct Parser {
    driver: Driver,
    obeys_preferences: bool,
    tokens: TokenParsers,
}

impl Parser {
    /// A parser for the texts that one of `starts` derives. [`Grammar::starts`] gives the declared ones.
    pub fn new(grammar: &Arc<Grammar>, starts: &[Start]) -> Parser {
        Parser {
            driver: Driver::new(grammar, starts, Granularity::Tokens),
            obeys_preferences: true,
            tokens: TokenParsers::new(grammar),
        }
    }

    /// Keeps the readings that `prefer` and `avoid` would remove, for a caller with its own way to choose.
    pub fn without_preferences(self) -> Parser {
        Parser { obeys_preferences: false, ..self }
    }

    /// Bounds each later parse. One that exceeds the budget fails with a message of
    /// [`Severity::Limit`](crate::text::Severity::Limit).
    pub fn set_budget(&mut self, budget: Budget) {
        self.driver.budget = budget;
    }

    /// The grammar that it parses with.
    pub fn grammar(&self) -> &Arc<Grammar> {
        &self.driver.tables.grammar
    }

    /// The tree of `text`, or its syntax errors. The tree may hold ambiguities and cycles: see [`Tree::unambiguous`].
    pub fn parse(&mut self, text: &Place) -> Result<Tree, Diagnostics> {
        self.try_parse(text)?.map_err(|stuck| self.explain(text, stuck))
    }

    /// Like [`Parser::parse`], but if the grammar has no layout, a line end at the end of the text is allowed anyway.
    pub fn parse_text(&mut self, text: &Place) -> Result<Tree, Diagnostics> {
        let stuck = match self.try_parse(text)? {
            Ok(tree) => return Ok(tree),
            Err(stuck) => stuck,
        };
        if let Some(shorter) = without_last_line_end(text)
            && stuck.furthest >= shorter.range.end
            && self.grammar().productions_of_layout().is_empty()
            && let Some(tree) = self.recognize(&shorter)
        {
            return Ok(tree.with_text(text));
        }
        Err(self.explain(text, stuck))
    }

    /// Like [`Parser::parse`], but spends no time on explaining a failure.
    pub fn recognize(&mut self, text: &Place) -> Option<Tree> {
        self.try_parse(text).ok()?.ok()
    }

    /// The literals and the lexical symbols that may follow `text`, which is the start of a longer one.
    pub fn expected_after(&mut self, text: &str) -> Vec<SymbolId> {
        // The NUL provokes a syntax error at the end, where error recovery can list what was expected.
        let unfinished = Source::new("", format!("{text}\0")).whole();
        let Ok(Err(stuck)) = self.try_parse(&unfinished) else { return Vec::new() };
        let meter = Meter::new(&self.driver.budget);
        recovery::expected_at(&mut self.driver.tables, &meter, &unfinished, stuck.furthest, text.len())
    }

    fn explain(&mut self, text: &Place, stuck: Stuck) -> Diagnostics {
        recovery::explain(&mut self.driver.tables, &Meter::new(&self.driver.budget), text, stuck.furthest)
    }

    fn try_parse(&mut self, text: &Place) -> Result<Result<Tree, Stuck>, Diagnostics> {
        if self.obeys_preferences {
            self.driver.parse(text, Some(&mut |node| node.preference(&mut self.tokens)))
        } else {
            self.driver.parse(text, None)
        }
    }
}

fn without_last_line_end(text: &Place) -> Option<Place> {
    let rest = text.text().strip_suffix('\n')?;
    let length = rest.strip_suffix('\r').unwrap_or(rest).len();
    Some(text.source.place(text.range.start..text.range.start + length))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{AMBIGUOUS_SUMS, ARITHMETIC, bracketed, grammar};
    use crate::text::Severity;

    #[test]
    fn the_last_line_end_of_a_file_needs_no_layout() {
        let grammar = grammar(ARITHMETIC);
        let mut parser = Parser::new(&grammar, grammar.starts());
        let file = Source::new("input", "1+2*3+4\r\n").whole();
        assert!(parser.parse(&file).is_err());
        assert_eq!(bracketed(parser.parse_text(&file).unwrap().root()), "((1 + (2 * 3)) + 4)");
    }

    #[test]
    fn a_very_ambiguous_text_is_stopped_by_the_budget() {
        let grammar = grammar(AMBIGUOUS_SUMS);
        let mut parser = Parser::new(&grammar, grammar.starts());
        parser.set_budget(Budget { memory: Some(1 << 20), ..Budget::default() });
        let errors = parser.parse(&Source::new("input", ["1"; 200].join("+")).whole()).err().unwrap();
        assert_eq!(errors.0[0].severity, Severity::Limit);
        assert!(parser.parse(&Source::new("input", "1+2").whole()).is_ok());
    }
}
