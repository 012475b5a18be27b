use std::fmt;

use serde::{Deserialize, Serialize};

use super::{Attribute, CharClass, Symbol};
use crate::text::Place;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Module {
    pub name: String,
    pub parameters: Vec<Symbol>,
    /// Where its name stands.
    pub place: Place,
    /// All of its SDF text.
    pub text: Place,
    pub imports: Vec<Import>,
    pub items: Vec<Item>,
    /// The `equations` and `tests` sections, as text: only ASF can read them.
    pub equations: Vec<Place>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Import {
    pub module: String,
    pub arguments: Vec<Symbol>,
    pub renamings: Vec<Renaming>,
    pub hidden: bool,
    pub place: Place,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Renaming {
    Symbol(Symbol, Symbol),
    Production(Signature, Signature),
}

/// The word before a section's name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Level {
    Kernel,
    Lexical,
    ContextFree,
}

impl Level {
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
    pub declaration: Declaration,
    pub level: Level,
    pub hidden: bool,
    pub place: Place,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Declaration {
    Sort(Symbol),
    Alias {
        meaning: Symbol,
        name: Symbol,
    },
    Production(Production),
    Variable(Production),
    /// Groups of productions, each with its link to the next.
    Priority(Vec<Group>),
    Restriction(Vec<Symbol>, Vec<Lookahead>),
    StartSymbol(Symbol),
}

/// Characters that must not follow, one class for each.
pub type Lookahead = Vec<CharClass>;

/// What makes two productions the same production.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Signature {
    pub members: Vec<Symbol>,
    pub result: Symbol,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Production {
    pub signature: Signature,
    pub attributes: Vec<Attribute>,
    pub place: Place,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Group {
    pub productions: Vec<Production>,
    pub associativity: Option<Associativity>,
    /// The members to which its priority is restricted.
    pub arguments: Option<Vec<usize>>,
    pub link: Option<Link>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Link {
    Above { transitive: bool },
    Associates(Associativity),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Associativity {
    Left,
    Right,
    Neither,
}

impl Associativity {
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
    pub fn new(members: impl IntoIterator<Item = Symbol>, result: Symbol) -> Signature {
        Signature { members: members.into_iter().collect(), result }
    }

    /// The kernel production that this one stands for in a section of `level`.
    pub fn at(&self, level: Level) -> Signature {
        let mut members = Vec::with_capacity(self.members.len() * 2);
        let gap = (level == Level::ContextFree && self.members.len() > 1).then(Symbol::gap);
        for member in &self.members {
            if !members.is_empty() {
                members.extend(gap.clone());
            }
            members.push(level.apply(member.clone()));
        }
        Signature { members, result: level.apply(self.result.clone()) }
    }

    /// Undoes [`Signature::at`] as far as that is possible.
    pub fn written(&self) -> (Signature, Level) {
        let members = self.members.iter().filter(|member| !member.is_gap()).map(|member| member.bare().clone());
        let bare = Signature::new(members, self.result.bare().clone());
        match [Level::ContextFree, Level::Lexical].into_iter().find(|&level| bare.at(level) == *self) {
            Some(level) => (bare, level),
            None => (self.clone(), Level::Kernel),
        }
    }

    pub fn symbols(&self) -> impl Iterator<Item = &Symbol> {
        self.members.iter().chain([&self.result])
    }

    pub fn map(&self, change: impl Fn(&Symbol) -> Symbol) -> Signature {
        Signature::new(self.members.iter().map(&change), change(&self.result))
    }
}

impl fmt::Display for Signature {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (written, _) = self.written();
        written.members.iter().try_for_each(|member| write!(f, "{member} "))?;
        write!(f, "-> {}", written.result)
    }
}

impl Declaration {
    pub fn productions(&self) -> Vec<&Production> {
        match self {
            Declaration::Production(production) | Declaration::Variable(production) => vec![production],
            Declaration::Priority(groups) => groups.iter().flat_map(|group| &group.productions).collect(),
            _ => Vec::new(),
        }
    }

    pub fn symbols(&self) -> Vec<&Symbol> {
        match self {
            Declaration::Sort(symbol) | Declaration::StartSymbol(symbol) => vec![symbol],
            Declaration::Alias { meaning, name } => vec![meaning, name],
            Declaration::Restriction(symbols, _) => symbols.iter().collect(),
            _ => self.productions().into_iter().flat_map(|production| production.signature.symbols()).collect(),
        }
    }
}
