//! The library's WSL.

mod eval;
mod format;
mod hazards;
mod programs;
mod restructure;
mod simplifier;
mod transformations;
