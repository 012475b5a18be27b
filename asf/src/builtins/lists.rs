//! Lists by position, counted from 1. A list may stand bare, or as the only argument of a production such as `[…]`.

use super::integers::index;
use super::results::Description;
use crate::heap::{Origin, Term, View};
use crate::runtime::{Fallible, Runtime};
use crate::specification::Builtin;

pub(super) fn apply(runtime: &Runtime, builtin: Builtin, arguments: &[Term]) -> Fallible<Option<Description>> {
    let heap = &runtime.heap;
    let Some((&whole, positions)) = arguments.split_first() else { return Ok(None) };
    let list = if let &[only] = whole.children() { only } else { whole };
    if !matches!(list.view(), View::List) {
        return Ok(None);
    }
    let position = |&term: &Term| index(runtime, term);
    Ok(match (builtin, positions) {
        (Builtin::ListLength, []) if runtime.specification.algebra.natural.is_some() => {
            Some(Description::rooted(heap, Term::of_small(list.length() as i64)))
        }
        (Builtin::ListElement, [at]) => position(at)
            .filter(|at| (1..=list.length()).contains(at))
            .map(|at| Description::rooted(heap, heap.element(list, at - 1))),
        (Builtin::ListSlice, [first, last]) => match (position(first), position(last)) {
            (Some(first @ 1..), Some(last)) if first <= last + 1 && last <= list.length() => {
                let slice = heap.sublist(list, first - 1..last)?;
                let wrap = || heap.node(heap.constructor(whole), Origin::NONE, [slice].into_iter());
                Some(Description::rooted(heap, if whole.is(list) { slice } else { wrap() }))
            }
            _ => None,
        },
        _ => None,
    })
}
