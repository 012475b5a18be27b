//! A grammar over tokens, without layout and without priorities.
//!
//! An LR(1) test knows nothing of priorities. So a sort becomes one nonterminal for each set of productions that
//! priorities forbid where it is used, and that nonterminal has rules only for the other productions.

use std::sync::Arc;

use indexmap::IndexSet;

use crate::grammar::{Grammar, ProductionId, SymbolId};
use crate::syntax::Symbol;

/// An index into [`TokenGrammar::tokens`] or into [`TokenGrammar::sorts`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Member {
    Token(usize),
    Sort(usize),
}

pub(super) struct Rule {
    pub sort: usize,
    pub members: Vec<Member>,
}

/// A sequence of indices into [`TokenGrammar::tokens`].
pub(super) type Sentence = Vec<u32>;

pub(super) struct TokenGrammar<'a> {
    pub grammar: &'a Arc<Grammar>,
    pub tokens: IndexSet<SymbolId>,
    /// The nonterminals: a symbol, and the sorted productions that it may not be.
    pub sorts: IndexSet<(SymbolId, Vec<ProductionId>)>,
    /// The rules that derive some sentence.
    pub rules: Vec<Rule>,
    /// The nonterminals to check.
    pub roots: Vec<usize>,
    pub has_declared_starts: bool,
    /// By nonterminal: its shortest sentence, if it has any.
    pub shortest: Vec<Option<Sentence>>,
}

impl<'a> TokenGrammar<'a> {
    pub fn new(grammar: &'a Arc<Grammar>) -> TokenGrammar<'a> {
        let declared: Vec<SymbolId> = grammar.starts().iter().map(|start| start.symbol).collect();
        let has_declared_starts = !declared.is_empty();
        let starts = if has_declared_starts { declared } else { grammar.sorts() };
        let sorts: IndexSet<_> = starts.into_iter().map(|symbol| (symbol, Vec::new())).collect();
        let mut token_grammar = TokenGrammar {
            grammar,
            tokens: IndexSet::new(),
            roots: (0..sorts.len()).collect(),
            sorts,
            rules: Vec::new(),
            has_declared_starts,
            shortest: Vec::new(),
        };
        // Adding the rules of a nonterminal can add more nonterminals.
        let mut next = 0;
        while next < token_grammar.sorts.len() {
            token_grammar.add_rules(next);
            next += 1;
        }
        token_grammar.find_shortest();
        token_grammar
    }

    fn add_rules(&mut self, sort: usize) {
        let grammar = self.grammar;
        let (symbol, forbidden) = self.sorts[sort].clone();
        if grammar.is_lexical(symbol) {
            let members = vec![self.member(symbol, Vec::new())];
            self.rules.push(Rule { sort, members });
            return;
        }
        for &id in grammar.productions_of(symbol).iter().filter(|id| !forbidden.contains(id)) {
            // An injection passes on what is forbidden further down.
            let mut inherited = Vec::new();
            if grammar.injected(id).is_some() {
                inherited.extend(forbidden.iter().filter(|&&other| grammar[other].result != symbol));
            }
            let mut members = Vec::new();
            for (&member, &constraint) in grammar[id].members.iter().zip(&grammar[id].constraints) {
                if !member.is_layout() {
                    let own = &grammar[constraint];
                    members.push(self.member(member, [&own.direct[..], &own.through_injections, &inherited].concat()));
                }
            }
            self.rules.push(Rule { sort, members });
        }
    }

    fn member(&mut self, symbol: SymbolId, mut forbidden: Vec<ProductionId>) -> Member {
        if self.grammar.is_lexical(symbol) || self.grammar.is_atom(symbol) {
            return Member::Token(self.tokens.insert_full(symbol).0);
        }
        forbidden.sort_unstable();
        forbidden.dedup();
        Member::Sort(self.sorts.insert_full((symbol, forbidden)).0)
    }

    /// Finds the shortest sentences by iteration, and drops the rules and roots that have none.
    fn find_shortest(&mut self) {
        self.shortest = vec![None; self.sorts.len()];
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for rule in self.rules.iter().rev() {
                let is_shorter =
                    |own: &Sentence| self.shortest[rule.sort].as_ref().is_none_or(|known| own.len() < known.len());
                if let Some(own) = self.shortest_of(&rule.members).filter(is_shorter) {
                    self.shortest[rule.sort] = Some(own);
                    has_changed = true;
                }
            }
        }
        let rules = std::mem::take(&mut self.rules);
        self.rules = rules.into_iter().filter(|rule| self.shortest_of(&rule.members).is_some()).collect();
        self.roots.retain(|&root| self.shortest[root].is_some());
    }

    /// The shortest sentence of these members.
    pub fn shortest_of(&self, members: &[Member]) -> Option<Sentence> {
        let mut sentence = Vec::new();
        for member in members {
            match *member {
                Member::Token(token) => sentence.push(token as u32),
                Member::Sort(sort) => sentence.extend(self.shortest[sort].as_ref()?),
            }
        }
        Some(sentence)
    }

    /// How a message names `symbol`.
    pub fn name(&self, symbol: SymbolId) -> String {
        match self.grammar[symbol].bare() {
            Symbol::Helper(_, inner) => inner.bare().to_string(),
            other => other.to_string(),
        }
    }
}
