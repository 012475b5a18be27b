//! Ends the program if a step that does not watch the clock itself, such as one huge multiplication, passes `--timeout`.

use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::time::Duration;

use meta_env::{Diagnostic, storage};

use super::report::Reporter;

/// The parser, the engine and the printer get this long to stop by themselves, since they can say where they were.
const GRACE: Duration = Duration::from_secs(2);

/// Watches until it is dropped.
pub(super) struct Watchdog {
    _alive: Sender<()>,
}

impl Watchdog {
    /// For the work on the input of this name.
    pub fn start(limit: Option<Duration>, input: &str, reporter: Reporter) -> Option<Watchdog> {
        let (limit, (alive, dropped)) = (limit?, mpsc::channel());
        let message =
            format!("the time limit of {} s was reached in a step that cannot be interrupted", limit.as_secs_f64());
        let message =
            Diagnostic::limit(message).note(format!("the input is {input}")).note("raise the limit with --timeout");
        let watch = move || {
            if dropped.recv_timeout(limit.saturating_add(GRACE)) == Err(RecvTimeoutError::Timeout) {
                let _no_file_is_half_written = storage::hold_writes();
                std::process::exit(reporter.report(&[message]) as i32);
            }
        };
        std::thread::Builder::new().spawn(watch).ok()?;
        Some(Watchdog { _alive: alive })
    }
}
