//! Bounds on the memory and the time of a parse.
//!
//! An ambiguous text can need memory and time that are cubic in its length, or worse. So the parser's loops count their
//! steps, and every [`STEPS_PER_CHECK`] steps a [`Meter`] compares the sizes and the clock with the [`Budget`].

use std::cell::Cell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use crate::text::{Diagnostic, Place};

/// The number of steps between two checks. A check reads the clock, which is too slow to do at every step.
pub(super) const STEPS_PER_CHECK: u32 = 2048;

/// What one parse may use. The default has no bounds.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Budget {
    /// The most bytes that the text, the stacks and the forest may take together.
    pub memory: Option<usize>,
    /// The moment from which time counts, and how long the parse may go on after it.
    pub time: Option<(Instant, Duration)>,
    /// A flag that any thread can set to end the parse.
    pub interrupt: Option<Arc<AtomicBool>>,
}

/// The reason why a parse has to stop.
#[derive(Clone, Copy)]
enum Excess {
    Nodes,
    Memory(usize),
    Time(Duration),
    Interrupted,
}

/// Checks one parse against its budget.
///
/// Once the budget is spent it stays spent. The loops of the parser then end without an error of their own, and the
/// caller learns the reason from [`Meter::finish`].
#[derive(Default)]
pub(super) struct Meter {
    budget: Budget,
    excess: Cell<Option<Excess>>,
}

impl Meter {
    pub fn new(budget: &Budget) -> Meter {
        Meter { budget: budget.clone(), excess: Cell::new(None) }
    }

    /// The memory limit in bytes.
    pub fn memory(&self) -> usize {
        self.budget.memory.unwrap_or(usize::MAX)
    }

    #[inline(always)]
    pub fn is_spent(&self) -> bool {
        self.excess.get().is_some()
    }

    /// Marks the budget as spent if any of its bounds is passed.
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

    /// Fails if the budget is spent. The message points at `reached`, which is how far the parse has come.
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::text::Source;

    #[test]
    fn a_spent_budget_stays_spent() {
        let meter = Meter::new(&Budget { memory: Some(2 << 20), ..Budget::default() });
        meter.check(2 << 20, false);
        assert!(!meter.is_spent());
        meter.check(3 << 20, false);
        meter.check(0, false);
        let error = meter.finish(Source::new("input", "").whole()).unwrap_err();
        assert_eq!(error.message, "the memory limit of 2 MiB was reached while parsing");
    }

    #[test]
    fn an_interrupt_is_noticed_at_the_next_check() {
        let flag = Arc::new(AtomicBool::new(false));
        let meter = Meter::new(&Budget { interrupt: Some(flag.clone()), ..Budget::default() });
        flag.store(true, Ordering::Relaxed);
        assert!(!meter.is_spent());
        meter.check(0, false);
        assert!(meter.is_spent());
    }
}
