//! The arena that holds the nodes of one parse.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::grammar::{ProductionId, SymbolId};

crate::index_type!(
    /// A node's offset in its forest.
    pub NodeId
);

impl NodeId {
    /// Stands where a member has no node.
    pub(crate) const NONE: NodeId = NodeId(u32::MAX);
}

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

const KIND_SHIFT: u32 = 30;
const COUNT_SHIFT: u32 = 18;
const PAYLOAD: u32 = (1 << KIND_SHIFT) - 1;
const HEAD: usize = 3;

/// A node is a run of words: its tag and number of children, its start, its end, and its children.
#[derive(Default)]
pub(crate) struct Forest {
    words: Vec<u32>,
    /// The further readings of a node's symbol and stretch.
    pub packed: FxHashMap<NodeId, Vec<NodeId>>,
    packed_readings: FxHashSet<(NodeId, u64)>,
}

impl Forest {
    /// Ambiguous text can need far more nodes than it has bytes.
    const MAX_WORDS: usize = 1 << 30;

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

    pub fn size(&self) -> usize {
        self.words.len()
    }

    pub fn is_full(&self) -> bool {
        self.words.len() + self.packed_readings.len() * 8 > Forest::MAX_WORDS
    }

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

    /// The first node from `at` up to `bound` whose last child is empty or ends before it does, and the offset after it.
    pub fn next_loose(&self, mut at: usize, bound: usize) -> Option<(NodeId, usize)> {
        while at < bound {
            let word = self.words[at];
            // Few nodes are loose, and their kinds follow no pattern, so the usual ones are passed without a branch.
            let count = if word >> KIND_SHIFT > 1 {
                self.children(NodeId::new(at)).len()
            } else {
                (word >> COUNT_SHIFT) as usize * (1 - (word >> KIND_SHIFT) as usize)
            };
            let (node, after, end) = (at, at + HEAD + count, self.words[at + 2]);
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

    pub fn drop_packing(&mut self) {
        (self.packed, self.packed_readings) = Default::default();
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
