//! Calls from one match program to another.

use std::mem::offset_of;

use cranelift_codegen::ir::{InstBuilder, Value};

use super::signature;
use super::translate::Translator;
use crate::compiler::RoutineId;
use crate::heap::Registers;

impl Translator<'_, '_> {
    pub(super) fn call(&mut self, function: RoutineId, arguments: &[Value]) -> Value {
        if let Some(leaf) = self.context.leaves.get(function) {
            return self.in_line(leaf, arguments, |translator| {
                Some(translator.aside(|translator, top| translator.call_above(top, function, arguments)))
            });
        }
        let top = self.frame.save(self.builder, &self.surviving());
        self.call_above(top, function, arguments)
    }

    fn call_above(&mut self, top: Value, function: RoutineId, arguments: &[Value]) -> Value {
        let all = [&[top], arguments].concat();
        let call = if function == self.context.own.0 {
            self.builder.ins().call(self.context.own.1, &all)
        } else {
            let (signature, address) =
                (self.builder.import_signature(signature(arguments.len())), self.address_of(function));
            self.builder.ins().call_indirect(signature, address, &all)
        };
        let result = self.builder.inst_results(call)[0];
        self.check(result);
        result
    }

    pub(super) fn tail_call(&mut self, function: RoutineId, arguments: &[Value]) {
        let jump = |translator: &mut Self| {
            let (signature, address) =
                (translator.builder.import_signature(signature(arguments.len())), translator.address_of(function));
            let all = [&[translator.frame.roots], arguments].concat();
            translator.builder.ins().return_call_indirect(signature, address, &all);
            None
        };
        let result = match self.context.leaves.get(function) {
            Some(leaf) => Some(self.in_line(leaf, arguments, jump)),
            None => jump(self),
        };
        if let Some(result) = result {
            self.builder.ins().return_(&[result]);
        }
    }

    fn address_of(&mut self, function: RoutineId) -> Value {
        let entry = &self.context.entries[function.index()];
        if entry.gate != 0 {
            return self.word(entry.address.get() as u64);
        }
        let (callee, cell) = (self.word(function.index() as u64), self.word(entry.address.as_ptr() as u64));
        self.set_register(offset_of!(Registers, callee), callee);
        self.load(cell, 0)
    }
}
