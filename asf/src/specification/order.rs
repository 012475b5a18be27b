//! The order in which a function's equations are tried.
//!
//! Where left sides overlap, the more specific one goes first, wherever it is written: `f(s(0))` before `f(s(N))`
//! before `f(N)`. Left sides are compared from left to right, and the first place where they differ decides. That order
//! is partial, so each equation is inserted before the first that it has to precede, and otherwise keeps its place.

use std::cmp::Ordering;

use meta_env_sdf::deep;

use super::{Rule, RuleId};
use crate::equation::{Item, Pattern, Piece, fixed_text};

/// Defaults last; before that the more specific left side first; and otherwise as they were written.
pub(super) fn sort(ids: &mut Vec<RuleId>, rules: &[Rule]) {
    let goes_before = |one: &Rule, other: &Rule| match one.is_default.cmp(&other.is_default) {
        Ordering::Equal => specificity(&one.claim.left, &other.claim.left) == Some(Ordering::Less),
        unequal => unequal.is_lt(),
    };
    for id in std::mem::take(ids) {
        let place = ids.iter().position(|other| goes_before(&rules[id.index()], &rules[other.index()]));
        ids.insert(place.unwrap_or(ids.len()), id);
    }
}

/// `Less` if `one` is the more specific at the first place where they differ; `None` if that does not decide.
fn specificity(one: &Pattern, other: &Pattern) -> Option<Ordering> {
    use Pattern::*;
    deep(|| match (one.unspliced(), other.unspliced()) {
        (Variable { .. }, Variable { .. }) => Some(Ordering::Equal),
        (Variable { .. }, _) => Some(Ordering::Greater),
        (_, Variable { .. }) => Some(Ordering::Less),
        (Application { production: p, arguments: ones, .. }, Application { production: q, arguments: others, .. })
            if p == q =>
        {
            from_the_left(ones, others, specificity)
        }
        (List { items: ones, .. }, List { items: others, .. }) => {
            let is_open = |item: &Item| matches!(item, Item::Splice(Variable { .. }));
            let by_length = ones.iter().any(is_open).cmp(&others.iter().any(is_open));
            let by_item = |a: &Item, b: &Item| {
                unless_decided(is_open(a).cmp(&is_open(b)), || specificity(a.pattern(), b.pattern()))
            };
            unless_decided(by_length, || from_the_left(ones, others, by_item))
        }
        (Token { pieces: ones, .. }, Token { pieces: others, .. }) => {
            unless_decided(fixed_text(ones).is_none().cmp(&fixed_text(others).is_none()), || {
                from_the_left(ones, others, by_piece)
            })
        }
        _ => None,
    })
}

fn by_piece(one: &Piece, other: &Piece) -> Option<Ordering> {
    match (one, other) {
        (Piece::Text(one), Piece::Text(other)) => {
            (one.starts_with(other.as_str()) || other.starts_with(one.as_str())).then(|| other.len().cmp(&one.len()))
        }
        (Piece::Text(_), Piece::Nested(_)) => Some(Ordering::Less),
        (Piece::Nested(_), Piece::Text(_)) => Some(Ordering::Greater),
        (Piece::Nested(one), Piece::Nested(other)) => specificity(one, other),
    }
}

/// `first`, or if that is a tie, `next`.
fn unless_decided(first: Ordering, next: impl FnOnce() -> Option<Ordering>) -> Option<Ordering> {
    if first.is_eq() { next() } else { Some(first) }
}

/// Compares lexicographically. If one is the start of the other, the longer is the more specific.
fn from_the_left<T>(ones: &[T], others: &[T], compare: impl Fn(&T, &T) -> Option<Ordering>) -> Option<Ordering> {
    let difference =
        ones.iter().zip(others).map(|(one, other)| compare(one, other)).find(|order| *order != Some(Ordering::Equal));
    difference.unwrap_or(Some(others.len().cmp(&ones.len())))
}

#[cfg(test)]
mod tests {
    use crate::specification::Head;
    use crate::testing::{constructor, specification};

    fn tags_in_order(name: &str, equations: &str) -> Vec<String> {
        let specification = specification(&format!("equations {equations}"));
        let rules = specification.rules_of(Head::Constructor(constructor(&specification, name)));
        rules.iter().map(|id| specification.rules[id.index()].tag.clone()).collect()
    }

    #[test]
    fn the_more_specific_goes_first_and_a_default_last() {
        let equations = "[default] f(0) = 0 [any] f(N) = 0 [positive] f(s(N)) = 0 [one] f(s(0)) = 0";
        assert_eq!(tags_in_order("f", equations), ["one", "positive", "any", "default"]);
    }

    #[test]
    fn the_leftmost_difference_decides() {
        assert_eq!(tags_in_order("g", "[right] g(N, 0) = 0 [left] g(0, N) = 0"), ["left", "right"]);
    }
}
