use fixedbitset::FixedBitSet;

use crate::compiler::{Operand, Program};

/// For each instruction, and for the end, the registers whose values are still needed when it is reached.
pub(super) fn live_registers(program: &Program) -> Vec<FixedBitSet> {
    let mut live = vec![FixedBitSet::with_capacity(program.registers); program.instructions.len() + 1];
    let mut has_changed = true;
    while std::mem::take(&mut has_changed) {
        for (at, instruction) in program.instructions.iter().enumerate().rev() {
            let (targets, goes_on) = instruction.exits();
            let mut needed = if goes_on { live[at + 1].clone() } else { FixedBitSet::with_capacity(program.registers) };
            if let Some(written) = instruction.written() {
                needed.remove(written.index());
            }
            targets.into_iter().for_each(|label| needed.union_with(&live[program.targets[label.index()] as usize]));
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
