//! Bounds on the memory and the time of a parse. An ambiguous text can need cubic amounts of both.

use std::cell::Cell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use crate::text::{Diagnostic, Place};

/// The steps between two looks at the clock and at the sizes.
pub(super) const STEPS_PER_CHECK: u32 = 2048;

/// What one parse may use. The default has no bounds.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Budget {
    /// In bytes, for the stacks and the forest together.
    pub memory: Option<usize>,
    /// The moment from which time counts, and how much of it there is.
    pub time: Option<(Instant, Duration)>,
    /// Setting it, from any thread, ends the parse.
    pub interrupt: Option<Arc<AtomicBool>>,
}

/// What a parse has run out of.
#[derive(Clone, Copy)]
enum Excess {
    Nodes,
    Memory(usize),
    Time(Duration),
    Interrupted,
}

/// Holds one parse against its budget. Once that is spent it stays so, and every loop of the parser ends.
#[derive(Default)]
pub(super) struct Meter {
    budget: Budget,
    excess: Cell<Option<Excess>>,
}

impl Meter {
    pub fn new(budget: &Budget) -> Meter {
        Meter { budget: budget.clone(), excess: Cell::new(None) }
    }

    pub fn memory(&self) -> usize {
        self.budget.memory.unwrap_or(usize::MAX)
    }

    #[inline(always)]
    pub fn is_spent(&self) -> bool {
        self.excess.get().is_some()
    }

    pub fn check(&self, bytes_in_use: usize, is_forest_full: bool) {
        let Budget { time, interrupt, .. } = &self.budget;
        if bytes_in_use > self.memory() {
            self.excess.set(Some(Excess::Memory(self.memory())));
        } else if is_forest_full {
            self.excess.set(Some(Excess::Nodes));
        } else if interrupt.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed)) {
            self.excess.set(Some(Excess::Interrupted));
        } else if let Some((start, allowed)) = *time
            && start.elapsed() > allowed
        {
            self.excess.set(Some(Excess::Time(allowed)));
        }
    }

    /// Fails if the budget is spent. `reached` is how far the parse has come.
    pub fn finish(&self, reached: Place) -> Result<(), Diagnostic> {
        let (message, advice) = match self.excess.get() {
            None => return Ok(()),
            Some(Excess::Interrupted) => return Err(Diagnostic::limit("the parse was interrupted").at(reached, "")),
            Some(Excess::Nodes) => ("the parse needs more nodes than a tree can hold".to_owned(), "split the text"),
            Some(Excess::Memory(bytes)) => (
                format!("the memory limit of {} MiB was reached while parsing", bytes >> 20),
                "raise the limit with --max-memory",
            ),
            Some(Excess::Time(time)) => (
                format!("the time limit of {} s was reached while parsing", time.as_secs_f64()),
                "raise the limit with --timeout",
            ),
        };
        Err(Diagnostic::limit(message)
            .at(reached, "reached here")
            .note(format!("{advice}, or make the grammar less ambiguous")))
    }
}
