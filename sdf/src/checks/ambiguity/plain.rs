//! A grammar over tokens, without layout and without priorities: a sort stands once for each set of productions that
//! it may not be.

use std::sync::Arc;

use indexmap::IndexSet;

use crate::grammar::{Grammar, ProductionId, SymbolId};
use crate::syntax::Symbol;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Member {
    Token(usize),
    Sort(usize),
}

pub(super) struct Rule {
    pub sort: usize,
    pub members: Vec<Member>,
}

pub(super) type Sentence = Vec<u32>;

pub(super) struct Plain<'a> {
    pub grammar: &'a Arc<Grammar>,
    pub tokens: IndexSet<SymbolId>,
    pub sorts: IndexSet<(SymbolId, Vec<ProductionId>)>,
    /// Only those that derive some sentence.
    pub rules: Vec<Rule>,
    pub roots: Vec<usize>,
    pub has_declared_starts: bool,
    /// By sort.
    pub shortest: Vec<Option<Sentence>>,
}

impl<'a> Plain<'a> {
    pub fn new(grammar: &'a Arc<Grammar>) -> Plain<'a> {
        let declared: Vec<SymbolId> = grammar.starts().iter().map(|start| start.symbol).collect();
        let has_declared_starts = !declared.is_empty();
        let starts = if has_declared_starts { declared } else { grammar.sorts() };
        let sorts: IndexSet<_> = starts.into_iter().map(|symbol| (symbol, Vec::new())).collect();
        let (roots, (tokens, rules, shortest)) = ((0..sorts.len()).collect(), Default::default());
        let mut plain = Plain { grammar, tokens, sorts, rules, roots, has_declared_starts, shortest };
        let mut next = 0;
        while let Some((symbol, forbidden)) = plain.sorts.get_index(next).cloned() {
            if grammar.is_lexical(symbol) {
                let members = vec![plain.member(symbol, Vec::new())];
                plain.rules.push(Rule { sort: next, members });
            }
            for &id in grammar
                .productions_of(symbol)
                .iter()
                .filter(|id| !forbidden.contains(id) && !grammar.is_lexical(symbol))
            {
                let inherited = if grammar.injected(id).is_some() { &forbidden[..] } else { &[] };
                let members =
                    grammar[id].members.iter().zip(&grammar[id].constraints).filter(|(member, _)| !member.is_layout());
                let members = members.map(|(&member, &constraint)| {
                    let below = inherited.iter().filter(|&&other| grammar[other].result != symbol);
                    let own = grammar[constraint].direct.iter().chain(&grammar[constraint].through_injections);
                    plain.member(member, own.chain(below).copied().collect())
                });
                let members = members.collect();
                plain.rules.push(Rule { sort: next, members });
            }
            next += 1;
        }
        plain.find_shortest();
        plain
    }

    fn member(&mut self, symbol: SymbolId, mut forbidden: Vec<ProductionId>) -> Member {
        if self.grammar.is_lexical(symbol) || self.grammar.is_atom(symbol) {
            return Member::Token(self.tokens.insert_full(symbol).0);
        }
        forbidden.sort_unstable();
        forbidden.dedup();
        Member::Sort(self.sorts.insert_full((symbol, forbidden)).0)
    }

    fn find_shortest(&mut self) {
        self.shortest = vec![None; self.sorts.len()];
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for rule in self.rules.iter().rev() {
                let is_shorter =
                    |own: &Sentence| self.shortest[rule.sort].as_ref().is_none_or(|known| own.len() < known.len());
                if let Some(own) = self.filled(&rule.members).filter(is_shorter) {
                    (self.shortest[rule.sort], has_changed) = (Some(own), true);
                }
            }
        }
        let rules = std::mem::take(&mut self.rules);
        self.rules = rules.into_iter().filter(|rule| self.filled(&rule.members).is_some()).collect();
        self.roots.retain(|&root| self.shortest[root].is_some());
    }

    /// The shortest sentence of these members.
    pub fn filled(&self, members: &[Member]) -> Option<Sentence> {
        let mut sentence = Vec::new();
        for member in members {
            match *member {
                Member::Token(token) => sentence.push(token as u32),
                Member::Sort(sort) => sentence.extend(self.shortest[sort].as_ref()?),
            }
        }
        Some(sentence)
    }

    pub fn name(&self, symbol: SymbolId) -> String {
        match self.grammar[symbol].bare() {
            Symbol::Helper(_, inner) => inner.bare().to_string(),
            other => other.to_string(),
        }
    }
}
