//! Finds the old line that each line of a new plain text comes from: its *ancestor*.
//!
//! Rewriting knows nothing of lines, yet a line should keep its sequence number when it stays, moves or is edited. So
//! the two texts are compared, without their indentation, in three passes:
//!
//! 1. A patience diff pairs the lines that have stayed in order.
//! 2. An inserted line that equals a deleted one has moved.
//! 3. Within each hunk, an inserted line that starts with the same word as a deleted one is an edit of it.

use std::collections::{HashMap, VecDeque};
use std::ops::Range;
use std::time::{Duration, Instant};

use similar::{Algorithm, DiffTag};

use super::file::ColumnFile;
use super::format::LineKind;

/// After this long the diff settles for more changed lines than there need be.
const COMPARISON_TIME: Duration = Duration::from_secs(10);
/// How many deleted lines are tried for each inserted one. The bound keeps the last two passes linear.
const MOST_CANDIDATES: usize = 8;

/// Old lines that the diff replaces by new ones. Either range may be empty.
struct Hunk {
    deleted: Range<usize>,
    inserted: Range<usize>,
}

struct Alignment<'a> {
    old_file: &'a ColumnFile,
    old: Vec<&'a str>,
    new: Vec<&'a str>,
    /// For each new line, the index of an old one. Only a comment can be the ancestor of several.
    ancestors: Vec<Option<usize>>,
    /// For each old line, whether the second pass has found it elsewhere.
    has_moved: Vec<bool>,
}

/// For each of the `new` lines, the index of its ancestor among the logical lines of `old_file`.
pub(super) fn ancestors(old_file: &ColumnFile, new: &[&str]) -> Vec<Option<usize>> {
    let mut alignment = Alignment {
        old_file,
        old: old_file.lines.iter().map(|line| old_file.text_of(line).trim()).collect(),
        new: new.iter().map(|line| line.trim()).collect(),
        ancestors: vec![None; new.len()],
        has_moved: vec![false; old_file.lines.len()],
    };
    let hunks = alignment.pair_unchanged();
    alignment.pair_moved(&hunks);
    for hunk in hunks {
        alignment.pair_edited(hunk);
    }
    alignment.ancestors
}

impl Alignment<'_> {
    fn kind(&self, from: usize) -> LineKind {
        self.old_file.lines[from].kind
    }

    /// The first pass. Returns what it leaves to the others.
    fn pair_unchanged(&mut self) -> Vec<Hunk> {
        let deadline = Some(Instant::now() + COMPARISON_TIME);
        let mut hunks = Vec::new();
        for edit in similar::capture_diff_slices_deadline(Algorithm::Patience, &self.old, &self.new, deadline) {
            let (tag, old, new) = edit.as_tag_tuple();
            if tag == DiffTag::Equal {
                for (from, to) in old.zip(new) {
                    self.ancestors[to] = Some(from);
                }
            } else {
                hunks.push(Hunk { deleted: old, inserted: new });
            }
        }
        hunks
    }

    /// The second pass. It also pairs a copy of a comment with its original, wherever that is.
    fn pair_moved(&mut self, hunks: &[Hunk]) {
        let mut deleted: HashMap<&str, VecDeque<usize>> = HashMap::new();
        for from in hunks.iter().flat_map(|hunk| hunk.deleted.clone()) {
            deleted.entry(self.old[from]).or_default().push_back(from);
        }
        let mut comments: HashMap<&str, usize> = HashMap::new();
        let mut counts: HashMap<&str, usize> = HashMap::new();
        for (from, &line) in self.old.iter().enumerate() {
            *counts.entry(line).or_default() += 1;
            if self.kind(from) == LineKind::Comment {
                comments.insert(line, from);
            }
        }
        for to in hunks.iter().flat_map(|hunk| hunk.inserted.clone()) {
            let line = self.new[to];
            // Code that occurs several times, such as a lone keyword, has only moved if a neighbour has moved with it.
            let is_move = |&from: &usize| {
                self.kind(from) != LineKind::Code || counts[line] == 1 || self.share_neighbour(from, to)
            };
            if let Some(candidates) = deleted.get_mut(line)
                && let Some(index) = candidates.iter().take(MOST_CANDIDATES).position(is_move)
                && let Some(from) = candidates.remove(index)
            {
                self.ancestors[to] = Some(from);
                self.has_moved[from] = true;
            } else {
                self.ancestors[to] = comments.get(line).copied();
            }
        }
    }

    /// Whether an old and a new line have the same line before them, or the same line after them.
    fn share_neighbour(&self, from: usize, to: usize) -> bool {
        [-1, 1].into_iter().any(|step| {
            let old = from.checked_add_signed(step).and_then(|at| self.old.get(at));
            let new = to.checked_add_signed(step).and_then(|at| self.new.get(at));
            old == new
        })
    }

    /// The third pass. Its pairs never cross: candidates before one that is taken are dropped.
    fn pair_edited(&mut self, hunk: Hunk) {
        let mut candidates: VecDeque<usize> =
            hunk.deleted.filter(|&from| !self.has_moved[from] && self.kind(from) == LineKind::Code).collect();
        for to in hunk.inserted {
            if self.new[to].is_empty() || self.ancestors[to].is_some() {
                continue;
            }
            let starts_alike = |&from: &usize| first_word(self.old[from]) == first_word(self.new[to]);
            if let Some(index) = candidates.iter().take(MOST_CANDIDATES).position(starts_alike) {
                self.ancestors[to] = candidates.drain(..=index).next_back();
            }
        }
    }
}

fn first_word(line: &str) -> Option<&str> {
    line.split([' ', '.']).next()
}
