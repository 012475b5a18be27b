//! Finds the regular expression of a symbol, or as much of one as it has.

use std::sync::Arc;

use super::regex::{RegexId, Regexes};
use super::{DfaState, Scanner};
use crate::grammar::{ConstraintId, SymbolId};
use crate::syntax::{CharClass, Symbol};

/// A symbol derives just what `exact` matches, wherever `beyond` matches nothing.
#[derive(Clone, Copy)]
pub(super) struct RegularPart {
    exact: RegexId,
    beyond: RegexId,
}

impl RegularPart {
    const NONE: RegularPart = RegularPart { exact: Regexes::FAIL, beyond: Regexes::EMPTY };
}

impl Scanner {
    /// The token that [`Scanner::start_symbol`] reports where only a parser can go on.
    pub const IRREGULAR: u32 = 1;

    /// The state that scans `symbol` as far as it is regular, and whether that is all the way.
    pub fn start_symbol(&mut self, symbol: SymbolId) -> (DfaState, bool) {
        let RegularPart { exact, beyond } = self.regular_part(symbol);
        (self.start(vec![(0, exact), (Scanner::IRREGULAR, beyond)]), beyond == Regexes::FAIL)
    }

    /// The expression of a symbol that can be a token: one that is regular and never empty.
    pub fn token_regex(&mut self, symbol: SymbolId) -> Option<RegexId> {
        self.regex(symbol).filter(|&regex| !self.regexes.may_be_empty(regex))
    }

    /// Matches what `symbol` derives, or else a beginning of it.
    pub fn beginnings(&mut self, symbol: SymbolId) -> RegexId {
        let RegularPart { exact, beyond } = self.regular_part(symbol);
        self.regexes.choice(&[exact, beyond])
    }

    /// Applies the restrictions and rejects of `symbol` to `regex`.
    pub fn filtered(&mut self, regex: RegexId, symbol: SymbolId) -> Option<RegexId> {
        let rejected = self.grammar.rejected(symbol).map_or(Some(Regexes::FAIL), |rejected| self.regex(rejected))?;
        let mut parts = vec![self.regexes.without(regex, rejected)];
        parts.extend(self.grammar.restrictions_of(symbol).iter().map(|lookahead| self.regexes.not_before(lookahead)));
        Some(self.regexes.concatenation(&parts))
    }

    fn regex(&mut self, symbol: SymbolId) -> Option<RegexId> {
        let part = self.regular_part(symbol);
        (part.beyond == Regexes::FAIL).then_some(part.exact)
    }

    fn regular_part(&mut self, symbol: SymbolId) -> RegularPart {
        if let Some(known) = self.regular_parts[symbol.index()] {
            return known;
        }
        // This is what a recursive use of the symbol finds.
        self.regular_parts[symbol.index()] = Some(RegularPart::NONE);
        let part = crate::deep(|| self.part_of_productions(symbol)).unwrap_or(RegularPart::NONE);
        self.regular_parts[symbol.index()] = Some(part);
        part
    }

    /// Direct left recursion is a repetition. Any other recursion, and any priority, is left to the parser.
    fn part_of_productions(&mut self, symbol: SymbolId) -> Option<RegularPart> {
        let grammar = self.grammar.clone();
        let mut beginnings = Vec::new();
        let mut continuations = Vec::new();
        if grammar.is_atom(symbol) {
            beginnings.push(RegularPart { exact: self.atom(&grammar[symbol]), beyond: Regexes::FAIL });
        }
        for &id in grammar.productions_of(symbol) {
            let production = &grammar[id];
            if production.constraints.iter().any(|&constraint| constraint != ConstraintId(0)) {
                return None;
            }
            let (options, members) = match production.members.split_first() {
                Some((&first, rest)) if first == symbol && grammar.rejected(symbol).is_none() => {
                    (&mut continuations, rest)
                }
                _ => (&mut beginnings, &production.members[..]),
            };
            let parts: Vec<RegularPart> = members.iter().map(|&member| self.regular_part(member)).collect();
            let nothing = RegularPart { exact: Regexes::EMPTY, beyond: Regexes::FAIL };
            options.push(parts.into_iter().rfold(nothing, |rest, part| self.followed_by(part, rest)));
        }
        let (beginning, continuation) = (self.any_of(&beginnings, symbol)?, self.any_of(&continuations, symbol)?);
        let exact = self.regexes.star(continuation.exact);
        let repeated = RegularPart { exact, beyond: self.regexes.sequence(exact, continuation.beyond) };
        Some(self.followed_by(beginning, repeated))
    }

    fn followed_by(&mut self, first: RegularPart, rest: RegularPart) -> RegularPart {
        let later = self.regexes.sequence(first.exact, rest.beyond);
        RegularPart {
            exact: self.regexes.sequence(first.exact, rest.exact),
            beyond: self.regexes.choice(&[first.beyond, later]),
        }
    }

    fn any_of(&mut self, options: &[RegularPart], symbol: SymbolId) -> Option<RegularPart> {
        let (exact, beyond): (Vec<RegexId>, Vec<RegexId>) =
            options.iter().map(|part| (part.exact, part.beyond)).unzip();
        let exact = self.regexes.choice(&exact);
        Some(RegularPart { exact: self.filtered(exact, symbol)?, beyond: self.regexes.choice(&beyond) })
    }

    /// The text of a literal or a class.
    pub fn atom(&mut self, symbol: &Symbol) -> RegexId {
        let parts: Vec<RegexId> = match symbol {
            Symbol::Class(class) => vec![self.regexes.class(class.clone())],
            Symbol::CaseInsensitive(text) => text.chars().map(|c| self.either_case(c)).collect(),
            _ => symbol.literal_text().unwrap_or_default().chars().map(|c| self.regexes.char(c)).collect(),
        };
        self.regexes.concatenation(&parts)
    }

    /// One character of each class.
    pub fn classes(&mut self, classes: &[CharClass]) -> RegexId {
        let parts: Vec<RegexId> = classes.iter().map(|class| self.regexes.class(Arc::new(class.clone()))).collect();
        self.regexes.concatenation(&parts)
    }

    fn either_case(&mut self, c: char) -> RegexId {
        let upper = c.to_uppercase().take(usize::from(c.to_uppercase().len() == 1));
        let lower = c.to_lowercase().take(usize::from(c.to_lowercase().len() == 1));
        self.regexes.class(Arc::new(CharClass::of(upper.chain(lower).chain([c]))))
    }
}
