//! The rows of the parse tables.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use super::lookahead::Lookaheads;
use super::rules::RuleId;
use crate::scanner::DfaState;

crate::index_type!(pub(crate) StateId);

impl StateId {
    /// The state in which the parse of a whole text starts. No transition leads to it.
    pub const START: StateId = StateId(0);
}

/// What a state does on a set of tokens.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Action {
    /// Marks an entry that has not been computed yet. No look-up returns it.
    #[default]
    Unknown,
    Error,
    /// Shift a token.
    Shift(StateId),
    /// Shift optional layout.
    Gap(StateId),
    Reduce(RuleId),
    Accept,
    /// A conflict, whose actions are at this index in [`States::forks`].
    Fork(u32),
}

/// The scanner's start states for one parser state, so that it tries only the tokens that can come next.
#[derive(Clone, Copy)]
pub(crate) struct Scans {
    /// For the tokens that can come with no gap before them.
    pub adjacent: DfaState,
    /// For the tokens that can come after a gap.
    pub spaced: DfaState,
    /// For both, where the gap is empty.
    pub either: DfaState,
    /// Whether anything can come after a gap, so that layout has to be scanned.
    pub expects_gap: bool,
}

#[derive(Default)]
pub(super) struct State {
    /// By token set. An entry past the end is not known yet.
    pub actions: Vec<Action>,
    /// By label: the next state, or 0 if that is not known yet.
    pub gotos: Vec<u32>,
    pub scans: Option<Scans>,
    /// The items of the kernel, and then those that the closure adds.
    pub items: Vec<u32>,
    /// What can follow a gap here, if an item expects one.
    pub after_gap: Option<Box<Lookaheads>>,
}

/// The states that have been reached so far. A [`StateId`] is an index into both `kernels` and `all`.
#[derive(Default)]
pub(super) struct States {
    /// Each is sorted, so that equal item sets are one state.
    pub kernels: IndexSet<Box<[u32]>, FxBuildHasher>,
    pub all: Vec<State>,
    /// The actions of each conflict: two or more shifts, reductions or accepts.
    pub forks: Vec<SmallVec<[Action; 3]>>,
}
