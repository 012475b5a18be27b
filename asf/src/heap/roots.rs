//! The roots: the terms that survive a collection, with all that they reach.
//!
//! The collector updates them in place, so an index stays valid where a [`Term`] would not. There are three kinds:
//!
//! | Kind | Lives | Used for |
//! |---|---|---|
//! | The stack | Until it is truncated | Arguments, results and registers |
//! | Globals | At a fixed address, which native code reads | The values of closed terms |
//! | Pins | Until the heap is cleared | Tables outside the heap, such as those of `memo` functions |

use std::marker::PhantomData;

use super::{Heap, Term, WORD};

impl Heap {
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
    #[inline(always)]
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

    /// Keeps `term` alive until the heap is cleared, and gives its index for [`Heap::pinned`].
    pub fn pin(&self, term: Term) -> usize {
        let mut pins = self.pins.borrow_mut();
        pins.push(term.0);
        pins.len() - 1
    }

    pub fn pinned(&self, index: usize) -> Term<'_> {
        Term(self.pins.borrow()[index], PhantomData)
    }
}
