//! Words a syntax error: what was found, and which tokens and sorts could have stood there.
//!
//! What was expected is read from the kernel items of the states that could have shifted a token. A kernel item names a
//! whole sort, such as `Expression`, which tells the user more than the many tokens that can start one.

use std::collections::BTreeSet;

use super::parse::Parse;
use super::stack::Shift;
use crate::grammar::{Grammar, SymbolId};
use crate::scanner::matches_lookahead;
use crate::syntax::{Lookahead, Symbol};
use crate::tables::AfterDot;
use crate::text::{Diagnostic, Place, enumerate, excerpt};

const THE_END: &str = "the end of the text";

impl Parse<'_> {
    /// The message for an error at `offset`, where one of the shifts in `possible` could have come.
    pub(super) fn syntax_error(&mut self, text: &Place, offset: usize, possible: &[Shift]) -> Diagnostic {
        let word = &self.text[offset..word_end(self.text, offset)];
        let found = if word.is_empty() { THE_END.to_owned() } else { describe_word(word) };
        let (expected, beginnings) = self.expectations(possible);
        let mut error = Diagnostic::error(format!("syntax error: unexpected {}", found.trim_start_matches("the ")));
        let label =
            if expected.is_empty() { String::new() } else { format!("expected {}", enumerate(&expected, "or")) };
        error = error.at(text.source.place(offset..offset + word.len()), label);
        if let Some((at, name)) = self.broken_token(offset, possible)
            && at > offset + word.len()
        {
            let end = at + self.text[at..].chars().next().filter(|&c| c != '\n' && c != '\r').map_or(0, char::len_utf8);
            error = error.at(text.source.place(at..end), format!("if it starts a {name}, that goes wrong here"));
        }
        if !beginnings.is_empty() {
            error = error.note(format!("that can start with {}", enumerate(&beginnings, "or")));
        }
        let opens_layout = |lookahead: &Lookahead| matches_lookahead(lookahead, &self.text[offset..]);
        if self.tables.grammar.restrictions_of(Grammar::GAP).iter().any(opens_layout)
            && !word.starts_with(char::is_whitespace)
        {
            error = error.note("if a comment starts here, it is never closed");
        }
        if word.starts_with(char::is_whitespace) && !knows_blanks(&self.tables.grammar) {
            error = error.note("the grammar has no layout; import basic/Whitespace");
        }
        if !self.text.contains('\n') && self.text.contains('\r') {
            error = error.note("the lines of this text end in a carriage return alone, which the grammar may not know");
        }
        error
    }

    /// Of the expected lexical sorts, the one whose scan gets furthest from `offset` before it fails, and where it
    /// fails. This finds the real fault in a string that is not closed, for example.
    fn broken_token(&mut self, offset: usize, possible: &[Shift]) -> Option<(usize, String)> {
        let mut broken = Vec::new();
        for shift in possible.iter().filter(|shift| shift.below.is_some()) {
            let Some(id) = self.tables.shifted(shift.state) else { continue };
            let terminal = &self.tables.rules.terminals[id.index()];
            let symbol = terminal.symbol;
            let Some(regex) = terminal.regex else { continue };
            if !matches!(self.tables.grammar[symbol].bare(), Symbol::Sort(..)) {
                continue;
            }
            let start = self.tables.scanner.start(vec![(0, regex)]);
            if let Some(at) = self.tables.scanner.failure(start, self.text, offset)
                && let Some(name) = self.describe(symbol)
            {
                broken.push((at, name));
            }
        }
        broken.into_iter().max()
    }

    /// The names of the members that could come next, and of the other tokens with which those members can start.
    fn expectations(&self, possible: &[Shift]) -> (Vec<String>, Vec<String>) {
        let tables = &self.tables;
        let rules = &tables.rules;
        let mut members = BTreeSet::new();
        let mut tokens = BTreeSet::new();
        for shift in possible {
            let Some(below) = shift.below else {
                members.insert(THE_END.to_owned());
                continue;
            };
            if let Some(terminal) = tables.shifted(shift.state)
                && let Some(name) = self.describe(rules.terminals[terminal.index()].symbol)
            {
                tokens.insert(name);
            }
            for &item in tables.kernel(self.state_and_offset(below).0) {
                let symbol = match rules.after_dot[item as usize] {
                    AfterDot::Terminal(terminal) => Some(rules.terminals[terminal.index()].symbol),
                    AfterDot::Nonterminal(nonterminal) => rules.symbol_of(nonterminal),
                    _ => None,
                };
                if let Some(name) = symbol.and_then(|symbol| self.describe(symbol)) {
                    members.insert(name);
                }
            }
        }
        let beginnings: Vec<String> = tokens.difference(&members).cloned().collect();
        let (mut expected, beginnings) =
            if members.is_empty() { (beginnings, Vec::new()) } else { (Vec::from_iter(members), beginnings) };
        // The message shows only the start of a long list. So sorts come first, and then separators and closing
        // brackets, which are most often what is missing.
        expected.sort_by_key(|name| {
            (
                name.starts_with(['"', '\'']),
                !name.trim_start_matches(['"', '\'']).starts_with([';', ',', ')', ']', '}']),
            )
        });
        (expected, beginnings)
    }

    fn describe(&self, symbol: SymbolId) -> Option<String> {
        describe_symbol(&self.tables.grammar[symbol])
    }
}

/// Whether the grammar declares layout, or has some character class that is meant for blanks.
fn knows_blanks(grammar: &Grammar) -> bool {
    let is_blanks = |symbol: &Symbol| match symbol {
        Symbol::Class(class) => class.contains(' ' as u32) && !class.contains('a' as u32),
        _ => false,
    };
    !grammar.productions_of_layout().is_empty() || grammar.symbol_ids().any(|id| is_blanks(&grammar[id]))
}

/// How a message names `symbol`. A list, an option or a sequence is named after what it starts with.
fn describe_symbol(symbol: &Symbol) -> Option<String> {
    match symbol.bare() {
        Symbol::Layout => Some("layout".to_owned()),
        Symbol::Variable(_) => Some("a variable".to_owned()),
        Symbol::Helper(purpose, _) if purpose.starts_with("a ") || purpose.starts_with("an ") => {
            Some(purpose.to_string())
        }
        Symbol::Helper(_, inner) | Symbol::Optional(inner) | Symbol::List { element: inner, .. } => {
            describe_symbol(inner)
        }
        Symbol::Sequence(members) => members.first().and_then(describe_symbol),
        other => Some(other.to_string()),
    }
}

fn describe_word(word: &str) -> String {
    match word.chars().next() {
        Some(' ') => "space".to_owned(),
        Some('\n' | '\r') => "line end".to_owned(),
        Some(c) if c.is_control() || c.is_whitespace() || c == '\u{feff}' => format!("character U+{:04X}", c as u32),
        _ => format!("`{}`", excerpt(word, 40)),
    }
}

/// The end of the run of letters and digits at `offset`, or of the one other character there.
pub(super) fn word_end(text: &str, offset: usize) -> usize {
    let rest = &text[offset..];
    let letters = rest.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(rest.len());
    offset + letters.max(rest.chars().next().map_or(0, char::len_utf8))
}
