//! A lexer as its file describes it: rules in order, and start conditions.

use super::pattern::Pattern;
use crate::text::{Diagnostic, Place};

/// The start condition that a lexer begins in.
pub(super) const INITIAL: usize = 0;

pub(in crate::yacc) struct Lexer {
    /// In the order of the file. No pattern matches the empty text.
    pub(super) rules: Vec<Rule>,
    /// The first is [`INITIAL`].
    pub(super) conditions: Vec<Condition>,
    /// The tokens whose spelling is made up.
    pub(super) placeholders: Vec<usize>,
}

pub(super) struct Condition {
    pub(super) name: String,
    pub(super) is_exclusive: bool,
}

#[derive(Clone)]
pub(super) struct Rule {
    pub(super) pattern: Pattern,
    /// The start conditions in which it applies. Without any, it applies in all that are not exclusive.
    pub(super) conditions: Vec<usize>,
    /// Whether the pattern starts with `^`.
    pub(super) starts_line: bool,
    /// What must follow, as in `pattern/context`.
    pub(super) trailing_context: Option<Pattern>,
    pub(super) effect: Effect,
    pub(super) switch: Option<Switch>,
    /// What opens and closes it, if it is a comment that nests. Its pattern knows only the outermost level.
    pub(super) nesting: Option<[String; 2]>,
    pub(super) place: Place,
}

/// What becomes of the text that a rule matches.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Effect {
    Token(usize),
    Skip,
    /// An error, or a token that the grammar has no use for.
    Invalid,
}

/// How a rule changes the start condition.
#[derive(Clone, Copy)]
pub(super) enum Switch {
    Begin(usize),
    Push(usize),
    Pop,
}

impl Rule {
    pub(super) fn new(pattern: Pattern, effect: Effect, place: Place) -> Rule {
        Rule {
            pattern,
            conditions: Vec::new(),
            starts_line: false,
            trailing_context: None,
            effect,
            switch: None,
            nesting: None,
            place,
        }
    }
}

impl Lexer {
    /// Adds the start conditions of a `%s` or `%x` line.
    pub(super) fn declare(&mut self, names: &str, is_exclusive: bool) {
        let names = names.split_whitespace().take_while(|name| !name.starts_with('/'));
        self.conditions.extend(names.map(|name| Condition { name: name.to_owned(), is_exclusive }));
    }

    pub(super) fn condition(&self, name: &str) -> Option<usize> {
        match self.conditions.iter().position(|condition| condition.name == name) {
            None if name == "0" => Some(INITIAL),
            found => found,
        }
    }

    /// The start conditions in the list between a rule's `<` and `>`.
    pub(super) fn conditions_named(&self, names: &str, place: Place) -> Result<Vec<usize>, Diagnostic> {
        if names == "*" {
            return Ok((0..self.conditions.len()).collect());
        }
        let unknown = |name: &str| Diagnostic::error(format!("{name} is no start condition")).at(place.clone(), "");
        names.split(',').map(str::trim).map(|name| self.condition(name).ok_or_else(|| unknown(name))).collect()
    }

    pub(super) fn applies(&self, rule: &Rule, condition: usize) -> bool {
        rule.conditions.contains(&condition) || (rule.conditions.is_empty() && !self.conditions[condition].is_exclusive)
    }
}
