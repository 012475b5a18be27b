//! The text that is being printed: its tokens, the layout between them, and what has been copied from where.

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
use meta_env_sdf::parser::Joints;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::comments::{Comments, Copied, CopiedGap};
use super::edits::{self, Edit};
use crate::runtime::SourceNode;

index_type!(pub(super) TextId);
index_type!(pub(super) IndentId);
index_type!(
    /// A change of indentation, for a block that has moved.
    pub(super) ShiftId
);

impl ShiftId {
    pub const NONE: ShiftId = ShiftId(0);
}

/// The token that the text ends in.
#[derive(Clone, Copy)]
enum Last<'a> {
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
    last: Option<Last<'a>>,
    /// Where the layout after the last token starts, if the grammar has a gap there.
    gap_start: Option<usize>,
    /// The tree and the offset at which the last copy ended, if nothing has been written since.
    copied_up_to: Option<(u32, usize)>,
    /// The offset in the input that was copied last.
    pub cursor: usize,
    /// Nothing after this offset in the input has been copied.
    furthest: usize,
    layout: Layout,
    joints: Option<Joints>,
    /// By literal and next character: whether they may glue, if that is known.
    may_glue: Vec<[Option<bool>; 128]>,
    /// Tokens that may need a space after them, which only the text after them can tell.
    suspects: Vec<Range<usize>>,
    /// By its start in the input. Only kept if comments must be accounted for.
    copied: Option<BTreeMap<usize, Copied>>,
    commented_gaps: Vec<CopiedGap>,
    /// What equations have made of gaps, by their tree and offset.
    pub edited_gaps: FxHashMap<(u32, usize), &'a str>,
    /// Whether the offsets of what has been written must stay as they are.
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
            joints: None,
            may_glue: Vec::new(),
            suspects: Vec::new(),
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
        self.text.len() + copied + size_of_val(&self.suspects[..]) + size_of_val(&self.commented_gaps[..])
    }

    pub fn intern(&mut self, text: &str) -> TextId {
        TextId::new(self.texts.get_index_of(text).unwrap_or_else(|| self.texts.insert_full(text.into()).0))
    }

    /// The nearest to an equation's layout that the output's grammar has.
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
            self.join_literal(id);
        }
        let start = self.text.len();
        self.text.push_str(&self.texts[id.index()]);
        self.end_token(start, Last::Literal(id))
    }

    pub fn token(&mut self, text: &str) -> Range<usize> {
        if self.is_at_empty_gap() {
            self.join(text);
        }
        let start = self.text.len();
        self.text.push_str(text);
        self.end_token(start, Last::Token { start })
    }

    /// Copies the source from the offset `from` to the end of `last`.
    pub fn copy(&mut self, from: usize, last: SourceNode<'a>) -> Range<usize> {
        let whole = from..last.node().range().end;
        let text = &last.node().tree().source().text()[whole.clone()];
        if self.is_at_empty_gap() && self.copied_up_to != Some((last.tree_number(), from)) {
            self.join(text);
        }
        let start = self.text.len();
        self.text.push_str(text);
        let range = self.end_token(start, Last::Of(last));
        self.note_copy(last, whole, start);
        range
    }

    #[inline]
    fn is_at_empty_gap(&self) -> bool {
        self.gap_start == Some(self.text.len())
    }

    #[inline]
    fn end_token(&mut self, start: usize, last: Last<'a>) -> Range<usize> {
        if start < self.text.len() {
            (self.last, self.gap_start, self.copied_up_to) = (Some(last), None, None);
        }
        start..self.text.len()
    }

    #[inline]
    pub fn gap(&mut self, id: TextId, indentation: Option<IndentId>) {
        if self.texts[id.index()].is_empty() {
            self.gap_start.get_or_insert(self.text.len());
        } else if self.make_way(self.texts[id.index()].contains('\n'), self.texts[id.index()].trim().is_empty()) {
            self.text.push_str(&self.texts[id.index()]);
            self.text
                .push_str(indentation.filter(|_| self.text.ends_with('\n')).map_or("", |id| &self.texts[id.index()]));
            self.copied_up_to = None;
        }
    }

    /// Where something between two gaps has become empty, one of them is enough. Tells whether to write the new one.
    #[inline]
    fn make_way(&mut self, breaks_line: bool, is_blank: bool) -> bool {
        let start = *self.gap_start.get_or_insert(self.text.len());
        if start == self.text.len() || self.keeps_offsets {
            return true;
        }
        if breaks_line && self.text[start..].trim().is_empty() && (self.last.is_some() || start > 0) {
            self.text.truncate(start);
            (self.line_start, self.searched) = (self.text.rfind('\n').map_or(0, |at| at + 1), start);
            let ending_later = self.copied.iter_mut().flat_map(|copied| copied.range_mut(..self.cursor).next_back());
            ending_later
                .for_each(|(_, copied)| copied.output = copied.output.start.min(start)..copied.output.end.min(start));
            return true;
        }
        breaks_line || !is_blank
    }

    /// Layout of a source. Comments that are in the output already are left out.
    pub fn copy_layout(&mut self, source: SourceNode<'a>, range: Range<usize>, shift: ShiftId) {
        let mut text = &source.node().tree().source().text()[range.clone()];
        let edited = self.edited_gaps.get(&(source.tree_number(), range.start)).filter(|_| !range.is_empty());
        text = edited.copied().unwrap_or(text);
        let is_repeated = self.has_copied(source, &range);
        if is_repeated {
            text = without_comments(text);
        }
        let is_continued = self.copied_up_to == Some((source.tree_number(), range.start));
        self.gap_start.get_or_insert(self.text.len());
        if !is_continued && !self.make_way(text.contains('\n'), text.trim().is_empty()) {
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
        self.copied_up_to.take_if(|_| is_emptied);
    }

    /// Layout like that of a source, for another place than its own.
    pub fn borrow_layout(&mut self, source: SourceNode, range: Range<usize>, shift: ShiftId) {
        let text = without_comments(&source.node().tree().source().text()[range]);
        if self.make_way(text.contains('\n'), true) && !text.is_empty() {
            self.push_shifted(text, shift);
            self.copied_up_to = None;
        }
    }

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
        let Some(copied) = self.copied.as_mut().filter(|_| !is_repeated) else { return };
        let output = start..self.text.len();
        let is_last = copied.last_key_value().is_some_and(|(&last, _)| last < range.start);
        let before = if is_last {
            copied.last_entry().map(OccupiedEntry::into_mut)
        } else {
            copied.range_mut(..range.start).next_back().map(|(_, before)| before)
        };
        match before {
            Some(before) if before.source_end == range.start && before.output.end == start => {
                (before.source_end, before.output.end) = (range.end, output.end);
            }
            _ => drop(copied.insert(range.start, Copied { source_end: range.end, output })),
        }
    }

    #[inline]
    fn has_copied(&self, source: SourceNode, range: &Range<usize>) -> bool {
        if range.start >= self.furthest {
            return false;
        }
        let before_end = self
            .copied
            .as_ref()
            .filter(|_| source.tree_number() == 0)
            .and_then(|copied| copied.range(..range.end).next_back());
        before_end.is_some_and(|(_, copied)| copied.source_end > range.start)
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
        let mut edits = input.zip(self.copied.as_ref()).map_or(Vec::new(), |(input, copied)| {
            let (output, line_end, layout) = (&self.text, self.line_end, &mut self.layout);
            Comments { root: input.node(), copied, output, line_end, layout }.edits(&self.commented_gaps)
        });
        if let Some(joints) = &mut self.joints {
            let glued = self.suspects.iter().filter(|token| joints.glues(&self.text[token.start..], token.len()));
            edits.extend(glued.map(|token| Edit::insertion(token.end, " ")));
        }
        edits::apply(self.text, edits, self.line_end)
    }
}
