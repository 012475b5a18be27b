//! Patterns as plain first-order terms, for unification and for egg.
//!
//! Neither can match a list variable. So a pattern is *expanded*, once for each choice of a small length for its list
//! variables: `[N, X]` becomes `[N]`, `[N, X1]` and `[N, X1, X2]`. An analysis therefore misses what only longer lists
//! would show.

use std::collections::BTreeMap;

use meta_env_sdf::deep;
use meta_env_sdf::grammar::SymbolId;

use crate::equation::{Item, Pattern, VariableId, fixed_text};
use crate::evaluation::Evaluator;
use crate::heap::{Origin, Segment};
use crate::runtime::Fallible;
use crate::specification::{ConsId, Shape, Specification};

const LONGEST_SUBLIST: usize = 2;
const MOST_EXPANSIONS: usize = 81;

/// A term with unknowns. Every injection has a node, so an unknown can only meet terms of exactly its sort.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum OpenTerm {
    Unknown(Unknown),
    /// A production, or a list.
    Node(ConsId, Vec<OpenTerm>),
    Token(ConsId, String),
}

/// A variable of an equation, or one element of a list variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Unknown {
    /// Keeps the variables of two equations apart.
    pub owner: usize,
    pub variable: VariableId,
    pub element: usize,
    pub sort: SymbolId,
}

type Lengths = BTreeMap<VariableId, usize>;

/// One choice of lengths for the list variables of an equation.
pub(super) struct Expansion<'a> {
    specification: &'a Specification,
    owner: usize,
    lengths: Lengths,
}

impl<'a> Expansion<'a> {
    /// Every choice of lengths for the list variables of `pattern`, the shortest first.
    pub fn all(specification: &'a Specification, pattern: &Pattern, owner: usize) -> Vec<Expansion<'a>> {
        let mut choices = vec![BTreeMap::new()];
        for part in pattern.descendants() {
            let Pattern::List { items, .. } = part else { continue };
            for item in items {
                if let &Item::Splice(Pattern::Variable { id, sort }) = item
                    && !choices[0].contains_key(&id)
                {
                    let least = usize::from(specification.algebra.grammar[SymbolId::new(sort as usize)].is_plus_list());
                    choices = with_each_length(&choices, id, least);
                }
            }
        }
        choices.sort_by_key(|lengths| lengths.values().sum::<usize>());
        choices.into_iter().map(|lengths| Expansion { specification, owner, lengths }).collect()
    }

    /// `None` if a function's result is spliced into a list, or a token has variables in it.
    pub fn term(&self, pattern: &Pattern) -> Option<OpenTerm> {
        let (specification, sort) = (self.specification, self.specification.sort_of(pattern));
        let unknown =
            |variable, element, sort| OpenTerm::Unknown(Unknown { owner: self.owner, variable, element, sort });
        let elements = |id: VariableId| {
            let element = specification.algebra.element_of(sort)?;
            Some((0..*self.lengths.get(&id)?).map(move |index| unknown(id, index, element)))
        };
        Some(match pattern {
            Pattern::Variable { id, .. } => match elements(*id) {
                Some(elements) => OpenTerm::Node(specification.algebra.of_sort(sort), elements.collect()),
                None => unknown(*id, 0, sort),
            },
            Pattern::Application { production, arguments, .. } => OpenTerm::Node(
                ConsId(*production),
                arguments.iter().map(|part| deep(|| self.term(part))).collect::<Option<_>>()?,
            ),
            Pattern::List { items, .. } => {
                let mut terms = Vec::new();
                for item in items {
                    match item {
                        Item::Element(element) => terms.push(deep(|| self.term(element))?),
                        Item::Splice(Pattern::Variable { id, .. }) => terms.extend(elements(*id)?),
                        Item::Splice(_) => return None,
                    }
                }
                OpenTerm::Node(specification.constructor(pattern)?, terms)
            }
            Pattern::Token { pieces, .. } => {
                OpenTerm::Token(specification.constructor(pattern)?, fixed_text(pieces)?.to_owned())
            }
        })
    }
}

/// Each of `choices`, extended by each length of `variable` from `least` on.
fn with_each_length(choices: &[Lengths], variable: VariableId, least: usize) -> Vec<Lengths> {
    let mut extended = Vec::new();
    for length in least..=LONGEST_SUBLIST {
        for choice in choices {
            let mut choice = choice.clone();
            choice.insert(variable, length);
            extended.push(choice);
        }
    }
    extended.truncate(MOST_EXPANSIONS);
    extended
}

impl OpenTerm {
    /// The term and all below it, breadth first.
    pub fn descendants(&self) -> Vec<&OpenTerm> {
        let (mut all, mut next) = (vec![self], 0);
        while let Some(&term) = all.get(next) {
            if let OpenTerm::Node(_, parts) = term {
                all.extend(parts);
            }
            next += 1;
        }
        all
    }

    /// Each of its unknowns, once.
    pub fn unknowns(&self) -> Vec<Unknown> {
        let unknowns = self
            .descendants()
            .into_iter()
            .filter_map(|term| if let OpenTerm::Unknown(unknown) = term { Some(*unknown) } else { None });
        unknowns.collect::<indexmap::IndexSet<Unknown>>().into_iter().collect()
    }

    /// Replaces each unknown for which `fill` has a value.
    pub fn substitute(&self, fill: &impl Fn(Unknown) -> Option<OpenTerm>) -> OpenTerm {
        match self {
            OpenTerm::Unknown(unknown) => fill(*unknown).unwrap_or_else(|| self.clone()),
            OpenTerm::Node(cons, parts) => {
                OpenTerm::Node(*cons, parts.iter().map(|part| deep(|| part.substitute(fill))).collect())
            }
            OpenTerm::Token(..) => self.clone(),
        }
    }
}

/// Builds `term` on the heap, pushes it, and gives its root. All below its top `raw_levels` is normalized. An unknown
/// becomes the token `?`.
pub(super) fn push_term(evaluator: &mut impl Evaluator, term: &OpenTerm, raw_levels: usize) -> Fallible<usize> {
    evaluator.runtime().guard()?;
    let (base, specification) = (evaluator.heap().depth(), evaluator.runtime().specification.clone());
    let (cons, parts, text) = match term {
        OpenTerm::Node(cons, parts) => (*cons, &parts[..], ""),
        OpenTerm::Token(cons, text) => (*cons, &[][..], text.as_str()),
        OpenTerm::Unknown(unknown) => (specification.algebra.of_token(unknown.sort), &[][..], "?"),
    };
    if specification.algebra.has_no_node(cons) {
        return push_term(evaluator, &parts[0], raw_levels);
    }
    for part in parts {
        push_term(evaluator, part, raw_levels.saturating_sub(1))?;
    }
    let (heap, shape) = (evaluator.heap(), specification.algebra.shape(cons));
    let built = match shape {
        Shape::Node(_) if raw_levels == 0 => return evaluator.construct(cons, Origin::NONE, base).map(|_| base),
        Shape::Node(_) => heap.node(cons, Origin::NONE, heap.roots_from(base)),
        Shape::List(_) => {
            let parts: Vec<Segment> =
                heap.roots_from(base).map(|element| evaluator.runtime().as_segment(cons, element)).collect();
            heap.concat(cons, Origin::NONE, &parts)?
        }
        Shape::Token(_) => heap.token(cons, Origin::NONE, text)?,
    };
    heap.leave(base, built);
    if raw_levels == 0 {
        evaluator.normalize_top(cons)?;
    }
    Ok(base)
}
