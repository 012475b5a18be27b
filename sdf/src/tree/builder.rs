//! Builds a tree by hand, with the same nodes that the parser would make.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::{Forest, NodeId, Tag, Tree};
use crate::grammar::{Grammar, Granularity, ProductionId, Role, SymbolId};
use crate::text::Source;

/// Makes a tree for a text whose structure is known without parsing it. Children come before their parents.
pub struct TreeBuilder {
    grammar: Arc<Grammar>,
    forest: Forest,
    unsettled: FxHashSet<NodeId>,
}

impl TreeBuilder {
    /// Starts a tree over the productions of `grammar`.
    pub fn new(grammar: &Arc<Grammar>) -> TreeBuilder {
        TreeBuilder { grammar: grammar.clone(), forest: Forest::default(), unsettled: FxHashSet::default() }
    }

    fn add(&mut self, tag: Tag, range: &Range<usize>, children: &[NodeId]) -> NodeId {
        let node = self.forest.add(tag, range.start as u32, range.end as u32, children.iter().copied());
        if tag == Tag::Ambiguity || children.iter().any(|child| self.unsettled.contains(child)) {
            self.unsettled.insert(node);
        }
        node
    }

    /// The symbol of a node that has been made. Of an ambiguity, that of its first reading.
    pub(crate) fn symbol(&self, mut node: NodeId) -> Option<SymbolId> {
        loop {
            match self.forest.tag(node) {
                Tag::Production(production) => return Some(self.grammar[production].sort),
                Tag::Terminal(symbol) => return Some(symbol),
                _ => node = self.forest.children(node).next()?,
            }
        }
    }

    /// The memory that the nodes take so far.
    pub fn bytes(&self) -> usize {
        self.forest.bytes()
    }

    /// Adds a literal, a character or a token of `symbol`.
    pub fn leaf(&mut self, symbol: SymbolId, range: Range<usize>) -> NodeId {
        let grammar = &self.grammar;
        // The parser tags a token of a context-free sort with the production `<S-LEX> -> <S-CF>`.
        let token = match grammar.symbol_id(&grammar[symbol].bare().clone().lexical()) {
            Some(lexical) if lexical != symbol => grammar.production_of(&[lexical], symbol),
            _ => None,
        };
        self.add(token.map_or(Tag::Terminal(symbol), Tag::Production), &range, &[])
    }

    /// Adds a node for `production`. `children` are its members other than layout.
    pub fn application(&mut self, production: ProductionId, range: Range<usize>, children: &[NodeId]) -> NodeId {
        self.add(Tag::Production(production), &range, children)
    }

    /// Adds a node whose children are the `readings` of one stretch of text.
    pub fn ambiguity(&mut self, range: Range<usize>, readings: &[NodeId]) -> NodeId {
        self.add(Tag::Ambiguity, &range, readings)
    }

    /// Adds a list, nested to the left as the parser makes it. `children` are its elements and separators. Returns
    /// `None` if `symbol` is not a list.
    pub fn list(&mut self, symbol: SymbolId, range: Range<usize>, children: &[NodeId]) -> Option<NodeId> {
        let grammar = self.grammar.clone();
        let part = |of: SymbolId, continues: bool| {
            grammar.productions_of(of).iter().copied().find(|&id| grammar[id].role == Role::List { continues })
        };
        let Some((&first, rest)) = children.split_first() else {
            return Some(self.application(part(symbol, false).or(part(symbol, true))?, range, &[]));
        };
        let elements = grammar.symbol_id(&grammar[symbol].with_emptiness(false).helper("elements"))?;
        let mut so_far =
            self.application(part(elements, false)?, range.start..self.forest.end(first) as usize, &[first]);
        let longer = part(elements, true)?;
        let is_separated = matches!(grammar[symbol].list_parts(), Some((_, Some(_))));
        for more in rest.chunks(1 + usize::from(is_separated)) {
            let end = more.last().map_or(range.end, |&last| self.forest.end(last) as usize);
            so_far = self.application(longer, range.start..end, &[&[so_far], more].concat());
        }
        Some(self.application(part(symbol, true)?, range, &[so_far]))
    }

    /// The tree below `root`. The ranges of all nodes must be offsets into `source`.
    pub fn finish(self, source: &Arc<Source>, root: NodeId) -> Tree {
        let TreeBuilder { grammar, forest, unsettled } = self;
        Tree { unsettled, ..Tree::unfiltered(grammar, source.whole(), forest, root, Granularity::Tokens) }
    }
}
