//! Words as an editor sees them, in a text that may not parse.

/// Separated by spaces.
pub(super) const SDF_KEYWORDS: &str = "module imports exports hiddens sorts aliases lexical context-free syntax variables \
    priorities restrictions start-symbols equations equalities tests";

pub(super) fn is_in_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_' || c == '-'
}
