//! The productions of a kernel grammar, and the indices by which they refer to symbols and to each other.

use serde::{Deserialize, Serialize};

use crate::syntax::Attribute;
use crate::text::Place;

crate::index_type!(
    /// A symbol of one [`Grammar`](super::Grammar).
    pub SymbolId
);
crate::index_type!(
    /// A production of one [`Grammar`](super::Grammar).
    pub ProductionId
);
crate::index_type!(
    /// A [`Constraint`] of one [`Grammar`](super::Grammar). The one with index 0 forbids nothing.
    pub ConstraintId
);

/// What a production's nodes are in a tree.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Role {
    /// An ordinary node, with a child for each member.
    Node,
    /// `<S-LEX> -> <S-CF>`: a whole token.
    Token,
    /// A piece of a list, which [`Node::children`](crate::tree::Node::children) flattens.
    List {
        /// Whether its first member holds the earlier elements of the list.
        continues: bool,
    },
}

/// How a production fares against other readings of the same text. The greatest wins.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Preference {
    /// Marked `{avoid}`.
    Avoid,
    /// Marked neither way, or both.
    #[default]
    Neutral,
    /// Marked `{prefer}`.
    Prefer,
}

/// A kernel production.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Production {
    /// Its symbols from left to right, gaps included.
    pub members: Box<[SymbolId]>,
    /// The symbol that the parser reduces to. It is `sort`, or a helper symbol if the production is a reject, is
    /// withdrawn, or has a list or layout as its declared result.
    pub result: SymbolId,
    /// The result as it was declared.
    pub sort: SymbolId,
    /// What its nodes are in a tree.
    pub role: Role,
    /// The attributes of all its declarations together.
    pub attributes: Vec<Attribute>,
    /// Its `prefer` or `avoid`.
    pub preference: Preference,
    /// By member: what priorities forbid there.
    pub constraints: Box<[ConstraintId]>,
    /// Where it is first declared. Absent if it is only implied by some notation.
    pub place: Option<Place>,
}

impl Production {
    /// The first attribute called `name`.
    pub fn attribute(&self, name: &str) -> Option<&Attribute> {
        self.attributes.iter().find(|attribute| attribute.name() == Some(name))
    }

    /// Whether it has an attribute called `name`.
    pub fn has(&self, name: &str) -> bool {
        self.attribute(name).is_some()
    }

    /// The text in an attribute such as `cons("Add")`.
    pub fn text_of(&self, name: &str) -> Option<&str> {
        self.attribute(name)?.arguments().first()?.name()
    }

    /// Whether it is marked `{reject}`: what it derives is then removed from its sort.
    pub fn is_reject(&self) -> bool {
        self.has("reject")
    }
}

/// The productions that may not stand at some member. Both lists are sorted and have no duplicates.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Constraint {
    /// Those that may not be the child itself. The parse tables enforce this.
    pub direct: Vec<ProductionId>,
    /// Those that may not stand below a chain of injections from the child. A filter after the parse enforces this.
    pub through_injections: Vec<ProductionId>,
}

impl Constraint {
    /// Whether `child` is in either list.
    pub fn forbids(&self, child: ProductionId) -> bool {
        self.direct.binary_search(&child).is_ok() || self.through_injections.binary_search(&child).is_ok()
    }
}
