//! The one way in which commands, editors and built-in functions change files.
//!
//! Writing must lose nothing: not an edit that someone saved in the meantime, not the file's owner, links or access
//! lists, and not its old contents if the disk fills up. So a [`FileWriter`] compares the file with what was read, and
//! normally renames a finished copy over it. Where a copy cannot have the same metadata, it overwrites the file itself,
//! with a backup of the old contents beside it.
//!
//! ```
//! use meta_env_asf::storage::{Expected, FileWriter, Version, WriteFault};
//!
//! let folder = tempfile::tempdir().unwrap();
//! let path = folder.path().join("notes");
//! FileWriter::new(&path, Expected::NoFile).write(b"first").unwrap();
//! let read = Expected::Version(Version::of(b"first"));
//! FileWriter::new(&path, read).write(b"second").unwrap();
//! let late = FileWriter::new(&path, read).write(b"third").unwrap_err();
//! assert!(matches!(late.fault, WriteFault::Changed));
//! ```

mod bounds;
mod error;
mod identity;
mod metadata;
mod writer;

pub use bounds::{confine, confine_writing};
pub use error::{WriteError, WriteFault};
pub use identity::{FileId, Version};
pub use writer::{Expected, FileWriter, hold_writes};
