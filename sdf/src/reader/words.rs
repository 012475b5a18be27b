//! What kind of word stands where in a module, for editors.

use std::ops::Range;
use std::sync::Arc;

use super::{Reader, Rule};
use crate::text::Source;

/// The kind of a word in a module, by which an editor colours it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Word {
    /// A word of SDF itself, such as `exports`.
    Keyword,
    /// The name of this module or of an imported one.
    ModuleName,
    /// The name of a sort.
    Sort,
    /// The name of a prefix function, or a literal without quotes.
    Function,
    /// A literal between quotes.
    Literal,
    /// A class between square brackets.
    CharacterClass,
    /// The name of an attribute.
    Attribute,
    /// The label before a member.
    Label,
    /// A number in an attribute or a priority.
    Number,
    /// A sign such as `->` or `*`.
    Operator,
}

/// The words of a module with their byte ranges, in order and up to the equations. `None` if the module has a syntax
/// error.
pub fn words(source: &Arc<Source>) -> Option<Vec<(Range<usize>, Word)>> {
    let pairs = Reader { source, start: 0 }.parse(Rule::file).ok()?.flatten();
    let mut words: Vec<(Range<usize>, Word)> = Vec::new();
    for pair in pairs {
        let range = pair.as_span().start()..pair.as_span().end();
        let is_inside_a_word = words.last().is_some_and(|(last, _)| range.start < last.end);
        if !is_inside_a_word && let Some(word) = word(pair.as_rule()) {
            words.push((range, word));
        }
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
