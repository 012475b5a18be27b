//! Questions about equations: why a term is stuck, where a test's sides differ, which equations overlap, and what
//! follows from them.

mod checks;
mod difference;
mod form;
mod overlaps;
mod probe;
mod proof;
mod samples;
mod stuck;

pub use checks::check_equations;
pub(crate) use difference::first_difference;
pub(crate) use overlaps::overlaps;
pub use proof::{Proof, ProofStep};
pub(crate) use proof::{compute, prove};
pub(crate) use stuck::explain_stuck;
