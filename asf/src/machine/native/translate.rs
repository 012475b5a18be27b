//! Translates a match program to Cranelift's instructions, one by one.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{Block, FuncRef, InstBuilder, Value};
use cranelift_codegen::isa::CallConv;
use cranelift_frontend::{FunctionBuilder, Switch};
use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::frame::Frame;
use super::inline::{Exits, Leaves};
use super::trampolines::{TRUSTED, call_runtime, parameters};
use super::{Entry, callbacks, liveness};
use crate::compiler::{Instruction, Label, Operand, Operation, Program, Register, RoutineId, Test};
use crate::heap::{Header, Heap, Registers, layout};
use crate::specification::{ConsId, RuleId};

/// Up to this many constructors are told apart one comparison at a time.
const FEW_CASES: usize = 4;

/// What is the same for a function and for those that it has in line.
#[derive(Clone, Copy)]
pub(super) struct Context<'a> {
    pub convention: CallConv,
    pub own: (RoutineId, FuncRef),
    pub entries: &'a [Entry],
    pub leaves: &'a Leaves,
    pub heap: &'a Heap,
}

pub(super) struct Translator<'a, 'f> {
    pub builder: &'a mut FunctionBuilder<'f>,
    pub context: Context<'a>,
    program: &'a Program,
    live: Vec<FixedBitSet>,
    /// The number of jumps to each instruction, counting the way in from the one before.
    ways_in: Vec<usize>,
    /// The block of each instruction that something jumps to, and the frame that holds there.
    arrivals: FxHashMap<usize, (Block, Frame)>,
    /// Blocks that bring a frame up to date on the way to an instruction.
    detours: Vec<(Block, Frame, usize)>,
    failures: FxHashMap<Option<RuleId>, Block>,
    pub frame: Frame,
    at: usize,
}

pub(super) fn function(builder: &mut FunctionBuilder, context: Context, program: &Program) {
    let [roots, ref arguments @ ..] = parameters(builder)[..] else { return };
    translate(builder, context, program, (roots, arguments), None);
}

fn translate<'a>(
    builder: &'a mut FunctionBuilder,
    context: Context<'a>,
    program: &'a Program,
    (roots, arguments): (Value, &[Value]),
    exits: Option<Exits<'a>>,
) {
    let mut frame = Frame::new(builder, roots, program.registers);
    arguments.iter().enumerate().for_each(|(register, &argument)| frame.set(builder, register, argument));
    let (arrivals, detours, failures) = Default::default();
    let (live, ways_in) = (liveness::live_registers(program), ways_in(program));
    let mut translator =
        Translator { builder, context, program, live, ways_in, arrivals, detours, failures, frame, at: 0 };
    translator.instructions(exits);
    translator.side_blocks();
}

fn ways_in(program: &Program) -> Vec<usize> {
    let mut ways = vec![0; program.instructions.len() + 1];
    // A tail call of the function itself may come back to the start.
    ways[0] = 2;
    for (at, instruction) in program.instructions.iter().enumerate() {
        if ways[at] > 0 {
            let (labels, goes_on) = instruction.exits();
            let mut targets: Vec<u32> = labels.iter().map(|label| program.targets[label.index()]).collect();
            targets.sort_unstable();
            targets.dedup();
            targets.into_iter().for_each(|target| ways[target as usize] += 1);
            ways[at + 1] += usize::from(goes_on);
        }
    }
    ways
}

impl<'a> Translator<'a, '_> {
    /// Translates another program in line.
    pub fn nested(&mut self, exits: Exits, program: &Program, arguments: &[Value]) {
        translate(self.builder, self.context, program, (self.frame.roots, arguments), Some(exits));
    }

    fn instructions(&mut self, exits: Option<Exits<'a>>) {
        let mut is_open = true;
        for (at, instruction) in self.program.instructions.iter().enumerate() {
            if is_open && self.ways_in[at] > 1 {
                self.jump_to(at);
                is_open = false;
            }
            if !is_open {
                let Some((block, frame)) = self.arrivals.get(&at).cloned() else { continue };
                self.builder.switch_to_block(block);
                self.frame = frame;
            }
            self.at = at;
            is_open = match exits {
                Some(exits) => self.instruction_in_line(at, exits),
                None => self.instruction(instruction),
            };
        }
    }

    fn side_blocks(&mut self) {
        for (block, frame, at) in std::mem::take(&mut self.detours) {
            self.builder.switch_to_block(block);
            self.frame = frame;
            self.jump_to(at);
        }
        for (rule, block) in std::mem::take(&mut self.failures) {
            self.builder.switch_to_block(block);
            let (registers, offset) = (self.builder.ins().get_pinned_reg(I64), offset_of!(Registers, blamed) as i32);
            let earlier = self.builder.ins().load(I32, TRUSTED, registers, offset);
            let own = self.builder.ins().iconst(I32, rule.map_or(0, |rule| i64::from(rule.0) + 1));
            let blamed = self.builder.ins().select(earlier, earlier, own);
            self.builder.ins().store(TRUSTED, blamed, registers, offset);
            let stopped = self.word(0);
            self.builder.ins().return_(&[stopped]);
        }
    }

    fn arrival(&mut self, at: usize) -> Block {
        let frame = if self.ways_in[at] > 1 { self.frame.at_join() } else { self.frame.clone() };
        self.arrivals.entry(at).or_insert_with(|| (self.builder.create_block(), frame)).0
    }

    fn jump_to(&mut self, at: usize) {
        if self.ways_in[at] > 1 {
            self.frame.refresh(self.builder, &self.live[at]);
        }
        let block = self.arrival(at);
        self.builder.ins().jump(block, &[]);
    }

    /// The block to branch to for `label`, from the frame as it is now.
    pub fn way_to(&mut self, label: Label) -> Block {
        let at = self.program.targets[label.index()] as usize;
        if self.ways_in[at] <= 1 || self.frame.is_fresh(&self.live[at]) {
            return self.arrival(at);
        }
        self.arrival(at);
        let detour = self.builder.create_block();
        self.detours.push((detour, self.frame.clone(), at));
        detour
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

    pub fn register(&mut self, offset: usize) -> Value {
        let registers = self.builder.ins().get_pinned_reg(I64);
        self.load(registers, offset / 8)
    }

    pub fn set_register(&mut self, offset: usize, value: Value) {
        let registers = self.builder.ins().get_pinned_reg(I64);
        self.store(registers, offset / 8, value);
    }

    pub fn runtime(&mut self, function: *const (), arguments: &[Value]) -> Value {
        call_runtime(self.builder, self.context.convention, function, arguments)
    }

    /// Goes to `target` if `condition` is not 0, and else on in a new block.
    pub fn leave_if(&mut self, condition: Value, target: Block) {
        let next = self.builder.create_block();
        self.builder.ins().brif(condition, target, &[], next, &[]);
        self.builder.switch_to_block(next);
    }

    pub fn leave_unless(&mut self, condition: Value, target: Block) {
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
    pub fn check(&mut self, result: Value) {
        let rule = self.program.rules[self.at];
        let failure = self.failures.get(&rule).copied().unwrap_or_else(|| self.cold_block());
        self.failures.insert(rule, failure);
        self.leave_unless(result, failure);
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
    pub fn surviving(&self) -> FixedBitSet {
        let mut live = self.live[self.at + 1].clone();
        self.program.instructions[self.at].written().into_iter().for_each(|written| live.remove(written.index()));
        live
    }

    /// Emits something that may collect on a side path, after which the frame is as it was.
    pub fn aside<T>(&mut self, collecting: impl FnOnce(&mut Self, Value) -> T) -> T {
        let (before, live) = (self.frame.clone(), self.surviving());
        let top = self.frame.save(self.builder, &live);
        let result = collecting(self, top);
        self.frame.refresh(self.builder, &before.fresh(&live));
        self.frame = before;
        result
    }

    /// Tells whether the next instruction can follow.
    pub fn instruction(&mut self, instruction: &Instruction) -> bool {
        match (self.value(instruction), instruction.written()) {
            (Some(value), Some(Register(to))) => self.frame.set(self.builder, to as usize, value),
            _ => self.control(instruction),
        }
        instruction.exits().1
    }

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
            Instruction::Call { function, .. } => self.call(*function, &operands),
            Instruction::Operate { operation, .. } => self.list_operation(operation, &operands).unwrap_or_else(|| {
                let top = self.frame.save(self.builder, &self.surviving());
                self.operate(operation, &operands, top)
            }),
            _ => operands[0],
        })
    }

    pub fn operate(&mut self, operation: &Operation, arguments: &[Value], top: Value) -> Value {
        arguments.iter().enumerate().for_each(|(index, &argument)| self.store(top, index, argument));
        let (operation, count) = (self.word(std::ptr::from_ref(operation) as u64), self.word(arguments.len() as u64));
        let result = self.runtime(callbacks::operate as *const (), &[operation, top, count]);
        self.check(result);
        result
    }

    fn build(&mut self, header: Header, children: &[Value]) -> Value {
        let (cell, header) = (self.register(offset_of!(Registers, next)), self.word(header.bits()));
        [&[header], children].concat().into_iter().enumerate().for_each(|(index, word)| self.store(cell, index, word));
        let next = self.builder.ins().iadd_imm_s(cell, 8 * (1 + children.len() as i64));
        self.set_register(offset_of!(Registers, next), next);
        cell
    }

    pub fn is_time_to_collect(&mut self) -> Value {
        let (next, limit) = (self.register(offset_of!(Registers, next)), self.register(offset_of!(Registers, limit)));
        self.builder.ins().icmp(IntCC::UnsignedGreaterThan, next, limit)
    }

    fn control(&mut self, instruction: &Instruction) {
        let operands = self.get_all(&instruction.read());
        match instruction {
            Instruction::Switch { cases, small, otherwise, .. } => self.switch(operands[0], cases, *small, *otherwise),
            &Instruction::Branch { test, when, target, .. } => {
                let (target, next) = (self.way_to(target), self.builder.create_block());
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
            Instruction::TailCall { function, .. } if *function == self.context.own.0 => {
                self.frame = self.frame.at_join();
                operands
                    .iter()
                    .enumerate()
                    .for_each(|(register, &argument)| self.frame.set(self.builder, register, argument));
                self.jump_to(0);
            }
            Instruction::TailCall { function, .. } => self.tail_call(*function, &operands),
            Instruction::Poll => {
                let is_time = self.is_time_to_collect();
                self.rarely(is_time, |translator| {
                    translator.aside(|translator, top| translator.checked(callbacks::collect as *const (), &[top]))
                });
            }
            Instruction::Guard => self.guard(),
            Instruction::Step => {
                self.count_down(offset_of!(Registers, steps_left), callbacks::grant_steps as *const ())
            }
            Instruction::Round => {
                self.count_down(offset_of!(Registers, rounds_left), callbacks::grant_rounds as *const ())
            }
            _ => drop(self.builder.ins().return_(&operands)),
        }
    }

    fn checked(&mut self, function: *const (), arguments: &[Value]) {
        let result = self.runtime(function, arguments);
        self.check(result);
    }

    pub fn branch(&mut self, condition: IntCC, left: Value, right: Value, yes: Block, no: Block) {
        let holds = self.builder.ins().icmp(condition, left, right);
        self.builder.ins().brif(holds, yes, &[], no, &[]);
    }

    fn guard(&mut self) {
        let (deeper, next) = (self.cold_block(), self.builder.create_block());
        let (stack, limit) =
            (self.builder.ins().get_stack_pointer(I64), self.register(offset_of!(Registers, stack_limit)));
        let is_deeper = self.builder.ins().icmp(IntCC::UnsignedLessThan, stack, limit);
        self.leave_if(is_deeper, deeper);
        let limit = self.register(offset_of!(Registers, roots_limit));
        self.branch(IntCC::UnsignedGreaterThan, self.frame.roots, limit, deeper, next);
        self.builder.switch_to_block(deeper);
        // This does not collect, but saving keeps values out of the registers that every call would have to preserve.
        self.aside(|translator, top| translator.checked(callbacks::deepen as *const (), &[top]));
        self.builder.ins().jump(next, &[]);
        self.builder.switch_to_block(next);
    }

    fn count_down(&mut self, counter: usize, refill: *const ()) {
        let left = self.register(counter);
        let is_spent = self.builder.ins().icmp_imm_s(IntCC::Equal, left, 0);
        self.rarely(is_spent, |translator| translator.aside(|translator, top| translator.checked(refill, &[top])));
        let left = self.register(counter);
        let left = self.builder.ins().iadd_imm_s(left, -1);
        self.set_register(counter, left);
    }

    fn switch(&mut self, on: Value, cases: &[(ConsId, Label)], small: Option<Label>, otherwise: Label) {
        let mut blocks = FxHashMap::default();
        let mut block =
            |translator: &mut Self, label: Label| *blocks.entry(label).or_insert_with(|| translator.way_to(label));
        let otherwise = block(self, otherwise);
        if let Some(small) = small {
            let (is_small, small) = (self.builder.ins().band_imm_s(on, 1), block(self, small));
            self.leave_if(is_small, small);
        }
        let header = self.builder.ins().load(I32, TRUSTED, on, 0);
        let cons = self.builder.ins().ushr_imm_s(header, i64::from(layout::CONSTRUCTOR_SHIFT));
        if cases.len() > FEW_CASES {
            let mut switch = Switch::new();
            cases.iter().for_each(|&(cons, label)| switch.set_entry(cons.0.into(), block(self, label)));
            return switch.emit(self.builder, cons, otherwise);
        }
        for &(case, label) in cases {
            let (is_case, target) =
                (self.builder.ins().icmp_imm_s(IntCC::Equal, cons, i64::from(case.0)), block(self, label));
            self.leave_if(is_case, target);
        }
        self.builder.ins().jump(otherwise, &[]);
    }
}
