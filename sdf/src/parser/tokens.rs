use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Parser;
use super::run::Ends;
use crate::grammar::Granularity;
use crate::grammar::{Grammar, Preference, Start, SymbolId};
use crate::scanner::{DfaState, Scanner};
use crate::text::Source;
use crate::tree::Tree;

/// Answers questions about single tokens, whose inner structure a [`Parser`] does not keep.
pub struct TokenParsers {
    grammar: Arc<Grammar>,
    parsers: FxHashMap<(SymbolId, bool), Parser>,
    scanner: Option<Scanner>,
    /// Where the scanner starts for each symbol, and whether it can do without a parser.
    scans: FxHashMap<SymbolId, (DfaState, bool)>,
}

impl TokenParsers {
    pub fn new(grammar: &Arc<Grammar>) -> TokenParsers {
        TokenParsers {
            grammar: grammar.clone(),
            parsers: FxHashMap::default(),
            scanner: None,
            scans: FxHashMap::default(),
        }
    }

    fn parser(&mut self, symbol: SymbolId, granularity: Granularity) -> &mut Parser {
        let start = Start { symbol, within_layout: false, except: None };
        self.parsers
            .entry((symbol, granularity == Granularity::Tokens))
            .or_insert_with(|| Parser::with_granularity(&self.grammar, &[start], granularity))
    }

    /// The offsets at which `symbol` can end if it begins at `from`, in order.
    pub fn ends(&mut self, symbol: SymbolId, text: &str, from: usize) -> impl Iterator<Item = usize> + use<> {
        let scanner = self.scanner.get_or_insert_with(|| Scanner::new(&self.grammar));
        let (scan, is_regular) = *self.scans.entry(symbol).or_insert_with(|| scanner.start_symbol(symbol));
        let mut ends = Ends::new();
        if is_regular {
            scanner.scan(scan, text, from, |_, end| ends.push(end as u32));
        } else {
            ends = self.parser(symbol, Granularity::Tokens).prefixes(text, from);
        }
        ends.into_iter().map(|end| end as usize)
    }

    pub fn derives(&mut self, symbol: SymbolId, text: &str) -> bool {
        self.ends(symbol, text, 0).any(|end| end == text.len())
    }

    /// The tree of `text` down to its literals and characters.
    pub fn structure(&mut self, symbol: SymbolId, text: &str) -> Option<Tree> {
        self.parser(symbol, Granularity::Characters).recognize(&Source::new("", text).whole())
    }

    /// The `prefer` or `avoid` at the top of a token, looking through injections.
    pub(crate) fn preference(&mut self, symbol: SymbolId, text: &str) -> Preference {
        let mut symbols = vec![symbol];
        let mut next = 0;
        while let Some(&current) = symbols.get(next) {
            next += 1;
            for &production in self.grammar.productions_of(current) {
                if self.grammar[production].preference != Preference::Neutral {
                    return self
                        .structure(symbol, text)
                        .map_or(Preference::Neutral, |tree| tree.root().preference(self));
                }
                symbols.extend(self.grammar.injected(production).filter(|member| !symbols.contains(member)));
            }
        }
        Preference::Neutral
    }
}
