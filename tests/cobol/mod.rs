//! The library's COBOL.

mod conditions;
mod ebcdic;
mod formats;
mod meaning;
mod precautions;
mod renovations;
mod skeleton;
mod spaghetti;
mod syntax;
