//! Settles the ambiguities that only ask at which sort a text is read: the smallest that fits.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{Kind, Node, NodeId, Tag, Tree};

/// Which ambiguities [`Tree::prefer_smallest_sorts`] looks at.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extent {
    Root,
    Everywhere,
}

/// A reading's bracketing, which ignores its injections, and what those cost.
#[derive(Clone, Copy)]
struct Measure {
    bracketing: u64,
    injections: u64,
    /// Its sort is lexical and no context-free production uses it, like a character of a string.
    is_inner_lexical: bool,
    /// Injections directly above a traversal function, which could as well traverse them.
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
    fn settle(&mut self, id: NodeId) -> NodeId {
        let node = self.tree.node(id);
        let is_in_extent = self.extent == Extent::Everywhere || id == self.tree.root;
        if !node.is_unsettled() || node.kind() == Kind::Cycle || !is_in_extent {
            return id;
        }
        if let Some(&known) = self.settled.get(&id) {
            return known;
        }
        let (tag, range) = (self.tree.forest.tag(id), node.range());
        let mut children: Vec<NodeId> = self.tree.forest.children(id).collect();
        children.iter_mut().for_each(|child| *child = crate::deep(|| self.settle(*child)));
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
