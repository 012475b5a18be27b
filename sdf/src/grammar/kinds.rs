//! What the nodes of a grammar's trees are.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::production::{Production, ProductionId, Role};
use crate::syntax::Symbol;

/// How far down a tree has structure.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Granularity {
    /// A token is a leaf, and layout has no nodes.
    Tokens,
    /// Only literals and characters are leaves.
    Characters,
}

/// What a node is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// A keyword or a sign that a production spells out.
    Literal,
    /// A whole token, or the character of a class.
    Token,
    /// Its children are the members of its production, without layout.
    Application(ProductionId),
    /// Its children are its elements and separators. A child of the list's own sort stands for several elements.
    List,
    /// Its children are the readings.
    Ambiguity,
    /// A place where a symbol derives itself without adding text.
    Cycle,
}

/// The kind of node for each production and for each terminal symbol. Every walk over a tree asks for kinds, so they
/// are worked out once.
#[derive(Debug)]
pub(crate) struct Kinds {
    pub of_productions: Vec<Kind>,
    pub of_terminals: Vec<Kind>,
    /// By production: whether its first member holds earlier elements of its list.
    pub continues_list: Vec<bool>,
}

impl Kinds {
    pub fn new(
        symbols: &IndexSet<Symbol, FxBuildHasher>,
        productions: &[Production],
        granularity: Granularity,
    ) -> Kinds {
        let has_tokens = granularity == Granularity::Tokens;
        let leaf = |symbol: &Symbol| if symbol.is_literal() { Kind::Literal } else { Kind::Token };
        let of_production = |(index, production): (usize, &Production)| {
            let result = &symbols[production.result.index()];
            match production.role {
                _ if has_tokens && result.is_lexical() => leaf(result),
                Role::Token if has_tokens => Kind::Token,
                Role::List { .. } => Kind::List,
                _ => Kind::Application(ProductionId::new(index)),
            }
        };
        Kinds {
            of_productions: productions.iter().enumerate().map(of_production).collect(),
            of_terminals: symbols.iter().map(leaf).collect(),
            continues_list: productions.iter().map(|p| p.role == Role::List { continues: true }).collect(),
        }
    }
}
