//! Copies what is alive. A minor collection moves the nursery's survivors to the old generation, and a major one moves
//! both generations to a new region. Copying is depth first, which keeps chains together.

use std::marker::PhantomData;
use std::ops::Range;

use super::cell::CONTENT;
use super::term::layout::{CELL, KIND_MASK, LIST, NODE, SHORT_TEXT};
use super::{Header, Heap, OutOfMemory, Region, Term, WORD, list};

const SMALLEST_OLD_BUDGET: usize = 24 << 20;

impl Heap {
    /// Fails if what is alive leaves too little of the memory limit to go on in.
    pub fn collect(&mut self) -> Result<(), OutOfMemory> {
        let is_over_limit = |heap: &Heap| heap.used() > heap.memory_limit;
        if self.old_used == 0 {
            [&self.nursery, &self.old].into_iter().for_each(Region::expect_heavy_use);
        }
        if self.old_used + self.nursery_used() > self.old.size() {
            return Err(OutOfMemory);
        }
        if self.old_used <= self.old_budget.max(SMALLEST_OLD_BUDGET) {
            self.old_used = self.copy_survivors(0..0, self.old.start() + self.old_used) - self.old.start();
            if !is_over_limit(self) {
                return Ok(());
            }
        }
        let new = Region::reserve(self.old.size(), self.old.size()).map_err(|_| OutOfMemory)?;
        new.expect_heavy_use();
        self.remembered.get_mut().clear();
        self.old_pins = 0;
        self.old_used =
            self.copy_survivors(self.old.start()..self.old.start() + self.old_used, new.start()) - new.start();
        self.old = new;
        self.old_budget = 3 * self.old_used;
        if self.used() + self.old_used / 4 > self.memory_limit { Err(OutOfMemory) } else { Ok(()) }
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

struct Copier {
    nursery: Range<usize>,
    old: Range<usize>,
    next: usize,
    to_do: Vec<*mut u64>,
}

impl Copier {
    #[inline(always)]
    fn moves(&self, word: u64) -> bool {
        word & 1 == 0 && (self.nursery.contains(&(word as usize)) || self.old.contains(&(word as usize)))
    }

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
                let mut next_slot = None;
                if header.0 & KIND_MASK == 0 {
                    slot.write(header.0);
                } else {
                    let copy = Term(self.next as u64, PhantomData);
                    let (words, plain, slots) = match header.0 & KIND_MASK {
                        NODE => (header.size(), 0, 1..1 + header.size()),
                        LIST => {
                            let (words, slots) = list::extent(cell, header);
                            (words, 3, slots)
                        }
                        _ if header.shape() == SHORT_TEXT => (1, 1, 0..0),
                        _ if header.shape() == CELL => (CONTENT, CONTENT - 1, CONTENT..CONTENT + 1),
                        _ => {
                            let words = 1 + (cell.word(1) as usize).div_ceil(WORD);
                            (words, words, 0..0)
                        }
                    };
                    self.next += (1 + words) * WORD;
                    copy.slot(0).write(header.0);
                    (1..=plain).for_each(|index| copy.slot(index).write(cell.word(index)));
                    for index in slots {
                        let child = cell.word(index);
                        copy.slot(index).write(child);
                        if self.moves(child) {
                            self.to_do.extend(next_slot.replace(copy.slot(index)));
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
