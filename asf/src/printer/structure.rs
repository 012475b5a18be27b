//! Builds the tree of a term while its text is printed.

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

/// A finished part. A list is made last, when it is known whether a `*` or a `+` list is wanted.
struct Subtree {
    nodes: Result<NodeId, Vec<NodeId>>,
    sort: SymbolId,
    range: Range<usize>,
}

pub(super) struct Structure {
    builder: TreeBuilder,
    parts: Vec<Subtree>,
}

impl Structure {
    pub fn new(grammar: &Arc<Grammar>) -> Structure {
        Structure { builder: TreeBuilder::new(grammar), parts: Vec::new() }
    }

    pub fn bytes(&self) -> usize {
        self.builder.bytes() + size_of_val(&self.parts[..])
    }

    pub fn height(&self) -> usize {
        self.parts.len()
    }

    pub fn leaf(&mut self, algebra: &Algebra, symbol: SymbolId, range: Range<usize>) {
        self.parts.push(Subtree {
            nodes: Ok(self.builder.leaf(symbol, range.clone())),
            sort: algebra.sort(symbol),
            range,
        });
    }

    /// Makes one part of those from `first` on. `end` is where the text stands.
    pub fn close(&mut self, algebra: &Algebra, shape: NodeKind, first: usize, end: usize) {
        let parts = self.parts.split_off(first);
        let range = parts.first().map_or(end, |part| part.range.start)..parts.last().map_or(end, |part| part.range.end);
        let (nodes, sort) = match shape {
            NodeKind::Application(production) => {
                let members = algebra.grammar[production].members.iter().filter(|member| !member.is_layout());
                let children: Vec<NodeId> = parts
                    .into_iter()
                    .zip(members)
                    .map(|(part, &member)| self.as_member(algebra, part, member))
                    .collect();
                (
                    Ok(self.builder.application(production, range.clone(), &children)),
                    algebra.result(algebra.of_production(production)),
                )
            }
            NodeKind::List(sort) => {
                let element = algebra.grammar[sort]
                    .list_parts()
                    .and_then(|(element, _)| algebra.grammar.symbol_id(&element))
                    .unwrap_or(sort);
                (Err(parts.into_iter().map(|part| self.as_member(algebra, part, element)).collect()), sort)
            }
        };
        self.parts.push(Subtree { nodes, sort, range });
    }

    /// Puts back the injections that have no node in a term.
    fn as_member(&mut self, algebra: &Algebra, part: Subtree, member: SymbolId) -> NodeId {
        let chain: Vec<ProductionId> = algebra.chain(algebra.sort(member), part.sort).collect();
        let innermost = chain.last().map_or(member, |&injection| algebra.grammar[injection].members[0]);
        let node = part.nodes.unwrap_or_else(|elements| {
            let list = self.builder.list(innermost, part.range.clone(), &elements);
            list.unwrap_or_else(|| self.builder.leaf(innermost, part.range.clone()))
        });
        chain
            .into_iter()
            .rfold(node, |node, injection| self.builder.application(injection, part.range.clone(), &[node]))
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
