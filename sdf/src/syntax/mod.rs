//! The abstract syntax of SDF: what a module says, before any import is followed.

mod attribute;
mod class;
mod module;
mod symbol;

pub use attribute::Attribute;
pub use class::CharClass;
pub use module::{
    Associativity, Declaration, Group, Import, Item, Level, Link, Lookahead, Module, Production, Renaming, Signature,
};
pub use symbol::{Symbol, quote};
