//! Keeps comments with the code that they are about.
//!
//! A comment at the end of a line is about the token before it, and one on a line of its own about the token after it.
//! It goes to that token if its gap was rewritten away, or if other moved code has taken that token's place.

use std::collections::BTreeMap;
use std::ops::Range;

use meta_env_sdf::layout::{Layout, ends_line, indentation_of, last_line};
use meta_env_sdf::tree::{Kind, Node};
use rustc_hash::{FxHashMap, FxHashSet};

use super::edits::Edit;

/// A stretch of a source that is in the output.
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
    pub fn edits(&mut self, gaps: &[CopiedGap]) -> Vec<Edit> {
        let mut edits = self.displaced(gaps);
        let holes = self.holes();
        lost_comments(self.root, self.copied, &holes).into_iter().for_each(|gap| self.carry_over(gap, &mut edits));
        edits
    }

    /// The stretches of the source that have not been copied and may hold a comment.
    fn holes(&mut self) -> Vec<Range<usize>> {
        const WORTH_SEARCHING: usize = 40;
        let (source, whole) = (self.root.tree().source().text(), self.root.range());
        let starts = [whole.start].into_iter().chain(self.copied.values().map(|copy| copy.source_end));
        let ends = self.copied.keys().copied().chain([whole.end]);
        let mut may_hold_comment = |hole: &Range<usize>| {
            let text = &source[hole.clone()];
            let starts_comment = |(index, _)| self.layout.has_comment_at(source, hole.start + index);
            text.len() > WORTH_SEARCHING || text.char_indices().any(starts_comment)
        };
        starts
            .zip(ends)
            .map(|(start, end)| start..end)
            .filter(|hole| !hole.is_empty() && may_hold_comment(hole))
            .collect()
    }

    fn displaced(&mut self, gaps: &[CopiedGap]) -> Vec<Edit> {
        let (output, copied) = (self.output, self.copied);
        let all = || copied.values().filter(|_| !gaps.is_empty());
        let starts: FxHashSet<usize> = all().map(|copy| copy.output.start).collect();
        let ends: FxHashSet<usize> = all().map(|copy| copy.output.end).collect();
        let gap_at: FxHashMap<usize, &str> =
            gaps.iter().map(|gap| (gap.output.start, &output[gap.output.clone()])).collect();
        let mut edits = Vec::new();
        for CopiedGap { source, output: place } in gaps {
            let text = &output[place.clone()];
            let before = copied.range(..source.start).next_back().filter(|(_, copy)| copy.source_end == source.start);
            if let Some(at) = before.map(|(_, copy)| copy.output.end).filter(|_| ends.contains(&place.start))
                && let Some(length) = self.layout.trailing_length(text).filter(|&length| length > 0)
                && (!self.layout.needs_line_end(&text[..length])
                    || ends_line(&output[at..])
                    || gap_at
                        .get(&at)
                        .is_some_and(|gap| gap.contains('\n') && self.layout.trailing_length(gap).is_some()))
            {
                // The comment may have been all that kept two tokens apart, and may now touch another.
                let space = |beside: &str| if beside.starts_with(char::is_whitespace) { "" } else { " " };
                let (comment, rest) = text.split_at(length);
                edits.push(Edit { text: space(rest).to_owned(), ..Edit::deletion(place.start..place.start + length) });
                edits.push(Edit {
                    needs_line_end: self.layout.needs_line_end(comment),
                    ..Edit::insertion(at, &[space(comment), comment].concat())
                });
            }
            if let Some(at) =
                copied.get(&source.end).map(|copy| copy.output.start).filter(|_| starts.contains(&place.end))
                && last_line(&output[..at]).trim().is_empty()
                && let Some(start) = self.layout.leading_start(text, source.start == 0)
            {
                let comments = &text[start..];
                let comments = if last_line(comments).trim().is_empty() {
                    [comments.trim_end(), self.line_end, last_line(&output[..at])].concat()
                } else {
                    comments.to_owned()
                };
                edits.extend([Edit::deletion(place.start + start..place.end), Edit::insertion(at, &comments)]);
            }
        }
        edits
    }

    /// The start of the output line that has the first code copied from after `gap`, if words lead up to it.
    fn line_of_next_code(&self, gap: &Range<usize>) -> Option<usize> {
        let copies =
            self.copied.range(gap.end..).map(|(_, copy)| (copy.output.end, self.output.get(copy.output.clone())));
        let at = copies
            .filter_map(|(end, text)| Some(end - text.map(str::trim_start).filter(|code| !code.is_empty())?.len()))
            .next()?;
        // Anything else could be the end of a string or a comment that started on an earlier line.
        let before = last_line(&self.output[..at]).trim_start();
        let starts_with_word = self.output[at - before.len()..].starts_with(char::is_alphanumeric);
        (starts_with_word && before.chars().all(|c| c.is_alphanumeric() || " -_(.".contains(c)))
            .then_some(at - before.len())
    }

    /// Without either of its tokens, a comment stays with the code before it, or from above a line with the code after it.
    fn carry_over(&mut self, gap: Range<usize>, edits: &mut Vec<Edit>) {
        let source = self.root.tree().source().text();
        let text = &source[gap.clone()];
        let before = self.copied.range(..gap.start).next_back().map(|(_, before)| before);
        let after_code = before.map_or(0, |before| before.output.end);
        let is_above_line = text.contains('\n') && self.layout.leading_start(text, false).is_some();
        let above_next_code = || self.line_of_next_code(&gap).filter(|_| is_above_line);
        let before_code = self.copied.get(&gap.end).map(|after| after.output.start).or_else(above_next_code);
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
            let (at, comment) = (self.output.floor_char_boundary(at), text[part.clone()].trim());
            let start = gap.start + part.end - text[part.clone()].trim_start().len();
            // Where separators are layout, they say nothing.
            if comment.chars().all(|c| c == ',' || c == ';') {
                continue;
            }
            // Layout that depends on its column, such as a mark of continuation, can only stay as it is.
            let is_comment =
                self.layout.is_layout(comment) || self.layout.is_layout(&[comment, self.line_end].concat());
            let had_own_line = last_line(&source[..start]).trim().is_empty();
            edits.push(if is_comment {
                self.set_apart(comment, had_own_line, at)
            } else {
                Edit::insertion(at, &text[part])
            });
        }
    }

    fn set_apart(&mut self, comment: &str, had_own_line: bool, at: usize) -> Edit {
        let (line, after) = (last_line(&self.output[..at]), &self.output[at..]);
        let new_line = [self.line_end, indentation_of(line)].concat();
        let (starts_line, needs_line_end) = (line.trim().is_empty(), self.layout.needs_line_end(comment));
        let opening = match () {
            _ if had_own_line && needs_line_end && !starts_line => &new_line,
            _ if line.is_empty() || line.ends_with([' ', '\t']) => "",
            _ => " ",
        };
        let closing = match () {
            _ if ends_line(after) => "",
            _ if needs_line_end || starts_line => &new_line,
            _ if after.starts_with(|c: char| c.is_whitespace() || ",;)]".contains(c)) => "",
            _ => " ",
        };
        Edit {
            needs_line_end: needs_line_end && closing.is_empty(),
            ..Edit::insertion(at, &[opening, comment, closing].concat())
        }
    }
}

/// The gaps of the source that hold more than white space and have not been copied.
fn lost_comments(root: Node, copied: &BTreeMap<usize, Copied>, holes: &[Range<usize>]) -> Vec<Range<usize>> {
    let source = root.tree().source().text();
    let is_copied = |range: &Range<usize>| {
        copied.range(..=range.start).next_back().is_some_and(|(_, copied)| copied.source_end >= range.end)
    };
    let has_hole = |range: Range<usize>| {
        holes.get(holes.partition_point(|hole| hole.end <= range.start)).is_some_and(|hole| hole.start < range.end)
    };
    let mut lost = Vec::new();
    let mut to_visit = vec![root];
    while let Some(node) = to_visit.pop() {
        match node.kind() {
            _ if node.range().is_empty() || !has_hole(node.range()) => {}
            Kind::Token | Kind::Literal | Kind::Cycle => {}
            Kind::Ambiguity => to_visit.extend(node.members().next()),
            Kind::Application(_) | Kind::List => {
                let children = node.children();
                let starts = std::iter::once(node.range().start).chain(children.iter().map(|child| child.range().end));
                let ends = children.iter().map(|child| child.range().start).chain([node.range().end]);
                lost.extend(
                    starts
                        .zip(ends)
                        .map(|(start, end)| start..end)
                        .filter(|gap| !source[gap.clone()].trim().is_empty() && !is_copied(gap)),
                );
                to_visit.extend(children);
            }
        }
    }
    lost.sort_by_key(|gap| gap.start);
    lost
}
