//! Highlights for a text that does not parse.
//!
//! A text is broken for most of the time that it is being typed, and its colours should not flicker. So it is compared
//! with the last version that parsed. Their common prefix and suffix keep their highlights, and a small scanner guesses
//! the rest.

use std::collections::HashSet;
use std::ops::Range;

use super::classes::{Class, Highlight};
use super::words::is_in_word;

/// The highlights of `text`, given that `known` are those of `old`. The `keywords` are in lower case.
pub(super) fn carry_over(old: &str, known: &[Highlight], text: &str, keywords: &HashSet<String>) -> Vec<Highlight> {
    let prefix = common_length(old.bytes(), text.bytes());
    let suffix = common_length(old.bytes().skip(prefix).rev(), text.bytes().skip(prefix).rev());
    // A token that touches the change may have become another, so it is not kept.
    let before: Vec<Highlight> = known.iter().take_while(|kept| kept.range.end < prefix).cloned().collect();
    let shift = |at: usize| at + text.len() - old.len();
    let mut after = Vec::new();
    for kept in known.iter().filter(|kept| kept.range.start > old.len() - suffix) {
        after.push(Highlight { range: shift(kept.range.start)..shift(kept.range.end), class: kept.class });
    }
    let start = before.last().map_or(0, |last| last.range.end);
    let end = after.first().map_or(text.len(), |first| first.range.start);
    [before, guess(text, start..end, keywords), after].concat()
}

fn common_length(one: impl Iterator<Item = u8>, other: impl Iterator<Item = u8>) -> usize {
    one.zip(other).take_while(|(one, other)| one == other).count()
}

/// Finds keywords, names, numbers and strings by their looks alone.
fn guess(text: &str, Range { mut start, end }: Range<usize>, keywords: &HashSet<String>) -> Vec<Highlight> {
    let mut found = Vec::new();
    while let Some(first) = text[start..end].chars().next() {
        let rest = &text[start..end];
        let length = match first {
            '"' => rest[1..].find(['"', '\n']).filter(|&at| rest[1 + at..].starts_with('"')).map_or(1, |at| at + 2),
            _ if first.is_alphanumeric() => rest.find(|c| !is_in_word(c)).unwrap_or(rest.len()),
            _ => first.len_utf8(),
        };
        let is_keyword = first.is_alphabetic() && keywords.contains(&rest[..length].to_lowercase());
        let class = if is_keyword { Class::Keyword } else { Class::of_text(&rest[..length]) };
        if class != Class::Operator {
            found.push(Highlight { range: start..start + length, class });
        }
        start += length;
    }
    found
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_changed_part_is_guessed() {
        let known = [(0..1, Class::Sort), (2..3, Class::Sort), (4..5, Class::Tag)];
        let known = known.map(|(range, class)| Highlight { range, class });
        let found = carry_over("a b c", &known, "a IF 12 c", &["if".to_owned()].into());
        let found: Vec<_> = found.into_iter().map(|highlight| (highlight.range, highlight.class)).collect();
        assert_eq!(found, [(0..1, Class::Sort), (2..4, Class::Keyword), (5..7, Class::Number), (8..9, Class::Tag)]);
    }
}
