//! Writes the abstract syntax tree as an ATerm, without layout, literals, brackets or unnamed injections. A node is
//! named by its `cons` attribute, or else by its production.

use std::io::{self, Write};

use super::walk::{Event, constructor, walk};
use crate::syntax::{Symbol, quote};
use crate::tree::{Children, Kind, Node, Tree};

pub(super) fn write(tree: &Tree, out: &mut dyn Write) -> io::Result<()> {
    let mut closers = Vec::new();
    for event in walk(tree.root(), false, shown_children) {
        if let Event::Enter { node, is_first } = event {
            let (opening, closer) = delimiters(node);
            write!(out, "{}{opening}", if is_first { "" } else { "," })?;
            closers.push(closer);
        } else {
            out.write_all(closers.pop().unwrap_or_default().as_bytes())?;
        }
    }
    writeln!(out)
}

fn shown_children(node: Node<'_>) -> Children<'_> {
    if node.kind() == Kind::List {
        node.elements().collect()
    } else {
        node.children().into_iter().filter(|&child| is_shown(child)).collect()
    }
}

fn is_shown(node: Node) -> bool {
    node.kind() != Kind::Literal
}

/// What to write before and after the children of `node`. Both are empty for a node that is left out in favour of its
/// only child.
fn delimiters(node: Node) -> (String, &'static str) {
    let grammar = node.tree().grammar();
    let production = match node.kind() {
        Kind::Literal | Kind::Token | Kind::Cycle => return (quote(node.text(), '"'), ""),
        Kind::List => return ("[".to_owned(), "]"),
        Kind::Ambiguity => return ("amb([".to_owned(), "])"),
        Kind::Application(production) => production,
    };
    let arity = node.members().filter(|&member| is_shown(member)).count();
    // No module declares the productions of regular notation, such as `A?`.
    let is_regular = grammar[production].place.is_none();
    let is_identifier = |name: &str| {
        name.starts_with(|c: char| c.is_ascii_alphabetic())
            && name.chars().all(|c| c.is_ascii_alphanumeric() || "-_".contains(c))
    };
    let name = match (constructor(node), grammar[node.symbol()].bare()) {
        (Some(name), _) if is_identifier(name) => name.to_owned(),
        (Some(name), _) => quote(name, '"'),
        (None, Symbol::Optional(_)) if node.members().len() == 0 => "None".to_owned(),
        (None, Symbol::Optional(_)) if arity == 0 => format!("Some({})", quote(node.text(), '"')),
        (None, Symbol::Optional(_)) => "Some".to_owned(),
        (None, Symbol::Sequence(_) | Symbol::Tuple(_)) if is_regular && arity != 1 => return ("(".to_owned(), ")"),
        _ if arity == 1 && (is_regular || node.injected().is_some() || grammar[production].has("bracket")) => {
            return (String::new(), "");
        }
        _ if arity == 0 && is_regular => quote(node.text(), '"'),
        _ => quote(&grammar.signature(production).to_string(), '"'),
    };
    if arity == 0 { (name, "") } else { (name + "(", ")") }
}
