//! Renames a module's equations for one of its instances, and numbers them by the whole specification.

use meta_env_sdf::deep;
use meta_env_sdf::grammar::GrammarBuilder;
use meta_env_sdf::modules::Substitution;
use meta_env_sdf::syntax::Signature;

use crate::equation::{Equations, Item, Pattern, Piece, Relation};

/// What the numbers of one module's patterns become.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Numbering {
    productions: Vec<Renamed>,
    symbols: Vec<u32>,
    first_template: u32,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Renamed {
    production: u32,
    /// Whether each argument is still one: a parameter can be bound to a literal.
    keeps: Vec<bool>,
    /// The result, if it is a list.
    list: Option<u32>,
}

impl Numbering {
    pub fn new(
        equations: &Equations,
        substitution: &Substitution,
        first_template: u32,
        builder: &mut GrammarBuilder,
    ) -> Numbering {
        let mut rename = |signature: &Signature| {
            let id = builder.production(&substitution.signature(signature), &[], None);
            let grammar = builder.so_far();
            let arguments = signature.members.iter().filter(|member| !member.is_gap() && !member.is_literal());
            let keeps = arguments.map(|member| !substitution.symbol(member).is_literal()).collect();
            let sort = grammar[id].sort;
            Renamed {
                production: id.index() as u32,
                keeps,
                list: grammar[sort].is_list().then_some(sort.index() as u32),
            }
        };
        let productions = equations.productions.iter().map(&mut rename).collect();
        let symbols = equations
            .symbols
            .iter()
            .map(|symbol| builder.symbol(&substitution.symbol(symbol)).index() as u32)
            .collect();
        Numbering { productions, symbols, first_template }
    }

    pub fn relation(&self, relation: &Relation) -> Relation {
        Relation { left: self.term(&relation.left), operator: relation.operator, right: self.term(&relation.right) }
    }

    /// The value of a function whose result is a list is always a list, also if only a renaming made it such a function.
    fn term(&self, pattern: &Pattern) -> Pattern {
        let list = if let Pattern::Application { production, .. } = pattern {
            self.productions[*production as usize].list
        } else {
            None
        };
        let linked = deep(|| self.pattern(pattern));
        match list {
            Some(sort) => Pattern::List { sort, items: vec![Item::Splice(linked)], template: 0 },
            None => linked,
        }
    }

    fn pattern(&self, pattern: &Pattern) -> Pattern {
        let sort = |sort: &u32| self.symbols[*sort as usize];
        match pattern {
            Pattern::Variable { id, sort: own } => Pattern::Variable { id: *id, sort: sort(own) },
            Pattern::Application { production, arguments, template } => {
                let Renamed { production, keeps, .. } = &self.productions[*production as usize];
                let kept = arguments.iter().zip(keeps).filter(|(_, keeps)| **keeps);
                let arguments = kept.map(|(argument, _)| self.term(argument)).collect();
                Pattern::Application { production: *production, arguments, template: self.first_template + template }
            }
            Pattern::List { sort: own, items, template } => {
                let link = |item: &Item| match item {
                    Item::Element(element) => Item::Element(self.term(element)),
                    Item::Splice(spliced) => Item::Splice(self.pattern(spliced)),
                };
                Pattern::List {
                    sort: sort(own),
                    items: items.iter().map(link).collect(),
                    template: self.first_template + template,
                }
            }
            Pattern::Token { sort: own, pieces } => {
                let link = |piece: &Piece| {
                    if let Piece::Nested(part) = piece { Piece::Nested(self.term(part)) } else { piece.clone() }
                };
                Pattern::Token { sort: sort(own), pieces: pieces.iter().map(link).collect() }
            }
        }
    }
}
