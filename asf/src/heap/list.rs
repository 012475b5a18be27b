//! Lists that are cheap at both ends.
//!
//! A *flat* list is a stretch of some cell's slots, so splitting it copies nothing. If that cell is a buffer and the
//! stretch is at the edge of what has been written there, adding elements writes them into the spare slots next to it,
//! which no other list can see. Where that cannot be done and a copy would be costly, the result is a *join* of two
//! lists. A join that is read far from its ends is made flat, in place.

use std::marker::PhantomData;
use std::ops::Range;

use smallvec::SmallVec;

use super::term::layout::{KIND_MASK, LIST, SIZE_SHIFT};
use super::{Header, Heap, Origin, OutOfMemory, Term, WORD};
use crate::specification::ConsId;

/// The words of a list, for native code.
pub(crate) mod layout {
    /// As a small number.
    pub const LENGTH: usize = 1;
    /// The cell that holds the elements; 0 for a join.
    pub const BASE: usize = 2;
    /// The bytes from there to the first element.
    pub const OFFSET: usize = 3;
    /// Where a packed list's, or a buffer's, slots start.
    pub const SLOTS: usize = 4;
    pub const SLICE: u64 = super::LIST;
    /// Its own base, with no slot to spare.
    pub const PACKED: u64 = super::LIST | 1 << super::SIZE_SHIFT;
    /// Lists up to this long are copied without a thought.
    pub const SHORT: usize = 24;
}
use layout::*;

const JOIN: u64 = LIST | 2 << SIZE_SHIFT;
const LEFT: usize = 3;
const RIGHT: usize = 4;

/// Not a term. Its slots from `LOW` up to `HIGH` have been written.
const BUFFER: u64 = LIST | 3 << SIZE_SHIFT;
/// A full buffer whose elements have moved on to a larger one, which is only worth it once.
const OUTGROWN: u64 = LIST | 4 << SIZE_SHIFT;
const CAPACITY: usize = 1;
const LOW: usize = 2;
const HIGH: usize = 3;

/// How many joins are looked through before the list is made flat.
const PATIENCE: usize = 6;

#[derive(Clone, Copy)]
pub(crate) enum Segment<'a> {
    Element(Term<'a>),
    Sublist { list: Term<'a>, from: usize, to: usize },
}

impl<'a> Segment<'a> {
    pub fn all_of(list: Term<'a>) -> Segment<'a> {
        Segment::Sublist { list, from: 0, to: list.length() }
    }

    fn length(&self) -> usize {
        if let Segment::Sublist { from, to, .. } = self { to - from } else { 1 }
    }
}

enum Form<'a> {
    Flat(&'a [Term<'a>]),
    Join(Term<'a>, Term<'a>),
}

/// The number of words after a list cell's header, and those of them that the collector must copy and follow.
///
/// # Safety
/// `cell` must be a list cell with this header.
pub(super) unsafe fn extent(cell: Term, header: Header) -> (usize, Range<usize>) {
    // SAFETY: each variety has the words that are read of it.
    let word = |index: usize| unsafe { cell.word(index) } as usize;
    match header.shape() {
        SLICE => (OFFSET, BASE..BASE + 1),
        JOIN => (RIGHT, LEFT..RIGHT + 1),
        PACKED => (OFFSET + (word(LENGTH) >> 1), BASE..SLOTS + (word(LENGTH) >> 1)),
        _ => (HIGH + word(CAPACITY), SLOTS + word(LOW)..SLOTS + word(HIGH)),
    }
}

impl Header {
    /// Of a list that is its own base.
    pub fn packed_list(cons: ConsId, origin: Origin) -> Header {
        Header::new(PACKED, cons, origin)
    }
}

impl<'a> Term<'a> {
    #[inline]
    fn list_word(self, index: usize) -> u64 {
        assert!(self.header().is_some_and(|header| header.0 & KIND_MASK == LIST));
        // SAFETY: every list cell has the words up to `OFFSET`, and `RIGHT` is only asked of a join.
        unsafe { self.word(index) }
    }

    /// Must be a list.
    #[inline]
    pub fn length(self) -> usize {
        self.list_word(LENGTH) as usize >> 1
    }

    #[inline]
    fn form(self) -> Form<'a> {
        match self.list_word(BASE) {
            0 => Form::Join(Term(self.list_word(LEFT), PhantomData), Term(self.list_word(RIGHT), PhantomData)),
            base => {
                let first = (base + self.list_word(OFFSET)) as *const Term;
                // SAFETY: a flat list's slots have been written, and are never written again.
                Form::Flat(unsafe { std::slice::from_raw_parts(first, self.length()) })
            }
        }
    }

    /// The elements in `range`, a flat stretch at a time.
    fn chunks(self, range: Range<usize>) -> impl Iterator<Item = &'a [Term<'a>]> {
        let mut to_do: SmallVec<[(Term, Range<usize>); 2]> = smallvec::smallvec![(self, range)];
        std::iter::from_fn(move || {
            loop {
                let (list, range) = to_do.pop()?;
                match list.form() {
                    _ if range.is_empty() => {}
                    Form::Flat(elements) => return Some(&elements[range]),
                    Form::Join(left, right) => {
                        let middle = left.length();
                        to_do.push((right, range.start.saturating_sub(middle)..range.end.saturating_sub(middle)));
                        to_do.push((left, range.start..range.end.min(middle)));
                    }
                }
            }
        })
    }

    pub fn elements(self) -> impl Iterator<Item = Term<'a>> {
        self.chunks(0..self.length()).flatten().copied()
    }
}

impl Heap {
    #[inline]
    pub fn element<'a>(&'a self, list: Term<'a>, index: usize) -> Term<'a> {
        let (mut part, mut at, mut depth) = (list, index, 0);
        loop {
            depth += 1;
            match part.form() {
                Form::Flat(elements) => return elements[at],
                Form::Join(..) if depth == PATIENCE && self.flatten(list) => (part, at) = (list, index),
                Form::Join(left, _) if at < left.length() => part = left,
                Form::Join(left, right) => (part, at) = (right, at - left.length()),
            }
        }
    }

    /// Turns a join into a slice of a new cell, if there is memory for it.
    #[cold]
    fn flatten(&self, join: Term) -> bool {
        let Some(header) = join.header() else { return false };
        let Ok(copy) = self.copy(header.constructor(), Origin::NONE, &[Segment::all_of(join)], (0, 0)) else {
            return false;
        };
        // SAFETY: a join has these words, and it keeps its length and elements. No borrowed slice covers them.
        unsafe {
            join.slot(0).write(header.0 & !header.shape() | SLICE);
            join.slot(BASE).write(copy.list_word(BASE));
            join.slot(OFFSET).write(copy.list_word(OFFSET));
        }
        self.remember(join.slot(BASE));
        true
    }

    fn remember(&self, slot: *mut u64) {
        if !self.nursery.holds(slot as usize, slot as usize) {
            self.remembered.borrow_mut().push(slot as usize);
        }
    }

    fn list_cell(&self, header: Header, length: usize, rest: &[u64]) -> Term<'_> {
        let cell = self.allocate(header, 1 + rest.len());
        // SAFETY: the cell has just been allocated with this many words.
        unsafe {
            cell.slot(LENGTH).write(Term::of_small(length as i64).0);
            cell.slot(BASE).copy_from_nonoverlapping(rest.as_ptr(), rest.len());
        }
        cell
    }

    fn join<'a>(&'a self, cons: ConsId, origin: Origin, left: Term<'a>, right: Term<'a>) -> Term<'a> {
        self.list_cell(Header::new(JOIN, cons, origin), left.length() + right.length(), &[0, left.0, right.0])
    }

    pub(super) fn relabel<'a>(&'a self, list: Term<'a>, origin: Origin) -> Term<'a> {
        match list.form() {
            Form::Flat(_) => self.slice(list, 0..list.length(), origin),
            Form::Join(left, right) => self.join(self.constructor(list), origin, left, right),
        }
    }

    /// `list` must be flat.
    fn slice<'a>(&'a self, list: Term<'a>, range: Range<usize>, origin: Origin) -> Term<'a> {
        assert!(range.end <= list.length() && list.list_word(BASE) != 0);
        let rest = [list.list_word(BASE), list.list_word(OFFSET) + (range.start * WORD) as u64];
        self.list_cell(Header::new(SLICE, self.constructor(list), origin), range.len(), &rest)
    }

    /// `None` if that takes looking through more than `patience` joins.
    fn shallow_sublist<'a>(
        &'a self,
        list: Term<'a>,
        range: Range<usize>,
        origin: Origin,
        patience: usize,
    ) -> Option<Term<'a>> {
        let (left, right) = match list.form() {
            _ if range.len() == list.length() => return Some(list),
            Form::Flat(_) => return Some(self.slice(list, range, origin)),
            Form::Join(left, right) => (left, right),
        };
        let (middle, patience) = (left.length(), patience.checked_sub(1)?);
        let of_left = || self.shallow_sublist(left, range.start..range.end.min(middle), origin, patience);
        let of_right =
            || self.shallow_sublist(right, range.start.saturating_sub(middle)..range.end - middle, origin, patience);
        match (range.start < middle, range.end > middle) {
            (true, true) => Some(self.join(self.constructor(list), origin, of_left()?, of_right()?)),
            (true, false) => of_left(),
            (false, _) => of_right(),
        }
    }

    /// The elements of `list` in `range`.
    #[inline]
    pub fn sublist<'a>(&'a self, list: Term<'a>, range: Range<usize>) -> Result<Term<'a>, OutOfMemory> {
        let origin = list.origin().rebuilt();
        let quick = self.shallow_sublist(list, range.clone(), origin, PATIENCE);
        quick.or_else(|| self.flatten(list).then(|| self.slice(list, range, origin))).ok_or(OutOfMemory)
    }

    /// Like a node, it is small enough to need no more than a poll.
    #[inline]
    pub fn short_list<'a>(
        &'a self,
        cons: ConsId,
        origin: Origin,
        elements: impl ExactSizeIterator<Item = Term<'a>>,
    ) -> Term<'a> {
        let length = elements.len();
        assert!(length <= SHORT);
        let cell = self.allocate(Header::packed_list(cons, origin), SLOTS - 1 + length);
        let mut written = 0;
        // SAFETY: the cell has just been allocated with these three words and `length` slots.
        unsafe {
            cell.slot(1).cast::<[u64; 3]>().write([Term::of_small(length as i64).0, cell.0, (SLOTS * WORD) as u64]);
            for element in elements.take(length) {
                cell.slot(SLOTS + written).write(element.0);
                written += 1;
            }
        }
        assert_eq!(written, length);
        cell
    }

    /// The list of all `parts`.
    pub fn concat<'a>(&'a self, cons: ConsId, origin: Origin, parts: &[Segment<'a>]) -> Result<Term<'a>, OutOfMemory> {
        let total: usize = parts.iter().map(Segment::length).sum();
        let longest = if total > SHORT { parts.iter().enumerate().max_by_key(|(_, part)| part.length()) } else { None };
        let Some((index, &Segment::Sublist { list, from, to })) = longest else {
            return self.copy(cons, origin, parts, (0, 0));
        };
        if total > self.memory_limit / WORD {
            return Err(OutOfMemory);
        }
        let (before, core, after) = (&parts[..index], self.sublist(list, from..to)?, &parts[index + 1..]);
        if let Some(flat) = self.extend(origin, before, core, after)? {
            return Ok(flat);
        }
        let mut whole = core;
        if length_of(before) > 0 {
            let inner = if let Form::Join(left, right) = whole.form() {
                self.extend(origin, before, left, &[])?.zip(Some(right))
            } else {
                None
            };
            let (left, right) = inner.map_or_else(|| Ok((self.concat(cons, origin, before)?, whole)), Ok)?;
            whole = self.join(cons, origin, left, right);
        }
        if length_of(after) > 0 {
            let inner = if let Form::Join(left, right) = whole.form() {
                Some(left).zip(self.extend(origin, &[], right, after)?)
            } else {
                None
            };
            let (left, right) = inner.map_or_else(|| Ok((whole, self.concat(cons, origin, after)?)), Ok)?;
            whole = self.join(cons, origin, left, right);
        }
        Ok(whole)
    }

    /// A flat list of `core` between the other parts, if making one costs no more than these are worth.
    fn extend<'a>(
        &'a self,
        origin: Origin,
        before: &[Segment<'a>],
        core: Term<'a>,
        after: &[Segment<'a>],
    ) -> Result<Option<Term<'a>>, OutOfMemory> {
        let (cons, front, back) = (self.constructor(core), length_of(before), length_of(after));
        let total = front + core.length() + back;
        if total == core.length() {
            return Ok(Some(core));
        }
        let mut is_worth_a_copy = core.length() <= SHORT + 2 * (front + back);
        let buffer = Term(core.list_word(BASE), PhantomData);
        if buffer.0 != 0 && buffer.header().is_some_and(|header| header.shape() == BUFFER) {
            let start = core.list_word(OFFSET) as usize / WORD - SLOTS;
            let [capacity, low, high] = [CAPACITY, LOW, HIGH].map(|index| buffer.list_word(index) as usize);
            let is_at_edges = (front == 0 || start == low) && (back == 0 || start + core.length() == high);
            if is_at_edges && front <= low && back <= capacity - high {
                // SAFETY: these slots are in the buffer, and outside all that has been written and can be seen.
                unsafe {
                    self.write(buffer.slot(SLOTS + low - front), before);
                    self.write(buffer.slot(SLOTS + high), after);
                    buffer.slot(LOW).write((low - front) as u64);
                    buffer.slot(HIGH).write((high + back) as u64);
                }
                (low - front..low).chain(high..high + back).for_each(|slot| self.remember(buffer.slot(SLOTS + slot)));
                let rest = [buffer.0, ((SLOTS + start - front) * WORD) as u64];
                return Ok(Some(self.list_cell(Header::new(SLICE, cons, origin), total, &rest)));
            } else if is_at_edges {
                // SAFETY: only the variety changes, to one with the same words.
                unsafe { buffer.slot(0).write(Header::new(OUTGROWN, cons, Origin::NONE).0) };
                is_worth_a_copy = true;
            }
        }
        let room = |added: usize| {
            if total <= SHORT {
                0
            } else if added > 0 {
                total
            } else {
                total / 4
            }
        };
        let parts = [before, &[Segment::all_of(core)], after].concat();
        is_worth_a_copy.then(|| self.copy(cons, origin, &parts, (room(front), room(back)))).transpose()
    }

    /// A new flat list, with this many spare slots before and after it.
    fn copy<'a>(
        &'a self,
        cons: ConsId,
        origin: Origin,
        parts: &[Segment<'a>],
        spare: (usize, usize),
    ) -> Result<Term<'a>, OutOfMemory> {
        let length = length_of(parts);
        let capacity = spare.0 + length + spare.1;
        self.afford(capacity * WORD)?;
        let is_packed = capacity == length;
        let cell =
            self.allocate(Header::new(if is_packed { PACKED } else { BUFFER }, cons, origin), SLOTS - 1 + capacity);
        let offset = ((SLOTS + spare.0) * WORD) as u64;
        let packed = [Term::of_small(length as i64).0, cell.0, offset];
        let head = if is_packed { packed } else { [capacity, spare.0, spare.0 + length].map(|count| count as u64) };
        // SAFETY: the cell has just been allocated with these three words and `capacity` slots.
        unsafe {
            cell.slot(1).cast::<[u64; 3]>().write(head);
            self.write(cell.slot(SLOTS + spare.0), parts);
        }
        Ok(if is_packed { cell } else { self.list_cell(Header::new(SLICE, cons, origin), length, &[cell.0, offset]) })
    }

    /// # Safety
    /// `slot` must start enough unused slots for all elements of `parts`.
    #[inline]
    unsafe fn write(&self, mut slot: *mut u64, parts: &[Segment]) {
        let mut put = |elements: &[Term]| {
            for element in elements {
                // SAFETY: as required of the caller.
                unsafe {
                    slot.write(element.0);
                    slot = slot.add(1);
                }
            }
        };
        for part in parts {
            match *part {
                Segment::Element(element) => put(&[element]),
                Segment::Sublist { list, from, to } => match list.form() {
                    Form::Flat(elements) => put(&elements[from..to]),
                    Form::Join(..) => list.chunks(from..to).for_each(&mut put),
                },
            }
        }
    }
}

fn length_of(parts: &[Segment]) -> usize {
    parts.iter().map(Segment::length).sum()
}
