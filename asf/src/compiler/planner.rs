//! Turns one equation into a plan.
//!
//! The planner follows the equation in the order of its evaluation: the left side, each condition, the right side.
//! [`matching`](super::matching) adds the steps for patterns, and [`terms`](super::terms) the expressions for terms.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::plan::{Expression, Plan, PlanStep, ValueId, ValueTable};
use super::{Compiler, Operation, Test};
use crate::equation::{Operator, Pattern, Relation, VariableId};
use crate::heap::Origin;
use crate::specification::RuleId;

/// What a variable stands for.
#[derive(Clone, Copy)]
pub(super) enum Binding {
    Term(ValueId),
    /// The elements `from..to` of a list. They are only made a list of their own if something needs that.
    Sublist {
        list: ValueId,
        from: ValueId,
        to: ValueId,
    },
}

/// The plan of one equation, while it is being made.
pub(super) struct Planner<'a, 'c> {
    pub compiler: &'a mut Compiler<'c>,
    pub values: &'a mut ValueTable,
    rule: Option<RuleId>,
    pub steps: Vec<PlanStep>,
    pub origins: FxHashMap<ValueId, Origin>,
    pub bindings: FxHashMap<VariableId, Binding>,
    /// The patterns that have been matched, with their values. Those are in normal form, so a right side that repeats
    /// such a pattern uses the value and builds nothing.
    pub matched: Vec<(&'a Pattern, ValueId)>,
    /// Whether the program runs only once, so that caching the values of closed terms gains nothing.
    pub runs_once: bool,
}

impl<'a, 'c> Planner<'a, 'c> {
    pub fn new(compiler: &'a mut Compiler<'c>, values: &'a mut ValueTable, rule: Option<RuleId>) -> Planner<'a, 'c> {
        Planner {
            compiler,
            values,
            rule,
            steps: Vec::new(),
            origins: FxHashMap::default(),
            bindings: FxHashMap::default(),
            matched: Vec::new(),
            runs_once: false,
        }
    }

    pub fn running_once(self) -> Self {
        Planner { runs_once: true, ..self }
    }

    pub fn operate(&mut self, operation: Operation, arguments: Vec<ValueId>) -> ValueId {
        self.values.add(Expression::Operate(Arc::new(operation), arguments))
    }

    pub fn conditions(&mut self, conditions: &'a [Relation]) {
        for condition in conditions {
            self.condition(condition);
        }
    }

    pub fn condition(&mut self, Relation { left, operator, right }: &'a Relation) {
        let is_positive = matches!(operator, Operator::Equal | Operator::Match);
        // `t == c`, where `c` has only constructors, is planned as the match `c := t`. The decision tree can share a
        // match between equations, and `c` is never built.
        let (pattern, term) = match operator {
            Operator::Match | Operator::Mismatch => (left, right),
            _ if self.is_value(right) => (right, left),
            _ if self.is_value(left) => (left, right),
            _ => return self.compare(left, right, is_positive),
        };
        let value = self.evaluated(term);
        if is_positive { self.match_all(&[(pattern, value)]) } else { self.mismatch(pattern, value) }
    }

    fn compare(&mut self, left: &'a Pattern, right: &'a Pattern, must_be_equal: bool) {
        let test = if self.is_node(left) && self.is_node(right) { Test::EqualNodes } else { Test::Equal };
        let left = self.evaluated(left);
        let right = self.evaluated(right);
        self.steps.push(PlanStep::Test(test, left, right, must_be_equal));
    }

    /// Plans a match that has to fail. What it binds is forgotten afterwards.
    fn mismatch(&mut self, pattern: &'a Pattern, value: ValueId) {
        let outer_steps = std::mem::take(&mut self.steps);
        let outer_bindings = self.bindings.clone();
        let outer_matched = self.matched.clone();
        self.match_all(&[(pattern, value)]);
        let match_steps = std::mem::replace(&mut self.steps, outer_steps);
        self.bindings = outer_bindings;
        self.matched = outer_matched;
        self.steps.push(PlanStep::Not(match_steps));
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
    pub fn finish_traced(mut self, rule: RuleId, arity: usize, result: ValueId) -> Plan {
        let mut bindings: Vec<(VariableId, Binding)> = self.bindings.clone().into_iter().collect();
        bindings.sort_unstable_by_key(|&(variable, _)| variable);
        let mut shown: Vec<ValueId> = (0..arity).map(|index| self.values.add(Expression::Argument(index))).collect();
        shown.extend(bindings.iter().map(|&(_, binding)| self.value_of(binding)));
        let show =
            self.operate(Operation::Show(rule, bindings.into_iter().map(|(variable, _)| variable).collect()), shown);
        Plan { show: Some(show), ..self.finish(result) }
    }

    pub fn finish(mut self, result: ValueId) -> Plan {
        // In `X := f(…) ===> … = X` the last condition computes the result. Without that step, it is a tail call.
        self.steps.pop_if(|last| *last == PlanStep::Evaluate(result));
        Plan { rule: self.rule, steps: self.steps.into(), result, exit: None, origins: self.origins, show: None }
    }
}
