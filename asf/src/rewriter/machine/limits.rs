//! Steps, time and memory, and the message when one of them runs out.

use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use meta_env_sdf::parser::Budget;
use meta_env_sdf::text::{Diagnostic, Place, Severity};

use super::{Machine, Outcome, Settings, Stop};
use crate::heap::{View, fit_into_address_space, free_address_space};
use crate::specification::RuleId;

/// Steps between two looks at the clock.
const BATCH: u64 = 1 << 12;
/// Growth of a stack between two counts of memory.
const STACK_STEP: usize = 512 << 10;
/// The stack that compiling, parsing and built-ins may use past the deepest recursion.
const STACK_RESERVE: usize = 64 << 20;

#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// Applications of equations.
    pub steps: Option<u64>,
    /// In bytes, for terms and for recursion together.
    pub memory: usize,
    pub time: Option<Duration>,
}

impl Default for Limits {
    fn default() -> Limits {
        Limits { steps: None, memory: 1 << 30, time: None }
    }
}

impl Limits {
    /// An engine that is used on a thread with this much stack needs no thread of its own for each term.
    pub fn stack_size(&self) -> usize {
        self.memory.saturating_add(2 * STACK_RESERVE)
    }

    /// These limits, with the memory lowered if this many engines could not reserve it at once, as under `ulimit -v`.
    pub fn within_address_space(self, engines: usize) -> Limits {
        Limits { memory: fit_into_address_space(self.memory, engines), ..self }
    }

    pub(super) fn is_metered(&self) -> bool {
        self.steps.is_some() || self.time.is_some()
    }
}

impl Settings {
    /// The same limits for a parser, with the time counted from `start`.
    pub fn parsing_budget(&self, start: Instant) -> Budget {
        let mut budget = Budget::default();
        budget.memory = Some(self.limits.memory);
        budget.time = self.limits.time.map(|time| (start, time));
        budget.interrupt = self.interrupt.clone();
        budget
    }
}

#[derive(Default)]
pub(crate) struct Meter {
    /// When the work began that the next run is part of.
    pub early_start: Option<Instant>,
    start: Option<Instant>,
    /// Where the input was being worked on when the machine stopped.
    reached: Option<Place>,
    /// The steps that have not yet been handed to the running code.
    steps_in_reserve: u64,
    deadline: Option<Instant>,
    stack_start: usize,
    stack_size: usize,
}

#[inline(always)]
fn stack_pointer() -> usize {
    let local = 0_u8;
    &raw const local as usize
}

/// Runs `work` on a stack that can grow as large as the memory limit, since equations recurse as deep as their data.
pub(crate) fn on_deep_stack<T: Send>(
    machine: &mut Machine,
    work: impl FnOnce(&mut Machine) -> Outcome<T> + Send,
) -> Result<T, Diagnostic> {
    let mut size = machine.heap.memory_limit();
    if stacker::remaining_stack().is_some_and(|left| left >= size + STACK_RESERVE) {
        machine.start_meter(size);
        return work(machine).map_err(|stop| machine.explain(stop));
    }
    let mut work = Some(work);
    loop {
        let spawned = std::thread::scope(|scope| {
            let thread = std::thread::Builder::new().stack_size(size + STACK_RESERVE).spawn_scoped(scope, || {
                machine.start_meter(size);
                work.take().map(|work| work(machine).map_err(|stop| machine.explain(stop)))
            });
            thread.map(|thread| thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
        });
        match spawned {
            Ok(Some(outcome)) => return outcome,
            _ if size > STACK_RESERVE => size /= 2,
            _ => return Err(Diagnostic::limit("cannot reserve memory for a stack")),
        }
    }
}

impl Machine {
    fn start_meter(&mut self, stack_size: usize) {
        let Limits { steps, time, .. } = self.settings.limits;
        let start = self.meter.early_start.unwrap_or_else(Instant::now);
        self.meter = Meter {
            early_start: None,
            start: Some(start),
            reached: None,
            steps_in_reserve: steps.unwrap_or(u64::MAX),
            deadline: time.and_then(|time| start.checked_add(time)),
            stack_start: stack_pointer(),
            stack_size,
        };
        let registers = &self.heap.registers;
        registers.stack_limit.set(stack_pointer() - STACK_STEP);
        registers.roots_limit.set(self.heap.root_address(self.heap.depth()) + STACK_STEP);
        registers.steps_left.set(0);
        registers.rounds_left.set(0);
        registers.blamed.set(0);
    }

    /// For a parse in the middle of a run.
    pub(crate) fn parsing_budget(&self) -> Budget {
        let mut budget = self.settings.parsing_budget(self.meter.start.unwrap_or_else(Instant::now));
        budget.memory = Some(self.heap.memory_limit());
        budget
    }

    /// Keeps the place in the input before the frames that tell it are left.
    #[cold]
    pub(crate) fn note_place_reached(&mut self) {
        if self.meter.reached.is_none() {
            self.meter.reached = self.place_reached();
        }
    }

    /// The part of the input that the innermost calls hold. Tokens do not count, since tables keep them from anywhere.
    fn place_reached(&self) -> Option<Place> {
        const MOST_ROOTS: usize = 4096;
        const MOST_CELLS_PER_ROOT: usize = 32;
        for root in (0..self.heap.depth()).rev().take(MOST_ROOTS) {
            let mut to_visit = std::collections::VecDeque::from([self.heap.root(root)]);
            for _ in 0..MOST_CELLS_PER_ROOT {
                let Some(term) = to_visit.pop_front() else { break };
                match term.view() {
                    View::Node(children) => to_visit.extend(children),
                    View::List => to_visit.extend(term.elements().take(1)),
                    _ => continue,
                }
                let place = self.sources.place(term.origin()).filter(|_| matches!(term.view(), View::Node(_)));
                if let Some(place) = place.filter(|place| !place.range.is_empty()) {
                    return Some(place);
                }
            }
        }
        None
    }

    pub(crate) fn check_time(&self) -> Outcome {
        if self.settings.interrupt.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed)) {
            return Err(Stop::Interrupted);
        }
        if self.meter.deadline.is_some_and(|deadline| Instant::now() > deadline) { Err(Stop::Time) } else { Ok(()) }
    }

    /// Comes when `steps_left` is 0.
    pub(crate) fn grant_steps(&mut self) -> Outcome {
        let granted = self.meter.steps_in_reserve.min(BATCH);
        self.meter.steps_in_reserve -= granted;
        self.heap.registers.steps_left.set(granted);
        if granted == 0 { Err(Stop::Steps) } else { self.check_time() }
    }

    /// Comes when `rounds_left` is 0.
    pub(crate) fn grant_rounds(&mut self) -> Outcome {
        self.heap.registers.rounds_left.set(BATCH);
        self.check_time()
    }

    #[inline(always)]
    pub(crate) fn poll(&mut self) -> Outcome {
        if self.heap.is_time_to_collect() { self.collect() } else { Ok(()) }
    }

    #[cold]
    pub(crate) fn collect(&mut self) -> Outcome {
        self.count_outside();
        self.heap.collect()?;
        self.check_time()
    }

    #[inline(always)]
    pub(crate) fn guard(&mut self) -> Outcome {
        let registers = &self.heap.registers;
        let is_deeper = stack_pointer() < registers.stack_limit.get()
            || self.heap.root_address(self.heap.depth()) > registers.roots_limit.get();
        if is_deeper { self.deepen() } else { Ok(()) }
    }

    #[cold]
    pub(crate) fn deepen(&mut self) -> Outcome {
        let stack = self.count_outside();
        if stack + STACK_STEP > self.meter.stack_size || self.heap.resident() > self.heap.memory_limit() {
            return Err(Stop::Memory);
        }
        let registers = &self.heap.registers;
        registers.stack_limit.update(|limit| limit.min(stack_pointer() - STACK_STEP));
        registers.roots_limit.update(|limit| limit.max(self.heap.root_address(self.heap.depth()) + STACK_STEP));
        self.check_time()
    }

    /// Tells the heap what else counts towards the limit, and gives the size of the stack.
    fn count_outside(&self) -> usize {
        let stack = self.meter.stack_start.saturating_sub(stack_pointer());
        self.heap.outside.set(stack + self.memo.bytes() + self.sources.bytes() + self.world.bytes());
        stack
    }

    /// The innermost equation gets the blame.
    #[cold]
    pub(crate) fn blame(&self, rule: Option<RuleId>, stop: Stop) -> Stop {
        self.heap
            .registers
            .blamed
            .update(|blamed| if blamed == 0 { rule.map_or(0, |rule| rule.0 + 1) } else { blamed });
        stop
    }

    pub(crate) fn explain(&self, stop: Stop) -> Diagnostic {
        let Limits { steps, time, .. } = self.settings.limits;
        let rule =
            self.heap.registers.blamed.get().checked_sub(1).map(|index| &self.specification.rules[index as usize]);
        let (limit, flag) = match stop {
            Stop::Steps => (format!("the limit of {} steps", steps.unwrap_or(u64::MAX)), "--max-steps"),
            Stop::Memory => (format!("the memory limit of {} MiB", self.heap.memory_limit() >> 20), "--max-memory"),
            Stop::Time => (format!("the time limit of {} s", time.unwrap_or_default().as_secs_f64()), "--timeout"),
            Stop::Interrupted => {
                let stopped = Diagnostic::limit("the run was interrupted");
                return rule
                    .iter()
                    .fold(stopped, |stopped, rule| stopped.at(rule.place.clone(), "this equation was running"));
            }
            Stop::Panic(panic) => std::panic::resume_unwind(panic),
            Stop::Asked(error) => return *error,
            Stop::Unheard => return Diagnostic::new(Severity::Info, "stopped, because standard output was closed"),
            Stop::Error(error) => {
                return rule
                    .iter()
                    .fold(*error, |error, rule| error.at(rule.place.clone(), "while this equation was running"));
            }
        };
        let mut message = match rule {
            Some(rule) => Diagnostic::limit(format!("{limit} was reached in equation [{}]", rule.tag))
                .at(rule.place.clone(), "this equation was running")
                .note(format!(
                    "check that the program and the equations come to an end, or raise the limit with {flag}"
                )),
            None => Diagnostic::limit(format!("{limit} was reached")).note(format!("raise it with {flag}")),
        };
        let input = || self.sources.input().map(|input| input.node().place());
        if let Some(place) = self.meter.reached.clone().or_else(|| self.place_reached()).or_else(input) {
            message = message.at(place, "the work had reached this");
        }
        if matches!(stop, Stop::Memory) && free_address_space().is_some() {
            message =
                message.note("the address space is limited too, as by ulimit -v, and an eighth of it can hold terms");
        }
        message
    }
}
