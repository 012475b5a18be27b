//! An occurrence of a production, a token or a variable in a program or an equation, with the declaration that it comes
//! from.

use std::ops::Range;

use meta_env_sdf::text::Place;
use meta_env_sdf::tree::{Kind, Node};

#[derive(Clone)]
pub(super) struct Occurrence {
    /// Where it is in its file.
    pub range: Range<usize>,
    pub sort: String,
    pub role: Role,
    /// Where the SDF declares it.
    pub declared: Option<Place>,
}

#[derive(Clone, PartialEq, Eq)]
pub(super) enum Role {
    /// A use of `production`. It `is_defined` if it is the left side of an equation.
    Application {
        production: String,
        is_defined: bool,
    },
    Token,
    Variable,
}

impl Occurrence {
    /// The occurrence that `node` is. `None` if it has no declaration, or is an injection, which says less than its
    /// child.
    pub fn of(node: Node, range: Range<usize>, is_defined: bool) -> Option<Occurrence> {
        let grammar = node.tree().grammar();
        let sort = grammar[node.symbol()].bare();
        let (role, declared) = match node.kind() {
            Kind::Application(id) if node.injected().is_none() => (
                Role::Application { production: grammar.brief_signature(id), is_defined },
                Some(grammar[id].place.clone()?),
            ),
            Kind::Token => {
                let productions =
                    grammar.symbol_id(&sort.clone().lexical()).map_or(&[][..], |id| grammar.productions_of(id));
                (Role::Token, productions.iter().find_map(|&id| grammar[id].place.clone()))
            }
            _ => return None,
        };
        Some(Occurrence { range, sort: sort.to_string(), role, declared })
    }

    /// Its sort, and below that its declaration.
    pub fn describe(&self) -> String {
        let declared =
            self.declared.as_ref().map(|place| place.text().split_whitespace().collect::<Vec<_>>().join(" "));
        match (&self.role, declared) {
            (Role::Application { production, .. }, _) => format!("{}\n{production}", self.sort),
            (Role::Variable, declared) => format!("variable of sort {}\n{}", self.sort, declared.unwrap_or_default()),
            (Role::Token, declared) => format!("{}\n{}", self.sort, declared.unwrap_or_default()),
        }
    }
}
