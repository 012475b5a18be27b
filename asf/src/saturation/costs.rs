//! Finds the cheapest term of each class, with egg's extractor.

use egg::{CostFunction, Extractor, Id, Language};
use meta_env_sdf::syntax::Attribute;
use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::{Graph, Node};
use crate::specification::{Algebra, Shape};

/// Costs are compared field by field, so that of two terms with one weight, the one nearer to the given term wins.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Hash)]
pub(super) struct Cost {
    weight: u64,
    /// The nodes that the given term did not have.
    new_nodes: u64,
    /// Keeps a cycle of weightless nodes from being the cheapest.
    nodes: u64,
}

impl Cost {
    pub fn is_below(self, other: Cost) -> bool {
        self.weight < other.weight
    }
}

/// For each class, its least cost and the top node of a term with that cost.
pub(super) struct Cheapest(FxHashMap<Id, (Cost, Node)>);

impl Cheapest {
    pub fn of(graph: &Graph, original: &[Node], algebra: &Algebra) -> Cheapest {
        let original = original.iter().map(|node| node.clone().map_children(|child| graph.find(child))).collect();
        let extractor = Extractor::new(graph, CostModel { algebra, original });
        let best = |class: Id| (class, (extractor.find_best_cost(class), extractor.find_best_node(class).clone()));
        Cheapest(graph.classes().map(|class| best(class.id)).collect())
    }

    pub fn cost(&self, class: Id) -> Cost {
        self.0[&class].0
    }

    pub fn node(&self, class: Id) -> &Node {
        &self.0[&class].1
    }
}

struct CostModel<'a> {
    algebra: &'a Algebra,
    original: FxHashSet<Node>,
}

impl CostModel<'_> {
    /// A token weighs 1 and so does a production, unless it is an injection or says `cost(n)`.
    fn weight(&self, node: &Node) -> u64 {
        let grammar = &self.algebra.grammar;
        match self.algebra.shape(node.cons) {
            Shape::Node(id) => match grammar[id].attribute("cost").map(Attribute::arguments) {
                Some([Attribute::Number(digits)]) => digits.parse::<u32>().map_or(1, u64::from),
                _ => grammar.injected(id).is_none().into(),
            },
            Shape::Token(_) => 1,
            Shape::List(_) => 0,
        }
    }
}

impl CostFunction<Node> for CostModel<'_> {
    type Cost = Cost;

    fn cost<C: FnMut(Id) -> Cost>(&mut self, node: &Node, mut of_class: C) -> Cost {
        let mut sum = Cost { weight: self.weight(node), new_nodes: (!self.original.contains(node)).into(), nodes: 1 };
        for &child in &node.children {
            let child = of_class(child);
            sum.weight = sum.weight.saturating_add(child.weight);
            sum.new_nodes = sum.new_nodes.saturating_add(child.new_nodes);
            sum.nodes = sum.nodes.saturating_add(child.nodes);
        }
        sum
    }
}
