//! What the nodes of a grammar's trees are.

use std::sync::Arc;

use super::{Grammar, ProductionId, Role, SymbolId};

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
    Literal,
    /// A whole token, or the character of a class.
    Token,
    /// Its children are the members of its production, without layout.
    Application(ProductionId),
    /// Its children are its elements and separators. One of its own sort stands for several elements.
    List,
    /// Its children are the readings.
    Ambiguity,
    /// A place where a symbol derives itself without adding text.
    Cycle,
}

/// The kinds of a grammar's nodes, which every walk over a tree asks for.
#[derive(Debug)]
pub(crate) struct Kinds {
    pub of_productions: Vec<Kind>,
    pub of_terminals: Vec<Kind>,
    /// By production: whether its first member holds earlier elements of its list.
    pub continues_list: Vec<bool>,
}

impl Kinds {
    pub fn new(grammar: &Grammar, granularity: Granularity) -> Arc<Kinds> {
        let is_coarse = granularity == Granularity::Tokens;
        let leaf = |symbol: SymbolId| if grammar[symbol].is_literal() { Kind::Literal } else { Kind::Token };
        let of_production = |id: ProductionId| match grammar[id].role {
            _ if is_coarse && grammar.is_lexical(grammar[id].result) => leaf(grammar[id].result),
            Role::Token if is_coarse => Kind::Token,
            Role::List { .. } => Kind::List,
            _ => Kind::Application(id),
        };
        Arc::new(Kinds {
            of_productions: grammar.production_ids().map(of_production).collect(),
            of_terminals: grammar.symbol_ids().map(leaf).collect(),
            continues_list: grammar
                .production_ids()
                .map(|id| grammar[id].role == Role::List { continues: true })
                .collect(),
        })
    }
}
