//! Plans the evaluation of terms.

use meta_env_sdf::deep;

use super::plan::{Binding, Planner, Value, ValueId};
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
        let specification = self.compiler.specification;
        if let Some(&(_, value)) = self.matched.iter().find(|(pattern, _)| is_same_term(pattern, term)) {
            return value;
        }
        let is_pure =
            |part: &Pattern| specification.constructor(part).is_some_and(|cons| !specification.has_effect(cons));
        let is_closed = specification.constructor(term).is_some_and(|cons| {
            let is_leaf = term.parts().next().is_none();
            let is_worth_keeping = if is_leaf { specification.is_function(cons) } else { !self.runs_once };
            is_worth_keeping && !specification.algebra.has_no_node(cons) && term.descendants().all(is_pure)
        });
        if is_closed {
            let function = self.compiler.routines.id(Routine::Closed(term.clone()));
            return self.values.add(Value::Closed(function));
        }
        deep(|| self.closed_term(term))
    }

    /// Evaluates the top of `term` here, also if it is closed.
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
        let function = self.compiler.routines.id(Routine::Apply(cons));
        let unique = self.compiler.specification.has_effect(cons).then_some(self.values.0.len());
        self.values.add(Value::Call(function, arguments, unique))
    }

    fn normalized(&mut self, cons: ConsId, token_or_list: ValueId) -> ValueId {
        if self.compiler.specification.is_function(cons) { self.call(cons, vec![token_or_list]) } else { token_or_list }
    }

    fn node(&mut self, cons: ConsId, origin: Origin, children: Vec<ValueId>) -> ValueId {
        if let Some(constant) = children.is_empty().then(|| self.compiler.constant(cons, origin, "")).flatten() {
            return self.values.add(Value::Constant(constant));
        }
        let node = self.values.add(Value::Build(cons, children));
        self.origins.entry(node).or_insert(origin);
        node
    }

    /// The term that stays when no equation applies.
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

    /// Part of a normal list need not be normal itself.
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
        if let Some(empty) = items.is_empty().then(|| self.compiler.constant(cons, Origin::NONE, "")).flatten() {
            let empty = self.values.add(Value::Constant(empty));
            return self.normalized(cons, empty);
        }
        let mut arguments = Vec::new();
        for item in items {
            match (item, self.binding(item.pattern())) {
                (Item::Element(element), _) => arguments.push(self.term(element)),
                (Item::Splice(_), Some(Binding::Sublist { list, from, to })) => arguments.extend([list, from, to]),
                (Item::Splice(spliced), _) => {
                    let list = self.term(spliced);
                    arguments.extend([list, self.values.small(0), self.values.add(Value::Length(list))]);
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
            Some(token) => self.values.add(Value::Constant(token)),
            None => self.operate(Operation::Spell { cons, pieces: [Some(text.to_owned())].into() }, Vec::new()),
        }
    }

    /// Equations apply to whole tokens, so a nested constructor only lends its text.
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
        self.operate(Operation::Spell { cons, pieces }, arguments)
    }
}

/// Equal but for how they are laid out.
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
