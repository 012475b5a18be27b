//! Reading and splitting flat lists, in line.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, InstBuilder, Value};

use super::runtime;
use super::translate::Translator;
use crate::compiler::Operation;
use crate::heap::list_layout::{BASE, LENGTH, OFFSET, SLICE};
use crate::heap::{Registers, layout};

impl Translator<'_, '_> {
    pub(super) fn length(&mut self, list: Value) -> Value {
        self.load(list, LENGTH)
    }

    /// The bytes in a small number of elements.
    fn bytes(&mut self, count: Value) -> Value {
        let scaled = self.builder.ins().ishl_imm_s(count, 2);
        self.builder.ins().iadd_imm_s(scaled, -4)
    }

    /// Emits `quick`, which may leave for a block where `slow` gives the value instead.
    fn either(
        &mut self,
        quick: impl FnOnce(&mut Self, Block) -> Value,
        slow: impl FnOnce(&mut Self) -> Value,
    ) -> Value {
        let (rare, done) = (self.cold_block(), self.builder.create_block());
        let result = self.builder.append_block_param(done, I64);
        let value = quick(self, rare);
        self.builder.ins().jump(done, &[value.into()]);
        self.builder.switch_to_block(rare);
        let value = slow(self);
        self.builder.ins().jump(done, &[value.into()]);
        self.builder.switch_to_block(done);
        result
    }

    /// The cell of a flat list, and the offset there of the element at `index`.
    fn locate(&mut self, list: Value, index: Value, if_join: Block) -> (Value, Value) {
        let base = self.load(list, BASE);
        self.leave_unless(base, if_join);
        let (offset, bytes) = (self.load(list, OFFSET), self.bytes(index));
        (base, self.builder.ins().iadd(offset, bytes))
    }

    pub(super) fn element(&mut self, list: Value, index: Value) -> Value {
        let quick = |translator: &mut Self, rare: Block| {
            let (base, offset) = translator.locate(list, index, rare);
            let slot = translator.builder.ins().iadd(base, offset);
            translator.load(slot, 0)
        };
        self.either(quick, |translator| translator.runtime(runtime::element as *const (), &[list, index]))
    }

    /// `None` if the operation has no quick case.
    pub(super) fn list_operation(&mut self, operation: &Operation, arguments: &[Value]) -> Option<Value> {
        let (Operation::Stretch, &[list, from, to]) = (operation, arguments) else { return None };
        let slow =
            |translator: &mut Self| translator.aside(|translator, top| translator.operate(operation, arguments, top));
        Some(self.either(|translator, rare| translator.slice(list, from, to, rare), slow))
    }

    fn slice(&mut self, list: Value, from: Value, to: Value, rare: Block) -> Value {
        let is_time = self.is_time_to_collect();
        self.leave_if(is_time, rare);
        let (base, offset) = self.locate(list, from, rare);
        let difference = self.builder.ins().isub(to, from);
        let (length, whole) = (self.builder.ins().iadd_imm_s(difference, 1), self.length(list));
        let is_whole = self.builder.ins().icmp(IntCC::Equal, length, whole);
        self.leave_if(is_whole, rare);
        let header = self.load(list, 0);
        let tag = self.builder.ins().band_imm_s(header, layout::ORIGIN_TAG_MASK as i64);
        let source = self.word(layout::SOURCE_TAG);
        let is_source = self.builder.ins().icmp(IntCC::Equal, tag, source);
        let rebuilt = self.builder.ins().iadd(header, source);
        let header = self.builder.ins().select(is_source, rebuilt, header);
        let header = self.builder.ins().band_imm_s(header, !layout::SHAPE_MASK as i64);
        let header = self.builder.ins().iadd_imm_s(header, SLICE as i64);
        let cell = self.register(offset_of!(Registers, next));
        [(0, header), (LENGTH, length), (BASE, base), (OFFSET, offset)]
            .into_iter()
            .for_each(|(word, value)| self.store(cell, word, value));
        let next = self.builder.ins().iadd_imm_s(cell, 8 * (1 + OFFSET as i64));
        self.set_register(offset_of!(Registers, next), next);
        cell
    }
}
