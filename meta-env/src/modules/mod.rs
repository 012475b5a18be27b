//! From files to a loaded module, with its parsers and its engine.
//!
//! A [`Workspace`] finds the [`files`] of a module and of its imports. The resulting [`Module`] has only read their
//! SDF: [`loading`] reads and links the equations on first use, and the [`cache`] keeps what was slow to make for later
//! runs.

pub(crate) mod cache;
mod eviction;
mod files;
mod function;
mod loading;
mod module;
pub(crate) mod reader;
mod walk;
mod workspace;

pub use files::LIBRARY;
pub(crate) use files::{files_in, is_built_in};
pub use function::Function;
pub use module::Module;
pub use reader::Reader;
pub use walk::Walk;
pub(crate) use walk::or_current;
pub use workspace::Workspace;
pub(crate) use workspace::read_toml;
