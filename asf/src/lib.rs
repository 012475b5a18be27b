//! ASF: equations in a language's own syntax, and the engine that rewrites with them.
//!
//! One module for each stage: the reader makes [`Equations`]; a [`Specification`] links those of all modules; the
//! compiler makes a match program of each function; the machine interprets these or runs them as native code, on the
//! heap's terms; and the printer gives the result its text. An [`Engine`] is the way in, also to the analyses.
//!
//! Native code needs the default Cargo feature `native`, which brings in Cranelift.
//!
//! ```
//! use std::sync::Arc;
//!
//! use meta_env_asf::{Engine, Settings, Specification};
//! use meta_env_sdf::{modules::Modules, parser::Parser, text::Source};
//!
//! let peano = r#"module Peano exports
//!   context-free start-symbols Nat
//!   context-free syntax
//!     "0" -> Nat
//!     s(Nat) -> Nat
//!     double(Nat) -> Nat
//!   variables "N" -> Nat
//! equations
//!   [zero] double(0) = 0
//!   [successor] double(s(N)) = s(s(double(N)))
//! "#;
//! let modules = Modules::named("Peano", &[("Peano", peano)][..]).unwrap();
//! let specification = Arc::new(Specification::new(&modules).unwrap());
//! let grammar = specification.grammar();
//! let tree = Parser::new(grammar, grammar.starts()).parse(&Source::new("input", "double(s(0))").whole()).unwrap();
//! let mut engine = Engine::new(&specification, Settings::default()).unwrap();
//! assert_eq!(engine.reduce(tree).unwrap().text().unwrap(), "s(s(0))");
//! ```

#![warn(missing_docs)]
#![cfg_attr(
    not(feature = "native"),
    allow(dead_code, reason = "the heap and the programs offer some things to native code alone")
)]

mod analysis;
mod builtins;
mod compiler;
mod engine;
mod equation;
mod evaluation;
mod heap;
mod layout;
mod machine;
mod printer;
mod reader;
mod runtime;
mod saturation;
mod specification;
pub mod storage;
#[cfg(test)]
mod testing;
mod traversal;
mod value;

use meta_env_sdf::grammar::GrammarBuilder;
use meta_env_sdf::modules::{ModuleId, Modules, Scope};
use meta_env_sdf::text::Diagnostic;

pub use analysis::{Proof, ProofStep, check_equations};
pub use engine::{Engine, Normal, Printed, Verdict};
pub use equation::Equations;
pub use heap::free_address_space;
pub use machine::{EquationCost, Event, FunctionCost, Step, Tracer};
pub use printer::Style;
pub use reader::{Part, equation_parser, outline};
pub use runtime::{Backend, Console, Files, Limits, Settings};
pub use specification::Specification;
pub use storage::confine;
pub use value::Value;

/// The syntax of a module's terms: its grammar, with what `generate-syntax` and functions of layout add.
pub fn term_syntax(modules: &Modules, module: ModuleId, scope: Scope) -> Result<GrammarBuilder, Diagnostic> {
    let mut builder = GrammarBuilder::of(modules, module, scope)?;
    layout::declare_functions(&mut builder);
    traversal::generate_syntax(&mut builder);
    Ok(builder)
}
