//! The ways in which a run can end without a result.

use meta_env_sdf::text::Diagnostic;

use crate::heap::OutOfMemory;

/// Why a run cannot go on. It is small, because every call returns one or nothing.
#[derive(Debug)]
pub(crate) enum Stop {
    Steps,
    Memory,
    Time,
    Interrupted,
    /// A fault of the specification or its input. The message will also point at the equation that was running.
    Error(Box<Diagnostic>),
    /// An equation has asked to stop with this message.
    Asked(Box<Diagnostic>),
    /// Nobody reads standard output any more.
    OutputClosed,
    /// A panic on its way past native frames, through which it cannot unwind.
    #[cfg(feature = "native")]
    Panic(Box<dyn std::any::Any + Send>),
}

/// The result of any part of a run.
pub(crate) type Fallible<T = ()> = Result<T, Stop>;

impl From<OutOfMemory> for Stop {
    fn from(_: OutOfMemory) -> Stop {
        Stop::Memory
    }
}

impl From<Diagnostic> for Stop {
    fn from(error: Diagnostic) -> Stop {
        Stop::Error(Box::new(error))
    }
}
