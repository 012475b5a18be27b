//! Where a program's registers are: in Cranelift variables, among the roots, or both.
//!
//! A register is saved once however many calls it lives through, and only loaded again when it is used.

use std::rc::Rc;

use cranelift_codegen::ir::{InstBuilder, Value, types::I64};
use cranelift_frontend::{FunctionBuilder, Variable};
use fixedbitset::FixedBitSet;

use super::trampolines::TRUSTED;

#[derive(Clone)]
pub(super) struct Frame {
    /// The address of the frame's first root.
    pub roots: Value,
    /// The register in each root.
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
        if let Some(slot) =
            self.slots.iter().position(|&saved| saved == Some(register)).filter(|_| self.stale[register])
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
        self.slots.iter_mut().for_each(|saved| _ = saved.take_if(|saved| *saved == register));
    }

    pub fn is_fresh(&self, live: &FixedBitSet) -> bool {
        self.stale.is_disjoint(live)
    }

    pub fn refresh(&mut self, builder: &mut FunctionBuilder, live: &FixedBitSet) {
        live.ones().for_each(|register| _ = self.get(builder, register));
    }

    /// The registers of `live` that are in their variables.
    pub fn fresh(&self, live: &FixedBitSet) -> FixedBitSet {
        let mut fresh = live.clone();
        fresh.difference_with(&self.stale);
        fresh
    }

    /// Puts the `live` registers among the roots for something that may collect, and gives the first free root.
    pub fn save(&mut self, builder: &mut FunctionBuilder, live: &FixedBitSet) -> Value {
        self.slots.iter_mut().for_each(|saved| _ = saved.take_if(|saved| !live[*saved]));
        for register in live.ones() {
            if !self.slots.contains(&Some(register)) {
                let slot = self.slots.iter().position(Option::is_none).unwrap_or(self.slots.len());
                self.slots.resize(self.slots.len().max(slot + 1), None);
                self.slots[slot] = Some(register);
                let value = builder.use_var(self.variables[register]);
                builder.ins().store(TRUSTED, value, self.roots, 8 * slot as i32);
            }
        }
        while self.slots.pop_if(|saved| saved.is_none()).is_some() {}
        for (slot, _) in self.slots.iter().enumerate().filter(|(_, saved)| saved.is_none()) {
            let zero = builder.ins().iconst(I64, 1);
            builder.ins().store(TRUSTED, zero, self.roots, 8 * slot as i32);
        }
        self.stale.insert_range(..);
        builder.ins().iadd_imm_s(self.roots, 8 * self.slots.len() as i64)
    }
}
