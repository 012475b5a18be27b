//! Makes up short example texts for lexical symbols.
//!
//! The productions are expanded to a fixed depth, keeping only the shortest few texts of each symbol. That ignores
//! rejects and restrictions, so the scanner checks the results at the end.

use rustc_hash::FxHashMap;

use crate::grammar::{Grammar, SymbolId};
use crate::parser::TokenParsers;
use crate::syntax::{CharClass, Symbol};

/// The number of texts that are kept for each symbol.
const PER_SYMBOL: usize = 12;
const DEPTH: usize = 10;
/// The characters that are tried first as examples of a class.
const FAVOURITES: &str = "abxyAB012 _\n";

/// Finds example tokens for the symbols of one grammar, and remembers its work from one symbol to the next.
pub struct Examples<'a> {
    grammar: &'a Grammar,
    known: FxHashMap<(SymbolId, usize), Vec<String>>,
}

impl<'a> Examples<'a> {
    /// Prepares for the symbols of `grammar`.
    pub fn new(grammar: &'a Grammar) -> Examples<'a> {
        Examples { grammar, known: FxHashMap::default() }
    }

    /// A few texts that `symbol` derives, the shortest first. There may be none even if it derives some.
    pub fn tokens(&mut self, symbol: SymbolId, parsers: &mut TokenParsers) -> Vec<String> {
        self.within(symbol, DEPTH).into_iter().filter(|text| parsers.derives(symbol, text)).collect()
    }

    /// The shortest texts of `symbol` whose derivations are at most `depth` deep.
    fn within(&mut self, symbol: SymbolId, depth: usize) -> Vec<String> {
        let grammar = self.grammar;
        if let Some(known) = self.known.get(&(symbol, depth)) {
            return known.clone();
        }
        if let Symbol::Class(class) = &grammar[symbol] {
            return representatives(class);
        }
        if let Some(text) = grammar[symbol].literal_text() {
            return vec![text.to_owned()];
        }
        if depth == 0 {
            return Vec::new();
        }
        let mut texts = Vec::new();
        for &production in grammar.productions_of(symbol) {
            let mut own = vec![String::new()];
            for &member in &grammar[production].members {
                let endings = self.within(member, depth - 1);
                own = shortest(
                    own.iter().flat_map(|start| endings.iter().map(move |end| format!("{start}{end}"))).collect(),
                );
            }
            texts.extend(own);
        }
        self.known.entry((symbol, depth)).or_insert(shortest(texts)).clone()
    }
}

fn shortest(mut texts: Vec<String>) -> Vec<String> {
    texts.sort_by_key(String::len);
    texts.into_iter().collect::<indexmap::IndexSet<String>>().into_iter().take(PER_SYMBOL).collect()
}

/// Two characters of `class`, readable ones if possible.
fn representatives(class: &CharClass) -> Vec<String> {
    let ends = class.ranges().iter().flat_map(|&(low, high)| [low, high]).filter_map(char::from_u32);
    let all: indexmap::IndexSet<char> =
        FAVOURITES.chars().chain('!'..='~').filter(|&c| class.contains(c as u32)).chain(ends).collect();
    all.into_iter().take(2).map(String::from).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{grammar, symbol};

    #[test]
    fn examples_are_short_and_never_rejected() {
        let grammar = grammar(r#"lexical syntax [a-z] [0-9]? -> Id  "b" -> Id {reject}"#);
        let examples = Examples::new(&grammar).tokens(symbol(&grammar, "<Id-LEX>"), &mut TokenParsers::new(&grammar));
        assert_eq!(examples, ["a", "a0", "a1", "b0", "b1"]);
    }
}
