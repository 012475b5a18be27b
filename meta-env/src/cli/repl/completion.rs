//! Completion with the Tab key.

use std::collections::BTreeSet;

use rustyline::Context;
use rustyline::completion::Completer;

use super::bindings::is_in_word;

/// All words that can be completed.
pub(super) struct Words(pub BTreeSet<String>);

impl Completer for Words {
    type Candidate = String;

    fn complete(&self, line: &str, at: usize, _: &Context) -> rustyline::Result<(usize, Vec<String>)> {
        let start = line[..at].trim_end_matches(is_in_word).len();
        let start = if &line[..start] == ":" { 0 } else { start };
        Ok((start, self.0.iter().filter(|word| word.starts_with(&line[start..at])).cloned().collect()))
    }
}

impl rustyline::hint::Hinter for Words {
    type Hint = String;
}

impl rustyline::highlight::Highlighter for Words {}

impl rustyline::validate::Validator for Words {}

impl rustyline::Helper for Words {}
