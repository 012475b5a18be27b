//! Makes the context-free module, which takes the place of the Yacc parser.
//!
//! [`Resolution`] finds the declarations that settle the conflicts as Yacc does, [`Shapes`] finds the lists and
//! options, and [`ContextFree`] writes the module.

mod conflicts;
mod module;
mod priorities;
mod production;
mod shapes;

pub(super) use conflicts::Resolution;
pub(super) use module::ContextFree;
pub(super) use shapes::Shapes;
