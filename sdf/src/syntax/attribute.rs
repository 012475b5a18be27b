//! The attributes of productions.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::quote;

/// What stands between a production's braces: `left`, `cons("Add")` or any other ATerm.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Attribute {
    /// A name with any number of arguments.
    Application {
        /// The name, without quotes.
        name: String,
        /// Whether the name is written between quotes.
        quoted: bool,
        /// The terms between the parentheses.
        arguments: Vec<Attribute>,
    },
    /// A number, as it is written.
    Number(String),
    /// `[a, b]`.
    List(Vec<Attribute>),
    /// `<a>`.
    Placeholder(Box<Attribute>),
}

impl Attribute {
    /// An attribute that is just a name, such as `left`.
    pub fn word(name: &str) -> Attribute {
        Attribute::Application { name: name.to_owned(), quoted: false, arguments: Vec::new() }
    }

    /// The name, if this is an application.
    pub fn name(&self) -> Option<&str> {
        match self {
            Attribute::Application { name, .. } => Some(name),
            _ => None,
        }
    }

    /// The arguments of an application. Other attributes have none.
    pub fn arguments(&self) -> &[Attribute] {
        match self {
            Attribute::Application { arguments, .. } => arguments,
            _ => &[],
        }
    }
}

impl fmt::Display for Attribute {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let joined = |terms: &[Attribute]| terms.iter().map(Attribute::to_string).collect::<Vec<_>>().join(",");
        match self {
            Attribute::Application { name, quoted, arguments } => {
                if *quoted {
                    f.write_str(&quote(name, '"'))?;
                } else {
                    f.write_str(name)?;
                }
                if arguments.is_empty() { Ok(()) } else { write!(f, "({})", joined(arguments)) }
            }
            Attribute::Number(digits) => f.write_str(digits),
            Attribute::List(elements) => write!(f, "[{}]", joined(elements)),
            Attribute::Placeholder(inner) => write!(f, "<{inner}>"),
        }
    }
}
