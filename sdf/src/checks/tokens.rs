//! Finds tokens that lack a follow restriction.
//!
//! SDF has no implicit longest match, so without a restriction the name `ab` can also be read as `a` and `b`. Only
//! words are checked, since that is where the mistake is common.

use rustc_hash::FxHashSet;

use super::checked_module::CheckedModule;
use super::sorts::closed_under_productions;
use crate::grammar::{Grammar, Role, SymbolId};
use crate::syntax::{CharClass, Level, Symbol};
use crate::text::Diagnostic;

/// The characters that `symbol` can start with, and the symbols that can stand at its start. With `at_end`, the same
/// for its end.
fn edge(grammar: &Grammar, nullable: &[bool], symbol: SymbolId, at_end: bool) -> (CharClass, FxHashSet<SymbolId>) {
    let mut class = CharClass::default();
    let mut seen = FxHashSet::default();
    let mut to_visit = vec![symbol];
    while let Some(symbol) = to_visit.pop() {
        if symbol.is_layout() || !seen.insert(symbol) {
            continue;
        }
        let text = grammar[symbol].literal_text().unwrap_or_default();
        class = class.union(&CharClass::of(if at_end { text.chars().next_back() } else { text.chars().next() }));
        if let Symbol::Class(own) = &grammar[symbol] {
            class = class.union(own);
        }
        for &production in grammar.productions_of(symbol) {
            let mut members = grammar[production].members.to_vec();
            if at_end {
                members.reverse();
            }
            let first_nonempty = members.iter().position(|member| !nullable[member.index()]);
            to_visit.extend(&members[..first_nonempty.map_or(members.len(), |index| index + 1)]);
        }
    }
    (class, seen)
}

/// The characters that any of `symbols` can start with.
fn first_characters(grammar: &Grammar, nullable: &[bool], symbols: impl Iterator<Item = SymbolId>) -> CharClass {
    let mut all = CharClass::default();
    for symbol in symbols {
        all = all.union(&edge(grammar, nullable, symbol, false).0);
    }
    all
}

fn word_characters() -> CharClass {
    CharClass::new([('a', 'z'), ('A', 'Z'), ('0', '9')].map(|(low, high)| (low as u32, high as u32)))
}

/// Finds a lexical sort that the context-free syntax can use, that ends in a repetition of letters or digits, and that
/// has no follow restriction.
pub(super) fn unrestricted_sorts(checked: &CheckedModule) -> Vec<Diagnostic> {
    let grammar = checked.grammar;
    let nullable = closed_under_productions(grammar, |_| false);
    let is_member = |symbol: SymbolId, role: Option<Role>| {
        grammar.production_ids().any(|id| Some(grammar[id].role) != role && grammar[id].members.contains(&symbol))
    };
    let mut reported = FxHashSet::default();
    let mut found = Vec::new();
    for (id, item) in
        checked.own_productions().filter(|(id, item)| item.level == Level::Lexical && !grammar[*id].is_reject())
    {
        let lexical = grammar[id].sort;
        let sort = grammar[lexical].bare();
        let Some(context_free) = grammar.symbol_id(&sort.clone().context_free()).filter(|id| !id.is_layout()) else {
            continue;
        };
        let is_only_a_part = is_member(lexical, Some(Role::Token)) && !is_member(context_free, None);
        let (_, ends) = edge(grammar, &nullable, lexical, true);
        let is_restricted =
            ends.iter().chain([&context_free]).any(|&symbol| !grammar.restrictions_of(symbol).is_empty());
        let lists = ends.iter().copied().filter(|&symbol| grammar[symbol].is_list());
        let repeated = first_characters(grammar, &nullable, lists);
        let is_wordlike = !repeated.intersection(&word_characters()).is_empty() && !repeated.contains(' ' as u32);
        if is_wordlike && !is_restricted && !is_only_a_part && reported.insert(lexical) {
            found.push(
                Diagnostic::warning(format!(
                    "lexical sort {sort} has no follow restriction, so a token can be cut short"
                ))
                .at(item.place.clone(), "")
                .note(format!("for the longest match, declare the lexical restriction {sort} -/- {repeated}")),
            );
        }
    }
    found
}

/// Finds a keyword that has no follow restriction and stands before a name, so that `printx` would read as `print x`.
pub(super) fn unrestricted_keywords(checked: &CheckedModule) -> Vec<Diagnostic> {
    let grammar = checked.grammar;
    let nullable = closed_under_productions(grammar, |_| false);
    let letters = word_characters();
    let mut reported = FxHashSet::default();
    let mut found = Vec::new();
    for (id, item) in checked.own_productions().filter(|(_, item)| item.level == Level::ContextFree) {
        let members: Vec<SymbolId> = grammar[id].members.iter().copied().filter(|member| !member.is_layout()).collect();
        for pair in members.windows(2) {
            let (keyword, next) = (pair[0], pair[1]);
            let is_word =
                grammar[keyword].literal_text().is_some_and(|text| text.ends_with(|c: char| c.is_ascii_alphabetic()));
            if !is_word || !grammar.restrictions_of(keyword).is_empty() || reported.contains(&keyword) {
                continue;
            }
            let (_, starts) = edge(grammar, &nullable, next, false);
            let tokens = starts.into_iter().filter(|&symbol| matches!(grammar[symbol], Symbol::Lexical(_)));
            let first = first_characters(grammar, &nullable, tokens);
            let glued = first.intersection(&letters);
            if glued.ranges().iter().any(|&(_, high)| high > '9' as u32) && reported.insert(keyword) {
                let keyword = &grammar[keyword];
                found.push(
                    Diagnostic::warning(format!(
                        "keyword {keyword} has no follow restriction, so it can run into a name"
                    ))
                    .at(item.place.clone(), "")
                    .note(format!("declare the lexical restriction {keyword} -/- {glued}")),
                );
            }
        }
    }
    found
}
