//! Settles the ambiguities that are only about the sort at which a text is read.
//!
//! With an injection `Nat -> Int`, the text `1` is both a `Nat` and an `Int`, and the user means the same by both. So
//! readings are grouped by how they bracket the text, ignoring injections, and each group keeps those with the fewest
//! injections. Readings that bracket the text differently all stay.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{Kind, Node, NodeId, Tag, Tree};

/// Which ambiguities [`Tree::prefer_smallest_sorts`] looks at.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extent {
    /// Only an ambiguity of the whole text.
    Root,
    /// Every ambiguity in the tree.
    Everywhere,
}

/// What a reading is grouped and compared by.
#[derive(Clone, Copy)]
struct Measure {
    /// A hash of the ranges of its nodes, without the injections.
    bracketing: u64,
    injections: u64,
    /// Whether it reads the whole text as a lexical sort that no production uses as a context-free member, like a
    /// character of a string. Such a reading comes last.
    is_inner_lexical: bool,
    /// The number of injections directly above a traversal function. It breaks a tie in favour of the reading that has
    /// them inside the argument.
    injected_traversals: u64,
}

impl Tree {
    /// Of readings with the same bracketing, keeps those with the fewest injections.
    pub fn prefer_smallest_sorts(&mut self, extent: Extent) {
        let mut chooser = Chooser { tree: self, extent, settled: FxHashMap::default(), measures: FxHashMap::default() };
        self.root = chooser.settle(chooser.tree.root);
    }
}

struct Chooser<'a> {
    tree: &'a mut Tree,
    extent: Extent,
    settled: FxHashMap<NodeId, NodeId>,
    measures: FxHashMap<NodeId, Measure>,
}

impl Chooser<'_> {
    /// The node that replaces `id` once the ambiguities in it have been narrowed down.
    fn settle(&mut self, id: NodeId) -> NodeId {
        let node = self.tree.node(id);
        let is_in_extent = self.extent == Extent::Everywhere || id == self.tree.root;
        if !node.is_unsettled() || node.kind() == Kind::Cycle || !is_in_extent {
            return id;
        }
        if let Some(&known) = self.settled.get(&id) {
            return known;
        }
        let tag = self.tree.forest.tag(id);
        let range = node.range();
        let mut children: Vec<NodeId> = self.tree.forest.children(id).collect();
        for child in &mut children {
            *child = crate::deep(|| self.settle(*child));
        }
        if tag == Tag::Ambiguity {
            self.keep_smallest(&mut children);
        }
        let settled = match children[..] {
            [only] if tag == Tag::Ambiguity => only,
            _ => self.tree.forest.add(tag, range.start as u32, range.end as u32, children.iter().copied()),
        };
        if tag == Tag::Ambiguity && children.len() > 1
            || children.iter().any(|&c| c != settled && self.tree.node(c).is_unsettled())
        {
            self.tree.unsettled.insert(settled);
        }
        self.settled.insert(id, settled);
        settled
    }

    fn keep_smallest(&mut self, readings: &mut Vec<NodeId>) {
        let measures: Vec<Measure> =
            readings.iter().map(|&id| measure(self.tree.node(id), &mut self.measures)).collect();
        let cost = |measure: &Measure| (measure.is_inner_lexical, measure.injections, measure.injected_traversals);
        let mut cheapest = FxHashMap::default();
        for measure in &measures {
            let best = cheapest.entry(measure.bracketing).or_insert(cost(measure));
            *best = cost(measure).min(*best);
        }
        let mut verdicts = measures.iter().map(|measure| cheapest[&measure.bracketing] == cost(measure));
        readings.retain(|_| verdicts.next() == Some(true));
    }
}

fn measure(node: Node, known: &mut FxHashMap<NodeId, Measure>) -> Measure {
    if let Some(&measure) = known.get(&node.id) {
        return measure;
    }
    let grammar = node.tree.grammar();
    let children = node.padded().map_or_else(|| node.children(), |only| smallvec::smallvec![only]);
    let parts: Vec<Measure> = children.iter().map(|&child| crate::deep(|| measure(child, known))).collect();
    let total = |cost: fn(&Measure) -> u64| parts.iter().map(cost).fold(0, u64::saturating_add);
    let is_traversal = |node: Node| node.production().is_some_and(|id| grammar[id].has("traversal"));
    let is_used = |symbol| grammar.production_ids().any(|id| grammar[id].members.contains(&symbol));
    let measured = match (node.kind(), &parts[..]) {
        (Kind::Ambiguity, [first, ..]) => *first,
        (kind, [only]) if children[0].kind() != Kind::Literal || kind == Kind::List => Measure {
            injections: only.injections.saturating_add(1),
            injected_traversals: only.injected_traversals.saturating_add(is_traversal(children[0]).into()),
            is_inner_lexical: false,
            ..*only
        },
        (_, [only]) => *only,
        (kind, _) => Measure {
            bracketing: FxBuildHasher
                .hash_one((node.range(), parts.iter().map(|part| part.bracketing).collect::<Vec<_>>())),
            injections: total(|part| part.injections),
            injected_traversals: total(|part| part.injected_traversals),
            is_inner_lexical: kind == Kind::Token
                && node.tree.root().members().any(|reading| reading.id == node.id)
                && !is_used(node.symbol()),
        },
    };
    known.insert(node.id, measured);
    measured
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{AMBIGUOUS_SUMS, parse};

    #[test]
    fn the_reading_without_an_injection_wins() {
        let mut tree =
            parse(r#"context-free start-symbols Nat Int  context-free syntax "1" -> Nat  Nat -> Int"#, "1").unwrap();
        assert_eq!(tree.root().kind(), Kind::Ambiguity);
        tree.prefer_smallest_sorts(Extent::Root);
        assert!(!tree.root().is_unsettled());
        assert_eq!(tree.grammar()[tree.root().symbol()].sort_name(), Some("Nat"));
    }

    #[test]
    fn different_bracketings_stay() {
        let mut tree = parse(AMBIGUOUS_SUMS, "1+2+3").unwrap();
        tree.prefer_smallest_sorts(Extent::Everywhere);
        assert_eq!(tree.ambiguities().len(), 1);
    }
}
