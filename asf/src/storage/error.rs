//! Why a file was not written.

use std::path::PathBuf;
use std::{fmt, io};

use meta_env_sdf::text::Diagnostic;

/// A write that failed. The file is as it was, unless the fault is [`WriteFault::Damaged`].
#[derive(Debug)]
#[non_exhaustive]
pub struct WriteError {
    /// The file, as the caller named it.
    pub path: PathBuf,
    /// What stood in the way.
    pub fault: WriteFault,
}

/// What stood in the way of a write.
#[derive(Debug)]
#[non_exhaustive]
pub enum WriteFault {
    /// The file is not the version that was read.
    Changed,
    /// There is a file, and none was expected.
    Exists,
    /// Its permissions forbid writing.
    ReadOnly,
    /// The system refused, as it does when the disk is full.
    System(io::Error),
    /// Overwriting failed halfway, and so did putting the old contents back. They are in the file at this path.
    Damaged(io::Error, PathBuf),
}

impl From<io::Error> for WriteFault {
    fn from(error: io::Error) -> WriteFault {
        WriteFault::System(error)
    }
}

impl fmt::Display for WriteError {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let name = self.path.display();
        match &self.fault {
            WriteFault::Changed => write!(f, "{name} has changed on disk since it was read, and is left as it is"),
            WriteFault::Exists => write!(f, "{name} exists already"),
            WriteFault::ReadOnly => write!(f, "{name} is read-only, and is left as it is"),
            WriteFault::System(error) => write!(f, "cannot write {name}: {error}"),
            WriteFault::Damaged(error, backup) => {
                write!(f, "cannot write {name}: {error}; its old contents are in {}", backup.display())
            }
        }
    }
}

impl std::error::Error for WriteError {}

impl From<WriteError> for Diagnostic {
    fn from(error: WriteError) -> Diagnostic {
        let message = Diagnostic::error(error.to_string());
        match error.fault {
            WriteFault::Changed => message.note("run the command again"),
            WriteFault::ReadOnly => message.note("make it writable, or write the result elsewhere"),
            _ => message,
        }
    }
}
