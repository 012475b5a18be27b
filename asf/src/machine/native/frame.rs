//! Where a program's registers are: in Cranelift variables, among the roots, or both.
//!
//! A collection moves terms and updates only the roots. So before a call that may collect, the live registers are
//! stored there, and afterwards their variables are *stale*. To keep that cheap, a register is stored once however many
//! calls it lives through, and only loaded again when it is used.
//!
//! At every point, a live register is either not stale or has a slot.

use std::rc::Rc;

use cranelift_codegen::ir::{InstBuilder, Value, types::I64};
use cranelift_frontend::{FunctionBuilder, Variable};
use fixedbitset::FixedBitSet;

use super::trampolines::TRUSTED;

#[derive(Clone)]
pub(super) struct Frame {
    /// The address of the frame's first root.
    pub roots: Value,
    /// The register that each root of the frame holds.
    slots: Vec<Option<usize>>,
    /// The registers whose variables may hold an address from before a collection.
    stale: FixedBitSet,
    /// The variable of each register.
    variables: Rc<[Variable]>,
}

impl Frame {
    pub fn new(builder: &mut FunctionBuilder, roots: Value, registers: usize) -> Frame {
        let variables = (0..registers).map(|_| builder.declare_var(I64)).collect();
        Frame { roots, slots: Vec::new(), stale: FixedBitSet::with_capacity(registers), variables }
    }

    /// What holds where paths join: every live register is in its variable.
    pub fn at_join(&self) -> Frame {
        Frame { slots: Vec::new(), stale: FixedBitSet::with_capacity(self.stale.len()), ..self.clone() }
    }

    pub fn get(&mut self, builder: &mut FunctionBuilder, register: usize) -> Value {
        if self.stale[register]
            && let Some(slot) = self.slot_of(register)
        {
            let value = builder.ins().load(I64, TRUSTED, self.roots, 8 * slot as i32);
            builder.def_var(self.variables[register], value);
            self.stale.remove(register);
        }
        builder.use_var(self.variables[register])
    }

    pub fn set(&mut self, builder: &mut FunctionBuilder, register: usize, value: Value) {
        builder.def_var(self.variables[register], value);
        self.stale.remove(register);
        if let Some(slot) = self.slot_of(register) {
            self.slots[slot] = None;
        }
    }

    pub fn set_arguments(&mut self, builder: &mut FunctionBuilder, arguments: &[Value]) {
        for (register, &argument) in arguments.iter().enumerate() {
            self.set(builder, register, argument);
        }
    }

    fn slot_of(&self, register: usize) -> Option<usize> {
        self.slots.iter().position(|&saved| saved == Some(register))
    }

    pub fn is_fresh(&self, live: &FixedBitSet) -> bool {
        self.stale.is_disjoint(live)
    }

    /// Reloads those of the `live` registers that are stale.
    pub fn refresh(&mut self, builder: &mut FunctionBuilder, live: &FixedBitSet) {
        for register in live.ones() {
            self.get(builder, register);
        }
    }

    /// The registers of `live` that are in their variables.
    pub fn fresh(&self, live: &FixedBitSet) -> FixedBitSet {
        let mut fresh = live.clone();
        fresh.difference_with(&self.stale);
        fresh
    }

    /// Puts the `live` registers among the roots for something that may collect, and gives the first free root.
    pub fn save(&mut self, builder: &mut FunctionBuilder, live: &FixedBitSet) -> Value {
        for saved in &mut self.slots {
            if saved.is_some_and(|register| !live[register]) {
                *saved = None;
            }
        }
        for register in live.ones() {
            if self.slot_of(register).is_none() {
                let slot = self.slots.iter().position(Option::is_none).unwrap_or(self.slots.len());
                self.slots.resize(self.slots.len().max(slot + 1), None);
                self.slots[slot] = Some(register);
                let value = builder.use_var(self.variables[register]);
                builder.ins().store(TRUSTED, value, self.roots, 8 * slot as i32);
            }
        }
        while self.slots.pop_if(|saved| saved.is_none()).is_some() {}
        // The collector reads every root below the top, so an unused one gets the small number 0.
        for (slot, _) in self.slots.iter().enumerate().filter(|(_, saved)| saved.is_none()) {
            let zero = builder.ins().iconst(I64, 1);
            builder.ins().store(TRUSTED, zero, self.roots, 8 * slot as i32);
        }
        self.stale.insert_range(..);
        builder.ins().iadd_imm_s(self.roots, 8 * self.slots.len() as i64)
    }
}
