use std::fmt;

use serde::{Deserialize, Serialize};

use super::quote;

/// What stands between a production's braces: `left`, `cons("Add")` or any other ATerm.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Attribute {
    Application { name: String, quoted: bool, arguments: Vec<Attribute> },
    Number(String),
    List(Vec<Attribute>),
    Placeholder(Box<Attribute>),
}

impl Attribute {
    pub fn word(name: &str) -> Attribute {
        Attribute::Application { name: name.to_owned(), quoted: false, arguments: Vec::new() }
    }

    pub fn name(&self) -> Option<&str> {
        match self {
            Attribute::Application { name, .. } => Some(name),
            _ => None,
        }
    }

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
