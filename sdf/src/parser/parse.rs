//! The state of one parse, which the linear parser, the generalized parser and error recovery share.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::budget::{Meter, STEPS_PER_CHECK};
use super::stack::{Entry, Graph};
use crate::grammar::{Grammar, SymbolId};
use crate::scanner::AcceptId;
use crate::tables::{Goal, Output, Rule, StateId, Tables, TerminalId, TokenSetId};
use crate::tree::{Forest, NodeId, Tag};

/// The offsets at which a symbol can end, in ascending order.
pub(super) type Ends = SmallVec<[u32; 4]>;

/// The results of the nested parses for [`Goal`]s that are not regular, by symbol and start.
pub(super) type Memo = FxHashMap<(SymbolId, u32), Ends>;

/// What a parse is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mode {
    /// Builds the forest of the whole text.
    Tree,
    /// Builds nothing, and accepts at every offset where the start symbol can end.
    Prefixes,
    /// Builds nothing, and from this offset on stays on the graph. The graph keeps every stack, so error recovery can
    /// try several continuations from one place.
    Diagnosis(usize),
}

/// The tokens that match the text from `start` to `end`.
#[derive(Clone, Copy)]
pub(super) struct Candidate {
    pub tokens: AcceptId,
    pub start: u32,
    pub end: u32,
}

/// What the scanner has found at the parser's position.
pub(super) struct Scanned {
    /// The union of the terminals of all candidates, which selects the action.
    pub token_set: TokenSetId,
    /// Each starts at the position or at one of `gap_ends`.
    pub candidates: Vec<Candidate>,
    /// Where layout that starts at the position can end.
    pub gap_ends: Vec<u32>,
    pub has_scanned_gap: bool,
}

/// One parse of one text.
///
/// Offsets count from the start of the source. `text` is the source cut off where the parse must end.
pub(super) struct Parse<'a> {
    pub tables: &'a mut Tables,
    pub text: &'a str,
    pub memo: &'a mut Memo,
    pub meter: &'a Meter,
    steps_until_check: u32,
    pub mode: Mode,
    /// How to scan layout, copied from the tables to save a look-up at every token.
    pub gap: Goal,
    pub scanned: Scanned,
    pub stack: Vec<Entry>,
    pub graph: Graph,
    pub forest: Forest,
    /// The offsets at which the start symbol was accepted, each with its node.
    pub accepted: SmallVec<[(u32, NodeId); 2]>,
    /// The end of the furthest token that was shifted.
    pub furthest: usize,
}

impl<'a> Parse<'a> {
    pub fn new(tables: &'a mut Tables, text: &'a str, memo: &'a mut Memo, meter: &'a Meter, mode: Mode) -> Parse<'a> {
        Parse {
            gap: tables.rules.goals[&Grammar::GAP],
            tables,
            text,
            memo,
            meter,
            steps_until_check: STEPS_PER_CHECK,
            mode,
            scanned: Scanned {
                token_set: TokenSetId::NOTHING,
                candidates: Vec::new(),
                gap_ends: Vec::new(),
                has_scanned_gap: false,
            },
            stack: Vec::new(),
            graph: Graph::default(),
            forest: if mode == Mode::Tree {
                Forest::with_room_for(text.len(), meter.memory())
            } else {
                Forest::default()
            },
            accepted: SmallVec::new(),
            furthest: 0,
        }
    }

    /// Parses from the state `start` at the offset `from`, changing between the plain stack and the graph as needed.
    pub fn run(&mut self, start: StateId, from: usize) {
        self.furthest = from;
        self.stack.push(Entry { state: start, node: NodeId::NONE, end: from as u32 });
        while self.parse_linearly() && self.parse_forks() {}
    }

    /// Counts a step of work, and tells whether the budget is spent.
    #[inline(always)]
    pub fn is_over_budget(&mut self) -> bool {
        self.steps_until_check -= 1;
        self.steps_until_check == 0 && self.check_budget()
    }

    /// Consults the meter. Once the budget is spent every step comes here, so every later step reports it too.
    #[cold]
    fn check_budget(&mut self) -> bool {
        let memo = self.memo.capacity() * size_of::<((SymbolId, u32), Ends)>();
        let bytes = self.text.len() + self.forest.bytes() + self.graph.bytes() + size_of_val(&self.stack[..]) + memo;
        self.meter.check(bytes, self.forest.is_full());
        self.steps_until_check = if self.meter.is_spent() { 1 } else { STEPS_PER_CHECK };
        self.meter.is_spent()
    }

    /// Parses from the state `start` at the offset `from`, and returns each offset at which that accepts.
    pub fn ends_of_item(mut self, start: StateId, from: usize) -> Ends {
        self.run(start, from);
        let mut ends: Ends = self.accepted.iter().map(|&(end, _)| end).collect();
        ends.dedup();
        ends
    }

    /// Whether a shift or a reduction with this `output` adds a node to the forest.
    #[inline(always)]
    pub fn builds(&self, output: Output) -> bool {
        output != Output::Nothing && self.mode == Mode::Tree
    }

    /// Adds the node for a token, if it gets one.
    #[inline(always)]
    pub fn leaf(&mut self, terminal: TerminalId, start: u32, end: u32) -> NodeId {
        let terminal = &self.tables.rules.terminals[terminal.index()];
        if self.builds(terminal.output) {
            self.forest.add(Tag::Terminal(terminal.symbol), start, end, [])
        } else {
            NodeId::NONE
        }
    }
}

/// The tag of the nodes that `rule` makes.
pub(super) fn tag_of(rule: &Rule) -> Tag {
    rule.production.map_or(Tag::Root, Tag::Production)
}
