//! Interprets match programs. A frame is a stretch of the roots, one for each register.

use std::ops::ControlFlow::{self, Break, Continue};

use smallvec::SmallVec;

use super::{Machine, Outcome};
use crate::compiler::{FunctionId, Instruction, Label, Operand, Register, SmallOperator, Test};
use crate::heap::{Heap, Term, layout::MAX_SMALL};

/// How a program ends: with its result at the frame's base, or with the arguments of this function there.
type Exit = Option<FunctionId>;

impl Machine {
    pub(crate) fn interpret(&mut self, mut function: FunctionId, base: usize) -> Outcome {
        if self.observer.is_some() {
            return self.interpret_observed(function, base);
        }
        loop {
            debug_assert!(
                self.functions
                    .production(function, &self.specification)
                    .is_none_or(|cons| self.are_arguments_of(cons, base))
            );
            let program = if self.native.has(function) { None } else { self.warm_up(function)? };
            let Some(program) = program else { return self.call_native(function, base) };
            (program.arity..program.registers).for_each(|_| self.heap.push(Term::absent()));
            let mut at = 0;
            let exit = loop {
                match self.execute(&program.instructions[at], base) {
                    Ok(Continue(None)) => at += 1,
                    Ok(Continue(Some(label))) => at = program.targets[label.index()] as usize,
                    Ok(Break(exit)) => break exit,
                    Err(stop) => return Err(self.blame(program.rules[at], stop)),
                }
            };
            let Some(next) = exit else { return Ok(()) };
            function = next;
        }
    }

    #[inline(always)]
    pub(super) fn execute(
        &mut self,
        instruction: &Instruction,
        base: usize,
    ) -> Outcome<ControlFlow<Exit, Option<Label>>> {
        let heap = &self.heap;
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
                debug_assert!(self.fit(header.constructor(), children.iter().map(get)));
                set(to, heap.build(*header, children.iter().map(get)))
            }
            Instruction::Small { to, operator, left, right, otherwise } => {
                match calculate(heap, *operator, get(left), get(right)) {
                    Some(result) => set(to, result),
                    None => return Ok(Continue(Some(*otherwise))),
                }
            }
            Instruction::Call { to, function, arguments } => {
                self.with_arguments(base, *to, arguments, |machine, top| machine.call(*function, top))?
            }
            Instruction::Operate { to, operation, arguments } => {
                self.with_arguments(base, *to, arguments, |machine, top| machine.operate(operation, top))?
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
            Instruction::TailCall { function, arguments } => {
                let arguments: SmallVec<[Term; 8]> = arguments.iter().map(get).collect();
                heap.truncate(base);
                arguments.iter().for_each(|&argument| heap.push(argument));
                return Ok(Break(Some(*function)));
            }
            Instruction::Return(result) => {
                heap.leave(base, get(result));
                return Ok(Break(None));
            }
            Instruction::Poll => self.poll()?,
            Instruction::Guard => self.guard()?,
            Instruction::Step => {
                if heap.registers.steps_left.get() == 0 {
                    self.grant_steps()?;
                }
                self.heap.registers.steps_left.update(|left| left - 1);
            }
            Instruction::Round => {
                if heap.registers.rounds_left.get() == 0 {
                    self.grant_rounds()?;
                }
                self.heap.registers.rounds_left.update(|left| left - 1);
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
        run: impl FnOnce(&mut Machine, usize) -> Outcome,
    ) -> Outcome {
        let top = self.heap.depth();
        arguments.iter().for_each(|argument| self.heap.push(read(&self.heap, base, argument)));
        run(self, top)?;
        self.heap.set_root(base + to.index(), self.heap.root(top));
        self.heap.truncate(top);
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
