//! From a `language.toml` to its actions, carried out on programs.
//!
//! A [`Task`] is an action with its modules loaded. A [`Runner`] takes each program through these stages:
//!
//! 1. [`input`] takes the file out of its records and columns, and parses it.
//! 2. [`call`] applies the action's function to the tree.
//! 3. [`results`] makes an [`Outcome`] of the normal form, in one way for each kind of result.
//! 4. [`new_version`] puts a rewritten program back into the file's form, reads it back and checks it.

mod bundle;
mod call;
pub(crate) mod input;
pub(crate) mod language;
mod new_version;
mod prepared;
mod results;
mod runner;
mod task;

pub use bundle::Bundle;
pub use language::{Action, Choices, Language, Parameter, ResultKind};
pub use results::Outcome;
pub use runner::Runner;
pub use task::Task;
