//! From files to a loaded module, with its parsers and its engine.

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
pub(crate) use files::{files_in, is_built_in, or_current};
pub use function::Function;
pub use module::Module;
pub use reader::Reader;
pub use walk::Walk;
pub use workspace::Workspace;
pub(crate) use workspace::read_toml;
