//! `let NAME = TERM`.
//!
//! The module's grammar has no such names, and may change between two lines. So a name stands for the text of its term,
//! and is replaced by that text before a line is parsed.

use std::collections::BTreeMap;

pub(super) fn is_in_word(c: char) -> bool {
    c.is_alphanumeric() || c == '-' || c == '_'
}

/// The name and the term, if `line` has the form of a binding.
pub(super) fn split_binding(line: &str) -> Option<(&str, &str)> {
    let (name, term) = line.strip_prefix("let ")?.split_once('=')?;
    let name = name.trim();
    let is_name = name.starts_with(char::is_alphabetic) && name.chars().all(is_in_word);
    is_name.then_some((name, term.trim()))
}

/// Replaces each word outside strings that is among `names`. With `brackets`, a term of several tokens is put in
/// brackets.
pub(super) fn substitute(mut text: &str, names: &BTreeMap<String, String>, brackets: bool) -> String {
    let mut replaced = String::new();
    let mut is_in_string = false;
    while let Some(first) = text.chars().next() {
        let length = match first {
            '\\' if is_in_string => text.chars().take(2).map(char::len_utf8).sum(),
            _ if first.is_alphanumeric() => text.find(|c| !is_in_word(c)).unwrap_or(text.len()),
            _ => first.len_utf8(),
        };
        let (word, rest) = text.split_at(length);
        is_in_string ^= first == '"';
        let term = if is_in_string { None } else { names.get(word) };
        match term {
            Some(term) if brackets && !term.chars().all(char::is_alphanumeric) => replaced.extend(["(", term, ")"]),
            Some(term) => replaced.push_str(term),
            None => replaced.push_str(word),
        }
        text = rest;
    }
    replaced
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_whole_words_outside_strings_are_replaced() {
        let names = BTreeMap::from([("x".to_owned(), "1 + 2".to_owned())]);
        assert_eq!(substitute(r#"x * xs * "\" x""#, &names, true), r#"(1 + 2) * xs * "\" x""#);
        assert_eq!(substitute("f(x)", &names, false), "f(1 + 2)");
    }

    #[test]
    fn a_binding_has_a_single_name() {
        assert_eq!(split_binding("let x = a == b"), Some(("x", "a == b")));
        assert_eq!(split_binding("let f(x) = a"), None);
    }
}
