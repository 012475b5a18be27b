//! Mutable cells: the only terms whose meaning can change.
//!
//! A mutable cell is a number token with one more word, its content. Equality, hashes and the printer see only the
//! number, which is unique. So a mutable cell equals only itself, and none of them loops on a cycle through mutable
//! cells.

use super::term::layout::CELL;
use super::{Header, Heap, Origin, Term, WORD};
use crate::specification::ConsId;

/// The word that holds the content. The number's length and its one digit come before it.
pub(super) const CONTENT: usize = 3;

impl Heap {
    /// `cons` must be that of numbers.
    pub fn cell<'a>(&'a self, cons: ConsId, number: u64, content: Term<'a>) -> Term<'a> {
        let cell = self.allocate(Header::new(CELL, cons, Origin::NONE), CONTENT);
        for (index, word) in (1..).zip([WORD as u64, number, content.0]) {
            // SAFETY: the cell has just been allocated with this many words.
            unsafe { cell.slot(index).write(word) };
        }
        cell
    }

    /// `None` if the term is no cell.
    #[inline]
    pub fn content<'a>(&'a self, cell: Term<'a>) -> Option<Term<'a>> {
        // SAFETY: a header of this shape is followed by a term in that word.
        (cell.header()?.shape() == CELL).then(|| Term(unsafe { cell.word(CONTENT) }, cell.1))
    }

    /// Gives the old content, or `None` if the term is no cell.
    #[inline(always)]
    pub fn replace_content<'a>(&'a self, cell: Term<'a>, content: Term<'a>) -> Option<Term<'a>> {
        let old = self.content(cell)?;
        let is_young = |term: Term| term.small().is_none() && self.nursery.holds(term.0 as usize, term.0 as usize);
        // The write barrier. If the old content was young too, the slot is in the remembered set already.
        if is_young(content) && !is_young(cell) && !is_young(old) {
            self.remembered.borrow_mut().push(cell.slot(CONTENT) as usize);
        }
        // SAFETY: the term is a cell, and no view of it includes that word.
        unsafe { cell.slot(CONTENT).write(content.0) };
        Some(old)
    }
}
