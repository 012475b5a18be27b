//! Turns a [`Stop`] into a message that points at the equation that was running, and at the input.

use std::collections::VecDeque;

use meta_env_sdf::text::{Diagnostic, Place, Severity};

use super::{Runtime, Stop};
use crate::heap::{Term, View, free_address_space};
use crate::specification::{Rule, RuleId};

/// How far the search for a place in the input goes: down the stack of roots, and into each term there.
const MOST_ROOTS: usize = 4096;
const MOST_CELLS_PER_ROOT: usize = 32;

impl Runtime {
    /// Each call that a stop passes through offers its equation, and the innermost gets the blame.
    #[cold]
    pub fn blame(&self, rule: Option<RuleId>, stop: Stop) -> Stop {
        let blamed = &self.heap.registers.blamed;
        if let Some(rule) = rule
            && blamed.get() == 0
        {
            blamed.set(rule.0 + 1);
        }
        stop
    }

    /// Native frames drop their roots as they return, so the place is looked for before they do.
    #[cold]
    #[cfg(feature = "native")]
    pub fn note_place_reached(&mut self) {
        if self.meter.reached.is_none() {
            self.meter.reached = self.place_reached();
        }
    }

    pub fn explain(&self, stop: Stop) -> Diagnostic {
        let limits = self.settings.limits;
        match stop {
            Stop::Steps => {
                self.limit_reached(format!("the limit of {} steps", limits.steps.unwrap_or(u64::MAX)), "--max-steps")
            }
            Stop::Time => {
                let seconds = limits.time.unwrap_or_default().as_secs_f64();
                self.limit_reached(format!("the time limit of {seconds} s"), "--timeout")
            }
            Stop::Memory => {
                let limit = format!("the memory limit of {} MiB", self.heap.memory_limit() >> 20);
                let message = self.limit_reached(limit, "--max-memory");
                if free_address_space().is_none() {
                    return message;
                }
                message.note("the address space is limited too, as by ulimit -v, and an eighth of it can hold terms")
            }
            Stop::Interrupted => {
                self.at_blamed(Diagnostic::limit("the run was interrupted"), "this equation was running")
            }
            Stop::Error(error) => self.at_blamed(*error, "while this equation was running"),
            Stop::Asked(error) => *error,
            Stop::OutputClosed => Diagnostic::new(Severity::Info, "stopped, because standard output was closed"),
            #[cfg(feature = "native")]
            Stop::Panic(panic) => std::panic::resume_unwind(panic),
        }
    }

    fn blamed(&self) -> Option<&Rule> {
        let index = self.heap.registers.blamed.get().checked_sub(1)?;
        Some(&self.specification.rules[index as usize])
    }

    fn at_blamed(&self, message: Diagnostic, label: &str) -> Diagnostic {
        match self.blamed() {
            Some(rule) => message.at(rule.place.clone(), label),
            None => message,
        }
    }

    fn limit_reached(&self, limit: String, flag: &str) -> Diagnostic {
        let message = match self.blamed() {
            Some(rule) => Diagnostic::limit(format!("{limit} was reached in equation [{}]", rule.tag))
                .at(rule.place.clone(), "this equation was running")
                .note(format!(
                    "check that the program and the equations come to an end, or raise the limit with {flag}"
                )),
            None => Diagnostic::limit(format!("{limit} was reached")).note(format!("raise it with {flag}")),
        };
        let whole_input = || Some(self.sources.input()?.node().place());
        match self.meter.reached.clone().or_else(|| self.place_reached()).or_else(whole_input) {
            Some(place) => message.at(place, "the work had reached this"),
            None => message,
        }
    }

    /// The part of the input that the innermost calls hold.
    fn place_reached(&self) -> Option<Place> {
        (0..self.heap.depth()).rev().take(MOST_ROOTS).find_map(|root| self.place_near_top(self.heap.root(root)))
    }

    /// Searches breadth first. Tokens do not count, since tables keep them from anywhere in the input.
    fn place_near_top(&self, term: Term) -> Option<Place> {
        let mut to_visit = VecDeque::from([term]);
        for _ in 0..MOST_CELLS_PER_ROOT {
            let term = to_visit.pop_front()?;
            match term.view() {
                View::Node(children) => match self.sources.place(term.origin()) {
                    Some(place) if !place.range.is_empty() => return Some(place),
                    _ => to_visit.extend(children),
                },
                View::List => to_visit.extend(term.elements().take(1)),
                _ => {}
            }
        }
        None
    }
}
