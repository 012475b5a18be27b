//! The names of sorts and modules.

use rustc_hash::FxHashSet;

use crate::syntax::Symbol;

/// Gives out each name once.
#[derive(Default)]
pub(super) struct Names(FxHashSet<String>);

impl Names {
    /// A new sort that is named after `original`, with a number if that name is taken.
    pub fn sort(&mut self, original: &str) -> Symbol {
        let stem = camel_case(original);
        let mut name = stem.clone();
        let mut number = 1;
        while !self.0.insert(name.clone()) {
            number += 1;
            name = format!("{stem}{number}");
        }
        Symbol::sort(&name)
    }
}

/// `StringLiteral` for `STRING_LITERAL`, `string-literal` and `stringLiteral`.
pub(super) fn camel_case(original: &str) -> String {
    let capitalize = |word: &str| {
        let is_upper_case = !word.contains(char::is_lowercase);
        word[..1].to_uppercase() + &if is_upper_case { word[1..].to_lowercase() } else { word[1..].to_owned() }
    };
    let words = original.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    let name: String = words.map(capitalize).collect();
    if name.starts_with(char::is_alphabetic) { name } else { format!("Symbol{name}") }
}
