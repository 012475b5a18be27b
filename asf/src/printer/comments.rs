//! Finds a place for the comments whose surroundings were rewritten away.

use std::collections::BTreeMap;
use std::ops::Range;

use meta_env_sdf::grammar::Grammar;
use meta_env_sdf::parser::TokenParsers;
use meta_env_sdf::tree::{Kind, Node};

use super::output::{Copied, indentation_of};

/// What to insert where in `output`. A comment stays with the code that it touched, or else with the code before it.
pub(super) fn carried_over(
    root: Node,
    copied: &BTreeMap<usize, Copied>,
    output: &str,
    line_end: &str,
    layout: &mut TokenParsers,
) -> Vec<(usize, String)> {
    let source = root.tree().source().text();
    let place = |gap: Range<usize>| {
        let text = &source[gap.clone()];
        let (before, after) = (copied.range(..gap.start).next_back().map(|(_, before)| before), copied.get(&gap.end));
        let ends_a_line = before.is_some_and(|before| before.source_end == gap.start)
            && !text[..text.len() - text.trim_start().len()].contains('\n');
        let at = match after.filter(|_| !ends_a_line) {
            Some(after) => after.output.start,
            None => before.map_or(0, |before| before.output.end),
        };
        let at = output.floor_char_boundary(at);
        let comment = text.trim();
        let needs_line_end = !layout.derives(Grammar::GAP, &format!("{comment} "))
            || !layout.ends(Grammar::GAP, &format!("{comment} x"), 0).any(|end| end == comment.len() + 1);
        (at, set_apart(comment, needs_line_end, &output[..at], &output[at..], line_end))
    };
    lost_comments(root, copied).into_iter().map(place).collect()
}

fn set_apart(comment: &str, needs_line_end: bool, before: &str, after: &str, line_end: &str) -> String {
    let line = &before[before.rfind('\n').map_or(0, |at| at + 1)..];
    let opening = if line.is_empty() || line.ends_with([' ', '\t']) { "" } else { " " };
    let indentation = indentation_of(line);
    let closing = match (needs_line_end || line == indentation, after.starts_with(char::is_whitespace)) {
        (true, _) => format!("{line_end}{indentation}"),
        (false, is_apart) => " ".repeat(usize::from(!is_apart)),
    };
    [opening, comment, &closing].concat()
}

/// The gaps of the source that hold more than white space and have not been copied.
fn lost_comments(root: Node, copied: &BTreeMap<usize, Copied>) -> Vec<Range<usize>> {
    let source = root.tree().source().text();
    let is_copied = |range: &Range<usize>| {
        copied.range(..=range.start).next_back().is_some_and(|(_, copied)| copied.source_end >= range.end)
    };
    let mut lost = Vec::new();
    let mut to_visit = vec![root];
    while let Some(node) = to_visit.pop() {
        match node.kind() {
            _ if node.range().is_empty() || is_copied(&node.range()) => {}
            Kind::Token | Kind::Literal | Kind::Cycle => {}
            Kind::Ambiguity => to_visit.extend(node.members().next()),
            Kind::Application(_) | Kind::List => {
                let children = node.children();
                let starts = std::iter::once(node.range().start).chain(children.iter().map(|child| child.range().end));
                let ends = children.iter().map(|child| child.range().start).chain([node.range().end]);
                lost.extend(
                    starts
                        .zip(ends)
                        .map(|(start, end)| start..end)
                        .filter(|gap| !source[gap.clone()].trim().is_empty() && !is_copied(gap)),
                );
                to_visit.extend(children);
            }
        }
    }
    lost.sort_by_key(|gap| gap.start);
    lost
}
