//! Carries the difference between two formatted versions of a program over to the user's own text.
//!
//! Three trees are walked together: the user's, and the formatter's before and after the change. Where the last two
//! agree the user's text stays, with its layout, brackets and spellings. Elsewhere the formatter's new text comes in.

use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::Range;

use meta_env_sdf::deep;
use meta_env_sdf::text::Diagnostic;
use meta_env_sdf::tree::{Kind, Node, NodeId, Tree};
use similar::{Algorithm, DiffTag};

pub(crate) fn revise(own: &Tree, before: &Tree, after: &Tree) -> String {
    let (text, root) = (own.source().text(), own.root().range());
    let mut reviser =
        Reviser { text: text[..root.start].to_owned(), line_end: own.source().line_end(), digests: Default::default() };
    reviser.merge(own.root(), before.root(), after.root());
    reviser.text + &text[root.end..]
}

/// The text of `tree` with this line end between its tokens.
pub(crate) fn with_line_ends(tree: &Tree, line_end: &'static str) -> String {
    let mut reviser = Reviser { text: String::new(), line_end, digests: Default::default() };
    let (text, root) = (tree.source().text(), tree.root().range());
    reviser.write_shifted(&text[..root.start], 0);
    reviser.bring(tree.root());
    reviser.write_shifted(&text[root.end..], 0);
    reviser.text
}

/// Fails if `revised` has fewer characters of comments than `own`.
pub(crate) fn check_comments(own: &Tree, revised: &Tree) -> Result<(), Diagnostic> {
    let in_comments = |tree: &Tree| {
        let visible = |text: &str| text.chars().filter(|c| !c.is_whitespace()).count();
        visible(tree.source().text()) - tokens(tree.root()).map(|token| visible(token.text())).sum::<usize>()
    };
    if in_comments(revised) >= in_comments(own) {
        return Ok(());
    }
    Err(Diagnostic::error("the change would lose a comment")
        .at(own.source().place(0..0), "")
        .note("an action with result = \"source\" carries comments over"))
}

struct Reviser {
    text: String,
    line_end: &'static str,
    /// Of the nodes before the change, and of those after it.
    digests: [HashMap<NodeId, u64>; 2],
}

/// Where an element of a new list comes from.
#[derive(Clone, Copy)]
enum Ancestor {
    /// It stands in the place of this old element.
    InPlace(usize),
    Moved(usize),
    None,
}

impl Reviser {
    fn digest(&mut self, version: usize, node: Node) -> u64 {
        if let Some(&known) = self.digests[version].get(&node.id()) {
            return known;
        }
        let mut hasher = DefaultHasher::new();
        match node.kind() {
            Kind::Token | Kind::Literal => (node.symbol(), node.text()).hash(&mut hasher),
            kind => {
                node.production().filter(|_| kind != Kind::List).hash(&mut hasher);
                node.children().into_iter().for_each(|child| deep(|| self.digest(version, child)).hash(&mut hasher));
            }
        }
        *self.digests[version].entry(node.id()).or_insert(hasher.finish())
    }

    fn merge(&mut self, own: Node, before: Node, after: Node) {
        if self.digest(0, before) == self.digest(1, after) {
            self.keep_apart(own.text());
            return self.text.push_str(own.text());
        }
        let is_bracket = own.production().is_some_and(|id| own.tree().grammar().is_bracket(id));
        let [owns, befores, afters] = [own, before, after].map(Node::children);
        let has_text = |nodes: &[Node]| nodes.iter().map(|node| !node.range().is_empty()).collect::<Vec<_>>();
        match (own.kind(), before.kind(), after.kind()) {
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
            _ => self.bring(after),
        }
    }

    fn merge_children<'a>(&mut self, own: Node, versions: impl Iterator<Item = Option<(Node<'a>, Node<'a>)>>) {
        let (text, mut at) = (own.tree().source().text(), own.range().start);
        for (child, versions) in own.members().zip(versions).filter(|(child, _)| !child.range().is_empty()) {
            if let Some((before, after)) = versions {
                self.text.push_str(&text[at..child.range().start]);
                deep(|| self.merge(child, before, after));
                at = child.range().end;
            }
        }
        self.text.push_str(&text[at..own.range().end]);
    }

    fn merge_lists(&mut self, own: Node, before: Node, after: Node) {
        let [owns, befores, afters] = [own, before, after].map(|list| list.elements().collect::<Vec<_>>());
        let ancestors = self.ancestors(&befores, &afters);
        let shift = column(&self.text) as isize - column_of(after) as isize;
        let mut last_in_place = 0;
        for (index, (&element, &ancestor)) in afters.iter().zip(&ancestors).enumerate() {
            if index > 0 {
                let usual = (owns.len() > 1).then(|| joint(&owns, (last_in_place + 1).min(owns.len() - 1)));
                let are_neighbours = matches!(ancestors[index - 1..=index], [Ancestor::InPlace(one), Ancestor::InPlace(next)] if one + 1 == next);
                match usual.filter(|usual| are_neighbours || usual.contains('\n')) {
                    Some(usual) => self.text.push_str(usual),
                    None => self.write_shifted(joint(&afters, index), shift),
                }
            }
            match ancestor {
                Ancestor::InPlace(old) => {
                    self.merge(owns[old], befores[old], element);
                    last_in_place = old;
                }
                Ancestor::Moved(old) => self.bring(owns[old]),
                Ancestor::None => self.bring(element),
            }
        }
    }

    fn ancestors(&mut self, befores: &[Node], afters: &[Node]) -> Vec<Ancestor> {
        let old: Vec<u64> = befores.iter().map(|&node| self.digest(0, node)).collect();
        let new: Vec<u64> = afters.iter().map(|&node| self.digest(1, node)).collect();
        let places: HashMap<u64, usize> = old.iter().copied().zip(0..).collect();
        let elsewhere = |digest: &u64| places.get(digest).map_or(Ancestor::None, |&old| Ancestor::Moved(old));
        let mut ancestors: Vec<Ancestor> = new.iter().map(elsewhere).collect();
        for edit in similar::capture_diff_slices(Algorithm::Patience, &old, &new) {
            let (tag, from, to): (DiffTag, Range<usize>, Range<usize>) = edit.as_tag_tuple();
            let is_one_for_one = from.len() == to.len();
            for (from, to) in from.zip(to) {
                if tag == DiffTag::Equal || is_one_for_one && matches!(ancestors[to], Ancestor::None) {
                    ancestors[to] = Ancestor::InPlace(from);
                }
            }
        }
        ancestors
    }

    /// Writes the text of `node`, indented to its new place.
    fn bring(&mut self, node: Node) {
        let (text, mut at) = (node.tree().source().text(), node.range().start);
        let shift = column(&self.text) as isize - column_of(node) as isize;
        self.keep_apart(node.text());
        for token in tokens(node) {
            self.write_shifted(&text[at..token.range().start], shift);
            self.text.push_str(token.text());
            at = token.range().end;
        }
    }

    /// Words that did not meet in the user's text must not run together.
    fn keep_apart(&mut self, next: &str) {
        let is_in_word = |c: char| c.is_alphanumeric() || c == '_';
        if self.text.ends_with(is_in_word) && next.starts_with(is_in_word) {
            self.text.push(' ');
        }
    }

    fn write_shifted(&mut self, layout: &str, shift: isize) {
        for (index, line) in layout.split('\n').enumerate() {
            let (line, mut indentation) = (line.trim_end_matches('\r'), 0);
            if index > 0 {
                self.text.push_str(self.line_end);
                indentation = line.len() - line.trim_start_matches(' ').len();
                self.text.extend(std::iter::repeat_n(' ', indentation.saturating_add_signed(shift)));
            }
            self.text.push_str(&line[indentation..]);
        }
    }
}

/// The text between an element and the one before it.
fn joint<'a>(elements: &[Node<'a>], index: usize) -> &'a str {
    &elements[index].tree().source().text()[elements[index - 1].range().end..elements[index].range().start]
}

/// The column at the end of `text`. Past the widest indentation that is kept, it no longer matters.
fn column(text: &str) -> usize {
    const WIDEST: usize = 400;
    text.chars().rev().take(WIDEST).take_while(|&c| c != '\n').count()
}

fn column_of(node: Node) -> usize {
    column(&node.tree().source().text()[..node.range().start])
}

fn tokens(root: Node<'_>) -> impl Iterator<Item = Node<'_>> {
    let mut to_visit = vec![root];
    std::iter::from_fn(move || {
        loop {
            match to_visit.pop()? {
                node if node.range().is_empty() => {}
                node if matches!(node.kind(), Kind::Token | Kind::Literal) => return Some(node),
                node => to_visit.extend(node.members().rev()),
            }
        }
    })
}
