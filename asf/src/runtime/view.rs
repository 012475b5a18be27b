//! A read-only view of a run, for the printer and for the values that users get.

use meta_env_sdf::parser::Budget;

use super::meter::Meter;
use super::sources::Sources;
use super::stop::Fallible;
use crate::heap::{Heap, Term};
use crate::specification::{ConsId, Specification};

/// What it takes to understand a term. The heap is private, so its holder can neither make a term nor touch the roots.
#[derive(Clone, Copy)]
pub(crate) struct Terms<'a> {
    pub specification: &'a Specification,
    pub sources: &'a Sources,
    heap: &'a Heap,
    meter: &'a Meter,
}

impl<'a> Terms<'a> {
    pub(super) fn new(
        specification: &'a Specification,
        sources: &'a Sources,
        heap: &'a Heap,
        meter: &'a Meter,
    ) -> Terms<'a> {
        Terms { specification, sources, heap, meter }
    }

    #[inline]
    pub fn constructor(self, term: Term) -> ConsId {
        self.heap.constructor(term)
    }

    /// Fails if the time is up, or if work that takes this many bytes beside the terms would pass the memory limit.
    pub fn check_limits(self, bytes: usize) -> Fallible {
        self.heap.afford(bytes)?;
        self.meter.check_time()
    }

    /// For a parse in the middle of a run.
    pub fn parsing_budget(self) -> Budget {
        self.meter.parsing_budget()
    }
}
