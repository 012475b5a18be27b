//! Checks that each variable of an equation is bound before it is used.
//!
//! The left side binds its variables, and then each `:=` condition binds those of its pattern. The older notation
//! writes `=` for both comparing and matching. Such a condition is a match if one side has new variables, and that side
//! is the pattern: with `N` bound and `M` new, `f(N) = s(M)` means `s(M) := f(N)`.

use meta_env_sdf::text::Diagnostic;
use meta_env_sdf::tree::Node;

use crate::equation::{Operator, Pattern, Relation, Variable, VariableId};

/// A relation before it is known which of its variables are new.
pub(super) struct UnresolvedRelation<'a> {
    pub sides: [(Pattern, Node<'a>); 2],
    pub operator: &'a str,
}

/// The conditions and the claim, which is the last of `written`, with each `=` decided.
pub(super) fn resolve(
    mut written: Vec<UnresolvedRelation>,
    variables: &[Variable],
    is_test: bool,
    has_free_variables: bool,
) -> Result<(Vec<Relation>, Relation), Diagnostic> {
    let mut bindings = Bindings { variables, is_bound: vec![has_free_variables; variables.len()] };
    let claim = written.pop().expect("an equation has a claim");
    let (left, place) = &claim.sides[0];
    if !is_test {
        if let Pattern::Variable { .. } = left.unspliced() {
            return Err(Diagnostic::error("the left-hand side is a lone variable")
                .at(place.place(), "this would match every term of its sort, and then its own result")
                .note("put it inside a function"));
        }
        bindings.bind(left);
    }
    let conditions = written.into_iter().map(|condition| bindings.condition(condition)).collect::<Result<_, _>>()?;
    if is_test {
        return Ok((conditions, bindings.condition(claim)?));
    }
    let [(left, _), right] = claim.sides;
    Ok((conditions, Relation { left, operator: Operator::Equal, right: bindings.term(right)? }))
}

struct Bindings<'a> {
    variables: &'a [Variable],
    is_bound: Vec<bool>,
}

impl Bindings<'_> {
    fn bind(&mut self, pattern: &Pattern) {
        for variable in pattern.variables() {
            self.is_bound[variable.index()] = true;
        }
    }

    fn first_new(&self, pattern: &Pattern) -> Option<VariableId> {
        pattern.variables().find(|variable| !self.is_bound[variable.index()])
    }

    fn condition(
        &mut self,
        UnresolvedRelation { sides: [mut left, mut right], operator }: UnresolvedRelation,
    ) -> Result<Relation, Diagnostic> {
        if operator == "=" && self.first_new(&left.0).is_none() && self.first_new(&right.0).is_some() {
            std::mem::swap(&mut left, &mut right);
        }
        let operator = match operator {
            "=" if self.first_new(&left.0).is_some() => Operator::Match,
            ":=" => Operator::Match,
            "!:=" => Operator::Mismatch,
            "!=" => Operator::Unequal,
            _ => Operator::Equal,
        };
        let left = if matches!(operator, Operator::Equal | Operator::Unequal) { self.term(left)? } else { left.0 };
        let right = self.term(right)?;
        if operator == Operator::Match {
            self.bind(&left);
        }
        Ok(Relation { left, operator, right })
    }

    /// A side that is evaluated, and so may have no new variable.
    fn term(&self, (pattern, node): (Pattern, Node)) -> Result<Pattern, Diagnostic> {
        let Some(unbound) = self.first_new(&pattern) else { return Ok(pattern) };
        let Variable { name, uses, .. } = &self.variables[unbound.index()];
        let used = uses.iter().find(|range| node.range().contains(&range.start)).cloned().unwrap_or(node.range());
        let bound =
            self.variables.iter().zip(&self.is_bound).filter(|(other, is_bound)| **is_bound && other.name != *name);
        Err(Diagnostic::error(format!("unbound variable {name}"))
            .at(node.tree().source().place(used), "it has no value here")
            .suggest(name, bound.map(|(other, _)| &other.name))
            .note("a variable gets its value in the left-hand side, or in the pattern of an earlier := condition"))
    }
}
