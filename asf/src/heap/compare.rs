//! Equality, order and hashes of terms.
//!
//! Terms are not hash-consed, so equal terms can be different cells and have to be walked. Each walk keeps its own
//! stack, since terms can be very deep, and ignores origins.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};

use rustc_hash::{FxHashSet, FxHasher};
use smallvec::SmallVec;

use super::{Heap, Term, View};
use crate::specification::ConsId;

/// With shared subterms, a walk can be exponentially longer than the term has cells. After this many cells, a
/// comparison starts to remember the pairs that it has seen, and skips them.
const CELLS_BEFORE_REMEMBERING: usize = 1 << 22;
/// A hash looks at no more than this many cells, for the same reason.
const CELLS_HASHED: usize = 1 << 14;

impl Heap {
    #[inline]
    pub fn equal(&self, one: Term, other: Term) -> bool {
        one.is(other) || self.compare(one, other, |one, other| one.cmp(&other)).is_eq()
    }

    /// A total order: by constructor as `by_constructor` says, then by value, text or children from the left.
    #[inline]
    pub fn compare<'a>(
        &self,
        mut one: Term<'a>,
        mut other: Term<'a>,
        by_constructor: impl Fn(ConsId, ConsId) -> Ordering,
    ) -> Ordering {
        let mut to_do: SmallVec<[(Term, Term); 8]> = SmallVec::new();
        let mut seen = FxHashSet::default();
        for cells in 0_usize.. {
            let is_known = one.is(other)
                || cells > CELLS_BEFORE_REMEMBERING && !to_do.is_empty() && !seen.insert((one.0, other.0));
            let order = match (self.constructor(one), self.constructor(other)) {
                _ if is_known => Ordering::Equal,
                (left, right) if left != right => by_constructor(left, right),
                _ => match (one.view(), other.view()) {
                    (View::Node([left, lefts @ ..]), View::Node([right, rights @ ..])) => {
                        for (&left, &right) in lefts.iter().zip(rights).rev() {
                            to_do.push((left, right));
                        }
                        (one, other) = (*left, *right);
                        continue;
                    }
                    (View::List, View::List) if one.length() == other.length() => {
                        let below = to_do.len();
                        to_do.extend(one.elements().zip(other.elements()).filter(|(left, right)| !left.is(*right)));
                        to_do[below..].reverse();
                        Ordering::Equal
                    }
                    (View::List, View::List) => one.length().cmp(&other.length()),
                    (left, right) => compare_tokens(left, right),
                },
            };
            match to_do.pop() {
                Some(next) if order.is_eq() => (one, other) = next,
                _ => return order,
            }
        }
        Ordering::Equal
    }

    /// A hash that is the same for equal terms.
    pub fn hash<'a>(&self, terms: impl Iterator<Item = Term<'a>>, of_constructor: impl Fn(ConsId) -> u64) -> u64 {
        let mut hasher = FxHasher::default();
        let mut to_do: SmallVec<[Term; 8]> = terms.collect();
        for _ in 0..CELLS_HASHED {
            let Some(term) = to_do.pop() else { break };
            hasher.write_u64(of_constructor(self.constructor(term)));
            match term.view() {
                View::Node(children) => to_do.extend_from_slice(children),
                View::Text(text) => text.hash(&mut hasher),
                View::Small(value) => hasher.write_u64(value),
                View::Number(digits) => {
                    for &digit in digits {
                        hasher.write_u64(digit);
                    }
                }
                View::List => {
                    hasher.write_usize(term.length());
                    to_do.extend(term.elements().take(CELLS_HASHED.saturating_sub(to_do.len())));
                }
            }
        }
        hasher.finish()
    }
}

/// Numbers compare by value, and come before texts, such as `007`, of the same sort.
fn compare_tokens(one: View, other: View) -> Ordering {
    let by_value =
        |one: &[u64], other: &[u64]| one.len().cmp(&other.len()).then_with(|| one.iter().rev().cmp(other.iter().rev()));
    match (one, other) {
        (View::Text(one), View::Text(other)) => one.cmp(other),
        (View::Small(one), View::Small(other)) => one.cmp(&other),
        (View::Small(one), View::Number(other)) => by_value(&[one], other),
        (View::Number(one), View::Small(other)) => by_value(one, &[other]),
        (View::Number(one), View::Number(other)) => by_value(one, other),
        (View::Text(_), _) => Ordering::Greater,
        (_, View::Text(_)) => Ordering::Less,
        _ => Ordering::Equal,
    }
}
