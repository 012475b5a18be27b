//! What every way of holding a text in a file has to offer.

use std::sync::Arc;

use meta_env_sdf::text::{Diagnostic, Source};

/// A translation between an outer text, which is nearer to the file, and an inner one, which is nearer to the grammar.
pub(super) trait Layer {
    /// The inner text of the file that was read.
    fn inner(&self) -> &Arc<Source>;

    /// The outer text for a new version of the inner one. What has not changed comes back byte for byte.
    fn restore(&self, inner: &str) -> Result<String, Diagnostic>;

    /// The inner text of a new outer one, read in the way that the old one was.
    fn read_again(&self, outer: &str) -> Result<String, Diagnostic>;

    /// The offset in the outer text for one in the inner.
    fn outer_offset(&self, inner: usize) -> usize;

    /// `message`, with its places in the inner text moved to where the user should look.
    fn locate(&self, message: Diagnostic) -> Diagnostic {
        message
    }

    /// What the user should know about the way in which the file was read.
    fn warning(&self) -> Option<Diagnostic> {
        None
    }
}
