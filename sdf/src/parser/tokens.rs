//! Questions about single tokens.
//!
//! To the parser a token is a leaf. Whoever needs to know what is inside one, or whether a text is a token of some
//! symbol, scans or parses that text again here, with the symbol as the start symbol.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::driver::Driver;
use super::parse::Ends;
use crate::grammar::{Grammar, Granularity, Preference, Role, Start, SymbolId};
use crate::scanner::{DfaState, Scanner};
use crate::text::Source;
use crate::tree::{Kind, Node, Tree};

/// Answers questions about single tokens, whose inner structure a [`Parser`](super::Parser) does not keep.
///
/// It builds a scanner or a parser for a symbol when that is first asked about, so keep it for the next question.
pub struct TokenParsers {
    grammar: Arc<Grammar>,
    /// By symbol, and by whether tokens are leaves.
    parsers: FxHashMap<(SymbolId, bool), SymbolParser>,
    scanner: Option<Scanner>,
    /// By symbol: the scanner's start state, and whether the symbol is regular, so that it needs no parser.
    scans: FxHashMap<SymbolId, (DfaState, bool)>,
}

/// A parser for one symbol.
struct SymbolParser {
    driver: Driver,
    /// For the preferences of the tokens in its own trees.
    tokens: TokenParsers,
}

impl TokenParsers {
    /// Prepares for questions about the symbols of `grammar`. Nothing is built yet.
    pub fn new(grammar: &Arc<Grammar>) -> TokenParsers {
        TokenParsers {
            grammar: grammar.clone(),
            parsers: FxHashMap::default(),
            scanner: None,
            scans: FxHashMap::default(),
        }
    }

    fn parser(&mut self, symbol: SymbolId, granularity: Granularity) -> &mut SymbolParser {
        let start = Start { symbol, within_layout: false, except: None };
        self.parsers.entry((symbol, granularity == Granularity::Tokens)).or_insert_with(|| SymbolParser {
            driver: Driver::new(&self.grammar, &[start], granularity),
            tokens: TokenParsers::new(&self.grammar),
        })
    }

    /// The offsets at which `symbol` can end if it begins at `from`, in order.
    pub fn ends(&mut self, symbol: SymbolId, text: &str, from: usize) -> impl Iterator<Item = usize> + use<> {
        let scanner = self.scanner.get_or_insert_with(|| Scanner::new(&self.grammar));
        let (scan, is_regular) = *self.scans.entry(symbol).or_insert_with(|| scanner.start_symbol(symbol));
        let mut ends = Ends::new();
        if is_regular {
            scanner.scan(scan, text, from, |_, end| ends.push(end as u32));
        } else {
            ends = self.parser(symbol, Granularity::Tokens).driver.prefixes(text, from);
        }
        ends.into_iter().map(|end| end as usize)
    }

    /// Whether `symbol` derives all of `text`.
    pub fn derives(&mut self, symbol: SymbolId, text: &str) -> bool {
        self.ends(symbol, text, 0).any(|end| end == text.len())
    }

    /// The tree of `text` as a `symbol`, down to its literals and characters. `None` if it does not parse.
    pub fn structure(&mut self, symbol: SymbolId, text: &str) -> Option<Tree> {
        let SymbolParser { driver, tokens } = self.parser(symbol, Granularity::Characters);
        driver.parse(&Source::new("", text).whole(), Some(&mut |node| node.preference(tokens))).ok()?.ok()
    }

    /// The `prefer` or `avoid` at the top of a token, looking through injections.
    fn preference(&mut self, symbol: SymbolId, text: &str) -> Preference {
        if !self.can_have_preference(symbol) {
            return Preference::Neutral;
        }
        match self.structure(symbol, text) {
            Some(tree) => tree.root().preference(self),
            None => Preference::Neutral,
        }
    }

    /// Whether a production of `symbol`, or of a symbol that is injected into it, has `prefer` or `avoid`.
    fn can_have_preference(&self, symbol: SymbolId) -> bool {
        let mut symbols = vec![symbol];
        let mut next = 0;
        while let Some(&current) = symbols.get(next) {
            next += 1;
            for &production in self.grammar.productions_of(current) {
                if self.grammar[production].preference != Preference::Neutral {
                    return true;
                }
                if let Some(member) = self.grammar.injected(production)
                    && !symbols.contains(&member)
                {
                    symbols.push(member);
                }
            }
        }
        false
    }
}

impl Node<'_> {
    /// The `prefer` or `avoid` of this node's production, or of the first one below it through injections that has one.
    /// For a token, `tokens` finds the production.
    pub fn preference(self, tokens: &mut TokenParsers) -> Preference {
        let grammar = self.tree().grammar();
        let mut node = self;
        loop {
            let production = node.production().map(|id| &grammar[id]);
            match (production, node.kind()) {
                (Some(own), _) if own.preference != Preference::Neutral => return own.preference,
                (Some(own), Kind::Token) if own.role == Role::Token => {
                    return tokens.preference(own.members[0], node.text());
                }
                (None, Kind::Token) if !grammar.is_atom(node.symbol()) => {
                    return tokens.preference(node.symbol(), node.text());
                }
                (_, Kind::Ambiguity) => node = node.members().next().unwrap_or(node),
                _ => match node.injected() {
                    Some(child) => node = child,
                    None => return Preference::Neutral,
                },
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{bracketed, grammar, symbol};

    #[test]
    fn a_token_can_be_taken_apart() {
        let grammar = grammar(r#"lexical syntax [0-9]+ "." [0-9]+ -> Real"#);
        let real = symbol(&grammar, "<Real-LEX>");
        let mut tokens = TokenParsers::new(&grammar);
        assert_eq!(Vec::from_iter(tokens.ends(real, "x=1.25;", 2)), [5, 6]);
        assert_eq!(bracketed(tokens.structure(real, "1.25").unwrap().root()), "([1] . [2 5])");
    }

    #[test]
    fn a_symbol_that_is_not_regular_is_parsed() {
        let grammar = grammar(r#"lexical syntax "(" Nest* ")" -> Nest"#);
        let nest = symbol(&grammar, "<Nest-LEX>");
        let mut tokens = TokenParsers::new(&grammar);
        assert!(tokens.derives(nest, "(()())"));
        assert!(!tokens.derives(nest, "(()"));
    }
}
