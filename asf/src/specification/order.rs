//! The order in which a function's equations are tried.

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
            let by_item =
                |a: &Item, b: &Item| then(is_open(a).cmp(&is_open(b)), || specificity(a.pattern(), b.pattern()));
            then(by_length, || from_the_left(ones, others, by_item))
        }
        (Token { pieces: ones, .. }, Token { pieces: others, .. }) => {
            then(fixed_text(ones).is_none().cmp(&fixed_text(others).is_none()), || {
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

fn then(first: Ordering, next: impl FnOnce() -> Option<Ordering>) -> Option<Ordering> {
    if first.is_eq() { next() } else { Some(first) }
}

/// If one is the start of the other, the longer asks for more.
fn from_the_left<T>(ones: &[T], others: &[T], compare: impl Fn(&T, &T) -> Option<Ordering>) -> Option<Ordering> {
    let difference =
        ones.iter().zip(others).map(|(one, other)| compare(one, other)).find(|order| *order != Some(Ordering::Equal));
    difference.unwrap_or(Some(others.len().cmp(&ones.len())))
}
