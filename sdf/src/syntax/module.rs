//! Modules and their declarations.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::{Attribute, CharClass, Symbol};
use crate::text::Place;

/// One module, as it is written.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Module {
    /// The name that it gives itself, such as `basic/Booleans`.
    pub name: String,
    /// The symbols between `[` and `]` after its name, which an import can bind.
    pub parameters: Vec<Symbol>,
    /// Where its name stands.
    pub place: Place,
    /// All of its SDF text.
    pub text: Place,
    /// Its imports from all sections, in order.
    pub imports: Vec<Import>,
    /// The entries of all its other sections, in order.
    pub items: Vec<Item>,
    /// The `equations` and `tests` sections, as text: only ASF can read them.
    pub equations: Vec<Place>,
}

/// An entry of an `imports` section: `Name[arguments][renamings]`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Import {
    /// The name of the imported module.
    pub module: String,
    /// What its parameters are bound to. If there are none, the parameters stay as they are.
    pub arguments: Vec<Symbol>,
    /// Applied after the arguments.
    pub renamings: Vec<Renaming>,
    /// Whether it stands under `hiddens`, so that importers do not see it.
    pub hidden: bool,
    /// Where the name stands.
    pub place: Place,
}

/// `old => new` in an import.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Renaming {
    /// Replaces the first symbol by the second, also inside other symbols.
    Symbol(Symbol, Symbol),
    /// Replaces the first production by the second.
    Production(Signature, Signature),
}

/// The word before a section's name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Level {
    /// No word: symbols stand for themselves.
    Kernel,
    /// `lexical`: no layout between members.
    Lexical,
    /// `context-free`: optional layout between members.
    ContextFree,
}

impl Level {
    /// The kernel symbol that `symbol` stands for in a section of this level.
    pub fn apply(self, symbol: Symbol) -> Symbol {
        match self {
            Level::Kernel => symbol,
            Level::Lexical => symbol.lexical(),
            Level::ContextFree => symbol.context_free(),
        }
    }
}

/// One entry of a section.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Item {
    /// What it declares.
    pub declaration: Declaration,
    /// The level of its section.
    pub level: Level,
    /// Whether it stands under `hiddens`, so that importers do not see it.
    pub hidden: bool,
    /// All of its text.
    pub place: Place,
}

/// What an entry declares. There is one variant for each kind of section.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Declaration {
    /// From `sorts`.
    Sort(Symbol),
    /// From `aliases`: `meaning -> name`.
    Alias {
        /// The symbol that gets another name.
        meaning: Symbol,
        /// The new name.
        name: Symbol,
    },
    /// From `syntax`.
    Production(Production),
    /// From `variables`: the members spell the names, and the result is their sort.
    Variable(Production),
    /// From `priorities`: a chain of groups, each with its link to the next.
    Priority(Vec<Group>),
    /// From `restrictions`: none of the symbols may be followed by any of the lookaheads.
    Restriction(Vec<Symbol>, Vec<Lookahead>),
    /// From `start-symbols`.
    StartSymbol(Symbol),
}

/// A sequence of characters that a follow restriction forbids, with a class for each character.
pub type Lookahead = Vec<CharClass>;

/// The symbols of a production. Two productions with the same signature are one production.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Signature {
    /// The symbols before the arrow.
    pub members: Vec<Symbol>,
    /// The symbol after the arrow.
    pub result: Symbol,
}

/// A production as it is declared: `members -> result {attributes}`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Production {
    /// Its symbols. The prefix notation `f(A, B)` is spelt out with literals.
    pub signature: Signature,
    /// What stands between its braces.
    pub attributes: Vec<Attribute>,
    /// All of its text.
    pub place: Place,
}

/// One or more productions of equal priority in a chain.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Group {
    /// The productions, which standing here also declares.
    pub productions: Vec<Production>,
    /// The `left` of `{left: …}`, which holds between the productions.
    pub associativity: Option<Associativity>,
    /// The members to which its priority over the next group is restricted, counted from 0: the `<0>` in `p <0> > q`.
    pub arguments: Option<Vec<usize>>,
    /// How it relates to the next group. Absent for the last.
    pub link: Option<Link>,
}

/// What stands between two groups of a chain.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Link {
    /// The first group binds tighter.
    Above {
        /// True for `>`, and false for `.>`.
        transitive: bool,
    },
    /// `left`, `right` or `non-assoc` holds between the groups.
    Associates(Associativity),
}

/// How operators of equal priority nest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Associativity {
    /// `a + b + c` is `(a + b) + c`.
    Left,
    /// `a + b + c` is `a + (b + c)`.
    Right,
    /// `a + b + c` is an error.
    Neither,
}

impl Associativity {
    /// The associativity that an attribute with this name declares.
    pub fn named(word: &str) -> Option<Associativity> {
        match word {
            "left" | "assoc" => Some(Associativity::Left),
            "right" => Some(Associativity::Right),
            "non-assoc" => Some(Associativity::Neither),
            _ => None,
        }
    }
}

impl Signature {
    /// The signature `members -> result`.
    pub fn new(members: impl IntoIterator<Item = Symbol>, result: Symbol) -> Signature {
        Signature { members: members.into_iter().collect(), result }
    }

    /// The kernel production that this one stands for in a section of `level`.
    pub fn at(&self, level: Level) -> Signature {
        let mut members = Vec::with_capacity(self.members.len() * 2);
        let gap = (level == Level::ContextFree && self.members.len() > 1).then(Symbol::gap);
        for member in &self.members {
            if let Some(gap) = &gap
                && !members.is_empty()
            {
                members.push(gap.clone());
            }
            members.push(level.apply(member.clone()));
        }
        Signature { members, result: level.apply(self.result.clone()) }
    }

    /// The signature and the level from which [`Signature::at`] makes this kernel signature. If there are none, itself
    /// at the kernel level.
    pub fn written(&self) -> (Signature, Level) {
        let members = self.members.iter().filter(|member| !member.is_gap()).map(|member| member.bare().clone());
        let bare = Signature::new(members, self.result.bare().clone());
        match [Level::ContextFree, Level::Lexical].into_iter().find(|&level| bare.at(level) == *self) {
            Some(level) => (bare, level),
            None => (self.clone(), Level::Kernel),
        }
    }

    /// The members, and then the result.
    pub fn symbols(&self) -> impl Iterator<Item = &Symbol> {
        self.members.iter().chain([&self.result])
    }

    /// Applies `change` to each member and to the result.
    pub fn map(&self, change: impl Fn(&Symbol) -> Symbol) -> Signature {
        Signature::new(self.members.iter().map(&change), change(&self.result))
    }
}

impl fmt::Display for Signature {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (written, _) = self.written();
        for member in &written.members {
            write!(f, "{member} ")?;
        }
        write!(f, "-> {}", written.result)
    }
}

impl Declaration {
    /// The productions that are written in it.
    pub fn productions(&self) -> Vec<&Production> {
        match self {
            Declaration::Production(production) | Declaration::Variable(production) => vec![production],
            Declaration::Priority(groups) => groups.iter().flat_map(|group| &group.productions).collect(),
            _ => Vec::new(),
        }
    }

    /// The symbols that are written in it, without their parts.
    pub fn symbols(&self) -> Vec<&Symbol> {
        match self {
            Declaration::Sort(symbol) | Declaration::StartSymbol(symbol) => vec![symbol],
            Declaration::Alias { meaning, name } => vec![meaning, name],
            Declaration::Restriction(symbols, _) => symbols.iter().collect(),
            _ => self.productions().into_iter().flat_map(|production| production.signature.symbols()).collect(),
        }
    }
}
