//! From a file with columns to the plain text that its grammar reads.
//!
//! Each logical line remembers the physical lines that it was joined from. That maps a place in the plain text back to
//! the file, and lets an unchanged line be written again exactly as it was.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use meta_env_sdf::layout::LineScan;
use meta_env_sdf::text::{Diagnostic, Place, Source};

use super::format::{Columns, LineKind, indentation};
use super::ruler::Ruler;

/// A file with columns, and its plain text.
///
/// Every physical line is a segment of exactly one logical line. Logical lines are in the order of their first
/// segments, so a comment between a line and its continuation comes after both in the plain text.
pub(crate) struct ColumnFile {
    pub(super) columns: Columns,
    pub(super) file: Arc<Source>,
    /// The ranges of the file's lines, with their ends.
    pub(super) physical_lines: Vec<Range<usize>>,
    pub(super) lines: Vec<LogicalLine>,
    /// The plain text: each logical line, and a line feed after it.
    pub(super) text: Arc<Source>,
}

/// A line with its continuations. Its first segment keeps the columns that it had in the file.
pub(super) struct LogicalLine {
    pub kind: LineKind,
    /// Where it is in the plain text, without its line end.
    pub range: Range<usize>,
    /// One for each physical line, in order. Never empty.
    pub segments: Vec<Segment>,
}

/// The part of a logical line that comes from one physical line.
pub(super) struct Segment {
    /// The index of the physical line.
    pub physical: usize,
    /// Where it starts in the logical line, in bytes.
    pub offset: usize,
    /// How many columns of the physical line come before it.
    pub column: usize,
}

/// A logical line to which continuations may still be added.
struct OpenLine {
    kind: LineKind,
    text: String,
    segments: Vec<Segment>,
}

impl ColumnFile {
    /// Fails at the first line that does not keep to the columns.
    pub fn read(columns: &Columns, ruler: Ruler, file: &Arc<Source>) -> Result<ColumnFile, Diagnostic> {
        let mut columns = columns.clone();
        columns.ruler = ruler;
        let mut physical_lines = Vec::new();
        let mut start = 0;
        for line in file.text().split_inclusive('\n') {
            physical_lines.push(start..start + line.len());
            start += line.len();
        }
        let mut text = String::with_capacity(file.text().len());
        let mut lines = Vec::new();
        for line in logical_lines(&columns, file, &physical_lines)? {
            let range = text.len()..text.len() + line.text.len();
            text.extend([&line.text, "\n"]);
            lines.push(LogicalLine { kind: line.kind, range, segments: line.segments });
        }
        Ok(ColumnFile { columns, file: file.clone(), physical_lines, lines, text: Source::new(file.name(), text) })
    }

    /// Whether the file seems to be in free format: no code has anything left of the text, and some runs on past the
    /// identification area, which is the eight columns after the text.
    pub fn looks_free(&self) -> bool {
        const IDENTIFICATION: usize = 8;
        let columns = &self.columns;
        let code = self.lines.iter().filter(|line| line.kind == LineKind::Code);
        let first_lines = || code.clone().map(|line| self.expanded(line.segments[0].physical));
        first_lines().all(|line| indentation(&line) >= columns.left_width())
            && first_lines().any(|line| columns.ruler.width(line.trim_end()) > columns.last_column() + IDENTIFICATION)
    }

    /// A physical line exactly as it is in the file, with its end.
    pub(super) fn physical_line(&self, index: usize) -> &str {
        &self.file.text()[self.physical_lines[index].clone()]
    }

    /// A physical line without its end, and with blanks for its tabs.
    pub(super) fn expanded(&self, index: usize) -> Cow<'_, str> {
        self.columns.ruler.expand(self.physical_line(index))
    }

    pub(super) fn text_of(&self, line: &LogicalLine) -> &str {
        &self.text.text()[line.range.clone()]
    }

    /// The offset in the file that is this many columns into a physical line, or at its end.
    pub(super) fn offset_at(&self, physical: usize, column: usize) -> usize {
        offset_at(self.columns.ruler, &self.file, &self.physical_lines[physical], column)
    }
}

/// Takes the text out of each physical line, and joins each continuation to the last line of code before it.
fn logical_lines(
    columns: &Columns,
    file: &Arc<Source>,
    physical_lines: &[Range<usize>],
) -> Result<Vec<OpenLine>, Diagnostic> {
    let ruler = columns.ruler;
    let mut lines: Vec<OpenLine> = Vec::new();
    // The line that a continuation would join, and the width of its last physical line.
    let mut last_code: Option<usize> = None;
    let mut last_width = 0;
    for (physical, range) in physical_lines.iter().enumerate() {
        let line = ruler.expand(&file.text()[range.clone()]);
        let kind = columns.kind(&line);
        let used = &line[..ruler.offset(&line, columns.last_column())];
        if kind == LineKind::Continuation
            && let Some(continued) = last_code
        {
            let OpenLine { text, segments, .. } = &mut lines[continued];
            let column = columns.prepare_join(text, columns.last_column() - last_width, used);
            segments.push(Segment { physical, offset: text.len(), column });
            text.push_str(used[ruler.offset(used, column)..].trim_end());
            last_width = ruler.width(used.trim_end());
            continue;
        }
        let text = match kind {
            LineKind::Invalid(column) => {
                let at = offset_at(ruler, file, range, column - 1);
                return Err(invalid_mark(columns, file.place(at..at)));
            }
            LineKind::Blank => String::new(),
            LineKind::Directive => used.trim_end().to_owned(),
            LineKind::Comment => {
                let left = columns.comment.column - 1;
                format!("{:left$}{}{}", "", columns.comment.reads_as, used[ruler.offset(used, left)..].trim_end())
            }
            LineKind::Code | LineKind::Continuation => {
                last_code = Some(lines.len());
                last_width = ruler.width(used.trim_end());
                " ".repeat(columns.left_width()) + columns.text_of(&line).trim_end()
            }
        };
        lines.push(OpenLine { kind, text, segments: vec![Segment { physical, offset: 0, column: 0 }] });
    }
    Ok(lines)
}

impl Columns {
    /// Prepares `text`, whose last physical line had `unused` blank columns, for the line `continuation`. Returns how
    /// many columns of that line are to be skipped.
    ///
    /// An open literal takes in the unused columns, and the quote that opens it again is skipped. A literal that closed
    /// in the very last column was only cut between the halves of a doubled quote, so there the first quote is skipped
    /// too.
    fn prepare_join(&self, text: &mut String, unused: usize, continuation: &str) -> usize {
        let start = self.continuation.column.max(self.left_width());
        let rest = &continuation[self.ruler.offset(continuation, start)..];
        let LineScan { comment_start: comment, open_quote: open, .. } = self.scan(text);
        if open.is_some() {
            text.extend(std::iter::repeat_n(' ', unused));
        }
        if !self.continuation.only_in_tokens {
            return start;
        }
        if comment.is_some() {
            text.push('\n');
        }
        let start = start + indentation(rest);
        let first = rest.trim_start().chars().next();
        let is_doubled_quote = first.is_some_and(|first| self.quotes.contains(first) && text.ends_with(first));
        if open.is_some() && first == open || is_doubled_quote && unused == 0 {
            return start + 1;
        }
        if is_doubled_quote {
            // These are two literals, which must not run together.
            text.push(' ');
        }
        start
    }
}

/// The offset in `file` that is this many columns into the line at `range`, or at its end.
fn offset_at(ruler: Ruler, file: &Source, range: &Range<usize>, column: usize) -> usize {
    let line = file.text()[range.clone()].trim_end_matches(['\r', '\n']);
    range.start + ruler.offset_with_tabs(line, column)
}

fn invalid_mark(columns: &Columns, place: Place) -> Diagnostic {
    Diagnostic::error("this character means nothing in this column").at(place, "").note(format!(
        "one of {} marks a comment and one of {} a continuation, and the text starts in column {}",
        columns.comment.marks, columns.continuation.marks, columns.text[0]
    ))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn plain_text(file: &str) -> Result<String, Diagnostic> {
        Ok(ColumnFile::read(&Columns::example(), Ruler::Characters, &Source::new("", file))?.text.text().to_owned())
    }

    #[test]
    fn only_the_text_and_the_comments_remain() {
        assert_eq!(plain_text("10 go               NAME\n20* why\n").unwrap(), "   go\n  //* why\n");
    }

    #[test]
    fn a_continued_literal_takes_in_the_unused_columns() {
        assert_eq!(plain_text("10 'abcdefghijklmn\n20-  'op'\n").unwrap(), "   'abcdefghijklmn  op'\n");
    }

    #[test]
    fn an_unknown_mark_is_an_error_at_its_place() {
        assert_eq!(plain_text("10 go\n20?go\n").unwrap_err().place().unwrap().range, 8..8);
    }
}
