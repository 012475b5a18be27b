//! The library's COBOL.

mod meaning;
mod renovations;
mod spaghetti;
mod syntax;
