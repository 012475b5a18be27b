//! The calls between the machine and native code.
//!
//! The functions that native code calls share one contract. `machine` is the one that [`Machine::call_native`] put in
//! the registers, which is not otherwise in use until that call returns. Every root below `top`, and every argument,
//! is a term of its heap.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use crate::compiler::{FunctionId, Operation};
use crate::heap::{Registers, Term};
use crate::rewriter::machine::{Machine, Outcome, Stop};

const WORD: usize = 8;

impl Machine {
    #[inline]
    pub(crate) fn call_native(&mut self, function: FunctionId, base: usize) -> Outcome {
        let entry = &self.native.entries[function.index()];
        let (gate, code, arguments) = (entry.gate, entry.address.get(), self.heap.root_address(base));
        assert!(gate != 0);
        let registers: *const Registers = &raw const *self.heap.registers;
        // SAFETY: the gate was generated with this signature for the function's arity, and callers push that many
        // arguments. Until it returns, the machine is only reached through the pointer in the registers.
        let result = unsafe {
            let gate: extern "C" fn(*const Registers, usize, usize) -> u64 = std::mem::transmute(gate);
            let outer = (*registers).machine.replace(&raw mut *self as usize);
            let result = gate(registers, code, arguments);
            (*registers).machine.set(outer);
            self.heap.set_roots_top(arguments);
            result
        };
        if result == 0 {
            return match self.native.stop.take() {
                Some(Stop::Panic(panic)) => resume_unwind(panic),
                stop => Err(stop.unwrap_or(Stop::Memory)),
            };
        }
        // SAFETY: any other result is a term of this heap.
        self.heap.push(unsafe { Term::from_bits(result) });
        Ok(())
    }

    /// Gives 0 for a stop, which is kept for [`Machine::call_native`]. So is a panic, which would otherwise abort the process.
    #[inline]
    fn answer(&mut self, work: impl FnOnce(&mut Machine) -> Outcome<u64>) -> u64 {
        let stop = match catch_unwind(AssertUnwindSafe(|| work(self))) {
            Ok(Ok(result)) => return result,
            Ok(Err(stop)) => {
                self.note_place_reached();
                stop
            }
            Err(panic) => Stop::Panic(panic),
        };
        self.native.stop = Some(stop);
        0
    }

    /// # Safety
    /// The roots below `top` must hold terms.
    #[inline]
    unsafe fn run_on_roots(&mut self, top: usize, run: impl FnOnce(&mut Machine) -> Outcome) -> u64 {
        // SAFETY: as required of the caller.
        unsafe { self.heap.set_roots_top(top) };
        self.answer(|machine| run(machine).map(|()| 1))
    }

    /// # Safety
    /// The roots below `top` and the `count` from there on must hold terms.
    #[inline]
    unsafe fn run_on_arguments(
        &mut self,
        top: usize,
        count: usize,
        run: impl FnOnce(&mut Machine, usize) -> Outcome,
    ) -> u64 {
        // SAFETY: as required of the caller.
        unsafe { self.heap.set_roots_top(top + count * WORD) };
        let base = self.heap.depth() - count;
        self.answer(|machine| run(machine, base).map(|()| machine.heap.root(base).bits()))
    }
}

pub(super) unsafe extern "C" fn interpret(machine: &mut Machine, top: usize, count: usize) -> u64 {
    let function = FunctionId::new(machine.heap.registers.callee.get());
    // A tail call from native code to the interpreter does take stack, until the callee is hot too.
    let run = |machine: &mut Machine, base: usize| machine.guard().and_then(|()| machine.interpret(function, base));
    // SAFETY: the module's contract.
    unsafe { machine.run_on_arguments(top, count, run) }
}

pub(super) unsafe extern "C" fn operate(machine: &mut Machine, operation: &Operation, top: usize, count: usize) -> u64 {
    // SAFETY: the module's contract.
    unsafe { machine.run_on_arguments(top, count, |machine, base| machine.operate(operation, base)) }
}

pub(super) unsafe extern "C" fn collect(machine: &mut Machine, top: usize) -> u64 {
    // SAFETY: the module's contract.
    unsafe { machine.run_on_roots(top, Machine::collect) }
}

pub(super) unsafe extern "C" fn deepen(machine: &mut Machine, top: usize) -> u64 {
    // SAFETY: the module's contract.
    unsafe { machine.run_on_roots(top, Machine::deepen) }
}

pub(super) unsafe extern "C" fn grant_steps(machine: &mut Machine, top: usize) -> u64 {
    // SAFETY: the module's contract.
    unsafe { machine.run_on_roots(top, Machine::grant_steps) }
}

pub(super) unsafe extern "C" fn grant_rounds(machine: &mut Machine, top: usize) -> u64 {
    // SAFETY: the module's contract.
    unsafe { machine.run_on_roots(top, Machine::grant_rounds) }
}

pub(super) extern "C" fn equal(machine: &Machine, one: Term, other: Term) -> u64 {
    machine.heap.equal(one, other).into()
}

pub(super) extern "C" fn element<'a>(machine: &'a Machine, list: Term<'a>, index: Term) -> Term<'a> {
    machine.heap.element(list, index.index())
}
