//! Writes trees for people and for other tools, and reads the trees that other tools write.

mod asfix;
mod asfix_reader;
mod asfix_symbols;
mod ast;
mod aterm;
mod drawing;
mod json;
mod outline;
mod walk;

use std::io::{self, Write};

pub use asfix_reader::read_asfix;

use crate::text::Diagnostic;
use crate::tree::Tree;

/// A way to write a tree.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// Indented, for people.
    Tree,
    /// Nested objects with sorts, `cons` names and byte offsets.
    Json,
    /// An ATerm built from `cons` names.
    Ast,
    /// AsFix2ME, the parse trees of the original Meta-Environment, as ATerm text.
    AsFix,
    /// A graph for Graphviz.
    Dot,
    /// A picture.
    Svg,
}

impl Format {
    /// Fails if `tree` is too ambiguous for this format. A format that cannot refer back to a shared node writes it
    /// once for each reading, which can take exponential space.
    pub fn check(self, tree: &Tree) -> Result<(), Diagnostic> {
        if matches!(self, Format::Ast | Format::AsFix) && walk::is_too_large_to_unfold(tree) {
            return Err(Diagnostic::limit("the text has too many readings to write them all out")
                .at(tree.root().place(), "")
                .note("the formats tree, json, dot and svg write a shared part once"));
        }
        Ok(())
    }

    /// Writes `tree` as UTF-8. Call [`Format::check`] first.
    pub fn write(self, tree: &Tree, out: &mut dyn Write) -> io::Result<()> {
        match self {
            Format::Tree => outline::write(tree, out),
            Format::Json => json::write(tree, out),
            Format::Ast => ast::write(tree, out),
            Format::AsFix => asfix::write(tree, out),
            Format::Dot => drawing::write_dot(tree, out),
            Format::Svg => drawing::write_svg(tree, out),
        }
    }
}
