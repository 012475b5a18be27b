//! Equations and traversals on layout.
//!
//! Terms hold no layout. It is read from a term's source, a token at a time, and what it is rewritten to is kept in
//! the term's origin, where the printer finds it.

use std::ops::Range;

use meta_env_sdf::grammar::Grammar;
use meta_env_sdf::text::Diagnostic;
use meta_env_sdf::tree::Kind;

use super::Evaluator;
use crate::heap::{Origin, OutOfMemory};
use crate::runtime::{Annotation, Fallible, GapEdits, Runtime, SourceNode};
use crate::specification::{Algebra, Specification};

/// Layout in a source that belongs to a term and not to one of its children.
pub(super) struct Gap {
    /// The number of the term's children before it.
    pub children_before: usize,
    /// Its offset in the source.
    start: usize,
    text: String,
}

pub(super) fn has_equations(specification: &Specification) -> bool {
    specification.is_function(specification.algebra.of_token(Grammar::LAYOUT))
}

/// Applies the equations on layout to the term at the top of the roots, and tells whether that changed it.
pub(super) fn normalize_top(evaluator: &mut impl Evaluator) -> Fallible<bool> {
    let slot = evaluator.heap().depth() - 1;
    let gaps = gaps(evaluator.runtime(), slot);
    let edits = normalize(evaluator, &gaps)?;
    edit_gaps(evaluator.runtime_mut(), slot, edits)
}

/// Applies them to the layout before and after the input's root, which belongs to no term.
pub(super) fn normalize_around(evaluator: &mut impl Evaluator, root: SourceNode) -> Fallible {
    let (whole, inner) = (root.node().tree().text(), root.node().range());
    let gap = |range: Range<usize>| Gap {
        children_before: 0,
        start: range.start,
        text: whole.source.text()[range].to_owned(),
    };
    let edits = normalize(evaluator, &[gap(whole.range.start..inner.start), gap(inner.end..whole.range.end)])?;
    evaluator.runtime_mut().sources.outer_gaps = edits;
    Ok(())
}

fn normalize(evaluator: &mut impl Evaluator, gaps: &[Gap]) -> Fallible<GapEdits> {
    let cons = evaluator.runtime().specification.algebra.of_token(Grammar::LAYOUT);
    let mut edits = Vec::new();
    for gap in gaps {
        rewrite_gap(evaluator, gap, &mut edits, |evaluator, slot| evaluator.apply(cons, slot))?;
    }
    Ok(edits)
}

/// The gaps of the term in `slot`, as they are after earlier edits.
pub(super) fn gaps(runtime: &Runtime, slot: usize) -> Vec<Gap> {
    let origin = runtime.heap.root(slot).origin();
    let Some(source) = runtime.sources.node(origin) else { return Vec::new() };
    let (text, edits) = (source.node().tree().source().text(), runtime.sources.gap_edits(origin));
    let mut gaps = Vec::new();
    for (children_before, range) in gap_ranges(&runtime.specification.algebra, source) {
        let edited = edits.iter().rfind(|(start, _)| *start == range.start).map(|(_, edited)| edited.as_str());
        gaps.push(Gap { children_before, start: range.start, text: edited.unwrap_or(&text[range]).to_owned() });
    }
    gaps
}

/// Each gap with the number of children before it. Brackets have no term, so the gaps inside them belong to the node too.
fn gap_ranges(algebra: &Algebra, source: SourceNode) -> Vec<(usize, Range<usize>)> {
    let node = source.node();
    let stride = 1 + usize::from(node.kind() == Kind::List && node.is_separated());
    let members = node.children().into_iter().enumerate().rev();
    let mut to_visit: Vec<_> = members.map(|(index, member)| (member, index % stride != 0)).collect();
    let (mut gaps, mut children, mut end) = (Vec::new(), 0, node.range().start);
    while let Some((member, is_separator)) = to_visit.pop() {
        let production = source.at(member).production();
        if member.kind() != Kind::Token && production.is_some_and(|production| algebra.passes_through(production)) {
            to_visit.extend(member.members().rev().map(|inner| (inner, is_separator)));
            continue;
        }
        gaps.push((children, end..member.range().start));
        end = member.range().end;
        children += usize::from(!is_separator && member.kind() != Kind::Literal);
    }
    if children > 0 || end > node.range().start {
        gaps.push((children, end..node.range().end));
    }
    gaps.retain(|(_, range)| !range.is_empty());
    gaps
}

/// Has `rewrite` work on each token of `gap`, in the root that it is given, and adds any change to `edits`.
pub(super) fn rewrite_gap<E: Evaluator>(
    evaluator: &mut E,
    gap: &Gap,
    edits: &mut GapEdits,
    mut rewrite: impl FnMut(&mut E, usize) -> Fallible,
) -> Fallible {
    let runtime = evaluator.runtime_mut();
    let (cons, top) = (runtime.specification.algebra.of_token(Grammar::LAYOUT), runtime.heap.depth());
    let Some(tree) = runtime.tokens.structure(Grammar::LAYOUT, &gap.text) else { return Ok(()) };
    let mut root = tree.root();
    while root.kind() == Kind::Ambiguity {
        root = root.children()[0];
    }
    let mut rewritten = String::new();
    for token in root.children() {
        evaluator.runtime_mut().poll()?;
        evaluator.heap().push(evaluator.heap().token(cons, Origin::NONE, token.text())?);
        rewrite(evaluator, top)?;
        let Some(text) = evaluator.heap().root(top).text() else {
            return Err(Diagnostic::error("layout was rewritten to something that is not layout").into());
        };
        rewritten.push_str(&text);
        evaluator.heap().truncate(top);
    }
    if rewritten != gap.text {
        edits.push((gap.start, rewritten));
    }
    Ok(())
}

/// Gives the term in `slot` these `edits`, and tells whether there were any.
pub(super) fn edit_gaps(runtime: &mut Runtime, slot: usize, edits: GapEdits) -> Fallible<bool> {
    if edits.is_empty() {
        return Ok(false);
    }
    let Runtime { heap, sources, .. } = runtime;
    let term = heap.root(slot);
    let mut annotation: Annotation = sources.annotation(term.origin());
    annotation.gaps.extend(edits);
    annotation.origin = annotation.origin.rebuilt();
    let origin = sources.annotate(annotation).ok_or(OutOfMemory)?;
    heap.set_root(slot, heap.with_origin(term, origin)?);
    Ok(true)
}
