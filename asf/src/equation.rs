//! Equations as one module has them: over that module's symbols, before any renaming.
//!
//! A module can be imported many times, with other parameters and renamings, and its equations are costly to parse. So
//! they are read once, and kept in this form, which can be cached. A pattern refers to productions, sorts and templates
//! by their index in the tables of its [`Equations`].

use std::ops::Range;
use std::sync::Arc;

use meta_env_sdf::index_type;
use meta_env_sdf::syntax::{Signature, Symbol};
use serde::{Deserialize, Serialize};

index_type!(pub VariableId);

/// The equations and tests of one module.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Equations {
    pub(crate) productions: Vec<Signature>,
    pub(crate) symbols: Vec<Symbol>,
    pub(crate) templates: Vec<Template>,
    pub(crate) equations: Vec<Equation>,
}

/// The section that something stands in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Purpose {
    Equation,
    /// For saturation alone.
    Equality,
    Test,
}

/// An equation, an equality or a test. The claim of an equation is its two sides, with [`Operator::Equal`].
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Equation {
    pub tag: String,
    pub purpose: Purpose,
    /// Which of the module's equation texts it stands in.
    pub text: usize,
    /// Where its tag is in that text.
    pub range: Range<usize>,
    pub written: Arc<SourceInfo>,
    pub conditions: Vec<Relation>,
    pub claim: Relation,
}

/// Where the parts of an equation stand, and what its variables are called. Only messages need this.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct SourceInfo {
    /// The whole equation.
    pub extent: Range<usize>,
    pub left_range: Range<usize>,
    pub condition_ranges: Vec<Range<usize>>,
    /// By [`VariableId`].
    pub variables: Vec<Variable>,
}

impl Equation {
    pub fn is_test(&self) -> bool {
        self.purpose == Purpose::Test
    }

    pub fn is_default(&self) -> bool {
        self.tag == "default" || self.tag.starts_with("default-")
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Variable {
    pub name: String,
    /// An index into [`Equations::symbols`].
    pub sort: u32,
    pub uses: Vec<Range<usize>>,
}

/// A condition, or the claim of an equation or a test.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Relation {
    pub left: Pattern,
    pub operator: Operator,
    pub right: Pattern,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Operator {
    Equal,
    Unequal,
    /// `:=`. The left side is a pattern, which may bind variables.
    Match,
    /// `!:=`. The left side is a pattern that must not match.
    Mismatch,
}

/// A term with variables. Its numbers index a module's own tables until it is linked, and the specification's after.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Pattern {
    Variable {
        id: VariableId,
        sort: u32,
    },
    Application {
        production: u32,
        arguments: Vec<Pattern>,
        template: u32,
    },
    List {
        sort: u32,
        items: Vec<Item>,
        template: u32,
    },
    /// A token, written out or made by a lexical constructor.
    Token {
        sort: u32,
        pieces: Vec<Piece>,
    },
}

/// A part of a list pattern.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Item {
    Element(Pattern),
    /// A list variable, or a function whose result is the list.
    Splice(Pattern),
}

/// A part of a token pattern. Two texts never follow each other.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Piece {
    Text(String),
    /// A variable, or a nested constructor with variables.
    Nested(Pattern),
}

impl Item {
    pub fn pattern(&self) -> &Pattern {
        let (Item::Element(pattern) | Item::Splice(pattern)) = self;
        pattern
    }
}

impl Pattern {
    /// The patterns directly inside it.
    pub fn parts(&self) -> impl DoubleEndedIterator<Item = &Pattern> {
        let (arguments, items, pieces): (&[Pattern], &[Item], &[Piece]) = match self {
            Pattern::Variable { .. } => (&[], &[], &[]),
            Pattern::Application { arguments, .. } => (arguments, &[], &[]),
            Pattern::List { items, .. } => (&[], items, &[]),
            Pattern::Token { pieces, .. } => (&[], &[], pieces),
        };
        let inner = pieces.iter().filter_map(|piece| if let Piece::Nested(part) = piece { Some(part) } else { None });
        arguments.iter().chain(items.iter().map(Item::pattern)).chain(inner)
    }

    /// The pattern and all below it, from left to right.
    pub fn descendants(&self) -> impl Iterator<Item = &Pattern> {
        let mut to_visit: smallvec::SmallVec<[&Pattern; 16]> = smallvec::smallvec![self];
        std::iter::from_fn(move || {
            let next = to_visit.pop()?;
            for part in next.parts().rev() {
                to_visit.push(part);
            }
            Some(next)
        })
    }

    pub fn variables(&self) -> impl Iterator<Item = VariableId> {
        self.descendants().filter_map(|part| if let Pattern::Variable { id, .. } = part { Some(*id) } else { None })
    }

    /// The function or variable that is all of a list; else the pattern itself.
    pub fn unspliced(&self) -> &Pattern {
        if let Pattern::List { items, .. } = self
            && let [Item::Splice(only)] = &items[..]
        {
            return only;
        }
        self
    }
}

/// The text of a token pattern that has no variables.
pub(crate) fn fixed_text(pieces: &[Piece]) -> Option<&str> {
    match pieces {
        [] => Some(""),
        [Piece::Text(text)] => Some(text),
        _ => None,
    }
}

/// How an equation writes a node, for the printer: one entry for each member of its production or, for a list, for each
/// gap and separator between its elements.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Template(pub Vec<Spelling>);

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Spelling {
    Argument,
    /// A literal, or a separator.
    Text(String),
    /// Layout, without the indentation of its last line.
    Gap(String, Option<Indentation>),
}

/// Where a new line starts, in columns to the right of something that the node's first line has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Indentation {
    FromNode(u32),
    FromLine(i32),
}
