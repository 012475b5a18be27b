//! Patterns as plain first-order terms. A list variable becomes a few variables for elements, once for each length.

use std::collections::BTreeMap;

use meta_env_sdf::deep;
use meta_env_sdf::grammar::SymbolId;
use rustc_hash::FxHashMap;

use crate::equation::{Item, Pattern, VariableId, fixed_text};
use crate::evaluation::Evaluator;
use crate::heap::{Origin, Segment};
use crate::runtime::Fallible;
use crate::specification::{ConsId, Shape, Specification};

const LONGEST_STRETCH: usize = 2;
const MOST_EXPANSIONS: usize = 81;

/// Every injection has a node, so a variable can only meet terms of exactly its sort.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Form {
    Hole(Hole),
    /// A production, or a list.
    Node(ConsId, Vec<Form>),
    Token(ConsId, String),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Hole {
    /// Keeps the variables of two equations apart.
    pub owner: usize,
    pub variable: VariableId,
    pub element: usize,
    pub sort: SymbolId,
}

/// One choice of lengths for the list variables of an equation.
pub(super) struct Expansion<'a> {
    specification: &'a Specification,
    owner: usize,
    lengths: BTreeMap<VariableId, usize>,
}

impl<'a> Expansion<'a> {
    /// The shortest first.
    pub fn all(specification: &'a Specification, pattern: &Pattern, owner: usize) -> Vec<Expansion<'a>> {
        let lists = pattern
            .descendants()
            .filter_map(|part| if let Pattern::List { items, .. } = part { Some(items) } else { None });
        let mut choices = vec![BTreeMap::new()];
        for item in lists.flatten() {
            if let &Item::Splice(Pattern::Variable { id, sort }) = item
                && !choices[0].contains_key(&id)
            {
                let least = usize::from(specification.algebra.grammar[SymbolId::new(sort as usize)].is_plus_list());
                let with = |length| {
                    choices
                        .iter()
                        .map(move |others: &BTreeMap<_, _>| others.clone().into_iter().chain([(id, length)]).collect())
                };
                choices = (least..=LONGEST_STRETCH).flat_map(with).take(MOST_EXPANSIONS).collect();
            }
        }
        choices.sort_by_key(|lengths| lengths.values().sum::<usize>());
        choices.into_iter().map(|lengths| Expansion { specification, owner, lengths }).collect()
    }

    /// `None` if a function's result is spliced into a list, or a token has variables in it.
    pub fn form(&self, pattern: &Pattern) -> Option<Form> {
        let (specification, sort) = (self.specification, self.specification.sort_of(pattern));
        let hole = |variable, element, sort| Form::Hole(Hole { owner: self.owner, variable, element, sort });
        let elements = |id: VariableId| {
            let element = specification.algebra.element_of(sort)?;
            Some((0..*self.lengths.get(&id)?).map(move |index| hole(id, index, element)))
        };
        Some(match pattern {
            Pattern::Variable { id, .. } => match elements(*id) {
                Some(elements) => Form::Node(specification.algebra.of_sort(sort), elements.collect()),
                None => hole(*id, 0, sort),
            },
            Pattern::Application { production, arguments, .. } => Form::Node(
                ConsId(*production),
                arguments.iter().map(|part| deep(|| self.form(part))).collect::<Option<_>>()?,
            ),
            Pattern::List { items, .. } => {
                let mut forms = Vec::new();
                for item in items {
                    match item {
                        Item::Element(element) => forms.push(deep(|| self.form(element))?),
                        Item::Splice(Pattern::Variable { id, .. }) => forms.extend(elements(*id)?),
                        Item::Splice(_) => return None,
                    }
                }
                Form::Node(specification.constructor(pattern)?, forms)
            }
            Pattern::Token { pieces, .. } => {
                Form::Token(specification.constructor(pattern)?, fixed_text(pieces)?.to_owned())
            }
        })
    }
}

impl Form {
    /// It and all below it.
    pub fn descendants(&self) -> Vec<&Form> {
        let (mut all, mut next) = (vec![self], 0);
        while let Some(&form) = all.get(next) {
            if let Form::Node(_, parts) = form {
                all.extend(parts);
            }
            next += 1;
        }
        all
    }

    pub fn holes(&self) -> Vec<Hole> {
        let holes = self
            .descendants()
            .into_iter()
            .filter_map(|form| if let Form::Hole(hole) = form { Some(*hole) } else { None });
        holes.collect::<indexmap::IndexSet<Hole>>().into_iter().collect()
    }

    pub fn filled(&self, fill: &impl Fn(Hole) -> Option<Form>) -> Form {
        match self {
            Form::Hole(hole) => fill(*hole).unwrap_or_else(|| self.clone()),
            Form::Node(cons, parts) => Form::Node(*cons, parts.iter().map(|part| deep(|| part.filled(fill))).collect()),
            Form::Token(..) => self.clone(),
        }
    }
}

/// The most general values of holes that make two forms equal.
#[derive(Default)]
pub(super) struct Unifier(FxHashMap<Hole, Form>);

impl Unifier {
    pub fn of(one: &Form, other: &Form) -> Option<Unifier> {
        let mut unifier = Unifier::default();
        let mut to_unify = vec![(one.clone(), other.clone())];
        while let Some((one, other)) = to_unify.pop() {
            match (unifier.apply(&one), unifier.apply(&other)) {
                (one, other) if one == other => {}
                (Form::Hole(hole), form) | (form, Form::Hole(hole)) if !form.holes().contains(&hole) => {
                    _ = unifier.0.insert(hole, form)
                }
                (Form::Node(f, ones), Form::Node(g, others)) if f == g && ones.len() == others.len() => {
                    to_unify.extend(ones.into_iter().zip(others))
                }
                _ => return None,
            }
        }
        Some(unifier)
    }

    pub fn apply(&self, form: &Form) -> Form {
        form.filled(&|hole| self.0.get(&hole).map(|value| self.apply(value)))
    }
}

/// Pushes the term of a form without holes, and gives its root. All below its top `raw_levels` is normalized.
pub(super) fn push_form(evaluator: &mut impl Evaluator, form: &Form, raw_levels: usize) -> Fallible<usize> {
    evaluator.runtime().guard()?;
    let (base, specification) = (evaluator.heap().depth(), evaluator.runtime().specification.clone());
    let (cons, parts, text) = match form {
        Form::Node(cons, parts) => (*cons, &parts[..], ""),
        Form::Token(cons, text) => (*cons, &[][..], text.as_str()),
        Form::Hole(hole) => (specification.algebra.of_token(hole.sort), &[][..], "?"),
    };
    if specification.algebra.has_no_node(cons) {
        return push_form(evaluator, &parts[0], raw_levels);
    }
    for part in parts {
        push_form(evaluator, part, raw_levels.saturating_sub(1))?;
    }
    let (heap, shape) = (evaluator.heap(), specification.algebra.shape(cons));
    let term = match shape {
        Shape::Node(_) if raw_levels == 0 => return evaluator.construct(cons, Origin::NONE, base).map(|_| base),
        Shape::Node(_) => heap.node(cons, Origin::NONE, heap.roots_from(base)),
        Shape::List(_) => {
            let parts: Vec<Segment> =
                heap.roots_from(base).map(|element| evaluator.runtime().as_segment(cons, element)).collect();
            heap.concat(cons, Origin::NONE, &parts)?
        }
        Shape::Token(_) => heap.token(cons, Origin::NONE, text)?,
    };
    heap.leave(base, term);
    if raw_levels == 0 {
        evaluator.normalize_top(cons)?;
    }
    Ok(base)
}
