//! Questions about equations: why a term is stuck, why a test fails, which equations overlap, and what follows from
//! them.
//!
//! To see whether an equation applies to a term, an analysis runs a [`probe`]. The match compiler makes that from the
//! equation, so its answer agrees with a real run.

mod checks;
mod difference;
mod open_term;
mod overlaps;
mod probe;
mod proof;
mod samples;
mod stuck;
mod test_failure;
mod unification;

pub use checks::check_equations;
pub(crate) use overlaps::overlaps;
pub use proof::{Proof, ProofStep};
pub(crate) use proof::{compute, prove};
pub(crate) use stuck::explain_stuck;
pub(crate) use test_failure::test_failure;
