//! Visits a tree in document order without recursion.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::tree::{Children, Kind, Node, NodeId, Tree};

#[derive(Clone, Copy)]
pub(super) enum Event<'a> {
    Enter {
        node: Node<'a>,
        is_first: bool,
    },
    Leave(Node<'a>),
    /// An ambiguity that has been visited before, and is not visited again.
    Again {
        node: Node<'a>,
        is_first: bool,
    },
}

/// The events of a depth-first walk from `root`, with the children that `children` gives. With `shares`, each ambiguity
/// is entered only once.
pub(super) fn walk<'a>(
    root: Node<'a>,
    shares: bool,
    children: impl Fn(Node<'a>) -> Children<'a>,
) -> impl Iterator<Item = Event<'a>> {
    let tree = root.tree();
    // A node, whether it is its parent's first, and whether it is to be left.
    let mut to_do: Vec<(NodeId, bool, bool)> = vec![(root.id(), true, false)];
    let mut seen = FxHashSet::default();
    std::iter::from_fn(move || {
        let (id, is_first, is_leaving) = to_do.pop()?;
        let node = tree.node(id);
        if is_leaving {
            return Some(Event::Leave(node));
        }
        if shares && node.kind() == Kind::Ambiguity && !seen.insert(id) {
            return Some(Event::Again { node, is_first });
        }
        to_do.push((id, is_first, true));
        let below = to_do.len();
        to_do.extend(children(node).into_iter().rev().map(|child| (child.id(), false, false)));
        if let Some((_, is_first, _)) = to_do[below..].last_mut() {
            *is_first = true;
        }
        Some(Event::Enter { node, is_first })
    })
}

/// Whether writing out each shared ambiguity wherever it stands would give far more than the forest holds.
pub(super) fn is_too_large_to_unfold(tree: &Tree) -> bool {
    fn unfolded_size(node: Node, known: &mut FxHashMap<NodeId, usize>) -> usize {
        if !node.is_unsettled() {
            return node.range().len() + 1;
        }
        if let Some(&size) = known.get(&node.id()) {
            return size;
        }
        let mut size: usize = 1;
        for child in node.children() {
            size = size.saturating_add(crate::deep(|| unfolded_size(child, known)));
        }
        known.insert(node.id(), size);
        size
    }
    unfolded_size(tree.root(), &mut FxHashMap::default()) > 200_000 + 16 * tree.text().range.len()
}

/// The names of a tree's sorts, each worked out and escaped by `spell` only once.
pub(super) struct Names {
    sorts: Vec<Option<String>>,
    spell: fn(String) -> String,
}

impl Names {
    pub fn new(tree: &Tree, spell: fn(String) -> String) -> Names {
        Names { sorts: vec![None; tree.grammar().symbol_ids().len()], spell }
    }

    pub fn sort(&mut self, node: Node) -> &str {
        let symbol = node.symbol();
        self.sorts[symbol.index()].get_or_insert_with(|| (self.spell)(node.tree().grammar()[symbol].bare().to_string()))
    }
}

/// The `cons` name of the node's production.
pub(super) fn constructor(node: Node<'_>) -> Option<&str> {
    let Kind::Application(production) = node.kind() else { return None };
    node.tree().grammar()[production].text_of("cons")
}
