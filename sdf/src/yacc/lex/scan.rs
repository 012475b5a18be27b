//! Runs a lexer as flex would, with its start conditions and contexts, to check an import against. Each rule has an
//! automaton of its own, so that the check does not depend on how the importer combines them.

use std::ops::Range;
use std::sync::Arc;

use super::automaton::Automaton;
use super::lexer::{Effect, INITIAL, Lexer, Rule, Switch};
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

    /// The tokens of `source` with their ranges.
    pub fn tokens(&self, source: &Arc<Source>) -> Result<Vec<(usize, Range<usize>)>, Diagnostic> {
        let text = source.text();
        let mut tokens = Vec::new();
        let mut at = 0;
        let mut condition = INITIAL;
        let mut stack = Vec::new();
        // Where the next token starts. A string can be skipped in pieces and returned at its closing quote, and then
        // starts at the first piece.
        let mut start = 0;
        while let Some(next) = text[at..].chars().next() {
            let found = self.longest(text, at, condition);
            let end = at + found.map_or(next.len_utf8(), |(_, length)| length);
            let effect = found.map(|(rule, _)| rule.effect);
            let was_inside = condition != INITIAL;
            match found.and_then(|(rule, _)| rule.switch) {
                Some(Switch::Begin(next)) => condition = next,
                Some(Switch::Push(next)) => stack.push(std::mem::replace(&mut condition, next)),
                Some(Switch::Pop) => condition = stack.pop().unwrap_or(INITIAL),
                None => {}
            }
            match effect {
                Some(Effect::Token(token)) => tokens.push((token, if condition == INITIAL { start } else { at }..end)),
                Some(Effect::Skip) => {}
                None if was_inside => {}
                Some(Effect::Invalid) | None => {
                    let error = Diagnostic::error("the lexer has no token of the grammar for this");
                    return Err(error.at(source.place(at..end), ""));
                }
            }
            at = end;
            if condition == INITIAL || matches!(effect, Some(Effect::Token(_))) {
                start = end;
            }
        }
        Ok(tokens)
    }

    /// The rule that wins at `at`, and the length of its text. A trailing context counts towards the longest match, but
    /// is not part of the text.
    fn longest(&self, text: &str, at: usize, condition: usize) -> Option<(&Rule, usize)> {
        let starts_line = at == 0 || text[..at].ends_with('\n');
        let mut matches = Vec::new();
        for (rule, (pattern, context)) in self.lexer.rules.iter().zip(&self.automata) {
            if !self.lexer.applies(rule, condition) || (rule.starts_line && !starts_line) {
                continue;
            }
            let with_context = |length: usize| Some((length + context_length(context, &text[at + length..])?, length));
            if let Some((whole, length)) = pattern.matches(&text[at..]).filter_map(with_context).max() {
                matches.push((whole, rule, length));
            }
        }
        // Of equal minima this gives the first, which is the earliest rule.
        let (_, rule, length) = matches.into_iter().min_by_key(|&(whole, ..)| std::cmp::Reverse(whole))?;
        Some((rule, length))
    }
}

/// The length of the longest match of a rule's trailing context at the start of `text`. It is 0 if the rule has none.
fn context_length(context: &Option<Automaton>, text: &str) -> Option<usize> {
    let Some(context) = context else { return Some(0) };
    match context.matches(text).last() {
        None if !context.accepted[0].is_empty() => Some(0),
        longest => longest,
    }
}
