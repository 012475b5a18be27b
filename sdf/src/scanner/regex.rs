//! Regular expressions with difference and follow restrictions, and their Brzozowski derivatives.
//!
//! The derivative of an expression by a character matches what may come after that character. Derivatives handle
//! difference, which SDF's rejects need, as easily as choice. As in Owens, Reppy and Turon (*Regular-expression
//! derivatives re-examined*, 2009), the constructors simplify and sort what they build, so that an expression has only
//! finitely many derivatives.
//!
//! Our addition is the follow restriction, which looks at text that the expression does not consume. Whether an
//! expression matches the empty text then depends on what follows, and a lookahead may be longer than one character. So
//! a derivative is taken by a *letter*: a character, together with the longer lookaheads that match at it.

use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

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
    /// Matches the empty text, unless the lookahead with this index follows.
    NotBefore(usize),
    Sequence(RegexId, RegexId),
    /// Two or more options, sorted and distinct. None of them is a choice or `Fail`.
    Choice(Arc<[RegexId]>),
    Star(RegexId),
    /// What the first matches and the second does not.
    Without(RegexId, RegexId),
}

/// All that a derivative can depend on at one offset of the text.
#[derive(PartialEq, Eq, Hash)]
struct Letter {
    /// The character there, or [`CharClass::EOF`].
    point: u32,
    /// The lookaheads of more than one character that match there.
    long_lookaheads: SmallVec<[u32; 2]>,
}

/// What the scanner can say about a symbol that may not be regular.
///
/// At an offset where `beyond` matches nothing, the symbol derives exactly what `exact` matches. Where `beyond`
/// matches, it has read up to a part that only the parser can handle.
#[derive(Clone, Copy)]
pub(super) struct RegularPart {
    pub exact: RegexId,
    pub beyond: RegexId,
}

impl RegularPart {
    /// For a symbol that needs the parser from its very start.
    pub const NONE: RegularPart = RegularPart { exact: Regexes::FAIL, beyond: Regexes::EMPTY };
}

/// An arena of hash-consed expressions: equal expressions have equal identifiers.
pub(super) struct Regexes {
    all: IndexSet<Regex, FxBuildHasher>,
    /// By expression: false if it cannot match the empty text, whatever follows.
    may_be_empty: Vec<bool>,
    /// By expression: whether its next derivative can depend on more than one character.
    looks_far: Vec<bool>,
    /// The lookaheads of all follow restrictions in the grammar.
    lookaheads: IndexSet<Lookahead, FxBuildHasher>,
    /// By ASCII character: the lookaheads of more than one character that can start with it. The last entry, for any
    /// other character, has them all.
    long_lookaheads: Vec<Vec<u32>>,
    letters: IndexSet<Letter, FxBuildHasher>,
    derivatives: FxHashMap<(RegexId, LetterId), RegexId>,
}

impl Regexes {
    /// Matches nothing.
    pub const FAIL: RegexId = RegexId(0);
    /// Matches the empty text.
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

    /// The follow restriction for `lookahead`, which must be one of those given to [`Regexes::new`].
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

    /// Whether a long lookahead can start with this character, so that its letter depends on the characters after it.
    pub fn needs_context(&self, point: u32) -> bool {
        self.long_lookaheads[point.min(ASCII) as usize]
            .iter()
            .any(|&index| self.lookaheads[index as usize][0].contains(point))
    }

    /// The letter at the start of `text`, whose first character is `point`.
    pub fn letter(&mut self, point: u32, text: &str) -> LetterId {
        let holding = self.long_lookaheads[point.min(ASCII) as usize]
            .iter()
            .filter(|&&index| matches_lookahead(&self.lookaheads[index as usize], text));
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

    /// The expression for what `regex` matches after the character of `letter`.
    pub fn derivative(&mut self, regex: RegexId, letter: LetterId) -> RegexId {
        let point = self.letters[letter.index()].point;
        let consumed = |matches: bool| if matches { Regexes::EMPTY } else { Regexes::FAIL };
        // These cases are cheaper to compute than to look up.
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

/// Whether `text` starts with the characters of `lookahead`.
pub(crate) fn matches_lookahead(lookahead: &[CharClass], text: &str) -> bool {
    let points = text.chars().map(u32::from).chain([CharClass::EOF]);
    lookahead.iter().zip(points).take_while(|&(class, point)| class.contains(point)).count() == lookahead.len()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn derivatives_lead_back_to_an_equal_expression() {
        let mut regexes = Regexes::new([].iter());
        let [a, b] = ['a', 'b'].map(|c| regexes.char(c));
        let [letter_a, letter_b] = ["a", "b"].map(|text| regexes.letter(text.as_bytes()[0].into(), text));
        let ab = regexes.sequence(a, b);
        let repeated = regexes.star(ab);

        let after_a = regexes.derivative(repeated, letter_a);
        assert_eq!(after_a, regexes.sequence(b, repeated));
        assert_eq!(regexes.derivative(after_a, letter_b), repeated);
        assert_eq!(regexes.derivative(repeated, letter_b), Regexes::FAIL);
    }

    #[test]
    fn choices_are_normalized() {
        let mut regexes = Regexes::new([].iter());
        let [a, b] = ['a', 'b'].map(|c| regexes.char(c));
        let a_or_b = regexes.choice(&[a, b]);
        assert_eq!(regexes.choice(&[b, Regexes::FAIL, a_or_b]), a_or_b);
    }
}
