//! Builds the tree of a term while its text is printed, which saves parsing that text.
//!
//! It works like the stack of a shift-reduce parser: each token that is written pushes a leaf, and the end of a node
//! replaces its parts by one.

use std::ops::Range;
use std::sync::Arc;

use meta_env_sdf::grammar::{Grammar, ProductionId, SymbolId};
use meta_env_sdf::text::Source;
use meta_env_sdf::tree::{NodeId, Tree, TreeBuilder};

use crate::specification::Algebra;

#[derive(Clone, Copy)]
pub(super) enum NodeKind {
    Application(ProductionId),
    List(SymbolId),
}

/// A finished part of the tree.
struct Subtree {
    nodes: Nodes,
    sort: SymbolId,
    range: Range<usize>,
}

enum Nodes {
    One(NodeId),
    /// The children of a list. Its node is made later, when its parent tells whether it is a `*` or a `+` list.
    List(Vec<NodeId>),
}

pub(super) struct TreeRecorder {
    builder: TreeBuilder,
    parts: Vec<Subtree>,
}

impl TreeRecorder {
    pub fn new(grammar: &Arc<Grammar>) -> TreeRecorder {
        TreeRecorder { builder: TreeBuilder::new(grammar), parts: Vec::new() }
    }

    pub fn bytes(&self) -> usize {
        self.builder.bytes() + size_of_val(&self.parts[..])
    }

    pub fn height(&self) -> usize {
        self.parts.len()
    }

    pub fn leaf(&mut self, algebra: &Algebra, symbol: SymbolId, range: Range<usize>) {
        self.parts.push(Subtree {
            nodes: Nodes::One(self.builder.leaf(symbol, range.clone())),
            sort: algebra.sort(symbol),
            range,
        });
    }

    /// Makes one part of those from `first` on. `end` is where the text stands.
    pub fn close(&mut self, algebra: &Algebra, kind: NodeKind, first: usize, end: usize) {
        let parts = self.parts.split_off(first);
        let range = parts.first().map_or(end, |part| part.range.start)..parts.last().map_or(end, |part| part.range.end);
        let (nodes, sort) = match kind {
            NodeKind::Application(production) => {
                let members = algebra.grammar[production].members.iter().filter(|member| !member.is_layout());
                let children: Vec<NodeId> = parts
                    .into_iter()
                    .zip(members)
                    .map(|(part, &member)| self.as_member(algebra, part, member))
                    .collect();
                (
                    Nodes::One(self.builder.application(production, range.clone(), &children)),
                    algebra.result(algebra.of_production(production)),
                )
            }
            NodeKind::List(sort) => {
                let element = algebra.grammar[sort]
                    .list_parts()
                    .and_then(|(element, _)| algebra.grammar.symbol_id(&element))
                    .unwrap_or(sort);
                (Nodes::List(parts.into_iter().map(|part| self.as_member(algebra, part, element)).collect()), sort)
            }
        };
        self.parts.push(Subtree { nodes, sort, range });
    }

    /// Puts back the injections that have no node in a term.
    fn as_member(&mut self, algebra: &Algebra, part: Subtree, member: SymbolId) -> NodeId {
        let chain: Vec<ProductionId> = algebra.chain(algebra.sort(member), part.sort).collect();
        let innermost = chain.last().map_or(member, |&injection| algebra.grammar[injection].members[0]);
        let mut node = match part.nodes {
            Nodes::One(node) => node,
            Nodes::List(children) => {
                let list = self.builder.list(innermost, part.range.clone(), &children);
                list.unwrap_or_else(|| self.builder.leaf(innermost, part.range.clone()))
            }
        };
        for &injection in chain.iter().rev() {
            node = self.builder.application(injection, part.range.clone(), &[node]);
        }
        node
    }

    pub fn root(&mut self, algebra: &Algebra, sort: SymbolId) -> NodeId {
        let star = algebra.grammar.symbol_id(&algebra.grammar[sort].with_emptiness(true)).unwrap_or(sort);
        match self.parts.pop() {
            Some(part) => self.as_member(algebra, part, star),
            None => self.builder.leaf(sort, 0..0),
        }
    }

    pub fn finish(self, root: NodeId, text: String) -> Tree {
        self.builder.finish(&Source::new("<result>", text), root)
    }
}
