//! Merges the plans of a function's equations into one program.
//!
//! Two things are balanced: no test should be repeated, and no equation should be emitted twice. So neighbouring plans
//! that start with the same test, or that ask for the constructor of the same value, go into one branch together, and
//! a branch that fails falls through to the plans after it. A value that was computed on the way stays available to
//! those. A call whose value may have been computed in a failed branch, or in an earlier round of a loop, has a
//! register of its own, which is looked at first.

use std::collections::VecDeque;
use std::sync::Arc;

use meta_env_sdf::deep;
use rustc_hash::{FxHashMap, FxHashSet};

use super::plan::{Plan, PlanStep, Value, ValueId, Values};
use super::{Compiler, Instruction, Label, Operand, Operation, Program, Register, RoutineId, Test};
use crate::heap::{Header, Origin, Static};
use crate::specification::ConsId;

pub(super) fn program(compiler: &mut Compiler, values: &Values, arity: usize, plans: Vec<Plan>) -> Program {
    let program = Program { arity, registers: arity, instructions: Vec::new(), rules: Vec::new(), targets: Vec::new() };
    let scope = Scope { next_register: arity, available: 0, is_guarded: false };
    let (known, kept) = Default::default();
    let mut emitter =
        Emitter { compiler, values, program, scope, known, trail: Vec::new(), kept, is_polled: false, loops: 0 };
    for call in calls_to_keep(values, &plans) {
        let register = emitter.register();
        emitter.kept.insert(call, (register, false));
        emitter.emit(&plans[0], Instruction::Move { to: register, from: Operand::Constant(Static::absent()) });
    }
    // The last plan always applies, so nothing arrives here.
    let end = emitter.label();
    emitter.plans(plans.into(), end);
    emitter.place(end);
    emitter.emit(&Plan::giving(ValueId(0)), Instruction::Return(Operand::Constant(Static::absent())));
    emitter.program
}

/// The calls without effect that a condition makes, and that a later equation or a later round can need again.
fn calls_to_keep(values: &Values, plans: &[Plan]) -> Vec<ValueId> {
    let mut varies = Vec::new();
    for value in &values.0 {
        let is_unique = matches!(value, Value::Counter(_) | Value::Call(.., Some(_)));
        varies.push(is_unique || value.operands().iter().any(|operand| varies[operand.index()]));
    }
    let calls_in = |mut to_visit: Vec<ValueId>| {
        let mut seen = FxHashSet::default();
        while let Some(id) = to_visit.pop() {
            to_visit.extend(seen.insert(id).then(|| values[id].operands()).into_iter().flatten());
        }
        seen.into_iter().filter(|&id| matches!(values[id], Value::Call(..)) && !varies[id.index()])
    };
    let mut in_conditions = FxHashSet::default();
    let mut kept = Vec::new();
    for plan in plans {
        let conditions: Vec<ValueId> = plan.steps.iter().flat_map(PlanStep::values).collect();
        let looped =
            plan.steps.iter().skip_while(|step| !matches!(step, PlanStep::Loop { .. })).flat_map(PlanStep::values);
        kept.extend(calls_in(looped.collect()));
        kept.extend(calls_in([&conditions[..], &[plan.result]].concat()).filter(|call| in_conditions.contains(call)));
        in_conditions.extend(calls_in(conditions));
    }
    kept.sort_unstable();
    kept.dedup();
    kept
}

#[derive(Clone, Copy)]
struct Scope {
    next_register: usize,
    /// How much of the trail holds here.
    available: usize,
    is_guarded: bool,
}

struct Emitter<'a, 'c> {
    compiler: &'a mut Compiler<'c>,
    values: &'a Values,
    program: Program,
    scope: Scope,
    known: FxHashMap<ValueId, Register>,
    /// The known values, in the order in which they became so.
    trail: Vec<ValueId>,
    /// The calls with a register of their own, and whether code that sets it has been emitted.
    kept: FxHashMap<ValueId, (Register, bool)>,
    is_polled: bool,
    loops: usize,
}

impl Emitter<'_, '_> {
    fn emit(&mut self, plan: &Plan, instruction: Instruction) {
        self.program.instructions.push(instruction);
        self.program.rules.push(plan.rule);
    }

    fn label(&mut self) -> Label {
        self.program.targets.push(0);
        Label::new(self.program.targets.len() - 1)
    }

    fn place(&mut self, label: Label) {
        self.program.targets[label.index()] = self.program.instructions.len() as u32;
        self.is_polled = false;
    }

    fn register(&mut self) -> Register {
        self.scope.next_register += 1;
        self.program.registers = self.program.registers.max(self.scope.next_register);
        Register::new(self.scope.next_register - 1)
    }

    /// Emits code that not every path passes, and forgets what it computes.
    fn scoped(&mut self, emit: impl FnOnce(&mut Self)) {
        let outer = Scope { available: self.trail.len(), ..self.scope };
        deep(|| emit(self));
        self.trail.drain(outer.available..).for_each(|value| _ = self.known.remove(&value));
        self.scope = outer;
    }

    /// Tries `plans` in order, and goes to `fail` if none applies.
    fn plans(&mut self, mut plans: VecDeque<Plan>, fail: Label) {
        while let Some(mut plan) = plans.pop_front() {
            while let Some(&PlanStep::Evaluate(value)) = plan.steps.front() {
                self.need(&plan, value);
                plan.steps.pop_front();
            }
            let Some(step) = plan.steps.pop_front() else { return self.result(&plan) };
            let operands: Vec<Operand> = match &step {
                PlanStep::Not(_) => Vec::new(),
                _ => step.values().into_iter().map(|value| self.need(&plan, value)).collect(),
            };
            let next = self.label();
            match step {
                PlanStep::Is { value, constructors, may_be_small } => {
                    let cases = self.gather_cases(value, constructors, plan, &mut plans);
                    self.switch(operands[0], may_be_small, cases, next);
                }
                PlanStep::Test(test, left, right, when) => {
                    self.emit(
                        &plan,
                        Instruction::Branch { test, left: operands[0], right: operands[1], when: !when, target: next },
                    );
                    let mut group = VecDeque::from([plan]);
                    while plans.front_mut().is_some_and(|other| self.take_step(other, |own| *own == step).is_some()) {
                        group.extend(plans.pop_front());
                    }
                    if group.iter().any(Plan::always_applies) {
                        // The later plans only get their turn if the test came out the other way.
                        let opposite = PlanStep::Test(test, left, right, !when);
                        plans.iter_mut().for_each(|later| later.steps.retain(|step| *step != opposite));
                    }
                    self.scoped(|emitter| emitter.plans(group, next));
                }
                PlanStep::Loop { counter, .. } => {
                    self.scoped(|emitter| emitter.repeat(plan, counter, operands[0], operands[1], next))
                }
                PlanStep::Not(steps) => self.unless(plan, steps, next),
                PlanStep::Evaluate(_) => {}
            }
            self.place(next);
        }
        self.emit(&Plan::giving(ValueId(0)), Instruction::Jump(fail));
    }

    /// Removes a step that `is_wanted` picks, if nothing before it has to go first.
    fn take_step(&self, plan: &mut Plan, is_wanted: impl Fn(&PlanStep) -> bool) -> Option<PlanStep> {
        let can_wait = |step: &&PlanStep| match step {
            PlanStep::Is { .. } | PlanStep::Test(..) => true,
            PlanStep::Evaluate(value) => {
                self.known.contains_key(value)
                    || !matches!(self.values[*value], Value::Call(..) | Value::Build(..) | Value::Operate(..))
            }
            PlanStep::Loop { .. } | PlanStep::Not(_) => false,
        };
        let index = plan.steps.iter().take_while(can_wait).position(is_wanted)?;
        plan.steps.remove(index)
    }

    /// Takes the plans that ask for the constructor of `value`, for as long as each fits into a single case.
    fn gather_cases(
        &self,
        value: ValueId,
        constructors: Arc<[ConsId]>,
        first: Plan,
        plans: &mut VecDeque<Plan>,
    ) -> Vec<Case> {
        let mut case_of: FxHashMap<ConsId, usize> = constructors.iter().map(|&cons| (cons, 0)).collect();
        let mut cases = vec![(constructors, VecDeque::from([first]))];
        while let Some(plan) = plans.front_mut() {
            let fits = |step: &PlanStep| {
                let PlanStep::Is { value: own, constructors, .. } = step else { return false };
                let same_case = constructors
                    .first()
                    .and_then(|cons| case_of.get(cons))
                    .filter(|&&case| cases[case].0 == *constructors);
                *own == value && (same_case.is_some() || constructors.iter().all(|cons| !case_of.contains_key(cons)))
            };
            let Some(PlanStep::Is { constructors, .. }) = self.take_step(plan, fits) else { break };
            let case = constructors.first().and_then(|cons| case_of.get(cons)).copied().unwrap_or(cases.len());
            if case == cases.len() {
                case_of.extend(constructors.iter().map(|&cons| (cons, case)));
                cases.push((constructors, VecDeque::new()));
            }
            cases[case].1.extend(plans.pop_front());
        }
        cases
    }

    fn switch(&mut self, on: Operand, may_be_small: bool, cases: Vec<Case>, otherwise: Label) {
        let labels: Vec<Label> = cases.iter().map(|_| self.label()).collect();
        let mut table: Vec<(ConsId, Label)> = cases
            .iter()
            .zip(&labels)
            .flat_map(|((constructors, _), &label)| constructors.iter().map(move |&cons| (cons, label)))
            .collect();
        table.sort_unstable();
        let natural = table.iter().find(|(cons, _)| Some(*cons) == self.compiler.specification.algebra.natural);
        let small = may_be_small.then(|| natural.map_or(otherwise, |&(_, label)| label));
        self.emit(&cases[0].1[0], Instruction::Switch { on, cases: table.into(), small, otherwise });
        for ((_, plans), label) in cases.into_iter().zip(labels) {
            self.place(label);
            self.scoped(|emitter| emitter.plans(plans, otherwise));
        }
    }

    fn repeat(&mut self, plan: Plan, counter: ValueId, first: Operand, last: Operand, done: Label) {
        let (register, head, again) = (self.register(), self.label(), self.label());
        let (owner, current) = (Plan { rule: plan.rule, ..Plan::giving(counter) }, Operand::Register(register));
        self.emit(&owner, Instruction::Move { to: register, from: first });
        self.learn(counter, register);
        self.place(head);
        self.emit(
            &owner,
            Instruction::Branch { test: Test::AtMost, left: current, right: last, when: false, target: done },
        );
        self.loops += 1;
        self.scoped(|emitter| emitter.plans([plan].into(), again));
        self.loops -= 1;
        self.place(again);
        if self.compiler.is_metered {
            self.emit(&owner, Instruction::Round);
        }
        self.emit(&owner, Instruction::Add { to: register, left: current, right: Operand::Constant(Static::small(1)) });
        self.emit(&owner, Instruction::Jump(head));
    }

    fn unless(&mut self, plan: Plan, steps: Vec<PlanStep>, matched: Label) {
        let failed = self.label();
        let attempt = Plan { steps: steps.into(), exit: Some(matched), ..plan.clone() };
        self.scoped(|emitter| emitter.plans([attempt].into(), failed));
        self.place(failed);
        self.scoped(|emitter| emitter.plans([plan].into(), matched));
    }

    fn result(&mut self, plan: &Plan) {
        if let Some(exit) = plan.exit {
            return self.emit(plan, Instruction::Jump(exit));
        }
        if let Some(show) = plan.show {
            self.need(plan, show);
        }
        if self.compiler.is_metered && plan.rule.is_some() {
            self.emit(plan, Instruction::Step);
        }
        let (Value::Call(function, arguments, _), None) = (&self.values[plan.result], self.known.get(&plan.result))
        else {
            let result = self.need(plan, plan.result);
            return self.emit(plan, Instruction::Return(result));
        };
        if let Some(&(register, true)) = self.kept.get(&plan.result) {
            let unset = self.label();
            self.jump_if_absent(plan, register, true, unset);
            self.emit(plan, Instruction::Return(Operand::Register(register)));
            self.place(unset);
        }
        let arguments = self.need_all(plan, arguments);
        if let Some(operator) = self.compiler.small_operator(*function) {
            let (to, otherwise) = (self.register(), self.label());
            self.emit(plan, Instruction::Small { to, operator, left: arguments[0], right: arguments[1], otherwise });
            self.emit(plan, Instruction::Return(Operand::Register(to)));
            self.place(otherwise);
        }
        self.emit(plan, Instruction::TailCall { function: *function, arguments });
    }

    fn jump_if_absent(&mut self, plan: &Plan, register: Register, when: bool, target: Label) {
        let (left, right) = (Operand::Register(register), Operand::Constant(Static::absent()));
        self.emit(plan, Instruction::Branch { test: Test::Identical, left, right, when, target });
    }

    fn learn(&mut self, value: ValueId, register: Register) {
        self.known.insert(value, register);
        self.trail.push(value);
    }

    fn need_all(&mut self, plan: &Plan, values: &[ValueId]) -> Box<[Operand]> {
        values.iter().map(|&value| deep(|| self.need(plan, value))).collect()
    }

    /// Computes a value, unless that has been done on every path to here.
    fn need(&mut self, plan: &Plan, id: ValueId) -> Operand {
        let value = &self.values[id];
        let register = match (value, self.known.get(&id), self.kept.get(&id)) {
            (&Value::Argument(index), ..) => return Operand::Register(Register::new(index)),
            (&Value::Constant(constant), ..) => return Operand::Constant(constant),
            (_, Some(&register), _) => return Operand::Register(register),
            (Value::Call(function, arguments, _), _, Some(&(to, may_be_set))) => {
                let done = self.label();
                if may_be_set || self.loops > 0 {
                    self.jump_if_absent(plan, to, false, done);
                    self.scoped(|emitter| emitter.call(plan, to, *function, arguments));
                } else {
                    self.call(plan, to, *function, arguments);
                }
                self.place(done);
                self.kept.insert(id, (to, true));
                to
            }
            _ => self.compute(plan, id),
        };
        self.learn(id, register);
        Operand::Register(register)
    }

    fn compute(&mut self, plan: &Plan, id: ValueId) -> Register {
        let value = &self.values[id];
        let operands = self.need_all(plan, &value.operands());
        let (to, origin) = (self.register(), plan.origins.get(&id).copied().unwrap_or(Origin::NONE));
        match value {
            &Value::Child(_, _, index) => self.emit(plan, Instruction::Child { to, of: operands[0], index }),
            Value::Length(_) => self.emit(plan, Instruction::Length { to, of: operands[0] }),
            Value::Element(..) => self.emit(plan, Instruction::Element { to, of: operands[0], index: operands[1] }),
            Value::Sum(..) => self.emit(plan, Instruction::Add { to, left: operands[0], right: operands[1] }),
            Value::Build(cons, _) => {
                if !std::mem::replace(&mut self.is_polled, true) {
                    self.emit(plan, Instruction::Poll);
                }
                self.emit(
                    plan,
                    Instruction::Build { to, header: Header::node(*cons, operands.len(), origin), children: operands },
                );
            }
            Value::Call(function, arguments, _) => self.call(plan, to, *function, arguments),
            &Value::Closed(function) => self.closed(plan, to, function),
            Value::Operate(operation, _) => {
                let operation = match &**operation {
                    Operation::Concat { cons, is_sublist, .. } => {
                        Arc::new(Operation::Concat { cons: *cons, origin, is_sublist: is_sublist.clone() })
                    }
                    _ => operation.clone(),
                };
                self.emit(plan, Instruction::Operate { to, operation, arguments: operands });
                self.is_polled = false;
            }
            Value::Argument(_) | Value::Constant(_) | Value::Counter(_) => {
                unreachable!("these are known without computing")
            }
        }
        to
    }

    fn closed(&mut self, plan: &Plan, to: Register, function: RoutineId) {
        let (index, done) = (self.compiler.routines.global(function, self.compiler.heap), self.label());
        self.emit(plan, Instruction::Global { to, index });
        self.jump_if_absent(plan, to, false, done);
        self.scoped(|emitter| emitter.call(plan, to, function, &[]));
        self.place(done);
    }

    fn call(&mut self, plan: &Plan, to: Register, function: RoutineId, arguments: &[ValueId]) {
        let arguments = self.need_all(plan, arguments);
        let call = |emitter: &mut Self, arguments: Box<[Operand]>| {
            if !std::mem::replace(&mut emitter.scope.is_guarded, true) {
                emitter.emit(plan, Instruction::Guard);
            }
            emitter.emit(plan, Instruction::Call { to, function, arguments });
            emitter.is_polled = false;
        };
        let Some(operator) = self.compiler.small_operator(function) else { return call(self, arguments) };
        let (otherwise, done) = (self.label(), self.label());
        self.emit(plan, Instruction::Small { to, operator, left: arguments[0], right: arguments[1], otherwise });
        self.emit(plan, Instruction::Jump(done));
        self.place(otherwise);
        self.scoped(|emitter| call(emitter, arguments));
        self.place(done);
    }
}

/// Constructors, and the plans that ask for one of them.
type Case = (Arc<[ConsId]>, VecDeque<Plan>);
