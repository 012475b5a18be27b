//! A Yacc rule as an SDF production.

use std::collections::BTreeSet;
use std::fmt;

use crate::syntax::Symbol;
use crate::yacc::sections::spaced;

pub(super) struct Production {
    pub members: Vec<Symbol>,
    pub result: Symbol,
    /// By member: the nonterminals that it can consist of alone, directly or through injections.
    pub sorts_at: Vec<BTreeSet<usize>>,
    /// Whether its last member is a guard, which the Yacc rule does not have.
    pub is_guarded: bool,
}

impl Production {
    /// The position of the last member other than a guard.
    pub fn last_operand(&self) -> usize {
        self.members.len().saturating_sub(1 + usize::from(self.is_guarded))
    }

    pub fn is_infix(&self) -> bool {
        matches!(&self.members[..], [first, .., last] if *first == self.result && *last == self.result)
    }

    pub fn is_bracket(&self) -> bool {
        self.members == [Symbol::literal("("), self.result.clone(), Symbol::literal(")")]
    }
}

impl fmt::Display for Production {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(format!("{} -> {}", spaced(&self.members), self.result).trim_start())
    }
}
