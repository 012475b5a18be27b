//! The parser: LR on a plain stack until the text forks, generalized LR from there until the forks join.

mod budget;
mod expected;
mod filter;
mod graph;
mod joints;
mod linear;
mod recovery;
mod run;
mod small_map;
mod tokens;

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::grammar::{Grammar, Granularity, Start, SymbolId};
use crate::tables::{StateId, Tables};
use crate::text::{Diagnostic, Diagnostics, Place, Source};
use crate::tree::Tree;
pub use budget::Budget;
use budget::Meter;
use filter::Filter;
pub use joints::Joints;
use run::{Ends, Mode, Run};
pub use tokens::TokenParsers;

/// Parses texts with one grammar and one set of start symbols. Its tables grow with use, so keep it for the next text.
pub struct Parser {
    tables: Tables,
    starts: Vec<Start>,
    granularity: Granularity,
    obeys_preferences: bool,
    budget: Budget,
    tokens: TokenParsers,
}

impl Parser {
    pub fn new(grammar: &Arc<Grammar>, starts: &[Start]) -> Parser {
        Parser::with_granularity(grammar, starts, Granularity::Tokens)
    }

    fn with_granularity(grammar: &Arc<Grammar>, starts: &[Start], granularity: Granularity) -> Parser {
        Parser {
            tables: Tables::new(grammar, starts, granularity),
            starts: starts.to_vec(),
            granularity,
            obeys_preferences: true,
            budget: Budget::default(),
            tokens: TokenParsers::new(grammar),
        }
    }

    /// Keeps the readings that `prefer` and `avoid` would remove, for a caller with its own way to choose.
    pub fn without_preferences(self) -> Parser {
        Parser { obeys_preferences: false, ..self }
    }

    /// Bounds each later parse. One that passes the budget fails with a message of [`Severity::Limit`](crate::text::Severity).
    pub fn set_budget(&mut self, budget: Budget) {
        self.budget = budget;
    }

    pub fn grammar(&self) -> &Arc<Grammar> {
        &self.tables.grammar
    }

    /// The tree of `text`, with its ambiguities and cycles in it: see [`Tree::unambiguous`].
    pub fn parse(&mut self, text: &Place) -> Result<Tree, Diagnostics> {
        self.try_parse(text)?.map_err(|furthest| self.explain(text, furthest))
    }

    /// Like [`Parser::parse`], but the line end that closes a file need not be part of the language.
    pub fn parse_text(&mut self, text: &Place) -> Result<Tree, Diagnostics> {
        let furthest = match self.try_parse(text)? {
            Ok(tree) => return Ok(tree),
            Err(furthest) => furthest,
        };
        let shorter = text.text().strip_suffix('\n').map(|rest| rest.strip_suffix('\r').unwrap_or(rest).len());
        let shorter = shorter.filter(|&length| {
            furthest >= text.range.start + length && self.grammar().productions_of_layout().is_empty()
        });
        match shorter.and_then(|length| self.recognize(&text.source.place(text.range.start..text.range.start + length)))
        {
            Some(tree) => Ok(tree.with_text(text)),
            None => Err(self.explain(text, furthest)),
        }
    }

    /// Like [`Parser::parse`], but spends no time on a message.
    pub fn recognize(&mut self, text: &Place) -> Option<Tree> {
        self.try_parse(text).ok()?.ok()
    }

    /// The literals and the lexical symbols that may follow `text`, which is the start of a longer one.
    pub fn expected_after(&mut self, text: &str) -> Vec<SymbolId> {
        let unfinished = Source::new("", format!("{text}\0")).whole();
        match self.try_parse(&unfinished) {
            Ok(Err(furthest)) => {
                recovery::expected_at(&mut self.tables, &Meter::new(&self.budget), &unfinished, furthest, text.len())
            }
            _ => Vec::new(),
        }
    }

    fn explain(&mut self, text: &Place, furthest: usize) -> Diagnostics {
        recovery::explain(&mut self.tables, &Meter::new(&self.budget), text, furthest)
    }

    /// The inner error is the end of the last token that could be shifted.
    fn try_parse(&mut self, text: &Place) -> Result<Result<Tree, usize>, Diagnostics> {
        if let Some(start) = self.starts.is_empty().then_some(text.range.start) {
            return Err(Diagnostic::error("the grammar has no sorts").at(text.source.place(start..start), "").into());
        }
        let (mut memo, meter) = (FxHashMap::default(), Meter::new(&self.budget));
        let mut run = Run::new(&mut self.tables, &text.source.text()[..text.range.end], &mut memo, &meter, Mode::Tree);
        run.parse(StateId::START, text.range.start);
        let Run { forest, accepted, furthest, .. } = run;
        meter.finish(text.source.place(furthest..furthest))?;
        let Some(&(_, root)) = accepted.first() else { return Ok(Err(furthest)) };
        let tree = Tree::unfiltered(self.grammar().clone(), text.clone(), forest, root, self.granularity);
        Ok(Ok(Filter::apply(tree, self.obeys_preferences.then_some(&mut self.tokens), &meter)?))
    }

    /// The offsets at which a start symbol can end if it begins at `from`, in order.
    fn prefixes(&mut self, text: &str, from: usize) -> Ends {
        let mut memo = FxHashMap::default();
        Run::new(&mut self.tables, text, &mut memo, &Meter::default(), Mode::Prefixes)
            .ends_of_item(StateId::START, from)
    }
}
