//! Keeps comments with the code that they are about.
//!
//! A comment lies in a gap between two tokens, and is copied with the node that has this gap. That goes wrong in two
//! ways, which are mended once the whole text is there:
//!
//! - The comment is *displaced*: its gap was copied, but other code has moved in beside it. It goes to its token.
//! - The comment is *lost*: its gap was rewritten away. It goes to its token, or else to the nearest code that was
//!   copied.
//!
//! A comment at the end of a line is taken to be about the token before it, and one on a line of its own about the
//! token after it.
//!
//! ```text
//! a := 1; // one      swapped      b := 2; // two
//! b := 2; // two                   a := 1; // one
//! ```

use std::collections::BTreeMap;
use std::ops::Range;

use meta_env_sdf::layout::{Layout, ends_line, indentation_of, last_line};
use meta_env_sdf::tree::{Kind, Node};
use rustc_hash::{FxHashMap, FxHashSet};

use super::edits::Edit;

/// A range of the input that is in the output.
#[derive(Clone, Debug)]
pub(super) struct Copied {
    pub source_end: usize,
    pub output: Range<usize>,
}

/// A gap of the input with comments in it, that was copied on its own.
pub(super) struct CopiedGap {
    pub source: Range<usize>,
    pub output: Range<usize>,
}

pub(super) struct Comments<'a> {
    pub root: Node<'a>,
    pub copied: &'a BTreeMap<usize, Copied>,
    pub output: &'a str,
    pub line_end: &'a str,
    pub layout: &'a mut Layout,
}

impl Comments<'_> {
    /// The edits that put every comment in its place. `gaps` are those that were copied with a comment in them.
    pub fn edits(&mut self, gaps: &[CopiedGap]) -> Vec<Edit> {
        let mut edits = self.move_displaced(gaps);
        let uncopied = self.uncopied_ranges();
        for gap in lost_comments(self.root, self.copied, &uncopied) {
            self.restore(gap, &mut edits);
        }
        edits
    }

    /// The ranges of the input that have not been copied and may hold a comment.
    fn uncopied_ranges(&mut self) -> Vec<Range<usize>> {
        // In a longer range it is cheaper to walk the tree than to try for a comment at each character.
        const WORTH_SEARCHING: usize = 40;
        let (source, whole) = (self.root.tree().source().text(), self.root.range());
        let starts = [whole.start].into_iter().chain(self.copied.values().map(|copy| copy.source_end));
        let ends = self.copied.keys().copied().chain([whole.end]);
        let mut may_hold_comment = |part: &Range<usize>| {
            let text = &source[part.clone()];
            let starts_comment = |(index, _)| self.layout.has_comment_at(source, part.start + index);
            text.len() > WORTH_SEARCHING || text.char_indices().any(starts_comment)
        };
        starts
            .zip(ends)
            .map(|(start, end)| start..end)
            .filter(|part| !part.is_empty() && may_hold_comment(part))
            .collect()
    }

    fn move_displaced(&mut self, gaps: &[CopiedGap]) -> Vec<Edit> {
        let mut edits = Vec::new();
        if gaps.is_empty() {
            return edits;
        }
        // Copies that were neighbours in the source too have been merged. So a copy that ends or starts at the edge of
        // a gap is code that has moved there.
        let copy_starts: FxHashSet<usize> = self.copied.values().map(|copy| copy.output.start).collect();
        let copy_ends: FxHashSet<usize> = self.copied.values().map(|copy| copy.output.end).collect();
        let gap_at: FxHashMap<usize, &str> =
            gaps.iter().map(|gap| (gap.output.start, &self.output[gap.output.clone()])).collect();
        for gap in gaps {
            if copy_ends.contains(&gap.output.start)
                && let Some(moved) = self.move_trailing(gap, &gap_at)
            {
                edits.extend(moved);
            }
            if copy_starts.contains(&gap.output.end)
                && let Some(moved) = self.move_leading(gap)
            {
                edits.extend(moved);
            }
        }
        edits
    }

    /// Moves the comment on the first line of `gap` to after the token that it followed in the source. A comment that
    /// runs to the end of its line only moves if a line ends there. `gap_at` has the gaps by their start in the output.
    fn move_trailing(&mut self, gap: &CopiedGap, gap_at: &FxHashMap<usize, &str>) -> Option<[Edit; 2]> {
        let (_, before) = self.copied.range(..gap.source.start).next_back()?;
        if before.source_end != gap.source.start {
            return None;
        }
        let at = before.output.end;
        let text = &self.output[gap.output.clone()];
        let length = self.layout.trailing_length(text).filter(|&length| length > 0)?;
        let (comment, rest) = text.split_at(length);
        let needs_line_end = self.layout.needs_line_end(comment);
        let ends_line_there = |gap: &&str| gap.contains('\n') && self.layout.trailing_length(gap).is_some();
        if needs_line_end && !ends_line(&self.output[at..]) && !gap_at.get(&at).is_some_and(ends_line_there) {
            return None;
        }
        // The comment may have been all that kept two tokens apart, and may now touch another.
        let space = |beside: &str| if beside.starts_with(char::is_whitespace) { "" } else { " " };
        Some([
            Edit { text: space(rest).to_owned(), ..Edit::deletion(gap.output.start..gap.output.start + length) },
            Edit { needs_line_end, ..Edit::insertion(at, &[space(comment), comment].concat()) },
        ])
    }

    /// Moves the comments on the later lines of `gap` to before the token that they preceded, if that starts a line.
    fn move_leading(&mut self, gap: &CopiedGap) -> Option<[Edit; 2]> {
        let at = self.copied.get(&gap.source.end)?.output.start;
        let indentation = last_line(&self.output[..at]);
        if !indentation.trim().is_empty() {
            return None;
        }
        let text = &self.output[gap.output.clone()];
        let start = self.layout.leading_start(text, gap.source.start == 0)?;
        let comments = &text[start..];
        let comments = if last_line(comments).trim().is_empty() {
            [comments.trim_end(), self.line_end, indentation].concat()
        } else {
            comments.to_owned()
        };
        Some([Edit::deletion(gap.output.start + start..gap.output.end), Edit::insertion(at, &comments)])
    }

    /// The start of the output line that has the first code copied from after `gap`, if words lead up to it.
    fn line_of_next_code(&self, gap: &Range<usize>) -> Option<usize> {
        let at = self.copied.range(gap.end..).find_map(|(_, copy)| {
            let code = self.output.get(copy.output.clone())?.trim_start();
            (!code.is_empty()).then(|| copy.output.end - code.len())
        })?;
        // Anything else could be the end of a string or a comment that started on an earlier line.
        let before = last_line(&self.output[..at]).trim_start();
        let starts_with_word = self.output[at - before.len()..].starts_with(char::is_alphanumeric);
        (starts_with_word && before.chars().all(|c| c.is_alphanumeric() || " -_(.".contains(c)))
            .then_some(at - before.len())
    }

    /// Puts back the comments of a gap that was not copied. One that trailed copied code goes after that code. The rest
    /// go before the code that followed the gap or, if that is gone too, after the nearest earlier code.
    fn restore(&mut self, gap: Range<usize>, edits: &mut Vec<Edit>) {
        let source = self.root.tree().source().text();
        let text = &source[gap.clone()];
        let before = self.copied.range(..gap.start).next_back().map(|(_, before)| before);
        let after_code = before.map_or(0, |before| before.output.end);
        let is_above_line = text.contains('\n') && self.layout.leading_start(text, false).is_some();
        let before_code = match self.copied.get(&gap.end) {
            Some(after) => Some(after.output.start),
            None if is_above_line => self.line_of_next_code(&gap),
            None => None,
        };
        // A separator may stand between the code and its comment.
        let follows_code = before.is_some_and(|before| {
            let between = source.get(before.source_end..gap.start);
            between.is_some_and(|between| between.len() <= 1 && !between.starts_with(char::is_alphanumeric))
        });
        let split = match self.layout.trailing_length(text) {
            Some(length) if follows_code => length,
            None if follows_code && !ends_line(text) => text.len(),
            _ => 0,
        };
        for (part, at) in [(0..split, after_code), (split..text.len(), before_code.unwrap_or(after_code))] {
            let at = self.output.floor_char_boundary(at);
            let comment = text[part.clone()].trim();
            let start = gap.start + part.end - text[part.clone()].trim_start().len();
            // Some languages have these separators as layout. They are no comments.
            if comment.chars().all(|c| c == ',' || c == ';') {
                continue;
            }
            // Layout that depends on its column, such as a mark of continuation, can only stay as it is.
            let is_comment =
                self.layout.is_layout(comment) || self.layout.is_layout(&[comment, self.line_end].concat());
            let had_own_line = last_line(&source[..start]).trim().is_empty();
            edits.push(if is_comment {
                self.insertion_with_layout(comment, had_own_line, at)
            } else {
                Edit::insertion(at, &text[part])
            });
        }
    }

    /// Inserts `comment` at `at`, with the spaces or line breaks that keep it apart from the code there.
    fn insertion_with_layout(&mut self, comment: &str, had_own_line: bool, at: usize) -> Edit {
        let (line, after) = (last_line(&self.output[..at]), &self.output[at..]);
        let new_line = [self.line_end, indentation_of(line)].concat();
        let starts_line = line.trim().is_empty();
        let needs_line_end = self.layout.needs_line_end(comment);
        let opening = if had_own_line && needs_line_end && !starts_line {
            &new_line
        } else if line.is_empty() || line.ends_with([' ', '\t']) {
            ""
        } else {
            " "
        };
        let closing = if ends_line(after) {
            ""
        } else if needs_line_end || starts_line {
            &new_line
        } else if after.starts_with(|c: char| c.is_whitespace() || ",;)]".contains(c)) {
            ""
        } else {
            " "
        };
        Edit {
            needs_line_end: needs_line_end && closing.is_empty(),
            ..Edit::insertion(at, &[opening, comment, closing].concat())
        }
    }
}

/// The gaps of the source that hold more than white space and have not been copied.
fn lost_comments(root: Node, copied: &BTreeMap<usize, Copied>, uncopied: &[Range<usize>]) -> Vec<Range<usize>> {
    let source = root.tree().source().text();
    let is_copied = |range: &Range<usize>| {
        copied.range(..=range.start).next_back().is_some_and(|(_, copied)| copied.source_end >= range.end)
    };
    let has_uncopied_part = |range: Range<usize>| {
        uncopied
            .get(uncopied.partition_point(|part| part.end <= range.start))
            .is_some_and(|part| part.start < range.end)
    };
    let mut lost = Vec::new();
    let mut to_visit = vec![root];
    while let Some(node) = to_visit.pop() {
        match node.kind() {
            _ if node.range().is_empty() || !has_uncopied_part(node.range()) => {}
            Kind::Token | Kind::Literal | Kind::Cycle => {}
            Kind::Ambiguity => to_visit.extend(node.members().next()),
            Kind::Application(_) | Kind::List => {
                let children = node.children();
                let starts = std::iter::once(node.range().start).chain(children.iter().map(|child| child.range().end));
                let ends = children.iter().map(|child| child.range().start).chain([node.range().end]);
                for gap in starts.zip(ends).map(|(start, end)| start..end) {
                    if !source[gap.clone()].trim().is_empty() && !is_copied(&gap) {
                        lost.push(gap);
                    }
                }
                to_visit.extend(children);
            }
        }
    }
    lost.sort_by_key(|gap| gap.start);
    lost
}
