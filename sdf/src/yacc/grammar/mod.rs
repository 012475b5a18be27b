//! The Yacc grammar: its rules as they are read from the file, and its LR tables.

mod reader;
mod tables;

use std::collections::BTreeSet;

pub(super) use reader::read;
pub(super) use tables::Tables;

use crate::syntax::Associativity;
use crate::text::{Diagnostic, Place};

/// A grammar without its actions and its rules for error recovery.
///
/// Tokens, nonterminals, rules and precedence levels are referred to by their indices here. Every rule is part of some
/// sentence.
pub(super) struct Yacc {
    pub tokens: Vec<Token>,
    pub sorts: Vec<Nonterminal>,
    pub rules: Vec<Rule>,
    pub start: usize,
    /// The associativity of each precedence level, the weakest first.
    pub levels: Vec<Option<Associativity>>,
    /// What the lexer's code puts before a token's name.
    pub token_prefix: String,
}

pub(super) struct Token {
    /// Absent if the token is only ever quoted.
    pub name: Option<String>,
    /// Its character, or its alias.
    pub quoted: Option<String>,
    /// Whether it is declared with a type, which suggests that it has more than one spelling.
    pub has_value: bool,
    /// Its precedence.
    pub level: Option<usize>,
    pub place: Place,
}

pub(super) struct Nonterminal {
    pub name: String,
    pub place: Place,
}

pub(super) struct Rule {
    pub sort: usize,
    pub members: Vec<Member>,
    /// Its precedence: that of its `%prec`, or else of its last token.
    pub level: Option<usize>,
    pub place: Place,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Member {
    Token(usize),
    Sort(usize),
}

impl Member {
    pub fn sort(self) -> Option<usize> {
        if let Member::Sort(sort) = self { Some(sort) } else { None }
    }
}

impl Token {
    /// As a message names it.
    pub fn title(&self) -> String {
        self.name.clone().unwrap_or_else(|| crate::syntax::quote(self.quoted.as_deref().unwrap_or_default(), '\''))
    }
}

impl Yacc {
    pub fn named_token(&self, name: &str) -> Option<usize> {
        self.tokens.iter().position(|token| token.name.as_deref() == Some(name))
    }

    pub fn quoted_token(&self, text: &str) -> Option<usize> {
        self.tokens.iter().position(|token| token.quoted.as_deref() == Some(text))
    }

    pub fn used_tokens(&self) -> BTreeSet<usize> {
        let members = self.rules.iter().flat_map(|rule| &rule.members);
        members.filter_map(|&member| if let Member::Token(token) = member { Some(token) } else { None }).collect()
    }

    pub fn rules_of(&self, sort: usize) -> impl Iterator<Item = &Rule> {
        self.rules.iter().filter(move |rule| rule.sort == sort)
    }

    /// `sort` and the nonterminals that it reaches through the rules for which `is_followed` holds.
    pub fn below(&self, sort: usize, is_followed: impl Fn(&Rule) -> bool) -> BTreeSet<usize> {
        let mut found = BTreeSet::new();
        let mut to_visit = vec![sort];
        while let Some(sort) = to_visit.pop() {
            if found.insert(sort) {
                let members = self.rules_of(sort).filter(|rule| is_followed(rule)).flat_map(|rule| &rule.members);
                to_visit.extend(members.filter_map(|member| member.sort()));
            }
        }
        found
    }

    /// Removes the rules that derive no text or cannot be reached. Fails if the start symbol derives none.
    fn trim(&mut self) -> Result<(), Diagnostic> {
        let mut productive = BTreeSet::new();
        let is_productive = |rule: &Rule, known: &BTreeSet<usize>| {
            rule.members.iter().filter_map(|member| member.sort()).all(|sort| known.contains(&sort))
        };
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for rule in &self.rules {
                if is_productive(rule, &productive) {
                    has_changed |= productive.insert(rule.sort);
                }
            }
        }
        if !productive.contains(&self.start) {
            let Nonterminal { name, place } = &self.sorts[self.start];
            return Err(Diagnostic::error(format!("the start symbol {name} derives no sentence")).at(place.clone(), ""));
        }
        self.rules.retain(|rule| is_productive(rule, &productive));
        let reached = self.below(self.start, |_| true);
        self.rules.retain(|rule| reached.contains(&rule.sort));
        Ok(())
    }
}
