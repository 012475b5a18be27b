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

mod bundle;
mod cache;
mod columns;
pub mod editing;
mod function;
mod language;
mod loading;
mod module;
mod prepared;
mod reader;
mod revision;
mod runner;
mod workspace;

pub use bundle::Bundle;
pub use function::Function;
pub use language::{Action, Language, Parameter, ResultKind};
pub use meta_env_asf::{
    Backend, Console, Engine, EquationCost, Event, Files, FunctionCost, Limits, Normal, Printed, Proof, ProofStep,
    Settings, Step, Style, Tracer, Value, Verdict, confine,
};
pub use meta_env_sdf::format::Format;
pub use meta_env_sdf::text::{Diagnostic, Diagnostics, Encoding, Label, Place, Position, Severity, Source};
pub use meta_env_sdf::tree::{Kind, Node, Tree};
pub use module::Module;
pub use reader::Reader;
pub use runner::{Outcome, Runner, Task};
pub use workspace::{LIBRARY, Workspace};
