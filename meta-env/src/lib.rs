//! An ASF+SDF meta-environment: a grammar and equations give a parser, a checker, an interpreter or a refactoring tool.
//!
//! A [`Workspace`] finds modules and languages. A [`Module`] parses, reduces, tests and checks. A [`Language`] has
//! [`Action`]s, which a [`Runner`] carries out on programs.
//!
//! ```
//! use meta_env::{Settings, Source, Workspace};
//!
//! let integers = Workspace::new([])?.load("basic/Integers")?;
//! let term = integers.term_reader(None)?.read(&Source::new("sum", "pow(2, 70) + 1"))?;
//! let mut engine = integers.engine(Settings::default())?;
//! assert_eq!(engine.reduce(term)?.text()?, "1180591620717411303425");
//! # Ok::<(), meta_env::Diagnostics>(())
//! ```

#![warn(missing_docs)]

pub mod editing;
mod languages;
mod modules;
pub mod system;

pub use languages::{Action, Bundle, Choices, Language, Outcome, Parameter, ResultKind, Runner, Task};
pub use meta_env_asf::storage;
pub use meta_env_asf::{
    Backend, Console, Engine, EquationCost, Event, Files, FunctionCost, Limits, Normal, Printed, Proof, ProofStep,
    Settings, Step, Style, Tracer, Value, Verdict, confine,
};
pub use meta_env_sdf::format::Format;
pub use meta_env_sdf::parser::Budget;
pub use meta_env_sdf::text::{Diagnostic, Diagnostics, Encoding, Label, Place, Position, Severity, Source};
pub use meta_env_sdf::tree::{Kind, Node, Tree};
pub use modules::{Function, LIBRARY, Module, Reader, Walk, Workspace};
