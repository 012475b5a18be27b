//! Lists by position, counted from 1. A list may stand bare, or as the only argument of a production such as `[…]`.

use super::integers::index;
use super::{Builtin, Made};
use crate::heap::{Origin, Term, View};
use crate::rewriter::machine::{Machine, Outcome};

pub(super) fn apply(machine: &Machine, builtin: Builtin, arguments: &[Term]) -> Outcome<Option<Made>> {
    let heap = &machine.heap;
    let Some((&whole, positions)) = arguments.split_first() else { return Ok(None) };
    let list = if let &[only] = whole.children() { only } else { whole };
    if !matches!(list.view(), View::List) {
        return Ok(None);
    }
    let position = |&term: &Term| index(machine, term);
    Ok(match (builtin, positions) {
        (Builtin::ListLength, []) => Some(Made::rooted(heap, Term::of_small(list.length() as i64)))
            .filter(|_| machine.specification.algebra.natural.is_some()),
        (Builtin::ListElement, [at]) => position(at)
            .filter(|at| (1..=list.length()).contains(at))
            .map(|at| Made::rooted(heap, heap.element(list, at - 1))),
        (Builtin::ListSlice, [first, last]) => match (position(first), position(last)) {
            (Some(first @ 1..), Some(last)) if first <= last + 1 && last <= list.length() => {
                let slice = heap.stretch(list, first - 1..last)?;
                let wrap = || heap.node(heap.constructor(whole), Origin::NONE, [slice].into_iter());
                Some(Made::rooted(heap, if whole.is(list) { slice } else { wrap() }))
            }
            _ => None,
        },
        _ => None,
    })
}
