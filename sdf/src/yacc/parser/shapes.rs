//! Finds the nonterminals that are just lists or options, so that they can be written as `A*`, `{A ","}+` or `A?`. The
//! others get sorts.

use super::conflicts::Resolution;
use crate::syntax::Symbol;
use crate::yacc::grammar::{Member, Yacc};
use crate::yacc::names::Names;

/// The most members in an element or an option. A longer sequence reads better with a sort of its own.
const LONGEST_SEQUENCE: usize = 3;

/// The regular notation that a nonterminal's rules amount to.
#[derive(Clone)]
enum Shape {
    /// Always empty: the nonterminal is there only for its action, and is left out.
    Marker,
    Optional(Vec<Member>),
    List {
        element: Vec<Member>,
        separator: Option<Member>,
        may_be_empty: bool,
    },
}

pub(in crate::yacc) struct Shapes {
    shapes: Vec<Option<Shape>>,
    /// By nonterminal. One with a shape has no sort, unless it is the start symbol.
    pub sorts: Vec<Option<Symbol>>,
}

impl Shapes {
    pub fn new(yacc: &Yacc, resolution: &Resolution, names: &mut Names) -> Shapes {
        let candidate = |sort: usize| if resolution.pinned.contains(&sort) { None } else { shape_of(yacc, sort) };
        let candidates: Vec<Option<Shape>> = (0..yacc.sorts.len()).map(candidate).collect();
        // Shapes nest two deep at most, which keeps them readable and rules out circles.
        let is_shallow =
            |shape: &Shape| inner(shape, &candidates).all(|part| inner(part, &candidates).next().is_none());
        let shapes: Vec<Option<Shape>> = candidates.iter().map(|shape| shape.clone().filter(is_shallow)).collect();
        let name = |sort: usize| {
            let is_needed = sort == yacc.start || (shapes[sort].is_none() && yacc.rules_of(sort).next().is_some());
            is_needed.then(|| names.sort(&yacc.sorts[sort].name))
        };
        Shapes { sorts: (0..yacc.sorts.len()).map(name).collect(), shapes }
    }

    pub fn has_shape(&self, sort: usize) -> bool {
        self.shapes[sort].is_some()
    }

    /// The SDF symbols for `members`. `tokens` has the symbol of each token.
    pub(super) fn symbols(&self, members: &[Member], tokens: &[Option<Symbol>]) -> Vec<Symbol> {
        let symbol = |&member: &Member| match member {
            Member::Token(token) => tokens[token].clone(),
            Member::Sort(sort) => match &self.shapes[sort] {
                Some(shape) => self.notation(shape, tokens),
                None => self.sorts[sort].clone(),
            },
        };
        members.iter().filter_map(symbol).collect()
    }

    fn notation(&self, shape: &Shape, tokens: &[Option<Symbol>]) -> Option<Symbol> {
        let joined = |members: &[Member]| {
            let mut symbols = self.symbols(members, tokens);
            if symbols.len() > 1 { Some(Symbol::Sequence(symbols)) } else { symbols.pop() }
        };
        Some(match shape {
            Shape::Marker => return None,
            Shape::Optional(members) => match joined(members)? {
                list if list.is_plus_list() => list.with_emptiness(true),
                other => other.optional(),
            },
            Shape::List { element, separator, may_be_empty } => {
                joined(element)?.list(joined(separator.as_slice()), *may_be_empty)
            }
        })
    }
}

/// The shapes of the members of `shape`.
fn inner<'a>(shape: &'a Shape, shapes: &'a [Option<Shape>]) -> impl Iterator<Item = &'a Shape> {
    let members = match shape {
        Shape::Marker => &[][..],
        Shape::Optional(members) | Shape::List { element: members, .. } => members,
    };
    members.iter().filter_map(|member| shapes[member.sort()?].as_ref())
}

/// Recognizes an option, or a list that is recursive to the left or to the right, in the rules of `sort`.
fn shape_of(yacc: &Yacc, sort: usize) -> Option<Shape> {
    let own = Member::Sort(sort);
    let mut rules: Vec<&[Member]> = yacc.rules_of(sort).map(|rule| &rule.members[..]).collect();
    rules.sort_by_key(|members| members.len());
    let is_plain = |members: &[Member]| (1..=LONGEST_SEQUENCE).contains(&members.len()) && !members.contains(&own);
    let list = |element: &[Member], separator: Option<Member>, may_be_empty: bool| {
        is_plain(element).then(|| Shape::List { element: element.to_vec(), separator, may_be_empty })
    };
    match rules[..] {
        [[]] => Some(Shape::Marker),
        [[], members] if is_plain(members) => Some(Shape::Optional(members.to_vec())),
        [[], step] => list(step.strip_prefix(&[own]).or(step.strip_suffix(&[own]))?, None, true),
        [base, step] => {
            let after = step.strip_prefix(&[own]).and_then(|rest| rest.strip_suffix(base));
            match after.or_else(|| step.strip_suffix(&[own])?.strip_prefix(base))? {
                [] => list(base, None, false),
                &[separator @ Member::Token(_)] => list(base, Some(separator), false),
                _ => None,
            }
        }
        _ => None,
    }
}
