//! Chooses the callees whose code is put in place of their calls.
//!
//! A call costs more than a small function does, chiefly because the caller has to save its registers for the
//! collector. Most functions can collect, but only on a rare path: a full nursery, a large number, a stuck term. A
//! *leaf* is a small routine whose other paths, the *usual* ones, neither collect nor have effects nor loop, and call
//! only leaves.

use std::sync::Arc;

use cranelift_codegen::ir::Block;
use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use crate::compiler::{Instruction, Program, RoutineId};

/// The most instructions of one leaf, with those of the leaves that it calls.
const MOST_PER_LEAF: usize = 24;
/// The most for all calls in one routine together. If they come to more, none goes in line.
const MOST_IN_ALL: usize = 1000;
/// How deeply leaves may be nested.
const MOST_DEPTH: usize = 3;

pub(super) struct Leaf {
    pub program: Arc<Program>,
    /// The instructions on its usual paths.
    pub usual: FixedBitSet,
    size: usize,
}

/// The routines to put in line in one caller. `None` marks one that is no leaf.
#[derive(Default)]
pub(crate) struct Leaves(FxHashMap<RoutineId, Option<Leaf>>);

/// Where the code of a leaf goes on.
#[derive(Clone, Copy)]
pub(super) struct InlineExits<'a> {
    pub leaf: &'a Leaf,
    /// Takes the result.
    pub done: Block,
    /// Makes the real call.
    pub rare: Block,
}

type ProgramLookup<'a> = dyn FnMut(RoutineId) -> Option<Arc<Program>> + 'a;

impl Leaves {
    pub fn of(caller: &Program, programs: &mut ProgramLookup) -> Leaves {
        let mut leaves = Leaves::default();
        let callees = caller.instructions.iter().filter_map(Instruction::callee);
        let size: usize = callees.filter_map(|(callee, _)| leaves.size_of(callee, MOST_DEPTH, programs)).sum();
        if size <= MOST_IN_ALL { leaves } else { Leaves::default() }
    }

    pub(super) fn get(&self, routine: RoutineId) -> Option<&Leaf> {
        self.0.get(&routine)?.as_ref()
    }

    /// The number of instructions that `routine` takes in line, or `None` if it is no leaf.
    fn size_of(&mut self, routine: RoutineId, depth: usize, programs: &mut ProgramLookup) -> Option<usize> {
        if depth > 0 && !self.0.contains_key(&routine) {
            // A recursive routine finds this entry, and so is no leaf.
            self.0.insert(routine, None);
            let leaf = programs(routine).and_then(|program| self.leaf(program, depth, programs));
            self.0.insert(routine, leaf);
        }
        Some(self.get(routine)?.size)
    }

    fn leaf(&mut self, program: Arc<Program>, depth: usize, programs: &mut ProgramLookup) -> Option<Leaf> {
        let usual = usual_instructions(&program);
        let mut size = usual.count_ones(..);
        if size == 0 || size > MOST_PER_LEAF {
            return None;
        }
        for at in usual.ones() {
            match &program.instructions[at] {
                Instruction::Operate { .. } | Instruction::CountStep | Instruction::CountRound => return None,
                Instruction::Jump(target) if program.targets[target.index()] as usize <= at => return None,
                Instruction::Call { routine, .. } | Instruction::TailCall { routine, .. } => {
                    size += self.size_of(*routine, depth - 1, programs)?;
                }
                _ => {}
            }
        }
        (size <= MOST_PER_LEAF).then_some(Leaf { program, usual, size })
    }
}

/// The instructions that are reached without large numbers, without the first evaluation of a closed term, and without
/// getting stuck.
fn usual_instructions(program: &Program) -> FixedBitSet {
    let mut usual = FixedBitSet::with_capacity(program.instructions.len());
    let mut to_visit = vec![0];
    while let Some(at) = to_visit.pop() {
        let instruction = &program.instructions[at];
        let is_stuck = matches!(instruction, Instruction::Poll) && program.rules[at].is_none();
        if is_stuck || usual.put(at) {
            continue;
        }
        let (labels, falls_through) = instruction.exits();
        if !matches!(instruction, Instruction::Small { .. }) {
            to_visit.extend(labels.iter().map(|label| program.targets[label.index()] as usize));
        }
        // The branch after a `Global` falls through to the first evaluation of its term.
        let follows_global = at > 0 && matches!(program.instructions[at - 1], Instruction::Global { .. });
        if falls_through && !follows_global {
            to_visit.push(at + 1);
        }
    }
    usual
}
