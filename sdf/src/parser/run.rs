//! The state of one parse, and how it looks at the text.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::budget::{Meter, STEPS_PER_CHECK};
use super::graph::Graph;
use crate::grammar::{Grammar, SymbolId};
use crate::scanner::{AcceptId, DfaState, Scanner, looks_like};
use crate::tables::{ClassId, Goal, Output, Rule, Spacing, StateId, Tables, TerminalId};
use crate::tree::{Forest, NodeId, Tag};

pub(super) type Ends = SmallVec<[u32; 4]>;

/// The ends of irregular goals, by symbol and start.
pub(super) type Memo = FxHashMap<(SymbolId, u32), Ends>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mode {
    Tree,
    /// Accepts wherever the goal can end.
    Prefixes,
    /// Builds nothing, and from this offset on keeps every stack, to explain an error.
    Diagnosis(usize),
}

/// An entry of the plain stack: a state, with the node that led to it and that node's end.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub state: StateId,
    pub node: NodeId,
    pub end: u32,
}

#[derive(Clone, Copy)]
pub(super) struct Candidate {
    pub tokens: AcceptId,
    pub start: u32,
    pub end: u32,
}

/// What the text offers at the current position.
pub(super) struct Offer {
    pub class: ClassId,
    pub candidates: Vec<Candidate>,
    pub gap_ends: Vec<u32>,
    has_scanned_gap: bool,
}

pub(super) struct Run<'a> {
    pub tables: &'a mut Tables,
    pub text: &'a str,
    memo: &'a mut Memo,
    meter: &'a Meter,
    steps_until_check: u32,
    pub mode: Mode,
    gap: Goal,
    pub offer: Offer,
    pub stack: Vec<Entry>,
    pub graph: Graph,
    pub forest: Forest,
    pub accepted: SmallVec<[(u32, NodeId); 2]>,
    /// The end of the last token that was shifted.
    pub furthest: usize,
}

impl<'a> Run<'a> {
    pub fn new(tables: &'a mut Tables, text: &'a str, memo: &'a mut Memo, meter: &'a Meter, mode: Mode) -> Run<'a> {
        Run {
            gap: tables.rules.goals[&Grammar::GAP],
            tables,
            text,
            memo,
            meter,
            steps_until_check: STEPS_PER_CHECK,
            mode,
            offer: Offer {
                class: ClassId::NOTHING,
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

    pub fn parse(&mut self, start: StateId, from: usize) {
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

    #[cold]
    fn check_budget(&mut self) -> bool {
        let memo = self.memo.capacity() * size_of::<((SymbolId, u32), Ends)>();
        let bytes = self.text.len() + self.forest.bytes() + self.graph.bytes() + size_of_val(&self.stack[..]) + memo;
        self.meter.check(bytes, self.forest.is_full());
        self.steps_until_check = if self.meter.is_spent() { 1 } else { STEPS_PER_CHECK };
        self.meter.is_spent()
    }

    pub fn ends_of_item(mut self, start: StateId, from: usize) -> Ends {
        self.parse(start, from);
        let mut ends: Ends = self.accepted.iter().map(|&(end, _)| end).collect();
        ends.dedup();
        ends
    }

    #[inline(always)]
    pub fn clear_offer(&mut self) {
        self.offer.class = ClassId::NOTHING;
        self.offer.candidates.clear();
        self.offer.gap_ends.clear();
        self.offer.has_scanned_gap = false;
    }

    /// Adds to the offer what `state` can use at `position`.
    #[inline(always)]
    pub fn look(&mut self, state: StateId, position: u32) {
        let scans = self.tables.scans(state);
        let mut has_scanned_here = false;
        if scans.expects_gap {
            self.scan_gap(position);
            for index in 0..self.offer.gap_ends.len() {
                let end = self.offer.gap_ends[index];
                has_scanned_here |= end == position;
                let (scan, spacing) =
                    if end == position { (scans.either, Spacing::Either) } else { (scans.spaced, Spacing::Spaced) };
                self.scan_tokens(scan, end, spacing);
            }
        }
        if !has_scanned_here {
            self.scan_tokens(scans.adjacent, position, Spacing::Adjacent);
        }
    }

    #[inline(always)]
    pub fn scan_gap(&mut self, position: u32) {
        if std::mem::replace(&mut self.offer.has_scanned_gap, true) {
            return;
        }
        if self.gap.item.is_some() {
            let ends = self.ends_of(Grammar::GAP, position);
            return self.offer.gap_ends.extend(ends);
        }
        let ends = &mut self.offer.gap_ends;
        self.tables.scanner.scan(self.gap.scan, self.text, position as usize, |_, end| ends.push(end as u32));
    }

    #[inline(always)]
    fn scan_tokens(&mut self, scan: DfaState, start: u32, spacing: Spacing) {
        let candidates = &mut self.offer.candidates;
        let known = candidates.len();
        self.tables.scanner.scan(scan, self.text, start as usize, |tokens, end| {
            candidates.push(Candidate { tokens, start, end: end as u32 });
        });
        for candidate in &candidates[known..] {
            let class = self.tables.class_of(candidate.tokens, spacing);
            self.offer.class = self.tables.union(self.offer.class, class);
        }
        if start as usize == self.text.len() || self.mode == Mode::Prefixes {
            let class = self.tables.class_of_end(spacing);
            self.offer.class = self.tables.union(self.offer.class, class);
        }
    }

    /// The ends of the offered tokens of `terminal` that start at `position`.
    pub fn ends_of_terminal(&self, terminal: TerminalId, position: u32) -> impl Iterator<Item = u32> {
        let is_wanted = move |candidate: &&Candidate| {
            candidate.start == position && self.tables.scanner.accepted(candidate.tokens).contains(&terminal.0)
        };
        self.offer.candidates.iter().filter(is_wanted).map(|candidate| candidate.end)
    }

    /// Where layout, or what a reject removes, can end. A goal that needs itself at the same place finds nothing.
    fn ends_of(&mut self, symbol: SymbolId, start: u32) -> Ends {
        let goal = self.tables.rules.goals[&symbol];
        let mut found: SmallVec<[(AcceptId, u32); 4]> = SmallVec::new();
        self.tables.scanner.scan(goal.scan, self.text, start as usize, |tokens, end| found.push((tokens, end as u32)));
        let is_irregular =
            found.iter().any(|&(tokens, _)| self.tables.scanner.accepted(tokens).contains(&Scanner::IRREGULAR));
        let Some(item) = goal.item.filter(|_| is_irregular) else {
            return found.into_iter().map(|(_, end)| end).collect();
        };
        if let Some(known) = self.memo.get(&(symbol, start)) {
            return known.clone();
        }
        self.memo.insert((symbol, start), Ends::new());
        let state = self.tables.state(vec![item]);
        let run = Run::new(self.tables, self.text, self.memo, self.meter, Mode::Prefixes);
        let ends = crate::deep(|| run.ends_of_item(state, start as usize));
        self.memo.insert((symbol, start), ends.clone());
        ends
    }

    /// Whether the restrictions and rejects of the rule's result allow it this stretch.
    #[inline(always)]
    pub fn allows(&mut self, rule: &Rule, start: u32, end: u32) -> bool {
        !rule.is_filtered || rule.result.is_none_or(|result| self.passes_filters(result, start, end))
    }

    fn passes_filters(&mut self, symbol: SymbolId, start: u32, end: u32) -> bool {
        let (grammar, rest) = (&self.tables.grammar, &self.text[end as usize..]);
        !grammar.restrictions_of(symbol).iter().any(|lookahead| looks_like(lookahead, rest))
            && !grammar.rejected(symbol).is_some_and(|rejected| self.ends_of(rejected, start).contains(&end))
    }

    #[inline(always)]
    pub fn builds(&self, output: Output) -> bool {
        output != Output::Nothing && self.mode == Mode::Tree
    }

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

pub(super) fn tag_of(rule: &Rule) -> Tag {
    rule.production.map_or(Tag::Root, Tag::Production)
}
