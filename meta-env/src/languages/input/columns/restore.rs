//! From a new version of the plain text back to the file.
//!
//! The plain text lacks what stood left and right of it, such as sequence numbers, and where its lines were continued.
//! Those are taken from the old line that each new one comes from. A line that has not changed gets its old physical
//! lines, byte for byte, and so does a comment that is only indented differently. Any other line is folded anew, and
//! gets what stood on both sides of the old one.

use std::collections::HashSet;

use meta_env_sdf::text::{Diagnostic, excerpt};

use super::align::ancestors;
use super::file::{ColumnFile, LogicalLine};
use super::format::{LineKind, indentation};

/// How many lines back the place of a comment inside a continued line is looked for.
const MOST_LINES_BACK: usize = 64;

/// The file for `text`, a new version of the plain text of `old_file`.
pub(super) fn restore(old_file: &ColumnFile, text: &str) -> Result<String, Diagnostic> {
    if text == old_file.text.text() {
        return Ok(old_file.file.text().to_owned());
    }
    let lines = split_lines(old_file, text);
    let mut writer = LineWriter { old_file, text: String::with_capacity(old_file.file.text().len()), kept: Vec::new() };
    for (&line, ancestor) in lines.iter().zip(ancestors(old_file, &lines)) {
        let ancestor = ancestor.map(|index| &old_file.lines[index]);
        match ancestor {
            Some(old) if is_unchanged(old_file, old, line) => writer.keep(old),
            _ => writer.write(line, ancestor)?,
        }
    }
    Ok(writer.finish())
}

/// Indentation only counts in code.
fn is_unchanged(old_file: &ColumnFile, old: &LogicalLine, new: &str) -> bool {
    let text = old_file.text_of(old);
    text == new || old.kind != LineKind::Code && text.trim() == new.trim()
}

/// The lines of `text`. A comment that had a line to itself, and now follows code, gets a line to itself again.
fn split_lines<'t>(old_file: &ColumnFile, text: &'t str) -> Vec<&'t str> {
    let comments = old_file.lines.iter().filter(|line| line.kind == LineKind::Comment);
    let comments: HashSet<&str> = comments.map(|line| old_file.text_of(line).trim()).collect();
    let mut lines = Vec::new();
    for line in text.lines().map(str::trim_end) {
        match old_file.columns.scan(line).comment_start {
            Some(at) if at > indentation(line) && comments.contains(&line[at..]) => {
                lines.extend([line[..at].trim_end(), &line[at..]]);
            }
            _ => lines.push(line),
        }
    }
    lines
}

/// The new file so far: `text`, followed by the lines in `kept`.
struct LineWriter<'a> {
    old_file: &'a ColumnFile,
    text: String,
    /// Physical lines of the old file. They are held back because a later comment may belong between them.
    kept: Vec<usize>,
}

impl LineWriter<'_> {
    /// Copies the physical lines of `line`.
    fn keep(&mut self, line: &LogicalLine) {
        for segment in &line.segments {
            let index = self.place_inside_continued_line(segment.physical).unwrap_or(self.kept.len());
            self.kept.insert(index, segment.physical);
        }
    }

    /// A comment between a line and its continuation comes after both in the plain text. If `physical` is such a line,
    /// this is its index in `kept`: after the line that it followed in the old file, and before a continuation.
    fn place_inside_continued_line(&self, physical: usize) -> Option<usize> {
        let lines_back = self.kept.iter().rev().take(MOST_LINES_BACK).position(|&kept| kept + 1 == physical)?;
        let index = self.kept.len() - lines_back;
        let next = *self.kept.get(index)?;
        let is_inside =
            next > physical && self.old_file.columns.kind(&self.old_file.expanded(next)) == LineKind::Continuation;
        is_inside.then_some(index)
    }

    /// Writes a new or changed line, which comes from `old` if that is given.
    fn write(&mut self, line: &str, old: Option<&LogicalLine>) -> Result<(), Diagnostic> {
        self.flush();
        let (old_file, columns) = (self.old_file, &self.old_file.columns);
        if line.is_empty() {
            self.push("");
            return Ok(());
        }
        // What stood right of the margin must not slip to its left, where it could mean something else.
        let was_inside = old.is_some_and(|old| indentation(old_file.text_of(old)) >= columns.margin - 1);
        let indent = if was_inside { indentation(line).max(columns.margin - 1) } else { indentation(line) };
        let Some(folded) = columns.fold(&format!("{:indent$}{}", "", line.trim_start())) else {
            let error = Diagnostic::error(format!(
                "a literal in `{}` cannot be broken between two characters",
                excerpt(line.trim(), 60)
            ));
            return Err(error.note(format!("{} is left as it is", old_file.file.name())));
        };
        let old_segments = old.map_or(&[][..], |old| &old.segments);
        for (index, new) in folded.iter().enumerate() {
            let old = old_segments.get(index).map(|segment| old_file.expanded(segment.physical));
            self.push_between_sides(new, &old.unwrap_or_default());
        }
        Ok(())
    }

    /// Writes the physical line `new`, with what `old` has left of its marks and right of its text.
    fn push_between_sides(&mut self, new: &str, old: &str) {
        let columns = &self.old_file.columns;
        let (ruler, last) = (columns.ruler, columns.last_column());
        let left = columns.text[0].min(columns.comment.column).min(columns.continuation.column) - 1;
        let before = ruler.pad(&old[..ruler.offset(old, left)], left);
        let after = &old[ruler.offset(old, last)..];
        let padding = if after.is_empty() { 0 } else { last.saturating_sub(ruler.width(new)) };
        self.push(&format!("{before}{}{:padding$}{after}", &new[ruler.offset(new, left)..], ""));
    }

    fn push(&mut self, line: &str) {
        self.end_line();
        self.text.extend([line, self.old_file.file.line_end()]);
    }

    /// The last line of the old file may have had no line end.
    fn end_line(&mut self) {
        if !self.text.is_empty() && !self.text.ends_with('\n') {
            self.text.push_str(self.old_file.file.line_end());
        }
    }

    fn flush(&mut self) {
        for line in std::mem::take(&mut self.kept) {
            self.end_line();
            self.text.push_str(self.old_file.physical_line(line));
        }
    }

    fn finish(mut self) -> String {
        self.flush();
        self.text
    }
}

#[cfg(test)]
mod tests {
    use meta_env_sdf::text::Source;

    use super::*;
    use crate::languages::input::columns::{Columns, Ruler};

    fn restored(file: &str, text: &str) -> String {
        let old_file = ColumnFile::read(&Columns::example(), Ruler::Characters, &Source::new("", file)).unwrap();
        restore(&old_file, text).unwrap()
    }

    #[test]
    fn an_edited_line_keeps_both_sides_and_a_new_one_has_none() {
        let file = restored("10 add a            NAME\n20 stop\n", "   add bc\n   show\n   stop\n");
        assert_eq!(file, "10 add bc           NAME\n   show\n20 stop\n");
    }

    #[test]
    fn a_moved_line_takes_its_number_along() {
        assert_eq!(restored("10 a\n20 b\n30 c\n", "   c\n   a\n   b\n"), "30 c\n10 a\n20 b\n");
    }

    #[test]
    fn a_comment_goes_back_inside_its_continued_line() {
        let file = restored("10 ab\n20* why\n30-  cd\n", "   abcd\n  //* why\n   stop\n");
        assert_eq!(file, "10 ab\n20* why\n30-  cd\n   stop\n");
    }
}
