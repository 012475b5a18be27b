//! The text that is being printed: its tokens, the layout between them, and what has been copied from where.
//!
//! The printer writes tokens and *gaps*, the places where the grammar allows layout. This module keeps the result tidy.
//! Two gaps that meet, because what stood between them is gone, become one. Tokens with an empty gap between them are
//! kept from [gluing](glue). For [`Style::Source`](super::Style::Source) it also records each copy from the input, so
//! that every comment is written exactly once.

mod glue;
mod indentation;

use std::collections::BTreeMap;
use std::collections::btree_map::OccupiedEntry;
use std::ops::Range;
use std::sync::Arc;

use indexmap::IndexSet;
use meta_env_sdf::grammar::Grammar;
use meta_env_sdf::index_type;
use meta_env_sdf::layout::{Layout, without_comments};
use meta_env_sdf::parser::TokenBoundaries;
use rustc_hash::{FxBuildHasher, FxHashMap};

pub(super) use indentation::Anchor;

use super::comments::{Comments, Copied, CopiedGap};
use super::edits::{self, Edit};
use crate::runtime::SourceNode;

index_type!(
    /// An interned literal or gap.
    pub(super) TextId
);
index_type!(
    /// The interned blanks that start a line.
    pub(super) IndentId
);
index_type!(
    /// A change of indentation, for a block that has moved.
    pub(super) ShiftId
);

impl ShiftId {
    pub const NONE: ShiftId = ShiftId(0);
}

/// The token that the text ends in.
#[derive(Clone, Copy)]
enum LastToken<'a> {
    Literal(TextId),
    Token {
        start: usize,
    },
    /// The last token of this node.
    Of(SourceNode<'a>),
}

pub(super) struct Output<'a> {
    text: String,
    pub grammar: &'a Arc<Grammar>,
    line_end: &'static str,
    texts: IndexSet<Box<str>, FxBuildHasher>,
    /// The indentation to remove from each line, and that to add.
    shifts: IndexSet<(Box<str>, Box<str>), FxBuildHasher>,
    line_start: usize,
    /// How far the text has been searched for the start of its last line.
    searched: usize,
    last: Option<LastToken<'a>>,
    /// Where the layout after the last token starts, if the grammar has a gap there.
    gap_start: Option<usize>,
    /// The tree and the offset at which the last copy ended, if nothing has been written since. A copy that goes on
    /// from there needs no checks, since the source had the same text.
    copied_up_to: Option<(u32, usize)>,
    /// The offset in the input that was copied last.
    pub cursor: usize,
    /// Nothing after this offset in the input has been copied.
    furthest: usize,
    layout: Layout,
    boundaries: Option<TokenBoundaries>,
    /// By literal and next character: whether they may glue, if that is known.
    may_glue: Vec<[Option<bool>; 128]>,
    /// The tokens that may glue to the text after them.
    unchecked_tokens: Vec<Range<usize>>,
    /// The ranges of the input that are in the output, by their start. They do not overlap. Only kept if comments must
    /// be accounted for.
    copied: Option<BTreeMap<usize, Copied>>,
    commented_gaps: Vec<CopiedGap>,
    /// What equations have made of gaps, by their tree and offset.
    pub edited_gaps: FxHashMap<(u32, usize), &'a str>,
    /// Whether a tree is being recorded over the text, so that nothing that has been written may move.
    pub keeps_offsets: bool,
}

impl<'a> Output<'a> {
    pub fn new(grammar: &'a Arc<Grammar>, line_end: &'static str, tracks_comments: bool) -> Output<'a> {
        Output {
            text: String::new(),
            grammar,
            line_end,
            texts: IndexSet::default(),
            shifts: [Default::default()].into_iter().collect(),
            line_start: 0,
            searched: 0,
            last: None,
            gap_start: None,
            copied_up_to: None,
            cursor: 0,
            furthest: 0,
            layout: Layout::new(grammar),
            boundaries: None,
            may_glue: Vec::new(),
            unchecked_tokens: Vec::new(),
            copied: tracks_comments.then(BTreeMap::new),
            commented_gaps: Vec::new(),
            edited_gaps: FxHashMap::default(),
            keeps_offsets: false,
        }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.text.len()
    }

    /// The memory that the text and the notes on it take.
    pub fn bytes(&self) -> usize {
        let copied = self.copied.as_ref().map_or(0, BTreeMap::len) * size_of::<(usize, Copied)>();
        self.text.len() + copied + size_of_val(&self.unchecked_tokens[..]) + size_of_val(&self.commented_gaps[..])
    }

    pub fn intern(&mut self, text: &str) -> TextId {
        TextId::new(self.texts.get_index_of(text).unwrap_or_else(|| self.texts.insert_full(text.into()).0))
    }

    /// The layout that an equation has `written`, if the output's grammar allows it. Otherwise the first that it allows
    /// of: the last line break with its indentation, a space, and nothing.
    pub fn allowed_gap(&mut self, written: &str) -> TextId {
        let blanks = written.rfind('\n').map_or(" ", |at| &written[at..]);
        let plain = if blanks.trim().is_empty() { blanks } else { " " };
        let mut choices =
            [written, plain, " "].into_iter().map(|text| text.replace("\r\n", "\n").replace('\n', self.line_end));
        let allowed = choices.find(|text| text.is_empty() || self.layout.is_layout(text));
        self.intern(&allowed.unwrap_or_default())
    }

    pub fn text_of(&self, id: TextId) -> &str {
        &self.texts[id.index()]
    }

    #[inline]
    pub fn literal(&mut self, id: TextId) -> Range<usize> {
        if self.is_at_empty_gap() {
            self.separate_literal(id);
        }
        let start = self.text.len();
        self.text.push_str(&self.texts[id.index()]);
        self.end_token(start, LastToken::Literal(id))
    }

    pub fn token(&mut self, text: &str) -> Range<usize> {
        if self.is_at_empty_gap() {
            self.separate(text);
        }
        let start = self.text.len();
        self.text.push_str(text);
        self.end_token(start, LastToken::Token { start })
    }

    /// Copies the source from the offset `from` to the end of `last`.
    pub fn copy(&mut self, from: usize, last: SourceNode<'a>) -> Range<usize> {
        let whole = from..last.node().range().end;
        let text = &last.node().tree().source().text()[whole.clone()];
        if self.is_at_empty_gap() && self.copied_up_to != Some((last.tree_number(), from)) {
            self.separate(text);
        }
        let start = self.text.len();
        self.text.push_str(text);
        let range = self.end_token(start, LastToken::Of(last));
        self.note_copy(last, whole, start);
        range
    }

    #[inline]
    fn is_at_empty_gap(&self) -> bool {
        self.gap_start == Some(self.text.len())
    }

    #[inline]
    fn end_token(&mut self, start: usize, last: LastToken<'a>) -> Range<usize> {
        if start < self.text.len() {
            self.last = Some(last);
            self.gap_start = None;
            self.copied_up_to = None;
        }
        start..self.text.len()
    }

    #[inline]
    pub fn gap(&mut self, id: TextId, indentation: Option<IndentId>) {
        if self.texts[id.index()].is_empty() {
            self.gap_start.get_or_insert(self.text.len());
        } else if self.merge_gaps(self.texts[id.index()].contains('\n'), self.texts[id.index()].trim().is_empty()) {
            self.text.push_str(&self.texts[id.index()]);
            if let Some(indentation) = indentation
                && self.text.ends_with('\n')
            {
                self.text.push_str(&self.texts[indentation.index()]);
            }
            self.copied_up_to = None;
        }
    }

    /// Comes before a gap is written, and tells whether to write it. If the text ends in layout already, one gap is
    /// enough: a new line break replaces blank layout, other new blanks are dropped, and comments always stay.
    #[inline]
    fn merge_gaps(&mut self, breaks_line: bool, is_blank: bool) -> bool {
        let start = *self.gap_start.get_or_insert(self.text.len());
        if start == self.text.len() || self.keeps_offsets {
            return true;
        }
        if breaks_line && self.text[start..].trim().is_empty() && (self.last.is_some() || start > 0) {
            self.truncate(start);
            return true;
        }
        breaks_line || !is_blank
    }

    /// Takes back the blank layout from `start` on.
    fn truncate(&mut self, start: usize) {
        self.text.truncate(start);
        self.line_start = self.text.rfind('\n').map_or(0, |at| at + 1);
        self.searched = start;
        if let Some(copied) = &mut self.copied
            && let Some((_, last)) = copied.range_mut(..self.cursor).next_back()
        {
            last.output = last.output.start.min(start)..last.output.end.min(start);
        }
    }

    /// Copies a gap of a source. Comments that are in the output already are left out.
    pub fn copy_layout(&mut self, source: SourceNode<'a>, range: Range<usize>, shift: ShiftId) {
        let mut text = &source.node().tree().source().text()[range.clone()];
        if !range.is_empty()
            && let Some(&edited) = self.edited_gaps.get(&(source.tree_number(), range.start))
        {
            text = edited;
        }
        if self.has_copied(source, &range) {
            text = without_comments(text);
        }
        let is_continued = self.copied_up_to == Some((source.tree_number(), range.start));
        self.gap_start.get_or_insert(self.text.len());
        if !is_continued && !self.merge_gaps(text.contains('\n'), text.trim().is_empty()) {
            return;
        }
        let start = self.text.len();
        if shift == ShiftId::NONE {
            self.text.push_str(text)
        } else {
            self.push_shifted(text, shift)
        }
        if self.copied.is_some() && source.tree_number() == 0 && !text.trim_ascii_start().is_empty() {
            self.commented_gaps.push(CopiedGap { source: range.clone(), output: start..self.text.len() });
        }
        // After an empty gap, only a token that came just before it in the source is known to be safe.
        let is_emptied = text.is_empty() && !range.is_empty();
        if is_continued || !range.is_empty() {
            self.note_copy(source, range, start);
        }
        if is_emptied {
            self.copied_up_to = None;
        }
    }

    /// Writes a gap of a source, without its comments, at another place than its own.
    pub fn borrow_layout(&mut self, source: SourceNode, range: Range<usize>, shift: ShiftId) {
        let text = without_comments(&source.node().tree().source().text()[range]);
        if self.merge_gaps(text.contains('\n'), true) && !text.is_empty() {
            self.push_shifted(text, shift);
            self.copied_up_to = None;
        }
    }

    /// Records that `range` of a source has been written from `start` on. Only the input, which is tree 0, has its
    /// copies listed. A copy that goes on from another is merged with it.
    fn note_copy(&mut self, source: SourceNode, range: Range<usize>, start: usize) {
        if range.is_empty() && self.copied_up_to != Some((source.tree_number(), range.start)) {
            return;
        }
        self.copied_up_to = Some((source.tree_number(), range.end));
        if source.tree_number() != 0 || range.is_empty() {
            return;
        }
        self.cursor = range.end;
        let is_repeated = self.has_copied(source, &range);
        self.furthest = self.furthest.max(range.end);
        if is_repeated {
            return;
        }
        let Some(copied) = &mut self.copied else { return };
        let output = start..self.text.len();
        let is_last = copied.last_key_value().is_some_and(|(&last, _)| last < range.start);
        let before = if is_last {
            copied.last_entry().map(OccupiedEntry::into_mut)
        } else {
            copied.range_mut(..range.start).next_back().map(|(_, before)| before)
        };
        match before {
            Some(before) if before.source_end == range.start && before.output.end == start => {
                before.source_end = range.end;
                before.output.end = output.end;
            }
            _ => {
                copied.insert(range.start, Copied { source_end: range.end, output });
            }
        }
    }

    #[inline]
    fn has_copied(&self, source: SourceNode, range: &Range<usize>) -> bool {
        if range.start >= self.furthest || source.tree_number() != 0 {
            return false;
        }
        let Some(copied) = &self.copied else { return false };
        copied.range(..range.end).next_back().is_some_and(|(_, last)| last.source_end > range.start)
    }

    /// Whether all from the start of `source` on is still to be copied, and as it was written.
    #[inline]
    pub fn is_fresh_from(&self, source: SourceNode) -> bool {
        source.node().range().start >= self.furthest && self.edited_gaps.is_empty()
    }

    pub fn has_copied_part_of(&self, source: SourceNode) -> bool {
        self.has_copied(source, &source.node().range())
    }

    /// Adds the spaces that may be needed, and puts the comments of `input` in place. Gives the offsets of those spaces.
    pub fn finish(mut self, input: Option<SourceNode>) -> (String, Vec<usize>) {
        let mut edits = Vec::new();
        if let (Some(input), Some(copied)) = (input, &self.copied) {
            let mut comments = Comments {
                root: input.node(),
                copied,
                output: &self.text,
                line_end: self.line_end,
                layout: &mut self.layout,
            };
            edits = comments.edits(&self.commented_gaps);
        }
        if let Some(boundaries) = &mut self.boundaries {
            let glued =
                self.unchecked_tokens.iter().filter(|token| boundaries.glues(&self.text[token.start..], token.len()));
            edits.extend(glued.map(|token| Edit::insertion(token.end, " ")));
        }
        edits::apply(self.text, edits, self.line_end)
    }
}
