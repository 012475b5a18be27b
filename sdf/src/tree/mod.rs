//! Parse trees. A tree keeps its source, so every byte between two nodes is still there.

mod ambiguity;
mod builder;
mod forest;
mod smallest;
mod trim;

use std::ops::Range;
use std::sync::Arc;

pub use ambiguity::explain_readings;
pub use builder::TreeBuilder;
pub use forest::NodeId;
pub(crate) use forest::{Forest, Tag};
pub use smallest::Extent;

pub use crate::grammar::Kind;
use crate::grammar::{Grammar, Granularity, Kinds, ProductionId, SymbolId};
use crate::syntax::Symbol;
use crate::text::{Place, Source};

pub struct Tree {
    grammar: Arc<Grammar>,
    text: Place,
    pub(crate) forest: Forest,
    pub(crate) root: NodeId,
    kinds: Arc<Kinds>,
    /// The nodes with an ambiguity or a cycle in or below them.
    pub(crate) unsettled: rustc_hash::FxHashSet<NodeId>,
}

impl Tree {
    pub(crate) fn unfiltered(
        grammar: Arc<Grammar>,
        text: Place,
        forest: Forest,
        root: NodeId,
        granularity: Granularity,
    ) -> Tree {
        let kinds = grammar.kinds[granularity as usize].get_or_init(|| Kinds::new(&grammar, granularity)).clone();
        Tree { grammar, text, forest, root, kinds, unsettled: Default::default() }
    }

    /// The same tree, with more text around it.
    pub(crate) fn with_text(self, text: &Place) -> Tree {
        Tree { text: text.clone(), ..self }
    }

    pub fn grammar(&self) -> &Arc<Grammar> {
        &self.grammar
    }

    pub fn source(&self) -> &Arc<Source> {
        &self.text.source
    }

    /// The text that was parsed, with the layout around the root.
    pub fn text(&self) -> &Place {
        &self.text
    }

    pub fn root(&self) -> Node<'_> {
        self.node(self.root)
    }

    pub fn node(&self, id: NodeId) -> Node<'_> {
        Node { tree: self, id }
    }

    /// Speeds up a walk from left to right that is about to enter `node`. `done` starts at 0, and is kept for the next call.
    ///
    /// Children lie before their parent, so a walk jumps back and waits for memory at each step, while a row reads fast.
    #[inline]
    pub fn read_ahead(&self, done: &mut usize, node: NodeId) {
        /// About what the processor's cache holds.
        const MOST_WORDS: usize = 64 << 10;
        if (*done..*done + MOST_WORDS).contains(&node.index()) {
            self.forest.read_ahead(std::mem::replace(done, node.index()), node);
        }
    }

    /// A number above that of every node.
    pub fn node_bound(&self) -> usize {
        self.forest.size()
    }
}

#[derive(Clone, Copy)]
pub struct Node<'a> {
    tree: &'a Tree,
    id: NodeId,
}

pub type Children<'a> = smallvec::SmallVec<[Node<'a>; 6]>;

impl<'a> Node<'a> {
    pub fn id(self) -> NodeId {
        self.id
    }

    pub fn tree(self) -> &'a Tree {
        self.tree
    }

    #[inline(always)]
    pub fn kind(self) -> Kind {
        let Tree { kinds, forest, .. } = self.tree;
        match forest.tag(self.id) {
            Tag::Production(id) => kinds.of_productions[id.index()],
            Tag::Terminal(symbol) => kinds.of_terminals[symbol.index()],
            Tag::Root => Kind::Token,
            Tag::Ambiguity => Kind::Ambiguity,
            Tag::Cycle => Kind::Cycle,
        }
    }

    /// The kernel symbol, as declared. Of an ambiguity, that of its first reading.
    #[inline]
    pub fn symbol(self) -> SymbolId {
        match self.tree.forest.tag(self.id) {
            Tag::Production(id) => self.tree.grammar[id].sort,
            Tag::Terminal(symbol) => symbol,
            _ => self.members().next().map_or(Grammar::GAP, Node::symbol),
        }
    }

    #[inline]
    pub fn production(self) -> Option<ProductionId> {
        if let Tag::Production(id) = self.tree.forest.tag(self.id) { Some(id) } else { None }
    }

    #[inline]
    pub fn range(self) -> Range<usize> {
        self.tree.forest.start(self.id) as usize..self.tree.forest.end(self.id) as usize
    }

    #[inline]
    pub fn text(self) -> &'a str {
        &self.tree.source().text()[self.range()]
    }

    pub fn place(self) -> Place {
        self.tree.source().place(self.range())
    }

    /// Whether an ambiguity or a cycle is in or below this node.
    pub fn is_unsettled(self) -> bool {
        !self.tree.unsettled.is_empty() && self.tree.unsettled.contains(&self.id)
    }

    /// The children as the parser made them: a list is still nested to the left.
    #[inline]
    pub fn members(self) -> impl DoubleEndedIterator<Item = Node<'a>> + ExactSizeIterator + Clone {
        self.tree.forest.children(self.id).map(move |id| self.tree.node(id))
    }

    /// Whether the first member holds earlier elements of this list.
    pub fn continues_list(self) -> bool {
        self.production().is_some_and(|id| self.tree.kinds.continues_list[id.index()])
    }

    pub fn children(self) -> Children<'a> {
        match self.kind() {
            Kind::Cycle => return Default::default(),
            Kind::List => {}
            _ => return self.members().collect(),
        }
        let mut children = Children::new();
        self.for_children_backwards(|child| children.push(child));
        children.reverse();
        children
    }

    /// The elements and separators of this list, from the last to the first.
    #[inline]
    pub fn for_children_backwards(self, mut visit: impl FnMut(Node<'a>)) {
        let mut part = self;
        loop {
            let mut members = part.members();
            let Some(first) = members.next() else { return };
            members.rev().for_each(&mut visit);
            if !part.continues_list() || first.kind() != Kind::List {
                return visit(first);
            }
            part = first;
        }
    }

    /// The symbol between the elements of this list.
    pub fn separator(self) -> Option<&'a Symbol> {
        let list = match &self.tree.grammar[self.symbol()] {
            Symbol::Helper(_, list) => list,
            list => list,
        };
        if let Symbol::List { separator, .. } = list.bare() { separator.as_deref() } else { None }
    }

    pub fn is_separated(self) -> bool {
        self.separator().is_some()
    }

    /// The children of a list, without its separators.
    pub fn elements(self) -> impl ExactSizeIterator<Item = Node<'a>> {
        let children = self.children();
        let stride = 1 + usize::from(children.len() > 1 && self.is_separated());
        children.into_iter().step_by(stride)
    }

    /// The only child of a node that adds no text of its own.
    pub fn injected(self) -> Option<Node<'a>> {
        self.tree.grammar.injected(self.production()?)?;
        self.members().next()
    }

    /// The only child with text, if that is no literal and the others are empty.
    pub fn padded(self) -> Option<Node<'a>> {
        let mut with_text = self.members().filter(|member| !member.range().is_empty());
        let is_padded = matches!(self.kind(), Kind::Application(_)) && self.members().len() > 1;
        with_text.next().filter(|only| is_padded && only.kind() != Kind::Literal && with_text.next().is_none())
    }
}
