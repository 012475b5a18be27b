//! Traversal functions. They skip what cannot hold a sort with equations, and copy nothing that has not changed.

use std::cell::Cell;
use std::collections::VecDeque;
use std::sync::Arc;

use meta_env_sdf::grammar::{Grammar, SymbolId};
use meta_env_sdf::text::Diagnostic;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::Dfs;
use rustc_hash::FxHashMap;

use super::layout::Gap;
use super::{GapEdits, Machine, Outcome};
use crate::compiler::{Function, FunctionId};
use crate::heap::{Origin, Part, View};
use crate::rewriter::printer;
use crate::specification::{Algebra, ConsId, FamilyId, Head, Specification, Traversal};
use crate::traversal::Strategy;

/// Where one traversal function has to go, by sort.
struct Route {
    visits: Vec<Option<FunctionId>>,
    is_worth_entering: Vec<bool>,
    /// Whether a sort that is injected into this one has equations.
    has_visits_below: Vec<bool>,
}

#[derive(Default)]
pub(super) struct Routes {
    /// From each sort to those whose terms can hold it.
    holders: Option<DiGraph<(), ()>>,
    by_family: FxHashMap<FamilyId, Arc<Route>>,
}

/// One traversal. The accumulator and the other arguments are the roots in `others`.
struct Walk<'a> {
    specification: &'a Specification,
    route: &'a Route,
    strategy: Strategy,
    others: std::ops::Range<usize>,
    /// The sorts of the tree and of the other arguments.
    sorts: &'a [SymbolId],
    /// Only for a term that is too large for the processor's cache.
    read_ahead: Option<Cell<usize>>,
}

/// The layout of one term, for a traversal that has equations for layout.
struct Gaps {
    ahead: VecDeque<Gap>,
    edits: GapEdits,
}

fn holders(algebra: &Algebra) -> DiGraph<(), ()> {
    let mut graph = DiGraph::new();
    let sorts = algebra.grammar.symbol_ids();
    (0..sorts.len()).for_each(|_| _ = graph.add_node(()));
    for sort in sorts {
        let children = algebra.productions(sort).iter().flat_map(|&id| algebra.arguments(algebra.of_production(id)));
        let held = children.chain(algebra.below(sort)).copied().chain(algebra.element_of(sort));
        graph.extend_with_edges(held.map(|held| (held.index() as u32, sort.index() as u32)));
    }
    graph
}

impl Machine {
    fn route(&mut self, family: FamilyId) -> Arc<Route> {
        let Routes { holders: graph, by_family } = &mut self.routes;
        let specification = &self.specification;
        let find = || {
            let graph = &*graph.get_or_insert_with(|| holders(&specification.algebra));
            let mut route = Route {
                visits: vec![None; graph.node_count()],
                is_worth_entering: vec![false; graph.node_count()],
                has_visits_below: Vec::new(),
            };
            let mut search = Dfs::empty(graph);
            for sort in specification.algebra.grammar.symbol_ids() {
                if !specification.rules_of(Head::Visit(family, sort)).is_empty() {
                    route.visits[sort.index()] = Some(self.functions.id(Function::Visit(family, sort)));
                    search.stack.push(NodeIndex::new(sort.index()));
                }
            }
            while let Some(sort) = search.next(graph) {
                route.is_worth_entering[sort.index()] = true;
            }
            if route.visits[Grammar::LAYOUT.index()].is_some() {
                route.is_worth_entering.fill(true);
            }
            let has_visits_below =
                |sort| specification.algebra.below(sort)[1..].iter().any(|low| route.visits[low.index()].is_some());
            route.has_visits_below = specification.algebra.grammar.symbol_ids().map(has_visits_below).collect();
            Arc::new(route)
        };
        by_family.entry(family).or_insert_with(find).clone()
    }

    pub(super) fn traverse(&mut self, cons: ConsId, base: usize) -> Outcome {
        let specification = self.specification.clone();
        let algebra = &specification.algebra;
        let Traversal { family, strategy } = specification.traversals[&cons];
        let walk = Walk {
            specification: &specification,
            route: &self.route(family),
            strategy,
            others: base + 1..self.heap.depth(),
            sorts: algebra.arguments(cons),
            read_ahead: self.is_large_input(base).then(Cell::default),
        };
        self.visit(&walk, base, algebra.arguments(cons)[0])?;
        self.heap.truncate(base + 1 + usize::from(strategy.accumulates));
        if !strategy.transforms {
            self.heap.leave(base, self.heap.root(base + 1));
        } else if let Some(pair) = algebra.tuple(algebra.result(cons)).filter(|_| strategy.accumulates) {
            self.construct(pair, Origin::NONE, base)?;
        }
        Ok(())
    }

    fn is_large_input(&self, slot: usize) -> bool {
        const LEAST_BYTES: usize = 256 << 10;
        self.sources.node(self.heap.root(slot).origin()).is_some_and(|source| source.node().range().len() > LEAST_BYTES)
    }

    /// Traverses the term in `slot` as a node of `sort`, and tells whether an equation applied in it.
    #[inline(always)]
    fn visit(&mut self, walk: &Walk, slot: usize, sort: SymbolId) -> Outcome<bool> {
        let route = walk.route;
        // Most terms are tokens, constants or empty lists.
        let is_dead_end = || {
            let term = self.heap.root(slot);
            route.visits[sort.index()].is_none()
                && !route.has_visits_below[sort.index()]
                && match term.view() {
                    View::List => term.length() == 0,
                    _ => {
                        !route.is_worth_entering[walk.specification.algebra.result(self.heap.constructor(term)).index()]
                    }
                }
        };
        if route.is_worth_entering[sort.index()] && !is_dead_end() { self.enter(walk, slot, sort) } else { Ok(false) }
    }

    fn enter(&mut self, walk: &Walk, slot: usize, sort: SymbolId) -> Outcome<bool> {
        self.guard()?;
        let Strategy { is_top_down, breaks, .. } = walk.strategy;
        let mut has_applied = is_top_down && self.try_equations(walk, slot, sort)?;
        if !(has_applied && breaks) {
            has_applied |= self.visit_children(walk, slot, sort)?;
        }
        if !(is_top_down || has_applied && breaks) {
            has_applied |= self.try_equations(walk, slot, sort)?;
        }
        Ok(has_applied)
    }

    #[inline(always)]
    fn try_equations(&mut self, walk: &Walk, slot: usize, sort: SymbolId) -> Outcome<bool> {
        walk.route.visits[sort.index()].map_or(Ok(false), |function| self.try_function(walk, slot, sort, function))
    }

    fn try_function(&mut self, walk: &Walk, slot: usize, sort: SymbolId, function: FunctionId) -> Outcome<bool> {
        let top = self.heap.depth();
        std::iter::once(slot).chain(walk.others.clone()).for_each(|index| self.heap.push(self.heap.root(index)));
        self.call(function, top)?;
        let (heap, algebra) = (&self.heap, &walk.specification.algebra);
        let result = heap.root(top);
        heap.truncate(top);
        let is_pair = || {
            let cons = heap.constructor(result);
            algebra.tuple(algebra.result(cons)) == Some(cons) && algebra.arguments(cons) == [sort, walk.sorts[1]]
        };
        match (walk.strategy.transforms, walk.strategy.accumulates) {
            _ if result.is_absent() => return Ok(false),
            (true, false) => heap.set_root(slot, result),
            (false, _) => heap.set_root(walk.others.start, result),
            (true, true) if is_pair() => {
                heap.set_root(slot, result.children()[0]);
                heap.set_root(walk.others.start, result.children()[1]);
            }
            (true, true) => {
                let message =
                    format!("an equation of a traversal gave {}, which is not a pair", printer::brief(self, result));
                return Err(Diagnostic::error(message).note("accu and trafo together need <tree, accumulator>").into());
            }
        }
        Ok(true)
    }

    #[inline(always)]
    fn visit_children(&mut self, walk: &Walk, slot: usize, sort: SymbolId) -> Outcome<bool> {
        let algebra = &walk.specification.algebra;
        let term = self.heap.root(slot);
        let cons = self.heap.constructor(term);
        let own = algebra.result(cons);

        if walk.route.has_visits_below[sort.index()]
            && let Some(injection) = algebra.step_down(sort, own)
        {
            return self.visit(walk, slot, algebra.arguments(algebra.of_production(injection))[0]);
        }
        match term.view() {
            View::Node(_) => self.visit_arguments(walk, slot, cons),
            View::List => self.visit_elements(walk, slot, cons),
            _ => Ok(false),
        }
    }

    #[inline(always)]
    fn visit_arguments(&mut self, walk: &Walk, slot: usize, cons: ConsId) -> Outcome<bool> {
        let (top, mut gaps) = (self.heap.depth(), self.gaps_to_visit(walk, slot));
        self.heap.root(slot).children().iter().for_each(|&child| self.heap.push(child));
        let mut has_applied = false;
        for (index, &sort) in walk.specification.algebra.arguments(cons).iter().enumerate() {
            has_applied |= self.visit_gaps(walk, slot, &mut gaps, index)? | self.visit(walk, top + index, sort)?;
        }
        has_applied |= self.visit_gaps(walk, slot, &mut gaps, usize::MAX)?;
        let old = self.heap.root(slot);
        if has_applied && !old.children().iter().zip(self.heap.roots_from(top)).all(|(old, new)| old.is(new)) {
            self.construct(cons, old.origin().rebuilt(), top)?;
            self.heap.set_root(slot, self.heap.root(top));
        }
        self.heap.truncate(top);
        Ok(has_applied)
    }

    #[inline(never)]
    fn visit_elements(&mut self, walk: &Walk, slot: usize, cons: ConsId) -> Outcome<bool> {
        let algebra = &walk.specification.algebra;
        let Some(sort) = algebra.element_of(algebra.result(cons)) else { return Ok(false) };
        let top = self.heap.depth();
        // The elements that have changed are kept among the roots, and this says where they go.
        let mut changed = Vec::new();
        let has_stand_ins = algebra.has_stand_ins(algebra.result(cons));
        let mut gaps = self.gaps_to_visit(walk, slot);
        let mut has_applied = false;
        for index in 0..self.heap.root(slot).length() {
            has_applied |= self.visit_gaps(walk, slot, &mut gaps, index)?;
            let at = top + changed.len();
            self.heap.push(self.heap.element(self.heap.root(slot), index));
            walk.read_ahead.iter().for_each(|done| self.heap.read_ahead(done, self.heap.root(at)));
            let own = self.heap.constructor(self.heap.root(at));
            let has_applied_here = if has_stand_ins && !algebra.admits(sort, own) {
                // A stand-in is no element, so the equations for elements do not see it. Its arguments are visited.
                self.guard()?;
                self.visit_arguments(walk, at, own)?
            } else {
                self.visit(walk, at, sort)?
            };
            has_applied |= has_applied_here;
            if has_applied_here && !self.heap.root(at).is(self.heap.element(self.heap.root(slot), index)) {
                changed.push(index);
            } else {
                self.heap.truncate(at);
            }
        }
        has_applied |= self.visit_gaps(walk, slot, &mut gaps, usize::MAX)?;
        if changed.is_empty() {
            return Ok(has_applied);
        }
        let (heap, list) = (&self.heap, self.heap.root(slot));
        let mut replacements = changed.into_iter().zip(heap.roots_from(top)).peekable();
        let element = |(index, old)| replacements.next_if(|&(changed, _)| changed == index).map_or(old, |(_, new)| new);
        let elements: Vec<Part> = list.elements().enumerate().map(element).map(|new| self.as_part(cons, new)).collect();
        drop(replacements);
        heap.leave(top, heap.concat(cons, list.origin().rebuilt(), &elements)?);
        self.normalize_top(cons)?;
        self.heap.set_root(slot, self.heap.root(top));
        self.heap.truncate(top);
        Ok(true)
    }

    #[inline(always)]
    fn gaps_to_visit(&self, walk: &Walk, slot: usize) -> Option<Box<Gaps>> {
        walk.route.visits[Grammar::LAYOUT.index()]
            .map(|_| Box::new(Gaps { ahead: self.gaps(slot).into(), edits: Vec::new() }))
    }

    /// Visits the layout that comes before child `index` of the term in `slot`.
    #[inline(always)]
    fn visit_gaps(&mut self, walk: &Walk, slot: usize, gaps: &mut Option<Box<Gaps>>, index: usize) -> Outcome<bool> {
        gaps.as_deref_mut().map_or(Ok(false), |gaps| self.visit_layout(walk, slot, gaps, index))
    }

    #[inline(never)]
    fn visit_layout(&mut self, walk: &Walk, slot: usize, gaps: &mut Gaps, index: usize) -> Outcome<bool> {
        let mut has_applied = false;
        while let Some(gap) = gaps.ahead.pop_front_if(|gap| gap.children_before <= index) {
            self.rewrite_gap(&gap, &mut gaps.edits, |machine, token| {
                machine
                    .try_equations(walk, token, Grammar::LAYOUT)
                    .map(|has_applied_here| has_applied |= has_applied_here)
            })?;
        }
        if gaps.ahead.is_empty() {
            self.edit_gaps(slot, std::mem::take(&mut gaps.edits))?;
        }
        Ok(has_applied)
    }

    /// What a list function gives is spliced into the list around it.
    pub(crate) fn as_part<'a>(&self, list: ConsId, term: crate::heap::Term<'a>) -> Part<'a> {
        if self.heap.constructor(term) == list { Part::all_of(term) } else { Part::Element(term) }
    }
}
