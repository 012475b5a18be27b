//! Indents new lines, and blocks that have moved.
//!
//! A block that is copied to another depth would keep its old indentation from its second line on. So it gets a
//! *shift*: the blanks to take from the start of each of its lines, and those to put there. Indentation is handled as
//! text, so tabs stay tabs.

use meta_env_sdf::layout::{MAX_INDENTATION, indentation_of};
use meta_env_sdf::tree::Kind;

use super::{IndentId, Output, ShiftId};
use crate::runtime::SourceNode;

/// Where a block is going to start, as the blanks that would put a later line under it.
#[derive(Clone, Copy)]
pub(in crate::printer) struct Anchor {
    /// Up to the block's first token.
    pub token: IndentId,
    /// Up to the first token of that line.
    pub line: IndentId,
}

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

    /// The indentation that is `columns` to the right of the next token, or of the first token of the current line.
    pub fn indentation(&mut self, from_next_token: bool, columns: i32) -> IndentId {
        let mut blanks = self.blanks(from_next_token);
        blanks.truncate(blanks.len().saturating_add_signed(columns.min(0) as isize));
        let added = (columns.max(0) as usize).min(MAX_INDENTATION.saturating_sub(blanks.len()));
        blanks.extend(std::iter::repeat_n(' ', added));
        IndentId(self.intern(&blanks).0)
    }

    /// The anchor at the end of the text. Unless it `aligns_with_token`, only the start of the line counts.
    pub fn anchor(&mut self, aligns_with_token: bool) -> Anchor {
        Anchor { token: self.indentation(aligns_with_token, 0), line: self.indentation(false, 0) }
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
        let anchor = self.anchor(!opens_block);
        self.shift_to(&file.text()[line.start..range.start], anchor)
    }

    /// The shift for a block that had `before` in front of it on its first line. If that is only indentation, the
    /// block's later lines go with its first token, and else with the start of its line.
    pub fn shift_to(&mut self, before: &str, anchor: Anchor) -> ShiftId {
        let old = indentation_of(before);
        let new = if old.len() == before.len() { anchor.token } else { anchor.line };
        let new = &self.texts[new.index()];
        if old == &**new { ShiftId::NONE } else { ShiftId::new(self.shifts.insert_full((old.into(), new.clone())).0) }
    }

    /// Writes a gap of a source, moved by `shift`.
    pub(super) fn push_shifted(&mut self, gap: &str, shift: ShiftId) {
        let (old, new) = &self.shifts[shift.index()];
        self.layout.reindent(gap, old, new, &mut self.text);
    }
}
