//! The term heap: bump allocation, a stack of roots, and a generational copying collector.
//!
//! The collector moves terms, so a pointer that is held across a collection would dangle. Rust's borrowing rules that
//! out: a [`Term`] borrows the heap, and [`Heap::collect`] needs it exclusively. What has to survive is kept among the
//! roots, and referred to by index.
//!
//! Allocation never collects, so code that builds a term need not save the parts that it holds. It runs past the
//! nursery's limit into reserved address space, and the machine collects at its next *poll*. An allocation whose size
//! the input decides asks [`Heap::afford`] first.
//!
//! | Region | Holds |
//! |---|---|
//! | Nursery | Everything allocated since the last collection |
//! | Old generation | What has survived a collection |
//! | Statics | The childless constants of programs, which never move |
//! | Roots | The stack of arguments and registers: see [`roots`] |
//! | Globals | The values of closed terms |
//!
//! Every slot of an old cell that points into the nursery is in the remembered set.
#![allow(unsafe_code, reason = "terms are tagged words that point into memory that the collector moves")]

mod address_space;
mod cell;
mod collector;
mod compare;
mod list;
mod region;
mod roots;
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
/// Bounds on the slack: the address space past the memory limit, for what code allocates or pushes between two polls.
const LEAST_SLACK: usize = 8 << 20;
const MOST_SLACK: usize = 64 << 20;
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
    /// The routine that native code is calling, for the stub that interprets it.
    pub callee: Cell<usize>,
    /// One more than the number of the rule that was running when the machine stopped, or 0 if none was.
    pub blamed: Cell<u32>,
    /// The address of the machine, while native code runs.
    pub machine: Cell<usize>,
}

pub(crate) struct Heap {
    pub registers: Box<Registers>,
    nursery: Region,
    old: Region,
    old_used: usize,
    /// The size of the old generation above which the next collection is a major one.
    old_budget: usize,
    statics: Region,
    statics_next: Cell<usize>,
    roots: Region,
    roots_top: Cell<usize>,
    /// Roots at fixed addresses: the values of closed terms.
    globals: Region,
    global_count: Cell<usize>,
    /// Roots that stay until the heap is cleared. The first `old_pins` point outside the nursery, so a minor collection
    /// skips them.
    pins: RefCell<Vec<u64>>,
    old_pins: usize,
    /// The remembered set: the addresses of the slots of old lists and mutable cells that have been written since the
    /// last collection.
    remembered: RefCell<Vec<usize>>,
    /// The constructor of the tokens that are kept as numbers.
    natural: Option<ConsId>,
    memory_limit: usize,
    slack: usize,
    /// The bytes of the machine's stack and tables, which also count towards the memory limit.
    pub outside: Cell<usize>,
}

impl Heap {
    pub fn new(memory_limit: usize, natural: Option<ConsId>) -> std::io::Result<Heap> {
        let memory_limit = fit_into_address_space(memory_limit, 1);
        let slack = (memory_limit / 4).clamp(LEAST_SLACK, MOST_SLACK);
        let reserve = || Region::reserve(memory_limit.saturating_add(slack), 2 * slack);
        let (nursery, old, roots) = (reserve()?, reserve()?, reserve()?);
        let statics = Region::reserve(memory_limit.min(MOST_STATIC_BYTES), slack)?;
        let globals = Region::reserve(slack, slack)?;
        // The system may have granted less than was asked for.
        let smallest_region = nursery.size().min(old.size()).min(roots.size());
        let heap = Heap {
            registers: Box::default(),
            memory_limit: memory_limit.min(smallest_region - slack),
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
        for index in 0..self.global_count.get() {
            self.set_global(index, Term::absent());
        }
        self.pins.get_mut().clear();
        self.remembered.get_mut().clear();
        self.old_pins = 0;
        self.old_used = 0;
        self.old_budget = 0;
        self.outside.set(0);
        self.empty_nursery();
    }

    /// Every collection scans all roots. So the nursery grows with the stack of roots, which keeps a deep recursion
    /// from taking quadratic time.
    fn empty_nursery(&self) {
        let size = SMALLEST_NURSERY.max(self.depth() * WORD).min(self.memory_limit / 8);
        self.registers.next.set(self.nursery.start());
        self.registers.limit.set(self.nursery.start() + size);
    }

    /// Announces the allocation of about `likely` and at most `bytes` bytes that will all stay alive, as when a tree is
    /// loaded. A collection would only copy them, so the next one is put off.
    pub fn expect_survivors(&self, likely: usize, bytes: usize) {
        if bytes > SMALLEST_NURSERY {
            self.nursery.expect_heavy_use();
            self.nursery.prepare(self.nursery_used(), likely.min(self.memory_limit / 4));
            let limit = self.nursery.start() + (self.nursery_used() + bytes).min(self.memory_limit / 4);
            self.registers.limit.update(|old| old.max(limit));
        }
    }

    /// Brings the nursery from the address `done` up to `term` into the processor's cache.
    ///
    /// A large term that has just been loaded has its children before it in memory, so a walk from its root jumps ahead
    /// and then comes back. Reading that memory in order first lets the hardware prefetch it.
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

    /// The bytes that are in use now.
    pub fn resident(&self) -> usize {
        self.nursery_used() + self.old_used + (self.depth() + self.pins.borrow().len()) * WORD + self.outside.get()
    }

    /// The bytes that count towards the memory limit. The old generation counts twice, since collecting it takes a
    /// copy.
    fn used(&self) -> usize {
        self.resident() + self.old_used
    }

    /// Fails if `bytes` more would pass the memory limit. Must come before any allocation whose size the input decides.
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
}
