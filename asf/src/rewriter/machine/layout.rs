//! Equations and traversals on layout.
//!
//! Terms hold no layout. It is read from a term's source, a token at a time, and what it is rewritten to is kept in
//! the term's origin, where the printer finds it.

use std::ops::Range;

use meta_env_sdf::grammar::Grammar;
use meta_env_sdf::text::Diagnostic;
use meta_env_sdf::tree::Kind;

use super::{Annotation, Machine, Outcome, SourceNode};
use crate::heap::{Origin, OutOfMemory};
use crate::specification::Algebra;

/// Layout in a source that belongs to a term and not to one of its children.
pub(super) struct Gap {
    /// The number of the term's children before it.
    pub children_before: usize,
    /// Its offset in the source.
    start: usize,
    text: String,
}

/// New texts for gaps, by their offsets.
pub(crate) type GapEdits = Vec<(usize, String)>;

fn gap_ranges(algebra: &Algebra, source: SourceNode) -> Vec<(usize, Range<usize>)> {
    let node = source.node();
    let stride = 1 + usize::from(node.kind() == Kind::List && node.is_separated());
    let mut to_visit: Vec<_> =
        node.children().into_iter().enumerate().rev().map(|(index, child)| (child, index % stride == 0)).collect();
    let (mut gaps, mut children, mut at) = (Vec::new(), 0, node.range().start);
    while let Some((part, is_child)) = to_visit.pop() {
        if part.kind() != Kind::Token
            && source.at(part).production().is_some_and(|production| algebra.passes_through(production))
        {
            to_visit.extend(part.members().rev().map(|member| (member, is_child)));
        } else {
            gaps.push((children, std::mem::replace(&mut at, part.range().end)..part.range().start));
            children += usize::from(is_child && part.kind() != Kind::Literal);
        }
    }
    gaps.extend((children > 0 || at > node.range().start).then(|| (children, at..node.range().end)));
    gaps.retain(|(_, range)| !range.is_empty());
    gaps
}

impl Machine {
    /// The gaps of the term in `slot`, as they are after earlier edits.
    pub(super) fn gaps(&self, slot: usize) -> Vec<Gap> {
        let origin = self.heap.root(slot).origin();
        let Some(source) = self.sources.node(origin) else { return Vec::new() };
        let (text, edits) = (source.node().tree().source().text(), self.sources.gap_edits(origin));
        let gap = |(children_before, range): (usize, Range<usize>)| {
            let edited = edits.iter().rfind(|(start, _)| *start == range.start).map(|(_, edited)| edited.as_str());
            Gap { children_before, start: range.start, text: edited.unwrap_or(&text[range]).to_owned() }
        };
        gap_ranges(&self.specification.algebra, source).into_iter().map(gap).collect()
    }

    /// Has `rewrite` work on each token of `gap` in the root that it is given, and adds any change to `edits`.
    pub(super) fn rewrite_gap(
        &mut self,
        gap: &Gap,
        edits: &mut GapEdits,
        mut rewrite: impl FnMut(&mut Machine, usize) -> Outcome,
    ) -> Outcome {
        let (cons, top) = (self.specification.algebra.of_token(Grammar::LAYOUT), self.heap.depth());
        let Some(tree) = self.tokens.structure(Grammar::LAYOUT, &gap.text) else { return Ok(()) };
        let mut root = tree.root();
        while root.kind() == Kind::Ambiguity {
            root = root.children()[0];
        }
        let mut rewritten = String::new();
        for token in root.children() {
            self.poll()?;
            self.heap.push(self.heap.token(cons, Origin::NONE, token.text())?);
            rewrite(self, top)?;
            let text = self
                .heap
                .root(top)
                .text()
                .ok_or_else(|| Diagnostic::error("layout was rewritten to something that is not layout"))?;
            rewritten.push_str(&text);
            self.heap.truncate(top);
        }
        edits.extend((rewritten != gap.text).then_some((gap.start, rewritten)));
        Ok(())
    }

    /// Gives the term in `slot` these `edits`, and tells whether there were any.
    pub(super) fn edit_gaps(&mut self, slot: usize, edits: GapEdits) -> Outcome<bool> {
        if edits.is_empty() {
            return Ok(false);
        }
        let (term, sources) = (self.heap.root(slot), &mut self.sources);
        let annotation = Annotation {
            gaps: [sources.gap_edits(term.origin()), &edits].concat(),
            ..sources.annotation(term.origin())
        };
        let origin =
            sources.annotate(Annotation { origin: annotation.origin.rebuilt(), ..annotation }).ok_or(OutOfMemory)?;
        self.heap.set_root(slot, self.heap.with_origin(term, origin)?);
        Ok(true)
    }

    fn normalize_gaps(&mut self, gaps: &[Gap]) -> Outcome<GapEdits> {
        let (cons, mut edits) = (self.specification.algebra.of_token(Grammar::LAYOUT), Vec::new());
        gaps.iter().try_for_each(|gap| self.rewrite_gap(gap, &mut edits, |machine, slot| machine.apply(cons, slot)))?;
        Ok(edits)
    }

    pub(super) fn has_layout_equations(&self) -> bool {
        self.specification.is_function(self.specification.algebra.of_token(Grammar::LAYOUT))
    }

    /// Applies the equations on layout to the term at the top of the roots, and tells whether that changed it.
    pub(super) fn normalize_layout(&mut self) -> Outcome<bool> {
        let slot = self.heap.depth() - 1;
        let edits = self.normalize_gaps(&self.gaps(slot))?;
        self.edit_gaps(slot, edits)
    }

    /// Likewise for the layout around the input's root.
    pub(super) fn normalize_outer_layout(&mut self, root: SourceNode) -> Outcome {
        let (text, inner) = (root.node().tree().text(), root.node().range());
        let gap = |range: Range<usize>| Gap {
            children_before: 0,
            start: range.start,
            text: text.source.text()[range].to_owned(),
        };
        self.sources.outer_gaps =
            self.normalize_gaps(&[text.range.start..inner.start, inner.end..text.range.end].map(gap))?;
        Ok(())
    }
}
