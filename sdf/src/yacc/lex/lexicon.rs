//! Works out what the longest match and the order of the rules mean for each token.
//!
//! One automaton runs all rules at once, and in each of its states the first rule that accepts wins. Where a token's
//! state can go on to a longer match, the token needs a follow restriction. Where an earlier rule wins a text that the
//! token also matches, it needs a reject.

use std::collections::BTreeSet;

use super::automaton::Automaton;
use super::conditions::{FlatRules, flatten};
use super::lexer::{Effect, Lexer, Rule};
use crate::syntax::CharClass;
use crate::text::{Diagnostic, Place};

/// The alternatives of a follow restriction.
pub(in crate::yacc) type Lookaheads = Vec<Vec<CharClass>>;

/// The most characters that a restriction for the longest match looks ahead. Three are enough to keep `1` from ending
/// before `e+5`.
const LONGEST_EXTENSION: usize = 3;
/// Bounds the number and the length of the lookaheads in one restriction, to keep it readable.
const MOST_LOOKAHEADS: usize = 40;

pub(in crate::yacc) struct Lexicon {
    pub(super) rules: FlatRules,
    automaton: Automaton,
    /// By state: the effects of the rules that win in it or in a state that it leads to.
    reachable: Vec<BTreeSet<Effect>>,
}

impl Lexicon {
    pub fn new(lexer: &Lexer, file: &Place, warnings: &mut Vec<Diagnostic>) -> Result<Lexicon, Diagnostic> {
        Lexicon::of(flatten(lexer, warnings), file)
    }

    pub(super) fn of(rules: FlatRules, place: &Place) -> Result<Lexicon, Diagnostic> {
        let patterns = Vec::from_iter(rules.ranked.iter().map(|rule| &rule.pattern));
        let automaton = Automaton::new(&patterns, &[(0..patterns.len()).collect()], place)?;
        let mut sources = vec![BTreeSet::new(); automaton.next.len()];
        for (state, row) in automaton.next.iter().enumerate() {
            for &target in row.iter().flatten() {
                sources[target].insert(state);
            }
        }
        let mut lexicon = Lexicon { rules, automaton, reachable: vec![BTreeSet::new(); sources.len()] };
        let mut to_visit = Vec::from_iter(lexicon.states().filter_map(|state| Some((state, lexicon.winner(state)?))));
        while let Some((state, effect)) = to_visit.pop() {
            if lexicon.reachable[state].insert(effect) {
                to_visit.extend(sources[state].iter().map(|&source| (source, effect)));
            }
        }
        Ok(lexicon)
    }

    fn states(&self) -> std::ops::Range<usize> {
        0..self.automaton.next.len()
    }

    /// The effect of the first rule that accepts in `state`.
    fn winner(&self, state: usize) -> Option<Effect> {
        self.automaton.accepted[state].first().map(|&rule| self.rules.ranked[rule].effect)
    }

    /// The states in which one of `rules` wins.
    pub(super) fn ends(&self, rules: &[usize]) -> BTreeSet<usize> {
        let wins = |state: &usize| self.automaton.accepted[*state].first().is_some_and(|first| rules.contains(first));
        self.states().filter(wins).collect()
    }

    /// The earlier rules with another effect that win some text which one of `rules` matches.
    pub(super) fn rivals(&self, rules: &[usize]) -> Vec<&Rule> {
        let rival = |accepted: &Vec<usize>| {
            let (&winner, &own) = (accepted.first()?, accepted.iter().find(|rule| rules.contains(rule))?);
            (self.rules.ranked[winner].effect != self.rules.ranked[own].effect).then_some(winner)
        };
        let rivals: BTreeSet<usize> = self.automaton.accepted.iter().filter_map(rival).collect();
        rivals.into_iter().map(|rule| &self.rules.ranked[rule]).collect()
    }

    /// Whether the lexer, once in `state`, will not fall back on a shorter match. That is so if a rule wins there. It
    /// is assumed inside a comment that takes any character, since that is expected to end.
    fn is_committed(&self, state: usize) -> bool {
        let is_in_comment = || {
            self.reachable[state] == BTreeSet::from([Effect::Skip])
                && self.automaton.next[state].iter().all(Option::is_some)
        };
        self.winner(state).is_some() || is_in_comment()
    }

    /// The characters that are skipped on their own, and do not open a comment.
    pub(super) fn skipped_characters(&self) -> CharClass {
        let blanks = CharClass::of(" \t\n\r\u{b}\u{c}".chars());
        let next = &self.automaton.next;
        let only_repeats = |state: usize| {
            next[state].iter().zip(&next[0]).all(|(own, first)| own.is_none() || (own == first && *own == Some(state)))
        };
        let mut skipped = CharClass::default();
        for (state, class) in self.automaton.branches(|letter| next[0][letter]) {
            if self.winner(state) == Some(Effect::Skip) {
                let certain = if only_repeats(state) { class } else { class.intersection(&blanks) };
                skipped = skipped.union(&certain);
            }
        }
        skipped
    }

    /// The follow restriction that gives the longest match for what `rules` win, and those of the tokens in `followers`
    /// before which that restriction is too weak.
    pub(super) fn longest_match(&self, rules: &[usize], followers: &BTreeSet<usize>) -> (Lookaheads, BTreeSet<usize>) {
        let ends = self.ends(rules);
        let extensions = self.extensions_within(&ends, LONGEST_EXTENSION);
        let glued = followers.iter().copied().filter(|&follower| self.reads_on(&ends, &extensions, follower)).collect();
        (extensions, glued)
    }

    /// The lookaheads of at most `length` characters that lead to a longer match from every one of `states`.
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

    /// Whether the lexer can read on from one of `states` into the first character of `follower`, although none of
    /// `extensions` starts with that character.
    fn reads_on(&self, states: &BTreeSet<usize>, extensions: &Lookaheads, follower: usize) -> bool {
        self.automaton.letters.iter().enumerate().any(|(letter, class)| {
            let target = |state: usize| self.automaton.next[state][letter];
            target(0).is_some_and(|state| self.reachable[state].contains(&Effect::Token(follower)))
                && extensions.iter().all(|row| row[0].intersection(class).is_empty())
                && states.iter().any(|&state| target(state).is_some())
        })
    }

    /// The lookaheads with which layout starts and no token does.
    pub(super) fn beginnings_of_layout(&self) -> Lookaheads {
        let mut found = Vec::new();
        self.find_beginnings(&BTreeSet::from([Effect::Skip]), &mut vec![0], &[], &mut found);
        merged(found)
    }

    /// The lookaheads that match just when one of `tokens` comes next. `None` if no short list does.
    pub fn beginnings(&self, tokens: &BTreeSet<usize>) -> Option<Lookaheads> {
        let wanted: BTreeSet<Effect> = tokens.iter().map(|&token| Effect::Token(token)).collect();
        let mut found = Vec::new();
        let is_complete = self.find_beginnings(&wanted, &mut vec![0], &[], &mut found);
        if is_complete && wanted.is_subset(&self.reachable[0]) { Some(merged(found)) } else { None }
    }

    /// Extends the lookahead `row`, which leads through the states of `path`, until it can only end in one of the
    /// `wanted` effects, and adds the results to `found`. Returns false if a loop or a bound kept it from finding them
    /// all.
    fn find_beginnings(
        &self,
        wanted: &BTreeSet<Effect>,
        path: &mut Vec<usize>,
        row: &[CharClass],
        found: &mut Lookaheads,
    ) -> bool {
        let state = path[row.len()];
        let is_other = |state: usize| {
            self.reachable[state].iter().any(|effect| matches!(effect, Effect::Token(_)) && !wanted.contains(effect))
        };
        let may_fall_back = !self.is_committed(state) && path.iter().any(|&earlier| self.winner(earlier).is_some());
        if self.reachable[state].is_disjoint(wanted) {
            return true;
        } else if !row.is_empty() && !is_other(state) && !may_fall_back {
            found.push(row.to_vec());
            return true;
        } else if path[..row.len()].contains(&state) || found.len() > MOST_LOOKAHEADS || row.len() > MOST_LOOKAHEADS {
            return false;
        }
        let mut branches = self.automaton.branches(|letter| self.automaton.next[state][letter]);
        if self.winner(state).is_some_and(|effect| wanted.contains(&effect)) {
            branches.retain(|&target, _| is_other(target));
            let mut others = CharClass::default();
            for class in branches.values() {
                others = others.union(class);
            }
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
