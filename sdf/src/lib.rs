//! SDF2 grammars and their parser.
//!
//! There is one module for each stage. The [`reader`] makes [`syntax`] from [`text`], [`modules`] follows imports, and
//! [`grammar`] reduces the result to plain productions. The [`parser`], driven by tables and a scanner that it builds
//! as it goes, turns a text into a [`tree`], which [`format`](mod@format) writes out. [`checks`], [`relayout`] and
//! [`sentences`] build on all of these, and so does the Yacc importer `yacc`, which needs the default Cargo feature of
//! that name.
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

#![warn(missing_docs)]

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
#[cfg(test)]
mod testing;
pub mod text;
pub mod tree;
#[cfg(feature = "yacc")]
pub mod yacc;

/// Runs `step`, first allocating a new stack segment if little of the current one is left.
///
/// Wrap each level of a recursion in it if the depth depends on the user's text, so that no input overflows the stack.
#[inline]
pub fn deep<T>(step: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(256 << 10, 16 << 20, step)
}

/// Runs `own` and `other` and returns both results.
///
/// `other` gets a thread of its own if `is_worth_it` and a thread can be started. Otherwise it runs after `own`.
#[doc(hidden)]
pub fn alongside<A, B: Send>(is_worth_it: bool, own: impl FnOnce() -> A, other: impl Fn() -> B + Sync) -> (A, B) {
    std::thread::scope(|scope| {
        let builder = std::thread::Builder::new().stack_size(64 << 20);
        let thread = if is_worth_it { builder.spawn_scoped(scope, &other).ok() } else { None };
        let own_result = own();
        let other_result = match thread {
            Some(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            None => other(),
        };
        (own_result, other_result)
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
            /// The identifier of the entry at `index`.
            #[inline]
            pub const fn new(index: usize) -> $name {
                $name(index as u32)
            }

            /// The index of the entry in its arena.
            #[inline]
            pub const fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}
