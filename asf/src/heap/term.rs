//! The representation of terms.
//!
//! A term is a word. An odd word `2n + 1` is the small number `n`, and an even one points at a cell, which starts with
//! a header:
//!
//! ```text
//! 63        34   32  31          13  12              2  1    0
//! [origin index|tag] [constructor ] [arity or variety] [ kind ]
//! ```
//!
//! The low 13 bits together are the cell's *shape*. A node's children follow its header. A token has its text, or its
//! number in binary. For lists see [`super::list`]. A small number has no room for an origin, so a number from a source
//! has a cell, and is still equal to the small one.

use std::borrow::Cow;
use std::marker::PhantomData;

use num_bigint::BigUint;

use super::{Heap, OutOfMemory, WORD};
use crate::specification::{ConsId, MAX_ARITY, MAX_CONSTRUCTORS};

/// The bits of a header, for native code.
pub(crate) mod layout {
    pub const KIND_MASK: u64 = 3;
    /// The kind of a cell that the collector has copied. Its whole header is the new address.
    pub const FORWARDED: u64 = 0;
    pub const NODE: u64 = 1;
    pub const TOKEN: u64 = 2;
    pub const LIST: u64 = 3;
    pub const SIZE_SHIFT: u32 = 2;
    pub const CONSTRUCTOR_SHIFT: u32 = 13;
    pub const SHAPE_MASK: u64 = (1 << CONSTRUCTOR_SHIFT) - 1;
    /// Up to 7 bytes in one word, whose last byte is their number.
    pub const SHORT_TEXT: u64 = TOKEN;
    /// A number of bytes, and the bytes.
    pub const LONG_TEXT: u64 = TOKEN | 1 << SIZE_SHIFT;
    /// A number of bytes, and the 64-bit digits from the lowest up.
    pub const NUMBER: u64 = TOKEN | 2 << SIZE_SHIFT;
    /// A mutable cell: a number, and then a term that can be replaced.
    pub const CELL: u64 = TOKEN | 3 << SIZE_SHIFT;
    pub const ORIGIN_TAG_MASK: u64 = 3 << 32;
    /// Twice this is the tag of a rebuilt node.
    pub const SOURCE_TAG: u64 = 1 << 32;
    pub const MAX_SMALL: u64 = (1 << 62) - 1;
}
use layout::*;

const _: () = assert!(MAX_ARITY == (1 << (CONSTRUCTOR_SHIFT - SIZE_SHIFT)) - 1);

const _: () = assert!(MAX_CONSTRUCTORS == (u32::MAX >> CONSTRUCTOR_SHIFT) as usize);

/// Where a cell came from. Equality ignores it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Origin {
    /// Built by a right-hand side with this template; 0 is none.
    Template(u32),
    /// This node of a source, with nothing changed in it.
    Source(u32),
    /// Like this node of a source, over other children.
    Rebuilt(u32),
    /// An entry in the table of annotations, which has the real origin.
    Annotated(u32),
}

impl Origin {
    pub const NONE: Origin = Origin::Template(0);
    pub const MAX_INDEX: usize = (1 << 30) - 1;

    /// The origin of a cell like this one over other children.
    pub fn rebuilt(self) -> Origin {
        if let Origin::Source(node) = self { Origin::Rebuilt(node) } else { self }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Header(pub(super) u64);

impl Header {
    pub(super) fn new(shape: u64, cons: ConsId, origin: Origin) -> Header {
        Header(shape | u64::from(cons.0) << CONSTRUCTOR_SHIFT).with_origin(origin)
    }

    pub fn node(cons: ConsId, arity: usize, origin: Origin) -> Header {
        assert!(arity <= MAX_ARITY);
        Header::new(NODE | (arity as u64) << SIZE_SHIFT, cons, origin)
    }

    fn with_origin(self, origin: Origin) -> Header {
        let (tag, index) = match origin {
            Origin::Template(index) => (0, index),
            Origin::Source(index) => (1, index),
            Origin::Rebuilt(index) => (2, index),
            Origin::Annotated(index) => (3, index),
        };
        Header(u64::from(self.0 as u32) | u64::from(index << 2 | tag) << 32)
    }

    #[inline]
    pub fn bits(self) -> u64 {
        self.0
    }

    #[inline]
    pub(super) fn shape(self) -> u64 {
        self.0 & SHAPE_MASK
    }

    #[inline]
    pub(super) fn size(self) -> usize {
        (self.shape() >> SIZE_SHIFT) as usize
    }

    #[inline]
    pub fn constructor(self) -> ConsId {
        ConsId(self.0 as u32 >> CONSTRUCTOR_SHIFT)
    }
}

/// A term that is valid for as long as its heap: a small number, or a cell that never moves.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Static(pub(super) u64);

impl Static {
    /// Also a length or an index, which may be negative.
    pub fn small(value: i64) -> Static {
        Static((value << 1 | 1) as u64)
    }

    pub fn as_small(self) -> Option<i64> {
        Term(self.0, PhantomData).small()
    }

    pub fn absent() -> Static {
        Static(Term::absent().0)
    }

    pub fn bits(self) -> u64 {
        self.0
    }
}

#[derive(Clone, Copy)]
#[repr(transparent)]
pub(crate) struct Term<'a>(pub(super) u64, pub(super) PhantomData<&'a Heap>);

/// A term, decoded.
pub(crate) enum View<'a> {
    Node(&'a [Term<'a>]),
    Text(&'a str),
    Small(u64),
    /// 64-bit digits, from the lowest up.
    Number(&'a [u64]),
    List,
}

/// The header of a childless node, with the constructor that no production has.
static ABSENT_CELL: u64 = NODE | (u32::MAX as u64 & !SHAPE_MASK);

impl<'a> Term<'a> {
    /// No term: what an unset register holds, and what a match or a built-in that declines gives.
    #[inline]
    pub fn absent() -> Term<'static> {
        Term(&raw const ABSENT_CELL as u64, PhantomData)
    }

    /// # Safety
    /// `bits` must be a term of the heap that `'a` borrows.
    #[inline]
    pub unsafe fn from_bits(bits: u64) -> Term<'a> {
        Term(bits, PhantomData)
    }

    #[inline]
    pub fn bits(self) -> u64 {
        self.0
    }

    #[inline]
    pub fn of_small(value: i64) -> Term<'static> {
        Term(Static::small(value).0, PhantomData)
    }

    #[inline]
    pub fn small(self) -> Option<i64> {
        (self.0 & 1 == 1).then_some(self.0 as i64 >> 1)
    }

    /// The value of a length or an index.
    #[inline]
    pub fn index(self) -> usize {
        (self.0 >> 1) as usize
    }

    #[inline]
    pub fn is_absent(self) -> bool {
        self.is(Term::absent())
    }

    /// Whether they are the same word, which is more than being equal.
    #[inline]
    pub fn is(self, other: Term) -> bool {
        self.0 == other.0
    }

    #[inline]
    pub(super) fn header(self) -> Option<Header> {
        // SAFETY: an even term points at a cell.
        (self.0 & 1 == 0).then(|| Header(unsafe { self.word(0) }))
    }

    /// # Safety
    /// The term must be a cell with that many words.
    #[inline]
    pub(super) unsafe fn word(self, index: usize) -> u64 {
        // SAFETY: as required of the caller.
        unsafe { self.slot(index).read() }
    }

    #[inline]
    pub(super) fn slot(self, index: usize) -> *mut u64 {
        (self.0 as usize + index * WORD) as *mut u64
    }

    #[inline]
    pub fn origin(self) -> Origin {
        let bits = self.header().map_or(0, |header| (header.0 >> 32) as u32);
        [Origin::Template, Origin::Source, Origin::Rebuilt, Origin::Annotated][bits as usize & 3](bits >> 2)
    }

    #[inline(always)]
    pub fn view(self) -> View<'a> {
        let Some(header) = self.header() else { return View::Small(self.0 >> 1) };
        // SAFETY: the header says what follows it. Text is only ever copied from a `str`, and cells do not change.
        unsafe {
            let text = |start: *mut u64, length: usize| {
                str::from_utf8_unchecked(std::slice::from_raw_parts(start.cast(), length))
            };
            match header.0 & KIND_MASK {
                NODE => View::Node(std::slice::from_raw_parts(self.slot(1).cast(), header.size())),
                LIST => View::List,
                _ if header.shape() == SHORT_TEXT => {
                    View::Text(text(self.slot(1), self.word(1).to_ne_bytes()[7].into()))
                }
                _ if header.shape() == LONG_TEXT => View::Text(text(self.slot(2), self.word(1) as usize)),
                _ => View::Number(std::slice::from_raw_parts(self.slot(2), self.word(1) as usize / WORD)),
            }
        }
    }

    /// Empty for a token or a list.
    #[inline(always)]
    pub fn children(self) -> &'a [Term<'a>] {
        if let View::Node(children) = self.view() { children } else { &[] }
    }

    /// The arguments of a node, or the elements of a list.
    pub fn parts(self) -> Vec<Term<'a>> {
        if let View::List = self.view() { self.elements().collect() } else { self.children().to_vec() }
    }

    /// The text of a token.
    pub fn text(self) -> Option<Cow<'a, str>> {
        match self.view() {
            View::Text(text) => Some(text.into()),
            View::Small(value) => Some(value.to_string().into()),
            _ => self.natural().map(|number| number.to_string().into()),
        }
    }

    /// The value of a number that is small, whether or not it has a cell for its origin.
    #[inline]
    pub fn small_natural(self) -> Option<u64> {
        match self.view() {
            View::Small(value) | View::Number(&[value]) if value <= MAX_SMALL => Some(value),
            _ => None,
        }
    }

    /// The value of a token of digits.
    pub fn natural(self) -> Option<BigUint> {
        match self.view() {
            View::Small(value) => Some(value.into()),
            View::Number(digits) => {
                Some(BigUint::new(digits.iter().flat_map(|&digit| [digit as u32, (digit >> 32) as u32]).collect()))
            }
            View::Text(text) if text.bytes().all(|byte| byte.is_ascii_digit()) => text.parse().ok(),
            _ => None,
        }
    }
}

impl Heap {
    #[inline]
    pub fn constructor(&self, term: Term) -> ConsId {
        term.header().map_or(self.natural.unwrap_or_default(), Header::constructor)
    }

    #[inline]
    pub fn node<'a>(
        &'a self,
        cons: ConsId,
        origin: Origin,
        children: impl ExactSizeIterator<Item = Term<'a>>,
    ) -> Term<'a> {
        self.build(Header::node(cons, children.len(), origin), children)
    }

    /// A node with this header. Like every allocation of a fixed size, it must follow a poll.
    #[inline]
    pub fn build<'a>(&'a self, header: Header, mut children: impl Iterator<Item = Term<'a>>) -> Term<'a> {
        let node = self.allocate(header, header.size());
        for index in 1..=header.size() {
            // SAFETY: the cell has just been allocated with this many words.
            unsafe { node.slot(index).write(children.next().unwrap_or(Term::absent()).0) };
        }
        node
    }

    /// Digits without a leading zero become a number if `cons` is that of numbers.
    pub fn token(&self, cons: ConsId, origin: Origin, text: &str) -> Result<Term<'_>, OutOfMemory> {
        let is_numeral = || text.bytes().all(|byte| byte.is_ascii_digit()) && (text == "0" || !text.starts_with('0'));
        if Some(cons) == self.natural && !text.is_empty() && is_numeral() {
            return match text.parse() {
                Ok(digit) => self.number(cons, origin, &[digit]),
                Err(_) => self.number(cons, origin, &text.parse::<BigUint>().unwrap_or_default().to_u64_digits()),
            };
        }
        if text.len() >= WORD {
            return self.long_token(Header::new(LONG_TEXT, cons, origin), text.as_ptr(), text.len());
        }
        let mut bytes = [0, 0, 0, 0, 0, 0, 0, text.len() as u8];
        bytes[..text.len()].copy_from_slice(text.as_bytes());
        let token = self.allocate(Header::new(SHORT_TEXT, cons, origin), 1);
        // SAFETY: the cell has just been allocated with one word.
        unsafe { token.slot(1).write(u64::from_ne_bytes(bytes)) };
        Ok(token)
    }

    /// `cons` must be that of numbers. `digits` run from the lowest up, with no zero at the top.
    pub fn number(&self, cons: ConsId, origin: Origin, digits: &[u64]) -> Result<Term<'_>, OutOfMemory> {
        match *digits {
            [] => self.number(cons, origin, &[0]),
            [value] if value <= MAX_SMALL && origin == Origin::NONE => Ok(Term::of_small(value as i64)),
            _ => self.long_token(Header::new(NUMBER, cons, origin), digits.as_ptr().cast(), size_of_val(digits)),
        }
    }

    /// A token that holds a number of bytes, and then those bytes.
    fn long_token(&self, header: Header, bytes: *const u8, length: usize) -> Result<Term<'_>, OutOfMemory> {
        self.afford(length)?;
        let token = self.allocate(header, 1 + length.div_ceil(WORD));
        // SAFETY: the cell has just been allocated with room for the length and the bytes, which both callers own.
        unsafe {
            token.slot(1).write(length as u64);
            token.slot(2).cast::<u8>().copy_from_nonoverlapping(bytes, length);
        }
        Ok(token)
    }

    /// An equal term with another origin.
    pub fn with_origin<'a>(&'a self, term: Term<'a>, origin: Origin) -> Result<Term<'a>, OutOfMemory> {
        let cons = self.constructor(term);
        match term.view() {
            View::Node(children) => Ok(self.node(cons, origin, children.iter().copied())),
            View::Text(text) => self.token(cons, origin, text),
            View::Small(value) => self.number(cons, origin, &[value]),
            View::Number(digits) => self.number(cons, origin, digits),
            View::List => Ok(self.relabel(term, origin)),
        }
    }
}
