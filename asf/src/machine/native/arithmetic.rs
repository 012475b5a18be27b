//! The quick cases of equality and of arithmetic, in line.
//!
//! The low 32 bits of a header hold everything but the origin, so comparing those settles most tests of equality. Only
//! terms with children or long texts are left to the machine. Arithmetic gives up on anything but small natural
//! numbers.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{Block, InstBuilder, Value};

use super::callbacks;
use super::trampolines::TRUSTED;
use super::translate::Translator;
use crate::compiler::{Label, SmallOperator};
use crate::heap::layout::{KIND_MASK, LIST, MAX_SMALL, NODE, NUMBER, SHAPE_MASK, SHORT_TEXT};

impl Translator<'_, '_> {
    fn has_bits(&mut self, header: Value, mask: u64, bits: u64) -> Value {
        let masked = self.builder.ins().band_imm_s(header, mask as i64);
        self.builder.ins().icmp_imm_s(IntCC::Equal, masked, bits as i64)
    }

    pub(super) fn branch_on_equal(&mut self, left: Value, right: Value, yes: Block, no: Block) {
        let [with_small, same_header, short_texts, deep] = [(); 4].map(|()| self.builder.create_block());
        let is_identical = self.builder.ins().icmp(IntCC::Equal, left, right);
        self.branch_if(is_identical, yes);
        let either = self.builder.ins().bor(left, right);
        let is_either_small = self.builder.ins().band_imm_s(either, 1);
        self.branch_if(is_either_small, with_small);
        let [header, other] = [left, right].map(|cell| self.builder.ins().load(I32, TRUSTED, cell, 0));
        let is_same_header = self.builder.ins().icmp(IntCC::Equal, header, other);
        self.branch_if(is_same_header, same_header);
        // Equal lists can be of different varieties.
        let is_list = self.has_bits(header, KIND_MASK, LIST);
        self.builder.ins().brif(is_list, deep, &[], no, &[]);

        self.builder.switch_to_block(with_small);
        let both = self.builder.ins().band(left, right);
        let are_both_small = self.builder.ins().band_imm_s(both, 1);
        self.builder.ins().brif(are_both_small, no, &[], deep, &[]);

        self.builder.switch_to_block(same_header);
        let is_short_text = self.has_bits(header, SHAPE_MASK, SHORT_TEXT);
        self.branch_if(is_short_text, short_texts);
        let is_constant = self.has_bits(header, SHAPE_MASK, NODE);
        self.builder.ins().brif(is_constant, yes, &[], deep, &[]);

        self.builder.switch_to_block(short_texts);
        let [text, other] = [left, right].map(|cell| self.load(cell, 1));
        self.branch(IntCC::Equal, text, other, yes, no);

        self.builder.switch_to_block(deep);
        let is_equal = self.callback(callbacks::equal as *const (), &[left, right]);
        self.builder.ins().brif(is_equal, yes, &[], no, &[]);
    }

    /// For terms that are known to be nodes. Headers are compared before addresses, since equal constants with
    /// different origins are different cells.
    pub(super) fn branch_on_equal_nodes(&mut self, left: Value, right: Value, yes: Block, no: Block) {
        let [header, other] = [left, right].map(|cell| self.builder.ins().load(I32, TRUSTED, cell, 0));
        let is_other_header = self.builder.ins().icmp(IntCC::NotEqual, header, other);
        self.branch_if(is_other_header, no);
        let is_constant = self.has_bits(header, SHAPE_MASK, NODE);
        self.branch_if(is_constant, yes);
        let is_identical = self.builder.ins().icmp(IntCC::Equal, left, right);
        self.branch_if(is_identical, yes);
        let is_equal = self.callback(callbacks::equal as *const (), &[left, right]);
        self.builder.ins().brif(is_equal, yes, &[], no, &[]);
    }

    /// The untagged value of a small number. One from a source has a cell, for its origin. Goes to `otherwise` for any
    /// other term.
    fn small_value(&mut self, term: Value, otherwise: Block) -> Value {
        let (cell, done) = (self.builder.create_block(), self.builder.create_block());
        let result = self.builder.append_block_param(done, I64);
        let is_small = self.builder.ins().band_imm_s(term, 1);
        let value = self.builder.ins().ushr_imm_s(term, 1);
        self.builder.ins().brif(is_small, done, &[value.into()], cell, &[]);
        self.builder.switch_to_block(cell);
        let header = self.load(term, 0);
        let is_number = self.has_bits(header, SHAPE_MASK, NUMBER);
        self.branch_unless(is_number, otherwise);
        let [bytes, value] = [1, 2].map(|word| self.load(term, word));
        let has_one_digit = self.builder.ins().icmp_imm_s(IntCC::Equal, bytes, 8);
        self.branch_unless(has_one_digit, otherwise);
        let fits = self.builder.ins().icmp_imm_u(IntCC::UnsignedLessThanOrEqual, value, MAX_SMALL as i64);
        self.builder.ins().brif(fits, done, &[value.into()], otherwise, &[]);
        self.builder.switch_to_block(done);
        result
    }

    pub(super) fn small(&mut self, operator: SmallOperator, left: Value, right: Value, otherwise: Label) -> Value {
        let otherwise = self.block_for(otherwise);
        let [left, right] = [left, right].map(|term| self.small_value(term, otherwise));
        if let SmallOperator::Divide | SmallOperator::Modulo = operator {
            self.branch_unless(right, otherwise);
        }
        let result = match operator {
            SmallOperator::Add => self.builder.ins().iadd(left, right),
            SmallOperator::Subtract => self.builder.ins().isub(left, right),
            SmallOperator::CutOff => {
                let taken = self.builder.ins().umin(left, right);
                self.builder.ins().isub(left, taken)
            }
            SmallOperator::Multiply => {
                let (product, overflows) = self.builder.ins().smul_overflow(left, right);
                self.branch_if(overflows, otherwise);
                product
            }
            SmallOperator::Divide => self.builder.ins().udiv(left, right),
            SmallOperator::Modulo => self.builder.ins().urem(left, right),
            SmallOperator::Less { swapped, then, otherwise } => {
                let condition = if swapped { IntCC::UnsignedGreaterThan } else { IntCC::UnsignedLessThan };
                let holds = self.builder.ins().icmp(condition, left, right);
                let [then, otherwise] = [then, otherwise].map(|constant| self.word(constant.bits()));
                return self.builder.ins().select(holds, then, otherwise);
            }
        };
        // A negative difference is too large as an unsigned number.
        let excess = self.builder.ins().ushr_imm_s(result, i64::from(MAX_SMALL.count_ones()));
        self.branch_if(excess, otherwise);
        let doubled = self.builder.ins().iadd(result, result);
        self.builder.ins().iadd_imm_s(doubled, 1)
    }
}
