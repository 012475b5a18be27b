//! Mutable cells. The library wraps the heap's cell in a hidden production, `cell(NatCon)`, which gives it a sort.

use rustc_hash::FxHashMap;

use super::strings::string;
use super::{Builtin, Made};
use crate::heap::{Origin, Term};
use crate::rewriter::machine::{Machine, Outcome};
use crate::specification::ConsId;

#[derive(Default)]
pub(super) struct Cells {
    count: u64,
    /// What setting a cell gives, which is too frequent to look up by name.
    done: Option<ConsId>,
    /// The pin of each named cell, by the production that made it and its name.
    named: FxHashMap<(ConsId, String), usize>,
}

impl Machine {
    #[inline]
    pub(super) fn read_cell(&mut self, cons: ConsId, base: usize) -> Outcome {
        let (heap, algebra) = (&self.heap, &self.specification.algebra);
        let content = heap.roots_from(base).next().and_then(|cell| heap.content(*cell.children().first()?));
        let content = content.filter(|&content| algebra.admits(algebra.result(cons), heap.constructor(content)));
        heap.leave(base, content.unwrap_or(Term::absent()));
        Ok(())
    }

    /// Gives the old content for [`Builtin::CellSwap`], and else `done`.
    #[inline]
    pub(super) fn write_cell(&mut self, builtin: Builtin, cons: ConsId, base: usize) -> Outcome {
        let (heap, algebra) = (&self.heap, &self.specification.algebra);
        let cell = heap.roots_from(base).next().and_then(|cell| cell.children().first());
        let content = heap.roots_from(base).nth(1);
        // A swap that could not give the old content must decline before it has any effect.
        let can_give = |old: Term| algebra.admits(algebra.result(cons), heap.constructor(old));
        let cell = cell.filter(|&&cell| builtin != Builtin::CellSwap || heap.content(cell).is_some_and(can_give));
        let old = cell.zip(content).and_then(|(&cell, content)| heap.replace_content(cell, content));
        let result = match (old, self.world.cells.done) {
            (Some(old), _) if builtin == Builtin::CellSwap => old,
            (Some(_), Some(done)) if algebra.result(done) == algebra.result(cons) => {
                heap.node(done, Origin::NONE, std::iter::empty())
            }
            (Some(_), _) => {
                self.world.cells.done = algebra.constructor_named(algebra.result(cons), "done", 0);
                return self.leave_made(Some(Made::done()), algebra.result(cons), base);
            }
            (None, _) => Term::absent(),
        };
        heap.leave(base, result);
        Ok(())
    }

    /// The last argument is the content, and one before it is the name.
    pub(super) fn make_cell(&mut self, cons: ConsId, base: usize) -> Option<Made> {
        let arguments: Vec<Term> = self.heap.roots_from(base).collect();
        let (name, content) = match arguments[..] {
            [content] => (None, content),
            [name, content] => (Some((cons, string(self, name)?)), content),
            _ => return None,
        };
        let (heap, cells) = (&self.heap, &mut self.world.cells);
        let cell = match name.as_ref().and_then(|name| cells.named.get(name)) {
            Some(&pin) => heap.pinned(pin),
            None => {
                cells.count += 1;
                let cell = heap.cell(self.specification.algebra.natural?, cells.count, content);
                cells.named.extend(name.map(|name| (name, heap.pin(cell))));
                cell
            }
        };
        Some(Made::Named("cell", vec![Made::rooted(heap, cell)]))
    }
}
