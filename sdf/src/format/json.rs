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
        let (kind, range) = (node.kind(), node.range());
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
            constructor(node).map_or(Ok(()), |name| field(out, "cons", name))?;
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
    let is_wrapper = |part: &Node| part.continues_list() && part.members().len() == 1;
    let inner = std::iter::successors(Some(node), |part| {
        part.members().next().filter(|inner| is_wrapper(part) && inner.kind() == Kind::List)
    });
    inner.last().unwrap_or(node).members().collect()
}

fn field(out: &mut dyn Write, name: &str, text: &str) -> io::Result<()> {
    write!(out, r#""{name}":"#)?;
    serde_json::to_writer(&mut *out, text)?;
    out.write_all(b",")
}
