//! An index of what stands where in the equations of a module.
//!
//! Loaded equations are terms, which no longer know their text. So for an editor they are parsed once more, and the
//! index is kept until the module's fingerprint changes.

use std::ops::Range;
use std::sync::Arc;

use meta_env_asf::{Part, outline};
use meta_env_sdf::text::{Place, Source};
use meta_env_sdf::tree::{Kind, Node};

use super::classes::{Class, Highlight};
use super::occurrences::{Occurrence, Role};
use super::{Document, Session, lock};
use crate::Module;

/// A module's equations may stand in two files, so every range comes with its source.
#[derive(Default)]
pub(super) struct Index {
    /// Outer ones before those inside them.
    pub occurrences: Vec<(Arc<Source>, Occurrence)>,
    pub highlights: Vec<(Arc<Source>, Highlight)>,
    pub entries: Vec<IndexEntry>,
    /// The names of lexical constructors.
    pub constructors: Vec<Place>,
}

/// An equation or a test.
pub(super) struct IndexEntry {
    pub tag: Place,
    pub extent: Range<usize>,
    pub is_test: bool,
}

impl Index {
    fn add(&mut self, part: Part) {
        match part {
            Part::Entry { tag, extent, is_test } => {
                self.highlight(tag, Class::Tag);
                self.entries.push(IndexEntry { tag: tag.place(), extent, is_test });
            }
            Part::Keyword(node) => self.highlight(node, Class::Section),
            Part::Constructor { name } => {
                self.highlight(name, Class::Function);
                self.constructors.push(name.place());
            }
            Part::Variable { node, sort, declared } => {
                self.highlight(node, Class::Parameter);
                let occurrence =
                    Occurrence { range: node.range(), sort, role: Role::Variable, declared: declared.cloned() };
                self.occurrences.push((node.place().source, occurrence));
            }
            Part::Term { node, is_defined } => {
                if node.kind() == Kind::Token {
                    self.highlight(node, Class::of_leaf(node, node));
                }
                for literal in node.members().filter(|member| member.kind() == Kind::Literal) {
                    self.highlight(literal, Class::of_leaf(literal, node));
                }
                if let Some(occurrence) = Occurrence::of(node, node.range(), is_defined) {
                    self.occurrences.push((node.place().source, occurrence));
                }
            }
        }
    }

    fn highlight(&mut self, node: Node, class: Class) {
        self.highlights.push((node.place().source, Highlight { range: node.range(), class }));
    }
}

impl Session {
    pub(super) fn index(&self, module: &Module) -> Arc<Index> {
        let modules = module.modules();
        let fingerprint = module.fingerprint(modules.top());
        let path = module.path().to_owned();
        if let Some((made_from, known)) = lock(&self.shared.indices).get(&path)
            && *made_from == fingerprint
        {
            return known.clone();
        }
        let mut index = Index::default();
        // What cannot be read has a message of its own, and is simply not in the index.
        let _ = outline(modules, modules.top(), &mut |part| index.add(part));
        let index = Arc::new(index);
        lock(&self.shared.indices).insert(path, (fingerprint, index.clone()));
        index
    }
}

impl Document {
    /// The index of the module that this file is part of. A program has none.
    pub(super) fn index(&self) -> Option<Arc<Index>> {
        if self.language.is_some() {
            return None;
        }
        Some(self.session.index(&self.module().ok()?))
    }

    /// Whether `source` is this file.
    pub(super) fn is_own(&self, source: &Source) -> bool {
        source.name() == self.source.name()
    }

    /// Where this file's equations start.
    pub(super) fn equations_start(&self) -> Option<usize> {
        if self.is_equations_file() {
            return Some(0);
        }
        if self.language.is_some() {
            return None;
        }
        let modules = meta_env_sdf::reader::read_modules(&self.source).ok()?;
        Some(modules.last()?.equations.first()?.range.start)
    }
}
