//! Plans the evaluation of terms: innermost first, and arguments from left to right.
//!
//! A constructor becomes a node and a function a call. Two kinds of term are not evaluated again: one that repeats a
//! matched pattern is the matched value, and one without variables or effects is computed once and kept in a global.

use meta_env_sdf::deep;

use super::plan::{Expression, ValueId};
use super::planner::{Binding, Planner};
use super::{Operation, Routine};
use crate::equation::{Item, Pattern, Piece, fixed_text};
use crate::heap::Origin;
use crate::specification::ConsId;

impl<'a> Planner<'a, '_> {
    /// Whether `term` is its own normal form, whatever its variables hold.
    pub(super) fn is_value(&self, term: &Pattern) -> bool {
        let specification = self.compiler.specification;
        term.descendants()
            .all(|part| specification.constructor(part).is_some_and(|cons| !specification.is_function(cons)))
    }

    pub(super) fn term(&mut self, term: &'a Pattern) -> ValueId {
        if let Some(&(_, value)) = self.matched.iter().find(|(pattern, _)| is_same_term(pattern, term)) {
            return value;
        }
        if self.is_worth_a_global(term) {
            let routine = self.compiler.routines.id(Routine::Closed(term.clone()));
            return self.values.add(Expression::Closed(routine));
        }
        deep(|| self.closed_term(term))
    }

    /// Whether `term` has no variables and no effects, and costs more to evaluate than to look up.
    fn is_worth_a_global(&self, term: &Pattern) -> bool {
        let specification = self.compiler.specification;
        let Some(cons) = specification.constructor(term) else { return false };
        let is_pure =
            |part: &Pattern| specification.constructor(part).is_some_and(|cons| !specification.has_effect(cons));
        let is_leaf = term.parts().next().is_none();
        let saves_work = if is_leaf { specification.is_function(cons) } else { !self.runs_once };
        saves_work && !specification.algebra.has_no_node(cons) && term.descendants().all(is_pure)
    }

    /// Like [`Planner::term`], but evaluates the top of `term` in this program even if it is closed.
    pub(super) fn closed_term(&mut self, term: &'a Pattern) -> ValueId {
        let specification = self.compiler.specification;
        let Some(cons) = specification.constructor(term) else { return self.variable(term) };
        match term {
            Pattern::Application { arguments, .. } if specification.algebra.has_no_node(cons) => {
                self.term(&arguments[0])
            }
            Pattern::Application { arguments, template, .. } => {
                let arguments = arguments.iter().map(|argument| self.term(argument)).collect();
                if specification.is_function(cons) {
                    self.call(cons, arguments)
                } else {
                    self.node(cons, Origin::Template(*template), arguments)
                }
            }
            Pattern::List { items, template, .. } => self.list(cons, Origin::Template(*template), items),
            _ => {
                let token = self.token(term);
                self.normalized(cons, token)
            }
        }
    }

    fn call(&mut self, cons: ConsId, arguments: Vec<ValueId>) -> ValueId {
        let routine = self.compiler.routines.id(Routine::Apply(cons));
        let unique = self.compiler.specification.has_effect(cons).then_some(self.values.0.len());
        self.values.add(Expression::Call(routine, arguments, unique))
    }

    /// Applies the equations for whole tokens or lists of this constructor, if there are any.
    fn normalized(&mut self, cons: ConsId, token_or_list: ValueId) -> ValueId {
        if self.compiler.specification.is_function(cons) { self.call(cons, vec![token_or_list]) } else { token_or_list }
    }

    fn node(&mut self, cons: ConsId, origin: Origin, children: Vec<ValueId>) -> ValueId {
        if children.is_empty()
            && let Some(constant) = self.compiler.constant(cons, origin, "")
        {
            return self.values.add(Expression::Constant(constant));
        }
        let node = self.values.add(Expression::Build(cons, children));
        self.origins.entry(node).or_insert(origin);
        node
    }

    /// The term that stays when no equation applies. For a list function, that is a list with the call as a stand-in.
    pub(super) fn stuck(&mut self, cons: ConsId, arguments: Vec<ValueId>) -> ValueId {
        let algebra = &self.compiler.specification.algebra;
        let node = self.node(cons, Origin::NONE, arguments);
        if algebra.element_of(algebra.result(cons)).is_none() {
            return node;
        }
        let cons = algebra.of_sort(algebra.result(cons));
        let list =
            self.operate(Operation::Concat { cons, origin: Origin::NONE, is_sublist: [false].into() }, vec![node]);
        self.normalized(cons, list)
    }

    pub(super) fn value_of(&mut self, binding: Binding) -> ValueId {
        match binding {
            Binding::Term(value) => value,
            Binding::Sublist { list, from, to } => self.operate(Operation::Sublist, vec![list, from, to]),
        }
    }

    fn binding(&self, variable: &Pattern) -> Option<Binding> {
        if let Pattern::Variable { id, .. } = variable { self.bindings.get(id).copied() } else { None }
    }

    /// A bound term is in normal form. A sublist of a normal list need not be, so it is normalized.
    fn variable(&mut self, variable: &Pattern) -> ValueId {
        let specification = self.compiler.specification;
        let cons = specification.algebra.of_sort(specification.sort_of(variable));
        let binding = self.binding(variable).expect("the reader has checked that variables are bound");
        let value = self.value_of(binding);
        if let Binding::Sublist { .. } = binding { self.normalized(cons, value) } else { value }
    }

    fn list(&mut self, cons: ConsId, origin: Origin, items: &'a [Item]) -> ValueId {
        if let [Item::Splice(only)] = items {
            return self.closed_term(only);
        }
        if items.is_empty()
            && let Some(empty) = self.compiler.constant(cons, Origin::NONE, "")
        {
            let empty = self.values.add(Expression::Constant(empty));
            return self.normalized(cons, empty);
        }
        let mut arguments = Vec::new();
        for item in items {
            match (item, self.binding(item.pattern())) {
                (Item::Element(element), _) => arguments.push(self.term(element)),
                (Item::Splice(_), Some(Binding::Sublist { list, from, to })) => arguments.extend([list, from, to]),
                (Item::Splice(spliced), _) => {
                    let list = self.term(spliced);
                    arguments.extend([list, self.values.small(0), self.values.add(Expression::Length(list))]);
                }
            }
        }
        let is_sublist = items.iter().map(|item| matches!(item, Item::Splice(_))).collect();
        let list = self.operate(Operation::Concat { cons, origin: Origin::NONE, is_sublist }, arguments);
        self.origins.entry(list).or_insert(origin);
        self.normalized(cons, list)
    }

    pub(super) fn fixed_token(&mut self, cons: ConsId, text: &str) -> ValueId {
        match self.compiler.constant(cons, Origin::NONE, text) {
            Some(token) => self.values.add(Expression::Constant(token)),
            None => self.operate(Operation::BuildToken { cons, pieces: [Some(text.to_owned())].into() }, Vec::new()),
        }
    }

    /// Builds a token without normalizing it. Equations apply to whole tokens only, so a nested lexical constructor
    /// contributes just its text.
    fn token(&mut self, token: &'a Pattern) -> ValueId {
        let (Pattern::Token { pieces, .. }, Some(cons)) = (token, self.compiler.specification.constructor(token))
        else {
            return self.variable(token);
        };
        if let Some(text) = fixed_text(pieces) {
            return self.fixed_token(cons, text);
        }
        let arguments = token.parts().map(|part| deep(|| self.token(part))).collect();
        let pieces =
            pieces.iter().map(|piece| if let Piece::Text(text) = piece { Some(text.clone()) } else { None }).collect();
        self.operate(Operation::BuildToken { cons, pieces }, arguments)
    }
}

/// Whether the patterns are equal, apart from their layout.
fn is_same_term(one: &Pattern, other: &Pattern) -> bool {
    use Pattern::*;
    let is_same_top = match (one, other) {
        (Application { production: p, .. }, Application { production: q, .. }) => p == q,
        (List { sort: s, items: ones, .. }, List { sort: t, items: others, .. }) => {
            s == t && ones.iter().map(std::mem::discriminant).eq(others.iter().map(std::mem::discriminant))
        }
        _ => return one == other,
    };
    is_same_top && one.parts().zip(other.parts()).all(|(one, other)| deep(|| is_same_term(one, other)))
}
