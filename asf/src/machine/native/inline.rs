//! Puts the code of a [leaf](super::leaves) in place of its call.
//!
//! Only the usual paths go in line. They have no effects, so a rare path can drop what has been done and call the
//! routine after all, with the same arguments.

use cranelift_codegen::ir::{Block, InstBuilder, Value, types::I64};

use super::leaves::{InlineExits, Leaf};
use super::translate::Translator;
use crate::compiler::Instruction;

impl<'a> Translator<'a, '_> {
    /// Emits `leaf`, and gives its result. `call` emits the real call for the rare paths: it gives the result, or
    /// `None` for a tail call.
    pub(super) fn in_line(
        &mut self,
        leaf: &'a Leaf,
        arguments: &[Value],
        call: impl FnOnce(&mut Self) -> Option<Value>,
    ) -> Value {
        let (rare, done) = (self.cold_block(), self.builder.create_block());
        self.nested(InlineExits { leaf, done, rare }, &leaf.program, arguments);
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

    /// Translates the instruction at `at` of a leaf, and tells whether it can fall through to the next.
    pub(super) fn instruction_in_line(&mut self, at: usize, InlineExits { leaf, done, rare }: InlineExits<'a>) -> bool {
        if !leaf.usual[at] {
            self.builder.ins().jump(rare, &[]);
            return false;
        }
        let instruction = &leaf.program.instructions[at];
        let callee = instruction.callee().and_then(|(callee, _)| self.context.leaves.get(callee));
        let result = match (instruction, callee) {
            (_, Some(leaf)) => {
                let arguments = self.get_all(&instruction.read());
                let done = self.builder.create_block();
                self.nested(InlineExits { leaf, done, rare }, &leaf.program, &arguments);
                self.arrive_with_result(done)
            }
            (&Instruction::Return(result), _) => self.get(result),
            (Instruction::Guard, _) => return true,
            (Instruction::Poll, _) => {
                let is_time = self.is_time_to_collect();
                self.branch_if(is_time, rare);
                return true;
            }
            _ => return self.instruction(instruction),
        };
        let Some(to) = instruction.written() else {
            // A return or a tail call.
            self.builder.ins().jump(done, &[result.into()]);
            return false;
        };
        self.frame.set(self.builder, to.index(), result);
        true
    }
}
