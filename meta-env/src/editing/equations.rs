//! What stands where in the equations of a module.

use std::ops::Range;
use std::sync::Arc;

use meta_env_asf::{Part, outline};
use meta_env_sdf::text::{Place, Source};
use meta_env_sdf::tree::{Kind, Node};

use super::highlight::{Class, Highlight};
use super::pieces::{Piece, Role};
use super::{Document, Session, lock};
use crate::Module;

/// A module's equations may stand in two files, so each thing has its source.
#[derive(Default)]
pub(super) struct Index {
    /// Outer ones before those inside them.
    pub pieces: Vec<(Arc<Source>, Piece)>,
    pub highlights: Vec<(Arc<Source>, Highlight)>,
    pub entries: Vec<Written>,
    /// The names of lexical constructors.
    pub constructors: Vec<Place>,
}

/// An equation or a test.
pub(super) struct Written {
    pub tag: Place,
    pub extent: Range<usize>,
    pub is_test: bool,
}

impl Index {
    fn add(&mut self, part: Part) {
        match part {
            Part::Entry { tag, extent, is_test } => {
                self.highlight(tag, Class::Tag);
                self.entries.push(Written { tag: tag.place(), extent, is_test });
            }
            Part::Keyword(node) => self.highlight(node, Class::Section),
            Part::Constructor { name } => {
                self.highlight(name, Class::Function);
                self.constructors.push(name.place());
            }
            Part::Variable { node, sort, declared } => {
                self.highlight(node, Class::Parameter);
                let piece = Piece { range: node.range(), sort, role: Role::Variable, declared: declared.cloned() };
                self.pieces.push((node.place().source, piece));
            }
            Part::Term { node, is_defined } => {
                let leaves = std::iter::once(node).filter(|node| node.kind() == Kind::Token);
                for leaf in leaves.chain(node.members().filter(|member| member.kind() == Kind::Literal)) {
                    self.highlight(leaf, Class::of_leaf(leaf, node));
                }
                self.pieces.extend(Piece::of(node, node.range(), is_defined).map(|piece| (node.place().source, piece)));
            }
        }
    }

    fn highlight(&mut self, node: Node, class: Class) {
        self.highlights.push((node.place().source, Highlight { range: node.range(), class }));
    }
}

impl Session {
    pub(super) fn index(&self, module: &Module) -> Arc<Index> {
        let (modules, fingerprint) = (module.modules(), module.fingerprint(module.modules().top()));
        let path = module.path().to_owned();
        if let Some((_, known)) =
            lock(&self.shared.indices).get(&path).filter(|(made_from, _)| *made_from == fingerprint)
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
    /// Of the module that this file is part of.
    pub(super) fn index(&self) -> Option<Arc<Index>> {
        Some(self.session.index(&self.module().ok().filter(|_| self.language.is_none())?))
    }

    pub(super) fn is_own(&self, source: &Source) -> bool {
        source.name() == self.source.name()
    }

    /// Where this file's equations start.
    pub(super) fn equations_start(&self) -> Option<usize> {
        if self.is_equations_file() {
            return Some(0);
        }
        let modules = meta_env_sdf::reader::read_modules(&self.source).ok().filter(|_| self.language.is_none())?;
        Some(modules.last()?.equations.first()?.range.start)
    }
}
