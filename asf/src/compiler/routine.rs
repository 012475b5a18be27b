//! Routines: the units that are compiled and called.
//!
//! Most routines apply one function of the specification. The others run a part of one equation, for tests, saturation
//! and the analyses. A routine *declines* by returning the absent term.

use indexmap::IndexSet;
use meta_env_sdf::grammar::SymbolId;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::program::RoutineId;
use crate::equation::Pattern;
use crate::heap::{Heap, Origin, Static};
use crate::specification::{ConsId, FamilyId, Head, RuleId, Specification};

/// What a match program computes.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Routine {
    /// Normalizes a production over normal arguments, or a whole token or list.
    Apply(ConsId),
    /// The same for a `memo` function, without looking in its table of results.
    Unmemoized(ConsId),
    /// Tries a traversal's equations at one node, and declines if none applies.
    Visit(FamilyId, SymbolId),
    /// Evaluates a term without variables, and keeps the value in a global.
    Closed(Pattern),
    /// Gives the right side of an equality from these parts of its left side, or declines.
    Equality { rule: RuleId, parts: Vec<Pattern> },
    /// Runs one equation alone, as far as the goal, or declines.
    Probe(RuleId, Goal),
    /// Declines unless the test holds.
    Test(RuleId),
    /// Evaluates one side of a test's claim, or declines if its conditions fail.
    TestSide { test: RuleId, is_left: bool },
}

/// How far a [`Routine::Probe`] runs its equation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Goal {
    /// The left side matches, and this many conditions hold.
    Conditions(usize),
    /// The value of one side of a condition, after those before it.
    Side { condition: usize, is_left: bool },
    /// The value of the right side, after all conditions.
    Result,
}

/// Numbers the routines, and keeps what their programs share. Nothing is ever removed, so a number stays valid.
#[derive(Default)]
pub(crate) struct Routines {
    all: IndexSet<Routine, FxBuildHasher>,
    /// The heap's global that holds the value of each [`Routine::Closed`].
    globals: FxHashMap<RoutineId, usize>,
    /// The childless terms that programs have as operands, by constructor, origin and text.
    pub(super) constants: FxHashMap<(ConsId, Origin, String), Static>,
}

impl Routines {
    pub fn id(&mut self, routine: Routine) -> RoutineId {
        RoutineId::new(self.all.insert_full(routine).0)
    }

    /// The function whose equations the routine runs, and whether the routine is that function's entry point.
    pub fn head(&self, id: RoutineId) -> Option<(Head, bool)> {
        match self.all[id.index()] {
            Routine::Apply(cons) => Some((Head::Constructor(cons), true)),
            Routine::Unmemoized(cons) => Some((Head::Constructor(cons), false)),
            Routine::Visit(family, sort) => Some((Head::Visit(family, sort), true)),
            _ => None,
        }
    }

    /// The production that the routine applies, if it applies one.
    pub fn production(&self, id: RoutineId, specification: &Specification) -> Option<ConsId> {
        let (Routine::Apply(cons) | Routine::Unmemoized(cons)) = self.all[id.index()] else { return None };
        specification.algebra.production(cons).map(|_| cons)
    }

    pub(super) fn global(&mut self, closed: RoutineId, heap: &Heap) -> usize {
        *self.globals.entry(closed).or_insert_with(|| heap.add_global())
    }

    pub(super) fn get(&self, id: RoutineId) -> &Routine {
        &self.all[id.index()]
    }
}
