//! How a command ends.

use std::io;

use meta_env::{Diagnostic, Diagnostics, Severity};

/// The exit status. Of several, the greatest counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Status {
    Success = 0,
    /// The input or the specification has an error.
    Fault = 1,
    /// The command line is wrong.
    WrongUse = 2,
    /// Time, memory or steps ran out.
    Limit = 3,
}

impl Status {
    pub fn of(diagnostics: &[Diagnostic]) -> Status {
        match diagnostics.iter().map(|diagnostic| diagnostic.severity).max() {
            Some(Severity::Limit) => Status::Limit,
            Some(Severity::Error) => Status::Fault,
            _ => Status::Success,
        }
    }
}

/// Why a command ends early.
pub(super) enum Failure {
    Fault(Diagnostics),
    WrongUse(Diagnostic),
    /// Standard output could not be written.
    Output(io::Error),
}

impl From<Diagnostics> for Failure {
    fn from(diagnostics: Diagnostics) -> Failure {
        Failure::Fault(diagnostics)
    }
}

impl From<Diagnostic> for Failure {
    fn from(diagnostic: Diagnostic) -> Failure {
        Failure::Fault(diagnostic.into())
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Failure {
        Failure::Output(error)
    }
}
