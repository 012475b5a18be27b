//! Writes a tree with one node on each line, indented by its depth.

use std::io::{self, Write};

use super::walk::{Event, Names, constructor, is_too_large_to_unfold, walk};
use crate::syntax::quote;
use crate::tree::{Kind, Node, Tree};

/// Deeper lines show their depth as a number, so that the output grows with the tree and not with its square.
const MAX_INDENTED_DEPTH: usize = 50;

pub(super) fn write(tree: &Tree, out: &mut dyn Write) -> io::Result<()> {
    let shares = is_too_large_to_unfold(tree);
    let mut names = Names::new(tree, |name| name);
    let mut depth = 0;
    for event in walk(tree.root(), shares, Node::children) {
        let (Event::Enter { node, .. } | Event::Again { node, .. }) = event else {
            depth -= 1;
            continue;
        };
        write!(out, "{:1$}", "", 2 * depth.min(MAX_INDENTED_DEPTH))?;
        if depth > MAX_INDENTED_DEPTH {
            write!(out, "[{depth}] ")?;
        }
        write!(out, "{}", caption(node, &mut names))?;
        if shares && node.kind() == Kind::Ambiguity {
            write!(out, " #{}", node.id().index())?;
        }
        let is_entered = matches!(event, Event::Enter { .. });
        writeln!(out, "{}", if is_entered { "" } else { ", as above" })?;
        depth += usize::from(is_entered);
    }
    Ok(())
}

/// How the outline and the pictures name a node.
pub(super) fn caption(node: Node, names: &mut Names) -> String {
    match (node.kind(), constructor(node)) {
        (Kind::Literal, _) => quote(node.text(), '"'),
        (Kind::Token, _) => format!("{} {}", names.sort(node), quote(node.text(), '"')),
        (Kind::Ambiguity, _) => "ambiguity".to_owned(),
        (_, Some(name)) => format!("{} ({name})", names.sort(node)),
        _ => names.sort(node).to_owned(),
    }
}
