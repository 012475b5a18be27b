//! Indents new lines, and blocks that have moved.

use meta_env_sdf::layout::{MAX_INDENTATION, indentation_of};
use meta_env_sdf::tree::Kind;

use super::{IndentId, Output, ShiftId};
use crate::runtime::SourceNode;

impl Output<'_> {
    /// The text of the current line, and the blanks that it starts with.
    fn line(&mut self) -> (&str, &str) {
        self.searched = self.searched.min(self.text.len());
        self.line_start = self.text[self.searched..].rfind('\n').map_or(self.line_start, |at| self.searched + at + 1);
        self.searched = self.text.len();
        let line = &self.text[self.line_start.min(self.text.len())..];
        (line, indentation_of(line))
    }

    /// Blanks up to where the next token will stand, or as many as its line starts with.
    fn blanks(&mut self, to_next_token: bool) -> String {
        let (line, indentation) = self.line();
        let kept = if to_next_token && line.len() <= MAX_INDENTATION { line } else { indentation };
        kept.chars().map(|c| if c == '\t' { c } else { ' ' }).collect()
    }

    pub fn indentation(&mut self, from_next_token: bool, columns: i32) -> IndentId {
        let mut blanks = self.blanks(from_next_token);
        blanks.truncate(blanks.len().saturating_add_signed(columns.min(0) as isize));
        blanks.extend(std::iter::repeat_n(
            ' ',
            (columns.max(0) as usize).min(MAX_INDENTATION.saturating_sub(blanks.len())),
        ));
        IndentId(self.intern(&blanks).0)
    }

    /// The shift that moves `source` to where the next token will stand.
    pub fn shift_for(&mut self, source: SourceNode) -> ShiftId {
        let node = source.node();
        if node.kind() == Kind::Token {
            return ShiftId::NONE;
        }
        let (file, range) = (node.tree().source(), node.range());
        let line = file.line_around(range.start);
        if range.end <= line.end {
            return ShiftId::NONE;
        }
        // The lines after a lone opening bracket are indented from the line that it stands on.
        let opens_block = !file.text()[range.start..line.end].contains(char::is_alphanumeric);
        let anchor = [!opens_block, false].map(|to_token| self.indentation(to_token, 0));
        self.shift_to(&file.text()[line.start..range.start], anchor)
    }

    /// The shift for a block that had `before` in front of it on its first line. If that is only its indentation, the
    /// block lines up with its first token, and else with the start of its line: `anchor` has the blanks up to each.
    pub fn shift_to(&mut self, before: &str, anchor: [IndentId; 2]) -> ShiftId {
        let old = indentation_of(before);
        let new = &self.texts[anchor[usize::from(old.len() < before.len())].index()];
        if old == &**new { ShiftId::NONE } else { ShiftId::new(self.shifts.insert_full((old.into(), new.clone())).0) }
    }

    /// Writes a gap of a source, moved by `shift`.
    pub(super) fn push_shifted(&mut self, gap: &str, shift: ShiftId) {
        let (old, new) = &self.shifts[shift.index()];
        self.layout.reindent(gap, old, new, &mut self.text);
    }
}
