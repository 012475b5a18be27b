//! Languages in fixed format, where the column of a character decides what it means.
//!
//! A grammar cannot count columns, so it never sees them. A [`ColumnFile`] turns the *physical lines* of the file into
//! a plain text of *logical lines*: sequence numbers are blanked, comment marks become the grammar's comments, and
//! continuation lines are joined to the line that they continue.
//!
//! - [`format`](mod@format) describes the columns, and [`ruler`] counts them.
//! - [`file`](mod@file) reads a file.
//! - [`restore`] makes the file for a new version of the plain text. It uses [`align`] to find the old line for each new
//!   one, and [`fold`] to break lines that are too long.

mod align;
mod file;
mod fold;
mod format;
mod layer;
mod restore;
mod ruler;

pub(crate) use file::ColumnFile;
pub(crate) use format::Columns;
pub(crate) use ruler::Ruler;
