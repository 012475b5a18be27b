//! Builds the LR(0) automaton one state at a time: closures of item sets, and the transitions between them.

use fixedbitset::FixedBitSet;

use super::Tables;
use super::lookahead::Lookaheads;
use super::rules::{AfterDot, RuleId, TerminalId};
use super::states::{Scans, State, StateId};

impl Tables {
    /// The state with the items `kernel`, which is made if it is new.
    pub fn state(&mut self, mut kernel: Vec<u32>) -> StateId {
        kernel.sort_unstable();
        let (index, is_new) = self.states.kernels.insert_full(kernel.into());
        if is_new {
            let items = self.closure(&self.states.kernels[index]);
            let after_gap = self.lookaheads_of(&items, |next| next == AfterDot::Gap).map(Box::new);
            self.states.all.push(State { items, after_gap, ..State::default() });
        }
        StateId::new(index)
    }

    /// The items that define `state`, in order.
    pub fn kernel(&self, state: StateId) -> &[u32] {
        &self.states.kernels[state.index()]
    }

    /// What stands after the dot in each of the state's items.
    pub fn after_dots(&self, state: StateId) -> impl Iterator<Item = AfterDot> {
        self.states.all[state.index()].items.iter().map(|&item| self.rules.after_dot[item as usize])
    }

    /// `kernel`, followed by the first item of every rule that can start at one of its dots.
    fn closure(&self, kernel: &[u32]) -> Vec<u32> {
        let mut items = kernel.to_vec();
        let mut is_expanded = FixedBitSet::with_capacity(self.rules.nonterminals.len());
        let mut is_added = FixedBitSet::with_capacity(self.rules.rules.len());
        let mut next = 0;
        while let Some(&item) = items.get(next) {
            next += 1;
            if let AfterDot::Nonterminal(nonterminal) = self.rules.after_dot[item as usize]
                && !is_expanded.put(nonterminal.index())
            {
                let new = self.rules.rules_of(nonterminal).iter().filter(|rule| !is_added.put(rule.index()));
                items.extend(new.map(|rule| self.rules.rules[rule.index()].first_item));
            }
        }
        items
    }

    /// What can come next at those of `items` whose dot is before something that `is_wanted`. `None` if there is no
    /// such item.
    fn lookaheads_of(&self, items: &[u32], is_wanted: impl Fn(AfterDot) -> bool) -> Option<Lookaheads> {
        let wanted = items.iter().filter(|&&item| is_wanted(self.rules.after_dot[item as usize]));
        wanted.map(|&item| self.sets.after_item(&self.rules, item as usize)).reduce(|mut all, one| {
            all.absorb(&one);
            all
        })
    }

    /// The state that results from moving the dot over whatever `is_passed` selects. `None` if it selects no item.
    pub fn advance(&mut self, state: StateId, is_passed: impl Fn(&Tables, AfterDot) -> bool) -> Option<StateId> {
        let items = self.states.all[state.index()].items.iter();
        let passed = items.filter(|&&item| is_passed(self, self.rules.after_dot[item as usize]));
        let kernel: Vec<u32> = passed.map(|item| item + 1).collect();
        if kernel.is_empty() { None } else { Some(self.state(kernel)) }
    }

    /// The terminal whose shift leads to `state`, or `None` if a gap or a goto does. `state` must not be the start
    /// state.
    #[inline]
    pub fn shifted(&self, state: StateId) -> Option<TerminalId> {
        match self.rules.after_dot[self.states.all[state.index()].items[0] as usize - 1] {
            AfterDot::Terminal(terminal) => Some(terminal),
            _ => None,
        }
    }

    /// The state after a reduction by `rule` has uncovered `state`. `label` is the rule's label.
    #[inline]
    pub fn goto(&mut self, state: StateId, rule: RuleId, label: usize) -> StateId {
        match self.states.all[state.index()].gotos.get(label) {
            Some(&next) if next != 0 => StateId(next),
            _ => self.find_goto(state, rule, label),
        }
    }

    /// Advances only the items whose priorities permit `rule`. All rules with its label would give the same result.
    #[cold]
    fn find_goto(&mut self, state: StateId, rule: RuleId, label: usize) -> StateId {
        let expects = |tables: &Tables, next: AfterDot| match next {
            AfterDot::Nonterminal(nonterminal) => tables.rules.permits(nonterminal, rule),
            _ => false,
        };
        let next = self.advance(state, expects).expect("a rule is in a closure because an item expects it");
        let gotos = &mut self.states.all[state.index()].gotos;
        gotos.resize(gotos.len().max(label + 1), 0);
        gotos[label] = next.0;
        next
    }

    /// The scanner's start states for the tokens that can come next in `state`.
    #[inline]
    pub fn scans(&mut self, state: StateId) -> Scans {
        self.states.all[state.index()].scans.unwrap_or_else(|| self.find_scans(state))
    }

    #[cold]
    fn find_scans(&mut self, state: StateId) -> Scans {
        let kernel = self.lookaheads_of(self.kernel(state), |_| true).unwrap_or_default();
        let mut start = |terminals: &mut dyn Iterator<Item = usize>| {
            self.scanner.start(terminals.filter_map(|t| Some((t as u32, self.rules.terminals[t].regex?))).collect())
        };
        let scans = Scans {
            adjacent: start(&mut kernel.adjacent.ones()),
            spaced: start(&mut kernel.spaced.ones()),
            either: start(&mut (&kernel.adjacent | &kernel.spaced).ones()),
            expects_gap: !kernel.spaced.is_clear(),
        };
        self.states.all[state.index()].scans = Some(scans);
        scans
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::grammar::Granularity;
    use crate::testing::{ARITHMETIC, grammar, production};

    #[test]
    fn a_goto_leaves_out_the_items_whose_priorities_forbid_the_reduced_production() {
        let grammar = grammar(ARITHMETIC);
        let mut tables = Tables::new(&grammar, grammar.starts(), Granularity::Tokens);
        let after_gap = tables.advance(StateId::START, |_, next| next == AfterDot::Gap).unwrap();
        // The productions that go on when the text starts with a `reduced`.
        let mut going_on = |reduced: &str| -> Vec<String> {
            let reduced = Some(production(&grammar, reduced));
            let rule = tables.rules.rules.iter().position(|rule| rule.production == reduced).unwrap();
            let state = tables.goto(after_gap, RuleId::new(rule), tables.rules.rules[rule].label.index());
            let rules = tables.rules.rules.iter().filter(|rule| tables.kernel(state).contains(&(rule.first_item + 1)));
            rules.filter_map(|rule| Some(grammar.signature(rule.production?).to_string())).collect()
        };
        assert_eq!(going_on(r#"E "*" E -> E"#), [r#"E "*" E -> E"#, r#"E "+" E -> E"#]);
        assert_eq!(going_on(r#"E "+" E -> E"#), [r#"E "+" E -> E"#]);
    }
}
