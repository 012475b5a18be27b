//! The calls between the machine and native code.
//!
//! The functions that native code calls share one contract. `machine` is the one that [`call`] put in
//! the registers, which is not otherwise in use until that call returns. Every root below `top`, and every argument,
//! is a term of its heap.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use crate::compiler::{Operation, RoutineId};
use crate::heap::{Registers, Term};
use crate::machine::Machine;
use crate::runtime::{Fallible, Stop};

const WORD: usize = 8;

/// Runs the native code of `routine` on the arguments from `base` up.
#[inline]
pub(crate) fn call(machine: &mut Machine, routine: RoutineId, base: usize) -> Fallible {
    let target = &machine.native.call_targets[routine.index()];
    let (gate, code, arguments) = (target.gate, target.address.get(), machine.runtime.heap.root_address(base));
    assert!(gate != 0);
    let registers: *const Registers = &raw const *machine.runtime.heap.registers;
    // SAFETY: the gate was generated with this signature for the function's arity, and callers push that many
    // arguments. Until it returns, the machine is only reached through the pointer in the registers.
    let result = unsafe {
        let gate: extern "C" fn(*const Registers, usize, usize) -> u64 = std::mem::transmute(gate);
        let outer = (*registers).machine.replace(&raw mut *machine as usize);
        let result = gate(registers, code, arguments);
        (*registers).machine.set(outer);
        machine.runtime.heap.set_roots_top(arguments);
        result
    };
    if result == 0 {
        return match machine.native.stop.take() {
            Some(Stop::Panic(panic)) => resume_unwind(panic),
            stop => Err(stop.unwrap_or(Stop::Memory)),
        };
    }
    // SAFETY: any other result is a term of this heap.
    machine.runtime.heap.push(unsafe { Term::from_bits(result) });
    Ok(())
}

/// Runs `work` for native code, which knows neither errors nor unwinding. A stop or a panic is stored and gives 0. Each
/// native frame then returns 0 in turn, until [`call`] raises it again.
#[inline]
fn catching_stops(machine: &mut Machine, work: impl FnOnce(&mut Machine) -> Fallible<u64>) -> u64 {
    let stop = match catch_unwind(AssertUnwindSafe(|| work(machine))) {
        Ok(Ok(result)) => return result,
        Ok(Err(stop)) => {
            machine.runtime.note_place_reached();
            stop
        }
        Err(panic) => Stop::Panic(panic),
    };
    machine.native.stop = Some(stop);
    0
}

/// # Safety
/// The roots below `top` must hold terms.
#[inline]
unsafe fn run_on_roots(machine: &mut Machine, top: usize, run: impl FnOnce(&mut Machine) -> Fallible) -> u64 {
    // SAFETY: as required of the caller.
    unsafe { machine.runtime.heap.set_roots_top(top) };
    catching_stops(machine, |machine| run(machine).map(|()| 1))
}

/// # Safety
/// The roots below `top` and the `count` from there on must hold terms.
#[inline]
unsafe fn run_on_arguments(
    machine: &mut Machine,
    top: usize,
    count: usize,
    run: impl FnOnce(&mut Machine, usize) -> Fallible,
) -> u64 {
    // SAFETY: as required of the caller.
    unsafe { machine.runtime.heap.set_roots_top(top + count * WORD) };
    let base = machine.runtime.heap.depth() - count;
    catching_stops(machine, |machine| run(machine, base).map(|()| machine.runtime.heap.root(base).bits()))
}

pub(super) unsafe extern "C" fn interpret(machine: &mut Machine, top: usize, count: usize) -> u64 {
    let routine = RoutineId::new(machine.runtime.heap.registers.callee.get());
    // A tail call from native code to the interpreter does take stack, until the callee is hot too.
    let run =
        |machine: &mut Machine, base: usize| machine.runtime.guard().and_then(|()| machine.interpret(routine, base));
    // SAFETY: the module's contract.
    unsafe { run_on_arguments(machine, top, count, run) }
}

pub(super) unsafe extern "C" fn operate(machine: &mut Machine, operation: &Operation, top: usize, count: usize) -> u64 {
    // SAFETY: the module's contract.
    unsafe { run_on_arguments(machine, top, count, |machine, base| machine.operate(operation, base)) }
}

pub(super) unsafe extern "C" fn collect(machine: &mut Machine, top: usize) -> u64 {
    // SAFETY: the module's contract.
    unsafe { run_on_roots(machine, top, |machine| machine.runtime.collect()) }
}

pub(super) unsafe extern "C" fn deepen(machine: &mut Machine, top: usize) -> u64 {
    // SAFETY: the module's contract.
    unsafe { run_on_roots(machine, top, |machine| machine.runtime.deepen()) }
}

pub(super) unsafe extern "C" fn grant_steps(machine: &mut Machine, top: usize) -> u64 {
    // SAFETY: the module's contract.
    unsafe { run_on_roots(machine, top, |machine| machine.runtime.meter.grant_steps(&machine.runtime.heap)) }
}

pub(super) unsafe extern "C" fn grant_rounds(machine: &mut Machine, top: usize) -> u64 {
    // SAFETY: the module's contract.
    unsafe { run_on_roots(machine, top, |machine| machine.runtime.meter.grant_rounds(&machine.runtime.heap)) }
}

pub(super) extern "C" fn equal(machine: &Machine, one: Term, other: Term) -> u64 {
    machine.runtime.heap.equal(one, other).into()
}

pub(super) extern "C" fn element<'a>(machine: &'a Machine, list: Term<'a>, index: Term) -> Term<'a> {
    machine.runtime.heap.element(list, index.index())
}
