//! Parse trees.
//!
//! A node holds offsets into the source and no text of its own. Layout has no nodes: it is the text between two
//! neighbours. So a tree is small, and yet no byte of the source is lost.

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

/// The result of a parse: nodes over a text, together with their grammar.
///
/// If the text has several readings, the tree holds them all under nodes of [`Kind::Ambiguity`], and the readings share
/// their common parts.
pub struct Tree {
    grammar: Arc<Grammar>,
    text: Place,
    pub(crate) forest: Forest,
    pub(crate) root: NodeId,
    kinds: Arc<Kinds>,
    /// Every node that is an ambiguity or a cycle, or has one below it. A search for those can skip all other nodes.
    pub(crate) unsettled: rustc_hash::FxHashSet<NodeId>,
}

impl Tree {
    /// Wraps a forest, whose nodes may still have packed readings.
    pub(crate) fn unfiltered(
        grammar: Arc<Grammar>,
        text: Place,
        forest: Forest,
        root: NodeId,
        granularity: Granularity,
    ) -> Tree {
        let kinds = grammar.kinds(granularity);
        Tree { grammar, text, forest, root, kinds, unsettled: Default::default() }
    }

    /// The same tree, with more text around it.
    pub(crate) fn with_text(self, text: &Place) -> Tree {
        Tree { text: text.clone(), ..self }
    }

    /// The grammar whose productions and symbols the nodes refer to.
    pub fn grammar(&self) -> &Arc<Grammar> {
        &self.grammar
    }

    /// The source that the ranges of the nodes are offsets into.
    pub fn source(&self) -> &Arc<Source> {
        &self.text.source
    }

    /// The text that was parsed, with the layout around the root.
    pub fn text(&self) -> &Place {
        &self.text
    }

    /// The node of the start symbol. Its range leaves out the layout around it.
    pub fn root(&self) -> Node<'_> {
        self.node(self.root)
    }

    /// The node for `id`, which must come from this tree.
    pub fn node(&self, id: NodeId) -> Node<'_> {
        Node { tree: self, id }
    }

    /// Speeds up a walk from left to right that is about to enter `node`. Start with `done` at 0, and pass it to each
    /// later call.
    ///
    /// Children are stored before their parent, so a walk jumps backwards through memory and misses the cache at each
    /// step. This reads the nodes before `node` in order, which is fast, so that they are in the cache when the walk
    /// comes to them.
    #[inline]
    pub fn read_ahead(&self, done: &mut usize, node: NodeId) {
        /// About what the processor's cache holds.
        const MOST_WORDS: usize = 64 << 10;
        if (*done..*done + MOST_WORDS).contains(&node.index()) {
            self.forest.read_ahead(std::mem::replace(done, node.index()), node);
        }
    }

    /// A number above the index of every [`NodeId`] in this tree, to size a table by node.
    pub fn node_bound(&self) -> usize {
        self.forest.size()
    }
}

/// A node of a [`Tree`].
#[derive(Clone, Copy)]
pub struct Node<'a> {
    tree: &'a Tree,
    id: NodeId,
}

/// The children of a node, in the order of the text.
pub type Children<'a> = smallvec::SmallVec<[Node<'a>; 6]>;

impl<'a> Node<'a> {
    /// Identifies the node within its tree, without borrowing that.
    pub fn id(self) -> NodeId {
        self.id
    }

    /// The tree that it belongs to.
    pub fn tree(self) -> &'a Tree {
        self.tree
    }

    /// What sort of node it is, which tells what its children mean.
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

    /// The kernel symbol that it derives, as declared. For an ambiguity, that of its first reading.
    #[inline]
    pub fn symbol(self) -> SymbolId {
        match self.tree.forest.tag(self.id) {
            Tag::Production(id) => self.tree.grammar[id].sort,
            Tag::Terminal(symbol) => symbol,
            _ => self.members().next().map_or(Grammar::GAP, Node::symbol),
        }
    }

    /// The production that made it. `None` for a plain terminal, an ambiguity or a cycle.
    #[inline]
    pub fn production(self) -> Option<ProductionId> {
        if let Tag::Production(id) = self.tree.forest.tag(self.id) { Some(id) } else { None }
    }

    /// The bytes of the source that it covers.
    #[inline]
    pub fn range(self) -> Range<usize> {
        self.tree.forest.start(self.id) as usize..self.tree.forest.end(self.id) as usize
    }

    /// The text that it covers.
    #[inline]
    pub fn text(self) -> &'a str {
        &self.tree.source().text()[self.range()]
    }

    /// The text that it covers, as a place for a message.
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

    /// The children, with a list flattened into its elements and separators. A cycle has none, so a walk over children
    /// always ends.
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

    /// Calls `visit` with the elements and separators of this list, from the last to the first. Unlike
    /// [`Node::children`] it allocates nothing.
    #[inline]
    pub fn for_children_backwards(self, mut visit: impl FnMut(Node<'a>)) {
        let mut part = self;
        loop {
            let mut members = part.members();
            let Some(first) = members.next() else { return };
            for member in members.rev() {
                visit(member);
            }
            if !part.continues_list() || first.kind() != Kind::List {
                visit(first);
                return;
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

    /// Whether this is a list with a separator.
    pub fn is_separated(self) -> bool {
        self.separator().is_some()
    }

    /// The children of a list, without its separators.
    pub fn elements(self) -> impl ExactSizeIterator<Item = Node<'a>> {
        let children = self.children();
        let stride = 1 + usize::from(children.len() > 1 && self.is_separated());
        children.into_iter().step_by(stride)
    }

    /// The only child, if this node's production is an injection such as `Id -> Exp`.
    pub fn injected(self) -> Option<Node<'a>> {
        self.tree.grammar.injected(self.production()?)?;
        self.members().next()
    }

    /// The only child that has text, if it is not a literal and there are other children, which are all empty. Such a
    /// node acts like an injection.
    pub fn padded(self) -> Option<Node<'a>> {
        let mut with_text = self.members().filter(|member| !member.range().is_empty());
        let is_padded = matches!(self.kind(), Kind::Application(_)) && self.members().len() > 1;
        let only = with_text.next()?;
        if is_padded && only.kind() != Kind::Literal && with_text.next().is_none() { Some(only) } else { None }
    }
}
