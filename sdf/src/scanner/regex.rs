//! Regular expressions with difference and follow restrictions, and their Brzozowski derivatives.
//!
//! A restriction looks at text that the expression does not consume. So a derivative is taken not by a character
//! but by a *letter*: the character, and which of the grammar's longer lookaheads hold at it.

use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use super::looks_like;
use crate::deep;
use crate::syntax::{CharClass, Lookahead};

crate::index_type!(pub(crate) RegexId);
crate::index_type!(pub(super) LetterId);

const ASCII: u32 = 128;

#[derive(Clone, PartialEq, Eq, Hash)]
enum Regex {
    Fail,
    Empty,
    Char(char),
    Class(Arc<CharClass>),
    /// Matches nothing but the empty text, unless the lookahead with this index follows.
    NotBefore(usize),
    Sequence(RegexId, RegexId),
    Choice(Arc<[RegexId]>),
    Star(RegexId),
    Without(RegexId, RegexId),
}

#[derive(PartialEq, Eq, Hash)]
struct Letter {
    point: u32,
    long_lookaheads: SmallVec<[u32; 2]>,
}

pub(super) struct Regexes {
    all: IndexSet<Regex, FxBuildHasher>,
    /// Whether each expression matches the empty text before some letter.
    may_be_empty: Vec<bool>,
    /// Whether the derivative of each can depend on more than one character.
    looks_far: Vec<bool>,
    lookaheads: IndexSet<Lookahead, FxBuildHasher>,
    /// For each ASCII character those that can start with it, and then all.
    long_lookaheads: Vec<Vec<u32>>,
    letters: IndexSet<Letter, FxBuildHasher>,
    derivatives: FxHashMap<(RegexId, LetterId), RegexId>,
}

impl Regexes {
    pub const FAIL: RegexId = RegexId(0);
    pub const EMPTY: RegexId = RegexId(1);

    pub fn new<'a>(lookaheads: impl Iterator<Item = &'a Lookahead>) -> Regexes {
        let lookaheads: IndexSet<Lookahead, FxBuildHasher> = lookaheads.cloned().collect();
        let long = || (0..lookaheads.len() as u32).filter(|&index| lookaheads[index as usize].len() > 1);
        let starting_with =
            |point| long().filter(|&index| point == ASCII || lookaheads[index as usize][0].contains(point)).collect();
        Regexes {
            all: [Regex::Fail, Regex::Empty].into_iter().collect(),
            may_be_empty: vec![false, true],
            looks_far: vec![false; 2],
            long_lookaheads: (0..=ASCII).map(starting_with).collect(),
            lookaheads,
            letters: IndexSet::default(),
            derivatives: FxHashMap::default(),
        }
    }

    fn intern(&mut self, regex: Regex) -> RegexId {
        let may_be_empty = match &regex {
            Regex::Fail | Regex::Char(_) | Regex::Class(_) => false,
            Regex::Empty | Regex::NotBefore(_) | Regex::Star(_) => true,
            Regex::Sequence(first, rest) => self.may_be_empty(*first) && self.may_be_empty(*rest),
            Regex::Choice(options) => options.iter().any(|&option| self.may_be_empty(option)),
            Regex::Without(kept, _) => self.may_be_empty(*kept),
        };
        let looks_far = match &regex {
            Regex::Fail | Regex::Empty | Regex::Char(_) | Regex::Class(_) => false,
            Regex::NotBefore(index) => self.lookaheads[*index].len() > 1,
            Regex::Sequence(first, rest) => {
                self.looks_far(*first) || self.may_be_empty(*first) && self.looks_far(*rest)
            }
            Regex::Choice(options) => options.iter().any(|&option| self.looks_far(option)),
            Regex::Star(inner) => self.looks_far(*inner),
            Regex::Without(kept, removed) => self.looks_far(*kept) || self.looks_far(*removed),
        };
        let (index, is_new) = self.all.insert_full(regex);
        if is_new {
            self.may_be_empty.push(may_be_empty);
            self.looks_far.push(looks_far);
        }
        RegexId::new(index)
    }

    pub fn may_be_empty(&self, regex: RegexId) -> bool {
        self.may_be_empty[regex.index()]
    }

    pub fn looks_far(&self, regex: RegexId) -> bool {
        self.looks_far[regex.index()]
    }

    pub fn char(&mut self, c: char) -> RegexId {
        self.intern(Regex::Char(c))
    }

    pub fn class(&mut self, class: Arc<CharClass>) -> RegexId {
        self.intern(Regex::Class(class))
    }

    pub fn not_before(&mut self, lookahead: &Lookahead) -> RegexId {
        self.lookaheads.get_index_of(lookahead).map_or(Regexes::EMPTY, |index| self.intern(Regex::NotBefore(index)))
    }

    pub fn sequence(&mut self, first: RegexId, rest: RegexId) -> RegexId {
        match (first, rest) {
            (Regexes::FAIL, _) | (_, Regexes::FAIL) => Regexes::FAIL,
            (Regexes::EMPTY, only) | (only, Regexes::EMPTY) => only,
            _ => self.intern(Regex::Sequence(first, rest)),
        }
    }

    pub fn concatenation(&mut self, parts: &[RegexId]) -> RegexId {
        parts.iter().rfold(Regexes::EMPTY, |rest, &part| self.sequence(part, rest))
    }

    pub fn choice(&mut self, options: &[RegexId]) -> RegexId {
        let mut flat: SmallVec<[RegexId; 8]> = SmallVec::new();
        for &option in options {
            match &self.all[option.index()] {
                Regex::Fail => {}
                Regex::Choice(inner) => flat.extend_from_slice(inner),
                _ => flat.push(option),
            }
        }
        flat.sort_unstable();
        flat.dedup();
        match flat[..] {
            [] => Regexes::FAIL,
            [only] => only,
            _ => self.intern(Regex::Choice(flat[..].into())),
        }
    }

    pub fn star(&mut self, inner: RegexId) -> RegexId {
        if matches!(inner, Regexes::FAIL | Regexes::EMPTY) { Regexes::EMPTY } else { self.intern(Regex::Star(inner)) }
    }

    pub fn without(&mut self, kept: RegexId, removed: RegexId) -> RegexId {
        match (kept, removed) {
            (Regexes::FAIL, _) | (_, Regexes::FAIL) => kept,
            _ if kept == removed => Regexes::FAIL,
            _ => self.intern(Regex::Without(kept, removed)),
        }
    }

    /// Whether the letter of this character depends on the characters after it.
    pub fn needs_context(&self, point: u32) -> bool {
        self.long_lookaheads[point.min(ASCII) as usize]
            .iter()
            .any(|&index| self.lookaheads[index as usize][0].contains(point))
    }

    /// The letter at the start of `text`, whose first character is `point`.
    pub fn letter(&mut self, point: u32, text: &str) -> LetterId {
        let holding = self.long_lookaheads[point.min(ASCII) as usize]
            .iter()
            .filter(|&&index| looks_like(&self.lookaheads[index as usize], text));
        LetterId::new(self.letters.insert_full(Letter { point, long_lookaheads: holding.copied().collect() }).0)
    }

    /// Whether `regex` matches the empty text before `letter`.
    pub fn ends_before(&self, regex: RegexId, letter: LetterId) -> bool {
        let ends = |inner: RegexId| deep(|| self.ends_before(inner, letter));
        self.may_be_empty(regex)
            && match &self.all[regex.index()] {
                &Regex::NotBefore(index) => {
                    let letter = &self.letters[letter.index()];
                    match &self.lookaheads[index][..] {
                        [class] => !class.contains(letter.point),
                        _ => !letter.long_lookaheads.contains(&(index as u32)),
                    }
                }
                &Regex::Sequence(first, rest) => ends(first) && ends(rest),
                Regex::Choice(options) => options.iter().copied().any(ends),
                &Regex::Without(kept, removed) => ends(kept) && !ends(removed),
                _ => true,
            }
    }

    pub fn derivative(&mut self, regex: RegexId, letter: LetterId) -> RegexId {
        let point = self.letters[letter.index()].point;
        let consumed = |matches: bool| if matches { Regexes::EMPTY } else { Regexes::FAIL };
        match &self.all[regex.index()] {
            Regex::Fail | Regex::Empty | Regex::NotBefore(_) => return Regexes::FAIL,
            &Regex::Char(c) => return consumed(c as u32 == point),
            Regex::Class(class) => return consumed(point != CharClass::EOF && class.contains(point)),
            &Regex::Sequence(first, rest) => {
                if let Regex::Char(c) = self.all[first.index()] {
                    return if c as u32 == point { rest } else { Regexes::FAIL };
                }
            }
            _ => {}
        }
        if let Some(&known) = self.derivatives.get(&(regex, letter)) {
            return known;
        }
        let derivative = deep(|| self.derive_compound(regex, letter));
        self.derivatives.insert((regex, letter), derivative);
        derivative
    }

    fn derive_compound(&mut self, regex: RegexId, letter: LetterId) -> RegexId {
        match self.all[regex.index()].clone() {
            Regex::Sequence(first, rest) => {
                let started = self.derivative(first, letter);
                let inside_first = self.sequence(started, rest);
                let past_first =
                    if self.ends_before(first, letter) { self.derivative(rest, letter) } else { Regexes::FAIL };
                self.choice(&[inside_first, past_first])
            }
            Regex::Choice(options) => {
                let derivatives: Vec<RegexId> = options.iter().map(|&option| self.derivative(option, letter)).collect();
                self.choice(&derivatives)
            }
            Regex::Star(inner) => {
                let started = self.derivative(inner, letter);
                self.sequence(started, regex)
            }
            Regex::Without(kept, removed) => {
                let (kept, removed) = (self.derivative(kept, letter), self.derivative(removed, letter));
                self.without(kept, removed)
            }
            _ => Regexes::FAIL,
        }
    }
}
