//! Source texts, places in them, and messages about those places.

mod diagnostic;
mod encoding;
mod source;
mod stored;

pub use diagnostic::{Diagnostic, Diagnostics, Label, Severity, enumerate, excerpt, nearest};
pub use encoding::Encoding;
pub use source::{Place, Position, Source};
pub use stored::with_sources;
