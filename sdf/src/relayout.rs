//! Carries a text's comments over to a newly laid out text of the same tree.
//!
//! A formatter sees no comments. But its output has the same tokens as its input, brackets aside, so the two texts are walked
//! in step, and each new gap gets the comments of the old gap between the same two tokens.

use crate::layout::{Gap, Layout, tokens};
use crate::text::{Diagnostic, excerpt};
use crate::tree::{Kind, Node, Tree};

/// The text of `formatted` with the comments of `original`, its letter case and, if asked, its empty lines.
/// Fails unless the two have the same tree but for brackets.
pub fn with_comments(original: &Tree, formatted: &Tree, keeps_empty_lines: bool) -> Result<String, Diagnostic> {
    check_same_tree(original, formatted)?;
    let mut writer = Writer {
        text: String::new(),
        indentation: String::new(),
        line_end: original.source().line_end(),
        keeps_empty_lines,
        layout: Layout::new(original.grammar()),
    };
    let (mut old_gaps, mut new_gaps) = (GapCursor::new(original), GapCursor::new(formatted));
    let mut old_tokens = tokens(original.root()).peekable();
    for new in tokens(formatted.root()) {
        let mut old_gap = String::new();
        let mut spelling = new.node.text();
        // Brackets that the formatter dropped are passed over, and those that it added have no counterpart.
        while let Some(old) =
            old_tokens.next_if(|old| !new.is_bracket() || old.is_bracket() && old.node.text() == spelling)
        {
            old_gap.push_str(old_gaps.before(old.node));
            if old.is_bracket() == new.is_bracket() {
                spelling = old.node.text();
                break;
            }
        }
        writer.gap(&old_gap, new_gaps.before(new.node));
        writer.text.push_str(spelling);
    }
    let mut last_gap: String = old_tokens.map(|bracket| old_gaps.before(bracket.node)).collect();
    last_gap.push_str(old_gaps.rest());
    writer.gap(last_gap.trim_end(), new_gaps.rest());
    Ok(writer.text)
}

/// Gives the gaps of a text, as its tokens are passed from left to right.
struct GapCursor<'a> {
    text: &'a str,
    offset: usize,
}

impl<'a> GapCursor<'a> {
    fn new(tree: &'a Tree) -> GapCursor<'a> {
        GapCursor { text: &tree.source().text()[..tree.text().range.end], offset: tree.text().range.start }
    }

    fn before(&mut self, token: Node) -> &'a str {
        let gap = &self.text[self.offset..token.range().start];
        self.offset = token.range().end;
        gap
    }

    fn rest(&self) -> &'a str {
        &self.text[self.offset..]
    }
}

fn without_brackets(mut node: Node<'_>) -> Node<'_> {
    while let Some(inner) = node.members().find(|member| member.kind() != Kind::Literal)
        && node.production().is_some_and(|id| {
            node.tree().grammar().is_bracket(id) || node.injected().is_some() && node.kind() != Kind::List
        })
    {
        node = inner;
    }
    node
}

/// Fails unless the trees differ only in layout, brackets and the letter case of keywords.
pub fn check_same_tree(original: &Tree, formatted: &Tree) -> Result<(), Diagnostic> {
    let mut to_compare = vec![(original.root(), formatted.root())];
    while let Some((old, new)) = to_compare.pop() {
        let (old, new) = (without_brackets(old), without_brackets(new));
        let is_same = old.production() == new.production()
            && old.symbol() == new.symbol()
            && (old.kind() != Kind::Token || old.text() == new.text());
        if !is_same {
            return Err(Diagnostic::error("the formatter would change more than layout and brackets")
                .at(old.place(), format!("this would become `{}`", excerpt(new.text(), 60)))
                .note("correct the formatter's equations for this construct"));
        }
        to_compare.extend(old.members().zip(new.members()).rev());
    }
    Ok(())
}

struct Writer {
    text: String,
    /// That of the last line that the formatter started.
    indentation: String,
    line_end: &'static str,
    keeps_empty_lines: bool,
    layout: Layout,
}

impl Writer {
    /// Writes the `new` layout between two tokens with the comments of the `old`.
    fn gap(&mut self, old: &str, new: &str) {
        let (breaks, is_first) = (new.matches('\n').count(), self.text.is_empty());
        let indentation = match new.rsplit_once('\n') {
            Some((_, indentation)) => indentation.to_owned(),
            None if is_first => String::new(),
            None => format!("{}  ", self.indentation),
        };
        let before = if breaks > 0 {
            std::mem::replace(&mut self.indentation, indentation.clone())
        } else {
            indentation.clone()
        };
        let Gap { comments, last_blanks } = self.layout.split(old);
        // Comments right under a line, and above an empty one, are about what is above them.
        let blanks = comments.iter().map(|comment| comment.blanks).chain([last_blanks]);
        let first_empty_line = blanks.into_iter().position(|blanks| blanks.matches('\n').count() > 1);
        let trailing = if is_first { 0 } else { first_empty_line.unwrap_or(0) };
        // The formatter's line breaks are written before the first comment that leads the next token, or else at the end.
        let (mut owed, mut is_line_open) = (breaks, false);
        for (index, comment) in comments.iter().enumerate() {
            let blanks = comment.blanks;
            let starts_line = blanks.contains('\n') || is_line_open;
            if starts_line && index < trailing {
                self.new_line(1, &before);
            } else if starts_line {
                let written = std::mem::take(&mut owed).max(self.kept_breaks(blanks, true));
                self.new_line(if self.text.is_empty() { 0 } else { written }, &indentation);
            } else if !self.text.is_empty() {
                self.text.push(' ');
            }
            self.text.push_str(comment.text);
            is_line_open = self.layout.needs_line_end(comment.text);
        }
        let is_on_own_line = comments.last().is_some_and(|comment| comment.blanks.contains('\n') || is_first)
            && last_blanks.contains('\n');
        if breaks > 0 || is_line_open || is_on_own_line {
            self.new_line(owed.max(self.kept_breaks(last_blanks, is_on_own_line)), &indentation);
        } else {
            self.text.push_str(if comments.is_empty() { new } else { " " });
        }
    }

    /// An empty line before or after a comment says what the comment is about, so it always stays.
    fn kept_breaks(&self, blanks: &str, is_by_comment: bool) -> usize {
        if self.keeps_empty_lines || is_by_comment { blanks.matches('\n').count().clamp(1, 2) } else { 1 }
    }

    fn new_line(&mut self, breaks: usize, indentation: &str) {
        self.text.extend(std::iter::repeat_n(self.line_end, breaks).chain([indentation]));
    }
}
