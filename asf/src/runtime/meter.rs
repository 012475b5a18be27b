//! Holds a run to its limits of steps, time and depth.
//!
//! Looking at a clock or adding up memory is too slow for every step. So running code gets a small allowance of steps and of
//! stack in the heap's [`Registers`](crate::heap::Registers), and only comes here when one of them is used up.

use std::sync::atomic::Ordering;
use std::time::Instant;

use meta_env_sdf::parser::Budget;
use meta_env_sdf::text::Place;

use super::settings::Settings;
use super::stack::stack_pointer;
use super::stop::{Fallible, Stop};
use crate::heap::Heap;

/// Steps between two looks at the clock.
const BATCH: u64 = 1 << 12;
/// Growth of a stack between two counts of memory.
const STACK_STEP: usize = 512 << 10;

#[derive(Default)]
pub(crate) struct Meter {
    /// When the work began that the next run is part of.
    pub early_start: Option<Instant>,
    /// Where the input was being worked on when the run stopped.
    pub reached: Option<Place>,
    /// The memory that the tables of `memo` functions take. Their owner keeps this up to date.
    pub memo_bytes: usize,
    /// The same for what built-in functions keep.
    pub builtin_bytes: usize,
    /// The limits on time and memory, and the flag that interrupts the run.
    budget: Budget,
    /// The steps that have not yet been handed to the running code.
    steps_in_reserve: u64,
    stack_start: usize,
    stack_size: usize,
}

/// Whether the thread's stack or the stack of roots has used up its allowance.
#[inline(always)]
pub(super) fn has_deepened(heap: &Heap) -> bool {
    stack_pointer() < heap.registers.stack_limit.get()
        || heap.root_address(heap.depth()) > heap.registers.roots_limit.get()
}

impl Meter {
    pub(super) fn start(&mut self, settings: &Settings, heap: &Heap, stack_size: usize) {
        self.budget = settings.parsing_budget(self.early_start.take().unwrap_or_else(Instant::now));
        self.budget.memory = Some(heap.memory_limit());
        self.reached = None;
        self.steps_in_reserve = settings.limits.steps.unwrap_or(u64::MAX);
        self.stack_start = stack_pointer();
        self.stack_size = stack_size;

        let registers = &heap.registers;
        registers.stack_limit.set(stack_pointer() - STACK_STEP);
        registers.roots_limit.set(heap.root_address(heap.depth()) + STACK_STEP);
        registers.steps_left.set(0);
        registers.rounds_left.set(0);
        registers.blamed.set(0);
    }

    /// For a parse in the middle of a run.
    pub fn parsing_budget(&self) -> Budget {
        self.budget.clone()
    }

    pub fn check_time(&self) -> Fallible {
        if self.budget.interrupt.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed)) {
            return Err(Stop::Interrupted);
        }
        if self.budget.time.is_some_and(|(start, allowed)| start.elapsed() > allowed) {
            return Err(Stop::Time);
        }
        Ok(())
    }

    /// Comes when the register `steps_left` is 0.
    pub fn grant_steps(&mut self, heap: &Heap) -> Fallible {
        let granted = self.steps_in_reserve.min(BATCH);
        self.steps_in_reserve -= granted;
        heap.registers.steps_left.set(granted);
        if granted == 0 { Err(Stop::Steps) } else { self.check_time() }
    }

    /// Comes when the register `rounds_left` is 0. Rounds of list matching take time, but are no steps.
    pub fn grant_rounds(&self, heap: &Heap) -> Fallible {
        heap.registers.rounds_left.set(BATCH);
        self.check_time()
    }

    /// Comes when [`has_deepened`] holds.
    pub(super) fn allow_more_depth(&self, heap: &Heap, source_bytes: usize) -> Fallible {
        self.count_memory(heap, source_bytes);
        if self.stack_used() + STACK_STEP > self.stack_size || heap.resident() > heap.memory_limit() {
            return Err(Stop::Memory);
        }
        heap.registers.stack_limit.update(|limit| limit.min(stack_pointer() - STACK_STEP));
        heap.registers.roots_limit.update(|limit| limit.max(heap.root_address(heap.depth()) + STACK_STEP));
        self.check_time()
    }

    /// Tells the heap what else counts towards the memory limit.
    pub(super) fn count_memory(&self, heap: &Heap, source_bytes: usize) {
        heap.outside.set(self.stack_used() + self.memo_bytes + self.builtin_bytes + source_bytes);
    }

    fn stack_used(&self) -> usize {
        self.stack_start.saturating_sub(stack_pointer())
    }
}
