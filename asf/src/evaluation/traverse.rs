//! Traversal functions, after van den Brand, Klint and Vinju, "Term Rewriting with Traversal Functions" (2003).
//!
//! The paper expands a traversal into one rewrite rule for each production. Here a single generic walk serves all of them.
//! It skips what its [`Route`] rules out, and rebuilds a node only if one of its children has changed, so that untouched
//! terms keep their origins and their text.

use std::cell::Cell;
use std::collections::VecDeque;
use std::ops::Range;

use meta_env_sdf::grammar::{Grammar, SymbolId};
use meta_env_sdf::text::Diagnostic;

use super::Evaluator;
use super::layout::{self, Gap};
use super::routes::Route;
use crate::compiler::RoutineId;
use crate::heap::{Origin, Segment, Term, View};
use crate::printer;
use crate::runtime::{Fallible, GapEdits, Runtime};
use crate::specification::{Algebra, ConsId};
use crate::traversal::Strategy;

/// The term of a longer text does not fit into the processor's cache, so it is read ahead.
const LARGE_INPUT_BYTES: usize = 256 << 10;

/// Applies the traversal function `cons` to the arguments from `base` up.
pub(crate) fn traverse(
    evaluator: &mut impl Evaluator,
    cons: ConsId,
    strategy: Strategy,
    route: &Route,
    base: usize,
) -> Fallible {
    let runtime = evaluator.runtime();
    let specification = runtime.specification.clone();
    let algebra = &specification.algebra;
    let source = runtime.sources.node(runtime.heap.root(base).origin());
    let traverser = Traverser {
        algebra,
        route,
        strategy,
        others: base + 1..runtime.heap.depth(),
        sorts: algebra.arguments(cons),
        read_ahead: source.is_some_and(|source| source.node().range().len() > LARGE_INPUT_BYTES).then(Cell::default),
    };
    traverser.visit(evaluator, base, algebra.arguments(cons)[0])?;

    let heap = evaluator.heap();
    heap.truncate(base + 1 + usize::from(strategy.accumulates));
    if !strategy.transforms {
        heap.leave(base, heap.root(base + 1));
    } else if strategy.accumulates
        && let Some(pair) = algebra.tuple(algebra.result(cons))
    {
        evaluator.construct(pair, Origin::NONE, base)?;
    }
    Ok(())
}

/// One call of a traversal function.
///
/// Each method works on the term in the root `slot`, replaces it there, and tells whether an equation applied in it.
struct Traverser<'a> {
    algebra: &'a Algebra,
    route: &'a Route,
    strategy: Strategy,
    /// The roots of the accumulator, if there is one, and of the further arguments.
    others: Range<usize>,
    /// The sorts of all the function's arguments.
    sorts: &'a [SymbolId],
    /// The address up to which a large term has been read ahead.
    read_ahead: Option<Cell<usize>>,
}

/// The layout of one term, for a traversal that has equations for layout.
struct Gaps {
    ahead: VecDeque<Gap>,
    edits: GapEdits,
}

impl Traverser<'_> {
    /// Traverses a term that stands where a `sort` is expected.
    #[inline(always)]
    fn visit(&self, evaluator: &mut impl Evaluator, slot: usize, sort: SymbolId) -> Fallible<bool> {
        if !self.route.is_worth_entering[sort.index()] || self.is_dead_end(evaluator.runtime(), slot, sort) {
            return Ok(false);
        }
        self.enter(evaluator, slot, sort)
    }

    /// Most terms are tokens, constants or empty lists. This spares them a call.
    #[inline(always)]
    fn is_dead_end(&self, runtime: &Runtime, slot: usize, sort: SymbolId) -> bool {
        let (route, term) = (self.route, runtime.heap.root(slot));
        if route.visits[sort.index()].is_some() || route.has_visits_below[sort.index()] {
            return false;
        }
        match term.view() {
            View::List => term.length() == 0,
            _ => !route.is_worth_entering[self.algebra.result(runtime.heap.constructor(term)).index()],
        }
    }

    fn enter(&self, evaluator: &mut impl Evaluator, slot: usize, sort: SymbolId) -> Fallible<bool> {
        evaluator.runtime().guard()?;
        let Strategy { is_top_down, breaks, .. } = self.strategy;
        let mut has_applied = is_top_down && self.try_equations(evaluator, slot, sort)?;
        if !(has_applied && breaks) {
            has_applied |= self.visit_children(evaluator, slot, sort)?;
        }
        if !(is_top_down || has_applied && breaks) {
            has_applied |= self.try_equations(evaluator, slot, sort)?;
        }
        Ok(has_applied)
    }

    #[inline(always)]
    fn try_equations(&self, evaluator: &mut impl Evaluator, slot: usize, sort: SymbolId) -> Fallible<bool> {
        match self.route.visits[sort.index()] {
            Some(routine) => self.try_routine(evaluator, slot, sort, routine),
            None => Ok(false),
        }
    }

    fn try_routine(
        &self,
        evaluator: &mut impl Evaluator,
        slot: usize,
        sort: SymbolId,
        routine: RoutineId,
    ) -> Fallible<bool> {
        let heap = evaluator.heap();
        let top = heap.depth();
        heap.push(heap.root(slot));
        heap.push_roots(self.others.clone());
        evaluator.call(routine, top)?;

        let heap = evaluator.heap();
        let result = heap.root(top);
        heap.truncate(top);
        if result.is_absent() {
            return Ok(false);
        }
        match (self.strategy.transforms, self.strategy.accumulates) {
            (true, false) => heap.set_root(slot, result),
            (false, _) => heap.set_root(self.others.start, result),
            (true, true) => {
                let [tree, accumulator] = self.split_pair(evaluator.runtime(), result, sort)?;
                heap.set_root(slot, tree);
                heap.set_root(self.others.start, accumulator);
            }
        }
        Ok(true)
    }

    fn split_pair<'t>(&self, runtime: &Runtime, result: Term<'t>, sort: SymbolId) -> Fallible<[Term<'t>; 2]> {
        let (algebra, cons) = (self.algebra, runtime.heap.constructor(result));
        if algebra.tuple(algebra.result(cons)) == Some(cons) && algebra.arguments(cons) == [sort, self.sorts[1]] {
            return Ok([result.children()[0], result.children()[1]]);
        }
        let message =
            format!("an equation of a traversal gave {}, which is not a pair", printer::brief(runtime.terms(), result));
        Err(Diagnostic::error(message).note("accu and trafo together need <tree, accumulator>").into())
    }

    #[inline(always)]
    fn visit_children(&self, evaluator: &mut impl Evaluator, slot: usize, sort: SymbolId) -> Fallible<bool> {
        let (algebra, term) = (self.algebra, evaluator.heap().root(slot));
        let cons = evaluator.heap().constructor(term);
        // A transparent injection has no node, so its child is the same term as a lower sort.
        if self.route.has_visits_below[sort.index()]
            && let Some(injection) = algebra.step_down(sort, algebra.result(cons))
        {
            return self.visit(evaluator, slot, algebra.arguments(algebra.of_production(injection))[0]);
        }
        match term.view() {
            View::Node(_) => self.visit_arguments(evaluator, slot, cons),
            View::List => self.visit_elements(evaluator, slot, cons),
            _ => Ok(false),
        }
    }

    #[inline(always)]
    fn visit_arguments(&self, evaluator: &mut impl Evaluator, slot: usize, cons: ConsId) -> Fallible<bool> {
        let heap = evaluator.heap();
        let (top, mut gaps) = (heap.depth(), self.gaps_to_visit(evaluator.runtime(), slot));
        for &child in heap.root(slot).children() {
            heap.push(child);
        }
        let mut has_applied = false;
        for (index, &sort) in self.algebra.arguments(cons).iter().enumerate() {
            has_applied |= self.visit_gaps(evaluator, slot, &mut gaps, index)?;
            has_applied |= self.visit(evaluator, top + index, sort)?;
        }
        has_applied |= self.visit_gaps(evaluator, slot, &mut gaps, usize::MAX)?;

        let old = evaluator.heap().root(slot);
        if has_applied && !old.children().iter().zip(evaluator.heap().roots_from(top)).all(|(old, new)| old.is(new)) {
            evaluator.construct(cons, old.origin().rebuilt(), top)?;
            evaluator.heap().set_root(slot, evaluator.heap().root(top));
        }
        evaluator.heap().truncate(top);
        Ok(has_applied)
    }

    #[inline(never)]
    fn visit_elements(&self, evaluator: &mut impl Evaluator, slot: usize, cons: ConsId) -> Fallible<bool> {
        let algebra = self.algebra;
        let Some(sort) = algebra.element_of(algebra.result(cons)) else { return Ok(false) };
        let has_stand_ins = algebra.has_stand_ins(algebra.result(cons));
        let (top, mut gaps) = (evaluator.heap().depth(), self.gaps_to_visit(evaluator.runtime(), slot));
        // The elements that have changed are kept among the roots from `top` up, and this says where they go.
        let mut changed = Vec::new();
        let mut has_applied = false;
        for index in 0..evaluator.heap().root(slot).length() {
            has_applied |= self.visit_gaps(evaluator, slot, &mut gaps, index)?;
            let (heap, at) = (evaluator.heap(), top + changed.len());
            let element = heap.element(heap.root(slot), index);
            heap.push(element);
            if let Some(done) = &self.read_ahead {
                heap.read_ahead(done, element);
            }
            let own = heap.constructor(element);
            let has_applied_here = if has_stand_ins && !algebra.admits(sort, own) {
                // A stand-in is no element, so the equations for elements do not see it. Its arguments are visited.
                evaluator.runtime().guard()?;
                self.visit_arguments(evaluator, at, own)?
            } else {
                self.visit(evaluator, at, sort)?
            };
            has_applied |= has_applied_here;
            let heap = evaluator.heap();
            if has_applied_here && !heap.root(at).is(heap.element(heap.root(slot), index)) {
                changed.push(index);
            } else {
                heap.truncate(at);
            }
        }
        has_applied |= self.visit_gaps(evaluator, slot, &mut gaps, usize::MAX)?;
        if changed.is_empty() {
            return Ok(has_applied);
        }
        rebuild_list(evaluator.runtime(), slot, &changed, top)?;
        evaluator.normalize_top(cons)?;
        evaluator.heap().set_root(slot, evaluator.heap().root(top));
        evaluator.heap().truncate(top);
        Ok(true)
    }

    #[inline(always)]
    fn gaps_to_visit(&self, runtime: &Runtime, slot: usize) -> Option<Box<Gaps>> {
        self.route.visits[Grammar::LAYOUT.index()]?;
        Some(Box::new(Gaps { ahead: layout::gaps(runtime, slot).into(), edits: Vec::new() }))
    }

    /// Visits the layout that comes before child `index`.
    #[inline(always)]
    fn visit_gaps(
        &self,
        evaluator: &mut impl Evaluator,
        slot: usize,
        gaps: &mut Option<Box<Gaps>>,
        index: usize,
    ) -> Fallible<bool> {
        match gaps {
            Some(gaps) => self.visit_layout(evaluator, slot, gaps, index),
            None => Ok(false),
        }
    }

    #[inline(never)]
    fn visit_layout(
        &self,
        evaluator: &mut impl Evaluator,
        slot: usize,
        gaps: &mut Gaps,
        index: usize,
    ) -> Fallible<bool> {
        let mut has_applied = false;
        while let Some(gap) = gaps.ahead.pop_front_if(|gap| gap.children_before <= index) {
            layout::rewrite_gap(evaluator, &gap, &mut gaps.edits, |evaluator, token| {
                has_applied |= self.try_equations(evaluator, token, Grammar::LAYOUT)?;
                Ok(())
            })?;
        }
        if gaps.ahead.is_empty() {
            layout::edit_gaps(evaluator.runtime_mut(), slot, std::mem::take(&mut gaps.edits))?;
        }
        Ok(has_applied)
    }
}

/// Replaces the roots from `top` up by the list in `slot`, with those roots as its elements at the indices `changed`.
fn rebuild_list(runtime: &Runtime, slot: usize, changed: &[usize], top: usize) -> Fallible {
    let (heap, list) = (&runtime.heap, runtime.heap.root(slot));
    let cons = heap.constructor(list);
    let mut segments: Vec<Segment> = list.elements().map(Segment::Element).collect();
    for (&index, new) in changed.iter().zip(heap.roots_from(top)) {
        segments[index] = runtime.as_segment(cons, new);
    }
    heap.leave(top, heap.concat(cons, list.origin().rebuilt(), &segments)?);
    Ok(())
}
