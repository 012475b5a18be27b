//! Texts, and places in them. Everything in this crate addresses a text by byte offsets into its UTF-8 form; lines and
//! columns are worked out only on request.

use std::fmt;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::encoding::Encoding;

/// A named text, decoded to UTF-8, that remembers how it was stored.
pub struct Source {
    name: String,
    text: String,
    encoding: Encoding,
    line_starts: OnceLock<Vec<usize>>,
    /// The number of characters before each block of bytes, so that a column in a very long line is found quickly.
    character_counts: OnceLock<Vec<usize>>,
}

/// A line and a column, both counted from 1. Columns count characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Position {
    /// The line. Only a line feed ends one.
    pub line: usize,
    /// The character within the line.
    pub column: usize,
}

impl Source {
    /// The largest file that can be read. Trees address their text and their nodes with 32 bits, and this leaves room
    /// for both.
    pub const MAX_BYTES: u64 = 256 << 20;

    /// A source for a text in memory. `name` is what messages call it.
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Arc<Source> {
        Source::encoded(name.into(), text.into(), Encoding::default())
    }

    pub(super) fn encoded(name: String, text: String, encoding: Encoding) -> Arc<Source> {
        Arc::new(Source { name, text, encoding, line_starts: OnceLock::new(), character_counts: OnceLock::new() })
    }

    /// Another text with the same name and encoding.
    pub fn with_text(&self, text: impl Into<String>) -> Arc<Source> {
        Source::encoded(self.name.clone(), text.into(), self.encoding)
    }

    /// What messages call it: for a file, its path.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The decoded text, without a byte order mark.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// How it was stored, to write a result in the same way.
    pub fn encoding(&self) -> Encoding {
        self.encoding
    }

    /// The first line end in the text: `"\r\n"` or, also if there is none, `"\n"`.
    pub fn line_end(&self) -> &'static str {
        match self.text.find('\n') {
            Some(at) if self.text[..at].ends_with('\r') => "\r\n",
            _ => "\n",
        }
    }

    /// The place of the bytes in `range`.
    pub fn place(self: &Arc<Self>, range: Range<usize>) -> Place {
        Place { source: self.clone(), range }
    }

    /// The place of all of the text.
    pub fn whole(self: &Arc<Self>) -> Place {
        self.place(0..self.text.len())
    }

    /// The line that holds `offset`, counted from 1.
    pub fn line_of(&self, offset: usize) -> usize {
        self.line_starts().partition_point(|&start| start <= offset)
    }

    /// The line and the column of `offset`.
    pub fn position(&self, offset: usize) -> Position {
        let line = self.line_of(offset);
        Position {
            line,
            column: self.characters_before(offset) - self.characters_before(self.line_starts()[line - 1]) + 1,
        }
    }

    /// The offset that is `characters` into line `line`, which counts from 1.
    pub fn offset(&self, line: usize, characters: usize) -> Option<usize> {
        let start = *self.line_starts().get(line.checked_sub(1)?)?;
        let rest = &self.text[start..];
        rest.char_indices().map(|(at, _)| at).chain([rest.len()]).nth(characters).map(|at| start + at)
    }

    /// The number of characters in the first `offset` bytes.
    pub fn characters_before(&self, offset: usize) -> usize {
        const BLOCK: usize = 256;
        let count = |bytes: &[u8]| bytes.iter().filter(|&&byte| byte & 0xc0 != 0x80).count();
        let bytes = self.text.as_bytes();
        let counts = self.character_counts.get_or_init(|| {
            let sums = bytes.chunks(BLOCK).scan(0, |sum, block| {
                *sum += count(block);
                Some(*sum)
            });
            std::iter::once(0).chain(sums).collect()
        });
        counts[offset / BLOCK] + count(&bytes[offset / BLOCK * BLOCK..offset])
    }

    /// The bytes of the line that holds `offset`, without its line end.
    pub fn line_around(&self, offset: usize) -> Range<usize> {
        let starts = self.line_starts();
        let line = starts.partition_point(|&start| start <= offset);
        let whole = &self.text[starts[line - 1]..starts.get(line).copied().unwrap_or(self.text.len())];
        starts[line - 1]..starts[line - 1] + whole.trim_end_matches(['\r', '\n']).len()
    }

    fn line_starts(&self) -> &[usize] {
        self.line_starts
            .get_or_init(|| std::iter::once(0).chain(self.text.match_indices('\n').map(|(at, _)| at + 1)).collect())
    }
}

impl fmt::Debug for Source {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "Source({})", self.name)
    }
}

/// A stretch of a source. Two places are equal if they have the same range in sources of the same name.
#[derive(Clone, Debug)]
pub struct Place {
    /// The source that it is in.
    pub source: Arc<Source>,
    /// Its bytes in the source's text.
    pub range: Range<usize>,
}

impl Place {
    /// The text that it covers.
    pub fn text(&self) -> &str {
        &self.source.text[self.range.clone()]
    }

    /// The position of its first character.
    pub fn start(&self) -> Position {
        self.source.position(self.range.start)
    }

    /// The position just after its last character.
    pub fn end(&self) -> Position {
        self.source.position(self.range.end)
    }
}

impl PartialEq for Place {
    fn eq(&self, other: &Place) -> bool {
        self.range == other.range && self.source.name == other.source.name
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Position { line, column } = self.start();
        write!(f, "{}:{line}:{column}", self.source.name)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_count_characters_and_not_bytes() {
        let source = Source::new("text", format!("a\n{}x", "é".repeat(300)));
        assert_eq!(source.position(602), Position { line: 2, column: 301 });
        assert_eq!(source.offset(2, 300), Some(602));
    }
}
