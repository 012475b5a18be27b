//! Words a syntax error: what was found, and which tokens and sorts could have stood there.

use std::collections::BTreeSet;

use super::graph::Shift;
use super::run::Run;
use crate::grammar::{Grammar, SymbolId};
use crate::scanner::looks_like;
use crate::syntax::{Lookahead, Symbol};
use crate::tables::Step;
use crate::text::{Diagnostic, Place, enumerate, excerpt};

const THE_END: &str = "the end of the text";

impl Run<'_> {
    /// `possible` are the shifts that could have come at `offset`.
    pub(super) fn syntax_error(&mut self, text: &Place, offset: usize, possible: &[Shift]) -> Diagnostic {
        let word = &self.text[offset..word_end(self.text, offset)];
        let found = if word.is_empty() { THE_END.to_owned() } else { describe_word(word) };
        let (expected, beginnings) = self.expectations(possible);
        let mut error = Diagnostic::error(format!("syntax error: unexpected {}", found.trim_start_matches("the ")));
        let label =
            if expected.is_empty() { String::new() } else { format!("expected {}", enumerate(&expected, "or")) };
        error = error.at(text.source.place(offset..offset + word.len()), label);
        if let Some((at, name)) = self.broken_token(offset, possible).filter(|&(at, _)| at > offset + word.len()) {
            let end = at + self.text[at..].chars().next().filter(|&c| c != '\n' && c != '\r').map_or(0, char::len_utf8);
            error = error.at(text.source.place(at..end), format!("if it starts a {name}, that goes wrong here"));
        }
        if !beginnings.is_empty() {
            error = error.note(format!("that can start with {}", enumerate(&beginnings, "or")));
        }
        let opens_layout = |lookahead: &Lookahead| looks_like(lookahead, &self.text[offset..]);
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

    /// The expected token that gets furthest from `offset` before it fails, and where that is.
    fn broken_token(&mut self, offset: usize, possible: &[Shift]) -> Option<(usize, String)> {
        let mut broken = Vec::new();
        for shift in possible.iter().filter(|shift| shift.below.is_some()) {
            let Some(terminal) = self.tables.shifted(shift.state).map(|id| &self.tables.rules.terminals[id.index()])
            else {
                continue;
            };
            let symbol = terminal.symbol;
            if let Some(regex) =
                terminal.regex.filter(|_| matches!(self.tables.grammar[symbol].bare(), Symbol::Sort(..)))
            {
                let start = self.tables.scanner.start(vec![(0, regex)]);
                broken.extend(self.tables.scanner.failure(start, self.text, offset).zip(self.describe(symbol)));
            }
        }
        broken.into_iter().max()
    }

    /// The members that could come next, and the tokens with which those that are sorts can start.
    fn expectations(&self, possible: &[Shift]) -> (Vec<String>, Vec<String>) {
        let (tables, rules) = (&self.tables, &self.tables.rules);
        let mut members = BTreeSet::new();
        let mut tokens = BTreeSet::new();
        for shift in possible {
            let Some(below) = shift.below else {
                members.insert(THE_END.to_owned());
                continue;
            };
            tokens.extend(tables.shifted(shift.state).and_then(|t| self.describe(rules.terminals[t.index()].symbol)));
            for &item in tables.kernel(self.standing(below).0) {
                members.extend(match rules.steps[item as usize] {
                    Step::Terminal(terminal) => self.describe(rules.terminals[terminal.index()].symbol),
                    Step::Sort(context) => rules.symbol_of(context).and_then(|symbol| self.describe(symbol)),
                    _ => None,
                });
            }
        }
        let beginnings: Vec<String> = tokens.difference(&members).cloned().collect();
        let (mut expected, beginnings) =
            if members.is_empty() { (beginnings, Vec::new()) } else { (Vec::from_iter(members), beginnings) };
        // A long list is cut short, and what is missing most often is a sort or something that closes.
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

fn knows_blanks(grammar: &Grammar) -> bool {
    let is_blanks = |symbol: &Symbol| matches!(symbol, Symbol::Class(class) if class.contains(' ' as u32) && !class.contains('a' as u32));
    !grammar.productions_of_layout().is_empty() || grammar.symbol_ids().any(|id| is_blanks(&grammar[id]))
}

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
