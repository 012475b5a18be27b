//! Makes nodes end where their last token does.
//!
//! The parser reads layout as early as it can, so a node that ends in an empty member, such as an absent option, has the
//! layout after it inside it. Rewriting would replace or move that layout with the node.

use super::{Forest, NodeId, Tree};
use crate::grammar::{Grammar, SymbolId};
use crate::syntax::Symbol;

impl Tree {
    /// Gives the layout at the end of each node to the gap that follows it.
    pub fn trim_nodes(&mut self) {
        if self.root().is_unsettled() || !has_gaps_everywhere(&self.grammar) {
            return;
        }
        let forest = &mut self.forest;
        let (mut at, bound) = (0, forest.size());
        // Children come before their parents.
        while let Some((node, after)) = forest.next_loose(at, bound) {
            trim(forest, node);
            at = after;
        }
    }
}

/// Kernel syntax, and `LAYOUT` as a member, can leave no gap to give the layout to, or require it where it is.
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
    let end = forest.children(node).nth_back(empty).map(|last| forest.end(last));
    let Some(end) = end.filter(|&end| end < forest.end(node)) else { return };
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
    children.iter_mut().for_each(|child| *child = crate::deep(|| copy_empty(forest, *child, at)));
    forest.add(forest.tag(node), at, at, children)
}
