//! The library's COBOL.

mod meaning;
mod precautions;
mod renovations;
mod spaghetti;
mod syntax;
