//! Takes back the spaces that turn out not to be needed.
//!
//! The output adds a space wherever some token of the language could span two neighbouring tokens. That is cautious:
//! only a parse can tell whether such a token can stand there. So the text is parsed without those spaces. If it then
//! reads as another term, the spaces are grouped by the characters beside them, and each group is tried on its own.

use std::sync::Arc;

use indexmap::IndexSet;
use meta_env_sdf::grammar::{Grammar, SymbolId};
use meta_env_sdf::parser::Parser;
use meta_env_sdf::text::Source;

use super::reading::check_reading;
use crate::heap::Term;
use crate::runtime::Terms;

/// The bytes that may be parsed in all for trying the groups one by one.
const PARSING_BUDGET: usize = 4 << 20;

/// `added` are the offsets of spaces in `text`, which is that of `term`, a `sort` of the whole grammar.
pub(super) fn without_needless(
    terms: Terms,
    grammar: &Arc<Grammar>,
    term: Term,
    sort: SymbolId,
    text: String,
    added: &[usize],
) -> String {
    if added.is_empty() {
        return text;
    }
    let Some(sort) = grammar.symbol_id(&terms.specification.algebra.grammar[sort]) else { return text };
    let mut parser = Parser::new(grammar, &[grammar.start(sort)]);
    parser.set_budget(terms.parsing_budget());
    let mut try_without = |dropped: &IndexSet<Neighbours>| {
        let source = Source::new("", without_spaces(&text, added, dropped));
        let tree = parser.recognize(&source.whole())?;
        check_reading(terms, term, &tree).ok()?;
        Some(source.text().to_owned())
    };
    let groups: IndexSet<Neighbours> = added.iter().map(|&at| neighbours(&text, at)).collect();
    let mut best = try_without(&groups);
    if best.is_none() && groups.len() > 1 {
        let mut dropped = IndexSet::new();
        for &group in groups.iter().take(PARSING_BUDGET / text.len()) {
            dropped.insert(group);
            if let Some(tighter) = try_without(&dropped) {
                best = Some(tighter);
            } else {
                dropped.pop();
            }
        }
    }
    best.unwrap_or(text)
}

/// The characters before and after a space, with every letter and digit as `a`.
type Neighbours = (Option<char>, Option<char>);

fn neighbours(text: &str, space: usize) -> Neighbours {
    let class = |c: char| if c.is_alphanumeric() { 'a' } else { c };
    (text[..space].chars().next_back().map(class), text[space + 1..].chars().next().map(class))
}

/// `text` without those of the `spaces` whose neighbours are among the `dropped`.
fn without_spaces(text: &str, spaces: &[usize], dropped: &IndexSet<Neighbours>) -> String {
    let mut tighter = String::with_capacity(text.len());
    let mut from = 0;
    for &space in spaces {
        if dropped.contains(&neighbours(text, space)) {
            tighter.push_str(&text[from..space]);
            from = space + 1;
        }
    }
    tighter.push_str(&text[from..]);
    tighter
}
