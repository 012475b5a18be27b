//! The arena that holds the nodes of one parse: a shared packed parse forest.
//!
//! A parse makes several nodes for each token, so nodes are runs of words in one vector and not separate allocations.
//! Unlike in Rekers's forests, there are no symbol nodes above the rule nodes. The first derivation of a symbol over a
//! stretch of text is the node itself, and any others are listed in a side table, so unambiguous text pays nothing for
//! packing.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::grammar::{ProductionId, SymbolId};

crate::index_type!(
    /// Identifies a node within its tree. It is the node's offset in the arena, so identifiers are not consecutive.
    pub NodeId
);

impl NodeId {
    /// Stands where a member has no node.
    pub(crate) const NONE: NodeId = NodeId(u32::MAX);
}

/// What a node stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Tag {
    Production(ProductionId),
    Terminal(SymbolId),
    /// Its children are readings of one stretch.
    Ambiguity,
    /// The whole text, with the layout around its only child.
    Root,
    /// Stands for an ancestor of itself, which is its only child.
    Cycle,
}

// The first word of a node has its kind in the top two bits. The other bits hold:
//
//   0  production      the number of children from bit 18 up, and the production below that
//   1  terminal        the symbol
//   2  ambiguity       the number of children
//   3  root or cycle   bit 18 for a cycle, and the number of children in bit 0
const KIND_SHIFT: u32 = 30;
const COUNT_SHIFT: u32 = 18;
const PAYLOAD: u32 = (1 << KIND_SHIFT) - 1;
/// The number of words before a node's children.
const HEAD: usize = 3;

/// A node is a run of words: its tag and number of children, its start, its end, and its children.
///
/// Nodes lie end to end, and a node is added after its children. Only trimming puts a later node, an empty one, in the
/// place of a child.
#[derive(Default)]
pub(crate) struct Forest {
    words: Vec<u32>,
    /// For a node with several readings, all but the node itself. They are distinct, and have its symbol and range.
    pub packed: FxHashMap<NodeId, Vec<NodeId>>,
    /// The hash of each packed reading, with its node, to find duplicates without comparing all readings.
    packed_readings: FxHashSet<(NodeId, u64)>,
}

impl Forest {
    /// Keeps every offset well within 32 bits. An ambiguous text can need far more nodes than it has bytes.
    const MAX_WORDS: usize = 1 << 30;

    /// An empty forest with the capacity that a text of this length usually needs, within `most_bytes`.
    pub fn with_room_for(text_length: usize, most_bytes: usize) -> Forest {
        let words = text_length.saturating_mul(4).min(1 << 26).min(most_bytes / size_of::<u32>());
        Forest { words: Vec::with_capacity(words), ..Forest::default() }
    }

    /// The memory that it takes, counting a hash table twice, since that is copied when it grows.
    pub fn bytes(&self) -> usize {
        const SMALLEST_ALLOCATION: usize = 32;
        let tables = self.packed.capacity() * size_of::<(NodeId, Vec<NodeId>)>()
            + self.packed_readings.capacity() * size_of::<(NodeId, u64)>();
        let readings = self.packed.len() * SMALLEST_ALLOCATION + 2 * self.packed_readings.len() * size_of::<NodeId>();
        size_of_val(&self.words[..]) + 2 * tables + readings
    }

    /// The number of words in use.
    pub fn size(&self) -> usize {
        self.words.len()
    }

    pub fn is_full(&self) -> bool {
        self.words.len() + self.packed_readings.len() * 8 > Forest::MAX_WORDS
    }

    /// Adds a node. Children that are [`NodeId::NONE`] are left out.
    #[inline(always)]
    pub fn add(&mut self, tag: Tag, start: u32, end: u32, children: impl IntoIterator<Item = NodeId>) -> NodeId {
        let at = self.words.len();
        self.words.extend_from_slice(&[0, start, end]);
        for child in children {
            if child != NodeId::NONE {
                self.words.push(child.0);
            }
        }
        let count = (self.words.len() - at - HEAD) as u32;
        self.words[at] = match tag {
            Tag::Production(production) => count << COUNT_SHIFT | production.0,
            Tag::Terminal(symbol) => 1 << KIND_SHIFT | symbol.0,
            Tag::Ambiguity => 2 << KIND_SHIFT | count,
            Tag::Root => 3 << KIND_SHIFT | count,
            Tag::Cycle => 3 << KIND_SHIFT | 1 << COUNT_SHIFT | count,
        };
        NodeId::new(at)
    }

    /// Adds a reading to `node`, unless it has that reading.
    pub fn pack(&mut self, node: NodeId, tag: Tag, children: &[NodeId]) {
        use std::hash::BuildHasher;
        let reading = self.add(tag, self.start(node), self.end(node), children.iter().copied());
        let words = &self.words[reading.index()..];
        let is_first = self.words[node.index()..].starts_with(words);
        let is_same = |other: &NodeId| self.words[other.index()..].starts_with(words);
        let hash = rustc_hash::FxBuildHasher.hash_one(words);
        if is_first || !self.packed_readings.insert((node, hash)) && self.packed[&node].iter().any(is_same) {
            self.words.truncate(reading.index());
        } else {
            self.packed.entry(node).or_default().push(reading);
        }
    }

    /// Finds the next node that may need trimming: the first from the offset `at` up to `bound` that has a production,
    /// and whose last child is empty or ends before the node does. Returns it with the offset after it.
    pub fn next_to_trim(&self, mut at: usize, bound: usize) -> Option<(NodeId, usize)> {
        while at < bound {
            let word = self.words[at];
            // Productions and terminals alternate unpredictably, so their count is computed without a branch.
            let count = if word >> KIND_SHIFT > 1 {
                self.children(NodeId::new(at)).len()
            } else {
                (word >> COUNT_SHIFT) as usize * (1 - (word >> KIND_SHIFT) as usize)
            };
            let node = at;
            let after = at + HEAD + count;
            let end = self.words[at + 2];
            let last = std::hint::select_unpredictable(count > 0, self.words[after - 1] as usize, node);
            at = after;
            if (count > 0) & ((self.words[last + 2] < end) | (self.words[last + 1] == end)) && word >> KIND_SHIFT == 0 {
                return Some((NodeId::new(node), after));
            }
        }
        None
    }

    /// Reads a word of each cache line from the offset `from` up to `node`.
    pub fn read_ahead(&self, from: usize, node: NodeId) {
        const WORDS_PER_LINE: usize = 16;
        let words = self.words.get(from..node.index()).unwrap_or_default();
        std::hint::black_box(words.iter().step_by(WORDS_PER_LINE).fold(0, |all, word| all ^ word));
    }

    pub fn set_end(&mut self, node: NodeId, end: u32) {
        self.words[node.index() + 2] = end;
    }

    pub fn set_child(&mut self, node: NodeId, index: usize, child: NodeId) {
        self.words[node.index() + HEAD + index] = child.0;
    }

    /// Frees the tables of packed readings, once the filter has turned those into ambiguity nodes.
    pub fn drop_packing(&mut self) {
        self.packed = FxHashMap::default();
        self.packed_readings = FxHashSet::default();
    }

    #[inline]
    pub fn tag(&self, node: NodeId) -> Tag {
        let word = self.words[node.index()];
        match word >> KIND_SHIFT {
            0 => Tag::Production(ProductionId(word & ((1 << COUNT_SHIFT) - 1))),
            1 => Tag::Terminal(SymbolId(word & PAYLOAD)),
            2 => Tag::Ambiguity,
            _ if word & 1 << COUNT_SHIFT == 0 => Tag::Root,
            _ => Tag::Cycle,
        }
    }

    #[inline]
    pub fn start(&self, node: NodeId) -> u32 {
        self.words[node.index() + 1]
    }

    #[inline]
    pub fn end(&self, node: NodeId) -> u32 {
        self.words[node.index() + 2]
    }

    #[inline(always)]
    pub fn children(&self, node: NodeId) -> impl DoubleEndedIterator<Item = NodeId> + ExactSizeIterator + Clone {
        let word = self.words[node.index()];
        let count = match word >> KIND_SHIFT {
            0 => word >> COUNT_SHIFT,
            1 => 0,
            2 => word & PAYLOAD,
            _ => word & 1,
        };
        self.words[node.index() + HEAD..][..count as usize].iter().map(|&child| NodeId(child))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_reading_is_packed_only_once() {
        let mut forest = Forest::default();
        let leaf = forest.add(Tag::Terminal(SymbolId(7)), 0, 1, []);
        let [first, second] = [1, 2].map(|id| Tag::Production(ProductionId(id)));
        let node = forest.add(first, 0, 1, [leaf, NodeId::NONE]);
        for tag in [first, second, second] {
            forest.pack(node, tag, &[leaf]);
        }
        assert_eq!(Vec::from_iter(forest.children(node)), [leaf]);
        assert_eq!(Vec::from_iter(forest.packed[&node].iter().map(|&reading| forest.tag(reading))), [second]);
    }
}
