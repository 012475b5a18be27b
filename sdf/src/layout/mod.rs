//! The one model of layout and comments, for everything that puts a user's text back.
//!
//! A tree has no nodes for layout. The text between two neighbouring [`tokens`] is a *gap*. Whatever in a gap is not blank
//! is a *comment*, however the grammar spells it. Three rules hold for every rewrite:
//!
//! - A comment after code on its line *trails* the token before it. The comments directly above a line *lead* the token
//!   after them. They go where that token goes.
//! - A comment that runs to the end of its line is followed by a line end, wherever it is put.
//! - When code is indented anew, the lines inside a comment stay as they were written.
//!
//! Only the grammar knows what a comment looks like, so [`Layout`] asks its scanner.

mod lines;
mod tokens;

use std::sync::Arc;

pub use lines::{LineScan, LineSyntax, MAX_INDENTATION, ends_line, indentation_of, last_line, without_comments};
pub use tokens::{Token, comment_characters, tokens};

use crate::grammar::Grammar;
use crate::parser::TokenParsers;

/// Answers questions about the gaps of one grammar.
pub struct Layout {
    parsers: TokenParsers,
}

/// A gap, taken apart.
#[derive(Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Gap<'a> {
    /// In the order of the text.
    pub comments: Vec<Comment<'a>>,
    /// What follows the last comment, or the whole gap if it has none.
    pub last_blanks: &'a str,
}

/// One comment, or several that share a line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Comment<'a> {
    /// What stands between it and the comment or token before it.
    pub blanks: &'a str,
    /// Without the line end that may close it.
    pub text: &'a str,
}

impl Layout {
    /// It gets faster with use, so keep it for the next question.
    pub fn new(grammar: &Arc<Grammar>) -> Layout {
        Layout { parsers: TokenParsers::new(grammar) }
    }

    /// Whether `text` can be a whole gap.
    pub fn is_layout(&mut self, text: &str) -> bool {
        self.parsers.derives(Grammar::GAP, text)
    }

    /// Whether layout with a comment in it can start at this offset of `text`.
    pub fn has_comment_at(&mut self, text: &str, offset: usize) -> bool {
        self.parsers.ends(Grammar::GAP, text, offset).any(|end| !text[offset..end].trim().is_empty())
    }

    /// Whether `comment` would take in a word that came after it on its line.
    pub fn needs_line_end(&mut self, comment: &str) -> bool {
        !self.parsers.ends(Grammar::GAP, &format!("{comment} x"), 0).any(|end| end == comment.len() + 1)
    }

    /// The comments of `gap`. Each runs to the first line end at which the layout could stop.
    pub fn split<'a>(&mut self, mut gap: &'a str) -> Gap<'a> {
        let mut comments = Vec::new();
        while !gap.trim().is_empty() {
            let (blanks, rest) = gap.split_at(gap.len() - gap.trim_start().len());
            let mut line_ends = rest.match_indices('\n').map(|(at, _)| at + 1);
            let end = line_ends.find(|&end| self.is_layout(&rest[..end])).unwrap_or(rest.len());
            let text = rest[..end].trim_end();
            comments.push(Comment { blanks, text });
            gap = &rest[text.len()..];
        }
        Gap { comments, last_blanks: gap }
    }

    /// The length of the part of `gap` that trails the token before it, without the line end after that.
    /// `None` if the gap's first line ends inside a comment.
    pub fn trailing_length(&mut self, gap: &str) -> Option<usize> {
        let first_line = gap.split_inclusive('\n').next()?;
        (self.is_layout(first_line) && self.is_layout(&gap[first_line.len()..])).then(|| first_line.trim_end().len())
    }

    /// The offset in `gap` of the comments that lead the token after it. An empty line cuts them off from those above.
    pub fn leading_start(&mut self, gap: &str, starts_file: bool) -> Option<usize> {
        let lines: Vec<&str> = gap.split_inclusive('\n').skip(usize::from(!starts_file)).collect();
        let paragraph = lines.into_iter().rev().take_while(|line| !line.ends_with('\n') || !line.trim().is_empty());
        let comments = gap[gap.len() - paragraph.map(str::len).sum::<usize>()..].trim_start();
        (!comments.is_empty() && self.is_layout(comments)).then(|| gap.len() - comments.len())
    }

    /// Appends `gap` to `output`, with the indentation `new` in place of `old` on each line that starts outside a comment.
    pub fn reindent(&mut self, gap: &str, old: &str, new: &str, output: &mut String) {
        let mut at = 0;
        for line in gap.split_inclusive('\n') {
            let is_empty = line.ends_with('\n') && line.trim().is_empty();
            if at > 0 && !is_empty && (gap[..at].trim().is_empty() || self.is_layout(&gap[..at])) {
                output.push_str(new);
                output.push_str(line.strip_prefix(old).unwrap_or(line.trim_start_matches([' ', '\t'])));
            } else {
                output.push_str(line);
            }
            at += line.len();
        }
        // The next token starts a line that had no indentation at all.
        if gap.ends_with('\n') && old.is_empty() {
            output.push_str(new);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::grammar::GrammarBuilder;
    use crate::modules::{Modules, Scope};

    fn layout() -> Layout {
        let module = r#"module M exports
            lexical syntax  [\ \n] -> LAYOUT  "--" ~[\n]* [\n] -> LAYOUT  "{" ~[\}]* "}" -> LAYOUT
            context-free syntax  "a" "b" -> S"#;
        let modules = Modules::named("M", &[("M", module)][..]).unwrap();
        Layout::new(&GrammarBuilder::of(&modules, modules.top(), Scope::Visible).unwrap().finish().unwrap())
    }

    #[test]
    fn a_gap_has_a_trailing_and_a_leading_part() {
        let gap = " -- trails\n\n-- alone\n\n  -- leads\n  ";
        assert_eq!(&gap[..layout().trailing_length(gap).unwrap()], " -- trails");
        assert_eq!(&gap[layout().leading_start(gap, false).unwrap()..], "-- leads\n  ");
        assert_eq!(layout().trailing_length(" { two\nlines } "), None);
    }

    #[test]
    fn a_block_comment_is_one_comment_and_needs_no_line_end() {
        let gap = layout().split(" { two\nlines }\n -- rest\n");
        let texts: Vec<&str> = gap.comments.iter().map(|comment| comment.text).collect();
        assert_eq!((&texts[..], gap.last_blanks), (&["{ two\nlines }", "-- rest"][..], "\n"));
        assert_eq!([texts[0], texts[1]].map(|text| layout().needs_line_end(text)), [false, true]);
    }

    #[test]
    fn indenting_leaves_the_inside_of_a_comment_alone() {
        let mut output = String::new();
        layout().reindent("\n\n  { two\n  lines }\n  ", "  ", "    ", &mut output);
        assert_eq!(output, "\n\n    { two\n  lines }\n    ");
    }
}
