//! Carries a text's comments over to a newly laid out text of the same tree.

use crate::grammar::Grammar;
use crate::parser::TokenParsers;
use crate::text::{Diagnostic, excerpt};
use crate::tree::{Kind, Node, Tree};

struct Token<'a> {
    node: Node<'a>,
    is_bracket: bool,
}

/// The text of `formatted` with the comments of `original`, its letter case and, if asked, its empty lines.
/// Fails unless the two have the same tree but for brackets.
pub fn with_comments(original: &Tree, formatted: &Tree, keeps_empty_lines: bool) -> Result<String, Diagnostic> {
    check_same_tree(original, formatted)?;
    let (old_text, new_text) = (original.source().text(), formatted.source().text());
    let mut layout = TokenParsers::new(original.grammar());
    let mut writer = Writer {
        text: String::new(),
        indentation: String::new(),
        line_end: original.source().line_end(),
        keeps_empty_lines,
        layout: &mut layout,
    };
    let mut old_tokens = tokens(original.root()).into_iter().peekable();
    let (mut old_end, mut new_end) = (original.text().range.start, formatted.text().range.start);
    for new in tokens(formatted.root()) {
        let mut old_gap = String::new();
        let mut spelling = new.node.text();
        // Brackets that the formatter dropped are passed over, and those that it added have no counterpart.
        while let Some(old) = old_tokens.next_if(|old| !new.is_bracket || old.is_bracket && old.node.text() == spelling)
        {
            old_gap.push_str(&old_text[std::mem::replace(&mut old_end, old.node.range().end)..old.node.range().start]);
            if old.is_bracket == new.is_bracket {
                spelling = old.node.text();
                break;
            }
        }
        writer.gap(&old_gap, &new_text[std::mem::replace(&mut new_end, new.node.range().end)..new.node.range().start]);
        writer.text.push_str(spelling);
    }
    let mut last_gap = String::new();
    for bracket in old_tokens {
        last_gap
            .push_str(&old_text[std::mem::replace(&mut old_end, bracket.node.range().end)..bracket.node.range().start]);
    }
    last_gap.push_str(&old_text[old_end..original.text().range.end]);
    writer.gap(last_gap.trim_end(), &new_text[new_end..formatted.text().range.end]);
    Ok(writer.text)
}

fn tokens(root: Node<'_>) -> Vec<Token<'_>> {
    let grammar = root.tree().grammar();
    let mut tokens = Vec::new();
    let mut to_visit = vec![(root, false)];
    while let Some((node, is_in_bracket)) = to_visit.pop() {
        match node.kind() {
            _ if node.range().is_empty() => {}
            kind @ (Kind::Token | Kind::Literal) => {
                tokens.push(Token { node, is_bracket: is_in_bracket && kind == Kind::Literal })
            }
            _ => {
                let is_bracket = node.production().is_some_and(|id| grammar.is_bracket(id));
                to_visit.extend(node.members().rev().map(|member| (member, is_bracket)));
            }
        }
    }
    tokens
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

struct Writer<'a> {
    text: String,
    /// That of the last line that the formatter started.
    indentation: String,
    line_end: &'static str,
    keeps_empty_lines: bool,
    layout: &'a mut TokenParsers,
}

impl Writer<'_> {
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
        let (comments, last_blanks) = self.split(old);
        // Comments right under a line, and above an empty one, are about what is above them.
        let blanks = comments.iter().map(|&(blanks, _)| blanks).chain([last_blanks]);
        let trailing =
            blanks.into_iter().position(|blanks| blanks.matches('\n').count() > 1).filter(|_| !is_first).unwrap_or(0);
        let (mut owed, mut is_line_open) = (breaks, false);
        for (index, &(blanks, comment)) in comments.iter().enumerate() {
            let starts_line = blanks.contains('\n') || is_line_open;
            if starts_line && index < trailing {
                self.new_line(1, &before);
            } else if starts_line {
                let written = std::mem::take(&mut owed).max(self.kept_breaks(blanks, true));
                self.new_line(if self.text.is_empty() { 0 } else { written }, &indentation);
            } else if !self.text.is_empty() {
                self.text.push(' ');
            }
            self.text.push_str(comment);
            is_line_open =
                !self.layout.ends(Grammar::GAP, &format!("{comment} x"), 0).any(|end| end == comment.len() + 1);
        }
        let is_on_own_line =
            comments.last().is_some_and(|(blanks, _)| blanks.contains('\n') || is_first) && last_blanks.contains('\n');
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

    /// Each comment with the blanks before it, and the blanks at the end. A comment runs to where layout can end.
    fn split<'t>(&mut self, mut gap: &'t str) -> (Vec<(&'t str, &'t str)>, &'t str) {
        let mut comments = Vec::new();
        while !gap.trim().is_empty() {
            let (blanks, rest) = gap.split_at(gap.len() - gap.trim_start().len());
            let mut line_ends = rest.match_indices('\n').map(|(at, _)| at + 1);
            let end = line_ends.find(|&end| self.layout.derives(Grammar::GAP, &rest[..end])).unwrap_or(rest.len());
            let comment = rest[..end].trim_end();
            comments.push((blanks, comment));
            gap = &rest[comment.len()..];
        }
        (comments, gap)
    }
}
