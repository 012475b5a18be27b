//! What kind of word stands where in a module, for editors.

use std::ops::Range;
use std::sync::Arc;

use super::{Reader, Rule};
use crate::text::Source;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Word {
    Keyword,
    ModuleName,
    Sort,
    /// The name of a prefix function, or a literal without quotes.
    Function,
    Literal,
    CharacterClass,
    Attribute,
    Label,
    Number,
    Operator,
}

/// In order, up to the equations. `None` if the module has a syntax error.
pub fn words(source: &Arc<Source>) -> Option<Vec<(Range<usize>, Word)>> {
    let pairs = Reader { source, start: 0 }.parse(Rule::file).ok()?.flatten();
    let mut words: Vec<(Range<usize>, Word)> = Vec::new();
    for pair in pairs {
        let range = pair.as_span().start()..pair.as_span().end();
        let is_inside_a_word = words.last().is_some_and(|(last, _)| range.start < last.end);
        words.extend(word(pair.as_rule()).filter(|_| !is_inside_a_word).map(|word| (range, word)));
    }
    Some(words)
}

fn word(rule: Rule) -> Option<Word> {
    use Rule::*;
    Some(match rule {
        definition_word | module_word | imports_word | visibility | level | sorts_word | aliases_word | syntax_word
        | variables_word | priorities_word | restrictions_word | start_word | associativity | start => Word::Keyword,
        module_name => Word::ModuleName,
        sort_name => Word::Sort,
        unquoted | name => Word::Function,
        literal | case_insensitive => Word::Literal,
        ranges => Word::CharacterClass,
        term_name => Word::Attribute,
        label => Word::Label,
        number | numeral => Word::Number,
        arrow | restricted | above | operator | optional | repetition | tilde => Word::Operator,
        _ => return None,
    })
}
