//! Short texts that lexical symbols derive.

use rustc_hash::FxHashMap;

use crate::grammar::{Grammar, SymbolId};
use crate::parser::TokenParsers;
use crate::syntax::{CharClass, Symbol};

const PER_SYMBOL: usize = 12;
const DEPTH: usize = 10;
/// A class stands for the first two of these that it has.
const FAVOURITES: &str = "abxyAB012 _\n";

pub struct Examples<'a> {
    grammar: &'a Grammar,
    known: FxHashMap<(SymbolId, usize), Vec<String>>,
}

impl<'a> Examples<'a> {
    pub fn new(grammar: &'a Grammar) -> Examples<'a> {
        Examples { grammar, known: FxHashMap::default() }
    }

    /// A few tokens of `symbol`, the shortest first. None of them is rejected.
    pub fn tokens(&mut self, symbol: SymbolId, parsers: &mut TokenParsers) -> Vec<String> {
        self.within(symbol, DEPTH).into_iter().filter(|text| parsers.derives(symbol, text)).collect()
    }

    fn within(&mut self, symbol: SymbolId, depth: usize) -> Vec<String> {
        let grammar = self.grammar;
        match (&grammar[symbol], self.known.get(&(symbol, depth))) {
            (_, Some(known)) => return known.clone(),
            (Symbol::Class(class), _) => return representatives(class),
            (literal, _) if literal.is_literal() => {
                return literal.literal_text().map(str::to_owned).into_iter().collect();
            }
            _ if depth == 0 => return Vec::new(),
            _ => {}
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

fn representatives(class: &CharClass) -> Vec<String> {
    let ends = class.ranges().iter().flat_map(|&(low, high)| [low, high]).filter_map(char::from_u32);
    let all: indexmap::IndexSet<char> =
        FAVOURITES.chars().chain('!'..='~').filter(|&c| class.contains(c as u32)).chain(ends).collect();
    all.into_iter().take(2).map(String::from).collect()
}
