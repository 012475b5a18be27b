//! Compiles all equations of a function into one match program.
//!
//! Trying equations one by one repeats work: two that start with `f(s(…))` both look at the argument, and two with the
//! condition `g(N) == …` both call `g`. The compiler shares that work, in two stages:
//!
//! 1. The [`planner`] turns each equation into a [`plan`]: a sequence of tests, and a result. Equal expressions get one
//!    number across all equations (value numbering), so it is plain what two plans have in common.
//! 2. [`emit`] merges the plans into a decision tree, and writes that as a [`program`].
//!
//! ```text
//! [zero] f(0)    = 0          switch r0
//! [more] f(s(N)) = f(N)         case 0:  return 0
//!                               case s:  r1 = child 0 of r0;  tail call f(r1)
//!                             r1 = build f(r0);  return r1
//! ```
//!
//! The last line is for a call to which no equation applies. Such a call is *stuck*, and is its own normal form.

mod cached_calls;
mod emit;
mod matching;
mod plan;
mod planner;
mod program;
mod routine;
mod terms;

use meta_env_sdf::text::Diagnostic;

pub(crate) use program::{Instruction, Label, Operand, Operation, Program, Register, RoutineId, SmallOperator, Test};
pub(crate) use routine::{Goal, Routine, Routines};

use crate::equation::{Operator, Pattern};
use crate::heap::{Heap, Origin, Static};
use crate::specification::{Builtin, ConsId, Head, Rule, RuleId, Shape, Specification};
use crate::traversal::Strategy;
use plan::{Expression, Plan, PlanStep, ValueTable};
use planner::Planner;

pub(crate) struct Compiler<'a> {
    pub specification: &'a Specification,
    pub heap: &'a Heap,
    pub routines: &'a mut Routines,
    /// Whether programs count their steps.
    pub is_metered: bool,
    /// Whether programs also report each step to the observer.
    pub is_traced: bool,
}

impl Compiler<'_> {
    /// Fails if an equation is not well sorted, or a traversal function is ill-formed.
    pub fn compile(&mut self, id: RoutineId) -> Result<Program, Diagnostic> {
        let mut values = ValueTable::default();
        let routine = self.routines.get(id).clone();
        for rule in self.rules_in(&routine) {
            self.specification.check_sorts(&self.specification.rules[rule.index()])?;
        }
        let (arity, plans) = match routine {
            Routine::Apply(cons) => self.application(cons, true, &mut values)?,
            Routine::Unmemoized(cons) => self.application(cons, false, &mut values)?,
            Routine::Visit(family, sort) => {
                let rules = self.specification.rules_of(Head::Visit(family, sort));
                let arity = rules.first().map_or(0, |rule| arity(&self.specification.rules[rule.index()]));
                let mut plans = self.equations(rules, &mut values);
                plans.push(declining(&mut values));
                (arity, plans)
            }
            Routine::Closed(term) => {
                let remember = Operation::Remember(self.routines.global(id, self.heap));
                let mut planner = Planner::new(self, &mut values, None).running_once();
                let value = planner.closed_term(&term);
                let result = planner.operate(remember, vec![value]);
                (0, vec![planner.finish(result)])
            }
            Routine::Equality { rule: id, parts } => {
                let rule = &self.specification.rules[id.index()];
                let mut planner = Planner::new(self, &mut values, Some(id));
                planner.arguments(&parts);
                planner.conditions(&rule.conditions);
                let result = planner.term(&rule.claim.right);
                (parts.len(), vec![planner.finish(result), declining(&mut values)])
            }
            Routine::Probe(id, goal) => (
                arity(&self.specification.rules[id.index()]),
                vec![self.probe(id, goal, &mut values), declining(&mut values)],
            ),
            Routine::Test(test) => (0, vec![self.test(test, None, &mut values), declining(&mut values)]),
            Routine::TestSide { test, is_left } => {
                (0, vec![self.test(test, Some(is_left), &mut values), declining(&mut values)])
            }
        };
        Ok(emit::program(self, &values, arity, plans))
    }

    /// The rules whose sorts must be checked before `routine` is compiled. A closed term has none: it is part of a rule
    /// that has been checked already.
    fn rules_in<'f>(&'f self, routine: &'f Routine) -> &'f [RuleId] {
        match routine {
            Routine::Apply(cons) | Routine::Unmemoized(cons) => self.specification.rules_of(Head::Constructor(*cons)),
            Routine::Visit(family, sort) => self.specification.rules_of(Head::Visit(*family, *sort)),
            Routine::Closed(_) => &[],
            Routine::Equality { rule, .. }
            | Routine::Probe(rule, _)
            | Routine::Test(rule)
            | Routine::TestSide { test: rule, .. } => std::slice::from_ref(rule),
        }
    }

    /// One plan for each of `rules`, in the same order.
    fn equations(&mut self, rules: &[RuleId], values: &mut ValueTable) -> Vec<Plan> {
        let plan = |&id: &RuleId| {
            let rule = &self.specification.rules[id.index()];
            let mut planner = Planner::new(self, values, Some(id));
            planner.left_side(&rule.claim.left);
            planner.conditions(&rule.conditions);
            let result = planner.term(&rule.claim.right);
            if planner.compiler.is_traced {
                planner.finish_traced(id, arity(rule), result)
            } else {
                planner.finish(result)
            }
        };
        rules.iter().map(plan).collect()
    }

    fn probe(&mut self, id: RuleId, goal: Goal, values: &mut ValueTable) -> Plan {
        let rule = &self.specification.rules[id.index()];
        let (holding, term) = match goal {
            Goal::Conditions(count) => (count, None),
            Goal::Side { condition, is_left: true } => (condition, Some(&rule.conditions[condition].left)),
            Goal::Side { condition, is_left: false } => (condition, Some(&rule.conditions[condition].right)),
            Goal::Result => (rule.conditions.len(), Some(&rule.claim.right)),
        };
        let mut planner = Planner::new(self, values, Some(id));
        planner.left_side(&rule.claim.left);
        planner.conditions(&rule.conditions[..holding]);
        let result = match term {
            Some(term) => planner.term(term),
            None => planner.values.small(1),
        };
        planner.finish(result)
    }

    /// Plans a whole test, or with `side` only the left (`true`) or right (`false`) side of its claim.
    fn test(&mut self, id: RuleId, side: Option<bool>, values: &mut ValueTable) -> Plan {
        let test = &self.specification.rules[id.index()];
        let mut planner = Planner::new(self, values, Some(id)).running_once();
        planner.conditions(&test.conditions);
        let result = match (side, test.claim.operator) {
            (Some(true), Operator::Equal | Operator::Unequal) => planner.term(&test.claim.left),
            (Some(true), _) => planner.values.add(Expression::Constant(Static::absent())),
            (Some(false), _) => planner.term(&test.claim.right),
            (None, _) => {
                planner.condition(&test.claim);
                planner.values.small(1)
            }
        };
        planner.finish(result)
    }

    /// The arity and the plans of [`Routine::Apply`]. A built-in is tried first, then the equations, and the last plan
    /// builds the stuck term. A traversal or `memo` function only hands its arguments to the machine.
    fn application(
        &mut self,
        cons: ConsId,
        may_memoize: bool,
        values: &mut ValueTable,
    ) -> Result<(usize, Vec<Plan>), Diagnostic> {
        let specification = self.specification;
        let rules = specification.rules_of(Head::Constructor(cons));
        let Shape::Node(id) = specification.algebra.shape(cons) else {
            let mut plans = self.equations(rules, values);
            plans.push(Plan::returning(values.add(Expression::Argument(0))));
            return Ok((1, plans));
        };
        let grammar = &specification.algebra.grammar;
        let arguments: Vec<_> = (0..specification.algebra.arguments(cons).len())
            .map(|index| values.add(Expression::Argument(index)))
            .collect();
        let operate = |values: &mut ValueTable, operation: Operation| {
            values.add(Expression::Operate(operation.into(), arguments.clone()))
        };
        if Strategy::of(grammar, id)?.is_some() {
            if !specification.traversals.contains_key(&cons) {
                let mut error =
                    Diagnostic::error("ill-formed traversal function: its result has another sort than its arguments");
                if let Some(place) = &grammar[id].place {
                    error = error.at(place.clone(), "");
                }
                return Err(error);
            }
            return Ok((arguments.len(), vec![Plan::returning(operate(values, Operation::Traverse(cons)))]));
        }
        if may_memoize && grammar[id].has("memo") && !specification.has_effect(cons) {
            let memoize = Operation::Memoize(self.routines.id(Routine::Unmemoized(cons)));
            return Ok((arguments.len(), vec![Plan::returning(operate(values, memoize))]));
        }
        let mut plans = Vec::new();
        if let Some(name) = grammar[id].text_of("built-in") {
            let result = operate(values, Operation::Builtin(Builtin::named(name).unwrap_or(Builtin::Unknown), cons));
            let absent = values.add(Expression::Constant(Static::absent()));
            plans.push(Plan {
                steps: [PlanStep::Test(Test::Identical, result, absent, false)].into(),
                ..Plan::returning(result)
            });
        }
        plans.extend(self.equations(rules, values));
        plans.push(if grammar[id].has("complete") {
            Plan::returning(operate(values, Operation::Incomplete(cons)))
        } else {
            let mut planner = Planner::new(self, values, None);
            let stuck = planner.stuck(cons, arguments.clone());
            planner.finish(stuck)
        });
        Ok((arguments.len(), plans))
    }

    /// A production without arguments, or a token, as a cell that never moves. `None` if memory is short.
    fn constant(&mut self, cons: ConsId, origin: Origin, text: &str) -> Option<Static> {
        let key = (cons, origin, text.to_owned());
        if let Some(&known) = self.routines.constants.get(&key) {
            return Some(known);
        }
        let constant = self.heap.make_static(text.len(), |heap| match self.specification.algebra.shape(cons) {
            Shape::Node(_) => Ok(heap.node(cons, origin, std::iter::empty())),
            Shape::Token(_) => heap.token(cons, origin, text),
            Shape::List(_) => heap.concat(cons, origin, &[]),
        })?;
        self.routines.constants.insert(key, constant);
        Some(constant)
    }

    /// The operator that does the work of `routine` on small numbers, if that is built-in arithmetic or a comparison. A
    /// comparison needs the constants `true` and `false` of its result sort.
    fn small_operator(&mut self, routine: RoutineId) -> Option<SmallOperator> {
        let Routine::Apply(cons) = *self.routines.get(routine) else { return None };
        let specification = self.specification;
        let algebra = &specification.algebra;
        let Shape::Node(id) = algebra.shape(cons) else { return None };
        let builtin = Builtin::named(algebra.grammar[id].text_of("built-in")?)?;
        if algebra.arguments(cons).len() != 2 {
            return None;
        }
        let result = algebra.result(cons);
        let gives_numbers = algebra.is_below(algebra.result(algebra.natural?), result);
        let mut truth = |name: &str| {
            let named = algebra.below(result).iter().find_map(|&sort| algebra.constructor_named(sort, name, 0));
            self.constant(named.filter(|&cons| !specification.is_function(cons))?, Origin::NONE, "")
        };
        let mut less = |swapped, then, otherwise| {
            Some(SmallOperator::Less { swapped, then: truth(then)?, otherwise: truth(otherwise)? })
        };
        match builtin {
            Builtin::IntegerLess => less(false, "true", "false"),
            Builtin::IntegerGreater => less(true, "true", "false"),
            Builtin::IntegerLessEqual => less(true, "false", "true"),
            Builtin::IntegerGreaterEqual => less(false, "false", "true"),
            _ if !gives_numbers => None,
            Builtin::IntegerAdd => Some(SmallOperator::Add),
            Builtin::IntegerSubtract => Some(SmallOperator::Subtract),
            Builtin::IntegerCutOff => Some(SmallOperator::CutOff),
            Builtin::IntegerMultiply => Some(SmallOperator::Multiply),
            Builtin::IntegerDivide => Some(SmallOperator::Divide),
            Builtin::IntegerModulo => Some(SmallOperator::Modulo),
            _ => None,
        }
    }
}

/// The number of arguments of the rule's routine. An equation for a token or a list takes that as its one argument.
fn arity(rule: &Rule) -> usize {
    if let Pattern::Application { arguments, .. } = rule.claim.left.unspliced() { arguments.len() } else { 1 }
}

/// The plan that returns the absent term.
fn declining(values: &mut ValueTable) -> Plan {
    Plan::returning(values.add(Expression::Constant(Static::absent())))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{constructor, rewrite, specification};

    /// The instructions of the function `name` that satisfy `is_counted`.
    fn count(specification: &Specification, name: &str, is_counted: impl Fn(&Instruction) -> bool) -> usize {
        let heap = Heap::new(64 << 20, None).unwrap();
        let mut routines = Routines::default();
        let routine = routines.id(Routine::Apply(constructor(specification, name)));
        let mut compiler =
            Compiler { specification, heap: &heap, routines: &mut routines, is_metered: false, is_traced: false };
        compiler.compile(routine).unwrap().instructions.iter().filter(|instruction| is_counted(instruction)).count()
    }

    #[test]
    fn each_subterm_is_switched_on_once() {
        let specification = specification("equations [zero] f(0) = 0 [one] f(s(0)) = 0 [more] f(s(s(N))) = N");
        // Once on the argument, and once on its child. One equation at a time would take five.
        assert_eq!(count(&specification, "f", |it| matches!(it, Instruction::Switch { .. })), 2);
        assert_eq!(rewrite(&specification, "f(s(s(s(0))))"), "s(0)");
    }

    #[test]
    fn a_call_in_the_conditions_of_two_equations_is_made_once() {
        let specification = specification(
            "equations
        [same] g(M, N) = M
        [zero] f(N) = 0 when g(N, N) == 0
        [one] f(N) = N when g(N, N) == s(0)",
        );
        assert_eq!(count(&specification, "f", |it| matches!(it, Instruction::Call { .. })), 1);
        assert_eq!(rewrite(&specification, "f(s(0))"), "s(0)");
    }

    #[test]
    fn a_call_at_the_top_of_a_right_side_is_a_tail_call() {
        let specification = specification("equations [down] f(s(N)) = f(N)");
        assert_eq!(count(&specification, "f", |it| matches!(it, Instruction::TailCall { .. })), 1);
        assert_eq!(count(&specification, "f", |it| matches!(it, Instruction::Call { .. })), 0);
    }

    #[test]
    fn only_a_list_variable_that_another_follows_needs_a_loop() {
        let specification = specification(
            "context-free syntax last(Nats) -> Nat  twice(Nats) -> Nat
        equations
        [last] last([X, N]) = N
        [twice] twice([X, N, Y, N, Z]) = N",
        );
        let is_loop_exit =
            |it: &Instruction| matches!(it, Instruction::Branch { test: Test::AtMost, left: Operand::Register(_), .. });
        assert_eq!(count(&specification, "last", is_loop_exit), 0);
        assert_eq!(count(&specification, "twice", is_loop_exit), 2);
        // `X` is as short as possible, so the outer pair is found before the inner one.
        assert_eq!(rewrite(&specification, "twice([s(0), 0, 0, s(0)])"), "s(0)");
    }
}
