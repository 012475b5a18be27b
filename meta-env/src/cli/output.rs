//! Standard output for commands whose exit status is a verdict.

use std::io::{self, ErrorKind, Write};

/// Drops what nobody reads any more. The command then goes on to its end, so a closed pipe cannot hide a later failure.
pub(super) struct Listing;

fn unless_unread<T>(outcome: io::Result<T>, otherwise: T) -> io::Result<T> {
    match outcome {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(otherwise),
        outcome => outcome,
    }
}

impl Write for Listing {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        unless_unread(io::stdout().write(bytes), bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        unless_unread(io::stdout().flush(), ())
    }
}
