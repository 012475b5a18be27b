//! The generational copying collector.
//!
//! Rewriting makes many terms that die at once, so the work should be in proportion to what survives. As in Appel's
//! collector ("Simple Generational Garbage Collection and Fast Allocation", 1989), a *minor* collection copies the
//! nursery's survivors to the end of the old generation. Once that has tripled, a *major* collection copies both
//! generations to a new region. Old cells seldom change, and the slots that do are in the remembered set, which a minor
//! collection takes as further roots.
//!
//! As in Cheney's algorithm ("A Nonrecursive List Compacting Algorithm", 1970), a copied cell's header is replaced by
//! its new address, which preserves sharing. Unlike there, copying is depth first, with a stack of its own. That keeps
//! a chain such as `s(s(…))` together in memory, in the order in which it is read.

use std::marker::PhantomData;
use std::ops::Range;

use super::cell::CONTENT;
use super::term::layout::{CELL, FORWARDED, KIND_MASK, LIST, NODE, SHORT_TEXT};
use super::{Header, Heap, OutOfMemory, Region, Term, WORD, list};

const SMALLEST_OLD_BUDGET: usize = 24 << 20;

impl Heap {
    /// Fails if what is alive leaves too little of the memory limit to go on in.
    pub fn collect(&mut self) -> Result<(), OutOfMemory> {
        // A run that fills its first nursery is likely to fill many.
        if self.old_used == 0 {
            self.nursery.expect_heavy_use();
            self.old.expect_heavy_use();
        }
        // Copying does not check for room, so there has to be enough for everything to survive.
        if self.old_used + self.nursery_used() > self.old.size() {
            return Err(OutOfMemory);
        }
        if self.old_used <= self.old_budget.max(SMALLEST_OLD_BUDGET) {
            self.collect_minor();
            if self.used() <= self.memory_limit {
                return Ok(());
            }
        }
        self.collect_major()?;
        // Without some room to grow, every further collection would be a major one.
        if self.used() + self.old_used / 4 > self.memory_limit { Err(OutOfMemory) } else { Ok(()) }
    }

    fn collect_minor(&mut self) {
        let end = self.copy_survivors(0..0, self.old.start() + self.old_used);
        self.old_used = end - self.old.start();
    }

    fn collect_major(&mut self) -> Result<(), OutOfMemory> {
        let new = Region::reserve(self.old.size(), self.old.size()).map_err(|_| OutOfMemory)?;
        new.expect_heavy_use();
        // Old cells move too, so their slots are no roots, and every pin has to be updated.
        self.remembered.get_mut().clear();
        self.old_pins = 0;
        let end = self.copy_survivors(self.old.start()..self.old.start() + self.old_used, new.start());
        self.old_used = end - new.start();
        self.old = new;
        self.old_budget = 3 * self.old_used;
        Ok(())
    }

    /// Copies what is alive in the nursery and in `old` to `next`, and returns where the copies end.
    fn copy_survivors(&mut self, old: Range<usize>, next: usize) -> usize {
        let mut copier =
            Copier { nursery: self.nursery.start()..self.registers.next.get(), old, next, to_do: Vec::new() };
        let stack = (self.roots.start()..self.roots_top.get()).step_by(WORD);
        let globals = (self.globals.start()..).step_by(WORD).take(self.global_count.get());
        let pins = self.pins.get_mut()[self.old_pins..].iter_mut().map(|pin| &raw mut *pin as usize);
        for slot in stack.chain(globals).chain(pins).chain(self.remembered.get_mut().drain(..)) {
            // SAFETY: each of these slots holds a term, `&mut self` shows that no other term is in use, and the caller
            // has checked that there is room for everything.
            unsafe { copier.follow(slot as *mut u64) };
        }
        self.old_pins = self.pins.get_mut().len();
        self.empty_nursery();
        copier.next
    }
}

/// One collection. Cells in `nursery` and in `old` move; for a minor collection, `old` is empty.
struct Copier {
    nursery: Range<usize>,
    old: Range<usize>,
    /// Where the next copy goes.
    next: usize,
    /// Slots of copies that still point at a cell's former address.
    to_do: Vec<*mut u64>,
}

impl Copier {
    #[inline(always)]
    fn moves(&self, word: u64) -> bool {
        word & 1 == 0 && (self.nursery.contains(&(word as usize)) || self.old.contains(&(word as usize)))
    }

    /// Copies all that `slot` reaches and has not been copied yet, and points `slot` at the copy.
    ///
    /// # Safety
    /// `slot` must hold a term, and there must be room at `self.next` for all that it reaches.
    #[inline(always)]
    unsafe fn follow(&mut self, mut slot: *mut u64) {
        // SAFETY: a word that moves points at a cell, whose header gives its size and its slots.
        unsafe {
            if !self.moves(slot.read()) {
                return;
            }
            loop {
                let cell = Term(slot.read(), PhantomData);
                let header = Header(cell.word(0));
                // The last child that moves is followed next, without passing through the stack.
                let mut next_slot = None;
                if header.0 & KIND_MASK == FORWARDED {
                    slot.write(header.0);
                } else {
                    let copy = Term(self.next as u64, PhantomData);
                    let Extent { words, raw_words, slots } = extent(cell, header);
                    self.next += (1 + words) * WORD;
                    copy.slot(0).write(header.0);
                    for index in 1..1 + raw_words {
                        copy.slot(index).write(cell.word(index));
                    }
                    for index in slots {
                        let child = cell.word(index);
                        copy.slot(index).write(child);
                        if self.moves(child)
                            && let Some(earlier) = next_slot.replace(copy.slot(index))
                        {
                            self.to_do.push(earlier);
                        }
                    }
                    cell.slot(0).write(copy.0);
                    slot.write(copy.0);
                }
                let Some(next) = next_slot.or_else(|| self.to_do.pop()) else { return };
                slot = next;
            }
        }
    }
}

/// What follows the header of a cell.
struct Extent {
    words: usize,
    /// How many words at the start are copied as they are.
    raw_words: usize,
    /// The words that hold terms. The header is word 0.
    slots: Range<usize>,
}

/// # Safety
/// `cell` must be a cell with this header.
#[inline(always)]
unsafe fn extent(cell: Term, header: Header) -> Extent {
    match header.0 & KIND_MASK {
        NODE => Extent { words: header.size(), raw_words: 0, slots: 1..1 + header.size() },
        LIST => {
            // SAFETY: as required of the caller.
            let (words, slots) = unsafe { list::extent(cell, header) };
            Extent { words, raw_words: list::layout::SLOTS - 1, slots }
        }
        _ if header.shape() == SHORT_TEXT => Extent { words: 1, raw_words: 1, slots: 0..0 },
        _ if header.shape() == CELL => Extent { words: CONTENT, raw_words: CONTENT - 1, slots: CONTENT..CONTENT + 1 },
        _ => {
            // SAFETY: a long text or a number starts with its length in bytes.
            let bytes = unsafe { cell.word(1) } as usize;
            let words = 1 + bytes.div_ceil(WORD);
            Extent { words, raw_words: words, slots: 0..0 }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::heap::Origin;
    use crate::specification::ConsId;

    const CONS: ConsId = ConsId(1);

    fn heap() -> Heap {
        Heap::new(64 << 20, None).unwrap()
    }

    fn token<'a>(heap: &'a Heap, text: &str) -> Term<'a> {
        heap.token(CONS, Origin::NONE, text).unwrap()
    }

    #[test]
    fn only_what_the_roots_reach_survives_and_sharing_stays() {
        let mut heap = heap();
        token(&heap, "garbage that nothing refers to");
        let shared = token(&heap, "x");
        heap.push(heap.node(CONS, Origin::NONE, [shared, shared].into_iter()));
        heap.collect().unwrap();
        // A header and two children, and one token of a header and a word.
        assert_eq!(heap.old_used, 5 * WORD);
        let children = heap.root(0).children();
        assert!(children[0].is(children[1]));
        assert_eq!(children[0].text().unwrap(), "x");
    }

    #[test]
    fn a_young_term_that_only_an_old_cell_holds_survives() {
        let mut heap = heap();
        heap.push(heap.cell(CONS, 1, Term::of_small(0)));
        heap.collect().unwrap();
        heap.replace_content(heap.root(0), token(&heap, "young"));
        heap.collect().unwrap();
        token(&heap, "reuse");
        assert_eq!(heap.content(heap.root(0)).unwrap().text().unwrap(), "young");
    }

    #[test]
    fn only_a_major_collection_frees_old_terms() {
        let mut heap = heap();
        heap.push(token(&heap, "kept"));
        heap.push(token(&heap, "dropped"));
        heap.collect_minor();
        heap.truncate(1);
        heap.collect_minor();
        assert_eq!(heap.old_used, 4 * WORD);
        heap.collect_major().unwrap();
        assert_eq!(heap.old_used, 2 * WORD);
        assert_eq!(heap.root(0).text().unwrap(), "kept");
    }
}
