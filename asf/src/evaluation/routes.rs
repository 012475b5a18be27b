//! Which parts of a term a traversal function can skip.
//!
//! Most traversals have equations for a few sorts only. A term needs no visit unless its sort can hold one of those, which is
//! a question of reachability in the graph of sorts.

use std::sync::Arc;

use meta_env_sdf::grammar::Grammar;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::Dfs;
use rustc_hash::FxHashMap;

use crate::compiler::{Routine, RoutineId, Routines};
use crate::specification::{Algebra, FamilyId, Head, Specification};

/// Where one traversal function has to go. Each table is by sort.
pub(crate) struct Route {
    /// The routine that tries the equations at a node of the sort, if it has any.
    pub(super) visits: Vec<Option<RoutineId>>,
    /// Whether the sort has equations, or can hold one that has.
    pub(super) is_worth_entering: Vec<bool>,
    /// Whether a sort that is injected into this one has equations.
    pub(super) has_visits_below: Vec<bool>,
}

/// The routes of the traversal functions that have been called.
#[derive(Default)]
pub(crate) struct Routes {
    /// Has an edge from each sort to those whose terms can directly hold it.
    holders: Option<DiGraph<(), ()>>,
    by_family: FxHashMap<FamilyId, Arc<Route>>,
}

impl Routes {
    pub fn of(&mut self, family: FamilyId, specification: &Specification, routines: &mut Routines) -> Arc<Route> {
        let find = || {
            let holders = self.holders.get_or_insert_with(|| holders(&specification.algebra));
            Arc::new(Route::find(family, specification, holders, routines))
        };
        self.by_family.entry(family).or_insert_with(find).clone()
    }
}

impl Route {
    fn find(
        family: FamilyId,
        specification: &Specification,
        holders: &DiGraph<(), ()>,
        routines: &mut Routines,
    ) -> Route {
        let algebra = &specification.algebra;
        let mut visits = vec![None; holders.node_count()];
        let mut search = Dfs::empty(holders);
        for sort in algebra.grammar.symbol_ids() {
            if !specification.rules_of(Head::Visit(family, sort)).is_empty() {
                visits[sort.index()] = Some(routines.id(Routine::Visit(family, sort)));
                search.stack.push(NodeIndex::new(sort.index()));
            }
        }
        // Layout can stand in a term of any sort.
        let mut is_worth_entering = vec![visits[Grammar::LAYOUT.index()].is_some(); holders.node_count()];
        while let Some(sort) = search.next(holders) {
            is_worth_entering[sort.index()] = true;
        }
        let has_visits_below = |sort| algebra.below(sort)[1..].iter().any(|low| visits[low.index()].is_some());
        let has_visits_below = algebra.grammar.symbol_ids().map(has_visits_below).collect();
        Route { visits, is_worth_entering, has_visits_below }
    }
}

fn holders(algebra: &Algebra) -> DiGraph<(), ()> {
    let mut graph = DiGraph::new();
    for _ in algebra.grammar.symbol_ids() {
        graph.add_node(());
    }
    for sort in algebra.grammar.symbol_ids() {
        let children = algebra.productions(sort).iter().flat_map(|&id| algebra.arguments(algebra.of_production(id)));
        let held = children.chain(algebra.below(sort)).copied().chain(algebra.element_of(sort));
        graph.extend_with_edges(held.map(|held| (held.index() as u32, sort.index() as u32)));
    }
    graph
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{constructor, result_sort, specification};

    #[test]
    fn only_sorts_that_can_hold_a_visited_one_are_entered() {
        let specification = specification(
            r#"context-free syntax
          yes() -> Flag
          pair(Flag, Nat) -> Pair
          bump(Pair) -> Pair {traversal(trafo, bottom-up, continue)}
          bump(Nat) -> Nat {traversal(trafo, bottom-up, continue)}
        equations [zero] bump(0) = s(0)"#,
        );
        let family = specification.traversals[&constructor(&specification, "bump")].family;
        let route = Routes::default().of(family, &specification, &mut Routines::default());
        let sorts = ["s", "pair", "yes"].map(|name| result_sort(&specification, name).index());
        assert_eq!(sorts.map(|sort| route.visits[sort].is_some()), [true, false, false]);
        assert_eq!(sorts.map(|sort| route.is_worth_entering[sort]), [true, true, false]);
    }
}
