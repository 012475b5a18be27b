//! Makes the lexical module, which takes the place of the lexer.
//!
//! A file of flex or lrlex is read into a [`Lexer`]. Its start conditions are then removed, a [`Lexicon`] works out
//! what the longest match and the order of the rules mean for each token, and [`Lexical`] writes the module.

mod actions;
mod automaton;
mod conditions;
mod flex;
mod guesses;
mod lexer;
mod lexicon;
mod lrlex;
mod module;
mod pattern;
mod regex;
mod scan;

use std::sync::Arc;

pub(super) use lexer::Lexer;
pub(super) use lexicon::{Lexicon, Lookaheads};
pub(super) use module::Lexical;
pub(super) use scan::Scanner;

use super::grammar::Yacc;
use crate::text::{Diagnostic, Source};
use lexer::{Condition, Effect};

impl Lexer {
    /// Reads the lexer in `source`. A token that it does not give, or every token if there is no lexer, gets a spelling
    /// that is guessed from the grammar.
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
            if matches!(rule.effect, Effect::Token(token) if !used.contains(&token)) {
                rule.effect = Effect::Invalid;
            }
        }
        Ok(lexer)
    }
}
