//! The operations behind lexical constructors, which take tokens apart and put them together.
//!
//! A token is only its text. Its structure is found again by asking the scanner where a lexical symbol can end.

use std::borrow::Cow;

use meta_env_sdf::grammar::SymbolId;
use meta_env_sdf::text::{Diagnostic, excerpt};
use rustc_hash::FxHashSet;

use crate::compiler::Operation;
use crate::heap::{Origin, Segment, Term, View};
use crate::runtime::{Fallible, Runtime};
use crate::specification::{Algebra, ConsId};

/// The tokens that lexical constructors have made, though their sorts reject them.
///
/// A walk along an identifier may pass through a keyword, so making one is no error. Leaving one in the result is.
#[derive(Default)]
pub(super) struct RejectedTokens(FxHashSet<(ConsId, String)>);

impl RejectedTokens {
    pub fn check(&self, runtime: &Runtime, result: Term) -> Fallible {
        if self.0.is_empty() {
            return Ok(());
        }
        let (mut to_visit, mut seen) = (vec![result], FxHashSet::default());
        while let Some(term) = to_visit.pop() {
            if !seen.insert(term.bits()) {
                continue;
            }
            match term.view() {
                View::Node(children) => to_visit.extend(children),
                View::List => to_visit.extend(term.elements()),
                _ => {
                    let token = (runtime.heap.constructor(term), text_of(term)?.into_owned());
                    if self.0.contains(&token) {
                        let error = not_a_token(&runtime.specification.algebra, token.0, &token.1);
                        return Err(error.note("a {reject} production excludes it").into());
                    }
                }
            }
        }
        Ok(())
    }
}

/// Carries out an operation on the text of the tokens from `base` up.
#[inline(never)]
pub(super) fn operate(
    runtime: &mut Runtime,
    rejected: &mut RejectedTokens,
    operation: &Operation,
    base: usize,
) -> Fallible {
    let heap = &runtime.heap;
    let text = || text_of(heap.root(base));
    let range = || heap.root(base + 1).index()..heap.root(base + 2).index();
    let result = match *operation {
        Operation::TextLength => Term::of_small(text()?.len() as i64),
        Operation::TextAt(ref wanted) if text()?[range()].starts_with(wanted.as_str()) => Term::of_small(1),
        Operation::Substring(cons) => heap.token(cons, Origin::NONE, &text()?[range()])?,
        Operation::Ends { symbol, least_left, most_left } => return ends(runtime, symbol, least_left, most_left, base),
        Operation::BuildToken { cons, ref pieces } => return spell(runtime, rejected, cons, pieces, base),
        _ => Term::absent(),
    };
    heap.leave(base, result);
    Ok(())
}

/// See [`Operation::Ends`].
fn ends(runtime: &mut Runtime, symbol: SymbolId, least_left: usize, most_left: Option<usize>, base: usize) -> Fallible {
    let heap = &runtime.heap;
    let whole = text_of(heap.root(base))?;
    let (from, text) = (heap.root(base + 1).index(), &whole[..heap.root(base + 2).index()]);
    let before_last = |count: usize| text.char_indices().map(|(at, _)| at).chain([text.len()]).nth_back(count);
    let (earliest, latest) = (most_left.and_then(before_last).unwrap_or(0), before_last(least_left));
    let ends = runtime.tokens.ends(symbol, text, from).filter(|&end| earliest <= end && Some(end) <= latest);
    let ends: Vec<Segment> = ends.map(|end| Segment::Element(Term::of_small(end as i64))).collect();
    heap.leave(base, heap.concat(ConsId::default(), Origin::NONE, &ends)?);
    Ok(())
}

/// See [`Operation::BuildToken`].
fn spell(
    runtime: &mut Runtime,
    rejected: &mut RejectedTokens,
    cons: ConsId,
    pieces: &[Option<String>],
    base: usize,
) -> Fallible {
    let (heap, algebra, tokens) = (&runtime.heap, &runtime.specification.algebra, &mut runtime.tokens);
    let mut arguments = heap.roots_from(base);
    let mut text = String::new();
    for piece in pieces {
        match piece {
            Some(fixed) => text.push_str(fixed),
            None => text.push_str(&text_of(arguments.next().unwrap_or(Term::absent()))?),
        }
    }
    let lexical = algebra.lexical(algebra.result(cons));
    if !tokens.derives(lexical, &text) {
        if !algebra.grammar.rejected(lexical).is_some_and(|symbol| tokens.derives(symbol, &text)) {
            return Err(not_a_token(algebra, cons, &text).into());
        }
        rejected.0.insert((cons, text.clone()));
    }
    heap.leave(base, heap.token(cons, Origin::NONE, &text)?);
    Ok(())
}

fn text_of(token: Term<'_>) -> Fallible<Cow<'_, str>> {
    token
        .text()
        .ok_or_else(|| Diagnostic::error("a lexical constructor was given something that is not a token").into())
}

fn not_a_token(algebra: &Algebra, cons: ConsId, text: &str) -> Diagnostic {
    let sort = algebra.name_of_sort(algebra.result(cons));
    Diagnostic::error(format!("a lexical constructor made `{}`, which is not a {sort}", excerpt(text, 60)))
}
