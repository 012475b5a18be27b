//! Refuses a text whose brackets nest too deeply.
//!
//! Pest and everything that walks a symbol are recursive, and would overflow the stack. So a quick scan counts brackets
//! before pest starts. It skips comments, literals, escapes and arrows, and stops at the equations.

use super::Reader;
use crate::text::{Diagnostic, Place};

pub(super) const MAX_DEPTH: usize = 100;

pub(super) fn too_deep(place: Place) -> Diagnostic {
    Diagnostic::error(format!("this is nested more than {MAX_DEPTH} deep"))
        .at(place, "")
        .note("name a part with a sort")
}

impl Reader<'_> {
    pub(super) fn check_nesting(&self, text: &str) -> Result<(), Diagnostic> {
        let bytes = text.as_bytes();
        let mut at = 0;
        let mut depth = 0_usize;
        while let Some(&byte) = bytes.get(at) {
            at += 1;
            match (byte, bytes.get(at)) {
                (b'\\', _) | (b'-' | b'=', Some(b'>')) => at += 1,
                (b'%', Some(b'%')) => at = past(bytes, at, b'\n'),
                (b'%' | b'"' | b'\'', _) => at = past(bytes, at, byte),
                (b'(' | b'[' | b'{' | b'<', _) => depth += 1,
                (b')' | b']' | b'}' | b'>', _) => depth = depth.saturating_sub(1),
                (b'\n', _) if depth == 0 && opens_equations(&text[at..]) => break,
                _ => {}
            }
            if depth > MAX_DEPTH {
                return Err(too_deep(self.source.place(self.start + at - 1..self.start + at)));
            }
        }
        Ok(())
    }
}

fn opens_equations(line: &str) -> bool {
    let word = line.trim_start_matches([' ', '\t']).split(char::is_whitespace).next();
    matches!(word, Some("equations" | "equalities" | "tests"))
}

/// The offset after the next `closer` on this line, or else of the line's end.
fn past(bytes: &[u8], mut at: usize, closer: u8) -> usize {
    while let Some(&byte) = bytes.get(at).filter(|&&byte| byte != b'\n') {
        at += if byte == b'\\' && matches!(closer, b'"' | b'\'') { 2 } else { 1 };
        if byte == closer {
            break;
        }
    }
    at
}
