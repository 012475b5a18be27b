//! Records how an equation lays out its terms, so that the printer can lay out a result in the same way.
//!
//! A line break keeps its indentation relative to the node's first token, since the result will stand at another column
//! than the right side does.

use meta_env_sdf::grammar::SymbolId;
use meta_env_sdf::tree::{Kind, Node};

use crate::equation::{Indentation, Spelling, Template};

pub(super) fn of_application(node: Node, members: &[SymbolId]) -> Template {
    let mut children = node.members().peekable();
    let mut at = node.range().start;
    let last = text_end(node);
    let mut spellings: Vec<Spelling> = Vec::new();
    for member in members {
        match children.next_if(|_| !member.is_layout()) {
            Some(child) => {
                at = text_end(child).min(last);
                spellings.push(if child.kind() == Kind::Literal {
                    Spelling::Text(child.text().to_owned())
                } else {
                    Spelling::Argument
                });
            }
            None => {
                let end = children.peek().map_or(last, |next| next.range().start).min(last);
                spellings.push(gap(node, at, end));
                at = end;
            }
        }
    }
    Template(spellings)
}

/// `parts` are the elements and separators. Between two elements there is a gap or, in a separated list, a gap, the
/// separator and a gap.
pub(super) fn of_list(parts: &[Node], is_separated: bool) -> Template {
    let mut spellings = Vec::new();
    for (index, pair) in parts.windows(2).enumerate() {
        spellings.push(gap(parts[0], text_end(pair[0]), pair[1].range().start));
        if is_separated && index % 2 == 0 {
            spellings.push(Spelling::Text(pair[1].text().to_owned()));
        }
    }
    Template(spellings)
}

/// The end of the node's last token. The node's own range can go further: with an empty last member, it includes the
/// layout before that.
fn text_end(mut node: Node) -> usize {
    while node.kind() != Kind::Cycle
        && let Some(last) = node.members().rfind(|member| !member.range().is_empty())
    {
        node = last;
    }
    node.range().end
}

/// The layout from `start` to `end`. Its last line is measured from the start of `anchor` or, if it starts left of
/// that, from the indentation of the anchor's line.
fn gap(anchor: Node, start: usize, end: usize) -> Spelling {
    let source = anchor.tree().source();
    let text = &without_remarks(source.text().get(start..end).unwrap_or_default());
    let lines = text.trim_end_matches([' ', '\t']);
    if !lines.ends_with('\n') {
        return Spelling::Gap(text.to_owned(), None);
    }
    let before = &source.text()[source.line_around(anchor.range().start).start..anchor.range().start];
    let indentation = &before[..before.len() - before.trim_start().len()];
    let column = width(&text[lines.len()..]);
    let from_line = Indentation::FromLine(column as i32 - width(indentation) as i32);
    Spelling::Gap(lines.to_owned(), Some(column.checked_sub(width(before)).map_or(from_line, Indentation::FromNode)))
}

/// A `%%` comment is about the equation, and no part of what it builds.
fn without_remarks(layout: &str) -> String {
    let mut lines: Vec<&str> = Vec::new();
    for line in layout.split('\n') {
        let is_remark = line.trim_start().starts_with("%%");
        if !is_remark || lines.is_empty() {
            lines.push(if is_remark { "" } else { line });
        }
    }
    lines.join("\n")
}

/// In columns, with a tab stop at every eighth.
fn width(text: &str) -> u32 {
    let mut column = 0;
    for c in text.chars() {
        column = if c == '\t' { column / 8 * 8 + 8 } else { column + 1 };
    }
    column
}
