//! Fits a line of plain text into the columns.

use super::{Columns, indentation};

/// The rest of a line stands this much further in than its start, if there is room.
const HANGING: usize = 4;
/// Any character fits into this many columns, with a quote before it.
const LEAST_ROOM: usize = 5;

/// How many blanks a line may get so that its literals can be broken.
const MOST_SHIFTS: usize = 200;

impl Columns {
    /// The cards for `line`, with blanks left of the text and nothing right of it. `None` if a literal cannot be broken.
    pub(super) fn fold(&self, line: &str) -> Option<Vec<String>> {
        let last = self.text[1];
        let indent = indentation(line).max(self.text[0] - 1);
        let line = line.trim();
        if indent + self.ruler.width(line) <= last {
            return Some(vec![format!("{:indent$}{line}", "")]);
        }
        let (code, comment) = line.split_at(self.scan(line).comment_start.unwrap_or(line.len()));
        let mut cards = if self.continuation.only_in_tokens {
            self.fold_at_blanks(code.trim_end(), indent)
        } else {
            self.fold_anywhere(code.trim_end(), indent)?
        };
        cards.extend(self.fold_comment(comment, indent));
        Some(cards)
    }

    fn fold_at_blanks(&self, code: &str, mut indent: usize) -> Vec<String> {
        let (last, hanging) = (self.text[1], (indent + HANGING).max(self.margin - 1));
        let mut cards: Vec<String> = Vec::new();
        for (gap, word) in self.words(code) {
            match cards.last_mut() {
                Some(card) if self.ruler.width(card) + gap.len() + self.ruler.width(word) <= last => {
                    card.extend([gap, word])
                }
                _ => {
                    let leftmost = if self.is_unbroken(word) { self.text[0] - 1 } else { indent.min(self.margin - 1) };
                    let start = indent.min(last.saturating_sub(self.ruler.width(word))).max(leftmost);
                    cards.extend(self.continue_word(word, start));
                    indent = hanging;
                }
            }
        }
        cards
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
            let (word, rest) = rest.split_at(rest.find(ends).filter(|_| !self.is_unbroken(rest)).unwrap_or(rest.len()));
            words.push((gap, word));
            code = rest;
        }
        words
    }

    /// A word that is too long fills each card to its end, and an open literal is opened again on the next.
    fn continue_word(&self, word: &str, indent: usize) -> Vec<String> {
        let (mut cards, mut start, mut rest) = (Vec::new(), " ".repeat(indent), word.to_owned());
        loop {
            let mut room = self.text[1] - self.ruler.width(&start);
            while room > LEAST_ROOM && !self.can_break(&rest, room) {
                start.push(' ');
                room -= 1;
            }
            let (taken, left) = rest.split_at(self.ruler.offset(&rest, room));
            cards.push(start + taken);
            if left.is_empty() {
                return cards;
            }
            rest = self.scan(taken).open_quote.into_iter().chain(left.chars()).collect();
            start = self.marked(self.margin - 1);
        }
    }

    /// Whether the start of `word` fills this many columns exactly, and does not end inside a doubled quote. A column that
    /// was left over would become a blank of the literal.
    fn can_break(&self, word: &str, columns: usize) -> bool {
        let (start, rest) = word.split_at(self.ruler.offset(word, columns));
        let splits_quote = start.ends_with(|c| self.quotes.contains(c) && rest.starts_with(c))
            && self.scan(start).open_quote.is_none();
        rest.is_empty() || self.ruler.width(start) == columns && !splits_quote
    }

    /// For a language whose continuation goes on exactly where the card before it ends.
    ///
    /// An open literal runs to the last column, so a card must not end in the middle of one of its characters. Where it would,
    /// the literal is moved right, a blank at a time, until all its breaks fall between characters.
    fn fold_anywhere(&self, code: &str, indent: usize) -> Option<Vec<String>> {
        let mut code = code.to_owned();
        for _ in 0..MOST_SHIFTS {
            match self.fill_cards(&code, indent) {
                Ok(cards) => return Some(cards),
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
    fn fill_cards(&self, code: &str, indent: usize) -> Result<Vec<String>, usize> {
        let (mut cards, mut done) = (Vec::new(), 0);
        let mut start = " ".repeat(indent.min(self.text[1] / 2).max(self.text[0] - 1));
        while done < code.len() {
            let columns = (self.text[1] - self.ruler.width(&start)).max(LEAST_ROOM);
            let mut end = done + self.ruler.offset(&code[done..], columns);
            if self.scan(&code[..end]).open_quote.is_none() {
                // Blanks at the end of a card are dropped, so they go on the next.
                let kept = code[done..end].trim_end().len();
                if kept > 0 {
                    end = done + kept;
                }
            } else if end < code.len() && self.ruler.width(&code[done..end]) < columns {
                return Err(end);
            }
            cards.push(start + &code[done..end]);
            start = self.marked(self.continuation.column.max(self.text[0] - 1));
            done = end;
        }
        Ok(cards)
    }

    /// The start of a continuation card, this many characters wide.
    fn marked(&self, width: usize) -> String {
        let (before, mark) = (self.continuation.column - 1, self.continuation.marks.chars().next().unwrap_or(' '));
        format!("{:<width$}", format!("{:before$}{mark}", ""))
    }

    fn fold_comment(&self, comment: &str, indent: usize) -> Vec<String> {
        let opening = &self.comment.reads_as;
        let Some(mut rest) = comment.strip_prefix(opening) else { return Vec::new() };
        let indent =
            indent.min(self.text[1].saturating_sub(self.ruler.width(comment))).max(self.margin.min(indent + 1) - 1);
        let room = self.text[1].saturating_sub(indent + self.ruler.width(opening)).max(LEAST_ROOM);
        let mut cards = Vec::new();
        while !rest.is_empty() || cards.is_empty() {
            let most = self.ruler.offset(rest, room);
            let blank = rest[..most].rfind(' ').filter(|&blank| blank > 0 && most < rest.len());
            let (taken, left) = rest.split_at(blank.unwrap_or(most));
            cards.push(format!("{:indent$}{opening}{taken}", ""));
            rest = left;
        }
        cards
    }
}
