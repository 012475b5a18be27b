//! Compiles all equations of a function into one match program.
//!
//! Each equation first becomes a plan: a row of steps over values, of which equal ones are one value, so that what
//! stands twice is computed once. The plans are then merged into a decision tree.

mod emit;
mod matching;
mod plan;
mod program;
mod terms;

use indexmap::IndexSet;
use meta_env_sdf::grammar::SymbolId;
use meta_env_sdf::text::Diagnostic;
use rustc_hash::{FxBuildHasher, FxHashMap};

pub(crate) use program::{Instruction, Label, Operand, Operation, Program, Register, RoutineId, SmallOperator, Test};

use crate::equation::{Operator, Pattern};
use crate::heap::{Heap, Origin, Static};
use crate::specification::Builtin;
use crate::specification::{ConsId, FamilyId, Head, Rule, RuleId, Shape, Specification};
use crate::traversal::Strategy;
use plan::{Plan, PlanStep, Planner, Value, Values};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Routine {
    /// Normalizes a production over normal arguments, or a whole token or list.
    Apply(ConsId),
    /// The same, past the table of a `memo` function.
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

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Goal {
    /// The left side matches, and this many conditions hold.
    Conditions(usize),
    /// The value of one side of a condition, after those before it.
    Side {
        condition: usize,
        is_left: bool,
    },
    Result,
}

/// The functions that programs have mentioned so far.
#[derive(Default)]
pub(crate) struct Routines {
    all: IndexSet<Routine, FxBuildHasher>,
    globals: FxHashMap<RoutineId, usize>,
    constants: FxHashMap<(ConsId, Origin, String), Static>,
}

impl Routines {
    pub fn id(&mut self, function: Routine) -> RoutineId {
        RoutineId::new(self.all.insert_full(function).0)
    }

    /// Whose equations it runs, and whether every call of those passes through it.
    pub fn head(&self, id: RoutineId) -> Option<(Head, bool)> {
        match self.all[id.index()] {
            Routine::Apply(cons) => Some((Head::Constructor(cons), true)),
            Routine::Unmemoized(cons) => Some((Head::Constructor(cons), false)),
            Routine::Visit(family, sort) => Some((Head::Visit(family, sort), true)),
            _ => None,
        }
    }

    /// The production that it applies, if it does.
    pub fn production(&self, id: RoutineId, specification: &Specification) -> Option<ConsId> {
        let (Routine::Apply(cons) | Routine::Unmemoized(cons)) = self.all[id.index()] else { return None };
        specification.algebra.production(cons).map(|_| cons)
    }

    fn global(&mut self, closed: RoutineId, heap: &Heap) -> usize {
        *self.globals.entry(closed).or_insert_with(|| heap.add_global())
    }
}

pub(crate) struct Compiler<'a> {
    pub specification: &'a Specification,
    pub heap: &'a Heap,
    pub routines: &'a mut Routines,
    /// Whether programs count their steps.
    pub is_metered: bool,
    /// Whether they also show them.
    pub is_traced: bool,
}

impl Compiler<'_> {
    pub fn compile(&mut self, id: RoutineId) -> Result<Program, Diagnostic> {
        let mut values = Values::default();
        let function = self.routines.all[id.index()].clone();
        for rule in self.rules_in(&function) {
            self.specification.check_sorts(&self.specification.rules[rule.index()])?;
        }
        let (arity, plans) = match function {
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
                rule.conditions.iter().for_each(|condition| planner.condition(condition));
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

    /// The rules that a function's program is made from. A closed term is part of a rule that has been compiled.
    fn rules_in<'f>(&'f self, function: &'f Routine) -> &'f [RuleId] {
        match function {
            Routine::Apply(cons) | Routine::Unmemoized(cons) => self.specification.rules_of(Head::Constructor(*cons)),
            Routine::Visit(family, sort) => self.specification.rules_of(Head::Visit(*family, *sort)),
            Routine::Closed(_) => &[],
            Routine::Equality { rule, .. }
            | Routine::Probe(rule, _)
            | Routine::Test(rule)
            | Routine::TestSide { test: rule, .. } => std::slice::from_ref(rule),
        }
    }

    fn equations(&mut self, rules: &[RuleId], values: &mut Values) -> Vec<Plan> {
        let plan = |&id: &RuleId| {
            let rule = &self.specification.rules[id.index()];
            let mut planner = Planner::new(self, values, Some(id));
            planner.left_side(&rule.claim.left);
            rule.conditions.iter().for_each(|condition| planner.condition(condition));
            let result = planner.term(&rule.claim.right);
            if planner.compiler.is_traced {
                planner.finish_shown(id, arity(rule), result)
            } else {
                planner.finish(result)
            }
        };
        rules.iter().map(plan).collect()
    }

    fn probe(&mut self, id: RuleId, goal: Goal, values: &mut Values) -> Plan {
        let rule = &self.specification.rules[id.index()];
        let (holding, term) = match goal {
            Goal::Conditions(count) => (count, None),
            Goal::Side { condition, is_left: true } => (condition, Some(&rule.conditions[condition].left)),
            Goal::Side { condition, is_left: false } => (condition, Some(&rule.conditions[condition].right)),
            Goal::Result => (rule.conditions.len(), Some(&rule.claim.right)),
        };
        let mut planner = Planner::new(self, values, Some(id));
        planner.left_side(&rule.claim.left);
        rule.conditions[..holding].iter().for_each(|condition| planner.condition(condition));
        let result = match term {
            Some(term) => planner.term(term),
            None => planner.values.small(1),
        };
        planner.finish(result)
    }

    fn test(&mut self, id: RuleId, side: Option<bool>, values: &mut Values) -> Plan {
        let test = &self.specification.rules[id.index()];
        let mut planner = Planner::new(self, values, Some(id)).running_once();
        test.conditions.iter().for_each(|condition| planner.condition(condition));
        let result = match (side, test.claim.operator) {
            (Some(true), Operator::Equal | Operator::Unequal) => planner.term(&test.claim.left),
            (Some(true), _) => planner.values.add(Value::Constant(Static::absent())),
            (Some(false), _) => planner.term(&test.claim.right),
            (None, _) => {
                planner.condition(&test.claim);
                planner.values.small(1)
            }
        };
        planner.finish(result)
    }

    /// A built-in goes before the equations, and after them the term stays as it is.
    fn application(
        &mut self,
        cons: ConsId,
        may_memoize: bool,
        values: &mut Values,
    ) -> Result<(usize, Vec<Plan>), Diagnostic> {
        let specification = self.specification;
        let rules = specification.rules_of(Head::Constructor(cons));
        let Shape::Node(id) = specification.algebra.shape(cons) else {
            let mut plans = self.equations(rules, values);
            plans.push(Plan::giving(values.add(Value::Argument(0))));
            return Ok((1, plans));
        };
        let grammar = &specification.algebra.grammar;
        let arguments: Vec<_> =
            (0..specification.algebra.arguments(cons).len()).map(|index| values.add(Value::Argument(index))).collect();
        let operate =
            |values: &mut Values, operation: Operation| values.add(Value::Operate(operation.into(), arguments.clone()));
        if Strategy::of(grammar, id)?.is_some() {
            if !specification.traversals.contains_key(&cons) {
                let error =
                    Diagnostic::error("ill-formed traversal function: its result has another sort than its arguments");
                return Err(grammar[id].place.iter().fold(error, |error, place| error.at(place.clone(), "")));
            }
            return Ok((arguments.len(), vec![Plan::giving(operate(values, Operation::Traverse(cons)))]));
        }
        if may_memoize && grammar[id].has("memo") && !specification.has_effect(cons) {
            let memoize = Operation::Memoize(self.routines.id(Routine::Unmemoized(cons)));
            return Ok((arguments.len(), vec![Plan::giving(operate(values, memoize))]));
        }
        let mut plans = Vec::new();
        if let Some(name) = grammar[id].text_of("built-in") {
            let result = operate(values, Operation::Builtin(Builtin::named(name).unwrap_or(Builtin::Unknown), cons));
            let absent = values.add(Value::Constant(Static::absent()));
            plans.push(Plan {
                steps: [PlanStep::Test(Test::Identical, result, absent, false)].into(),
                ..Plan::giving(result)
            });
        }
        plans.extend(self.equations(rules, values));
        plans.push(if grammar[id].has("complete") {
            Plan::giving(operate(values, Operation::Incomplete(cons)))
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
        let known = self.routines.constants.get(&key).copied();
        let constant = known.or_else(|| {
            self.heap.make_static(text.len(), |heap| match self.specification.algebra.shape(cons) {
                Shape::Node(_) => Ok(heap.node(cons, origin, std::iter::empty())),
                Shape::Token(_) => heap.token(cons, origin, text),
                Shape::List(_) => heap.concat(cons, origin, &[]),
            })
        })?;
        self.routines.constants.insert(key, constant);
        Some(constant)
    }

    /// The quick way to apply a built-in function to small numbers, if there is one.
    fn small_operator(&mut self, function: RoutineId) -> Option<SmallOperator> {
        let Routine::Apply(cons) = self.routines.all[function.index()] else { return None };
        let specification = self.specification;
        let algebra = &specification.algebra;
        let Shape::Node(id) = algebra.shape(cons) else { return None };
        let builtin =
            Builtin::named(algebra.grammar[id].text_of("built-in")?).filter(|_| algebra.arguments(cons).len() == 2)?;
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

/// A token or a list is passed whole.
fn arity(rule: &Rule) -> usize {
    if let Pattern::Application { arguments, .. } = rule.claim.left.unspliced() { arguments.len() } else { 1 }
}

fn declining(values: &mut Values) -> Plan {
    Plan::giving(values.add(Value::Constant(Static::absent())))
}
