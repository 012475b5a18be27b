//! Breaks a logical line into physical lines that fit the columns.
//!
//! Lines are filled greedily. Where the language allows it, they break at blanks, and only a word that is too long by
//! itself is continued with a mark. Otherwise they break at the last column, each with a mark. Literals need care in
//! both cases: an open one takes in all columns up to the last, so its line must be filled exactly.

use super::format::{Columns, indentation};

/// The rest of a line stands this much further in than its start, if there is room.
const HANGING: usize = 4;
/// Any character fits into this many columns, with a quote before it.
const LEAST_ROOM: usize = 5;

/// How many blanks a line may get so that its literals can be broken.
const MOST_SHIFTS: usize = 200;

impl Columns {
    /// The physical lines for `line`, with blanks left of the text and nothing right of it. `None` if a literal cannot
    /// be broken.
    pub(super) fn fold(&self, line: &str) -> Option<Vec<String>> {
        let last = self.last_column();
        let indent = indentation(line).max(self.left_width());
        let line = line.trim();
        if indent + self.ruler.width(line) <= last {
            return Some(vec![format!("{:indent$}{line}", "")]);
        }
        let (code, comment) = line.split_at(self.scan(line).comment_start.unwrap_or(line.len()));
        let mut lines = if self.continuation.only_in_tokens {
            self.fold_at_blanks(code.trim_end(), indent)
        } else {
            self.fold_anywhere(code.trim_end(), indent)?
        };
        lines.extend(self.fold_comment(comment, indent));
        Some(lines)
    }

    /// Puts as many words on each line as fit. A word that would not fit at the indentation starts further left.
    fn fold_at_blanks(&self, code: &str, mut indent: usize) -> Vec<String> {
        let last = self.last_column();
        let hanging = (indent + HANGING).max(self.margin - 1);
        let mut lines: Vec<String> = Vec::new();
        for (gap, word) in self.words(code) {
            match lines.last_mut() {
                Some(line) if self.ruler.width(line) + gap.len() + self.ruler.width(word) <= last => {
                    line.extend([gap, word])
                }
                _ => {
                    let leftmost = if self.is_unbroken(word) { self.left_width() } else { indent.min(self.margin - 1) };
                    let start = indent.min(last.saturating_sub(self.ruler.width(word))).max(leftmost);
                    lines.extend(self.continue_word(word, start));
                    indent = hanging;
                }
            }
        }
        lines
    }

    fn is_unbroken(&self, text: &str) -> bool {
        self.unbroken.iter().any(|start| text.starts_with(start))
    }

    /// The words of `code`, each with the blanks before it. A literal is part of a word.
    fn words<'a>(&self, mut code: &'a str) -> Vec<(&'a str, &'a str)> {
        let mut words = Vec::new();
        while !code.is_empty() {
            let (gap, rest) = code.split_at(indentation(code));
            let mut open = None;
            let ends = |c: char| {
                open = self.syntax().quote_after(open, c);
                c == ' ' && open.is_none()
            };
            let end = if self.is_unbroken(rest) { None } else { rest.find(ends) };
            let (word, rest) = rest.split_at(end.unwrap_or(rest.len()));
            words.push((gap, word));
            code = rest;
        }
        words
    }

    /// The lines for a word that starts at `indent`. If it is too long, it fills each line to the last column, and an
    /// open literal is opened again on the next. A part is moved right until it can be broken there.
    fn continue_word(&self, word: &str, indent: usize) -> Vec<String> {
        let mut lines = Vec::new();
        let mut start = " ".repeat(indent);
        let mut rest = word.to_owned();
        loop {
            let mut room = self.last_column() - self.ruler.width(&start);
            while room > LEAST_ROOM && !self.can_break(&rest, room) {
                start.push(' ');
                room -= 1;
            }
            let (taken, left) = rest.split_at(self.ruler.offset(&rest, room));
            lines.push(start + taken);
            if left.is_empty() {
                return lines;
            }
            rest = match self.scan(taken).open_quote {
                Some(quote) => format!("{quote}{left}"),
                None => left.to_owned(),
            };
            start = self.continuation_start(self.margin - 1);
        }
    }

    /// Whether the start of `word` fills this many columns exactly, and does not end inside a doubled quote. A column
    /// that was left over would become a blank of the literal.
    fn can_break(&self, word: &str, columns: usize) -> bool {
        let (start, rest) = word.split_at(self.ruler.offset(word, columns));
        let splits_quote = start.ends_with(|c| self.quotes.contains(c) && rest.starts_with(c))
            && self.scan(start).open_quote.is_none();
        rest.is_empty() || self.ruler.width(start) == columns && !splits_quote
    }

    /// For a language whose continuation goes on exactly where the line before it ends.
    ///
    /// An open literal runs to the last column, so a line must not end in the middle of one of its characters. Where it
    /// would, the literal is moved right, a blank at a time, until all its breaks fall between characters.
    fn fold_anywhere(&self, code: &str, indent: usize) -> Option<Vec<String>> {
        let mut code = code.to_owned();
        for _ in 0..MOST_SHIFTS {
            match self.fill_lines(&code, indent) {
                Ok(lines) => return Some(lines),
                Err(offset) => {
                    let words = self.words(&code[..offset]);
                    let word_start = offset - words.last()?.1.len();
                    // Left of the margin a blank would move a label.
                    if word_start == 0 && indent < self.margin - 1 {
                        return None;
                    }
                    code.insert(word_start, ' ');
                }
            }
        }
        None
    }

    /// Fails with the offset of the first character of a literal that the last column would cut in two.
    fn fill_lines(&self, code: &str, indent: usize) -> Result<Vec<String>, usize> {
        let mut lines = Vec::new();
        let mut done = 0;
        let mut start = " ".repeat(indent.min(self.last_column() / 2).max(self.left_width()));
        while done < code.len() {
            let columns = (self.last_column() - self.ruler.width(&start)).max(LEAST_ROOM);
            let mut end = done + self.ruler.offset(&code[done..], columns);
            if self.scan(&code[..end]).open_quote.is_none() {
                // Blanks at the end of a line are dropped, so they go on the next.
                let kept = code[done..end].trim_end().len();
                if kept > 0 {
                    end = done + kept;
                }
            } else if end < code.len() && self.ruler.width(&code[done..end]) < columns {
                return Err(end);
            }
            lines.push(start + &code[done..end]);
            start = self.continuation_start(self.continuation.column.max(self.left_width()));
            done = end;
        }
        Ok(lines)
    }

    /// The start of a continuation line, this many characters wide.
    fn continuation_start(&self, width: usize) -> String {
        let before = self.continuation.column - 1;
        let mark = self.continuation.marks.chars().next().unwrap_or(' ');
        format!("{:<width$}", format!("{:before$}{mark}", ""))
    }

    /// Breaks a comment, at blanks where it has them, into comments of one line each. There are none if it is empty.
    fn fold_comment(&self, comment: &str, indent: usize) -> Vec<String> {
        let opening = &self.comment.reads_as;
        let Some(mut rest) = comment.strip_prefix(opening) else { return Vec::new() };
        let indent = indent
            .min(self.last_column().saturating_sub(self.ruler.width(comment)))
            .max(self.margin.min(indent + 1) - 1);
        let room = self.last_column().saturating_sub(indent + self.ruler.width(opening)).max(LEAST_ROOM);
        let mut lines = Vec::new();
        while !rest.is_empty() || lines.is_empty() {
            let most = self.ruler.offset(rest, room);
            let blank = rest[..most].rfind(' ').filter(|&blank| blank > 0 && most < rest.len());
            let (taken, left) = rest.split_at(blank.unwrap_or(most));
            lines.push(format!("{:indent$}{opening}{taken}", ""));
            rest = left;
        }
        lines
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_line_breaks_at_a_blank() {
        assert_eq!(Columns::example().fold("   add one to the total").unwrap(), ["   add one to the", "       total"]);
    }

    #[test]
    fn a_long_literal_fills_its_line_and_is_opened_again() {
        let lines = Columns::example().fold("   'abcdefghijklmnopqrst'").unwrap();
        assert_eq!(lines, ["   'abcdefghijklmnop", "  -  'qrst'"]);
    }

    #[test]
    fn a_language_may_need_a_mark_on_every_continued_line() {
        let mut columns = Columns::example();
        columns.continuation.only_in_tokens = false;
        assert_eq!(columns.fold("   add one to the total").unwrap(), ["   add one to the to", "  -tal"]);
    }
}
