//! Finds the registers that are live at each instruction. Only those are saved for the collector.
//!
//! This is the textbook backward data-flow analysis, on single instructions, repeated until nothing changes. A register
//! is live if some path reads it before writing it.

use fixedbitset::FixedBitSet;

use crate::compiler::{Operand, Program};

/// For each instruction, and for the end, the registers whose values are still needed when it is reached.
pub(super) fn live_registers(program: &Program) -> Vec<FixedBitSet> {
    let mut live = vec![FixedBitSet::with_capacity(program.registers); program.instructions.len() + 1];
    let mut has_changed = true;
    while has_changed {
        has_changed = false;
        for (at, instruction) in program.instructions.iter().enumerate().rev() {
            let (targets, falls_through) = instruction.exits();
            let mut needed =
                if falls_through { live[at + 1].clone() } else { FixedBitSet::with_capacity(program.registers) };
            if let Some(written) = instruction.written() {
                needed.remove(written.index());
            }
            // An instruction that jumps away has not written its register, so these come after the removal.
            for label in targets {
                needed.union_with(&live[program.targets[label.index()] as usize]);
            }
            for operand in instruction.read() {
                if let Operand::Register(register) = operand {
                    needed.insert(register.index());
                }
            }
            has_changed |= needed != live[at];
            live[at] = needed;
        }
    }
    live
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::compiler::{Instruction, Label, Register, Test};

    #[test]
    fn a_register_that_the_next_round_reads_is_live_through_a_loop() {
        let register = |index| Operand::Register(Register::new(index));
        let instructions = vec![
            Instruction::Length { to: Register::new(2), of: register(0) },
            Instruction::Branch {
                test: Test::AtMost,
                left: register(2),
                right: register(1),
                when: true,
                target: Label::new(0),
            },
            Instruction::Return(register(2)),
        ];
        let program = Program { arity: 2, registers: 3, instructions, rules: vec![None; 3], targets: vec![0] };
        let live: Vec<Vec<usize>> = live_registers(&program).iter().map(|set| set.ones().collect()).collect();
        assert_eq!(live, [vec![0, 1], vec![0, 1, 2], vec![2], vec![]]);
    }
}
