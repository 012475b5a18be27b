//! Runs a lexer as flex would, rule by rule, with its start conditions and contexts.

use std::ops::Range;
use std::sync::Arc;

use super::automaton::Automaton;
use super::{INITIAL, Lexer, Outcome, Rule, Switch};
use crate::text::{Diagnostic, Source};

pub(in crate::yacc) struct Scanner<'a> {
    lexer: &'a Lexer,
    /// By rule: for its pattern, and for its trailing context.
    automata: Vec<(Automaton, Option<Automaton>)>,
}

impl<'a> Scanner<'a> {
    pub fn new(lexer: &'a Lexer) -> Result<Scanner<'a>, Diagnostic> {
        let automata = |rule: &Rule| {
            let context = rule.trailing_context.as_ref().map(|context| Automaton::of(context, &rule.place));
            Ok((Automaton::of(&rule.pattern, &rule.place)?, context.transpose()?))
        };
        Ok(Scanner { lexer, automata: lexer.rules.iter().map(automata).collect::<Result<_, Diagnostic>>()? })
    }

    pub fn tokens(&self, source: &Arc<Source>) -> Result<Vec<(usize, Range<usize>)>, Diagnostic> {
        let (text, mut tokens) = (source.text(), Vec::new());
        let (mut at, mut condition, mut stack) = (0, INITIAL, Vec::new());
        // A string that is skipped in pieces, and given by its closing quote, starts with the first of them.
        let mut start = 0;
        while let Some(next) = text[at..].chars().next() {
            let found = self.longest(text, at, condition);
            let end = at + found.map_or(next.len_utf8(), |(_, length)| length);
            let (outcome, was_inside) = (found.map(|(rule, _)| rule.outcome), condition != INITIAL);
            match found.and_then(|(rule, _)| rule.switch) {
                Some(Switch::Begin(next)) => condition = next,
                Some(Switch::Push(next)) => stack.push(std::mem::replace(&mut condition, next)),
                Some(Switch::Pop) => condition = stack.pop().unwrap_or(INITIAL),
                None => {}
            }
            match outcome {
                Some(Outcome::Token(token)) => tokens.push((token, if condition == INITIAL { start } else { at }..end)),
                Some(Outcome::Skip) => {}
                None if was_inside => {}
                Some(Outcome::Invalid) | None => {
                    let error = Diagnostic::error("the lexer has no token of the grammar for this");
                    return Err(error.at(source.place(at..end), ""));
                }
            }
            at = end;
            if condition == INITIAL || matches!(outcome, Some(Outcome::Token(_))) {
                start = end;
            }
        }
        Ok(tokens)
    }

    /// The rule that wins at `at`, and the length of its text.
    fn longest(&self, text: &str, at: usize, condition: usize) -> Option<(&Rule, usize)> {
        let starts_line = at == 0 || text[..at].ends_with('\n');
        let rules = self.lexer.rules.iter().zip(&self.automata);
        let active =
            rules.filter(|(rule, _)| self.lexer.applies(rule, condition) && (starts_line || !rule.starts_line));
        let matches = active.filter_map(|(rule, (pattern, context))| {
            let with_context = |length: usize| {
                let Some(context) = context else { return Some((length, length)) };
                let may_be_empty = !context.accepted[0].is_empty();
                Some((length + context.matches(&text[at + length..]).last().or(may_be_empty.then_some(0))?, length))
            };
            Some((rule, pattern.matches(&text[at..]).filter_map(with_context).max()?))
        });
        matches.min_by_key(|&(_, (whole, _))| std::cmp::Reverse(whole)).map(|(rule, (_, length))| (rule, length))
    }
}
