//! What a state does on a *class*: the set of all lookaheads that the text offers at one place.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use super::lookahead::Lookaheads;
use super::{RuleId, Rules, StateId, Step, Tables, TerminalId};
use crate::scanner::AcceptId;

crate::index_type!(pub(crate) ClassId);

impl ClassId {
    pub const NOTHING: ClassId = ClassId(0);
}

/// What lies between the parser's position and a token.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Spacing {
    Adjacent,
    Spaced,
    /// An empty gap, which also counts as none.
    Either,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Action {
    #[default]
    Unknown,
    Error,
    Shift(StateId),
    Gap(StateId),
    Reduce(RuleId),
    Accept,
    /// Several actions, listed under this index.
    Fork(u32),
}

/// A terminal, and whether a gap comes before it.
type Lookahead = (TerminalId, bool);

pub(super) struct Classes {
    all: IndexSet<Box<[Lookahead]>, FxBuildHasher>,
    /// By accept set and spacing; 0 if not known yet.
    of_tokens: Vec<ClassId>,
    /// By class; 0 if not known yet.
    past_gap: Vec<ClassId>,
    unions: FxHashMap<(ClassId, ClassId), ClassId>,
    forks: Vec<SmallVec<[Action; 3]>>,
}

impl Default for Classes {
    fn default() -> Classes {
        Classes {
            all: [Box::default()].into_iter().collect(),
            of_tokens: Vec::new(),
            past_gap: Vec::new(),
            unions: FxHashMap::default(),
            forks: Vec::new(),
        }
    }
}

impl Classes {
    fn intern(&mut self, mut lookaheads: Vec<Lookahead>) -> ClassId {
        lookaheads.sort_unstable();
        lookaheads.dedup();
        ClassId::new(self.all.insert_full(lookaheads.into()).0)
    }

    fn of(&mut self, terminals: impl Iterator<Item = TerminalId>, spacing: Spacing) -> ClassId {
        let gaps: &[bool] = match spacing {
            Spacing::Adjacent => &[false],
            Spacing::Spaced => &[true],
            Spacing::Either => &[false, true],
        };
        self.intern(terminals.flat_map(|terminal| gaps.iter().map(move |&gap| (terminal, gap))).collect())
    }
}

fn remember<T: Copy>(table: &mut Vec<T>, index: usize, value: T, unknown: T) -> T {
    table.resize(table.len().max(index + 1), unknown);
    table[index] = value;
    value
}

impl Tables {
    #[inline]
    pub fn class_of(&mut self, tokens: AcceptId, spacing: Spacing) -> ClassId {
        let index = tokens.index() * 3 + spacing as usize;
        match self.classes.of_tokens.get(index) {
            Some(&class) if class != ClassId::NOTHING => class,
            _ => self.find_class(tokens, spacing, index),
        }
    }

    #[cold]
    fn find_class(&mut self, tokens: AcceptId, spacing: Spacing, index: usize) -> ClassId {
        let class = self.classes.of(self.scanner.accepted(tokens).iter().copied().map(TerminalId), spacing);
        remember(&mut self.classes.of_tokens, index, class, ClassId::NOTHING)
    }

    pub fn class_of_end(&mut self, spacing: Spacing) -> ClassId {
        self.classes.of([Rules::END].into_iter(), spacing)
    }

    /// The class on which every state does all that it can.
    pub fn class_of_everything(&mut self) -> ClassId {
        self.classes.of((0..self.rules.terminals.len()).map(TerminalId::new), Spacing::Either)
    }

    #[inline]
    pub fn union(&mut self, one: ClassId, other: ClassId) -> ClassId {
        if one == ClassId::NOTHING || one == other { other } else { self.find_union(one, other) }
    }

    fn find_union(&mut self, one: ClassId, other: ClassId) -> ClassId {
        if let Some(&known) = self.classes.unions.get(&(one, other)) {
            return known;
        }
        let class = self.classes.intern([&*self.classes.all[one.index()], &self.classes.all[other.index()]].concat());
        self.classes.unions.insert((one, other), class);
        class
    }

    /// What `class` becomes when the parser has moved past the only gap there is.
    #[inline]
    pub fn past_gap(&mut self, class: ClassId) -> ClassId {
        match self.classes.past_gap.get(class.index()) {
            Some(&past) if past != ClassId::NOTHING => past,
            _ => self.find_past_gap(class),
        }
    }

    #[cold]
    fn find_past_gap(&mut self, class: ClassId) -> ClassId {
        let spaced = self.classes.all[class.index()].iter().filter(|(_, is_spaced)| *is_spaced);
        let terminals: Vec<TerminalId> = spaced.map(|&(terminal, _)| terminal).collect();
        let past = self.classes.of(terminals.into_iter(), Spacing::Either);
        remember(&mut self.classes.past_gap, class.index(), past, ClassId::NOTHING)
    }

    #[inline]
    pub fn action(&mut self, state: StateId, class: ClassId) -> Action {
        match self.states.all[state.index()].actions.get(class.index()) {
            None | Some(Action::Unknown) => self.find_action(state, class),
            Some(&action) => action,
        }
    }

    /// The plain actions that `action` stands for.
    pub fn spread(&self, action: Action) -> SmallVec<[Action; 3]> {
        match action {
            Action::Fork(index) => SmallVec::from_slice(&self.classes.forks[index as usize]),
            Action::Unknown | Action::Error => SmallVec::new(),
            plain => smallvec::smallvec![plain],
        }
    }

    #[cold]
    fn find_action(&mut self, state: StateId, class: ClassId) -> Action {
        let offered = self.classes.all[class.index()].clone();
        let meets = |wanted: &Lookaheads| {
            offered.iter().any(|&(t, is_spaced)| if is_spaced { &wanted.spaced } else { &wanted.adjacent }[t.index()])
        };
        let is_next = |terminal: TerminalId| offered.binary_search(&(terminal, false)).is_ok();
        let mut actions: SmallVec<[Action; 3]> = SmallVec::new();
        let mut shifts: SmallVec<[TerminalId; 2]> = SmallVec::new();
        for step in self.steps(state) {
            match step {
                Step::Reduce(rule) if meets(self.sets.follow(self.rules.rules[rule.index()].label)) => {
                    actions.push(Action::Reduce(rule));
                }
                Step::Accept if is_next(Rules::END) => actions.push(Action::Accept),
                Step::Terminal(terminal) if is_next(terminal) && !shifts.contains(&terminal) => shifts.push(terminal),
                _ => {}
            }
        }
        for terminal in shifts {
            actions.extend(self.advance(state, |_, step| step == Step::Terminal(terminal)).map(Action::Shift));
        }
        if self.states.all[state.index()].after_gap.as_deref().is_some_and(meets) {
            actions.extend(self.advance(state, |_, step| step == Step::Gap).map(Action::Gap));
        }
        let action = match actions[..] {
            [] => Action::Error,
            [only] => only,
            _ => {
                self.classes.forks.push(actions);
                Action::Fork(self.classes.forks.len() as u32 - 1)
            }
        };
        remember(&mut self.states.all[state.index()].actions, class.index(), action, Action::Unknown)
    }
}
