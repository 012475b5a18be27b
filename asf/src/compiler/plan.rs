//! Plans: what one equation does, as a sequence of tests on values.
//!
//! A value is the number of an [`Expression`]. Naming a value computes nothing: the emitter does that where a step or
//! the result first needs it. The plan of `f(s(N), N) = g(N)` is:
//!
//! ```text
//! v0 = argument 0    v1 = argument 1    v2 = child 0 of v0    v3 = call g(v2)
//! steps:  v0 is an `s`;  v1 equals v2
//! result: v3
//! ```

use std::collections::VecDeque;
use std::sync::Arc;

use indexmap::IndexSet;
use meta_env_sdf::index_type;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::program::{Label, Operation, RoutineId, Test};
use crate::heap::{Origin, Static};
use crate::specification::{ConsId, RuleId};

index_type!(
    /// The number of an expression in a [`ValueTable`].
    pub(super) ValueId
);

/// How a value is computed from others. Equal expressions have equal values.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Expression {
    Argument(usize),
    Constant(Static),
    /// A node, its constructor, and an index. With the constructor in it, a child of an `f` is never taken for the same
    /// child of a `g`.
    Child(ValueId, ConsId, usize),
    Length(ValueId),
    /// A list and an index.
    Element(ValueId, ValueId),
    Sum(ValueId, ValueId),
    /// The counter of a loop. The number makes it differ from that of every other loop.
    Counter(usize),
    Build(ConsId, Vec<ValueId>),
    /// A call with a side effect has a number that makes it differ from every other.
    Call(RoutineId, Vec<ValueId>, Option<usize>),
    /// A term without variables, which is evaluated at most once in a run.
    Closed(RoutineId),
    Operate(Arc<Operation>, Vec<ValueId>),
}

impl Expression {
    pub fn operands(&self) -> Vec<ValueId> {
        match self {
            Expression::Argument(_) | Expression::Constant(_) | Expression::Counter(_) | Expression::Closed(_) => {
                Vec::new()
            }
            Expression::Child(of, ..) | Expression::Length(of) => vec![*of],
            Expression::Element(one, other) | Expression::Sum(one, other) => vec![*one, *other],
            Expression::Build(_, all) | Expression::Call(_, all, _) | Expression::Operate(_, all) => all.clone(),
        }
    }
}

/// Numbers the expressions of all equations of a routine. An expression has a higher number than its operands.
#[derive(Default)]
pub(super) struct ValueTable(pub IndexSet<Expression, FxBuildHasher>);

impl ValueTable {
    pub fn add(&mut self, value: Expression) -> ValueId {
        ValueId::new(self.0.insert_full(value).0)
    }

    pub fn small(&mut self, number: i64) -> ValueId {
        self.add(Expression::Constant(Static::small(number)))
    }

    pub fn as_small(&self, id: ValueId) -> Option<i64> {
        if let Expression::Constant(constant) = self[id] { constant.as_small() } else { None }
    }

    /// `base + amount`, with constants folded, so that `(i + 1) + 1` and `i + 2` are one value.
    pub fn shifted(&mut self, base: ValueId, amount: i64) -> ValueId {
        if amount == 0 {
            return base;
        }
        if let Some(known) = self.as_small(base) {
            return self.small(known + amount);
        }
        if let Expression::Sum(inner, offset) = self[base]
            && let Some(offset) = self.as_small(offset)
        {
            return self.shifted(inner, offset + amount);
        }
        let amount = self.small(amount);
        self.add(Expression::Sum(base, amount))
    }
}

impl std::ops::Index<ValueId> for ValueTable {
    type Output = Expression;

    fn index(&self, id: ValueId) -> &Expression {
        &self.0[id.index()]
    }
}

/// Something that has to succeed for an equation to apply.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum PlanStep {
    /// The value has one of these constructors, which are sorted. It `may_be_small` if its sort holds numbers, which
    /// have no header to read.
    Is { value: ValueId, constructors: Arc<[ConsId]>, may_be_small: bool },
    /// The test has this outcome.
    Test(Test, ValueId, ValueId, bool),
    /// Computes a side of a condition here, so that conditions run in the order in which they are written.
    Evaluate(ValueId),
    /// Tries the later steps with the counter at each number from `first` up to and including `last`.
    Loop { counter: ValueId, first: ValueId, last: ValueId },
    /// Succeeds if these steps fail.
    Not(Vec<PlanStep>),
}

impl PlanStep {
    pub fn values(&self) -> Vec<ValueId> {
        match self {
            PlanStep::Is { value, .. } | PlanStep::Evaluate(value) => vec![*value],
            PlanStep::Test(_, one, other, _) | PlanStep::Loop { first: one, last: other, .. } => vec![*one, *other],
            PlanStep::Not(steps) => steps.iter().flat_map(PlanStep::values).collect(),
        }
    }
}

/// One way for a routine to give a result: if all steps succeed, it returns `result`.
#[derive(Clone)]
pub(super) struct Plan {
    pub rule: Option<RuleId>,
    pub steps: VecDeque<PlanStep>,
    pub result: ValueId,
    /// Where to jump in place of returning. The steps inside a [`PlanStep::Not`] end so.
    pub exit: Option<Label>,
    /// The layout that this equation gives to the terms that it builds. It is no part of an expression, so that terms
    /// which differ only in layout are still shared.
    pub origins: FxHashMap<ValueId, Origin>,
    /// The operation that reports the step to the observer, once the equation is known to apply.
    pub show: Option<ValueId>,
}

impl Plan {
    pub fn returning(result: ValueId) -> Plan {
        Plan { rule: None, steps: VecDeque::new(), result, exit: None, origins: FxHashMap::default(), show: None }
    }

    pub fn always_applies(&self) -> bool {
        self.steps.iter().all(|step| matches!(step, PlanStep::Evaluate(_)))
    }
}
