//! The trees that terms come from, and what else an [`Origin`] can refer to.

use std::sync::{Arc, OnceLock};

use meta_env_sdf::grammar::{Grammar, ProductionId, SymbolId};
use meta_env_sdf::text::{Diagnostic, Place, Source};
use meta_env_sdf::tree::{Node, NodeId, Tree};

use super::surroundings::Surroundings;
use crate::heap::Origin;

/// What a tree's productions and symbols are in the specification's whole grammar.
struct Translation {
    grammar: Arc<Grammar>,
    productions: Vec<Option<ProductionId>>,
    symbols: Vec<Option<SymbolId>>,
}

struct Loaded {
    /// The number of its node 0 among the nodes of all trees.
    base: u32,
    tree: Arc<Tree>,
    translation: Arc<Translation>,
    surroundings: OnceLock<Surroundings>,
}

/// New texts for the gaps of a source, by their offsets.
pub(crate) type GapEdits = Vec<(usize, String)>;

/// Where an element stands in a list of a source.
#[derive(Clone, Copy)]
pub(crate) struct ListPosition<'a> {
    pub list: SourceNode<'a>,
    /// The list's elements and separators.
    pub siblings: &'a [NodeId],
    pub index: usize,
}

/// What has been attached to a term, and its real origin.
#[derive(Clone)]
pub(crate) struct Annotation {
    pub origin: Origin,
    /// The pins of keys and values.
    pub pairs: Vec<(usize, usize)>,
    pub gaps: GapEdits,
    /// The origin of the node of a source that was rewritten to it, which lends it its place.
    pub redex: Option<Origin>,
}

#[derive(Default)]
pub(crate) struct Sources {
    trees: Vec<Arc<Loaded>>,
    translations: Vec<Arc<Translation>>,
    annotations: Vec<Annotation>,
    /// For the layout around the input's root.
    pub outer_gaps: GapEdits,
    /// The size of the trees and their texts.
    parsed_bytes: usize,
}

/// A node of one of the trees.
#[derive(Clone, Copy)]
pub(crate) struct SourceNode<'a> {
    loaded: &'a Loaded,
    id: NodeId,
}

/// A tree that has been added to the sources.
pub(crate) struct SourceTree(Arc<Loaded>);

impl SourceTree {
    pub fn root(&self) -> SourceNode<'_> {
        SourceNode { loaded: &self.0, id: self.0.tree.root().id() }
    }
}

impl Sources {
    pub fn clear(&mut self) {
        *self = Sources { translations: std::mem::take(&mut self.translations), ..Sources::default() };
    }

    pub fn bytes(&self) -> usize {
        self.parsed_bytes + self.annotations.len() * (size_of::<Annotation>() + 32)
    }

    pub fn add(&mut self, tree: Arc<Tree>, whole: &Grammar) -> Result<SourceTree, Diagnostic> {
        let base = self.trees.last().map_or(0, |last| last.base as usize + last.tree.node_bound());
        if base + tree.node_bound() > Origin::MAX_INDEX {
            return Err(Diagnostic::limit("the parsed texts have more nodes than terms can refer to"));
        }
        self.parsed_bytes += 4 * tree.node_bound() + tree.source().text().len() + size_of::<Tree>();
        let grammar = tree.grammar();
        let known = self.translations.iter().find(|known| Arc::ptr_eq(&known.grammar, grammar)).cloned();
        let translation = known.unwrap_or_else(|| {
            let symbols: Vec<Option<SymbolId>> = grammar.symbol_ids().map(|id| whole.symbol_id(&grammar[id])).collect();
            let translate = |id: ProductionId| {
                let members: Option<Vec<SymbolId>> =
                    grammar[id].members.iter().map(|member| symbols[member.index()]).collect();
                whole.production_of(&members?, symbols[grammar[id].sort.index()]?)
            };
            let productions = grammar.production_ids().map(translate).collect();
            let translation = Arc::new(Translation { grammar: grammar.clone(), productions, symbols });
            self.translations.push(translation.clone());
            translation
        });
        let loaded = Arc::new(Loaded { base: base as u32, tree, translation, surroundings: OnceLock::new() });
        self.trees.push(loaded.clone());
        Ok(SourceTree(loaded))
    }

    /// The root of the first tree: the text that is being rewritten.
    pub fn input(&self) -> Option<SourceNode<'_>> {
        self.trees.first().map(|loaded| SourceNode { loaded, id: loaded.tree.root().id() })
    }

    /// The parsed text of this name; without a name, the input.
    pub fn named(&self, name: Option<&str>) -> Option<&Arc<Source>> {
        let mut sources = self.trees.iter().map(|loaded| loaded.tree.source());
        match name {
            Some(name) => sources.rfind(|source| source.name() == name),
            None => sources.next(),
        }
    }

    /// An empty one for an origin without.
    pub fn annotation(&self, origin: Origin) -> Annotation {
        match origin {
            Origin::Annotated(index) => self.annotations[index as usize].clone(),
            _ => Annotation { origin, pairs: Vec::new(), gaps: Vec::new(), redex: None },
        }
    }

    /// `None` if origins cannot refer to any more.
    pub fn annotate(&mut self, annotation: Annotation) -> Option<Origin> {
        self.annotations.push(annotation);
        (self.annotations.len() <= Origin::MAX_INDEX).then(|| Origin::Annotated(self.annotations.len() as u32 - 1))
    }

    #[inline]
    pub fn gap_edits(&self, origin: Origin) -> &[(usize, String)] {
        if let Origin::Annotated(index) = origin { &self.annotations[index as usize].gaps } else { &[] }
    }

    /// The origin under any annotations.
    #[inline]
    pub fn plain(&self, origin: Origin) -> Origin {
        if let Origin::Annotated(index) = origin { self.annotations[index as usize].origin } else { origin }
    }

    #[inline]
    pub fn node(&self, origin: Origin) -> Option<SourceNode<'_>> {
        let (Origin::Source(number) | Origin::Rebuilt(number)) = self.plain(origin) else { return None };
        let loaded = &self.trees[self.trees.partition_point(|loaded| loaded.base <= number) - 1];
        Some(SourceNode { loaded, id: NodeId::new((number - loaded.base) as usize) })
    }

    pub fn place(&self, origin: Origin) -> Option<Place> {
        let redex = if let Origin::Annotated(index) = origin { self.annotations[index as usize].redex } else { None };
        self.node(redex.unwrap_or(origin)).map(|source| source.node().place())
    }
}

impl<'a> SourceNode<'a> {
    #[inline]
    pub fn node(self) -> Node<'a> {
        self.loaded.tree.node(self.id)
    }

    /// Another node of the same tree.
    #[inline]
    pub fn at(self, node: Node) -> SourceNode<'a> {
        self.with_id(node.id())
    }

    #[inline]
    pub fn with_id(self, id: NodeId) -> SourceNode<'a> {
        SourceNode { id, ..self }
    }

    /// The outermost brackets directly around it.
    pub fn brackets(self) -> Option<SourceNode<'a>> {
        self.surroundings().brackets(self.id).map(|id| self.with_id(id))
    }

    /// `None` unless it is an element of a list, or is injected or bracketed to make one.
    pub fn position(self) -> Option<ListPosition<'a>> {
        let (list, siblings, index) = self.surroundings().position(self.id)?;
        Some(ListPosition { list: self.with_id(list), siblings, index })
    }

    /// `keyword` as this node's text spells it at or after `offset`, or else in the style of its other keywords.
    pub fn spelling(self, keyword: &str, offset: usize) -> String {
        self.surroundings().spelling(&self.loaded.tree, keyword, offset)
    }

    fn surroundings(self) -> &'a Surroundings {
        self.loaded.surroundings.get_or_init(|| Surroundings::new(self.loaded.tree.root()))
    }

    /// Its number among the nodes of all trees.
    #[inline]
    pub fn number(self) -> u32 {
        self.loaded.base + self.id.index() as u32
    }

    /// The same for all nodes of one tree.
    pub fn tree_number(self) -> u32 {
        self.loaded.base
    }

    /// Its production in the whole grammar.
    #[inline]
    pub fn production(self) -> Option<ProductionId> {
        self.loaded.translation.productions[self.node().production()?.index()]
    }

    /// Its symbol in the whole grammar.
    #[inline]
    pub fn symbol(self) -> Option<SymbolId> {
        self.loaded.translation.symbols[self.node().symbol().index()]
    }
}
