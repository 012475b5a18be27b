//! From a `language.toml` to its actions, carried out on programs.

mod bundle;
mod columns;
pub(crate) mod language;
mod prepared;
mod revision;
pub(crate) mod runner;

pub use bundle::Bundle;
pub use language::{Action, Language, Parameter, ResultKind};
pub use runner::{Outcome, Runner, Task};
