//! Calls from one match program to another.
//!
//! A leaf goes in line. A routine that has code is called at its address. Any other is called through its
//! [`CallTarget`](super::CallTarget), so that the call reaches its code as soon as it has some.

use std::mem::offset_of;

use cranelift_codegen::ir::{InstBuilder, Value};

use super::signature;
use super::translate::Translator;
use crate::compiler::RoutineId;
use crate::heap::Registers;

impl Translator<'_, '_> {
    pub(super) fn call(&mut self, routine: RoutineId, arguments: &[Value]) -> Value {
        if let Some(leaf) = self.context.leaves.get(routine) {
            return self.in_line(leaf, arguments, |translator| {
                Some(translator.on_side_path(|translator, top| translator.call_above(top, routine, arguments)))
            });
        }
        let top = self.frame.save(self.builder, &self.live_across());
        self.call_above(top, routine, arguments)
    }

    /// Calls with the frame saved up to `top`, where the callee's frame starts.
    fn call_above(&mut self, top: Value, routine: RoutineId, arguments: &[Value]) -> Value {
        let all = [&[top], arguments].concat();
        let call = if routine == self.context.routine {
            self.builder.ins().call(self.context.own_code, &all)
        } else {
            let signature = self.builder.import_signature(signature(arguments.len()));
            let address = self.address_of(routine);
            self.builder.ins().call_indirect(signature, address, &all)
        };
        let result = self.builder.inst_results(call)[0];
        self.return_if_stopped(result);
        result
    }

    pub(super) fn tail_call(&mut self, routine: RoutineId, arguments: &[Value]) {
        let jump = |translator: &mut Self| {
            let signature = translator.builder.import_signature(signature(arguments.len()));
            let address = translator.address_of(routine);
            let all = [&[translator.frame.roots], arguments].concat();
            translator.builder.ins().return_call_indirect(signature, address, &all);
            None
        };
        let result = match self.context.leaves.get(routine) {
            Some(leaf) => Some(self.in_line(leaf, arguments, jump)),
            None => jump(self),
        };
        if let Some(result) = result {
            self.builder.ins().return_(&[result]);
        }
    }

    /// The address to call. If that may be a stub, the stub is also told which routine is meant.
    fn address_of(&mut self, routine: RoutineId) -> Value {
        let target = &self.context.call_targets[routine.index()];
        if target.gate != 0 {
            return self.word(target.address.get() as u64);
        }
        let (callee, cell) = (self.word(routine.index() as u64), self.word(target.address.as_ptr() as u64));
        self.set_register(offset_of!(Registers, callee), callee);
        self.load(cell, 0)
    }
}
