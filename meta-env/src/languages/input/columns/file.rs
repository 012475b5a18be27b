//! From a file with columns to the plain text that its grammar reads.

use std::ops::Range;
use std::sync::Arc;

use meta_env_sdf::layout::LineScan;
use meta_env_sdf::text::{Diagnostic, Place, Source};

use super::{Columns, LineKind, Ruler, indentation};
use crate::languages::input::layer::Layer;

pub(crate) struct ColumnFile {
    pub(super) columns: Columns,
    pub(super) file: Arc<Source>,
    /// The file's lines, with their ends.
    pub(super) cards: Vec<Range<usize>>,
    pub(super) lines: Vec<Line>,
    pub(super) text: Arc<Source>,
}

/// A line of the plain text. It keeps the columns that it had in the file.
pub(super) struct Line {
    pub kind: LineKind,
    pub range: Range<usize>,
    /// One, and one more for each continuation.
    pub pieces: Vec<Piece>,
}

pub(super) struct Piece {
    pub card: usize,
    /// Where it starts in its line, in bytes, and on its card, in columns.
    at: usize,
    column: usize,
}

impl ColumnFile {
    /// Fails at the first line that does not keep to the columns.
    pub fn read(columns: &Columns, ruler: Ruler, file: &Arc<Source>) -> Result<ColumnFile, Diagnostic> {
        let columns = &Columns { ruler, ..columns.clone() };
        let mut cards = Vec::new();
        let mut lines: Vec<(LineKind, String, Vec<Piece>)> = Vec::new();
        let (mut last_code, mut last_width) = (None, 0);
        for whole in file.text().split_inclusive('\n') {
            let start = cards.last().map_or(0, |last: &Range<usize>| last.end);
            let (card, line) = (cards.len(), ruler.expand(whole));
            cards.push(start..start + whole.len());
            let (kind, used) = (columns.kind(&line), &line[..ruler.offset(&line, columns.text[1])]);
            let text = match (kind, last_code) {
                (LineKind::Misfit(column), _) => {
                    return Err(misfit(columns, file.place(point(ruler, file, &cards[card], column - 1))));
                }
                (LineKind::Continuation, Some(continued)) => {
                    let (_, text, pieces): &mut (_, String, Vec<Piece>) = &mut lines[continued];
                    let column = columns.join(text, columns.text[1] - last_width, used);
                    pieces.push(Piece { card, at: text.len(), column });
                    text.push_str(used[ruler.offset(used, column)..].trim_end());
                    last_width = ruler.width(used.trim_end());
                    continue;
                }
                (LineKind::Blank, _) => String::new(),
                (LineKind::Directive, _) => used.trim_end().to_owned(),
                (LineKind::Comment, _) => {
                    let (left, marked) = (columns.comment.column - 1, &columns.comment.reads_as);
                    format!("{:left$}{marked}{}", "", used[ruler.offset(used, left)..].trim_end())
                }
                (LineKind::Code | LineKind::Continuation, _) => {
                    (last_code, last_width) = (Some(lines.len()), ruler.width(used.trim_end()));
                    " ".repeat(columns.text[0] - 1) + columns.text_of(&line).trim_end()
                }
            };
            lines.push((kind, text, vec![Piece { card, at: 0, column: 0 }]));
        }
        let mut text = String::with_capacity(file.text().len());
        let mut append = |(kind, line, pieces): (LineKind, String, Vec<Piece>)| {
            let range = text.len()..text.len() + line.len();
            text.extend([&line, "\n"]);
            Line { kind, range, pieces }
        };
        let lines = lines.into_iter().map(&mut append).collect();
        Ok(ColumnFile {
            columns: columns.clone(),
            file: file.clone(),
            cards,
            lines,
            text: Source::new(file.name(), text),
        })
    }

    /// Whether text runs on past the cards' width while nothing stands left of it, as in a file without columns.
    pub fn looks_free(&self) -> bool {
        const IDENTIFICATION: usize = 8;
        let code = self.lines.iter().filter(|line| line.kind == LineKind::Code);
        let cards = || code.clone().map(|line| self.columns.ruler.expand(self.card(line.pieces[0].card)));
        cards().all(|card| indentation(&card) >= self.columns.text[0] - 1)
            && cards().any(|card| self.columns.ruler.width(card.trim_end()) > self.columns.text[1] + IDENTIFICATION)
    }

    pub(super) fn card(&self, index: usize) -> &str {
        &self.file.text()[self.cards[index].clone()]
    }
}

impl Layer for ColumnFile {
    fn inner(&self) -> &Arc<Source> {
        &self.text
    }

    fn restore(&self, inner: &str) -> Result<String, Diagnostic> {
        self.with_new_text(inner)
    }

    fn read_again(&self, outer: &str) -> Result<String, Diagnostic> {
        let file = Source::new(format!("{} (new text)", self.file.name()), outer);
        Ok(ColumnFile::read(&self.columns, self.columns.ruler, &file)?.text.text().to_owned())
    }

    /// A warning for the first line whose end looks like program text, but lies past the last column when counted in bytes.
    fn warning(&self) -> Option<Diagnostic> {
        let (ruler, last) = (self.columns.ruler, self.columns.text[1]);
        let code = self.lines.iter().filter(|line| line.kind == LineKind::Code).flat_map(|line| &line.pieces);
        for piece in code.filter(|piece| !self.card(piece.card).is_ascii()) {
            let card = ruler.expand(self.card(piece.card));
            let (seen, hidden) = card.trim_end().split_at(ruler.offset(card.trim_end(), last));
            if !hidden.is_empty()
                && Ruler::Characters.width(card.trim_end()) <= last
                && self.columns.scan(seen).comment_start.is_none()
            {
                let place = self.file.place(point(ruler, &self.file, &self.cards[piece.card], last));
                let warning =
                    Diagnostic::warning(format!("the rest of this line lies past byte {last}, and is not read"));
                return Some(
                    warning
                        .at(place, "")
                        .note("compilers count columns in bytes; break the line if this is program text"),
                );
            }
        }
        None
    }

    fn locate(&self, mut message: Diagnostic) -> Diagnostic {
        for label in message.labels.iter_mut().filter(|label| Arc::ptr_eq(&label.place.source, &self.text)) {
            let (start, end) = (self.outer_offset(label.place.range.start), self.outer_offset(label.place.range.end));
            label.place = self.file.place(start..end.max(start));
        }
        message
    }

    fn outer_offset(&self, at: usize) -> usize {
        let index = self.lines.partition_point(|line| line.range.end < at);
        let Some(line) = self.lines.get(index) else { return self.file.text().len() };
        let within = at - line.range.start;
        let piece = &line.pieces[line.pieces.partition_point(|piece| piece.at <= within) - 1];
        let column = piece.column + self.columns.ruler.width(&self.text.text()[line.range.start + piece.at..at]);
        point(self.columns.ruler, &self.file, &self.cards[piece.card], column).start
    }
}

impl Columns {
    /// Prepares `text`, whose last card had `unused` blank columns, for its continuation on `card`.
    /// Gives the number of the card's characters that are not part of the text.
    fn join(&self, text: &mut String, unused: usize, card: &str) -> usize {
        let start = self.continuation.column.max(self.text[0] - 1);
        let rest = &card[self.ruler.offset(card, start)..];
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
        let (start, first) = (start + indentation(rest), rest.trim_start().chars().next());
        let is_doubled_quote = first.is_some_and(|first| self.quotes.contains(first) && text.ends_with(first));
        if open.is_some() && first == open || is_doubled_quote && unused == 0 {
            return start + 1;
        }
        text.extend(is_doubled_quote.then_some(' '));
        start
    }
}

/// The empty range that is this many columns into a card, or at its end.
fn point(ruler: Ruler, file: &Source, card: &Range<usize>, column: usize) -> Range<usize> {
    let line = file.text()[card.clone()].trim_end_matches(['\r', '\n']);
    let at = card.start + ruler.offset_with_tabs(line, column);
    at..at
}

fn misfit(columns: &Columns, place: Place) -> Diagnostic {
    Diagnostic::error("this character means nothing in this column").at(place, "").note(format!(
        "one of {} marks a comment and one of {} a continuation, and the text starts in column {}",
        columns.comment.marks, columns.continuation.marks, columns.text[0]
    ))
}
