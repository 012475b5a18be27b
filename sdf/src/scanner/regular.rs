//! Finds the regular expression of a symbol, or of as much of it as is regular.
//!
//! The expression is built by substituting productions into each other. Direct left recursion, which is how lists are
//! defined, becomes a repetition by Arden's rule. Any other recursion, and any priority, needs the parser.
//!
//! One such production must not make a whole symbol slow: layout with nested comments is still mostly blanks. So the
//! result is a [`RegularPart`], which also tells at which offsets the parser is needed.

use std::sync::Arc;

use super::regex::{RegexId, Regexes, RegularPart};
use super::{DfaState, Scanner};
use crate::grammar::{ConstraintId, SymbolId};
use crate::syntax::{CharClass, Symbol};

impl Scanner {
    /// The token number that a scan from [`Scanner::start_symbol`] reports if the parser is needed.
    pub const IRREGULAR: u32 = 1;

    /// The state that scans `symbol` as far as it is regular, and whether it is regular throughout.
    pub fn start_symbol(&mut self, symbol: SymbolId) -> (DfaState, bool) {
        let RegularPart { exact, beyond } = self.regular_part(symbol);
        (self.start(vec![(0, exact), (Scanner::IRREGULAR, beyond)]), beyond == Regexes::FAIL)
    }

    /// The expression of a symbol that can be a token: one that is regular and never empty.
    pub fn token_regex(&mut self, symbol: SymbolId) -> Option<RegexId> {
        self.regex(symbol).filter(|&regex| !self.regexes.may_be_empty(regex))
    }

    /// Matches what `symbol` derives or, where that is not regular, the text up to the irregular part.
    pub fn beginnings(&mut self, symbol: SymbolId) -> RegexId {
        let RegularPart { exact, beyond } = self.regular_part(symbol);
        self.regexes.choice(&[exact, beyond])
    }

    /// Applies the follow restrictions and the rejects of `symbol` to `regex`. `None` if the rejects are not regular.
    pub fn filtered(&mut self, regex: RegexId, symbol: SymbolId) -> Option<RegexId> {
        let rejected = match self.grammar.rejected(symbol) {
            Some(rejected) => self.regex(rejected)?,
            None => Regexes::FAIL,
        };
        let mut parts = vec![self.regexes.without(regex, rejected)];
        for lookahead in self.grammar.restrictions_of(symbol) {
            parts.push(self.regexes.not_before(lookahead));
        }
        Some(self.regexes.concatenation(&parts))
    }

    /// The expression of `symbol`, if it is regular throughout.
    fn regex(&mut self, symbol: SymbolId) -> Option<RegexId> {
        let part = self.regular_part(symbol);
        (part.beyond == Regexes::FAIL).then_some(part.exact)
    }

    fn regular_part(&mut self, symbol: SymbolId) -> RegularPart {
        if let Some(known) = self.regular_parts[symbol.index()] {
            return known;
        }
        // A recursive use of the symbol finds this entry, and so counts as irregular.
        self.regular_parts[symbol.index()] = Some(RegularPart::NONE);
        let part = crate::deep(|| self.part_of_productions(symbol)).unwrap_or(RegularPart::NONE);
        self.regular_parts[symbol.index()] = Some(part);
        part
    }

    /// Solves `S = beginning | S continuation` as `beginning continuation*`. `None` if the symbol has priorities, or
    /// rejects that are not regular.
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
            let mut sequence = RegularPart { exact: Regexes::EMPTY, beyond: Regexes::FAIL };
            for &part in parts.iter().rev() {
                sequence = self.followed_by(part, sequence);
            }
            options.push(sequence);
        }
        let beginning = self.any_of(&beginnings, symbol)?;
        let continuation = self.any_of(&continuations, symbol)?;
        let exact = self.regexes.star(continuation.exact);
        let repeated = RegularPart { exact, beyond: self.regexes.sequence(exact, continuation.beyond) };
        Some(self.followed_by(beginning, repeated))
    }

    /// A sequence needs the parser if `first` does, or if `rest` does after a match of `first`.
    fn followed_by(&mut self, first: RegularPart, rest: RegularPart) -> RegularPart {
        let later = self.regexes.sequence(first.exact, rest.beyond);
        RegularPart {
            exact: self.regexes.sequence(first.exact, rest.exact),
            beyond: self.regexes.choice(&[first.beyond, later]),
        }
    }

    /// The choice of `options`, under the follow restrictions and rejects of `symbol`.
    fn any_of(&mut self, options: &[RegularPart], symbol: SymbolId) -> Option<RegularPart> {
        let (exact, beyond): (Vec<RegexId>, Vec<RegexId>) =
            options.iter().map(|part| (part.exact, part.beyond)).unzip();
        let exact = self.regexes.choice(&exact);
        Some(RegularPart { exact: self.filtered(exact, symbol)?, beyond: self.regexes.choice(&beyond) })
    }

    /// The expression for a literal or a character class, without any restrictions.
    pub fn atom(&mut self, symbol: &Symbol) -> RegexId {
        let parts: Vec<RegexId> = match symbol {
            Symbol::Class(class) => vec![self.regexes.class(class.clone())],
            Symbol::CaseInsensitive(text) => text.chars().map(|c| self.either_case(c)).collect(),
            _ => symbol.literal_text().unwrap_or_default().chars().map(|c| self.regexes.char(c)).collect(),
        };
        self.regexes.concatenation(&parts)
    }

    /// The expression for one character of each class in turn.
    pub fn classes(&mut self, classes: &[CharClass]) -> RegexId {
        let parts: Vec<RegexId> = classes.iter().map(|class| self.regexes.class(Arc::new(class.clone()))).collect();
        self.regexes.concatenation(&parts)
    }

    /// `c` in either case. A form of several characters, such as `SS` for `ß`, is left out.
    fn either_case(&mut self, c: char) -> RegexId {
        let mut forms = vec![c];
        if c.to_uppercase().len() == 1 {
            forms.extend(c.to_uppercase());
        }
        if c.to_lowercase().len() == 1 {
            forms.extend(c.to_lowercase());
        }
        self.regexes.class(Arc::new(CharClass::of(forms)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{grammar, symbol};

    #[test]
    fn the_parser_is_called_for_only_where_the_recursion_is() {
        let grammar = grammar(r#"lexical syntax "x" -> T  "(" T ")" -> T"#);
        let mut scanner = Scanner::new(&grammar);
        let (start, is_regular) = scanner.start_symbol(symbol(&grammar, "<T-LEX>"));
        assert!(!is_regular);
        for (text, token) in [("x", 0), ("(x)", Scanner::IRREGULAR)] {
            let mut found = Vec::new();
            scanner.scan(start, text, 0, |tokens, _| found.push(tokens));
            assert_eq!(scanner.accepted(found[0]), [token]);
        }
    }

    #[test]
    fn a_token_may_be_left_recursive_but_not_empty() {
        let grammar = grammar(r#"lexical syntax "x" -> Left  Left "'" -> Left  [a-z]* -> Empty"#);
        let mut scanner = Scanner::new(&grammar);
        assert!(scanner.token_regex(symbol(&grammar, "<Left-LEX>")).is_some());
        assert!(scanner.token_regex(symbol(&grammar, "<Empty-LEX>")).is_none());
    }
}
