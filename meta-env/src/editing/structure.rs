//! The shape of a file: its outline, and what can be folded and selected.

use std::ops::Range;

use meta_env_sdf::reader::read_modules;
use meta_env_sdf::syntax::{Declaration, Item};
use meta_env_sdf::text::excerpt;
use meta_env_sdf::tree::{Kind, Node};
use serde::Serialize;

use super::Document;

/// One line of a module's outline.
pub struct Entry {
    /// The name of a module, the start of a declaration, or the tag of an equation.
    pub name: String,
    /// What it declares.
    pub kind: EntryKind,
    /// Where it is in the document.
    pub range: Range<usize>,
}

/// What an [`Entry`] stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum EntryKind {
    /// The heading of a module.
    Module,
    /// A sort or an alias.
    Sort,
    /// A lexical or context-free production.
    Production,
    /// A declaration of variables.
    Variable,
    /// An equation.
    Equation,
    /// An entry of a `tests` section.
    Test,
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
        let index = self.index().unwrap_or_default();
        for equation in index.entries.iter().filter(|equation| self.is_own(&equation.tag.source)) {
            let kind = if equation.is_test { EntryKind::Test } else { EntryKind::Equation };
            entries.push(Entry { name: equation.tag.text().to_owned(), kind, range: equation.extent.clone() });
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
                let occurrences = index
                    .occurrences
                    .iter()
                    .filter(|(source, _)| self.is_own(source))
                    .map(|(_, occurrence)| occurrence.range.clone());
                occurrences
                    .chain(self.outline().into_iter().map(|entry| entry.range))
                    .filter(|range| range.contains(&offset))
                    .collect()
            }
        };
        ranges.sort_by_key(Range::len);
        ranges.dedup();
        ranges
    }
}

/// A list or an injection starts where its first child does, so its fold would displace that child's.
fn has_own_text(node: Node) -> bool {
    node.kind() != Kind::List && node.injected().is_none()
}
