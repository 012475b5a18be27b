//! Source texts, places in them, and messages about those places.

mod diagnostic;
mod encoding;
mod files;
mod source;
mod stored;
mod wording;

pub use diagnostic::{Diagnostic, Diagnostics, Label, Severity};
pub use encoding::Encoding;
pub use source::{Place, Position, Source};
pub use stored::with_sources;
pub use wording::{enumerate, excerpt, nearest};
