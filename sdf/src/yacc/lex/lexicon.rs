//! What the longest match and the order of the rules mean for each token, read off the automaton of all rules.

use std::collections::BTreeSet;

use super::automaton::Automaton;
use super::conditions::{Flat, flatten};
use super::{Lexer, Outcome, Rule};
use crate::syntax::CharClass;
use crate::text::{Diagnostic, Place};

/// The alternatives of a follow restriction.
pub(in crate::yacc) type Lookaheads = Vec<Vec<CharClass>>;

/// Enough for `1` before `e+5`.
const LONGEST_EXTENSION: usize = 3;
/// More would be no help to a reader.
const MOST_LOOKAHEADS: usize = 40;

pub(in crate::yacc) struct Lexicon {
    pub(super) rules: Flat,
    automaton: Automaton,
    /// By state: the outcomes that win in it or after it.
    prospects: Vec<BTreeSet<Outcome>>,
}

impl Lexicon {
    pub fn new(lexer: &Lexer, file: &Place, warnings: &mut Vec<Diagnostic>) -> Result<Lexicon, Diagnostic> {
        Lexicon::of(flatten(lexer, warnings), file)
    }

    pub(super) fn of(rules: Flat, place: &Place) -> Result<Lexicon, Diagnostic> {
        let patterns = Vec::from_iter(rules.ranked.iter().map(|rule| &rule.pattern));
        let automaton = Automaton::new(&patterns, &[(0..patterns.len()).collect()], place)?;
        let mut sources = vec![BTreeSet::new(); automaton.next.len()];
        for (state, row) in automaton.next.iter().enumerate() {
            row.iter().flatten().for_each(|&target| _ = sources[target].insert(state));
        }
        let mut lexicon = Lexicon { rules, automaton, prospects: vec![BTreeSet::new(); sources.len()] };
        let mut to_visit = Vec::from_iter(lexicon.states().filter_map(|state| Some((state, lexicon.winner(state)?))));
        while let Some((state, outcome)) = to_visit.pop() {
            if lexicon.prospects[state].insert(outcome) {
                to_visit.extend(sources[state].iter().map(|&source| (source, outcome)));
            }
        }
        Ok(lexicon)
    }

    fn states(&self) -> std::ops::Range<usize> {
        0..self.automaton.next.len()
    }

    fn winner(&self, state: usize) -> Option<Outcome> {
        self.automaton.accepted[state].first().map(|&rule| self.rules.ranked[rule].outcome)
    }

    /// The states in which one of `rules` wins.
    pub(super) fn ends(&self, rules: &[usize]) -> BTreeSet<usize> {
        let wins = |state: &usize| self.automaton.accepted[*state].first().is_some_and(|first| rules.contains(first));
        self.states().filter(wins).collect()
    }

    /// The rules with another outcome that win a text which one of `rules` matches.
    pub(super) fn rivals(&self, rules: &[usize]) -> Vec<&Rule> {
        let rival = |accepted: &Vec<usize>| {
            let (&winner, &own) = (accepted.first()?, accepted.iter().find(|rule| rules.contains(rule))?);
            (self.rules.ranked[winner].outcome != self.rules.ranked[own].outcome).then_some(winner)
        };
        let rivals: BTreeSet<usize> = self.automaton.accepted.iter().filter_map(rival).collect();
        rivals.into_iter().map(|rule| &self.rules.ranked[rule]).collect()
    }

    /// Whether the lexer will not fall back on a shorter match. A comment that takes any character is expected to end.
    fn is_committed(&self, state: usize) -> bool {
        let is_in_comment = || {
            self.prospects[state] == BTreeSet::from([Outcome::Skip])
                && self.automaton.next[state].iter().all(Option::is_some)
        };
        self.winner(state).is_some() || is_in_comment()
    }

    /// The characters that are skipped on their own, and do not open a comment.
    pub(super) fn skipped_characters(&self) -> CharClass {
        let (blanks, next) = (CharClass::of(" \t\n\r\u{b}\u{c}".chars()), &self.automaton.next);
        let only_repeats = |state: usize| {
            next[state].iter().zip(&next[0]).all(|(own, first)| own.is_none() || (own == first && *own == Some(state)))
        };
        let branches = self.automaton.branches(|letter| next[0][letter]);
        let skipped = branches.into_iter().filter(|&(state, _)| self.winner(state) == Some(Outcome::Skip));
        let certain =
            skipped.map(|(state, class)| if only_repeats(state) { class } else { class.intersection(&blanks) });
        certain.fold(CharClass::default(), |all, class| all.union(&class))
    }

    /// The restriction for what `rules` win, and those of `followers` before which it is not enough.
    pub(super) fn longest_match(&self, rules: &[usize], followers: &BTreeSet<usize>) -> (Lookaheads, BTreeSet<usize>) {
        let ends = self.ends(rules);
        let extensions = self.extensions_within(&ends, LONGEST_EXTENSION);
        let glued = followers.iter().copied().filter(|&follower| self.reads_on(&ends, &extensions, follower)).collect();
        (extensions, glued)
    }

    /// What makes a longer match from every one of these states.
    fn extensions_within(&self, states: &BTreeSet<usize>, length: usize) -> Lookaheads {
        if length == 0 || states.is_empty() {
            return Vec::new();
        }
        let unfinished = |letter: usize| {
            let targets: Option<BTreeSet<usize>> =
                states.iter().map(|&state| self.automaton.next[state][letter]).collect();
            targets.map(|all| all.into_iter().filter(|&state| !self.is_committed(state)).collect())
        };
        let rows = |(rest, class): (BTreeSet<usize>, CharClass)| {
            let tails = if rest.is_empty() { vec![vec![]] } else { self.extensions_within(&rest, length - 1) };
            tails.into_iter().map(move |tail| [vec![class.clone()], tail].concat())
        };
        self.automaton.branches(unfinished).into_iter().flat_map(rows).collect()
    }

    /// Whether the lexer reads on from one of `states` into `follower`, where `extensions` would let it end.
    fn reads_on(&self, states: &BTreeSet<usize>, extensions: &Lookaheads, follower: usize) -> bool {
        self.automaton.letters.iter().enumerate().any(|(letter, class)| {
            let target = |state: usize| self.automaton.next[state][letter];
            target(0).is_some_and(|state| self.prospects[state].contains(&Outcome::Token(follower)))
                && extensions.iter().all(|row| row[0].intersection(class).is_empty())
                && states.iter().any(|&state| target(state).is_some())
        })
    }

    /// What only layout starts with.
    pub(super) fn beginnings_of_layout(&self) -> Lookaheads {
        let mut found = Vec::new();
        self.find_beginnings(&BTreeSet::from([Outcome::Skip]), &mut vec![0], &[], &mut found);
        merged(found)
    }

    /// What tells, after layout, that one of `tokens` is next. `None` if no short list does.
    pub fn beginnings(&self, tokens: &BTreeSet<usize>) -> Option<Lookaheads> {
        let wanted: BTreeSet<Outcome> = tokens.iter().map(|&token| Outcome::Token(token)).collect();
        let mut found = Vec::new();
        let is_complete = self.find_beginnings(&wanted, &mut vec![0], &[], &mut found);
        (is_complete && wanted.is_subset(&self.prospects[0])).then(|| merged(found))
    }

    /// Gives whether it found all that go on from `row`, which leads through the states of `path`.
    fn find_beginnings(
        &self,
        wanted: &BTreeSet<Outcome>,
        path: &mut Vec<usize>,
        row: &[CharClass],
        found: &mut Lookaheads,
    ) -> bool {
        let state = path[row.len()];
        let is_other = |state: usize| {
            self.prospects[state]
                .iter()
                .any(|outcome| matches!(outcome, Outcome::Token(_)) && !wanted.contains(outcome))
        };
        let may_fall_back = !self.is_committed(state) && path.iter().any(|&earlier| self.winner(earlier).is_some());
        if self.prospects[state].is_disjoint(wanted) {
            return true;
        } else if !row.is_empty() && !is_other(state) && !may_fall_back {
            found.push(row.to_vec());
            return true;
        } else if path[..row.len()].contains(&state) || found.len() > MOST_LOOKAHEADS || row.len() > MOST_LOOKAHEADS {
            return false;
        }
        let mut branches = self.automaton.branches(|letter| self.automaton.next[state][letter]);
        if self.winner(state).is_some_and(|outcome| wanted.contains(&outcome)) {
            branches.retain(|&target, _| is_other(target));
            let others = branches.values().fold(CharClass::default(), |all, class| all.union(class));
            found.push([row, &[others.complement()]].concat());
        }
        let mut is_complete = true;
        for (target, class) in branches {
            path.push(target);
            is_complete &= self.find_beginnings(wanted, path, &[row, &[class]].concat(), found);
            path.pop();
            if !is_complete && !row.is_empty() {
                break;
            }
        }
        is_complete
    }
}

/// Joins the rows that differ only in their first class.
fn merged(rows: Lookaheads) -> Lookaheads {
    let mut merged: Lookaheads = Vec::new();
    for row in rows.into_iter().filter(|row| !row.iter().any(CharClass::is_empty)) {
        match merged.iter_mut().find(|known| known[1..] == row[1..]) {
            Some(known) => known[0] = known[0].union(&row[0]),
            None => merged.push(row),
        }
    }
    merged.sort_by_key(Vec::len);
    merged
}
