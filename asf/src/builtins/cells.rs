//! Mutable cells. The library wraps the heap's cell in a hidden production, `cell(NatCon)`, which gives it a sort.
//!
//! A cell may hold a term of any sort, so whatever is taken out is checked against the sort of the result.

use rustc_hash::FxHashMap;

use super::results::Description;
use super::strings::string;
use crate::heap::{Heap, Origin, Term};
use crate::runtime::Runtime;
use crate::specification::ConsId;

#[derive(Default)]
pub(super) struct Cells {
    count: u64,
    /// What setting a cell gave last time, which is too frequent to look up by name.
    done: Option<ConsId>,
    /// The pin of each named cell, by the production that made it and its name.
    named: FxHashMap<(ConsId, String), usize>,
}

/// The heap's cell in the first argument.
#[inline]
fn cell_at(heap: &Heap, base: usize) -> Option<Term<'_>> {
    heap.roots_from(base).next()?.children().first().copied()
}

#[inline]
pub(super) fn get(runtime: &Runtime, cons: ConsId, base: usize) -> Option<Term<'_>> {
    let (heap, algebra) = (&runtime.heap, &runtime.specification.algebra);
    let content = heap.content(cell_at(heap, base)?)?;
    algebra.admits(algebra.result(cons), heap.constructor(content)).then_some(content)
}

/// Tells whether the arguments were a cell and a content.
#[inline]
pub(super) fn set(runtime: &Runtime, base: usize) -> bool {
    let heap = &runtime.heap;
    match (cell_at(heap, base), heap.roots_from(base).nth(1)) {
        (Some(cell), Some(content)) => heap.replace_content(cell, content).is_some(),
        _ => false,
    }
}

/// If the old content does not fit the result's sort, this declines before it has any effect.
#[inline]
pub(super) fn swap(runtime: &Runtime, cons: ConsId, base: usize) -> Option<Term<'_>> {
    let old = get(runtime, cons, base)?;
    set(runtime, base).then_some(old)
}

impl Cells {
    /// The term `done`, if the result's sort has it without an injection.
    #[inline]
    pub fn done<'a>(&mut self, runtime: &'a Runtime, cons: ConsId) -> Option<Term<'a>> {
        let algebra = &runtime.specification.algebra;
        if self.done.is_none_or(|done| algebra.result(done) != algebra.result(cons)) {
            self.done = algebra.constructor_named(algebra.result(cons), "done", 0);
        }
        Some(runtime.heap.node(self.done?, Origin::NONE, std::iter::empty()))
    }

    /// The last argument is the content, and one before it is the name. A name that has a cell already gives that cell.
    pub fn make(&mut self, runtime: &Runtime, cons: ConsId, arguments: &[Term]) -> Option<Description> {
        let heap = &runtime.heap;
        let (name, content) = match *arguments {
            [content] => (None, content),
            [name, content] => (Some((cons, string(runtime, name)?)), content),
            _ => return None,
        };
        let cell = match name.as_ref().and_then(|name| self.named.get(name)) {
            Some(&pin) => heap.pinned(pin),
            None => {
                self.count += 1;
                let cell = heap.cell(runtime.specification.algebra.natural?, self.count, content);
                if let Some(name) = name {
                    self.named.insert(name, heap.pin(cell));
                }
                cell
            }
        };
        Some(Description::Named("cell", vec![Description::rooted(heap, cell)]))
    }
}
