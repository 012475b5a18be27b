//! What one equation does, as a row of steps over values.

use std::collections::VecDeque;
use std::sync::Arc;

use indexmap::IndexSet;
use meta_env_sdf::index_type;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{Compiler, Label, Operation, RoutineId, Test};
use crate::equation::{Operator, Pattern, Relation, VariableId};
use crate::heap::{Origin, Static};
use crate::specification::{ConsId, RuleId};

index_type!(pub(super) ValueId);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Value {
    Argument(usize),
    Constant(Static),
    /// The constructor keeps the children of different nodes apart.
    Child(ValueId, ConsId, usize),
    Length(ValueId),
    Element(ValueId, ValueId),
    Sum(ValueId, ValueId),
    /// The counter of a loop.
    Counter(usize),
    Build(ConsId, Vec<ValueId>),
    /// A call with a side effect has a number that makes it differ from every other.
    Call(RoutineId, Vec<ValueId>, Option<usize>),
    Closed(RoutineId),
    Operate(Arc<Operation>, Vec<ValueId>),
}

impl Value {
    pub fn operands(&self) -> Vec<ValueId> {
        match self {
            Value::Argument(_) | Value::Constant(_) | Value::Counter(_) | Value::Closed(_) => Vec::new(),
            Value::Child(of, ..) | Value::Length(of) => vec![*of],
            Value::Element(one, other) | Value::Sum(one, other) => vec![*one, *other],
            Value::Build(_, all) | Value::Call(_, all, _) | Value::Operate(_, all) => all.clone(),
        }
    }
}

/// The values of all equations of a function. A value comes after its operands.
#[derive(Default)]
pub(super) struct Values(pub IndexSet<Value, FxBuildHasher>);

impl Values {
    pub fn add(&mut self, value: Value) -> ValueId {
        ValueId::new(self.0.insert_full(value).0)
    }

    pub fn small(&mut self, number: i64) -> ValueId {
        self.add(Value::Constant(Static::small(number)))
    }

    pub fn as_small(&self, id: ValueId) -> Option<i64> {
        if let Value::Constant(constant) = self[id] { constant.as_small() } else { None }
    }

    pub fn shifted(&mut self, base: ValueId, amount: i64) -> ValueId {
        match (self.as_small(base), &self[base]) {
            _ if amount == 0 => base,
            (Some(known), _) => self.small(known + amount),
            (_, &Value::Sum(inner, more)) if self.as_small(more).is_some() => {
                self.shifted(inner, self.as_small(more).unwrap_or(0) + amount)
            }
            _ => {
                let amount = self.small(amount);
                self.add(Value::Sum(base, amount))
            }
        }
    }
}

impl std::ops::Index<ValueId> for Values {
    type Output = Value;

    fn index(&self, id: ValueId) -> &Value {
        &self.0[id.index()]
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum PlanStep {
    /// The value has one of these constructors, which are in order.
    Is {
        value: ValueId,
        constructors: Arc<[ConsId]>,
        may_be_small: bool,
    },
    /// The test has this outcome.
    Test(Test, ValueId, ValueId, bool),
    Evaluate(ValueId),
    /// Tries the later steps with the counter at each number from `first` up to and including `last`.
    Loop {
        counter: ValueId,
        first: ValueId,
        last: ValueId,
    },
    /// These steps fail.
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

#[derive(Clone)]
pub(super) struct Plan {
    pub rule: Option<RuleId>,
    pub steps: VecDeque<PlanStep>,
    pub result: ValueId,
    /// Where to go in place of giving the result.
    pub exit: Option<Label>,
    /// How this equation spells what it builds. Values leave that out, so that spelling does not hinder sharing.
    pub origins: FxHashMap<ValueId, Origin>,
    /// What shows the step to an observer, once the equation is known to apply.
    pub show: Option<ValueId>,
}

impl Plan {
    pub fn giving(result: ValueId) -> Plan {
        Plan { rule: None, steps: VecDeque::new(), result, exit: None, origins: FxHashMap::default(), show: None }
    }

    pub fn always_applies(&self) -> bool {
        self.steps.iter().all(|step| matches!(step, PlanStep::Evaluate(_)))
    }
}

#[derive(Clone, Copy)]
pub(super) enum Binding {
    Term(ValueId),
    /// Part of a list. It is only made a list of its own if something needs that.
    Sublist {
        list: ValueId,
        from: ValueId,
        to: ValueId,
    },
}

pub(super) struct Planner<'a, 'c> {
    pub compiler: &'a mut Compiler<'c>,
    pub values: &'a mut Values,
    rule: Option<RuleId>,
    pub steps: Vec<PlanStep>,
    pub origins: FxHashMap<ValueId, Origin>,
    pub bindings: FxHashMap<VariableId, Binding>,
    /// What has been matched is in normal form, and need not be built again.
    pub matched: Vec<(&'a Pattern, ValueId)>,
    /// Whether keeping the values of closed terms is of no use.
    pub runs_once: bool,
}

impl<'a, 'c> Planner<'a, 'c> {
    pub fn new(compiler: &'a mut Compiler<'c>, values: &'a mut Values, rule: Option<RuleId>) -> Planner<'a, 'c> {
        let (origins, bindings) = Default::default();
        Planner { compiler, values, rule, steps: Vec::new(), origins, bindings, matched: Vec::new(), runs_once: false }
    }

    pub fn running_once(self) -> Self {
        Planner { runs_once: true, ..self }
    }

    pub fn operate(&mut self, operation: Operation, arguments: Vec<ValueId>) -> ValueId {
        self.values.add(Value::Operate(Arc::new(operation), arguments))
    }

    pub fn condition(&mut self, Relation { left, operator, right }: &'a Relation) {
        let is_positive = matches!(operator, Operator::Equal | Operator::Match);
        // Comparing with a value is matching it, which a decision tree can share between equations.
        let (pattern, term) = match operator {
            Operator::Match | Operator::Mismatch => (left, right),
            _ if self.is_value(right) => (right, left),
            _ if self.is_value(left) => (left, right),
            _ => {
                let test = if self.is_node(left) && self.is_node(right) { Test::EqualNodes } else { Test::Equal };
                let (left, right) = (self.evaluated(left), self.evaluated(right));
                return self.steps.push(PlanStep::Test(test, left, right, is_positive));
            }
        };
        let value = self.evaluated(term);
        if is_positive {
            return self.match_all(&[(pattern, value)]);
        }
        let outside = (std::mem::take(&mut self.steps), self.bindings.clone(), self.matched.clone());
        self.match_all(&[(pattern, value)]);
        let inside = std::mem::take(&mut self.steps);
        (self.steps, self.bindings, self.matched) = outside;
        self.steps.push(PlanStep::Not(inside));
    }

    /// Whether no token and no list has the sort of `term`.
    fn is_node(&self, term: &Pattern) -> bool {
        let (specification, algebra) = (self.compiler.specification, &self.compiler.specification.algebra);
        let sorts = algebra.below(specification.sort_of(term));
        sorts.iter().all(|&sort| !algebra.has_tokens(sort) && algebra.element_of(sort).is_none())
    }

    fn evaluated(&mut self, term: &'a Pattern) -> ValueId {
        let value = self.term(term);
        self.steps.push(PlanStep::Evaluate(value));
        value
    }

    /// Like [`Planner::finish`], for a function of `arity` whose steps are traced.
    pub fn finish_shown(mut self, rule: RuleId, arity: usize, result: ValueId) -> Plan {
        let mut bindings: Vec<(VariableId, Binding)> = self.bindings.clone().into_iter().collect();
        bindings.sort_unstable_by_key(|&(variable, _)| variable);
        let mut shown: Vec<ValueId> = (0..arity).map(|index| self.values.add(Value::Argument(index))).collect();
        shown.extend(bindings.iter().map(|&(_, binding)| self.value_of(binding)));
        let show =
            self.operate(Operation::Show(rule, bindings.into_iter().map(|(variable, _)| variable).collect()), shown);
        Plan { show: Some(show), ..self.finish(result) }
    }

    pub fn finish(mut self, result: ValueId) -> Plan {
        // `X := f(…) ===> … = X` is a tail call.
        self.steps.pop_if(|last| *last == PlanStep::Evaluate(result));
        Plan { rule: self.rule, steps: self.steps.into(), result, exit: None, origins: self.origins, show: None }
    }
}
