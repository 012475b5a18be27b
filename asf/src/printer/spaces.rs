//! Takes back the spaces that turn out not to be needed.
//!
//! A space is added wherever some token of the language could run over the joint. Only a parse can tell whether that
//! token can stand there.

use std::sync::Arc;

use indexmap::IndexSet;
use meta_env_sdf::grammar::{Grammar, SymbolId};
use meta_env_sdf::parser::Parser;
use meta_env_sdf::text::Source;

use crate::heap::Term;
use crate::runtime::Terms;

/// If some spaces are needed, each kind is tried apart, for as long as the text parsed in all is within this.
const PARSING_BUDGET: usize = 4 << 20;

/// `doubtful` are the offsets of spaces in `text`, which is that of `term`, a `sort` of the whole grammar.
pub(super) fn without_needless(
    terms: Terms,
    grammar: &Arc<Grammar>,
    (term, sort): (Term, SymbolId),
    (text, doubtful): (String, Vec<usize>),
) -> String {
    let sort = grammar.symbol_id(&terms.specification.algebra.grammar[sort]).filter(|_| !doubtful.is_empty());
    let Some(sort) = sort else { return text };
    let mut parser = Parser::new(grammar, &[grammar.start(sort)]);
    parser.set_budget(terms.parsing_budget());
    let kind = |&at: &usize| {
        let class = |c: char| if c.is_alphanumeric() { 'a' } else { c };
        (text[..at].chars().next_back().map(class), text[at + 1..].chars().next().map(class))
    };
    let mut attempt = |dropped: &IndexSet<_>| {
        let cuts = || doubtful.iter().filter(|at| dropped.contains(&kind(at)));
        let stretches = [0].into_iter().chain(cuts().map(|at| at + 1)).zip(cuts().copied().chain([text.len()]));
        let source = Source::new("", stretches.map(|(from, to)| &text[from..to]).collect::<String>());
        let tree = parser.recognize(&source.whole())?;
        super::check_reading(terms, term, &tree).ok().map(|()| source.text().to_owned())
    };
    let kinds: IndexSet<_> = doubtful.iter().map(kind).collect();
    let mut best = attempt(&kinds);
    if best.is_none() && kinds.len() > 1 {
        let mut dropped = IndexSet::new();
        for &kind in kinds.iter().take(PARSING_BUDGET / text.len()) {
            dropped.insert(kind);
            match attempt(&dropped) {
                Some(tighter) => best = Some(tighter),
                None => drop(dropped.pop()),
            }
        }
    }
    best.unwrap_or(text)
}
