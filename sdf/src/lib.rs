//! SDF2 grammars and their parser.
//!
//! One module for each stage: the [`reader`] makes [`syntax`] from [`text`]; [`modules`] follows imports; [`grammar`]
//! is the kernel form; tables and a scanner drive the [`parser`]; and that gives a [`tree`], which
//! [`format`](mod@format) writes out. [`checks`], [`relayout`], [`sentences`] and [`yacc`] build on all of these.
//!
//! ```
//! use meta_env_sdf::grammar::GrammarBuilder;
//! use meta_env_sdf::modules::{Modules, Scope};
//! use meta_env_sdf::parser::Parser;
//! use meta_env_sdf::text::Source;
//!
//! let sums = r#"module Sums exports
//!   context-free start-symbols Sum
//!   context-free syntax
//!     [0-9] -> Sum
//!     Sum "+" Sum -> Sum {left}"#;
//! let modules = Modules::named("Sums", &[("Sums", sums)][..]).unwrap();
//! let grammar = GrammarBuilder::of(&modules, modules.top(), Scope::Visible).unwrap().finish().unwrap();
//! let tree = Parser::new(&grammar, grammar.starts()).parse(&Source::new("input", "1+2+3").whole()).unwrap();
//! assert_eq!(tree.root().children()[0].text(), "1+2");
//! ```

pub mod checks;
pub mod format;
pub mod grammar;
pub mod layout;
pub mod modules;
pub mod parser;
pub mod reader;
pub mod relayout;
mod scanner;
pub mod sentences;
pub mod syntax;
mod tables;
pub mod text;
pub mod tree;
pub mod yacc;

/// Runs one level of a recursion whose depth the user's text decides, on more stack if need be.
#[inline]
pub fn deep<T>(step: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(256 << 10, 16 << 20, step)
}

/// Runs both, `other` on a thread of its own if that `is_worth_it` and can be had.
#[doc(hidden)]
pub fn alongside<A, B: Send>(is_worth_it: bool, own: impl FnOnce() -> A, other: impl Fn() -> B + Sync) -> (A, B) {
    std::thread::scope(|scope| {
        let spawn = || std::thread::Builder::new().stack_size(64 << 20).spawn_scoped(scope, &other).ok();
        let thread = is_worth_it.then(spawn).flatten();
        let own = own();
        (
            own,
            thread.map_or_else(&other, |thread| thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))),
        )
    })
}

/// Declares a typed index into an arena.
#[doc(hidden)]
#[macro_export]
macro_rules! index_type {
    ($(#[$documentation:meta])* $visibility:vis $name:ident) => {
        $(#[$documentation])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord, serde::Serialize, serde::Deserialize)]
        $visibility struct $name(pub(crate) u32);

        #[allow(dead_code, reason = "not every index is converted both ways")]
        impl $name {
            #[inline]
            pub const fn new(index: usize) -> $name {
                $name(index as u32)
            }

            #[inline]
            pub const fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}
