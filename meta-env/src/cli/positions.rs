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
    let line = source.line_around(start);
    let mut units = 0;
    for (at, character) in source.text()[line.clone()].char_indices() {
        units += character.len_utf16();
        if units > position.character as usize {
            return start + at;
        }
    }
    line.end
}

/// Converts offsets that come in ascending order. It goes on from the last one, so a long line is only counted once.
pub(super) struct PositionCursor<'a> {
    text: &'a str,
    offset: usize,
    position: Position,
}

impl<'a> PositionCursor<'a> {
    pub fn new(source: &'a Source) -> PositionCursor<'a> {
        PositionCursor { text: source.text(), offset: 0, position: Position::default() }
    }

    pub fn at(&mut self, offset: usize) -> Position {
        let offset = self.text.floor_char_boundary(offset).max(self.offset);
        for c in self.text[self.offset..offset].chars() {
            if c == '\n' {
                self.position = Position::new(self.position.line + 1, 0);
            } else {
                self.position.character += c.len_utf16() as u32;
            }
        }
        self.offset = offset;
        self.position
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_character_outside_the_basic_plane_counts_twice() {
        let source = Source::new("", "a\né𝄞x\n");
        let x = source.text().find('x').unwrap();
        assert_eq!(position(&source, x), Position::new(1, 3));
        assert_eq!(PositionCursor::new(&source).at(x), Position::new(1, 3));
        assert_eq!(offset(&source, Position::new(1, 3)), x);
    }

    #[test]
    fn a_position_past_the_end_is_the_end() {
        let source = Source::new("", "ab\ncd");
        assert_eq!(offset(&source, Position::new(0, 9)), 2);
        assert_eq!(offset(&source, Position::new(9, 0)), 5);
    }
}
