//! Writes a tree as JSON.
//!
//! If writing every reading in full would be too large, each ambiguity is written once with an `id`, and as a `ref` to
//! that afterwards.

use std::io::{self, Write};

use super::walk::{Event, Names, constructor, is_too_large_to_unfold, walk};
use crate::syntax::Symbol;
use crate::tree::{Children, Kind, Node, Tree};

pub(super) fn write(tree: &Tree, out: &mut dyn Write) -> io::Result<()> {
    let shares = is_too_large_to_unfold(tree);
    let mut names = Names::new(tree, |name| serde_json::Value::String(name).to_string());
    for event in walk(tree.root(), shares, children) {
        if let Event::Enter { is_first: false, .. } | Event::Again { is_first: false, .. } = event {
            out.write_all(b",")?;
        }
        let node = match event {
            Event::Enter { node, .. } => node,
            Event::Again { node, .. } => {
                write!(out, r#"{{"ref":{}}}"#, node.id().index())?;
                continue;
            }
            Event::Leave(node) => {
                out.write_all(if matches!(node.kind(), Kind::Literal | Kind::Token) { b"}" } else { b"]}" })?;
                continue;
            }
        };
        let kind = node.kind();
        let range = node.range();
        match kind {
            Kind::Ambiguity if shares => write!(out, r#"{{"id":{},"amb":["#, node.id().index())?,
            Kind::Ambiguity => out.write_all(br#"{"amb":["#)?,
            Kind::Literal => out.write_all(b"{")?,
            _ => write!(out, r#"{{"sort":{},"#, names.sort(node))?,
        }
        if let Kind::Literal | Kind::Token = kind {
            field(out, "text", node.text())?;
            write!(out, r#""start":{},"end":{}"#, range.start, range.end)?;
        } else if kind != Kind::Ambiguity {
            if let Some(name) = constructor(node) {
                field(out, "cons", name)?;
            }
            write!(out, r#""start":{},"end":{},"children":["#, range.start, range.end)?;
        }
    }
    writeln!(out)
}

/// As in the original's trees, a list whose separator is not a literal stays nested to the left.
fn children(node: Node<'_>) -> Children<'_> {
    if node.kind() != Kind::List || node.separator().is_none_or(Symbol::is_literal) {
        return node.children();
    }
    // Go down through the pieces that only wrap the elements.
    let mut part = node;
    while part.continues_list()
        && part.members().len() == 1
        && let Some(inner) = part.members().next()
        && inner.kind() == Kind::List
    {
        part = inner;
    }
    part.members().collect()
}

fn field(out: &mut dyn Write, name: &str, text: &str) -> io::Result<()> {
    write!(out, r#""{name}":"#)?;
    serde_json::to_writer(&mut *out, text)?;
    out.write_all(b",")
}
