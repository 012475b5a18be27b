//! Scans tokens with a DFA whose states are built as the text visits them.
//!
//! A DFA state is a set of tokens, each with the derivative of its regular expression. A scan reports every length
//! at which a token may end: longest match is something that follow restrictions say, not the scanner.

mod regex;
mod regular;

use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

pub(crate) use regex::RegexId;
use regex::{LetterId, Regexes};
use regular::RegularPart;

use crate::grammar::Grammar;
use crate::syntax::CharClass;

crate::index_type!(
    /// A set of tokens that end at one place.
    pub(crate) AcceptId
);

/// The offset of a state's row in the transition table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct DfaState(u32);

impl DfaState {
    pub const DEAD: DfaState = DfaState(0);
}

/// A column for each ASCII character, and one for all other bytes that is never filled.
const ROW: usize = 129;
const KNOWN: u32 = 2;
const ACCEPTS: u32 = 1;

/// A transition: the next state's row shifted past the two flags, and what ends before the character.
#[derive(Clone, Copy, Default)]
struct Move {
    next: u32,
    accepted: u32,
}

pub(crate) struct Scanner {
    grammar: Arc<Grammar>,
    regexes: Regexes,
    regular_parts: Vec<Option<RegularPart>>,
    states: IndexSet<Box<[(u32, RegexId)]>, FxBuildHasher>,
    accept_sets: IndexSet<Box<[u32]>, FxBuildHasher>,
    rows: Vec<Move>,
    /// The moves that depend on more than one byte of the text.
    other_moves: FxHashMap<(u32, LetterId), Move>,
}

impl Scanner {
    pub fn new(grammar: &Arc<Grammar>) -> Scanner {
        let lookaheads = grammar.symbol_ids().flat_map(|symbol| grammar.restrictions_of(symbol));
        let mut scanner = Scanner {
            grammar: grammar.clone(),
            regexes: Regexes::new(lookaheads),
            regular_parts: vec![None; grammar.symbol_ids().len()],
            states: IndexSet::default(),
            accept_sets: IndexSet::default(),
            rows: Vec::new(),
            other_moves: FxHashMap::default(),
        };
        scanner.start(Vec::new());
        scanner
    }

    /// The state that scans these tokens, each given with the number to report it by.
    pub fn start(&mut self, mut tokens: Vec<(u32, RegexId)>) -> DfaState {
        tokens.retain(|&(_, regex)| regex != Regexes::FAIL);
        let (index, is_new) = self.states.insert_full(tokens.into());
        if is_new {
            self.rows.resize(self.rows.len() + ROW, Move::default());
        }
        DfaState((index * ROW) as u32)
    }

    pub fn accepted(&self, set: AcceptId) -> &[u32] {
        &self.accept_sets[set.index()]
    }

    /// Calls `found` with each offset at which tokens that start at `from` end, and with those tokens.
    #[inline(always)]
    pub fn scan(&mut self, start: DfaState, text: &str, from: usize, mut found: impl FnMut(AcceptId, usize)) {
        let (mut row, mut at) = (start.0, from);
        while row != DfaState::DEAD.0 {
            let (step, width) = self.step(row, text, at);
            if step.next & ACCEPTS != 0 {
                found(AcceptId(step.accepted), at);
            }
            row = step.next >> 2;
            at += width;
        }
    }

    /// The offset of the character at which a scan from `from` stops, unless it finds a token.
    pub fn failure(&mut self, start: DfaState, text: &str, from: usize) -> Option<usize> {
        let (mut row, mut at) = (start.0, from);
        loop {
            let (step, width) = self.step(row, text, at);
            row = step.next >> 2;
            if step.next & ACCEPTS != 0 || row == DfaState::DEAD.0 {
                return Some(at).filter(|_| step.next & ACCEPTS == 0);
            }
            at += width;
        }
    }

    /// Whether a scan of `text` could go on into `next`, or end differently because of it.
    pub fn depends_on(&mut self, start: DfaState, text: &str, next: char) -> bool {
        let joined = format!("{text}{next}");
        let row = text.char_indices().fold(start.0, |row, (at, _)| self.step(row, &joined, at).0.next >> 2);
        let (before_next, before_end) = (self.step(row, &joined, text.len()).0, self.step(row, text, text.len()).0);
        before_next.next >> 2 != DfaState::DEAD.0
            || before_next.accepted != before_end.accepted
            || self.regexes.needs_context(next as u32)
    }

    /// The move on the character at `at`, and that character's length.
    #[inline(always)]
    fn step(&mut self, row: u32, text: &str, at: usize) -> (Move, usize) {
        let column = text.as_bytes().get(at).map_or(ROW - 1, |&byte| usize::from(byte).min(ROW - 1));
        let step = self.rows[row as usize + column];
        if step.next & KNOWN == 0 { self.find_move(row, text, at) } else { (step, 1) }
    }

    #[inline(never)]
    fn find_move(&mut self, row: u32, text: &str, at: usize) -> (Move, usize) {
        let next = text[at..].chars().next();
        let point = next.map_or(CharClass::EOF, u32::from);
        let letter = self.regexes.letter(point, &text[at..]);
        let width = next.map_or(0, char::len_utf8);
        if let Some(&step) = self.other_moves.get(&(row, letter)) {
            return (step, width);
        }
        let step = self.derive(row, letter);
        let looks_far = self.states[row as usize / ROW].iter().any(|&(_, regex)| self.regexes.looks_far(regex));
        if (point as usize) < ROW - 1 && !(looks_far && self.regexes.needs_context(point)) {
            self.rows[row as usize + point as usize] = step;
        } else {
            self.other_moves.insert((row, letter), step);
        }
        (step, width)
    }

    fn derive(&mut self, row: u32, letter: LetterId) -> Move {
        let tokens = self.states[row as usize / ROW].clone();
        let ending = tokens.iter().filter(|&&(_, regex)| self.regexes.ends_before(regex, letter));
        let ending: Box<[u32]> = ending.map(|&(token, _)| token).collect();
        let flags = if ending.is_empty() { KNOWN } else { KNOWN | ACCEPTS };
        let going_on = tokens.iter().map(|&(token, regex)| (token, self.regexes.derivative(regex, letter))).collect();
        Move { next: self.start(going_on).0 << 2 | flags, accepted: self.accept_sets.insert_full(ending).0 as u32 }
    }
}

/// Whether `text` starts with the characters of `lookahead`.
pub(crate) fn looks_like(lookahead: &[CharClass], text: &str) -> bool {
    let points = text.chars().map(u32::from).chain([CharClass::EOF]);
    lookahead.iter().zip(points).take_while(|&(class, point)| class.contains(point)).count() == lookahead.len()
}
