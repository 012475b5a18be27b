//! Reads ATerm text.
//!
//! An AsFix tree is as deep as its text is nested, so the reader keeps its own stack and does not recurse. The terms go
//! into one vector in prefix order, and refer to the text for their names.

use std::ops::Range;
use std::sync::Arc;

use crate::reader::unquote;
use crate::text::{Diagnostic, Source};

/// One term. Its descendants follow it directly.
struct Entry {
    /// The name, or the number. Empty for a list.
    head: Range<u32>,
    /// The offset after its text.
    end: u32,
    /// The index after its last descendant.
    next: u32,
}

/// All terms of one text. The first is the root.
pub(super) struct ATerms<'a> {
    source: &'a Arc<Source>,
    entries: Vec<Entry>,
}

#[derive(Clone, Copy)]
pub(super) struct ATerm<'a> {
    terms: &'a ATerms<'a>,
    index: usize,
}

impl<'a> ATerms<'a> {
    pub fn read(source: &'a Arc<Source>) -> Result<ATerms<'a>, Diagnostic> {
        let text = source.text();
        let skip_blanks = |at: usize| text.len() - text[at..].trim_start().len();
        let fault = |at: usize, expected: &str| {
            Diagnostic::error("syntax error in the ATerm")
                .at(source.place(at..at), format!("expected {expected}"))
                .note("only ATerm text can be read; the original's `baffle -wt` converts the other forms")
        };
        let mut entries: Vec<Entry> = Vec::new();
        // Each open term with its closer. Annotations have no term: what they hold is dropped.
        let mut open: Vec<(usize, u8)> = Vec::new();
        let mut at = 0;
        let mut expects_term = true;
        loop {
            at = skip_blanks(at);
            let next = text.as_bytes().get(at).copied();
            let closer = open.last().map(|&(_, closer)| closer);
            match next {
                None if !expects_term && open.is_empty() => return Ok(ATerms { source, entries }),
                Some(_) if next == closer => {
                    at += 1;
                    let count = entries.len() as u32;
                    match open.pop() {
                        Some((first, b'}')) => entries.truncate(first),
                        Some((index, _)) => {
                            entries[index].end = at as u32;
                            entries[index].next = count;
                        }
                        None => {}
                    }
                    expects_term = false;
                }
                Some(b',') if !expects_term && !open.is_empty() => {
                    at += 1;
                    expects_term = true;
                }
                Some(b'{') if !expects_term => {
                    open.push((entries.len(), b'}'));
                    at += 1;
                    expects_term = true;
                }
                _ if !expects_term => return Err(fault(at, "a comma or a closing bracket")),
                _ => {
                    let end = at + head_length(&text[at..]);
                    entries.push(Entry {
                        head: at as u32..end as u32,
                        end: end as u32,
                        next: entries.len() as u32 + 1,
                    });
                    let after = skip_blanks(end);
                    let closer = match text.as_bytes().get(after) {
                        Some(b'(') => Some(b')'),
                        Some(b'[') if end == at => Some(b']'),
                        Some(b'<') if end == at => Some(b'>'),
                        _ if end == at => return Err(fault(at, "a term")),
                        _ => None,
                    };
                    at = after;
                    expects_term = closer.is_some();
                    if let Some(closer) = closer {
                        open.push((entries.len() - 1, closer));
                        at += 1;
                    }
                }
            }
        }
    }

    pub fn root(&self) -> ATerm<'_> {
        ATerm { terms: self, index: 0 }
    }
}

/// The length of the name, number or quoted string that `text` starts with. 0 if there is none.
fn head_length(text: &str) -> usize {
    if !text.starts_with('"') {
        return text.find(|c: char| !c.is_ascii_alphanumeric() && !"-_+*.".contains(c)).unwrap_or(text.len());
    }
    let mut is_escaped = false;
    for (at, c) in text.char_indices().skip(1) {
        if c == '"' && !is_escaped {
            return at + 1;
        }
        is_escaped = c == '\\' && !is_escaped;
    }
    0
}

impl<'a> ATerm<'a> {
    fn entry(self) -> &'a Entry {
        &self.terms.entries[self.index]
    }

    pub fn name(self) -> &'a str {
        let head = &self.entry().head;
        &self.terms.source.text()[head.start as usize..head.end as usize]
    }

    /// The text of a quoted name.
    pub fn string(self) -> String {
        unquote(self.name())
    }

    fn range(self) -> Range<usize> {
        self.entry().head.start as usize..self.entry().end as usize
    }

    pub fn text(self) -> &'a str {
        &self.terms.source.text()[self.range()]
    }

    /// The arguments of an application, or the elements of a list.
    pub fn parts(self) -> Vec<ATerm<'a>> {
        let end = self.entry().next as usize;
        let inside = |index: usize| (index < end).then_some(ATerm { index, ..self });
        std::iter::successors(inside(self.index + 1), |part| inside(part.entry().next as usize)).collect()
    }

    pub fn error(self, message: impl Into<String>) -> Diagnostic {
        let head = &self.entry().head;
        Diagnostic::error(message).at(self.terms.source.place(head.start as usize..head.end as usize), "")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn arguments_are_found_and_annotations_are_dropped() {
        let source = Source::new("term", r#"f("a\"b"{note(1)}, [1, g(2)], 3)"#);
        let terms = ATerms::read(&source).unwrap();
        assert_eq!(Vec::from_iter(terms.root().parts().into_iter().map(ATerm::text)), [r#""a\"b""#, "[1, g(2)]", "3"]);
    }
}
