//! The classes of highlighted text, and how a token gets one.

use std::ops::Range;

use meta_env_sdf::reader::Word;
use meta_env_sdf::tree::{Kind, Node};
use serde::Serialize;

/// A stretch of text to show in one colour.
#[derive(Clone, Debug)]
pub struct Highlight {
    /// Where it is in the document.
    pub range: Range<usize>,
    /// What decides its colour.
    pub class: Class,
}

/// What a piece of text is, as far as its colour goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Class {
    /// A literal of the grammar with a letter in it, or a keyword of SDF.
    Keyword,
    /// Punctuation.
    Operator,
    /// The name of a prefix function or of a lexical constructor.
    Function,
    /// Any other token with letters or digits.
    Name,
    /// A token that starts with a digit, after any sign.
    Number,
    /// A quoted token, or a literal in SDF.
    String,
    /// Layout that is not blank.
    Comment,
    /// A sort in SDF, or a token of the category `type`.
    Sort,
    /// The name of a module.
    Module,
    /// Such as `[a-z]` in SDF.
    CharacterClass,
    /// An attribute or a label in SDF.
    Attribute,
    /// A variable of an equation.
    Parameter,
    /// The tag of an equation or a test.
    Tag,
    /// A word or an operator of ASF itself.
    Section,
}

impl Class {
    /// Of a token or a literal of `parent`. A production's `category("…")` goes before what the text looks like.
    pub(super) fn of_leaf(leaf: Node, parent: Node) -> Class {
        let (grammar, text) = (leaf.tree().grammar(), leaf.text());
        let production = parent.production();
        let category = production.and_then(|id| grammar[id].text_of("category")).map(str::to_lowercase);
        let is_call =
            production.is_some_and(|id| grammar.prefix_name(id) == Some(text)) && parent.text().ends_with(')');
        match (category.as_deref(), leaf.kind()) {
            (Some("keyword"), _) => Class::Keyword,
            (Some("comment"), _) => Class::Comment,
            (Some("string"), _) => Class::String,
            (Some("number" | "constant"), _) => Class::Number,
            (Some("type"), _) => Class::Sort,
            (Some("function"), _) => Class::Function,
            (_, Kind::Literal) if !text.contains(char::is_alphabetic) => Class::Operator,
            (_, Kind::Literal) if is_call && text.starts_with(char::is_lowercase) && text != parent.text() => {
                Class::Function
            }
            (_, Kind::Literal) => Class::Keyword,
            _ => Class::of_text(text),
        }
    }

    /// Of a token, by its looks alone.
    pub(super) fn of_text(text: &str) -> Class {
        let is_quoted = text.len() > 1 && text.ends_with(['"', '\'']) && text[..text.len() - 1].contains(['"', '\'']);
        let starts_with_digit = text.trim_start_matches(['+', '-', '.']).starts_with(|c: char| c.is_ascii_digit());
        if is_quoted {
            Class::String
        } else if starts_with_digit && (!text.contains('-') || text.starts_with('-')) {
            Class::Number
        } else if text.contains(char::is_alphanumeric) {
            Class::Name
        } else {
            Class::Operator
        }
    }

    pub(super) fn of_word(word: Word) -> Class {
        match word {
            Word::Keyword => Class::Keyword,
            Word::ModuleName => Class::Module,
            Word::Sort => Class::Sort,
            Word::Function => Class::Function,
            Word::Literal => Class::String,
            Word::CharacterClass => Class::CharacterClass,
            Word::Attribute | Word::Label => Class::Attribute,
            Word::Number => Class::Number,
            Word::Operator => Class::Operator,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_token_is_classed_by_its_looks() {
        let classes = ["x'0F'", "-1.5", "100-START", "x'", ":="].map(Class::of_text);
        assert_eq!(classes, [Class::String, Class::Number, Class::Name, Class::Name, Class::Operator]);
    }
}
