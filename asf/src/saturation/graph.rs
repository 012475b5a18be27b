//! Terms as nodes of an e-graph. Every injection has a node, so all terms of a class have one sort.

use std::sync::Arc;

use egg::{EGraph, Id, Language};
use meta_env_sdf::deep;
use meta_env_sdf::grammar::SymbolId;
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use crate::heap::{Heap, Term, View};
use crate::specification::{Algebra, ConsId};

pub(super) type Graph = EGraph<Node, ()>;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Node {
    pub cons: ConsId,
    /// The text of a token. A list with a stand-in has an empty one.
    pub text: Option<Arc<str>>,
    pub children: SmallVec<[Id; 3]>,
}

impl Language for Node {
    type Discriminant = ConsId;

    fn discriminant(&self) -> ConsId {
        self.cons
    }

    fn matches(&self, other: &Node) -> bool {
        self.cons == other.cons && self.text == other.text && self.children.len() == other.children.len()
    }

    fn children(&self) -> &[Id] {
        &self.children
    }

    fn children_mut(&mut self) -> &mut [Id] {
        &mut self.children
    }
}

/// The class of `term` as one of `sort`.
pub(super) fn add(graph: &mut Graph, algebra: &Algebra, heap: &Heap, term: Term, sort: SymbolId) -> Id {
    Adder { graph, algebra, heap, added: FxHashMap::default() }.add(term, sort)
}

struct Adder<'a> {
    graph: &'a mut Graph,
    algebra: &'a Algebra,
    heap: &'a Heap,
    /// The classes of the cells that have been added, so that a shared subterm is walked once.
    added: FxHashMap<(u64, SymbolId), Id>,
}

impl Adder<'_> {
    fn add(&mut self, term: Term, sort: SymbolId) -> Id {
        if let Some(&class) = self.added.get(&(term.bits(), sort)) {
            return class;
        }
        let (algebra, cons) = (self.algebra, self.heap.constructor(term));
        let node = deep(|| match (algebra.step_down(sort, algebra.result(cons)), term.view()) {
            (Some(injection), _) => {
                let cons = algebra.of_production(injection);
                Node { cons, text: None, children: smallvec![self.add(term, algebra.arguments(cons)[0])] }
            }
            (None, View::Node(children)) => {
                let sorted = children.iter().zip(algebra.arguments(cons));
                Node { cons, text: None, children: sorted.map(|(&child, &sort)| self.add(child, sort)).collect() }
            }
            (None, View::List) => {
                let element = algebra.element_of(algebra.result(cons)).unwrap_or(sort);
                // A list with a stand-in gets a text, so that no pattern matches it and mistakes that for an element.
                let has_stand_in = term.elements().any(|part| !algebra.admits(element, self.heap.constructor(part)));
                Node {
                    cons,
                    text: has_stand_in.then(|| "".into()),
                    children: term.elements().map(|child| self.add(child, element)).collect(),
                }
            }
            (None, _) => Node { cons, text: term.text().map(Arc::from), children: SmallVec::new() },
        });
        let class = self.graph.add(node);
        self.added.insert((term.bits(), sort), class);
        class
    }
}
