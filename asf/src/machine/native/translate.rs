//! Translates a match program to Cranelift's instructions, one by one.
//!
//! Which registers are saved among the roots differs from path to path, so the translator carries a [`Frame`] along. An
//! instruction with one predecessor inherits that one's frame. Where paths join, each first reloads the live registers,
//! so that they agree. A conditional jump that has to reload gets a block of its own on that edge.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{Block, FuncRef, InstBuilder, Value};
use cranelift_codegen::isa::CallConv;
use cranelift_frontend::{FunctionBuilder, Switch};
use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::frame::Frame;
use super::leaves::{InlineExits, Leaves};
use super::trampolines::{TRUSTED, call_runtime, parameters};
use super::{CallTarget, callbacks, liveness};
use crate::compiler::{Instruction, Label, Operand, Operation, Program, Register, RoutineId, Test};
use crate::heap::{Header, Heap, Registers, layout};
use crate::specification::{ConsId, RuleId};

/// Up to this many constructors are told apart one comparison at a time.
const FEW_CASES: usize = 4;

/// What is the same for a routine and for the leaves that it has in line.
#[derive(Clone, Copy)]
pub(super) struct Context<'a> {
    pub convention: CallConv,
    /// The routine that is being compiled, and its function, for recursive calls.
    pub routine: RoutineId,
    pub own_code: FuncRef,
    pub call_targets: &'a [CallTarget],
    pub leaves: &'a Leaves,
    pub heap: &'a Heap,
}

pub(super) struct Translator<'a, 'f> {
    pub builder: &'a mut FunctionBuilder<'f>,
    pub context: Context<'a>,
    program: &'a Program,
    live: Vec<FixedBitSet>,
    /// By instruction: how many instructions can come just before it.
    predecessors: Vec<usize>,
    /// The block of each instruction that something jumps to, and the frame that holds there.
    blocks: FxHashMap<usize, (Block, Frame)>,
    /// Blocks still to be filled, which reload the registers of a frame and then jump to an instruction.
    edge_blocks: Vec<(Block, Frame, usize)>,
    /// For each rule, the block that blames it for a stop and returns 0.
    failures: FxHashMap<Option<RuleId>, Block>,
    pub frame: Frame,
    /// The instruction that is being translated.
    at: usize,
}

pub(super) fn function(builder: &mut FunctionBuilder, context: Context, program: &Program) {
    let [roots, ref arguments @ ..] = parameters(builder)[..] else { return };
    translate(builder, context, program, roots, arguments, None);
}

/// With `exits`, the program is put in line in the function that is being built.
fn translate<'a>(
    builder: &'a mut FunctionBuilder,
    context: Context<'a>,
    program: &'a Program,
    roots: Value,
    arguments: &[Value],
    exits: Option<InlineExits<'a>>,
) {
    let mut frame = Frame::new(builder, roots, program.registers);
    frame.set_arguments(builder, arguments);
    let mut translator = Translator {
        builder,
        context,
        program,
        live: liveness::live_registers(program),
        predecessors: predecessors(program),
        blocks: FxHashMap::default(),
        edge_blocks: Vec::new(),
        failures: FxHashMap::default(),
        frame,
        at: 0,
    };
    translator.instructions(exits);
    translator.side_blocks();
}

fn predecessors(program: &Program) -> Vec<usize> {
    let mut counts = vec![0; program.instructions.len() + 1];
    // A tail call of the routine itself may come back to the start.
    counts[0] = 2;
    for (at, instruction) in program.instructions.iter().enumerate() {
        if counts[at] > 0 {
            let (labels, falls_through) = instruction.exits();
            let mut targets: Vec<u32> = labels.iter().map(|label| program.targets[label.index()]).collect();
            targets.sort_unstable();
            targets.dedup();
            for target in targets {
                counts[target as usize] += 1;
            }
            counts[at + 1] += usize::from(falls_through);
        }
    }
    counts
}

impl<'a> Translator<'a, '_> {
    /// Translates another program in line.
    pub fn nested(&mut self, exits: InlineExits, program: &Program, arguments: &[Value]) {
        translate(self.builder, self.context, program, self.frame.roots, arguments, Some(exits));
    }

    fn instructions(&mut self, exits: Option<InlineExits<'a>>) {
        let mut is_fallen_into = true;
        for (at, instruction) in self.program.instructions.iter().enumerate() {
            if is_fallen_into && self.predecessors[at] > 1 {
                self.jump_to(at);
                is_fallen_into = false;
            }
            if !is_fallen_into {
                let Some((block, frame)) = self.blocks.get(&at).cloned() else { continue };
                self.builder.switch_to_block(block);
                self.frame = frame;
            }
            self.at = at;
            is_fallen_into = match exits {
                Some(exits) => self.instruction_in_line(at, exits),
                None => self.instruction(instruction),
            };
        }
    }

    /// Fills the edge blocks and the failure blocks. The innermost rule is blamed, so an earlier blame stays.
    fn side_blocks(&mut self) {
        for (block, frame, at) in std::mem::take(&mut self.edge_blocks) {
            self.builder.switch_to_block(block);
            self.frame = frame;
            self.jump_to(at);
        }
        for (rule, block) in std::mem::take(&mut self.failures) {
            self.builder.switch_to_block(block);
            let registers = self.builder.ins().get_pinned_reg(I64);
            let offset = offset_of!(Registers, blamed) as i32;
            let earlier = self.builder.ins().load(I32, TRUSTED, registers, offset);
            let own = self.builder.ins().iconst(I32, rule.map_or(0, |rule| i64::from(rule.0) + 1));
            let blamed = self.builder.ins().select(earlier, earlier, own);
            self.builder.ins().store(TRUSTED, blamed, registers, offset);
            let stopped = self.word(0);
            self.builder.ins().return_(&[stopped]);
        }
    }

    /// The block of the instruction `at`. The first jump there creates it, and fixes its frame.
    fn block_at(&mut self, at: usize) -> Block {
        let frame = if self.predecessors[at] > 1 { self.frame.at_join() } else { self.frame.clone() };
        self.blocks.entry(at).or_insert_with(|| (self.builder.create_block(), frame)).0
    }

    fn jump_to(&mut self, at: usize) {
        if self.predecessors[at] > 1 {
            self.frame.refresh(self.builder, &self.live[at]);
        }
        let block = self.block_at(at);
        self.builder.ins().jump(block, &[]);
    }

    /// The block to branch to for `label`, from the frame as it is now.
    pub fn block_for(&mut self, label: Label) -> Block {
        let at = self.program.targets[label.index()] as usize;
        if self.predecessors[at] <= 1 || self.frame.is_fresh(&self.live[at]) {
            return self.block_at(at);
        }
        self.block_at(at);
        let edge_block = self.builder.create_block();
        self.edge_blocks.push((edge_block, self.frame.clone(), at));
        edge_block
    }

    pub fn word(&mut self, value: u64) -> Value {
        self.builder.ins().iconst(I64, value as i64)
    }

    pub fn get(&mut self, operand: Operand) -> Value {
        match operand {
            Operand::Register(register) => self.frame.get(self.builder, register.index()),
            Operand::Constant(constant) => self.word(constant.bits()),
        }
    }

    pub fn get_all(&mut self, operands: &[Operand]) -> Vec<Value> {
        operands.iter().map(|&operand| self.get(operand)).collect()
    }

    pub fn load(&mut self, cell: Value, word: usize) -> Value {
        self.builder.ins().load(I64, TRUSTED, cell, 8 * word as i32)
    }

    pub fn store(&mut self, cell: Value, word: usize, value: Value) {
        self.builder.ins().store(TRUSTED, value, cell, 8 * word as i32);
    }

    /// Loads the field of the heap's [`Registers`] at this offset.
    pub fn register(&mut self, offset: usize) -> Value {
        let registers = self.builder.ins().get_pinned_reg(I64);
        self.load(registers, offset / 8)
    }

    pub fn set_register(&mut self, offset: usize, value: Value) {
        let registers = self.builder.ins().get_pinned_reg(I64);
        self.store(registers, offset / 8, value);
    }

    /// Calls one of the functions in [`callbacks`].
    pub fn callback(&mut self, address: *const (), arguments: &[Value]) -> Value {
        call_runtime(self.builder, self.context.convention, address, arguments)
    }

    /// Goes to `target` if `condition` is not 0, and else on in a new block.
    pub fn branch_if(&mut self, condition: Value, target: Block) {
        let next = self.builder.create_block();
        self.builder.ins().brif(condition, target, &[], next, &[]);
        self.builder.switch_to_block(next);
    }

    pub fn branch_unless(&mut self, condition: Value, target: Block) {
        let next = self.builder.create_block();
        self.builder.ins().brif(condition, next, &[], target, &[]);
        self.builder.switch_to_block(next);
    }

    pub fn cold_block(&mut self) -> Block {
        let block = self.builder.create_block();
        self.builder.set_cold_block(block);
        block
    }

    /// Returns if `result` says that the machine has stopped.
    pub fn return_if_stopped(&mut self, result: Value) {
        let rule = self.program.rules[self.at];
        let failure = self.failures.get(&rule).copied().unwrap_or_else(|| self.cold_block());
        self.failures.insert(rule, failure);
        self.branch_unless(result, failure);
    }

    /// Runs `rare` first if `condition` holds.
    fn rarely(&mut self, condition: Value, rare: impl FnOnce(&mut Self)) {
        let (block, next) = (self.cold_block(), self.builder.create_block());
        self.builder.ins().brif(condition, block, &[], next, &[]);
        self.builder.switch_to_block(block);
        rare(self);
        self.builder.ins().jump(next, &[]);
        self.builder.switch_to_block(next);
    }

    /// The registers that have to outlive the current instruction.
    pub fn live_across(&self) -> FixedBitSet {
        let mut live = self.live[self.at + 1].clone();
        if let Some(written) = self.program.instructions[self.at].written() {
            live.remove(written.index());
        }
        live
    }

    /// Emits a rare path that may collect. It saves the live registers, gives `collecting` the first free root, and
    /// reloads them. So the frame is afterwards as it was, and the usual path pays nothing.
    pub fn on_side_path<T>(&mut self, collecting: impl FnOnce(&mut Self, Value) -> T) -> T {
        let (before, live) = (self.frame.clone(), self.live_across());
        let top = self.frame.save(self.builder, &live);
        let result = collecting(self, top);
        self.frame.refresh(self.builder, &before.fresh(&live));
        self.frame = before;
        result
    }

    /// Translates one instruction, and tells whether it can fall through to the next.
    pub fn instruction(&mut self, instruction: &Instruction) -> bool {
        match (self.value(instruction), instruction.written()) {
            (Some(value), Some(Register(to))) => self.frame.set(self.builder, to as usize, value),
            _ => self.control(instruction),
        }
        instruction.exits().1
    }

    /// Translates an instruction that writes a register, and gives the new value. `None` for any other instruction.
    fn value(&mut self, instruction: &Instruction) -> Option<Value> {
        instruction.written()?;
        let operands = self.get_all(&instruction.read());
        Some(match instruction {
            &Instruction::Global { index, .. } => match self.context.heap.as_static(self.context.heap.global(index)) {
                Some(constant) => self.word(constant.bits()),
                None => {
                    let address = self.word(self.context.heap.global_address(index) as u64);
                    self.load(address, 0)
                }
            },
            Instruction::Child { index, .. } => self.load(operands[0], 1 + index),
            Instruction::Length { .. } => self.length(operands[0]),
            Instruction::Element { .. } => self.element(operands[0], operands[1]),
            Instruction::Add { .. } => {
                let untagged = self.builder.ins().iadd_imm_s(operands[1], -1);
                self.builder.ins().iadd(operands[0], untagged)
            }
            Instruction::Build { header, .. } => self.build(*header, &operands),
            Instruction::Small { operator, otherwise, .. } => {
                self.small(*operator, operands[0], operands[1], *otherwise)
            }
            Instruction::Call { routine, .. } => self.call(*routine, &operands),
            Instruction::Operate { operation, .. } => self.list_operation(operation, &operands).unwrap_or_else(|| {
                let top = self.frame.save(self.builder, &self.live_across());
                self.operate(operation, &operands, top)
            }),
            _ => operands[0],
        })
    }

    /// Has the machine do `operation`. The frame must have been saved, up to `top`.
    pub fn operate(&mut self, operation: &Operation, arguments: &[Value], top: Value) -> Value {
        for (index, &argument) in arguments.iter().enumerate() {
            self.store(top, index, argument);
        }
        let operation = self.word(std::ptr::from_ref(operation) as u64);
        let count = self.word(arguments.len() as u64);
        let result = self.callback(callbacks::operate as *const (), &[operation, top, count]);
        self.return_if_stopped(result);
        result
    }

    fn build(&mut self, header: Header, children: &[Value]) -> Value {
        let cell = self.register(offset_of!(Registers, next));
        let header = self.word(header.bits());
        self.store(cell, 0, header);
        for (index, &child) in children.iter().enumerate() {
            self.store(cell, 1 + index, child);
        }
        let next = self.builder.ins().iadd_imm_s(cell, 8 * (1 + children.len() as i64));
        self.set_register(offset_of!(Registers, next), next);
        cell
    }

    pub fn is_time_to_collect(&mut self) -> Value {
        let (next, limit) = (self.register(offset_of!(Registers, next)), self.register(offset_of!(Registers, limit)));
        self.builder.ins().icmp(IntCC::UnsignedGreaterThan, next, limit)
    }

    /// Translates an instruction that writes no register.
    fn control(&mut self, instruction: &Instruction) {
        let operands = self.get_all(&instruction.read());
        match instruction {
            Instruction::Switch { cases, small, otherwise, .. } => self.switch(operands[0], cases, *small, *otherwise),
            &Instruction::Branch { test, when, target, .. } => {
                let (target, next) = (self.block_for(target), self.builder.create_block());
                let (yes, no) = if when { (target, next) } else { (next, target) };
                match test {
                    Test::Equal => self.branch_on_equal(operands[0], operands[1], yes, no),
                    Test::EqualNodes => self.branch_on_equal_nodes(operands[0], operands[1], yes, no),
                    Test::Identical => self.branch(IntCC::Equal, operands[0], operands[1], yes, no),
                    Test::AtMost => self.branch(IntCC::SignedLessThanOrEqual, operands[0], operands[1], yes, no),
                }
                self.builder.switch_to_block(next);
            }
            Instruction::Jump(target) => self.jump_to(self.program.targets[target.index()] as usize),
            Instruction::TailCall { routine, .. } if *routine == self.context.routine => {
                self.frame = self.frame.at_join();
                self.frame.set_arguments(self.builder, &operands);
                self.jump_to(0);
            }
            Instruction::TailCall { routine, .. } => self.tail_call(*routine, &operands),
            Instruction::Poll => {
                let is_time = self.is_time_to_collect();
                self.rarely(is_time, |translator| {
                    translator.on_side_path(|translator, top| {
                        translator.fallible_callback(callbacks::collect as *const (), &[top])
                    })
                });
            }
            Instruction::Guard => self.guard(),
            Instruction::CountStep => {
                self.count_down(offset_of!(Registers, steps_left), callbacks::grant_steps as *const ())
            }
            Instruction::CountRound => {
                self.count_down(offset_of!(Registers, rounds_left), callbacks::grant_rounds as *const ())
            }
            _ => {
                self.builder.ins().return_(&operands);
            }
        }
    }

    fn fallible_callback(&mut self, address: *const (), arguments: &[Value]) {
        let result = self.callback(address, arguments);
        self.return_if_stopped(result);
    }

    pub fn branch(&mut self, condition: IntCC, left: Value, right: Value, yes: Block, no: Block) {
        let holds = self.builder.ins().icmp(condition, left, right);
        self.builder.ins().brif(holds, yes, &[], no, &[]);
    }

    fn guard(&mut self) {
        let (deeper, next) = (self.cold_block(), self.builder.create_block());
        let stack = self.builder.ins().get_stack_pointer(I64);
        let limit = self.register(offset_of!(Registers, stack_limit));
        let is_deeper = self.builder.ins().icmp(IntCC::UnsignedLessThan, stack, limit);
        self.branch_if(is_deeper, deeper);
        let limit = self.register(offset_of!(Registers, roots_limit));
        self.branch(IntCC::UnsignedGreaterThan, self.frame.roots, limit, deeper, next);
        self.builder.switch_to_block(deeper);
        // This does not collect, but saving keeps values out of the registers that every call would have to preserve.
        self.on_side_path(|translator, top| translator.fallible_callback(callbacks::deepen as *const (), &[top]));
        self.builder.ins().jump(next, &[]);
        self.builder.switch_to_block(next);
    }

    /// Takes one from a counter among the heap's registers. If it is 0, the callback `refill` first checks the limits.
    fn count_down(&mut self, counter: usize, refill: *const ()) {
        let left = self.register(counter);
        let is_spent = self.builder.ins().icmp_imm_s(IntCC::Equal, left, 0);
        self.rarely(is_spent, |translator| {
            translator.on_side_path(|translator, top| translator.fallible_callback(refill, &[top]))
        });
        let left = self.register(counter);
        let left = self.builder.ins().iadd_imm_s(left, -1);
        self.set_register(counter, left);
    }

    fn switch(&mut self, on: Value, cases: &[(ConsId, Label)], small: Option<Label>, otherwise: Label) {
        let mut blocks = FxHashMap::default();
        let mut block =
            |translator: &mut Self, label: Label| *blocks.entry(label).or_insert_with(|| translator.block_for(label));
        let otherwise = block(self, otherwise);
        if let Some(small) = small {
            let is_small = self.builder.ins().band_imm_s(on, 1);
            let small = block(self, small);
            self.branch_if(is_small, small);
        }
        let header = self.builder.ins().load(I32, TRUSTED, on, 0);
        let cons = self.builder.ins().ushr_imm_s(header, i64::from(layout::CONSTRUCTOR_SHIFT));
        if cases.len() > FEW_CASES {
            let mut switch = Switch::new();
            for &(case, label) in cases {
                switch.set_entry(case.0.into(), block(self, label));
            }
            return switch.emit(self.builder, cons, otherwise);
        }
        for &(case, label) in cases {
            let is_case = self.builder.ins().icmp_imm_s(IntCC::Equal, cons, i64::from(case.0));
            let target = block(self, label);
            self.branch_if(is_case, target);
        }
        self.builder.ins().jump(otherwise, &[]);
    }
}
