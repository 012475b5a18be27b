//! Puts the code of small functions in place of their calls.
//!
//! Only the usual paths go in line, and those neither collect nor have effects. So a rare path, such as that of a
//! stuck term, can drop what has been done and call the function after all.

use std::sync::Arc;

use cranelift_codegen::ir::{Block, InstBuilder, Value, types::I64};
use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::translate::Translator;
use crate::compiler::{Instruction, Program, RoutineId};

/// The most instructions of one function in line, with those that it has in line itself.
const MOST_EACH: usize = 24;
/// The same for all calls of one function together.
const MOST_IN_ALL: usize = 1000;
const MOST_DEPTH: usize = 3;

pub(super) struct Leaf {
    pub program: Arc<Program>,
    usual: FixedBitSet,
    size: usize,
}

/// The functions to put in line in one caller.
#[derive(Default)]
pub(crate) struct Leaves(FxHashMap<RoutineId, Option<Leaf>>);

/// Where the code of a function in line goes on.
#[derive(Clone, Copy)]
pub(super) struct Exits<'a> {
    leaf: &'a Leaf,
    /// Takes the result.
    done: Block,
    rare: Block,
}

type Programs<'a> = dyn FnMut(RoutineId) -> Option<Arc<Program>> + 'a;

impl Leaves {
    pub fn of(caller: &Program, programs: &mut Programs) -> Leaves {
        let mut leaves = Leaves::default();
        let callees = caller.instructions.iter().filter_map(Instruction::callee);
        let size: usize = callees.filter_map(|(callee, _)| leaves.size_of(callee, MOST_DEPTH, programs)).sum();
        if size <= MOST_IN_ALL { leaves } else { Leaves::default() }
    }

    pub(super) fn get(&self, function: RoutineId) -> Option<&Leaf> {
        self.0.get(&function)?.as_ref()
    }

    fn size_of(&mut self, function: RoutineId, depth: usize, programs: &mut Programs) -> Option<usize> {
        if depth > 0 && !self.0.contains_key(&function) {
            // A recursive function finds this entry, and so is no leaf.
            self.0.insert(function, None);
            let leaf = programs(function).and_then(|program| self.leaf(program, depth, programs));
            self.0.insert(function, leaf);
        }
        Some(self.get(function)?.size)
    }

    fn leaf(&mut self, program: Arc<Program>, depth: usize, programs: &mut Programs) -> Option<Leaf> {
        let usual = usual_instructions(&program);
        let mut size = Some(usual.count_ones(..)).filter(|&size| size > 0 && size <= MOST_EACH)?;
        for at in usual.ones() {
            match &program.instructions[at] {
                Instruction::Operate { .. } | Instruction::Step | Instruction::Round => return None,
                Instruction::Jump(target) if program.targets[target.index()] as usize <= at => return None,
                Instruction::Call { function, .. } | Instruction::TailCall { function, .. } => {
                    size += self.size_of(*function, depth - 1, programs)?;
                }
                _ => {}
            }
        }
        (size <= MOST_EACH).then_some(Leaf { program, usual, size })
    }
}

/// Those reached without large numbers, without the first evaluation of a closed term, and without getting stuck.
fn usual_instructions(program: &Program) -> FixedBitSet {
    let mut usual = FixedBitSet::with_capacity(program.instructions.len());
    let mut to_visit = vec![0];
    while let Some(at) = to_visit.pop() {
        let instruction = &program.instructions[at];
        let is_stuck = matches!(instruction, Instruction::Poll) && program.rules[at].is_none();
        if is_stuck || usual.put(at) {
            continue;
        }
        let (labels, goes_on) = instruction.exits();
        if !matches!(instruction, Instruction::Small { .. }) {
            to_visit.extend(labels.iter().map(|label| program.targets[label.index()] as usize));
        }
        let follows_global = at > 0 && matches!(program.instructions[at - 1], Instruction::Global { .. });
        to_visit.extend((goes_on && !follows_global).then_some(at + 1));
    }
    usual
}

impl<'a> Translator<'a, '_> {
    /// The result of `leaf`. On a rare path, `call` gives it, or leaves the function.
    pub(super) fn in_line(
        &mut self,
        leaf: &'a Leaf,
        arguments: &[Value],
        call: impl FnOnce(&mut Self) -> Option<Value>,
    ) -> Value {
        let (rare, done) = (self.cold_block(), self.builder.create_block());
        self.nested(Exits { leaf, done, rare }, &leaf.program, arguments);
        self.builder.switch_to_block(rare);
        if let Some(result) = call(self) {
            self.builder.ins().jump(done, &[result.into()]);
        }
        self.arrive_with_result(done)
    }

    fn arrive_with_result(&mut self, done: Block) -> Value {
        self.builder.switch_to_block(done);
        self.builder.append_block_param(done, I64)
    }

    /// Translates the instruction at `at` of a function in line, and tells whether the next can follow.
    pub(super) fn instruction_in_line(&mut self, at: usize, Exits { leaf, done, rare }: Exits<'a>) -> bool {
        if !leaf.usual[at] {
            self.builder.ins().jump(rare, &[]);
            return false;
        }
        let instruction = &leaf.program.instructions[at];
        let callee = instruction.callee().and_then(|(callee, _)| self.context.leaves.get(callee));
        let result = match (instruction, callee) {
            (_, Some(leaf)) => {
                let (arguments, done) = (self.get_all(&instruction.read()), self.builder.create_block());
                self.nested(Exits { leaf, done, rare }, &leaf.program, &arguments);
                self.arrive_with_result(done)
            }
            (&Instruction::Return(result), _) => self.get(result),
            (Instruction::Guard, _) => return true,
            (Instruction::Poll, _) => {
                let is_time = self.is_time_to_collect();
                self.leave_if(is_time, rare);
                return true;
            }
            _ => return self.instruction(instruction),
        };
        match instruction.written() {
            Some(to) => self.frame.set(self.builder, to.index(), result),
            None => drop(self.builder.ins().jump(done, &[result.into()])),
        }
        instruction.written().is_some()
    }
}
