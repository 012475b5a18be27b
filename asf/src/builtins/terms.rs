//! Built-ins on terms of any sort: order, hash, location, text and annotations.

use std::cell::OnceCell;
use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use super::results::Description;
use crate::heap::{Origin, OutOfMemory, Term};
use crate::printer::{self, Style};
use crate::runtime::{Fallible, Runtime};
use crate::specification::{Algebra, Builtin, ConsId};

/// The order and the hashes of constructors. Both go by a constructor's text, so that imports do not change them.
///
/// A large grammar takes long to write out, so each is worked out when it is first needed.
#[derive(Default)]
pub(super) struct Ranks {
    places: OnceCell<Vec<usize>>,
    hashes: OnceCell<Vec<OnceCell<u64>>>,
}

impl Ranks {
    /// Whether the first of the arguments from `base` up comes before the second. `None` unless there are two.
    #[inline(never)]
    pub fn is_less(&self, runtime: &Runtime, base: usize) -> Option<bool> {
        let (heap, algebra) = (&runtime.heap, &runtime.specification.algebra);
        let by_place = |one, other| self.place(algebra, one).cmp(&self.place(algebra, other));
        (heap.depth() == base + 2).then(|| heap.compare(heap.root(base), heap.root(base + 1), by_place).is_lt())
    }
    fn place(&self, algebra: &Algebra, cons: ConsId) -> usize {
        self.places.get_or_init(|| places_in_order(algebra))[cons.index()]
    }

    fn hash(&self, algebra: &Algebra, cons: ConsId) -> u64 {
        let hashes = self.hashes.get_or_init(|| vec![OnceCell::new(); algebra.constructor_count()]);
        *hashes[cons.index()].get_or_init(|| FxBuildHasher.hash_one(text_of(algebra, cons)))
    }
}

fn text_of(algebra: &Algebra, cons: ConsId) -> String {
    match algebra.production(cons) {
        Some(production) => algebra.grammar.signature(production).to_string(),
        None => format!(" {}", algebra.grammar[algebra.result(cons)]),
    }
}

fn places_in_order(algebra: &Algebra) -> Vec<usize> {
    let mut sorted: Vec<ConsId> = (0..algebra.constructor_count()).map(ConsId::new).collect();
    sorted.sort_by_cached_key(|&cons| text_of(algebra, cons));
    let mut places = vec![0; sorted.len()];
    for (place, cons) in sorted.into_iter().enumerate() {
        places[cons.index()] = place;
    }
    places
}

pub(super) fn inspect(
    runtime: &Runtime,
    ranks: &Ranks,
    builtin: Builtin,
    arguments: &[Term],
) -> Fallible<Option<Description>> {
    let Runtime { heap, sources, .. } = runtime;
    let algebra = &runtime.specification.algebra;
    let location = |term: Term| sources.place(term.origin()).map(|place| Description::location(&place));
    Ok(match (builtin, arguments) {
        (Builtin::TermHash, &[term]) => Some(Description::Integer(
            (mix(heap.hash([term].into_iter(), |cons| ranks.hash(algebra, cons))) >> 2).into(),
        )),
        (Builtin::TermLocation, &[term]) => location(term),
        (Builtin::TermIsBracketed, &[term]) => {
            Some(Description::truth(sources.node(term.origin()).is_some_and(|source| source.brackets().is_some())))
        }
        (Builtin::TermSourceText, &[term]) => match term.origin() {
            Origin::Source(_) => sources.node(term.origin()).map(|source| Description::string(source.node().text())),
            _ => None,
        },
        (Builtin::TermLayoutAfter, &[term]) => sources.node(term.origin()).map(|source| {
            let tree = source.node().tree();
            Description::string(&tree.source().text()[tree.root().range().end..tree.text().range.end])
        }),
        (Builtin::Unparse, &[term]) => Some(Description::Token(printer::text(runtime.terms(), term, Style::Term)?)),
        (Builtin::GetAnnotation, &[term, key]) => {
            let annotation = sources.annotation(term.origin());
            match annotation.pairs.iter().find(|&&(known, _)| heap.equal(heap.pinned(known), key)) {
                Some(&(_, value)) => Some(Description::rooted(heap, heap.pinned(value))),
                // The parser of the original Meta-Environment keeps positions as an annotation of this name.
                None if printer::brief(runtime.terms(), key).trim_matches('"') == "pos-info" => location(term),
                None => None,
            }
        }
        _ => None,
    })
}

/// The finalizer of SplitMix64: neighbouring keys must get unrelated hashes.
fn mix(hash: u64) -> u64 {
    let hash = (hash ^ hash >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let hash = (hash ^ hash >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    hash ^ hash >> 31
}

/// Annotations are part of a term's origin, so equality and matching ignore them.
pub(super) fn annotate(runtime: &mut Runtime, base: usize) -> Result<Option<Description>, OutOfMemory> {
    let Runtime { heap, sources, .. } = runtime;
    let [term, key, value] = heap.roots_from(base).collect::<Vec<Term>>()[..] else { return Ok(None) };
    let mut annotation = sources.annotation(term.origin());
    annotation.pairs.retain(|&(known, _)| !heap.equal(heap.pinned(known), key));
    annotation.pairs.push((heap.pin(key), heap.pin(value)));
    // A sublist, or this node over other children, will inherit the annotation. So its origin must not claim that the
    // source's text is still right.
    annotation.origin = annotation.origin.rebuilt();
    let origin = sources.annotate(annotation).ok_or(OutOfMemory)?;
    Ok(Some(Description::rooted(heap, heap.with_origin(term, origin)?)))
}
