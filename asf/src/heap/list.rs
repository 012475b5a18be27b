//! Immutable lists that are cheap to split, and to extend at both ends.
//!
//! Equations take lists apart with `[N, X]` and build them with `[X, N]`. If either copied `X`, a loop over a list
//! would take quadratic time. So a list cell is one of three varieties:
//!
//! | Variety | Words after the header | |
//! |---|---|---|
//! | Packed | length, itself, offset, elements… | Holds its own elements |
//! | Slice | length, base, offset | Shares some of the elements of a packed list or a buffer |
//! | Join | length, 0, left, right | Two lists, one after the other |
//!
//! The first two are *flat*, and splitting one copies nothing. A *buffer* is no term: it has spare slots on both sides
//! of those that have been written. A slice that ends at the last written slot is extended by writing the next ones,
//! which no other list can see. A written slot never changes, so older slices stay as they were. A full buffer is
//! copied to a larger one, as for a growing vector.
//!
//! Where a list cannot be extended in place and a copy would be costly, the result is a join, as in a rope (Boehm,
//! Atkinson and Plass, "Ropes: an Alternative to Strings", 1995). Joins are never balanced. One that is read through
//! too many levels is turned into a slice, in place.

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
    /// Lists up to this long are always copied, which is cheaper than sharing their elements.
    pub const SHORT: usize = 24;
}
use layout::*;

const JOIN: u64 = LIST | 2 << SIZE_SHIFT;
const LEFT: usize = 3;
const RIGHT: usize = 4;

/// Its words are its capacity, `LOW`, `HIGH` and the slots, of which those in `LOW..HIGH` have been written.
const BUFFER: u64 = LIST | 3 << SIZE_SHIFT;
/// A buffer that has been copied to a larger one. It is not copied again, since extending one old list many times would
/// otherwise copy it each time.
const OUTGROWN: u64 = LIST | 4 << SIZE_SHIFT;
const CAPACITY: usize = 1;
const LOW: usize = 2;
const HIGH: usize = 3;

/// How many joins are looked through before the list is made flat.
const MOST_JOIN_DEPTH: usize = 6;

/// A part of a list that is to be built.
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

enum Storage<'a> {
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
    fn storage(self) -> Storage<'a> {
        match self.list_word(BASE) {
            0 => Storage::Join(Term(self.list_word(LEFT), PhantomData), Term(self.list_word(RIGHT), PhantomData)),
            base => {
                let first = (base + self.list_word(OFFSET)) as *const Term;
                // SAFETY: a flat list's slots have been written, and are never written again.
                Storage::Flat(unsafe { std::slice::from_raw_parts(first, self.length()) })
            }
        }
    }

    /// The elements in `range`, as one slice for each flat list that they lie in.
    fn chunks(self, range: Range<usize>) -> impl Iterator<Item = &'a [Term<'a>]> {
        let mut to_do: SmallVec<[(Term, Range<usize>); 2]> = smallvec::smallvec![(self, range)];
        std::iter::from_fn(move || {
            loop {
                let (list, range) = to_do.pop()?;
                match list.storage() {
                    _ if range.is_empty() => {}
                    Storage::Flat(elements) => return Some(&elements[range]),
                    Storage::Join(left, right) => {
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
        let (mut part, mut at) = (list, index);
        let mut depth = 0;
        loop {
            depth += 1;
            match part.storage() {
                Storage::Flat(elements) => return elements[at],
                Storage::Join(..) if depth == MOST_JOIN_DEPTH && self.flatten(list) => (part, at) = (list, index),
                Storage::Join(left, _) if at < left.length() => part = left,
                Storage::Join(left, right) => (part, at) = (right, at - left.length()),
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

    /// The write barrier: notes a slot that has been written, if it is in an old cell.
    fn remember(&self, slot: *mut u64) {
        if !self.nursery.holds(slot as usize, slot as usize) {
            self.remembered.borrow_mut().push(slot as usize);
        }
    }

    /// A slice or a join. `rest` are the words after its length.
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

    /// The same list with another origin.
    pub(super) fn relabel<'a>(&'a self, list: Term<'a>, origin: Origin) -> Term<'a> {
        match list.storage() {
            Storage::Flat(_) => self.slice(list, 0..list.length(), origin),
            Storage::Join(left, right) => self.join(self.constructor(list), origin, left, right),
        }
    }

    /// `list` must be flat.
    fn slice<'a>(&'a self, list: Term<'a>, range: Range<usize>, origin: Origin) -> Term<'a> {
        assert!(range.end <= list.length() && list.list_word(BASE) != 0);
        let rest = [list.list_word(BASE), list.list_word(OFFSET) + (range.start * WORD) as u64];
        self.list_cell(Header::new(SLICE, self.constructor(list), origin), range.len(), &rest)
    }

    /// A sublist that shares its elements, or `None` if that takes looking through more than `most_depth` joins.
    fn shallow_sublist<'a>(
        &'a self,
        list: Term<'a>,
        range: Range<usize>,
        origin: Origin,
        most_depth: usize,
    ) -> Option<Term<'a>> {
        let (left, right) = match list.storage() {
            _ if range.len() == list.length() => return Some(list),
            Storage::Flat(_) => return Some(self.slice(list, range, origin)),
            Storage::Join(left, right) => (left, right),
        };
        let most_depth = most_depth.checked_sub(1)?;
        let middle = left.length();
        let of_left = || self.shallow_sublist(left, range.start..range.end.min(middle), origin, most_depth);
        let of_right =
            || self.shallow_sublist(right, range.start.saturating_sub(middle)..range.end - middle, origin, most_depth);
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
        if let Some(sublist) = self.shallow_sublist(list, range.clone(), origin, MOST_JOIN_DEPTH) {
            return Ok(sublist);
        }
        if self.flatten(list) { Ok(self.slice(list, range, origin)) } else { Err(OutOfMemory) }
    }

    /// A packed list of at most [`SHORT`] elements. Like a node, it needs only a poll before it, and cannot fail.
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

    /// The list of all `segments`. A short one is a copy. A long one shares its longest segment, and adds the others to
    /// that: in place if possible, and else by joins.
    pub fn concat<'a>(
        &'a self,
        cons: ConsId,
        origin: Origin,
        segments: &[Segment<'a>],
    ) -> Result<Term<'a>, OutOfMemory> {
        let total: usize = segments.iter().map(Segment::length).sum();
        let longest =
            if total > SHORT { segments.iter().enumerate().max_by_key(|(_, segment)| segment.length()) } else { None };
        let Some((index, &Segment::Sublist { list, from, to })) = longest else {
            return self.copy(cons, origin, segments, (0, 0));
        };
        if total > self.memory_limit / WORD {
            return Err(OutOfMemory);
        }
        let (before, after) = (&segments[..index], &segments[index + 1..]);
        let middle = self.sublist(list, from..to)?;
        if let Some(flat) = self.extend_flat(origin, before, middle, after)? {
            return Ok(flat);
        }
        let mut whole = middle;
        if length_of(before) > 0 {
            // Extending the near side of a join keeps repeated additions from making it deeper.
            whole = if let Storage::Join(left, right) = whole.storage()
                && let Some(left) = self.extend_flat(origin, before, left, &[])?
            {
                self.join(cons, origin, left, right)
            } else {
                self.join(cons, origin, self.concat(cons, origin, before)?, whole)
            };
        }
        if length_of(after) > 0 {
            whole = if let Storage::Join(left, right) = whole.storage()
                && let Some(right) = self.extend_flat(origin, &[], right, after)?
            {
                self.join(cons, origin, left, right)
            } else {
                self.join(cons, origin, whole, self.concat(cons, origin, after)?)
            };
        }
        Ok(whole)
    }

    /// `middle` between the other segments, as a flat list. They are written into its buffer if they can be. Otherwise
    /// all is copied, provided that `middle` is not much longer than what is added, or has just filled its buffer.
    /// `None` if neither holds.
    fn extend_flat<'a>(
        &'a self,
        origin: Origin,
        before: &[Segment<'a>],
        middle: Term<'a>,
        after: &[Segment<'a>],
    ) -> Result<Option<Term<'a>>, OutOfMemory> {
        let cons = self.constructor(middle);
        let (front, back) = (length_of(before), length_of(after));
        let total = front + middle.length() + back;
        if total == middle.length() {
            return Ok(Some(middle));
        }
        let mut is_worth_a_copy = middle.length() <= SHORT + 2 * (front + back);
        let buffer = Term(middle.list_word(BASE), PhantomData);
        if buffer.0 != 0 && buffer.header().is_some_and(|header| header.shape() == BUFFER) {
            let start = middle.list_word(OFFSET) as usize / WORD - SLOTS;
            let [capacity, low, high] = [CAPACITY, LOW, HIGH].map(|index| buffer.list_word(index) as usize);
            let is_at_edges = (front == 0 || start == low) && (back == 0 || start + middle.length() == high);
            if is_at_edges && front <= low && back <= capacity - high {
                // SAFETY: these slots are in the buffer, and outside all that has been written and can be seen.
                unsafe {
                    self.write(buffer.slot(SLOTS + low - front), before);
                    self.write(buffer.slot(SLOTS + high), after);
                    buffer.slot(LOW).write((low - front) as u64);
                    buffer.slot(HIGH).write((high + back) as u64);
                }
                for written in [low - front..low, high..high + back] {
                    for slot in written {
                        self.remember(buffer.slot(SLOTS + slot));
                    }
                }
                let rest = [buffer.0, ((SLOTS + start - front) * WORD) as u64];
                return Ok(Some(self.list_cell(Header::new(SLICE, cons, origin), total, &rest)));
            } else if is_at_edges {
                // SAFETY: only the variety changes, to one with the same words.
                unsafe { buffer.slot(0).write(Header::new(OUTGROWN, cons, Origin::NONE).0) };
                is_worth_a_copy = true;
            }
        }
        if !is_worth_a_copy {
            return Ok(None);
        }
        let segments = [before, &[Segment::all_of(middle)], after].concat();
        let spare = (spare_slots(total, front), spare_slots(total, back));
        self.copy(cons, origin, &segments, spare).map(Some)
    }

    /// A new flat list, with this many spare slots before and after it.
    fn copy<'a>(
        &'a self,
        cons: ConsId,
        origin: Origin,
        segments: &[Segment<'a>],
        spare: (usize, usize),
    ) -> Result<Term<'a>, OutOfMemory> {
        let length = length_of(segments);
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
            self.write(cell.slot(SLOTS + spare.0), segments);
        }
        Ok(if is_packed { cell } else { self.list_cell(Header::new(SLICE, cons, origin), length, &[cell.0, offset]) })
    }

    /// # Safety
    /// `slot` must start enough unused slots for all elements of `segments`.
    #[inline]
    unsafe fn write(&self, mut slot: *mut u64, segments: &[Segment]) {
        let mut put = |elements: &[Term]| {
            for element in elements {
                // SAFETY: as required of the caller.
                unsafe {
                    slot.write(element.0);
                    slot = slot.add(1);
                }
            }
        };
        for segment in segments {
            match *segment {
                Segment::Element(element) => put(&[element]),
                Segment::Sublist { list, from, to } => match list.storage() {
                    Storage::Flat(elements) => put(&elements[from..to]),
                    Storage::Join(..) => {
                        for chunk in list.chunks(from..to) {
                            put(chunk);
                        }
                    }
                },
            }
        }
    }
}

fn length_of(segments: &[Segment]) -> usize {
    segments.iter().map(Segment::length).sum()
}

/// How many slots to leave free at one end of a list of `length`, to which `added` elements have just been added. An end
/// that has grown is likely to grow again.
fn spare_slots(length: usize, added: usize) -> usize {
    if length <= SHORT {
        0
    } else if added > 0 {
        length
    } else {
        length / 4
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const CONS: ConsId = ConsId(1);

    fn numbers(heap: &Heap, range: Range<i64>) -> Term<'_> {
        let segments: Vec<Segment> = range.map(|number| Segment::Element(Term::of_small(number))).collect();
        heap.concat(CONS, Origin::NONE, &segments).unwrap()
    }

    fn append<'a>(heap: &'a Heap, list: Term<'a>, number: i64) -> Term<'a> {
        heap.concat(CONS, Origin::NONE, &[Segment::all_of(list), Segment::Element(Term::of_small(number))]).unwrap()
    }

    fn values(list: Term) -> Vec<i64> {
        list.elements().map(|element| element.small().unwrap()).collect()
    }

    #[test]
    fn a_sublist_shares_its_elements() {
        let heap = Heap::new(64 << 20, None).unwrap();
        let list = numbers(&heap, 0..100);
        let sublist = heap.sublist(list, 10..13).unwrap();
        assert_eq!(values(sublist), [10, 11, 12]);
        assert_eq!(sublist.list_word(BASE), list.bits());
    }

    #[test]
    fn the_first_extension_of_a_list_is_in_place_and_the_second_a_join() {
        let heap = Heap::new(64 << 20, None).unwrap();
        // This outgrows a packed list, and so gets a buffer.
        let mut list = append(&heap, numbers(&heap, 0..24), 24);
        for number in 25..40 {
            list = append(&heap, list, number);
        }
        let (first, second) = (append(&heap, list, 100), append(&heap, list, 200));
        assert_eq!(first.list_word(BASE), list.list_word(BASE));
        assert!(matches!(second.storage(), Storage::Join(..)));
        assert_eq!(values(list), Vec::from_iter(0..40));
        assert_eq!(values(first)[39..], [39, 100]);
        assert_eq!(values(second)[39..], [39, 200]);
    }
}
