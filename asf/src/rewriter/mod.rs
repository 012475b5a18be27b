//! The last stage: everything that runs while a term is rewritten.
//!
//! Its parts call each other. The [`machine`] runs match programs, itself or as [`native`] code; those call [`builtins`];
//! and built-ins rewrite in turn, for [`saturation`], and use the [`printer`], as messages do.

mod builtins;
pub(crate) mod machine;
mod messages;
mod native;
pub(crate) mod printer;
pub(crate) mod saturation;
mod value;

pub use value::Value;
