//! Mutable cells. The library wraps the heap's cell in a hidden production, `cell(NatCon)`, which gives it a sort.
//!
//! A cell may hold a term of any sort, so whatever is taken out is checked against the sort of the result.

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::results::Description;
use super::strings::string;
use crate::heap::{Heap, Term};
use crate::runtime::Runtime;
use crate::specification::ConsId;

#[derive(Default)]
pub(super) struct Cells {
    count: u64,
    /// By production: the constructors that have been found to fit its result. It saves searching the sorts again.
    fits: Vec<FixedBitSet>,
    /// The pin of each named cell, by the production that made it and its name.
    named: FxHashMap<(ConsId, String), usize>,
}

/// The heap's cell in the first argument.
#[inline(always)]
fn cell_at(heap: &Heap, base: usize) -> Option<Term<'_>> {
    heap.roots_from(base).next()?.children().first().copied()
}

/// Tells whether the arguments were a cell and a content.
#[inline(always)]
pub(super) fn set(runtime: &Runtime, base: usize) -> bool {
    let heap = &runtime.heap;
    match (cell_at(heap, base), heap.roots_from(base).nth(1)) {
        (Some(cell), Some(content)) => heap.replace_content(cell, content).is_some(),
        _ => false,
    }
}

impl Cells {
    #[inline(always)]
    pub fn get<'a>(&mut self, runtime: &'a Runtime, cons: ConsId, base: usize) -> Option<Term<'a>> {
        let content = runtime.heap.content(cell_at(&runtime.heap, base)?)?;
        let own = runtime.heap.constructor(content);
        let is_known_to_fit = self.fits.get(cons.index()).is_some_and(|fitting| fitting.contains(own.index()));
        (is_known_to_fit || self.check_fit(runtime, cons, own)).then_some(content)
    }

    #[cold]
    fn check_fit(&mut self, runtime: &Runtime, cons: ConsId, content: ConsId) -> bool {
        let algebra = &runtime.specification.algebra;
        let fits = algebra.admits(algebra.result(cons), content);
        if fits {
            self.fits.resize(self.fits.len().max(cons.index() + 1), FixedBitSet::new());
            self.fits[cons.index()].grow_and_insert(content.index());
        }
        fits
    }

    /// If the old content does not fit the result's sort, this declines before it has any effect.
    #[inline(always)]
    pub fn swap<'a>(&mut self, runtime: &'a Runtime, cons: ConsId, base: usize) -> Option<Term<'a>> {
        let old = self.get(runtime, cons, base)?;
        set(runtime, base).then_some(old)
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
