//! Keeps a fault of this program in one request from leaving an editor without an answer.

use std::panic::{AssertUnwindSafe, catch_unwind};

/// The result of `work`, or a message for the user if it panics. Requests share nothing that a panic leaves half changed.
pub(super) fn contained<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|panic| {
        let reason =
            panic.downcast_ref::<String>().map(String::as_str).or_else(|| panic.downcast_ref::<&str>().copied());
        format!("meta-env has a fault of its own here: {}", reason.unwrap_or("it panicked"))
    })
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_panic_becomes_a_message() {
        assert_eq!(super::contained(|| 1), Ok(1));
        let message = super::contained(|| Vec::<u8>::new().remove(3)).unwrap_err();
        assert!(message.contains("fault of its own") && message.contains("index"), "{message}");
    }
}
