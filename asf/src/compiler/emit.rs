//! Merges the plans of a function's equations into one program.
//!
//! Two aims conflict: no test should be repeated, and no equation should be emitted twice. A pure decision tree
//! (Maranget, "Compiling Pattern Matching to Good Decision Trees", 2008) meets the first by copying equations into
//! several branches, and can grow exponentially. We meet the second, with a backtracking automaton (Augustsson,
//! "Compiling Pattern Matching", 1985). Neighbouring plans that start with the same test, or that ask for the
//! constructor of the same value, go into one branch together, and a branch that fails falls through to the plans after
//! it. Unlike in those papers, conditions are shared like patterns, and list patterns add loops.
//!
//! A value is computed where it is first needed, and stays available to all code that the place dominates. That is not
//! enough for a call that a failed branch, or an earlier round of a loop, may have made. Such a call is
//! [cached](super::cached_calls): it has a register of its own, which starts absent and is looked at before calling.

use std::collections::VecDeque;
use std::sync::Arc;

use meta_env_sdf::deep;
use rustc_hash::FxHashMap;

use super::cached_calls::calls_to_cache;
use super::plan::{Expression, Plan, PlanStep, ValueId, ValueTable};
use super::{Compiler, Instruction, Label, Operand, Operation, Program, Register, RoutineId, Test};
use crate::heap::{Header, Origin, Static};
use crate::specification::ConsId;

/// Plans are tried in their order, and the last must always apply.
pub(super) fn program(compiler: &mut Compiler, values: &ValueTable, arity: usize, plans: Vec<Plan>) -> Program {
    let mut emitter = Emitter {
        compiler,
        values,
        program: Program { arity, registers: arity, instructions: Vec::new(), rules: Vec::new(), targets: Vec::new() },
        scope: Scope { next_register: arity, is_guarded: false },
        known: FxHashMap::default(),
        trail: Vec::new(),
        cached: FxHashMap::default(),
        is_polled: false,
        loop_depth: 0,
    };
    for call in calls_to_cache(values, &plans) {
        let register = emitter.register();
        emitter.cached.insert(call, CachedCall { register, may_be_set: false });
        emitter.emit(&plans[0], Instruction::Move { to: register, from: Operand::Constant(Static::absent()) });
    }
    // The last plan always applies, so nothing arrives here.
    let end = emitter.label();
    emitter.plans(plans.into(), end);
    emitter.place(end);
    emitter.emit(&Plan::returning(ValueId(0)), Instruction::Return(Operand::Constant(Static::absent())));
    emitter.program
}

/// A call whose result is kept for all of the program.
#[derive(Clone, Copy)]
struct CachedCall {
    register: Register,
    /// Whether code that makes the call has been emitted. Until then, the register need not be looked at.
    may_be_set: bool,
}

/// One branch of a switch: its constructors, and the plans that ask for exactly those.
struct Case {
    constructors: Arc<[ConsId]>,
    plans: VecDeque<Plan>,
}

/// What holds on every path to the next instruction. It is restored at the end of a branch.
#[derive(Clone, Copy)]
struct Scope {
    next_register: usize,
    /// Whether an [`Instruction::Guard`] has been passed. One is enough for all calls of a frame.
    is_guarded: bool,
}

struct Emitter<'a, 'c> {
    compiler: &'a mut Compiler<'c>,
    values: &'a ValueTable,
    program: Program,
    scope: Scope,
    /// The values that have been computed on every path to the next instruction.
    known: FxHashMap<ValueId, Register>,
    /// The keys of `known` in the order of their insertion, so that leaving a scope can remove the latest.
    trail: Vec<ValueId>,
    /// The calls that have a register of their own.
    cached: FxHashMap<ValueId, CachedCall>,
    /// Whether an [`Instruction::Poll`] has come since the last label, call or operation.
    is_polled: bool,
    loop_depth: usize,
}

impl Emitter<'_, '_> {
    /// `plan` only tells which equation the instruction is counted and blamed for.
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
        let outer = self.scope;
        let trail_length = self.trail.len();
        deep(|| emit(self));
        for value in self.trail.drain(trail_length..) {
            self.known.remove(&value);
        }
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
                    let branch =
                        Instruction::Branch { test, left: operands[0], right: operands[1], when: !when, target: next };
                    self.emit(&plan, branch);
                    let group = self.gather_sharing(&step, plan, &mut plans);
                    if group.iter().any(Plan::always_applies) {
                        // The later plans only get their turn if the test came out the other way.
                        let opposite = PlanStep::Test(test, left, right, !when);
                        for later in &mut plans {
                            later.steps.retain(|step| *step != opposite);
                        }
                    }
                    self.scoped(|emitter| emitter.plans(group, next));
                }
                PlanStep::Loop { counter, .. } => {
                    self.scoped(|emitter| emitter.search_loop(plan, counter, operands[0], operands[1], next))
                }
                PlanStep::Not(steps) => self.negation(plan, steps, next),
                PlanStep::Evaluate(_) => {}
            }
            self.place(next);
        }
        self.emit(&Plan::returning(ValueId(0)), Instruction::Jump(fail));
    }

    /// Removes a step that `is_wanted` picks, so that the plan can share it with the one before. A step may overtake
    /// tests and cheap values, but no loop, negation, call or allocation that is still to be made.
    fn take_step(&self, plan: &mut Plan, is_wanted: impl Fn(&PlanStep) -> bool) -> Option<PlanStep> {
        let can_wait = |step: &&PlanStep| match step {
            PlanStep::Is { .. } | PlanStep::Test(..) => true,
            PlanStep::Evaluate(value) => {
                self.known.contains_key(value)
                    || !matches!(
                        self.values[*value],
                        Expression::Call(..) | Expression::Build(..) | Expression::Operate(..)
                    )
            }
            PlanStep::Loop { .. } | PlanStep::Not(_) => false,
        };
        let index = plan.steps.iter().take_while(can_wait).position(is_wanted)?;
        plan.steps.remove(index)
    }

    /// Takes `first`, and the plans after it for as long as they also make `test`, which is removed from them.
    fn gather_sharing(&self, test: &PlanStep, first: Plan, plans: &mut VecDeque<Plan>) -> VecDeque<Plan> {
        let mut group = VecDeque::from([first]);
        while let Some(plan) = plans.front_mut()
            && self.take_step(plan, |step| step == test).is_some()
        {
            group.extend(plans.pop_front());
        }
        group
    }

    /// Takes `first`, and the plans after it for as long as they also ask for the constructor of `value`. The cases
    /// have to be disjoint, so a plan whose constructors only partly overlap with a case ends the switch.
    fn gather_cases(
        &self,
        value: ValueId,
        constructors: Arc<[ConsId]>,
        first: Plan,
        plans: &mut VecDeque<Plan>,
    ) -> Vec<Case> {
        let mut case_of: FxHashMap<ConsId, usize> = constructors.iter().map(|&cons| (cons, 0)).collect();
        let mut cases = vec![Case { constructors, plans: VecDeque::from([first]) }];
        while let Some(plan) = plans.front_mut() {
            let fits = |step: &PlanStep| {
                let PlanStep::Is { value: own, constructors, .. } = step else { return false };
                let same_case = constructors
                    .first()
                    .and_then(|cons| case_of.get(cons))
                    .filter(|&&case| cases[case].constructors == *constructors);
                *own == value && (same_case.is_some() || constructors.iter().all(|cons| !case_of.contains_key(cons)))
            };
            let Some(PlanStep::Is { constructors, .. }) = self.take_step(plan, fits) else { break };
            let case = constructors.first().and_then(|cons| case_of.get(cons)).copied().unwrap_or(cases.len());
            if case == cases.len() {
                case_of.extend(constructors.iter().map(|&cons| (cons, case)));
                cases.push(Case { constructors, plans: VecDeque::new() });
            }
            cases[case].plans.extend(plans.pop_front());
        }
        cases
    }

    fn switch(&mut self, on: Operand, may_be_small: bool, cases: Vec<Case>, otherwise: Label) {
        let labels: Vec<Label> = cases.iter().map(|_| self.label()).collect();
        let mut table: Vec<(ConsId, Label)> = Vec::new();
        for (case, &label) in cases.iter().zip(&labels) {
            table.extend(case.constructors.iter().map(|&cons| (cons, label)));
        }
        table.sort_unstable();
        let natural = table.iter().find(|(cons, _)| Some(*cons) == self.compiler.specification.algebra.natural);
        let small = may_be_small.then(|| natural.map_or(otherwise, |&(_, label)| label));
        self.emit(&cases[0].plans[0], Instruction::Switch { on, cases: table.into(), small, otherwise });
        for (Case { plans, .. }, label) in cases.into_iter().zip(labels) {
            self.place(label);
            self.scoped(|emitter| emitter.plans(plans, otherwise));
        }
    }

    /// Tries the rest of `plan` with `counter` at each number from `first` to `last`, and then goes to `done`.
    fn search_loop(&mut self, plan: Plan, counter: ValueId, first: Operand, last: Operand, done: Label) {
        let (register, head, again) = (self.register(), self.label(), self.label());
        let owner = Plan { rule: plan.rule, ..Plan::returning(counter) };
        let current = Operand::Register(register);
        self.emit(&owner, Instruction::Move { to: register, from: first });
        self.learn(counter, register);
        self.place(head);
        self.emit(
            &owner,
            Instruction::Branch { test: Test::AtMost, left: current, right: last, when: false, target: done },
        );
        self.loop_depth += 1;
        self.scoped(|emitter| emitter.plans([plan].into(), again));
        self.loop_depth -= 1;
        self.place(again);
        if self.compiler.is_metered {
            self.emit(&owner, Instruction::CountRound);
        }
        self.emit(&owner, Instruction::Add { to: register, left: current, right: Operand::Constant(Static::small(1)) });
        self.emit(&owner, Instruction::Jump(head));
    }

    /// Goes to `matched` if all `steps` succeed, and else tries the rest of `plan`.
    fn negation(&mut self, plan: Plan, steps: Vec<PlanStep>, matched: Label) {
        let failed = self.label();
        let attempt = Plan { steps: steps.into(), exit: Some(matched), ..plan.clone() };
        self.scoped(|emitter| emitter.plans([attempt].into(), failed));
        self.place(failed);
        self.scoped(|emitter| emitter.plans([plan].into(), matched));
    }

    /// Ends a plan whose steps have all succeeded. A result that is a call becomes a tail call.
    fn result(&mut self, plan: &Plan) {
        if let Some(exit) = plan.exit {
            return self.emit(plan, Instruction::Jump(exit));
        }
        if let Some(show) = plan.show {
            self.need(plan, show);
        }
        if self.compiler.is_metered && plan.rule.is_some() {
            self.emit(plan, Instruction::CountStep);
        }
        let (Expression::Call(routine, arguments, _), None) = (&self.values[plan.result], self.known.get(&plan.result))
        else {
            let result = self.need(plan, plan.result);
            return self.emit(plan, Instruction::Return(result));
        };
        if let Some(&CachedCall { register, may_be_set: true }) = self.cached.get(&plan.result) {
            let unset = self.label();
            self.jump_if_absent(plan, register, true, unset);
            self.emit(plan, Instruction::Return(Operand::Register(register)));
            self.place(unset);
        }
        let arguments = self.need_all(plan, arguments);
        if let Some(operator) = self.compiler.small_operator(*routine) {
            let (to, otherwise) = (self.register(), self.label());
            self.emit(plan, Instruction::Small { to, operator, left: arguments[0], right: arguments[1], otherwise });
            self.emit(plan, Instruction::Return(Operand::Register(to)));
            self.place(otherwise);
        }
        self.emit(plan, Instruction::TailCall { routine: *routine, arguments });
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
        let register = match (value, self.known.get(&id), self.cached.get(&id)) {
            (&Expression::Argument(index), ..) => return Operand::Register(Register::new(index)),
            (&Expression::Constant(constant), ..) => return Operand::Constant(constant),
            (_, Some(&register), _) => return Operand::Register(register),
            (Expression::Call(routine, arguments, _), _, Some(&CachedCall { register: to, may_be_set })) => {
                let done = self.label();
                if may_be_set || self.loop_depth > 0 {
                    self.jump_if_absent(plan, to, false, done);
                    self.scoped(|emitter| emitter.call(plan, to, *routine, arguments));
                } else {
                    self.call(plan, to, *routine, arguments);
                }
                self.place(done);
                self.cached.insert(id, CachedCall { register: to, may_be_set: true });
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
        let to = self.register();
        let origin = plan.origins.get(&id).copied().unwrap_or(Origin::NONE);
        match value {
            &Expression::Child(_, _, index) => self.emit(plan, Instruction::Child { to, of: operands[0], index }),
            Expression::Length(_) => self.emit(plan, Instruction::Length { to, of: operands[0] }),
            Expression::Element(..) => {
                self.emit(plan, Instruction::Element { to, of: operands[0], index: operands[1] })
            }
            Expression::Sum(..) => self.emit(plan, Instruction::Add { to, left: operands[0], right: operands[1] }),
            Expression::Build(cons, _) => {
                if !self.is_polled {
                    self.is_polled = true;
                    self.emit(plan, Instruction::Poll);
                }
                self.emit(
                    plan,
                    Instruction::Build { to, header: Header::node(*cons, operands.len(), origin), children: operands },
                );
            }
            Expression::Call(routine, arguments, _) => self.call(plan, to, *routine, arguments),
            &Expression::Closed(routine) => self.closed(plan, to, routine),
            Expression::Operate(operation, _) => {
                let operation = match &**operation {
                    Operation::Concat { cons, is_sublist, .. } => {
                        Arc::new(Operation::Concat { cons: *cons, origin, is_sublist: is_sublist.clone() })
                    }
                    _ => operation.clone(),
                };
                self.emit(plan, Instruction::Operate { to, operation, arguments: operands });
                self.is_polled = false;
            }
            Expression::Argument(_) | Expression::Constant(_) | Expression::Counter(_) => {
                unreachable!("these are known without computing")
            }
        }
        to
    }

    /// Reads the global of a closed term, and evaluates the term if the global is still absent.
    fn closed(&mut self, plan: &Plan, to: Register, routine: RoutineId) {
        let index = self.compiler.routines.global(routine, self.compiler.heap);
        let done = self.label();
        self.emit(plan, Instruction::Global { to, index });
        self.jump_if_absent(plan, to, false, done);
        self.scoped(|emitter| emitter.call(plan, to, routine, &[]));
        self.place(done);
    }

    /// Built-in arithmetic is first tried on small numbers in line, and only called if that fails.
    fn call(&mut self, plan: &Plan, to: Register, routine: RoutineId, arguments: &[ValueId]) {
        let arguments = self.need_all(plan, arguments);
        let call = |emitter: &mut Self, arguments: Box<[Operand]>| {
            if !emitter.scope.is_guarded {
                emitter.scope.is_guarded = true;
                emitter.emit(plan, Instruction::Guard);
            }
            emitter.emit(plan, Instruction::Call { to, routine, arguments });
            emitter.is_polled = false;
        };
        let Some(operator) = self.compiler.small_operator(routine) else { return call(self, arguments) };
        let (otherwise, done) = (self.label(), self.label());
        self.emit(plan, Instruction::Small { to, operator, left: arguments[0], right: arguments[1], otherwise });
        self.emit(plan, Instruction::Jump(done));
        self.place(otherwise);
        self.scoped(|emitter| call(emitter, arguments));
        self.place(done);
    }
}
