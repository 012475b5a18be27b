//! Looks for the shortest ambiguous sentence: among all short ones, and then among those that nest two rules.

use std::collections::BTreeSet;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::plain::{Member, Plain, Rule, Sentence};
use crate::grammar::Grammar;
use crate::parser::{Parser, TokenParsers};
use crate::sentences::Examples;
use crate::text::{Diagnostic, Source};

const LONGEST: usize = 16;
/// Up to this many tokens a sentence is also tried without blanks.
const LONGEST_GLUED: usize = 4;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Effort {
    Brief,
    Full,
}

pub(super) struct Search<'a> {
    plain: &'a Plain<'a>,
    effort: Effort,
    /// By token. `None` for one of which no example was found.
    texts: Vec<Option<String>>,
    has_blanks: bool,
    parsers: FxHashMap<usize, Parser>,
    /// By length and sort.
    sentences: Vec<Vec<IndexSet<Sentence, FxBuildHasher>>>,
    /// How many more may be put together.
    allowance: usize,
    pub complete_length: usize,
    pub tried: usize,
}

impl<'a> Search<'a> {
    pub fn new(plain: &'a Plain, effort: Effort) -> Search<'a> {
        let (mut parsers, mut examples) = (TokenParsers::new(plain.grammar), Examples::new(plain.grammar));
        let sorts: Vec<_> = plain.tokens.iter().copied().filter(|&token| !plain.grammar[token].is_literal()).collect();
        // An example that other sorts take too is the likeliest to show an ambiguity.
        let mut text = |&token| {
            let all = examples.tokens(token, &mut parsers).into_iter().rev();
            all.max_by_key(|text| (!text.is_empty(), sorts.iter().filter(|&&sort| parsers.derives(sort, text)).count()))
        };
        let texts = plain
            .tokens
            .iter()
            .map(|token| plain.grammar[*token].literal_text().map(str::to_owned).or_else(|| text(token)))
            .collect();
        let (has_blanks, allowance) =
            (parsers.derives(Grammar::GAP, " "), if effort == Effort::Full { 2_000_000 } else { 50_000 });
        Search {
            plain,
            effort,
            texts,
            has_blanks,
            parsers: FxHashMap::default(),
            sentences: Vec::new(),
            allowance,
            complete_length: 0,
            tried: 0,
        }
    }

    pub fn find(&mut self) -> Option<Diagnostic> {
        let plain = self.plain;
        for length in 0..=LONGEST {
            if self.enumerate(length).is_none() {
                break;
            }
            let own = |&root: &usize| self.sentences[length][root].iter().map(move |sentence| (root, sentence.clone()));
            let all: Vec<(usize, Sentence)> = plain.roots.iter().flat_map(own).collect();
            if let Some(found) = all.iter().find_map(|(root, sentence)| self.try_sentence(*root, sentence)) {
                return Some(
                    found.note("no row of fewer tokens is ambiguous, with the examples that were tried for each sort"),
                );
            }
            self.complete_length = length;
        }
        const MOST_NESTED: usize = 200_000;
        let nested = if self.effort == Effort::Full { nested(plain) } else { BTreeSet::new() };
        let shortest = self.complete_length;
        let mut longer = nested.into_iter().filter(|(length, ..)| *length > shortest).take(MOST_NESTED);
        let found = longer.find_map(|(_, root, sentence)| self.try_sentence(root, &sentence))?;
        Some(found.note(format!("it is the shortest that was found; every row of up to {shortest} tokens was tried")))
    }

    /// Adds the sentences of `length` of every sort. Fails when the allowance is used up.
    fn enumerate(&mut self, length: usize) -> Option<()> {
        self.sentences.push(vec![IndexSet::default(); self.plain.sorts.len()]);
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for rule in self.plain.rules.iter().rev() {
                let mut found = Vec::new();
                self.combine(&rule.members, length, &mut Vec::new(), &mut found);
                self.allowance = self.allowance.checked_sub(found.len() + 1)?;
                found
                    .into_iter()
                    .for_each(|sentence| has_changed |= self.sentences[length][rule.sort].insert(sentence));
            }
        }
        Some(())
    }

    fn combine(&self, members: &[Member], length: usize, start: &mut Sentence, found: &mut Vec<Sentence>) {
        let Some((first, rest)) = members.split_first() else {
            return found.extend((length == 0).then(|| start.clone()));
        };
        let least = |member: &Member| {
            if let Member::Sort(sort) = member { self.plain.shortest[*sort].as_ref().map_or(0, Vec::len) } else { 1 }
        };
        let Some(most) = length.checked_sub(rest.iter().map(least).sum()) else { return };
        // Tells whether that gave any: if not, no other part of this length will.
        let mut go_on = |part: &[u32]| {
            let before = found.len();
            start.extend(part);
            crate::deep(|| self.combine(rest, length - part.len(), start, found));
            start.truncate(start.len() - part.len());
            before < found.len() && found.len() <= self.allowance
        };
        match *first {
            Member::Token(token) => drop(most > 0 && go_on(&[token as u32])),
            Member::Sort(sort) => {
                (0..=most).for_each(|own| _ = self.sentences[own][sort].iter().all(|part| go_on(part)))
            }
        }
    }

    fn try_sentence(&mut self, root: usize, sentence: &Sentence) -> Option<Diagnostic> {
        let (plain, grammar) = (self.plain, self.plain.grammar);
        let words: Vec<&str> =
            sentence.iter().map(|&token| self.texts[token as usize].as_deref()).collect::<Option<_>>()?;
        let own_start = [grammar.start(plain.sorts[root].0)];
        let (key, starts) = if plain.has_declared_starts { (0, grammar.starts()) } else { (root, &own_start[..]) };
        let parser = self.parsers.entry(key).or_insert_with(|| Parser::new(grammar, starts));
        let joints = [
            self.has_blanks.then_some(" "),
            (!self.has_blanks || (2..=LONGEST_GLUED).contains(&words.len())).then_some(""),
        ];
        self.tried += 1;
        joints.into_iter().flatten().find_map(|joint| {
            let text = words.join(joint);
            let tree = parser.recognize(&Source::new("<sentence>", text.as_str()).whole())?;
            let fault = tree.check_cycles().and_then(|()| tree.check_ambiguities()).err()?;
            Some(Diagnostic { message: format!("the grammar is ambiguous on `{text}`; {}", fault.message), ..fault })
        })
    }
}

/// Each rule with each other in one of its places, inside the shortest whole sentence. With their lengths and roots.
fn nested(plain: &Plain) -> BTreeSet<(usize, usize, Sentence)> {
    let (surroundings, variants) = (surroundings(plain), variants(plain));
    let mut all = BTreeSet::new();
    for rule in &plain.rules {
        let Some((root, before, after)) = &surroundings[rule.sort] else { continue };
        for (sort, left, right) in places(plain, rule) {
            let sentences = variants[sort].iter().map(|inner| [&before[..], &left, inner, &right, after].concat());
            all.extend(sentences.map(|sentence| (sentence.len(), *root, sentence)));
        }
    }
    all
}

/// Each sort among the rule's members, with the shortest sentences of those before it and those after it.
fn places(plain: &Plain, rule: &Rule) -> Vec<(usize, Sentence, Sentence)> {
    let place = |(index, member): (usize, &Member)| {
        let Member::Sort(sort) = *member else { return None };
        Some((sort, plain.filled(&rule.members[..index])?, plain.filled(&rule.members[index + 1..])?))
    };
    rule.members.iter().enumerate().filter_map(place).collect()
}

/// By sort: a root, and the least that must stand before and after the sort in a sentence of that root.
fn surroundings(plain: &Plain) -> Vec<Option<(usize, Sentence, Sentence)>> {
    let mut all: Vec<Option<(usize, Sentence, Sentence)>> = vec![None; plain.sorts.len()];
    plain.roots.iter().for_each(|&root| all[root] = Some((root, Vec::new(), Vec::new())));
    let mut has_changed = true;
    while std::mem::take(&mut has_changed) {
        for rule in &plain.rules {
            let Some((root, before, after)) = all[rule.sort].clone() else { continue };
            for (sort, left, right) in places(plain, rule) {
                let (left, right) = ([&before[..], &left].concat(), [&right[..], &after].concat());
                if all[sort]
                    .as_ref()
                    .is_none_or(|(_, before, after)| left.len() + right.len() < before.len() + after.len())
                {
                    (all[sort], has_changed) = (Some((root, left, right)), true);
                }
            }
        }
    }
    all
}

/// By sort: the shortest sentence of each of its rules, also of those that it reaches without a token of its own.
fn variants(plain: &Plain) -> Vec<IndexSet<Sentence>> {
    const MOST: usize = 150;
    let mut all = vec![IndexSet::new(); plain.sorts.len()];
    plain.rules.iter().for_each(|rule| all[rule.sort].extend(plain.filled(&rule.members)));
    let bare = |rule: &'_ Rule| {
        let (outer, alone) =
            (rule.sort, places(plain, rule).into_iter().filter(|(_, left, right)| left.is_empty() && right.is_empty()));
        alone.map(move |(inner, ..)| (outer, inner))
    };
    let (links, mut has_changed): (Vec<(usize, usize)>, bool) =
        (plain.rules.iter().rev().flat_map(bare).collect(), true);
    while std::mem::take(&mut has_changed) {
        for &(outer, inner) in &links {
            for sentence in all[inner].clone() {
                has_changed |= all[outer].len() < MOST && all[outer].insert(sentence);
            }
        }
    }
    all
}
