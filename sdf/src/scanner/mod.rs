//! The scanner: a deterministic automaton for tokens, whose states are built when a text first reaches them.
//!
//! The parser needs a different set of tokens in each of its states, and a text visits few of them, so building whole
//! automata would be wasted work. Brzozowski's derivatives (*Derivatives of Regular Expressions*, 1964) give one
//! transition at a time: a state is a list of tokens, each with the regular expression for what remains of it, and the
//! next state holds the derivatives of those expressions.
//!
//! Ours differs from a usual scanner in two ways. It reports every offset at which a token can end, since in SDF only
//! follow restrictions ask for the longest match. And because a restriction looks at the next character, it is a
//! transition and not a state that accepts.

mod regex;
mod regular;

use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use regex::{LetterId, Regexes, RegularPart};
pub(crate) use regex::{RegexId, matches_lookahead};

use crate::grammar::Grammar;
use crate::syntax::CharClass;

crate::index_type!(
    /// A set of tokens that end at the same offset. [`Scanner::accepted`] lists them.
    pub(crate) AcceptId
);

/// A state of the automaton, as the offset of its row in the transition table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct DfaState(u32);

impl DfaState {
    /// The state in which no token can go on.
    pub const DEAD: DfaState = DfaState(0);
}

/// The width of a row: a column for each ASCII character, and one for any other byte and for the end of the text. That
/// last column stays unknown, so it always leads to the slow path.
const ROW: usize = 129;
/// The flag of a transition that has been computed.
const KNOWN: u32 = 2;
/// The flag of a transition before whose character some token ends.
const ACCEPTS: u32 = 1;

#[derive(Clone, Copy, Default)]
struct Transition {
    /// The row of the next state, shifted left by two bits for [`KNOWN`] and [`ACCEPTS`].
    next: u32,
    /// The [`AcceptId`] of the tokens that end before the character.
    accepted: u32,
}

/// The automaton for the tokens of one grammar. It only grows, so a [`DfaState`] or an [`AcceptId`] stays valid.
pub(crate) struct Scanner {
    grammar: Arc<Grammar>,
    regexes: Regexes,
    /// By symbol, once it has been worked out.
    regular_parts: Vec<Option<RegularPart>>,
    /// By state: the number of each token that can still match, with the expression for the rest of it.
    states: IndexSet<Box<[(u32, RegexId)]>, FxBuildHasher>,
    accept_sets: IndexSet<Box<[u32]>, FxBuildHasher>,
    /// [`ROW`] transitions for each state. One is filled in only if its byte alone decides it.
    rows: Vec<Transition>,
    /// All other transitions, by row and letter: those beyond ASCII, and those that depend on a longer lookahead.
    other_transitions: FxHashMap<(u32, LetterId), Transition>,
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
            other_transitions: FxHashMap::default(),
        };
        // The first state is the dead one.
        scanner.start(Vec::new());
        scanner
    }

    /// The state that scans for `tokens`, each of which is given with the number to report it by.
    pub fn start(&mut self, mut tokens: Vec<(u32, RegexId)>) -> DfaState {
        tokens.retain(|&(_, regex)| regex != Regexes::FAIL);
        let (index, is_new) = self.states.insert_full(tokens.into());
        if is_new {
            self.rows.resize(self.rows.len() + ROW, Transition::default());
        }
        DfaState((index * ROW) as u32)
    }

    /// The numbers of the tokens in `set`.
    pub fn accepted(&self, set: AcceptId) -> &[u32] {
        &self.accept_sets[set.index()]
    }

    /// Scans from the offset `from`, and calls `found` with each set of tokens that end somewhere and the offset of
    /// that end, in ascending order.
    #[inline(always)]
    pub fn scan(&mut self, start: DfaState, text: &str, from: usize, mut found: impl FnMut(AcceptId, usize)) {
        let mut row = start.0;
        let mut at = from;
        while row != DfaState::DEAD.0 {
            let (transition, width) = self.step(row, text, at);
            if transition.next & ACCEPTS != 0 {
                found(AcceptId(transition.accepted), at);
            }
            row = transition.next >> 2;
            at += width;
        }
    }

    /// The offset of the character at which a scan from `from` dies, or `None` if it finds a token before that.
    pub fn failure(&mut self, start: DfaState, text: &str, from: usize) -> Option<usize> {
        let mut row = start.0;
        let mut at = from;
        loop {
            let (transition, width) = self.step(row, text, at);
            if transition.next & ACCEPTS != 0 {
                return None;
            }
            row = transition.next >> 2;
            if row == DfaState::DEAD.0 {
                return Some(at);
            }
            at += width;
        }
    }

    /// Whether a scan of `text` could go on into `next`, or end differently because of it.
    pub fn depends_on(&mut self, start: DfaState, text: &str, next: char) -> bool {
        let joined = format!("{text}{next}");
        let mut row = start.0;
        for (at, _) in text.char_indices() {
            row = self.step(row, &joined, at).0.next >> 2;
        }
        let (before_next, _) = self.step(row, &joined, text.len());
        let (before_end, _) = self.step(row, text, text.len());
        before_next.next >> 2 != DfaState::DEAD.0
            || before_next.accepted != before_end.accepted
            || self.regexes.needs_context(next as u32)
    }

    /// The transition on the character at `at`, and that character's length in bytes.
    #[inline(always)]
    fn step(&mut self, row: u32, text: &str, at: usize) -> (Transition, usize) {
        let column = text.as_bytes().get(at).map_or(ROW - 1, |&byte| usize::from(byte).min(ROW - 1));
        let transition = self.rows[row as usize + column];
        if transition.next & KNOWN == 0 { self.find_transition(row, text, at) } else { (transition, 1) }
    }

    /// The slow path of [`Scanner::step`]: looks the transition up by its letter, or computes and stores it.
    #[inline(never)]
    fn find_transition(&mut self, row: u32, text: &str, at: usize) -> (Transition, usize) {
        let next = text[at..].chars().next();
        let point = next.map_or(CharClass::EOF, u32::from);
        let letter = self.regexes.letter(point, &text[at..]);
        let width = next.map_or(0, char::len_utf8);
        if let Some(&transition) = self.other_transitions.get(&(row, letter)) {
            return (transition, width);
        }
        let transition = self.derive(row, letter);
        let looks_far = self.states[row as usize / ROW].iter().any(|&(_, regex)| self.regexes.looks_far(regex));
        if (point as usize) < ROW - 1 && !(looks_far && self.regexes.needs_context(point)) {
            self.rows[row as usize + point as usize] = transition;
        } else {
            self.other_transitions.insert((row, letter), transition);
        }
        (transition, width)
    }

    /// Computes a transition: which tokens end before `letter`, and the derivatives of all tokens by it.
    fn derive(&mut self, row: u32, letter: LetterId) -> Transition {
        let tokens = self.states[row as usize / ROW].clone();
        let ending = tokens.iter().filter(|&&(_, regex)| self.regexes.ends_before(regex, letter));
        let ending: Box<[u32]> = ending.map(|&(token, _)| token).collect();
        let flags = if ending.is_empty() { KNOWN } else { KNOWN | ACCEPTS };
        let going_on = tokens.iter().map(|&(token, regex)| (token, self.regexes.derivative(regex, letter))).collect();
        Transition {
            next: self.start(going_on).0 << 2 | flags,
            accepted: self.accept_sets.insert_full(ending).0 as u32,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{grammar, symbol};

    /// Where a token of the lexical sort `T` can end if it starts `text`.
    fn ends(sections: &str, text: &str) -> Vec<usize> {
        let grammar = grammar(sections);
        let mut scanner = Scanner::new(&grammar);
        let (start, _) = scanner.start_symbol(symbol(&grammar, "<T-LEX>"));
        let mut ends = Vec::new();
        scanner.scan(start, text, 0, |_, end| ends.push(end));
        ends
    }

    #[test]
    fn every_length_is_reported_unless_a_restriction_forbids_it() {
        assert_eq!(ends("lexical syntax [a-z]+ -> T", "abc;"), [1, 2, 3]);
        assert_eq!(ends("lexical syntax [a-z]+ -> T  lexical restrictions T -/- [a-z]", "abc;"), [3]);
    }

    #[test]
    fn a_reject_removes_one_length() {
        assert_eq!(ends(r#"lexical syntax [a-z]+ -> T  "if" -> T {reject}"#, "iffy"), [1, 3, 4]);
    }

    #[test]
    fn a_restriction_can_look_several_characters_ahead() {
        // One state meets `.` twice, and must not reuse the first transition.
        let dotted = r"lexical syntax [0-9\.]+ -> T  lexical restrictions T -/- [\.].[\.]";
        assert_eq!(ends(dotted, "1.2..3"), [1, 2, 4, 5, 6]);
    }

    #[test]
    fn offsets_count_bytes() {
        assert_eq!(ends("lexical syntax ~[a]+ -> T", "é€a"), [2, 5]);
    }

    #[test]
    fn states_are_built_on_demand_and_reused() {
        let grammar = grammar(r#"lexical syntax "ab" -> T  "xyz" -> T"#);
        let mut scanner = Scanner::new(&grammar);
        let (start, _) = scanner.start_symbol(symbol(&grammar, "<T-LEX>"));
        assert_eq!(scanner.states.len(), 2);
        for _ in 0..2 {
            assert_eq!(scanner.failure(start, "ab", 0), None);
            assert_eq!(scanner.states.len(), 4);
        }
        assert_eq!(scanner.failure(start, "xy!", 0), Some(2));
    }
}
