//! Prints a node of a source around children that may be new.
//!
//! Its literals and gaps are copied. Each child is printed in its own right, in a slot that tells which node stood
//! there.

use meta_env_sdf::grammar::{ConstraintId, ProductionId};
use meta_env_sdf::tree::Kind;

use super::tree_recorder::NodeKind;
use super::{Printer, Slot, Task};
use crate::heap::Term;
use crate::runtime::SourceNode;

/// One member of a node's production, as the source has it.
pub(super) enum Member<'a> {
    Gap(std::ops::Range<u32>),
    Node(SourceNode<'a>),
}

/// The members of an application, from the last to the first.
#[inline(always)]
pub(super) fn members_backwards(source: SourceNode<'_>) -> impl Iterator<Item = Member<'_>> {
    let node = source.node();
    let members = node.production().map_or(&[][..], |production| &node.tree().grammar()[production].members);
    let mut children = node.members().rev().peekable();
    let mut end = node.range().end;
    members.iter().rev().map(move |member| match children.next_if(|_| !member.is_layout()) {
        Some(child) => {
            end = child.range().start;
            Member::Node(source.at(child))
        }
        None => {
            let start = children.peek().map_or(node.range().start, |child| child.range().end);
            let gap = start as u32..end as u32;
            end = start;
            Member::Gap(gap)
        }
    })
}

impl<'a> Printer<'a> {
    pub(super) fn copy_around(&mut self, source: SourceNode<'a>, children: &[Term<'a>], slot: Slot<'a>) {
        let Some(production) = source.production() else { return };
        self.open(NodeKind::Application(production));
        let mut arguments = children.iter().enumerate().rev();
        let positions = (0..self.algebra.grammar[production].members.len()).rev();
        for (position, member) in positions.zip(members_backwards(source)) {
            let task = match member {
                Member::Gap(range) => Task::SourceGap(source, range, slot.shift),
                Member::Node(literal) if literal.node().kind() == Kind::Literal => Task::Copy(literal),
                Member::Node(original) => {
                    let Some((index, &child)) = arguments.next() else { continue };
                    let inner = self.inner_slot(production, position, index, &slot);
                    Task::Term(child, Slot { original: Some(original), has_original_context: true, ..inner })
                }
            };
            self.tasks.push(task);
        }
    }

    /// The slot of an argument of `production`. An injection without priorities of its own has no text, so its argument
    /// is judged by the production around the injection.
    #[inline]
    pub(super) fn inner_slot(
        &self,
        production: ProductionId,
        position: usize,
        argument: usize,
        outer: &Slot<'a>,
    ) -> Slot<'a> {
        let algebra = self.algebra;
        let sort = algebra.arguments(algebra.of_production(production))[argument];
        let is_bracketed = algebra.passes_through(production);
        let is_plain_injection = || {
            algebra.grammar.injected(production).is_some()
                && algebra.grammar[production].constraints[0] == ConstraintId::default()
        };
        let member = match outer.member {
            _ if is_bracketed => None,
            Some(outer) if is_plain_injection() => Some(outer),
            _ => Some((production, position as u16)),
        };
        Slot { sort, member, original: None, has_original_context: false, is_bracketed, shift: outer.shift }
    }
}
