//! What can be told of lines and comments without a grammar.

/// Indentation past this many characters is ignored and never made, or deep nesting would take quadratic space.
pub const MAX_INDENTATION: usize = 400;
/// A search for the start of a line goes back this far, or many comments on one line would take quadratic time.
const LONGEST_LINE: usize = 1000;

/// The blanks that `line` starts with.
pub fn indentation_of(line: &str) -> &str {
    &line[..line.bytes().take(MAX_INDENTATION).take_while(|byte| matches!(byte, b' ' | b'\t')).count()]
}

/// What follows the last line end of `text`. Of a very long line, only its end.
pub fn last_line(text: &str) -> &str {
    let tail = &text[text.ceil_char_boundary(text.len().saturating_sub(LONGEST_LINE))..];
    &tail[tail.rfind('\n').map_or(0, |at| at + 1)..]
}

/// Whether `rest` has only blanks before its first line end.
pub fn ends_line(rest: &str) -> bool {
    rest.trim_start_matches([' ', '\t', '\r']).starts_with('\n')
}

/// A gap that sets its tokens apart as `gap` does: its last line end and indentation, or else its last blanks.
pub fn without_comments(gap: &str) -> &str {
    if gap.trim().is_empty() {
        return gap;
    }
    let Some(line_feed) = gap.rfind('\n') else { return &gap[gap.trim_end().len()..] };
    let line = &gap[line_feed - usize::from(gap[..line_feed].ends_with('\r'))..];
    &line[..line.len() - line.trim_start().len()]
}

/// Finds comments in a line that no grammar can read yet, as one that is broken over columns.
#[derive(Clone, Copy, Debug)]
pub struct LineSyntax<'a> {
    quotes: &'a str,
    comment_opening: &'a str,
}

/// How a line ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct LineScan {
    /// The offset of the comment that takes the rest of the line.
    pub comment_start: Option<usize>,
    /// The quote of a literal that is still open.
    pub open_quote: Option<char>,
}

impl<'a> LineSyntax<'a> {
    /// Each of `quotes` opens and closes a literal. Outside those, `comment_opening` starts a comment.
    pub fn new(quotes: &'a str, comment_opening: &'a str) -> LineSyntax<'a> {
        LineSyntax { quotes, comment_opening }
    }

    /// The quote that is open after `character`, if `open` was before it.
    pub fn quote_after(self, open: Option<char>, character: char) -> Option<char> {
        match open {
            Some(quote) if character == quote => None,
            None if self.quotes.contains(character) => Some(character),
            _ => open,
        }
    }

    /// Reads `line` from outside any literal.
    pub fn scan(self, line: &str) -> LineScan {
        let mut open_quote = None;
        for (at, character) in line.char_indices() {
            let was_outside = open_quote.is_none();
            open_quote = self.quote_after(open_quote, character);
            if was_outside && open_quote.is_none() && line[at..].starts_with(self.comment_opening) {
                return LineScan { comment_start: Some(at), open_quote };
            }
        }
        LineScan { comment_start: None, open_quote }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_comment_does_not_start_inside_a_literal() {
        let syntax = LineSyntax::new("'\"", "*>");
        assert_eq!(syntax.scan("'*>' *> it's"), LineScan { comment_start: Some(5), open_quote: None });
        assert_eq!(syntax.scan("\"it's *>"), LineScan { comment_start: None, open_quote: Some('"') });
    }

    #[test]
    fn a_gap_keeps_its_shape_without_its_comments() {
        assert_eq!(without_comments(" -- one\r\n  -- two\r\n    "), "\r\n    ");
        assert_eq!(without_comments(" (* one *) "), " ");
    }
}
