//! Decides where a term needs brackets to be read back as itself.
//!
//! Brackets have no node in a term, so the printer has to work out where they belong. The usual method compares the
//! priorities of a node and its parent. That is not enough for SDF, whose priorities are a partial order that may leave
//! operators unrelated. So a term gets brackets in three cases:
//!
//! | Case | Example |
//! |---|---|
//! | A priority forbids it at this place | `(a + b) * c` |
//! | An operator along its edge could take the parent as its operand | `(a * if b then c) + d` |
//! | A production along its right edge could gain or lose an optional tail | `if a then (if b then c) else d` |
//!
//! An *edge* of a term is the chain of its first, or its last, children, as far as their text is open to that side.

use meta_env_sdf::grammar::{ConstraintId, Grammar, ProductionId, SymbolId};
use smallvec::SmallVec;

use super::Printer;
use crate::heap::{Term, View};
use crate::specification::Algebra;

/// The edge of a term is followed this far down, so that a long chain of operators is not quadratic.
const EDGE_DEPTH: usize = 32;
/// The same for the edge that faces away from the operator around the term.
const FAR_EDGE_DEPTH: usize = 8;

/// By sort: its bracket production, and those of the sorts below it.
#[derive(Default)]
pub(super) struct Brackets(Vec<Vec<ProductionId>>);

impl Brackets {
    #[inline]
    pub fn exist_for(&mut self, algebra: &Algebra, sort: SymbolId) -> bool {
        if self.0.is_empty() {
            self.find(algebra);
        }
        !self.0[sort.index()].is_empty()
    }

    #[cold]
    fn find(&mut self, algebra: &Algebra) {
        let grammar = &algebra.grammar;
        let mut own = vec![None; grammar.symbol_ids().len()];
        for id in grammar.production_ids().filter(|&id| grammar.is_bracket(id)) {
            own[algebra.sort(grammar[id].sort).index()].get_or_insert(id);
        }
        self.0 = grammar
            .symbol_ids()
            .map(|sort| algebra.below(sort).iter().filter_map(|low| own[low.index()]).collect())
            .collect();
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Side {
    Left,
    Right,
}

impl Side {
    fn position(self, grammar: &Grammar, production: ProductionId) -> usize {
        if self == Side::Left { 0 } else { grammar[production].members.len().saturating_sub(1) }
    }

    fn opposite(self) -> Side {
        if self == Side::Left { Side::Right } else { Side::Left }
    }
}

impl Printer<'_> {
    /// Whether `term` needs brackets as this member of a production.
    pub(super) fn needs_brackets(&self, term: Term, (parent, position): (ProductionId, u16)) -> bool {
        let position = usize::from(position);
        self.algebra.production(self.terms.constructor(term)).is_some_and(|own| {
            !self.permits(parent, position, own)
                || self.could_be_regrouped(term, parent, position)
                || self.could_dangle(term, parent, position)
        })
    }

    /// Whether an operand of `term` has no brackets in its source, and yet could be regrouped. Then only the text
    /// around `term` there settled its reading, and a copy of `term` elsewhere could be misread.
    pub(super) fn operands_depend_on_context(&self, term: Term) -> bool {
        let Some(production) = self.algebra.production(self.terms.constructor(term)) else { return false };
        self.algebra.grammar.arguments(production).zip(term.children()).any(|((position, _), &child)| {
            self.could_be_regrouped(child, production, position)
                && self.terms.sources.node(child.origin()).is_some_and(|source| source.brackets().is_none())
        })
    }

    /// The brackets that can stand around `term` there, as a `sort`.
    pub(super) fn bracket_for(
        &mut self,
        term: Term,
        sort: SymbolId,
        (parent, position): (ProductionId, u16),
    ) -> Option<ProductionId> {
        let algebra = self.algebra;
        if !self.brackets.exist_for(algebra, sort) {
            return None;
        }
        let fits = |&bracket: &ProductionId| {
            algebra.is_below(self.sort_of(term), algebra.result(algebra.of_production(bracket)))
                && self.permits(parent, position.into(), bracket)
        };
        self.brackets.0[sort.index()].iter().copied().rfind(fits)
    }

    /// Whether the priorities, also those of the injections on the way, let a node of `child` stand at this member.
    fn permits(&self, parent: ProductionId, position: usize, child: ProductionId) -> bool {
        let (algebra, grammar) = (self.algebra, &self.algebra.grammar);
        let chain = algebra
            .chain(algebra.sort(grammar[parent].members[position]), algebra.result(algebra.of_production(child)));
        let mut above: SmallVec<[ConstraintId; 4]> = smallvec::smallvec![grammar[parent].constraints[position]];
        for production in chain.chain([child]) {
            if above.iter().any(|&constraint| grammar[constraint].forbids(production)) {
                return false;
            }
            if let Some(&constraint) = grammar[production].constraints.first() {
                above.push(constraint);
            }
        }
        true
    }

    /// Whether a node of `child` can stand at the member on this side of `parent`, by sort and by priority.
    fn can_hold(&self, parent: ProductionId, side: Side, child: ProductionId) -> bool {
        let (algebra, position) = (self.algebra, side.position(&self.algebra.grammar, parent));
        let member = algebra.sort(algebra.grammar[parent].members[position]);
        algebra.is_below(algebra.result(algebra.of_production(child)), member) && self.permits(parent, position, child)
    }

    /// The productions along one edge of `term`, for as long as no literal or needed bracket closes it. A far
    /// edge includes the production whose literal does.
    fn edge(&self, term: Term, side: Side, is_far: bool) -> SmallVec<[ProductionId; 8]> {
        let (algebra, grammar) = (self.algebra, &self.algebra.grammar);
        let mut productions: SmallVec<[ProductionId; 8]> = SmallVec::new();
        let depth = if is_far { FAR_EDGE_DEPTH } else { EDGE_DEPTH };
        let mut next = Some(term);
        while productions.len() < depth
            && let Some(term) = next
        {
            let (View::Node(children), Some(production)) =
                (term.view(), algebra.production(self.terms.constructor(term)))
            else {
                break;
            };
            let is_bracketed = productions
                .last()
                .is_some_and(|&above| !self.permits(above, side.position(grammar, above), production));
            let outermost = grammar[production].members.get(side.position(grammar, production));
            if is_bracketed {
                break;
            }
            if outermost.is_none_or(|&member| member.is_layout() || grammar[member].is_literal()) {
                if is_far {
                    productions.push(production);
                }
                break;
            }
            productions.push(production);
            next = if side == Side::Left { children.first() } else { children.last() }.copied();
        }
        productions
    }

    /// Whether `term` is the first or last member of `parent`, and `parent` could as well be read as its operand.
    fn could_be_regrouped(&self, term: Term, parent: ProductionId, position: usize) -> bool {
        let grammar = &self.algebra.grammar;
        let last = Side::Right.position(grammar, parent);
        // The side of `term` that faces the rest of `parent`.
        let facing = match position {
            _ if last == 0 => return false,
            0 => Side::Right,
            _ if position == last => Side::Left,
            _ => return false,
        };
        let edge = self.edge(term, facing, false);
        // With `prefer` or `avoid`, the parser would reject the other reading anyway.
        let loses = |top: &ProductionId| grammar[*top].preference < grammar[parent].preference;
        let takes_parent =
            |&open: &ProductionId| grammar[open].members.len() > 1 && self.can_hold(open, facing, parent);
        // In `a + b ! * c`, the `+` can take all the rest, whatever the priorities say about `!`.
        let far_edge = || self.edge(term, facing.opposite(), true);
        !edge.first().is_some_and(loses) && edge.iter().any(takes_parent)
            || far_edge().iter().skip(1).any(|open| !loses(open) && takes_parent(open))
    }

    /// Whether the text after `term` could continue a production at its right edge, or `term`'s own tail could be
    /// read as that of `parent`.
    fn could_dangle(&self, term: Term, parent: ProductionId, position: usize) -> bool {
        let grammar = &self.algebra.grammar;
        let members = &grammar[parent].members;
        let is_extended_by = |short: ProductionId, long: ProductionId| {
            let (short, long) = (&grammar[short], &grammar[long]);
            short.sort == long.sort
                && short.members.len() > 1
                && short.members.len() < long.members.len()
                && long.members.starts_with(&short.members)
        };
        if position == 0 {
            return false;
        }
        let steals_tail = |inner: ProductionId| {
            is_extended_by(inner, parent)
                && grammar[inner].members.len() == position + 1
                && grammar[parent].preference <= grammar[inner].preference
        };
        let loses_tail = |inner: ProductionId| {
            position + 1 == members.len()
                && is_extended_by(parent, inner)
                && grammar[parent].preference <= grammar[inner].preference
                && self.permits(inner, position, parent)
        };
        self.edge(term, Side::Right, false).into_iter().any(|inner| steals_tail(inner) || loses_tail(inner))
    }
}
