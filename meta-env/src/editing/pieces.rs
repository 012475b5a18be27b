//! A piece of concrete syntax, in a program or in an equation, with the declaration that it comes from.

use std::ops::Range;

use meta_env_sdf::text::Place;
use meta_env_sdf::tree::{Kind, Node};

#[derive(Clone)]
pub(super) struct Piece {
    /// In the file.
    pub range: Range<usize>,
    pub sort: String,
    pub role: Role,
    pub declared: Option<Place>,
}

#[derive(Clone, PartialEq, Eq)]
pub(super) enum Role {
    /// With its production, and whether it is the left side of an equation.
    Application {
        production: String,
        is_defined: bool,
    },
    Token,
    Variable,
}

impl Piece {
    /// `None` for what has no declaration of its own, and for injections, which say less than what is in them.
    pub fn of(node: Node, range: Range<usize>, is_defined: bool) -> Option<Piece> {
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
        Some(Piece { range, sort: sort.to_string(), role, declared })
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
