//! The lexer file: its rules, what their actions do, and the lexical syntax that takes the same tokens.

mod actions;
mod automaton;
mod conditions;
mod flex;
mod guesses;
mod lexicon;
mod lrlex;
mod module;
mod pattern;
mod regex;
mod scan;

use std::sync::Arc;

pub(super) use lexicon::{Lexicon, Lookaheads};
pub(super) use module::Lexical;
pub(super) use scan::Scanner;

use super::parser::Yacc;
use crate::text::{Diagnostic, Place, Source};
use pattern::Pattern;

/// The start condition that a lexer begins in.
const INITIAL: usize = 0;

pub(super) struct Lexer {
    rules: Vec<Rule>,
    conditions: Vec<Condition>,
    /// The tokens whose spelling is made up.
    placeholders: Vec<usize>,
}

struct Condition {
    name: String,
    is_exclusive: bool,
}

#[derive(Clone)]
struct Rule {
    pattern: Pattern,
    /// Without any, it applies in all that are not exclusive.
    conditions: Vec<usize>,
    starts_line: bool,
    trailing_context: Option<Pattern>,
    outcome: Outcome,
    switch: Option<Switch>,
    /// What opens and closes it, if it is a comment that nests. Its pattern knows only the outermost level.
    nesting: Option<[String; 2]>,
    place: Place,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Outcome {
    Token(usize),
    Skip,
    /// An error, or a token that the grammar has no use for.
    Invalid,
}

#[derive(Clone, Copy)]
enum Switch {
    Begin(usize),
    Push(usize),
    Pop,
}

impl Rule {
    fn new(pattern: Pattern, outcome: Outcome, place: Place) -> Rule {
        let (conditions, nesting) = (Vec::new(), None);
        Rule { pattern, conditions, starts_line: false, trailing_context: None, outcome, switch: None, nesting, place }
    }
}

impl Lexer {
    /// Tokens that the lexer does not give, or all if there is none, get a spelling from the grammar.
    pub fn new(source: Option<&Arc<Source>>, yacc: &Yacc, warnings: &mut Vec<Diagnostic>) -> Result<Lexer, Diagnostic> {
        let conditions = vec![Condition { name: "INITIAL".to_owned(), is_exclusive: false }];
        let mut lexer = Lexer { rules: Vec::new(), conditions, placeholders: Vec::new() };
        match source {
            Some(source) if lrlex::is_its_format(source.text()) => lrlex::read(source, yacc, &mut lexer)?,
            Some(source) => flex::read(source, yacc, &mut lexer, warnings)?,
            None => guesses::invent(yacc, &mut lexer),
        }
        guesses::complete(yacc, &mut lexer, warnings);
        let used = yacc.used_tokens();
        for rule in &mut lexer.rules {
            rule.pattern = rule.pattern.without_empty();
            if matches!(rule.outcome, Outcome::Token(token) if !used.contains(&token)) {
                rule.outcome = Outcome::Invalid;
            }
        }
        Ok(lexer)
    }

    fn declare(&mut self, names: &str, is_exclusive: bool) {
        let names = names.split_whitespace().take_while(|name| !name.starts_with('/'));
        self.conditions.extend(names.map(|name| Condition { name: name.to_owned(), is_exclusive }));
    }

    fn condition(&self, name: &str) -> Option<usize> {
        self.conditions.iter().position(|condition| condition.name == name).or((name == "0").then_some(INITIAL))
    }

    /// For the list between `<` and `>`.
    fn conditions_named(&self, names: &str, place: Place) -> Result<Vec<usize>, Diagnostic> {
        if names == "*" {
            return Ok((0..self.conditions.len()).collect());
        }
        let unknown = |name: &str| Diagnostic::error(format!("{name} is no start condition")).at(place.clone(), "");
        names.split(',').map(str::trim).map(|name| self.condition(name).ok_or_else(|| unknown(name))).collect()
    }

    fn applies(&self, rule: &Rule, condition: usize) -> bool {
        rule.conditions.contains(&condition) || (rule.conditions.is_empty() && !self.conditions[condition].is_exclusive)
    }
}
