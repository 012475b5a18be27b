//! The shape of a file: its outline, what can be folded and selected, and its tree.

use std::ops::Range;

use meta_env_sdf::reader::read_modules;
use meta_env_sdf::syntax::{Declaration, Item};
use meta_env_sdf::text::{Diagnostics, Source, excerpt};
use meta_env_sdf::tree::{Kind, Node};
use serde::Serialize;

use super::Document;
use crate::languages::input::Parsed;

/// A picture of more nodes than this shows nothing.
const MOST_NODES: usize = 1500;

pub struct Entry {
    pub name: String,
    pub kind: EntryKind,
    pub range: Range<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum EntryKind {
    Module,
    Sort,
    Production,
    Variable,
    Equation,
    Test,
}

pub struct TreeNode {
    /// An earlier node. The root has none.
    pub parent: Option<usize>,
    /// `application`, `list`, `token`, `literal`, `ambiguity`, `cycle`, or `more` for what is left out.
    pub kind: &'static str,
    pub sort: String,
    /// The production of an application, and the text of a leaf.
    pub detail: String,
    pub range: Range<usize>,
}

impl Document {
    /// The declarations and equations of a module, in order.
    pub fn outline(&self) -> Vec<Entry> {
        let modules = if self.language.is_some() || self.is_equations_file() {
            Vec::new()
        } else {
            read_modules(&self.source).unwrap_or_default()
        };
        let entry = |item: &Item| {
            let kind = match item.declaration {
                Declaration::Sort(_) | Declaration::Alias { .. } => EntryKind::Sort,
                Declaration::Production(_) => EntryKind::Production,
                Declaration::Variable(_) => EntryKind::Variable,
                _ => return None,
            };
            Some(Entry { name: excerpt(item.place.text(), 100), kind, range: item.place.range.clone() })
        };
        let mut entries = Vec::new();
        for module in &modules {
            entries.push(Entry {
                name: module.name.clone(),
                kind: EntryKind::Module,
                range: module.place.range.clone(),
            });
            entries.extend(module.items.iter().filter_map(entry));
        }
        for written in
            self.index().iter().flat_map(|index| &index.entries).filter(|written| self.is_own(&written.tag.source))
        {
            let kind = if written.is_test { EntryKind::Test } else { EntryKind::Equation };
            entries.push(Entry { name: written.tag.text().to_owned(), kind, range: written.extent.clone() });
        }
        entries
    }

    /// The first and the last line of each construct that spans several, counted from 0. At most one starts on a line.
    pub fn folds(&self) -> Vec<(usize, usize)> {
        let ranges: Vec<Range<usize>> = match self.parse() {
            Ok(parsed) => {
                let is_construct =
                    |&(node, _): &(Node, Node)| node.id() != parsed.tree.root().id() && has_own_text(node);
                parsed.nodes().filter(is_construct).map(|(node, _)| parsed.range_of(node)).collect()
            }
            Err(_) => self.outline().into_iter().map(|entry| entry.range).collect(),
        };
        let line = |offset: usize| self.source.line_of(offset) - 1;
        let mut folds: Vec<(usize, usize)> = ranges
            .iter()
            .map(|range| (line(range.start), line(range.end)))
            .filter(|(first, last)| first < last)
            .collect();
        folds.sort_by_key(|&(first, last)| (first, std::cmp::Reverse(last)));
        folds.dedup_by_key(|fold| fold.0);
        folds
    }

    /// Ever larger parts of the syntax around `offset`.
    pub fn enclosing(&self, offset: usize) -> Vec<Range<usize>> {
        let mut ranges: Vec<Range<usize>> = match self.parse() {
            Ok(parsed) => parsed.path_to(offset).into_iter().map(|node| parsed.range_of(node)).collect(),
            Err(_) => {
                let index = self.index().unwrap_or_default();
                let pieces =
                    index.pieces.iter().filter(|(source, _)| self.is_own(source)).map(|(_, piece)| piece.range.clone());
                pieces
                    .chain(self.outline().into_iter().map(|entry| entry.range))
                    .filter(|range| range.contains(&offset))
                    .collect()
            }
        };
        ranges.sort_by_key(Range::len);
        ranges.dedup();
        ranges
    }

    /// The program's tree with its ambiguities; of a large one, the largest part around `offset` that can be drawn.
    pub fn tree(&self, offset: usize) -> Result<Vec<TreeNode>, Diagnostics> {
        Ok(drawable(&self.parse()?, offset))
    }

    /// The same for a term of the module.
    pub fn tree_of_term(&self, term: &str, offset: usize) -> Result<Vec<TreeNode>, Diagnostics> {
        let tree = self.term_reader(&super::Job::default())?.read(&Source::new(super::running::TERM, term))?;
        Ok(drawable(&Parsed::plain(tree), offset))
    }
}

/// A list starts where its first element does, so folding it would take that element's place.
fn has_own_text(node: Node) -> bool {
    node.kind() != Kind::List && node.injected().is_none()
}

fn drawable(parsed: &Parsed, offset: usize) -> Vec<TreeNode> {
    let path = parsed.path_to(offset);
    let fitting = path.partition_point(|&node| list_nodes(parsed, node).len() > MOST_NODES);
    let root = path[fitting.min(path.len() - 1)];
    // Between the elements of a long list nothing small holds the offset, and then the start of the list is shown.
    list_nodes(parsed, root)
}

/// Level by level, so that what is left out of a large tree is its depth.
fn list_nodes(parsed: &Parsed, root: Node) -> Vec<TreeNode> {
    let grammar = parsed.tree.grammar();
    let (mut nodes, mut listed) = (vec![(root, None)], Vec::new());
    while let Some(&(node, parent)) = nodes.get(listed.len()) {
        let children = if matches!(node.kind(), Kind::Token) { Default::default() } else { node.children() };
        let room = (MOST_NODES + 1).saturating_sub(nodes.len());
        let (kind, detail) = match node.kind() {
            _ if room == 0 && !children.is_empty() => ("more", excerpt(node.text(), 30)),
            Kind::Application(id) => ("application", grammar.brief_signature(id)),
            Kind::Token => ("token", excerpt(node.text(), 60)),
            Kind::Literal => ("literal", node.text().to_owned()),
            Kind::List => ("list", String::new()),
            Kind::Ambiguity => ("ambiguity", String::new()),
            Kind::Cycle => ("cycle", String::new()),
        };
        nodes.extend(children.into_iter().take(room).map(|child| (child, Some(listed.len()))));
        listed.push(TreeNode {
            parent,
            kind,
            sort: grammar[node.symbol()].bare().to_string(),
            detail,
            range: parsed.range_of(node),
        });
    }
    listed
}
