//! Looks for a short ambiguous sentence.
//!
//! First all sentences are generated, length by length, until they become too many. For a real language that ends after
//! a few tokens, which is too short for an ambiguity such as a dangling else. So the search then tries every way to
//! nest one rule in another, filled up to a whole sentence with as few tokens as possible.

use std::collections::BTreeSet;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::token_grammar::{Member, Rule, Sentence, TokenGrammar};
use crate::grammar::Grammar;
use crate::parser::{Parser, TokenParsers};
use crate::sentences::Examples;
use crate::text::{Diagnostic, Source};

/// The most tokens for which all sentences are generated.
const LONGEST: usize = 16;
/// Up to this many tokens a sentence is also tried without blanks.
const LONGEST_GLUED: usize = 4;

/// How long to search: briefly if the grammar is already proved LR(1).
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Effort {
    Brief,
    Full,
}

pub(super) struct Search<'a> {
    token_grammar: &'a TokenGrammar<'a>,
    effort: Effort,
    /// By token: the text that stands for it, or `None` if no example was found.
    texts: Vec<Option<String>>,
    /// Whether a blank is layout.
    has_blanks: bool,
    /// By root. Declared start symbols share one parser.
    parsers: FxHashMap<usize, Parser>,
    /// By length and by nonterminal: all sentences.
    sentences: Vec<Vec<IndexSet<Sentence, FxBuildHasher>>>,
    /// How many more sentences may be generated.
    allowance: usize,
    /// The length up to which every sentence has been tried.
    pub complete_length: usize,
    pub tried: usize,
}

impl<'a> Search<'a> {
    pub fn new(token_grammar: &'a TokenGrammar, effort: Effort) -> Search<'a> {
        let mut parsers = TokenParsers::new(token_grammar.grammar);
        let mut examples = Examples::new(token_grammar.grammar);
        let sorts: Vec<_> =
            token_grammar.tokens.iter().copied().filter(|&token| !token_grammar.grammar[token].is_literal()).collect();
        // An example that other sorts take too is the likeliest to show an ambiguity.
        let mut text = |&token| {
            let all = examples.tokens(token, &mut parsers).into_iter().rev();
            all.max_by_key(|text| (!text.is_empty(), sorts.iter().filter(|&&sort| parsers.derives(sort, text)).count()))
        };
        let texts = token_grammar
            .tokens
            .iter()
            .map(|token| token_grammar.grammar[*token].literal_text().map(str::to_owned).or_else(|| text(token)))
            .collect();
        let has_blanks = parsers.derives(Grammar::GAP, " ");
        let allowance = if effort == Effort::Full { 2_000_000 } else { 50_000 };
        Search {
            token_grammar,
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

    /// The error for the first ambiguous sentence, if one is found.
    pub fn find(&mut self) -> Option<Diagnostic> {
        let token_grammar = self.token_grammar;
        for length in 0..=LONGEST {
            if self.enumerate(length).is_none() {
                break;
            }
            let own = |&root: &usize| self.sentences[length][root].iter().map(move |sentence| (root, sentence.clone()));
            let all: Vec<(usize, Sentence)> = token_grammar.roots.iter().flat_map(own).collect();
            if let Some(found) = all.iter().find_map(|(root, sentence)| self.try_sentence(*root, sentence)) {
                return Some(
                    found.note("no row of fewer tokens is ambiguous, with the examples that were tried for each sort"),
                );
            }
            self.complete_length = length;
        }
        const MOST_NESTED: usize = 200_000;
        let nested = if self.effort == Effort::Full { nested(token_grammar) } else { BTreeSet::new() };
        let shortest = self.complete_length;
        let mut longer = nested.into_iter().filter(|(length, ..)| *length > shortest).take(MOST_NESTED);
        let found = longer.find_map(|(_, root, sentence)| self.try_sentence(root, &sentence))?;
        Some(found.note(format!("it is the shortest that was found; every row of up to {shortest} tokens was tried")))
    }

    /// Generates the sentences of `length` for every nonterminal. Returns `None` when the allowance is used up.
    fn enumerate(&mut self, length: usize) -> Option<()> {
        self.sentences.push(vec![IndexSet::default(); self.token_grammar.sorts.len()]);
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for rule in self.token_grammar.rules.iter().rev() {
                let mut found = Vec::new();
                self.combine(&rule.members, length, &mut Vec::new(), &mut found);
                self.allowance = self.allowance.checked_sub(found.len() + 1)?;
                for sentence in found {
                    has_changed |= self.sentences[length][rule.sort].insert(sentence);
                }
            }
        }
        Some(())
    }

    /// Adds to `found` each way to continue `start` with a sentence of `members` that has `length` tokens.
    fn combine(&self, members: &[Member], length: usize, start: &mut Sentence, found: &mut Vec<Sentence>) {
        let Some((first, rest)) = members.split_first() else {
            if length == 0 {
                found.push(start.clone());
            }
            return;
        };
        let least = |member: &Member| {
            if let Member::Sort(sort) = member {
                self.token_grammar.shortest[*sort].as_ref().map_or(0, Vec::len)
            } else {
                1
            }
        };
        let Some(most) = length.checked_sub(rest.iter().map(least).sum()) else { return };
        // Tries `part` for the first member, and tells whether to try others of its length. If the other members fit
        // none of the remaining length, they fail after any such part.
        let mut go_on = |part: &[u32]| {
            let before = found.len();
            start.extend(part);
            crate::deep(|| self.combine(rest, length - part.len(), start, found));
            start.truncate(start.len() - part.len());
            before < found.len() && found.len() <= self.allowance
        };
        match *first {
            Member::Token(token) => {
                if most > 0 {
                    go_on(&[token as u32]);
                }
            }
            Member::Sort(sort) => {
                for of_one_length in &self.sentences[..=most] {
                    for part in &of_one_length[sort] {
                        if !go_on(part) {
                            break;
                        }
                    }
                }
            }
        }
    }

    /// Parses `sentence`, written with blanks or without or both ways, and returns the error if it is ambiguous.
    fn try_sentence(&mut self, root: usize, sentence: &Sentence) -> Option<Diagnostic> {
        let token_grammar = self.token_grammar;
        let grammar = token_grammar.grammar;
        let words: Vec<&str> =
            sentence.iter().map(|&token| self.texts[token as usize].as_deref()).collect::<Option<_>>()?;
        let own_start = [grammar.start(token_grammar.sorts[root].0)];
        let (key, starts) =
            if token_grammar.has_declared_starts { (0, grammar.starts()) } else { (root, &own_start[..]) };
        let parser = self.parsers.entry(key).or_insert_with(|| Parser::new(grammar, starts));
        let mut separators = Vec::new();
        if self.has_blanks {
            separators.push(" ");
        }
        if !self.has_blanks || (2..=LONGEST_GLUED).contains(&words.len()) {
            separators.push("");
        }
        self.tried += 1;
        separators.into_iter().find_map(|separator| {
            let text = words.join(separator);
            let tree = parser.recognize(&Source::new("<sentence>", text.as_str()).whole())?;
            let fault = tree.check_cycles().and_then(|()| tree.check_ambiguities()).err()?;
            Some(Diagnostic { message: format!("the grammar is ambiguous on `{text}`; {}", fault.message), ..fault })
        })
    }
}

/// For each member of each rule, the shortest whole sentences that have each other rule at that member. Each comes with
/// its length, by which the set is ordered, and with its root.
fn nested(token_grammar: &TokenGrammar) -> BTreeSet<(usize, usize, Sentence)> {
    let surroundings = surroundings(token_grammar);
    let variants = variants(token_grammar);
    let mut all = BTreeSet::new();
    for rule in &token_grammar.rules {
        let Some((root, before, after)) = &surroundings[rule.sort] else { continue };
        for (sort, left, right) in places(token_grammar, rule) {
            let sentences = variants[sort].iter().map(|inner| [&before[..], &left, inner, &right, after].concat());
            all.extend(sentences.map(|sentence| (sentence.len(), *root, sentence)));
        }
    }
    all
}

/// Each sort among the rule's members, with the shortest sentences of those before it and those after it.
fn places(token_grammar: &TokenGrammar, rule: &Rule) -> Vec<(usize, Sentence, Sentence)> {
    let place = |(index, member): (usize, &Member)| {
        let Member::Sort(sort) = *member else { return None };
        Some((
            sort,
            token_grammar.shortest_of(&rule.members[..index])?,
            token_grammar.shortest_of(&rule.members[index + 1..])?,
        ))
    };
    rule.members.iter().enumerate().filter_map(place).collect()
}

/// By sort: a root, and the least that must stand before and after the sort in a sentence of that root.
fn surroundings(token_grammar: &TokenGrammar) -> Vec<Option<(usize, Sentence, Sentence)>> {
    let mut all: Vec<Option<(usize, Sentence, Sentence)>> = vec![None; token_grammar.sorts.len()];
    for &root in &token_grammar.roots {
        all[root] = Some((root, Vec::new(), Vec::new()));
    }
    let mut has_changed = true;
    while std::mem::take(&mut has_changed) {
        for rule in &token_grammar.rules {
            let Some((root, before, after)) = all[rule.sort].clone() else { continue };
            for (sort, left, right) in places(token_grammar, rule) {
                let (left, right) = ([&before[..], &left].concat(), [&right[..], &after].concat());
                if all[sort]
                    .as_ref()
                    .is_none_or(|(_, before, after)| left.len() + right.len() < before.len() + after.len())
                {
                    all[sort] = Some((root, left, right));
                    has_changed = true;
                }
            }
        }
    }
    all
}

/// By nonterminal: the shortest sentence of each of its rules, and of the rules of nonterminals that it can consist of
/// alone.
fn variants(token_grammar: &TokenGrammar) -> Vec<IndexSet<Sentence>> {
    const MOST: usize = 150;
    let mut all = vec![IndexSet::new(); token_grammar.sorts.len()];
    for rule in &token_grammar.rules {
        if let Some(sentence) = token_grammar.shortest_of(&rule.members) {
            all[rule.sort].insert(sentence);
        }
    }
    let mut links = Vec::new();
    for rule in token_grammar.rules.iter().rev() {
        for (inner, left, right) in places(token_grammar, rule) {
            if left.is_empty() && right.is_empty() {
                links.push((rule.sort, inner));
            }
        }
    }
    let mut has_changed = true;
    while std::mem::take(&mut has_changed) {
        for &(outer, inner) in &links {
            for sentence in all[inner].clone() {
                has_changed |= all[outer].len() < MOST && all[outer].insert(sentence);
            }
        }
    }
    all
}
