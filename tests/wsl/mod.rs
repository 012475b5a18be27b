//! The library's WSL.

mod eval;
mod format;
mod programs;
mod restructure;
mod simplifier;
mod transformations;
