//! Places as editors count them: lines from 0, and in a line the code units of UTF-16.

use std::ops::Range;

use lsp_types::Position;
use meta_env::Source;

pub(super) fn position(source: &Source, offset: usize) -> Position {
    let offset = source.text().floor_char_boundary(offset);
    let before = &source.text()[source.line_around(offset).start..offset];
    let units = if before.is_ascii() { before.len() } else { before.encode_utf16().count() };
    Position { line: source.line_of(offset) as u32 - 1, character: units as u32 }
}

pub(super) fn range(source: &Source, range: &Range<usize>) -> lsp_types::Range {
    lsp_types::Range { start: position(source, range.start), end: position(source, range.end) }
}

/// A position past the end of its line is that end.
pub(super) fn offset(source: &Source, position: Position) -> usize {
    let Some(start) = source.offset(position.line as usize + 1, 0) else { return source.text().len() };
    let (line, mut units) = (source.line_around(start), 0);
    let is_past = |&(_, c): &(usize, char)| {
        units += c.len_utf16();
        units > position.character as usize
    };
    source.text()[line.clone()].char_indices().find(is_past).map_or(line.end, |(at, _)| start + at)
}

/// The positions of offsets that come in order, without going over a long line again for each.
pub(super) struct Walker<'a> {
    text: &'a str,
    offset: usize,
    position: Position,
}

impl<'a> Walker<'a> {
    pub fn new(source: &'a Source) -> Walker<'a> {
        Walker { text: source.text(), offset: 0, position: Position::default() }
    }

    pub fn at(&mut self, offset: usize) -> Position {
        let offset = self.text.floor_char_boundary(offset).max(self.offset);
        for c in self.text[std::mem::replace(&mut self.offset, offset)..offset].chars() {
            let Position { line, character } = self.position;
            self.position = if c == '\n' {
                Position::new(line + 1, 0)
            } else {
                Position::new(line, character + c.len_utf16() as u32)
            };
        }
        self.position
    }
}
