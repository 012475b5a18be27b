//! What the user of an engine chooses: its back end, its limits, and what equations may reach.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

use meta_env_sdf::parser::Budget;

use super::access::{Console, Files};
use super::stack::STACK_RESERVE;
use crate::heap::fit_into_address_space;

/// What runs the match programs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Backend {
    /// The interpreter, and native code for the functions that turn out hot.
    #[default]
    Adaptive,
    /// The interpreter alone.
    Interpreter,
    /// Native code for every function. A run fails where none can be made, as without the Cargo feature `native`.
    Native,
}

/// How an engine runs.
#[derive(Clone, Debug, Default)]
pub struct Settings {
    /// What runs the equations.
    pub backend: Backend,
    /// What each run may use.
    pub limits: Limits,
    /// Whether equations may run other programs.
    pub allows_commands: bool,
    /// The files that equations may use.
    pub files: Files,
    /// In place of standard input and output.
    pub console: Option<Console>,
    /// Setting it, from any thread, ends the run.
    pub interrupt: Option<Arc<AtomicBool>>,
}

/// What one run may use. By default that is 1 GiB, and any number of steps and seconds.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// Applications of equations.
    pub steps: Option<u64>,
    /// In bytes, for terms and for recursion together.
    pub memory: usize,
    /// As a clock on the wall counts it.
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

    /// Whether programs must count their steps. Without that, a loop that allocates nothing never looks at the clock.
    pub(crate) fn is_metered(&self) -> bool {
        self.limits.steps.is_some() || self.limits.time.is_some() || self.interrupt.is_some()
    }
}
