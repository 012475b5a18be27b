//! The text of a module. Breaking long lines is left to the formatter.

use std::fmt::Display;

use crate::syntax::Lookahead;

/// What a module exports.
#[derive(Default)]
pub(super) struct Sections(String);

impl Sections {
    /// Adds a section on one line, unless it is empty.
    pub fn list(&mut self, heading: &str, items: impl IntoIterator<Item: Display>) {
        let items = spaced(items);
        if !items.is_empty() {
            self.0 += &format!("  {heading} {items}\n\n");
        }
    }

    /// Adds a section with `between` between its items, unless it is empty.
    pub fn add(&mut self, heading: &str, items: impl IntoIterator<Item = String>, between: &str) {
        let text = Vec::from_iter(items).join(between);
        if !text.is_empty() {
            let lines: String = text.lines().map(|line| format!("    {line}").trim_end().to_owned() + "\n").collect();
            self.0 += &format!("  {heading}\n{lines}\n");
        }
    }

    /// Adds a comment on the section that follows.
    pub fn comment(&mut self, text: &str) {
        self.0 += &format!("  %% {text}\n");
    }

    pub fn into_module(self, comment: &str, name: &str, import: Option<&str>) -> String {
        let imports = import.map(|import| format!("imports {import}\n\n")).unwrap_or_default();
        format!("%% {comment}\nmodule {name}\n\n{imports}exports\n{}", self.0).trim_end().to_owned() + "\n"
    }
}

pub(super) fn spaced(items: impl IntoIterator<Item: Display>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(" ")
}

/// The declaration `symbols -/- lookaheads`.
pub(super) fn restriction(symbols: impl IntoIterator<Item: Display>, lookaheads: &[Lookahead]) -> String {
    let rows = lookaheads.iter().map(|row| row.iter().map(ToString::to_string).collect::<Vec<_>>().join("."));
    format!("{} -/- {}", spaced(symbols), rows.collect::<Vec<_>>().join(" | "))
}
