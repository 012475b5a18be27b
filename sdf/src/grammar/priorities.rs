//! Works out, for each member of each production, which productions may not stand there.
//!
//! In SDF, priorities and associativities forbid certain pairs of parent and child in a tree. `p > q` forbids `q` as
//! any child of `p`, and is transitive. `{left}` forbids a production as its own last child, `{right}` as its own
//! first, and `{non-assoc}` as both. The declarations are collected while the modules are read, and turned into a
//! [`Constraint`] for each member when the grammar is finished.

use std::collections::BTreeMap;

use petgraph::graphmap::DiGraphMap;
use petgraph::visit::Dfs;
use rustc_hash::FxHashMap;

use super::{Constraint, ConstraintId, Grammar, ProductionId, Role, SymbolId};
use crate::syntax::{Associativity, Group, Level, Link};

/// The declaration `high > low`.
#[derive(Clone)]
struct Above {
    high: ProductionId,
    /// The members of `high` that it is about, or `None` for all.
    positions: Option<Vec<usize>>,
    low: ProductionId,
    transitive: bool,
}

#[derive(Clone, Default)]
pub(super) struct Priorities {
    above: Vec<Above>,
    /// A parent, an associativity, and a child that it forbids on one side of the parent or on both.
    associating: Vec<(ProductionId, Associativity, ProductionId)>,
    /// The productions in groups such as `{left: …}`. For a binary operator without an associativity of its own, that
    /// of its group also holds between the operator and itself.
    grouped: Vec<(ProductionId, Associativity)>,
}

impl Priorities {
    /// Records one chain of groups, each with the identifiers of its productions.
    pub(super) fn declare(&mut self, chain: &[(&Group, Vec<ProductionId>)], level: Level) {
        // The user counts members without the gaps between them.
        let stride = if level == Level::ContextFree { 2 } else { 1 };
        for (index, (group, productions)) in chain.iter().enumerate() {
            if let Some(associativity) = group.associativity {
                let others = pairs(productions, productions).filter(|(one, other)| one != other);
                self.associating.extend(others.map(|(one, other)| (one, associativity, other)));
                self.grouped.extend(productions.iter().map(|&production| (production, associativity)));
            }
            let (Some(link), Some((_, next))) = (group.link, chain.get(index + 1)) else { continue };
            let positions = group.arguments.as_ref().map(|all| all.iter().map(|n| n.saturating_mul(stride)).collect());
            for (high, low) in pairs(productions, next) {
                match link {
                    Link::Above { transitive } => {
                        self.above.push(Above { high, positions: positions.clone(), low, transitive })
                    }
                    Link::Associates(side) => self.associating.extend([(high, side, low), (low, side, high)]),
                }
            }
        }
    }

    fn transitive_graph(&self) -> DiGraphMap<ProductionId, ()> {
        self.above.iter().filter(|edge| edge.transitive).map(|edge| (edge.high, edge.low)).collect()
    }

    /// The sets of productions that are all above each other.
    pub(super) fn cycles(&self) -> Vec<Vec<ProductionId>> {
        let graph = self.transitive_graph();
        let mut components = petgraph::algo::kosaraju_scc(&graph);
        components.retain(|component| component.len() > 1);
        components
    }

    /// Stores the constraint of every member in `grammar`.
    pub(super) fn constrain(&self, grammar: &mut Grammar) {
        let mut found: BTreeMap<(ProductionId, usize), Constraint> = BTreeMap::new();
        self.forbid_lower(grammar, &mut found);
        for (parent, side, child) in self.associativities(grammar) {
            let members = &grammar[parent].members;
            let ends = [(0, Associativity::Left), (members.len().saturating_sub(1), Associativity::Right)];
            for (position, _) in ends.into_iter().filter(|&(_, free_under)| side != free_under) {
                if members.get(position) == Some(&grammar[child].result) {
                    found.entry((parent, position)).or_default().direct.push(child);
                }
            }
        }
        grammar.constraints.insert(Constraint::default());
        for ((production, position), mut constraint) in found {
            for productions in [&mut constraint.direct, &mut constraint.through_injections] {
                productions.sort_unstable();
                productions.dedup();
            }
            let id = ConstraintId::new(grammar.constraints.insert_full(constraint).0);
            grammar.productions[production.index()].constraints[position] = id;
        }
    }

    /// Forbids at each member the productions that are below its production, if they have its symbol or one that is
    /// injected into it.
    fn forbid_lower(&self, grammar: &Grammar, found: &mut BTreeMap<(ProductionId, usize), Constraint>) {
        let order = self.transitive_graph();
        let injections: DiGraphMap<SymbolId, ()> = grammar
            .production_ids()
            .filter(|&id| grammar[id].role == Role::Node)
            .filter_map(|id| Some((grammar[id].result, grammar.injected(id)?)))
            .collect();
        let mut lower: FxHashMap<(ProductionId, Option<&[usize]>), Vec<&Above>> = FxHashMap::default();
        for edge in &self.above {
            lower.entry((edge.high, edge.positions.as_deref())).or_default().push(edge);
        }
        let mut injected: FxHashMap<SymbolId, Vec<SymbolId>> = FxHashMap::default();
        for ((high, positions), edges) in lower {
            let mut lows = reachable(&order, edges.iter().filter(|edge| edge.transitive).map(|edge| edge.low));
            lows.extend(edges.iter().filter(|edge| !edge.transitive).map(|edge| edge.low));
            for (position, member) in grammar.arguments(high) {
                if positions.is_some_and(|positions| !positions.contains(&position)) {
                    continue;
                }
                let below =
                    injected.entry(member).or_insert_with(|| reachable(&injections, injections.neighbors(member)));
                let constraint = found.entry((high, position)).or_default();
                constraint.direct.extend(lows.iter().filter(|&&low| grammar[low].result == member));
                constraint.through_injections.extend(lows.iter().filter(|&&low| below.contains(&grammar[low].result)));
            }
        }
    }

    /// All associativities between a parent and a child: from attributes, from groups, and from links between groups.
    fn associativities(&self, grammar: &Grammar) -> Vec<(ProductionId, Associativity, ProductionId)> {
        let own = |id: ProductionId| grammar[id].attributes.iter().filter_map(|a| Associativity::named(a.name()?));
        let is_plain_operator = |id: ProductionId| {
            let members = &grammar[id].members;
            let result = Some(&grammar[id].result);
            members.len() > 1 && members.first() == result && members.last() == result && own(id).next().is_none()
        };
        let declared = grammar.production_ids().flat_map(|id| own(id).map(move |side| (id, side)));
        let implied = self.grouped.iter().copied().filter(|&(id, _)| is_plain_operator(id));
        declared.chain(implied).map(|(id, side)| (id, side, id)).chain(self.associating.iter().copied()).collect()
    }
}

fn pairs<'a>(
    ones: &'a [ProductionId],
    others: &'a [ProductionId],
) -> impl Iterator<Item = (ProductionId, ProductionId)> {
    ones.iter().flat_map(move |&one| others.iter().map(move |&other| (one, other)))
}

fn reachable<N: petgraph::graphmap::NodeTrait>(graph: &DiGraphMap<N, ()>, from: impl Iterator<Item = N>) -> Vec<N> {
    let mut search = Dfs::empty(graph);
    search.stack.extend(from);
    std::iter::from_fn(|| search.next(graph)).collect()
}

#[cfg(test)]
mod tests {
    use crate::testing::{grammar, production};

    /// By operand of `parent`: the operators that may not stand there.
    fn forbidden(priorities: &str, parent: &str) -> Vec<String> {
        let grammar = grammar(&format!("context-free priorities {priorities}"));
        let parent = production(&grammar, parent);
        let operators = |(position, _): (usize, _)| {
            let children = &grammar[grammar[parent].constraints[position]].direct;
            children.iter().map(|&child| grammar[grammar[child].members[2]].literal_text().unwrap()).collect()
        };
        grammar.arguments(parent).map(operators).collect()
    }

    #[test]
    fn priorities_are_transitive_and_associativity_is_for_one_side() {
        let chain = r#"E "^" E -> E {right} > E "*" E -> E {left} > E "+" E -> E"#;
        assert_eq!(forbidden(chain, r#"E "^" E -> E"#), ["^*+", "*+"]);
        assert_eq!(forbidden(chain, r#"E "*" E -> E"#), ["+", "*+"]);
    }

    #[test]
    fn a_priority_can_be_for_one_member() {
        assert_eq!(forbidden(r#"E "[" E "]" -> E <0> > E "+" E -> E"#, r#"E "[" E "]" -> E"#), ["+", ""]);
    }
}
