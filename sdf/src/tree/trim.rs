//! Makes nodes end where their last token does.
//!
//! In `a  ;`, a node for `"a" B?` covers the blanks too, because the layout comes before the empty `B?`. Rewriting
//! would then replace or move the blanks with the node. Trimming shortens such a node, and moves its empty members to
//! the new end.

use super::{Forest, NodeId, Tree};
use crate::grammar::{Grammar, SymbolId};
use crate::syntax::Symbol;

impl Tree {
    /// Takes the layout at the end of each node out of it. Does nothing if the tree has an ambiguity or a cycle, or if
    /// the grammar does not allow layout between all its members.
    pub fn trim_nodes(&mut self) {
        if self.root().is_unsettled() || !has_gaps_everywhere(&self.grammar) {
            return;
        }
        let forest = &mut self.forest;
        let bound = forest.size();
        let mut at = 0;
        // Children come before their parents, so one pass carries a change upwards.
        while let Some((node, after)) = forest.next_to_trim(at, bound) {
            trim(forest, node);
            at = after;
        }
    }
}

/// Whether layout that leaves a node is sure to land in a gap. It is not if kernel syntax puts members side by side, or
/// if a production asks for layout as a member.
fn has_gaps_everywhere(grammar: &Grammar) -> bool {
    grammar.production_ids().all(|id| {
        let members = &grammar[id].members;
        let is_apart =
            |pair: &[SymbolId]| pair[1] == Grammar::GAP || pair[0] == Grammar::GAP || grammar.is_lexical(pair[0]);
        is_layout(&grammar[grammar[id].sort])
            || members.windows(2).all(is_apart)
                && !members.contains(&Grammar::LAYOUT)
                && members.last() != Some(&Grammar::GAP)
    })
}

fn is_layout(symbol: &Symbol) -> bool {
    if let Symbol::Helper(_, of) = symbol { is_layout(of) } else { symbol.is_gap() || *symbol.bare() == Symbol::Layout }
}

fn trim(forest: &mut Forest, node: NodeId) {
    let count = forest.children(node).len();
    let empty = forest.children(node).rev().take_while(|&child| forest.start(child) == forest.end(child)).count();
    let Some(last_with_text) = forest.children(node).nth_back(empty) else { return };
    let end = forest.end(last_with_text);
    if end >= forest.end(node) {
        return;
    }
    forest.set_end(node, end);
    for index in count - empty..count {
        // An empty node can be shared, so it is copied and not moved.
        let Some(child) = forest.children(node).nth(index) else { return };
        let moved = copy_empty(forest, child, end);
        forest.set_child(node, index, moved);
    }
}

fn copy_empty(forest: &mut Forest, node: NodeId, at: u32) -> NodeId {
    let mut children: smallvec::SmallVec<[NodeId; 4]> = forest.children(node).collect();
    for child in &mut children {
        *child = crate::deep(|| copy_empty(forest, *child, at));
    }
    forest.add(forest.tag(node), at, at, children)
}

#[cfg(test)]
mod tests {
    use crate::testing::{BLANKS, parse};

    #[test]
    fn layout_before_an_absent_option_leaves_the_node() {
        let sections =
            format!(r#"{BLANKS} context-free start-symbols S  context-free syntax "a" "b"? -> A  A ";" -> S"#);
        let mut tree = parse(&sections, "a  ;").unwrap();
        assert_eq!(tree.root().children()[0].text(), "a  ");
        tree.trim_nodes();
        assert_eq!(tree.root().children()[0].text(), "a");
        assert_eq!(tree.root().children()[0].children()[1].range(), 1..1);
    }
}
