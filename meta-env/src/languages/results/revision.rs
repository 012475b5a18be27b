//! `result = "revision"`: carries the difference between two formatted versions of a program over to the user's own text.
//!
//! This is a three-way merge on trees: the user's, and the formatter's before and after the change. Where the last two agree
//! the user's text stays, with its layout, brackets and spellings. Elsewhere the formatter's new text comes in. Subtrees are
//! compared by a hash of their structure, and the elements of lists are aligned by a patience diff of those hashes.

use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};

use meta_env_asf::Value;
use meta_env_sdf::deep;
use meta_env_sdf::text::{Diagnostic, Diagnostics};
use meta_env_sdf::tree::{Kind, Node, NodeId, Tree};
use similar::{Algorithm, DiffTag};

use super::splice::Splicer;
use super::strings;
use crate::languages::new_version::{Guarantee, NewVersion};

/// The file for `versions`, a pair of strings.
pub(super) fn file(versions: Value, mut new_version: NewVersion) -> Result<String, Diagnostics> {
    let texts = versions.parts().into_iter().map(|part| strings::text(part, new_version.program));
    let Ok([before, after]) = <[String; 2]>::try_from(texts.collect::<Result<Vec<_>, _>>()?) else {
        return Err(Diagnostic::error(format!("the action should give two strings, but gave {versions}")).into());
    };
    let own = new_version.old_tree()?;
    let text = revise(&own, &new_version.parse(&before)?, &new_version.parse(&after)?);
    new_version.checked(text, Guarantee::KeepsComments(&own))
}

fn revise(own: &Tree, before: &Tree, after: &Tree) -> String {
    let (text, root) = (own.source().text(), own.root().range());
    let mut merger = Merger { output: Splicer::new(own), before: Digests::default(), after: Digests::default() };
    merger.output.text.push_str(&text[..root.start]);
    merger.merge(own.root(), before.root(), after.root());
    merger.output.text + &text[root.end..]
}

/// The hash of each node of one tree. It leaves out layout.
#[derive(Default)]
struct Digests(HashMap<NodeId, u64>);

impl Digests {
    fn of(&mut self, node: Node) -> u64 {
        if let Some(&known) = self.0.get(&node.id()) {
            return known;
        }
        let mut hasher = DefaultHasher::new();
        if let Kind::Token | Kind::Literal = node.kind() {
            (node.symbol(), node.text()).hash(&mut hasher);
        } else {
            let production = if node.kind() == Kind::List { None } else { node.production() };
            production.hash(&mut hasher);
            for child in node.children() {
                deep(|| self.of(child)).hash(&mut hasher);
            }
        }
        *self.0.entry(node.id()).or_insert(hasher.finish())
    }
}

struct Merger {
    output: Splicer,
    before: Digests,
    after: Digests,
}

/// Where an element of a new list comes from.
#[derive(Clone, Copy)]
enum Ancestor {
    /// It stands in the place of this old element.
    InPlace(usize),
    /// It is this old element, from another place in the list.
    Moved(usize),
    None,
}

impl Merger {
    fn merge(&mut self, own: Node, before: Node, after: Node) {
        if self.before.of(before) == self.after.of(after) {
            return self.output.push_verbatim(own);
        }
        let is_bracket = own.production().is_some_and(|id| own.tree().grammar().is_bracket(id));
        let [owns, befores, afters] = [own, before, after].map(Node::children);
        let has_text = |nodes: &[Node]| nodes.iter().map(|node| !node.range().is_empty()).collect::<Vec<_>>();
        match (own.kind(), before.kind(), after.kind()) {
            // The user has brackets that the formatter leaves out. They stay around the merged content.
            _ if is_bracket && own.kind() != before.kind() => {
                let inner = owns.iter().map(|&child| (child.kind() != Kind::Literal).then_some((before, after)));
                self.merge_children(own, inner)
            }
            (Kind::List, Kind::List, Kind::List) if owns.len() == befores.len() && !owns.is_empty() => {
                deep(|| self.merge_lists(own, before, after))
            }
            (kind @ Kind::Application(_), ..)
                if [before.kind(), after.kind()] == [kind; 2]
                    && has_text(&owns) == has_text(&befores)
                    && has_text(&owns) == has_text(&afters) =>
            {
                self.merge_children(own, befores.into_iter().zip(afters).map(Some))
            }
            _ => self.output.push_moved(after),
        }
    }

    /// Keeps the text of `own` around its children. `versions` has what to merge each with, or `None` to keep it.
    fn merge_children<'a>(&mut self, own: Node, versions: impl Iterator<Item = Option<(Node<'a>, Node<'a>)>>) {
        let (text, mut at) = (own.tree().source().text(), own.range().start);
        for (child, versions) in own.members().zip(versions).filter(|(child, _)| !child.range().is_empty()) {
            if let Some((before, after)) = versions {
                self.output.text.push_str(&text[at..child.range().start]);
                deep(|| self.merge(child, before, after));
                at = child.range().end;
            }
        }
        self.output.text.push_str(&text[at..own.range().end]);
    }

    fn merge_lists(&mut self, own: Node, before: Node, after: Node) {
        let [owns, befores, afters] = [own, before, after].map(|list| list.elements().collect::<Vec<_>>());
        let ancestors = self.ancestors(&befores, &afters);
        let shift = self.output.shift_for(after);
        let mut last_in_place = 0;
        for (index, (&element, &ancestor)) in afters.iter().zip(&ancestors).enumerate() {
            if index > 0 {
                // The user's separator stays between old neighbours, and serves as the model if it breaks the line.
                let users = (owns.len() > 1).then(|| text_before(&owns, (last_in_place + 1).min(owns.len() - 1)));
                let were_neighbours = matches!(ancestors[index - 1..=index], [Ancestor::InPlace(one), Ancestor::InPlace(next)] if one + 1 == next);
                match users {
                    Some(users) if were_neighbours || users.contains('\n') => self.output.text.push_str(users),
                    _ => self.push_separator(&afters, index, shift),
                }
            }
            match ancestor {
                Ancestor::InPlace(old) => {
                    self.merge(owns[old], befores[old], element);
                    last_in_place = old;
                }
                Ancestor::Moved(old) => self.output.push_moved(owns[old]),
                Ancestor::None => self.output.push_moved(element),
            }
        }
    }

    /// Writes the formatter's separator before the element at `index`. Only the gaps around it are layout.
    fn push_separator(&mut self, elements: &[Node], index: usize, shift: isize) {
        let text = text_before(elements, index);
        let (separator, gap) = text.split_at(text.trim_end().len());
        let start = separator.len() - separator.trim_start().len();
        self.output.push_gap(&separator[..start], shift);
        self.output.push_gap(&separator[start..], 0);
        self.output.push_gap(gap, shift);
    }

    fn ancestors(&mut self, befores: &[Node], afters: &[Node]) -> Vec<Ancestor> {
        let old: Vec<u64> = befores.iter().map(|&node| self.before.of(node)).collect();
        let new: Vec<u64> = afters.iter().map(|&node| self.after.of(node)).collect();
        let places: HashMap<u64, usize> = old.iter().copied().zip(0..).collect();
        let elsewhere = |digest: &u64| places.get(digest).map_or(Ancestor::None, |&old| Ancestor::Moved(old));
        let mut ancestors: Vec<Ancestor> = new.iter().map(elsewhere).collect();
        for edit in similar::capture_diff_slices(Algorithm::Patience, &old, &new) {
            let (tag, from, to) = edit.as_tag_tuple();
            let is_one_for_one = from.len() == to.len();
            for (from, to) in from.zip(to) {
                if tag == DiffTag::Equal || is_one_for_one && matches!(ancestors[to], Ancestor::None) {
                    ancestors[to] = Ancestor::InPlace(from);
                }
            }
        }
        ancestors
    }
}

/// The text between an element and the one before it.
fn text_before<'a>(elements: &[Node<'a>], index: usize) -> &'a str {
    &elements[index].tree().source().text()[elements[index - 1].range().end..elements[index].range().start]
}

#[cfg(test)]
mod tests {
    use meta_env_sdf::text::Source;

    use super::*;
    use crate::modules::Workspace;
    use crate::modules::cache::Cache;

    const CALLS: &str = r#"module Calls
exports
  sorts Name Call
  lexical syntax
    [a-z] -> Name
    [\ \n] -> LAYOUT
  context-free syntax
    Name "(" {Name ","}* ")" -> Call
"#;

    fn merged(own: &str, before: &str, after: &str) -> String {
        let workspace = Workspace::of_files("", [("Calls.sdf".into(), CALLS.into())].into(), Cache::default());
        let mut reader = workspace.load("Calls").unwrap().reader(Some("Call")).unwrap();
        let [own, before, after] = [own, before, after].map(|text| reader.read(&Source::new("", text)).unwrap());
        revise(&own, &before, &after)
    }

    #[test]
    fn the_layout_around_a_change_stays() {
        assert_eq!(merged("f ( a ,b )", "f(a, b)", "f(a, c)"), "f ( a ,c )");
    }

    #[test]
    fn a_new_element_follows_the_users_line_breaks() {
        assert_eq!(merged("f(a,\n  b)", "f(a, b)", "f(a, b, c)"), "f(a,\n  b,\n  c)");
    }
}
