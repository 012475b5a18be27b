//! Reads and splits flat lists, and builds short ones, in line.
//!
//! A join, a long result or a full nursery takes the slow path, through the machine. Lengths and indices stay tagged as
//! `2n + 1`. So the difference of two is twice the number of elements between them, and four times that is their bytes.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, InstBuilder, Value};

use super::callbacks;
use super::translate::Translator;
use crate::compiler::Operation;
use crate::heap::list_layout::{BASE, LENGTH, OFFSET, SHORT, SLICE, SLOTS};
use crate::heap::{Header, Registers, layout};

/// A list of more segments than this is left to the machine.
const MOST_SEGMENTS: usize = 6;

/// A [`Segment`](crate::heap::Segment) at run time. A sublist is the address of its first element, and its size.
enum SegmentValues {
    Element(Value),
    Sublist { first: Value, bytes: Value },
}

impl Translator<'_, '_> {
    pub(super) fn length(&mut self, list: Value) -> Value {
        self.load(list, LENGTH)
    }

    /// The bytes of `count` elements, where `count` is tagged.
    fn bytes(&mut self, count: Value) -> Value {
        let scaled = self.builder.ins().ishl_imm_s(count, 2);
        self.builder.ins().iadd_imm_s(scaled, -4)
    }

    /// Emits `quick`, which may leave for a block where `slow` gives the value instead.
    fn with_slow_path(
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
        self.branch_unless(base, if_join);
        let (offset, bytes) = (self.load(list, OFFSET), self.bytes(index));
        (base, self.builder.ins().iadd(offset, bytes))
    }

    pub(super) fn element(&mut self, list: Value, index: Value) -> Value {
        let quick = |translator: &mut Self, rare: Block| {
            let (base, offset) = translator.locate(list, index, rare);
            let slot = translator.builder.ins().iadd(base, offset);
            translator.load(slot, 0)
        };
        self.with_slow_path(quick, |translator| translator.callback(callbacks::element as *const (), &[list, index]))
    }

    /// `None` if the operation has no quick case.
    pub(super) fn list_operation(&mut self, operation: &Operation, arguments: &[Value]) -> Option<Value> {
        let slow = |translator: &mut Self| {
            translator.on_side_path(|translator, top| translator.operate(operation, arguments, top))
        };
        match (operation, arguments) {
            (Operation::Sublist, &[list, from, to]) => {
                Some(self.with_slow_path(|translator, rare| translator.slice(list, from, to, rare), slow))
            }
            (Operation::Concat { cons, origin, is_sublist }, _) if is_sublist.len() <= MOST_SEGMENTS => {
                let header = Header::packed_list(*cons, *origin);
                Some(self.with_slow_path(
                    |translator, rare| translator.short_list(header, is_sublist, arguments, rare),
                    slow,
                ))
            }
            _ => None,
        }
    }

    /// Builds a packed list, or goes to `rare` before it has written anything.
    fn short_list(&mut self, header: Header, is_sublist: &[bool], mut arguments: &[Value], rare: Block) -> Value {
        let is_time = self.is_time_to_collect();
        self.branch_if(is_time, rare);
        let mut size = self.word(8 * is_sublist.iter().filter(|&&is_sublist| !is_sublist).count() as u64);
        let mut segments = Vec::new();
        for &is_sublist in is_sublist {
            let own;
            (own, arguments) = arguments.split_at(if is_sublist { 3 } else { 1 });
            let &[list, from, to] = own else {
                segments.push(SegmentValues::Element(own[0]));
                continue;
            };
            let (base, offset) = self.locate(list, from, rare);
            let difference = self.builder.ins().isub(to, from);
            let first = self.builder.ins().iadd(base, offset);
            let bytes = self.builder.ins().ishl_imm_s(difference, 2);
            size = self.builder.ins().iadd(size, bytes);
            segments.push(SegmentValues::Sublist { first, bytes });
        }
        let is_long = self.builder.ins().icmp_imm_u(IntCC::UnsignedGreaterThan, size, 8 * SHORT as i64);
        self.branch_if(is_long, rare);
        let cell = self.register(offset_of!(Registers, next));
        let doubled = self.builder.ins().ushr_imm_s(size, 2);
        let header = self.word(header.bits());
        let length = self.builder.ins().iadd_imm_s(doubled, 1);
        let offset = self.word(8 * SLOTS as u64);
        self.write_flat_list(cell, header, length, cell, offset);
        let mut next = self.builder.ins().iadd(cell, offset);
        for segment in segments {
            next = self.put(next, segment);
        }
        self.set_register(offset_of!(Registers, next), next);
        cell
    }

    fn write_flat_list(&mut self, cell: Value, header: Value, length: Value, base: Value, offset: Value) {
        self.store(cell, 0, header);
        self.store(cell, LENGTH, length);
        self.store(cell, BASE, base);
        self.store(cell, OFFSET, offset);
    }

    /// Writes `segment` from `slot` on, and gives the slot after it.
    fn put(&mut self, slot: Value, segment: SegmentValues) -> Value {
        let (first, bytes) = match segment {
            SegmentValues::Element(element) => {
                self.store(slot, 0, element);
                return self.builder.ins().iadd_imm_s(slot, 8);
            }
            SegmentValues::Sublist { first, bytes } => (first, bytes),
        };
        let (round, done) = (self.builder.create_block(), self.builder.create_block());
        let left = self.builder.append_block_param(round, I64);
        self.builder.ins().brif(bytes, round, &[bytes.into()], done, &[]);
        self.builder.switch_to_block(round);
        let left = self.builder.ins().iadd_imm_s(left, -8);
        let (source, target) = (self.builder.ins().iadd(first, left), self.builder.ins().iadd(slot, left));
        let element = self.load(source, 0);
        self.store(target, 0, element);
        self.builder.ins().brif(left, round, &[left.into()], done, &[]);
        self.builder.switch_to_block(done);
        self.builder.ins().iadd(slot, bytes)
    }

    /// The elements `from..to` of a flat list. The whole list goes to `rare`, since it has to keep its origin.
    fn slice(&mut self, list: Value, from: Value, to: Value, rare: Block) -> Value {
        let is_time = self.is_time_to_collect();
        self.branch_if(is_time, rare);
        let (base, offset) = self.locate(list, from, rare);
        let difference = self.builder.ins().isub(to, from);
        let length = self.builder.ins().iadd_imm_s(difference, 1);
        let whole = self.length(list);
        let is_whole = self.builder.ins().icmp(IntCC::Equal, length, whole);
        self.branch_if(is_whole, rare);
        // The list's header, with the shape of a slice, and with its origin as `Origin::rebuilt` gives it.
        let header = self.load(list, 0);
        let tag = self.builder.ins().band_imm_s(header, layout::ORIGIN_TAG_MASK as i64);
        let source = self.word(layout::SOURCE_TAG);
        let is_source = self.builder.ins().icmp(IntCC::Equal, tag, source);
        let rebuilt = self.builder.ins().iadd(header, source);
        let header = self.builder.ins().select(is_source, rebuilt, header);
        let header = self.builder.ins().band_imm_s(header, !layout::SHAPE_MASK as i64);
        let header = self.builder.ins().iadd_imm_s(header, SLICE as i64);
        let cell = self.register(offset_of!(Registers, next));
        self.write_flat_list(cell, header, length, base, offset);
        let next = self.builder.ins().iadd_imm_s(cell, 8 * (1 + OFFSET as i64));
        self.set_register(offset_of!(Registers, next), next);
        cell
    }
}
