//! From a new version of the plain text back to the file.
//!
//! A line that has not changed is its old cards, byte for byte. A line that has moved or changed keeps what stood left and
//! right of its text, such as a sequence number. A comment is always its old card.

use std::collections::{HashMap, VecDeque};
use std::time::{Duration, Instant};

use meta_env_sdf::text::{Diagnostic, excerpt};
use similar::{Algorithm, DiffTag};

use super::file::{ColumnFile, Line};
use super::{LineKind, indentation};

/// After this long the comparison settles for more changed lines than there need be.
const COMPARISON_TIME: Duration = Duration::from_secs(10);
/// How many deleted lines are looked at for the one that a changed line came from.
const NEIGHBOURS: usize = 8;

impl ColumnFile {
    pub(super) fn with_new_text(&self, text: &str) -> Result<String, Diagnostic> {
        if text == self.text.text() {
            return Ok(self.file.text().to_owned());
        }
        let new = self.lines_of(text);
        let mut output =
            Output { original: self, text: String::with_capacity(self.file.text().len()), kept: Vec::new() };
        for (&line, old) in new.iter().zip(self.ancestors(&new)) {
            let old = old.map(|index| &self.lines[index]);
            match old {
                Some(old) if self.line(old) == line || self.is_kept_anywhere(old, line) => output.keep(old),
                _ => output.write(line, old)?,
            }
        }
        Ok(output.finish())
    }

    fn line(&self, line: &Line) -> &str {
        &self.text.text()[line.range.clone()]
    }

    fn is_kept_anywhere(&self, old: &Line, new: &str) -> bool {
        old.kind != LineKind::Code && self.line(old).trim() == new.trim()
    }

    /// The lines of `text`, with every comment card on a line of its own.
    fn lines_of<'t>(&self, text: &'t str) -> Vec<&'t str> {
        let comments = self.lines.iter().filter(|line| line.kind == LineKind::Comment);
        let comments: std::collections::HashSet<&str> = comments.map(|line| self.line(line).trim()).collect();
        let mut lines = Vec::new();
        for line in text.lines().map(str::trim_end) {
            match self
                .columns
                .scan(line)
                .comment_start
                .filter(|&at| at > indentation(line) && comments.contains(&line[at..]))
            {
                Some(at) => lines.extend([line[..at].trim_end(), &line[at..]]),
                None => lines.push(line),
            }
        }
        lines
    }

    /// For each new line, the old one that it is or came from.
    fn ancestors(&self, new: &[&str]) -> Vec<Option<usize>> {
        let old: Vec<&str> = self.lines.iter().map(|line| self.line(line).trim()).collect();
        let new: Vec<&str> = new.iter().map(|line| line.trim()).collect();
        let edits = similar::capture_diff_slices_deadline(
            Algorithm::Patience,
            &old,
            &new,
            Some(Instant::now() + COMPARISON_TIME),
        );
        let (same, changed): (Vec<_>, Vec<_>) =
            edits.iter().map(|edit| edit.as_tag_tuple()).partition(|edit| edit.0 == DiffTag::Equal);
        let (mut ancestors, mut is_taken) = (vec![None; new.len()], vec![false; old.len()]);
        for (from, to) in same.into_iter().flat_map(|(_, from, to)| from.zip(to)) {
            ancestors[to] = Some(from);
        }

        let mut gone: HashMap<&str, VecDeque<usize>> = HashMap::new();
        changed
            .iter()
            .flat_map(|edit| edit.1.clone())
            .for_each(|from| gone.entry(old[from]).or_default().push_back(from));
        let comments = (0..old.len()).filter(|&from| self.lines[from].kind == LineKind::Comment);
        let comments: HashMap<&str, usize> = comments.map(|from| (old[from], from)).collect();
        let mut counts: HashMap<&str, usize> = HashMap::new();
        old.iter().for_each(|line| *counts.entry(line).or_default() += 1);
        for to in changed.iter().flat_map(|edit| edit.2.clone()) {
            // A common line, such as a lone keyword, has only moved if a neighbour has moved with it.
            let has_moved = |&from: &usize| {
                let has_same = |step| {
                    from.checked_add_signed(step).and_then(|at| old.get(at))
                        == to.checked_add_signed(step).and_then(|at| new.get(at))
                };
                self.lines[from].kind != LineKind::Code || counts[old[from]] == 1 || has_same(-1) || has_same(1)
            };
            let moved =
                gone.get_mut(new[to]).and_then(|same| same.remove(same.iter().take(NEIGHBOURS).position(has_moved)?));
            ancestors[to] = moved.or(comments.get(new[to]).copied());
            moved.into_iter().for_each(|from| is_taken[from] = true);
        }

        for (_, from, to) in changed {
            let mut left: VecDeque<usize> =
                from.filter(|&from| !is_taken[from] && self.lines[from].kind == LineKind::Code).collect();
            for to in to.filter(|&to| !new[to].is_empty()) {
                let is_alike = |&from: &usize| old[from].split([' ', '.']).next() == new[to].split([' ', '.']).next();
                if ancestors[to].is_none()
                    && let Some(found) = left.iter().take(NEIGHBOURS).position(is_alike)
                {
                    ancestors[to] = left.drain(..=found).next_back();
                }
            }
        }
        ancestors
    }
}

struct Output<'a> {
    original: &'a ColumnFile,
    text: String,
    /// Old cards that are yet to be written.
    kept: Vec<usize>,
}

impl Output<'_> {
    /// Comments between the cards of a continued line come after it in the plain text, and go back between them.
    fn keep(&mut self, line: &Line) {
        for piece in &line.pieces {
            let gap = self.kept.iter().rev().take(NEIGHBOURS * NEIGHBOURS).position(|&card| card + 1 == piece.card);
            let is_inside = |later: &usize| {
                let next = self.kept.get(self.kept.len() - later).copied().filter(|&next| next > piece.card);
                next.is_some_and(|next| {
                    self.original.columns.kind(&self.original.columns.ruler.expand(self.original.card(next)))
                        == LineKind::Continuation
                })
            };
            self.kept.insert(self.kept.len() - gap.filter(is_inside).unwrap_or(0), piece.card);
        }
    }

    fn write(&mut self, line: &str, old: Option<&Line>) -> Result<(), Diagnostic> {
        self.flush();
        let (original, columns) = (self.original, &self.original.columns);
        if line.is_empty() {
            self.push("");
            return Ok(());
        }
        // What stood right of the margin must not slip to its left, where it could mean something else.
        let was_inside = old.is_some_and(|old| indentation(original.line(old)) >= columns.margin - 1);
        let indent = if was_inside { indentation(line).max(columns.margin - 1) } else { indentation(line) };
        let mut old_cards =
            old.into_iter().flat_map(|old| &old.pieces).map(|piece| columns.ruler.expand(original.card(piece.card)));
        let Some(cards) = columns.fold(&format!("{:indent$}{}", "", line.trim_start())) else {
            let error = Diagnostic::error(format!(
                "a literal in `{}` cannot be broken between two characters",
                excerpt(line.trim(), 60)
            ));
            return Err(error.note(format!("{} is left as it is", original.file.name())));
        };
        for card in cards {
            let old = old_cards.next().unwrap_or_default();
            let left = columns.text[0].min(columns.comment.column).min(columns.continuation.column) - 1;
            let (before, after) =
                (&old[..columns.ruler.offset(&old, left)], &old[columns.ruler.offset(&old, columns.text[1])..]);
            let padding = if after.is_empty() { 0 } else { columns.text[1].saturating_sub(columns.ruler.width(&card)) };
            self.push(&format!(
                "{}{}{:padding$}{after}",
                columns.ruler.pad(before, left),
                &card[columns.ruler.offset(&card, left)..],
                ""
            ));
        }
        Ok(())
    }

    fn push(&mut self, card: &str) {
        self.end_line();
        self.text.extend([card, self.original.file.line_end()]);
    }

    fn end_line(&mut self) {
        if !self.text.is_empty() && !self.text.ends_with('\n') {
            self.text.push_str(self.original.file.line_end());
        }
    }

    fn flush(&mut self) {
        for card in std::mem::take(&mut self.kept) {
            self.end_line();
            self.text.push_str(self.original.card(card));
        }
    }

    fn finish(mut self) -> String {
        self.flush();
        self.text
    }
}
