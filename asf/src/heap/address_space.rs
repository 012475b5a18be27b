//! Fits an engine into what `ulimit -v` and `ulimit -d` leave.
//!
//! An engine reserves address space for its memory limit several times over, and only touches what it needs. That is free
//! unless the address space itself is limited. Then the memory limit is lowered until all reservations fit.

/// How many times its memory limit an engine reserves: for the nursery, the old generation and its copy, the roots, the
/// constants, the stack, their slack, and a parser's forest.
const RESERVATIONS: usize = 8;
/// What a thread reserves whatever the limit: the spare end of its stack, and an arena of the allocator.
const FIXED_PER_ENGINE: usize = 192 << 20;
const LEAST_LIMIT: usize = 8 << 20;

/// The highest memory limit up to `wanted` that each of this many engines can reserve space for.
pub(crate) fn fit_into_address_space(wanted: usize, engines: usize) -> usize {
    let Some(free) = free_address_space() else { return wanted };
    let possible = (free / engines.max(1)).saturating_sub(FIXED_PER_ENGINE) / RESERVATIONS;
    wanted.min(possible.max(LEAST_LIMIT))
}

/// How many more bytes of address space this process may reserve, if that is limited.
#[cfg(unix)]
pub fn free_address_space() -> Option<usize> {
    use rustix::process::{Resource, getrlimit};

    let limit = [Resource::As, Resource::Data].into_iter().filter_map(|resource| getrlimit(resource).current).min()?;
    // Only Linux tells how much is in use.
    let sizes = std::fs::read_to_string("/proc/self/statm").unwrap_or_default();
    let pages: usize = sizes.split(' ').next().and_then(|pages| pages.parse().ok()).unwrap_or(0);
    Some(usize::try_from(limit).ok()?.saturating_sub(pages * rustix::param::page_size()))
}

/// How many more bytes of address space this process may reserve, if that is limited.
#[cfg(not(unix))]
pub fn free_address_space() -> Option<usize> {
    None
}
