//! Interprets match programs. A frame is a range of the roots, one for each register, so the collector sees them all.
//!
//! A call recurses in Rust. A tail call reuses the frame, so that a loop written as recursion takes no stack.

use std::ops::ControlFlow::{self, Break, Continue};

use smallvec::SmallVec;

use super::{Machine, native};
use crate::compiler::{Instruction, Label, Operand, Operation, Program, Register, RoutineId, SmallOperator, Test};
use crate::evaluation::Evaluator;
use crate::heap::{Heap, Term, layout::MAX_SMALL};
use crate::runtime::Fallible;

/// How a program ends: with its result at the frame's base, or with the arguments of this function there.
type ProgramExit = Option<RoutineId>;

impl Machine {
    pub(super) fn interpret(&mut self, mut routine: RoutineId, base: usize) -> Fallible {
        if self.observer.is_some() {
            return self.interpret_observed(routine, base);
        }
        loop {
            debug_assert!(self.has_fitting_arguments(routine, base));
            let program = if self.native.has(routine) { None } else { self.warm_up(routine)? };
            let Some(program) = program else { return native::call(self, routine, base) };
            match self.run_program(&program, base, |_, _| {})? {
                Some(next) => routine = next,
                None => return Ok(()),
            }
        }
    }

    /// Like [`Machine::interpret`], but tells the observer of every call and instruction, and makes no native code.
    #[inline(never)]
    fn interpret_observed(&mut self, routine: RoutineId, base: usize) -> Fallible {
        if let Some(observer) = &mut self.observer {
            observer.enter();
        }
        let outcome = self.run_observed(routine, base);
        if let Some(observer) = &mut self.observer {
            observer.leave(self.runtime.terms(), outcome.is_ok().then(|| self.runtime.heap.root(base)));
        }
        outcome
    }

    fn run_observed(&mut self, routine: RoutineId, base: usize) -> Fallible {
        let mut next = Some(routine);
        while let Some(routine) = next {
            let program = self.programs.get(routine, &self.runtime)?;
            if let Some(observer) = &mut self.observer {
                observer.count_call(routine);
            }
            next = self.run_program(&program, base, |machine, at| {
                if let Some(observer) = &mut machine.observer {
                    observer.count_instruction(&program.instructions[at], routine, program.rules[at]);
                }
            })?;
        }
        Ok(())
    }

    /// `watch` is given the index of each instruction before that is executed.
    #[inline(always)]
    fn run_program(
        &mut self,
        program: &Program,
        base: usize,
        watch: impl Fn(&mut Machine, usize),
    ) -> Fallible<ProgramExit> {
        for _ in program.arity..program.registers {
            self.runtime.heap.push(Term::absent());
        }
        let mut at = 0;
        loop {
            watch(self, at);
            match self.execute(&program.instructions[at], base) {
                Ok(Continue(None)) => at += 1,
                Ok(Continue(Some(label))) => at = program.targets[label.index()] as usize,
                Ok(Break(exit)) => return Ok(exit),
                Err(stop) => return Err(self.runtime.blame(program.rules[at], stop)),
            }
        }
    }

    /// Keeps the frame of an interpreted call small.
    #[inline(never)]
    fn operate_out_of_line(&mut self, operation: &Operation, base: usize) -> Fallible {
        self.operate(operation, base)
    }

    fn has_fitting_arguments(&self, routine: RoutineId, base: usize) -> bool {
        let production = self.programs.routines.production(routine, &self.runtime.specification);
        production.is_none_or(|cons| self.runtime.are_arguments_of(cons, base))
    }

    /// Goes on at a label or with the next instruction, or else ends the program.
    #[inline(always)]
    fn execute(&mut self, instruction: &Instruction, base: usize) -> Fallible<ControlFlow<ProgramExit, Option<Label>>> {
        let heap = &self.runtime.heap;
        let get = |operand: &Operand| read(heap, base, operand);
        let set = |register: &Register, term: Term| heap.set_root(base + register.index(), term);
        match instruction {
            Instruction::Move { to, from } => set(to, get(from)),
            Instruction::Global { to, index } => set(to, heap.global(*index)),
            Instruction::Child { to, of, index } => set(to, get(of).children()[*index]),
            Instruction::Length { to, of } => set(to, Term::of_small(get(of).length() as i64)),
            Instruction::Element { to, of, index } => set(to, heap.element(get(of), get(index).index())),
            Instruction::Add { to, left, right } => {
                set(to, Term::of_small(get(left).small().unwrap_or(0) + get(right).small().unwrap_or(0)))
            }
            Instruction::Build { to, header, children } => {
                debug_assert!(self.runtime.fit(header.constructor(), children.iter().map(get)));
                set(to, heap.build(*header, children.iter().map(get)))
            }
            Instruction::Small { to, operator, left, right, otherwise } => {
                match calculate(heap, *operator, get(left), get(right)) {
                    Some(result) => set(to, result),
                    None => return Ok(Continue(Some(*otherwise))),
                }
            }
            Instruction::Call { to, routine, arguments } => {
                self.with_arguments(base, *to, arguments, |machine, top| machine.call(*routine, top))?
            }
            Instruction::Operate { to, operation, arguments } => {
                self.with_arguments(base, *to, arguments, |machine, top| machine.operate_out_of_line(operation, top))?
            }
            Instruction::Switch { on, cases, otherwise, .. } => {
                let case = cases.binary_search_by_key(&heap.constructor(get(on)), |&(cons, _)| cons);
                return Ok(Continue(Some(case.map_or(*otherwise, |index| cases[index].1))));
            }
            Instruction::Branch { test, left, right, when, target } => {
                let holds = match test {
                    Test::Equal | Test::EqualNodes => heap.equal(get(left), get(right)),
                    Test::Identical => get(left).is(get(right)),
                    Test::AtMost => get(left).small() <= get(right).small(),
                };
                return Ok(Continue((holds == *when).then_some(*target)));
            }
            Instruction::Jump(target) => return Ok(Continue(Some(*target))),
            Instruction::TailCall { routine, arguments } => {
                let arguments: SmallVec<[Term; 8]> = arguments.iter().map(get).collect();
                heap.truncate(base);
                for &argument in &arguments {
                    heap.push(argument);
                }
                return Ok(Break(Some(*routine)));
            }
            Instruction::Return(result) => {
                heap.leave(base, get(result));
                return Ok(Break(None));
            }
            Instruction::Poll => self.runtime.poll()?,
            Instruction::Guard => self.runtime.guard()?,
            Instruction::CountStep => {
                if heap.registers.steps_left.get() == 0 {
                    self.runtime.meter.grant_steps(heap)?;
                }
                self.runtime.heap.registers.steps_left.update(|left| left - 1);
            }
            Instruction::CountRound => {
                if heap.registers.rounds_left.get() == 0 {
                    self.runtime.meter.grant_rounds(heap)?;
                }
                self.runtime.heap.registers.rounds_left.update(|left| left - 1);
            }
        }
        Ok(Continue(None))
    }

    #[inline(always)]
    fn with_arguments(
        &mut self,
        base: usize,
        to: Register,
        arguments: &[Operand],
        run: impl FnOnce(&mut Machine, usize) -> Fallible,
    ) -> Fallible {
        let top = self.runtime.heap.depth();
        for argument in arguments {
            self.runtime.heap.push(read(&self.runtime.heap, base, argument));
        }
        run(self, top)?;
        self.runtime.heap.set_root(base + to.index(), self.runtime.heap.root(top));
        self.runtime.heap.truncate(top);
        Ok(())
    }
}

#[inline(always)]
fn read<'a>(heap: &'a Heap, base: usize, operand: &Operand) -> Term<'a> {
    match *operand {
        Operand::Register(register) => heap.root(base + register.index()),
        Operand::Constant(constant) => heap.constant(constant),
    }
}

fn calculate<'a>(heap: &'a Heap, operator: SmallOperator, left: Term, right: Term) -> Option<Term<'a>> {
    let (left, right) = (left.small_natural()?, right.small_natural()?);
    let result = match operator {
        SmallOperator::Add => left.checked_add(right),
        SmallOperator::Subtract => left.checked_sub(right),
        SmallOperator::CutOff => Some(left.saturating_sub(right)),
        SmallOperator::Multiply => left.checked_mul(right),
        SmallOperator::Divide => left.checked_div(right),
        SmallOperator::Modulo => left.checked_rem(right),
        SmallOperator::Less { swapped, then, otherwise } => {
            let holds = if swapped { right < left } else { left < right };
            return Some(heap.constant(if holds { then } else { otherwise }));
        }
    };
    result.filter(|&result| result <= MAX_SMALL).map(|result| Term::of_small(result as i64))
}
