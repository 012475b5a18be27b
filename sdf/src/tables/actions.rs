//! The action table: what a state does on a set of tokens.
//!
//! Each look-up here is on the parser's hot path. It is an inlined read from a cache, with a `find_` function beside it
//! that computes and stores a missing entry.

use smallvec::SmallVec;

use super::Tables;
use super::lookahead::Lookaheads;
use super::rules::{AfterDot, Rules, TerminalId};
use super::states::{Action, StateId};
use super::token_sets::{Spacing, TokenSetId};
use crate::scanner::AcceptId;

/// Stores `value` at `index` and returns it. A table that is too short is padded with `unknown`.
fn remember<T: Copy>(table: &mut Vec<T>, index: usize, value: T, unknown: T) -> T {
    table.resize(table.len().max(index + 1), unknown);
    table[index] = value;
    value
}

impl Tables {
    /// The token set for what the scanner has accepted.
    #[inline]
    pub fn token_set_of(&mut self, tokens: AcceptId, spacing: Spacing) -> TokenSetId {
        let index = tokens.index() * 3 + spacing as usize;
        match self.token_sets.of_tokens.get(index) {
            Some(&token_set) if token_set != TokenSetId::NOTHING => token_set,
            _ => self.find_token_set(tokens, spacing, index),
        }
    }

    #[cold]
    fn find_token_set(&mut self, tokens: AcceptId, spacing: Spacing, index: usize) -> TokenSetId {
        let token_set = self.token_sets.of(self.scanner.accepted(tokens).iter().copied().map(TerminalId), spacing);
        remember(&mut self.token_sets.of_tokens, index, token_set, TokenSetId::NOTHING)
    }

    /// The token set for the end of the text.
    pub fn token_set_of_end(&mut self, spacing: Spacing) -> TokenSetId {
        self.token_sets.of([Rules::END].into_iter(), spacing)
    }

    /// The set of all tokens, on which a state takes every action that it has.
    pub fn token_set_of_everything(&mut self) -> TokenSetId {
        self.token_sets.of((0..self.rules.terminals.len()).map(TerminalId::new), Spacing::Either)
    }

    #[inline]
    pub fn union(&mut self, one: TokenSetId, other: TokenSetId) -> TokenSetId {
        if one == TokenSetId::NOTHING || one == other { other } else { self.find_union(one, other) }
    }

    fn find_union(&mut self, one: TokenSetId, other: TokenSetId) -> TokenSetId {
        if let Some(&known) = self.token_sets.unions.get(&(one, other)) {
            return known;
        }
        let token_set =
            self.token_sets.intern([&*self.token_sets.all[one.index()], &self.token_sets.all[other.index()]].concat());
        self.token_sets.unions.insert((one, other), token_set);
        token_set
    }

    /// The same tokens as seen from the end of the gap before them: those that started before the gap are gone, and the
    /// others are now adjacent, or follow another, empty gap.
    #[inline]
    pub fn past_gap(&mut self, token_set: TokenSetId) -> TokenSetId {
        match self.token_sets.past_gap.get(token_set.index()) {
            Some(&past) if past != TokenSetId::NOTHING => past,
            _ => self.find_past_gap(token_set),
        }
    }

    #[cold]
    fn find_past_gap(&mut self, token_set: TokenSetId) -> TokenSetId {
        let spaced = self.token_sets.all[token_set.index()].iter().filter(|(_, is_spaced)| *is_spaced);
        let terminals: Vec<TerminalId> = spaced.map(|&(terminal, _)| terminal).collect();
        let past = self.token_sets.of(terminals.into_iter(), Spacing::Either);
        remember(&mut self.token_sets.past_gap, token_set.index(), past, TokenSetId::NOTHING)
    }

    #[inline]
    pub fn action(&mut self, state: StateId, token_set: TokenSetId) -> Action {
        match self.states.all[state.index()].actions.get(token_set.index()) {
            None | Some(Action::Unknown) => self.find_action(state, token_set),
            Some(&action) => action,
        }
    }

    /// The single actions that `action` stands for: none for an error, several for a conflict.
    pub fn single_actions(&self, action: Action) -> SmallVec<[Action; 3]> {
        match action {
            Action::Fork(index) => SmallVec::from_slice(&self.states.forks[index as usize]),
            Action::Unknown | Action::Error => SmallVec::new(),
            plain => smallvec::smallvec![plain],
        }
    }

    /// Collects the reductions whose FOLLOW set holds one of the tokens, and then the shifts.
    #[cold]
    fn find_action(&mut self, state: StateId, token_set: TokenSetId) -> Action {
        let tokens = self.token_sets.all[token_set.index()].clone();
        let meets = |wanted: &Lookaheads| {
            tokens.iter().any(|&(terminal, is_spaced)| {
                if is_spaced { wanted.spaced[terminal.index()] } else { wanted.adjacent[terminal.index()] }
            })
        };
        let is_next = |terminal: TerminalId| tokens.binary_search(&(terminal, false)).is_ok();
        let mut actions: SmallVec<[Action; 3]> = SmallVec::new();
        let mut shifts: SmallVec<[TerminalId; 2]> = SmallVec::new();
        for next in self.after_dots(state) {
            match next {
                AfterDot::Reduce(rule) if meets(self.sets.follow(self.rules.rules[rule.index()].label)) => {
                    actions.push(Action::Reduce(rule));
                }
                AfterDot::Accept if is_next(Rules::END) => actions.push(Action::Accept),
                AfterDot::Terminal(terminal) if is_next(terminal) && !shifts.contains(&terminal) => {
                    shifts.push(terminal)
                }
                _ => {}
            }
        }
        for terminal in shifts {
            if let Some(target) = self.advance(state, |_, next| next == AfterDot::Terminal(terminal)) {
                actions.push(Action::Shift(target));
            }
        }
        if self.states.all[state.index()].after_gap.as_deref().is_some_and(meets)
            && let Some(target) = self.advance(state, |_, next| next == AfterDot::Gap)
        {
            actions.push(Action::Gap(target));
        }
        let action = match actions[..] {
            [] => Action::Error,
            [only] => only,
            _ => {
                self.states.forks.push(actions);
                Action::Fork(self.states.forks.len() as u32 - 1)
            }
        };
        remember(&mut self.states.all[state.index()].actions, token_set.index(), action, Action::Unknown)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::grammar::Granularity;
    use crate::testing::{AMBIGUOUS_SUMS, ARITHMETIC, grammar};

    /// The actions after `E "+" E`, when `operator` comes next.
    fn actions_after_sum(sections: &str, operator: &str) -> SmallVec<[Action; 3]> {
        let grammar = grammar(sections);
        let mut tables = Tables::new(&grammar, grammar.starts(), Granularity::Tokens);
        let terminal = |tables: &Tables, text| {
            let index = tables.rules.terminals.iter().position(|t| grammar[t.symbol].literal_text() == Some(text));
            TerminalId::new(index.unwrap())
        };
        let plus = AfterDot::Terminal(terminal(&tables, "+"));
        let mut state = StateId::START;
        for member in " E + E".chars() {
            let is_member = |_: &Tables, next| match member {
                ' ' => next == AfterDot::Gap,
                '+' => next == plus,
                _ => matches!(next, AfterDot::Nonterminal(_)),
            };
            state = tables.advance(state, is_member).unwrap();
        }
        let tokens = [terminal(&tables, operator)];
        let tokens = tables.token_sets.of(tokens.into_iter(), Spacing::Spaced);
        let action = tables.action(state, tokens);
        tables.single_actions(action)
    }

    #[test]
    fn priorities_remove_conflicts() {
        assert!(matches!(actions_after_sum(AMBIGUOUS_SUMS, "+")[..], [Action::Reduce(_), Action::Gap(_)]));
        assert!(matches!(actions_after_sum(ARITHMETIC, "+")[..], [Action::Reduce(_)]));
        assert!(matches!(actions_after_sum(ARITHMETIC, "*")[..], [Action::Gap(_)]));
    }
}
