use std::fmt;
use std::ops::Range;
use std::path::Path;
use std::sync::{Arc, OnceLock};

use super::{Diagnostic, Encoding};

/// A named text, decoded to UTF-8, that remembers how it was stored.
pub struct Source {
    name: String,
    text: String,
    encoding: Encoding,
    line_starts: OnceLock<Vec<usize>>,
    /// The number of characters before every block of bytes.
    character_counts: OnceLock<Vec<usize>>,
}

/// A line and a column, both counted from 1. Columns count characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Position {
    pub line: usize,
    pub column: usize,
}

impl Source {
    /// Trees address their text and their nodes with 32 bits, and this leaves room for both.
    pub const MAX_BYTES: u64 = 256 << 20;

    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Arc<Source> {
        Source::encoded(name.into(), text.into(), Encoding::default())
    }

    fn encoded(name: String, text: String, encoding: Encoding) -> Arc<Source> {
        Arc::new(Source { name, text, encoding, line_starts: OnceLock::new(), character_counts: OnceLock::new() })
    }

    /// Another text with the same name and encoding.
    pub fn with_text(&self, text: impl Into<String>) -> Arc<Source> {
        Source::encoded(self.name.clone(), text.into(), self.encoding)
    }

    /// Decodes `bytes`, detecting their encoding unless one is given.
    pub fn decode(name: &str, bytes: Vec<u8>, encoding: Option<Encoding>) -> Result<Arc<Source>, Diagnostic> {
        check_size(name, bytes.len() as u64)?;
        let (text, encoding) = Encoding::decode(bytes, encoding).map_err(|fault| {
            let readable = Source::new(name, fault.readable);
            Diagnostic::error(format!("the text is not valid {}", fault.encoding))
                .at(readable.place(readable.text.len()..readable.text.len()), "cannot be decoded from here")
                .note("name the file's encoding with --encoding")
        })?;
        Ok(Source::encoded(name.to_owned(), text, encoding))
    }

    pub fn read(path: &Path, encoding: Option<Encoding>) -> Result<Arc<Source>, Diagnostic> {
        let name = path.display().to_string();
        let unreadable = |error: std::io::Error| Diagnostic::error(format!("cannot read {name}: {error}"));
        check_size(&name, std::fs::metadata(path).map_err(unreadable)?.len())?;
        Source::read_from(&name, std::fs::File::open(path).map_err(unreadable)?, encoding)
    }

    /// Reads a stream, and refuses it as soon as it passes [`Source::MAX_BYTES`].
    pub fn read_from(
        name: &str,
        stream: impl std::io::Read,
        encoding: Option<Encoding>,
    ) -> Result<Arc<Source>, Diagnostic> {
        let mut bytes = Vec::with_capacity(8 << 10);
        std::io::Read::read_to_end(&mut stream.take(Source::MAX_BYTES + 1), &mut bytes)
            .map_err(|error| Diagnostic::error(format!("cannot read {name}: {error}")))?;
        Source::decode(name, bytes, encoding)
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn encoding(&self) -> Encoding {
        self.encoding
    }

    /// The line end that the text uses first.
    pub fn line_end(&self) -> &'static str {
        match self.text.find('\n') {
            Some(at) if self.text[..at].ends_with('\r') => "\r\n",
            _ => "\n",
        }
    }

    pub fn place(self: &Arc<Self>, range: Range<usize>) -> Place {
        Place { source: self.clone(), range }
    }

    pub fn whole(self: &Arc<Self>) -> Place {
        self.place(0..self.text.len())
    }

    /// Counted from 1.
    pub fn line_of(&self, offset: usize) -> usize {
        self.line_starts().partition_point(|&start| start <= offset)
    }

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

fn check_size(name: &str, bytes: u64) -> Result<(), Diagnostic> {
    if bytes <= Source::MAX_BYTES {
        return Ok(());
    }
    let limit = Source::MAX_BYTES >> 20;
    Err(Diagnostic::limit(format!("{name} is larger than the limit of {limit} MiB")).note("split it into parts"))
}

impl fmt::Debug for Source {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "Source({})", self.name)
    }
}

/// A stretch of a source.
#[derive(Clone, Debug)]
pub struct Place {
    pub source: Arc<Source>,
    pub range: Range<usize>,
}

impl Place {
    pub fn text(&self) -> &str {
        &self.source.text[self.range.clone()]
    }

    pub fn start(&self) -> Position {
        self.source.position(self.range.start)
    }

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
