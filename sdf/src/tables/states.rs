//! LR(0) item sets.

use fixedbitset::FixedBitSet;
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::lookahead::Lookaheads;
use super::{Action, RuleId, Step, Tables, TerminalId};
use crate::scanner::DfaState;

crate::index_type!(pub(crate) StateId);

impl StateId {
    pub const START: StateId = StateId(0);
}

/// Where the scanner starts in a state, so that it tries only the tokens that the state can use.
#[derive(Clone, Copy)]
pub(crate) struct Scans {
    pub adjacent: DfaState,
    pub spaced: DfaState,
    pub either: DfaState,
    pub expects_gap: bool,
}

#[derive(Default)]
pub(super) struct State {
    /// By lookahead class.
    pub actions: Vec<Action>,
    /// By label: the next state, or 0 if that is not known yet. Nothing leads to state 0, the start.
    gotos: Vec<u32>,
    scans: Option<Scans>,
    /// The kernel's items, then the closure's.
    pub items: Vec<u32>,
    /// What can follow a gap here, if an item expects one.
    pub after_gap: Option<Box<Lookaheads>>,
}

#[derive(Default)]
pub(super) struct States {
    kernels: IndexSet<Box<[u32]>, FxBuildHasher>,
    pub all: Vec<State>,
}

impl Tables {
    pub fn state(&mut self, mut kernel: Vec<u32>) -> StateId {
        kernel.sort_unstable();
        let (index, is_new) = self.states.kernels.insert_full(kernel.into());
        if is_new {
            let items = self.closure(&self.states.kernels[index]);
            let after_gap = self.lookaheads_of(&items, |step| step == Step::Gap).map(Box::new);
            self.states.all.push(State { items, after_gap, ..State::default() });
        }
        StateId::new(index)
    }

    pub fn kernel(&self, state: StateId) -> &[u32] {
        &self.states.kernels[state.index()]
    }

    /// What stands after the dot in each of the state's items.
    pub fn steps(&self, state: StateId) -> impl Iterator<Item = Step> {
        self.states.all[state.index()].items.iter().map(|&item| self.rules.steps[item as usize])
    }

    fn closure(&self, kernel: &[u32]) -> Vec<u32> {
        let mut items = kernel.to_vec();
        let mut is_expanded = FixedBitSet::with_capacity(self.rules.contexts.len());
        let mut is_added = FixedBitSet::with_capacity(self.rules.rules.len());
        let mut next = 0;
        while let Some(&item) = items.get(next) {
            next += 1;
            if let Step::Sort(context) = self.rules.steps[item as usize]
                && !is_expanded.put(context.index())
            {
                let new = self.rules.rules_of(context).iter().filter(|rule| !is_added.put(rule.index()));
                items.extend(new.map(|rule| self.rules.rules[rule.index()].first_item));
            }
        }
        items
    }

    fn lookaheads_of(&self, items: &[u32], is_wanted: impl Fn(Step) -> bool) -> Option<Lookaheads> {
        let wanted = items.iter().filter(|&&item| is_wanted(self.rules.steps[item as usize]));
        wanted.map(|&item| self.sets.after_item(&self.rules, item as usize)).reduce(|mut all, one| {
            all.absorb(&one);
            all
        })
    }

    /// The state in which the dot has passed the steps that `is_passed` picks, if there are any.
    pub fn advance(&mut self, state: StateId, is_passed: impl Fn(&Tables, Step) -> bool) -> Option<StateId> {
        let items = self.states.all[state.index()].items.iter();
        let passed = items.filter(|&&item| is_passed(self, self.rules.steps[item as usize]));
        let kernel: Vec<u32> = passed.map(|item| item + 1).collect();
        (!kernel.is_empty()).then(|| self.state(kernel))
    }

    /// The terminal whose shift leads to `state`.
    #[inline]
    pub fn shifted(&self, state: StateId) -> Option<TerminalId> {
        match self.rules.steps[self.states.all[state.index()].items[0] as usize - 1] {
            Step::Terminal(terminal) => Some(terminal),
            _ => None,
        }
    }

    #[inline]
    pub fn goto(&mut self, state: StateId, rule: RuleId, label: usize) -> StateId {
        match self.states.all[state.index()].gotos.get(label) {
            Some(&next) if next != 0 => StateId(next),
            _ => self.find_goto(state, rule, label),
        }
    }

    #[cold]
    fn find_goto(&mut self, state: StateId, rule: RuleId, label: usize) -> StateId {
        let expects =
            |tables: &Tables, step: Step| matches!(step, Step::Sort(context) if tables.rules.permits(context, rule));
        let next = self.advance(state, expects).expect("a rule is in a closure because an item expects it");
        let gotos = &mut self.states.all[state.index()].gotos;
        gotos.resize(gotos.len().max(label + 1), 0);
        gotos[label] = next.0;
        next
    }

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
