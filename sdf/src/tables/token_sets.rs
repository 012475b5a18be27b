//! Numbers the sets of tokens that match at one offset.
//!
//! A name and a keyword can both match, and so can tokens of different lengths. Looking up an action for each would be
//! slow. So every set that occurs gets a number, and is one column of the action table.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::rules::TerminalId;

crate::index_type!(pub(crate) TokenSetId);

impl TokenSetId {
    /// The empty set.
    pub const NOTHING: TokenSetId = TokenSetId(0);
}

/// What lies between the parser's position and a token.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Spacing {
    /// No gap.
    Adjacent,
    /// Some layout.
    Spaced,
    /// An empty gap, so the token can serve as adjacent and as spaced.
    Either,
}

/// A terminal, and whether a gap comes before it.
type NextToken = (TerminalId, bool);

/// The sets that have occurred so far, and caches for the operations on them.
pub(super) struct TokenSets {
    /// Each set is sorted and has no duplicates.
    pub all: IndexSet<Box<[NextToken]>, FxBuildHasher>,
    /// By accept set and spacing. The empty set stands for an entry that is not known yet.
    pub of_tokens: Vec<TokenSetId>,
    /// By set. The empty set stands for an entry that is not known yet.
    pub past_gap: Vec<TokenSetId>,
    pub unions: FxHashMap<(TokenSetId, TokenSetId), TokenSetId>,
}

impl Default for TokenSets {
    fn default() -> TokenSets {
        TokenSets {
            all: [Box::default()].into_iter().collect(),
            of_tokens: Vec::new(),
            past_gap: Vec::new(),
            unions: FxHashMap::default(),
        }
    }
}

impl TokenSets {
    pub fn intern(&mut self, mut lookaheads: Vec<NextToken>) -> TokenSetId {
        lookaheads.sort_unstable();
        lookaheads.dedup();
        TokenSetId::new(self.all.insert_full(lookaheads.into()).0)
    }

    /// The set of `terminals`, all with the same spacing.
    pub fn of(&mut self, terminals: impl Iterator<Item = TerminalId>, spacing: Spacing) -> TokenSetId {
        let gaps: &[bool] = match spacing {
            Spacing::Adjacent => &[false],
            Spacing::Spaced => &[true],
            Spacing::Either => &[false, true],
        };
        self.intern(terminals.flat_map(|terminal| gaps.iter().map(move |&gap| (terminal, gap))).collect())
    }
}
