//! Equations recurse as deep as their data, so they run on a stack that can grow as large as the memory limit.

use meta_env_sdf::text::Diagnostic;

/// The stack that compiling, parsing and built-ins may use past the deepest recursion.
pub(super) const STACK_RESERVE: usize = 64 << 20;

#[inline(always)]
pub(super) fn stack_pointer() -> usize {
    let local = 0_u8;
    &raw const local as usize
}

/// Runs `work` with `size` bytes of stack, on a new thread unless this one has as much.
///
/// If the system refuses such a thread, the size is halved until it agrees. `work` is told the size that it got.
pub(crate) fn on_deep_stack<T: Send>(mut size: usize, work: impl FnOnce(usize) -> T + Send) -> Result<T, Diagnostic> {
    if stacker::remaining_stack().is_some_and(|left| left >= size + STACK_RESERVE) {
        return Ok(work(size));
    }
    let mut work = Some(work);
    loop {
        let finished = std::thread::scope(|scope| {
            let builder = std::thread::Builder::new().stack_size(size + STACK_RESERVE);
            let thread = builder.spawn_scoped(scope, || work.take().map(|work| work(size))).ok()?;
            thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        });
        match finished {
            Some(result) => return Ok(result),
            None if size > STACK_RESERVE => size /= 2,
            None => return Err(Diagnostic::limit("cannot reserve memory for a stack")),
        }
    }
}
