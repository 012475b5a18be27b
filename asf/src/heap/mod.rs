//! The term heap: bump allocation, a stack of roots, and a generational copying collector.
//!
//! A [`Term`] borrows the heap and collecting needs it exclusively, so no term outlives a move of its cell. What has
//! to survive is kept among the roots, by index. Allocation never collects: it runs past a soft limit into reserved
//! address space, and the machine collects at its next poll.
#![allow(unsafe_code, reason = "terms are tagged words that point into memory that the collector moves")]

mod address_space;
mod cell;
mod collector;
mod compare;
mod list;
mod region;
mod term;

use std::cell::{Cell, RefCell};
use std::marker::PhantomData;

pub(crate) use address_space::fit_into_address_space;
pub use address_space::free_address_space;
pub(crate) use list::{Segment, layout as list_layout};
pub(crate) use term::{Header, Origin, Static, Term, View, layout};

use crate::specification::ConsId;
use region::Region;

const WORD: usize = 8;
/// The least and the most that is reserved past the memory limit, for what code allocates or pushes between two polls.
const SLACK: (usize, usize) = (8 << 20, 64 << 20);
const MOST_STATIC_BYTES: usize = 256 << 20;
const SMALLEST_NURSERY: usize = 4 << 20;

/// The memory limit would be passed.
#[derive(Debug)]
pub(crate) struct OutOfMemory;

/// The words that native code reads and writes, at a fixed address.
#[repr(C)]
#[derive(Default)]
pub(crate) struct Registers {
    /// The nursery's first free byte.
    pub next: Cell<usize>,
    /// When `next` has passed this, it is time to collect.
    pub limit: Cell<usize>,
    /// When the machine's stack is below this, or the roots are above `roots_limit`, it is time to count memory.
    pub stack_limit: Cell<usize>,
    pub roots_limit: Cell<usize>,
    /// Steps, and rounds of list matching, until the limits are looked at again.
    pub steps_left: Cell<u64>,
    pub rounds_left: Cell<u64>,
    /// The function that a call without native code is for.
    pub callee: Cell<usize>,
    /// One more than the rule that was running when the machine stopped; else 0.
    pub blamed: Cell<u32>,
    pub machine: Cell<usize>,
}

pub(crate) struct Heap {
    pub registers: Box<Registers>,
    nursery: Region,
    old: Region,
    old_used: usize,
    /// The size of the old generation at which the next collection takes in that too.
    old_budget: usize,
    statics: Region,
    statics_next: Cell<usize>,
    roots: Region,
    roots_top: Cell<usize>,
    /// Roots at fixed addresses: the values of closed terms.
    globals: Region,
    global_count: Cell<usize>,
    /// Roots that never change, of which the first `old_pins` are no longer in the nursery.
    pins: RefCell<Vec<u64>>,
    old_pins: usize,
    /// The slots of old lists and cells that have been written since the last collection.
    remembered: RefCell<Vec<usize>>,
    /// The constructor of the tokens that are kept as numbers.
    natural: Option<ConsId>,
    memory_limit: usize,
    slack: usize,
    /// What the machine's stack and tables take of that.
    pub outside: Cell<usize>,
}

impl Heap {
    pub fn new(memory_limit: usize, natural: Option<ConsId>) -> std::io::Result<Heap> {
        let memory_limit = fit_into_address_space(memory_limit, 1);
        let slack = (memory_limit / 4).clamp(SLACK.0, SLACK.1);
        let reserve = || Region::reserve(memory_limit.saturating_add(slack), 2 * slack);
        let (nursery, old, roots) = (reserve()?, reserve()?, reserve()?);
        let (statics, globals) =
            (Region::reserve(memory_limit.min(MOST_STATIC_BYTES), slack)?, Region::reserve(slack, slack)?);
        let heap = Heap {
            registers: Box::default(),
            memory_limit: [&nursery, &old, &roots]
                .iter()
                .map(|region| region.size() - slack)
                .fold(memory_limit, usize::min),
            slack,
            statics_next: Cell::new(statics.start()),
            roots_top: Cell::new(roots.start()),
            nursery,
            old,
            old_used: 0,
            old_budget: 0,
            statics,
            roots,
            globals,
            global_count: Cell::new(0),
            pins: RefCell::default(),
            old_pins: 0,
            remembered: RefCell::default(),
            natural,
            outside: Cell::new(0),
        };
        heap.empty_nursery();
        Ok(heap)
    }

    pub fn memory_limit(&self) -> usize {
        self.memory_limit
    }

    /// Forgets every term but the static ones.
    pub fn clear(&mut self) {
        self.truncate(0);
        (0..self.global_count.get()).for_each(|index| self.set_global(index, Term::absent()));
        self.pins.get_mut().clear();
        self.remembered.get_mut().clear();
        (self.old_pins, self.old_used, self.old_budget) = (0, 0, 0);
        self.outside.set(0);
        self.empty_nursery();
    }

    /// Scanning the roots is paid for by a nursery that is large in proportion.
    fn empty_nursery(&self) {
        let size = SMALLEST_NURSERY.max(self.depth() * WORD).min(self.memory_limit / 8);
        self.registers.next.set(self.nursery.start());
        self.registers.limit.set(self.nursery.start() + size);
    }

    /// Puts off the next collection, which would only copy what comes: `likely` bytes, and at most `bytes`.
    pub fn expect_survivors(&self, likely: usize, bytes: usize) {
        if bytes > SMALLEST_NURSERY {
            self.nursery.expect_heavy_use();
            self.nursery.prepare(self.nursery_used(), likely.min(self.memory_limit / 4));
            let limit = self.nursery.start() + (self.nursery_used() + bytes).min(self.memory_limit / 4);
            self.registers.limit.update(|old| old.max(limit));
        }
    }

    /// As `Tree::read_ahead` does, for a large term that has just been loaded. `done` is the address that the walk has reached.
    #[inline]
    pub fn read_ahead(&self, done: &Cell<usize>, term: Term) {
        const MOST_BYTES: usize = 256 << 10;
        const LINE: usize = 64;
        let (from, to) = (done.get().max(self.nursery.start()), term.0 as usize);
        if from < to && to - from < MOST_BYTES && to < self.registers.next.get() {
            // SAFETY: the addresses lie in the filled part of the nursery.
            let bytes = (from..to).step_by(LINE).map(|address| unsafe { (address as *const u8).read() });
            std::hint::black_box(bytes.fold(0, |all, byte| all ^ byte));
            done.set(to);
        }
    }

    fn nursery_used(&self) -> usize {
        self.registers.next.get() - self.nursery.start()
    }

    pub fn resident(&self) -> usize {
        self.nursery_used() + self.old_used + (self.depth() + self.pins.borrow().len()) * WORD + self.outside.get()
    }

    /// Counts the old generation twice, since collecting it takes a copy.
    fn used(&self) -> usize {
        self.resident() + self.old_used
    }

    /// Must come before any allocation whose size the input decides.
    pub fn afford(&self, bytes: usize) -> Result<(), OutOfMemory> {
        let next = self.registers.next.get();
        let is_affordable = self.statics.holds(next, next)
            || bytes < self.slack / 64 && self.nursery_used() < self.memory_limit
            || bytes.saturating_mul(2).saturating_add(self.used()) <= self.memory_limit;
        if is_affordable { Ok(()) } else { Err(OutOfMemory) }
    }

    /// Fails unless code can take this many words between two polls.
    pub fn afford_unpolled(&self, words: usize) -> Result<(), OutOfMemory> {
        if words * WORD <= self.slack / 2 { Ok(()) } else { Err(OutOfMemory) }
    }

    #[inline]
    pub fn is_time_to_collect(&self) -> bool {
        self.registers.next.get() > self.registers.limit.get()
    }

    /// A cell of `words` words after its header. The caller fills them before anything else sees the cell.
    #[inline]
    fn allocate(&self, header: Header, words: usize) -> Term<'_> {
        let cell = self.registers.next.get();
        let next = cell + (1 + words) * WORD;
        assert!(self.nursery.holds(cell, next) || self.statics.holds(cell, next), "allocation was not polled for");
        self.registers.next.set(next);
        // SAFETY: the cell lies in a live region, as just checked, and nothing else refers to it.
        unsafe { (cell as *mut u64).write(header.bits()) };
        Term(cell as u64, PhantomData)
    }

    /// Makes a term that never moves and outlives [`Heap::clear`], if there is room. It must have no children.
    pub fn make_static<'a>(
        &'a self,
        bytes: usize,
        make: impl FnOnce(&'a Heap) -> Result<Term<'a>, OutOfMemory>,
    ) -> Option<Static> {
        let start = self.statics_next.get();
        if !self.statics.holds(start, start + bytes + 8 * WORD) {
            return None;
        }
        let next = self.registers.next.replace(start);
        let term = make(self);
        self.statics_next.set(self.registers.next.replace(next));
        term.ok().map(|term| Static(term.0))
    }

    /// The term as a [`Static`], if it is a small number or lies where it never moves.
    pub fn as_static(&self, term: Term) -> Option<Static> {
        (term.small().is_some() || self.statics.holds(term.0 as usize, term.0 as usize)).then_some(Static(term.0))
    }

    #[inline]
    pub fn constant(&self, constant: Static) -> Term<'_> {
        Term(constant.0, PhantomData)
    }

    /// The number of roots on the stack.
    #[inline]
    pub fn depth(&self) -> usize {
        (self.roots_top.get() - self.roots.start()) / WORD
    }

    #[inline]
    pub fn push(&self, term: Term) {
        let top = self.roots_top.get();
        assert!(self.roots.holds(top, top + WORD), "the roots were not polled for");
        // SAFETY: the slot lies in the region of the roots.
        unsafe { (top as *mut u64).write(term.0) };
        self.roots_top.set(top + WORD);
    }

    /// Pushes a copy of each of these roots.
    #[inline]
    pub fn push_roots(&self, indices: std::ops::Range<usize>) {
        for index in indices {
            self.push(self.root(index));
        }
    }

    #[inline]
    pub fn truncate(&self, depth: usize) {
        self.roots_top.set(self.roots_top.get().min(self.root_address(depth)));
    }

    #[inline]
    pub fn root(&self, index: usize) -> Term<'_> {
        assert!(index < self.depth());
        // SAFETY: every slot below the top holds a term that the collector has kept up to date.
        Term(unsafe { (self.root_address(index) as *const u64).read() }, PhantomData)
    }

    #[inline]
    pub fn set_root(&self, index: usize, term: Term) {
        assert!(index < self.depth());
        // SAFETY: the slot is below the top.
        unsafe { (self.root_address(index) as *mut u64).write(term.0) };
    }

    /// The roots from `base` up.
    #[inline]
    pub fn roots_from(&self, base: usize) -> impl ExactSizeIterator<Item = Term<'_>> + Clone {
        (base..self.depth()).map(|index| self.root(index))
    }

    /// Replaces the roots from `base` up by `term`.
    #[inline]
    pub fn leave(&self, base: usize, term: Term) {
        self.truncate(base);
        self.push(term);
    }

    #[inline]
    pub fn root_address(&self, index: usize) -> usize {
        self.roots.start() + index * WORD
    }

    /// # Safety
    /// Every slot below `address` must hold a term of this heap.
    #[inline]
    pub unsafe fn set_roots_top(&self, address: usize) {
        self.roots_top.set(address);
    }

    /// A new global, which starts absent.
    pub fn add_global(&self) -> usize {
        let index = self.global_count.get();
        assert!((index + 1) * WORD <= self.globals.size());
        self.global_count.set(index + 1);
        self.set_global(index, Term::absent());
        index
    }

    pub fn global_address(&self, index: usize) -> usize {
        assert!(index < self.global_count.get());
        self.globals.start() + index * WORD
    }

    pub fn global(&self, index: usize) -> Term<'_> {
        // SAFETY: the address is that of a global, which always holds a term.
        Term(unsafe { (self.global_address(index) as *const u64).read() }, PhantomData)
    }

    pub fn set_global(&self, index: usize, term: Term) {
        // SAFETY: the address is that of a global.
        unsafe { (self.global_address(index) as *mut u64).write(term.0) };
    }

    /// Keeps `term` until the heap is cleared.
    pub fn pin(&self, term: Term) -> usize {
        let mut pins = self.pins.borrow_mut();
        pins.push(term.0);
        pins.len() - 1
    }

    pub fn pinned(&self, index: usize) -> Term<'_> {
        Term(self.pins.borrow()[index], PhantomData)
    }
}
