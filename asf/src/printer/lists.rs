//! Prints lists. A joint next to an element of a source list is that list's joint; others are the equation's.

use std::rc::Rc;

use meta_env_sdf::grammar::{Grammar, SymbolId};
use meta_env_sdf::syntax::Symbol;
use meta_env_sdf::tree::{Kind, NodeId};

use super::built::Piece;
use super::output::{IndentId, ShiftId, TextId};
use super::structure::NodeKind;
use super::{Printer, Slot, Style, Task};
use crate::heap::Term;
use crate::runtime::{ListPosition, SourceNode};

pub(super) struct List<'a> {
    elements: Vec<Term<'a>>,
    sort: SymbolId,
    slot: Slot<'a>,
    /// The children in a joint, with the element after it.
    stride: usize,
    /// The source list whose elements these replace one for one.
    source: Option<(SourceNode<'a>, Vec<NodeId>)>,
    /// The list that stood here, if it had an element on each line.
    model: Option<(SourceNode<'a>, Vec<NodeId>)>,
    /// The equation's joints, and the number of tasks in each.
    joints: (Vec<Joint>, usize),
    has_gaps: bool,
    /// The blanks up to the first element, and those that its line starts with.
    anchor: Option<[IndentId; 2]>,
}

/// A [`Task`] that can be done again.
#[derive(Clone, Copy)]
enum Joint {
    Literal(TextId, SymbolId),
    Gap(TextId, Option<IndentId>),
}

impl<'a> Printer<'a> {
    pub(super) fn list(&mut self, term: Term<'a>, source: Option<SourceNode<'a>>, template: u32, slot: Slot<'a>) {
        let (grammar, cons) = (&self.algebra.grammar, self.terms.constructor(term));
        let sort = self.algebra.result(cons);
        let separator = grammar[sort].list_parts().and_then(|(_, separator)| grammar.symbol_id(&separator?));
        let gap = matches!(grammar[sort], Symbol::ContextFree(_)).then_some(Grammar::GAP);
        let members: Vec<SymbolId> = gap.into_iter().chain(separator).chain(separator.and(gap)).collect();
        let (elements, stride): (Vec<Term>, _) = (term.elements().collect(), 1 + usize::from(separator.is_some()));
        let children =
            source.map(|source| (source, source.node().children().iter().map(|child| child.id()).collect::<Vec<_>>()));
        let source = children.filter(|(_, children)| children.len().div_ceil(stride) == elements.len());
        let has_moved_elements = source.is_none() && elements.iter().any(|&element| self.source_of(element).is_some());
        let anchor = has_moved_elements.then(|| [true, false].map(|to_token| self.output.indentation(to_token, 0)));
        let pieces =
            if source.is_some() || elements.len() < 2 { Rc::default() } else { self.pieces(cons, template, &members) };
        let joints = pieces.iter().filter_map(|&piece: &Piece| match self.task_of(piece)? {
            Task::Literal(text, symbol) => Some(Joint::Literal(text, symbol)),
            Task::Gap(text, indentation) => Some(Joint::Gap(text, indentation)),
            _ => None,
        });
        let joints = (joints.collect(), members.len());
        let is_model = |home: &SourceNode| {
            let (node, has_same_sort) = (home.node(), home.symbol().is_some_and(|own| self.algebra.sort(own) == sort));
            let children = if source.is_none() && has_same_sort && node.kind() == Kind::List {
                node.children()
            } else {
                Default::default()
            };
            children.get(stride).is_some_and(|second| {
                node.tree().source().text()[children[0].range().end..second.range().start].contains('\n')
            })
        };
        let model = slot.home.filter(|_| self.style == Style::Source).filter(is_model);
        let model = model.map(|model| (model, model.node().children().iter().map(|child| child.id()).collect()));
        let slot = Slot { shift: slot.shift, ..Slot::of(self.algebra.element_of(sort).unwrap_or(sort)) };
        self.open(NodeKind::List(sort));
        if !elements.is_empty() {
            self.tasks.push(Task::Elements(
                Rc::new(List { elements, sort, slot, stride, source, model, joints, has_gaps: gap.is_some(), anchor }),
                0,
            ));
        }
    }

    fn source_of(&self, term: Term) -> Option<SourceNode<'a>> {
        self.terms.sources.node(term.origin())
    }

    pub(super) fn next_element(&mut self, list: Rc<List<'a>>, mut index: usize) {
        let (mut slot, mut copied) = (list.slot, 0);
        if let Some((source, children)) = &list.source {
            let homes = children[index * list.stride..].iter().step_by(list.stride).map(|&id| source.with_id(id));
            copied = self.copy_untouched(list.elements[index..].iter().copied().zip(homes), slot.shift);
            index += copied.saturating_sub(1);
            (slot.home, slot.is_at_home) = (Some(source.with_id(children[index * list.stride])), true);
        }
        if index + 1 < list.elements.len() {
            self.tasks.push(Task::Elements(list.clone(), index + 1));
            match &list.source {
                Some((source, children)) => self.source_joint(
                    &list,
                    *source,
                    &children[index * list.stride..][..=list.stride],
                    (list.slot.shift, true),
                ),
                None => self.new_joint(&list, index),
            }
        }
        if copied == 0 {
            self.term(list.elements[index], slot);
        }
    }

    /// `children` are two elements, and the separator between them if there is one. Only an element's own joint brings
    /// its comments.
    fn source_joint(
        &mut self,
        list: &List,
        source: SourceNode<'a>,
        children: &[NodeId],
        (shift, is_own): (ShiftId, bool),
    ) {
        let node = |index: usize| source.node().tree().node(children[index]);
        for index in (1..children.len()).rev() {
            let gap = node(index - 1).range().end as u32..node(index).range().start as u32;
            let gap = if is_own { Task::SourceGap(source, gap, shift) } else { Task::BorrowedGap(source, gap, shift) };
            self.tasks.extend(list.has_gaps.then_some(gap));
            let separator = source.at(node(index - 1));
            match separator.symbol() {
                _ if index == 1 => {}
                Some(symbol) if !is_own && separator.node().kind() == Kind::Literal => {
                    self.tasks.push(Task::Literal(self.output.intern(separator.node().text()), symbol))
                }
                _ => self.tasks.push(Task::Copy(separator)),
            }
        }
    }

    /// The joint after the element at `index`.
    fn new_joint(&mut self, list: &List<'a>, index: usize) {
        let (joints, width) = &list.joints;
        let is_one_for_one = joints.len() == width * (list.elements.len() - 1);
        let joint = joints.chunks((*width).max(1)).nth(if is_one_for_one { index } else { 0 });
        let breaks_line = joint.is_some_and(|joint| joint.iter().any(|part| matches!(part, Joint::Gap(_, Some(_)))));
        if let Some((anchor, (position, is_own))) =
            list.anchor.and_then(|anchor| Some((anchor, self.nearest_joint(list, index, breaks_line)?)))
        {
            let before = |sibling: usize| {
                let node = position.list.with_id(position.siblings[sibling]).node();
                let (file, start) = (node.tree().source(), node.range().start);
                &file.text()[file.line_around(start).start..start]
            };
            let starts_line = |sibling: usize| before(sibling).trim_start().is_empty();
            // The lines of a list that began in mid-line say nothing of where it starts, so they go under its new start.
            let next = position.index + list.stride;
            let guide = if anchor[0] == anchor[1] && !starts_line(0) && starts_line(next) { next } else { 0 };
            let shift = self.output.shift_to(before(guide), anchor);
            return self.source_joint(list, position.list, &position.siblings[position.index..=next], (shift, is_own));
        }
        if let Some((model, children)) = list.model.as_ref().filter(|_| !breaks_line) {
            let children = &children[(index * list.stride).min(children.len() - 1 - list.stride)..][..=list.stride];
            return self.source_joint(list, *model, children, (list.slot.shift, false));
        }
        self.tasks.extend(joint.into_iter().flatten().rev().map(|joint| match *joint {
            Joint::Literal(text, symbol) => Task::Literal(text, symbol),
            Joint::Gap(text, indentation) => Task::Gap(text, indentation),
        }));
    }

    /// The joint that followed the element before, or else the one before the element after, or else another beside
    /// them. It is given by the position of its first element, and whether it is that element's own.
    /// If the equation `breaks_line` here, that goes first, unless the two elements were neighbours.
    fn nearest_joint(&self, list: &List<'a>, index: usize, breaks_line: bool) -> Option<(ListPosition<'a>, bool)> {
        let own = (index, 0);
        [own, (index + 1, list.stride), (index, list.stride), (index + 1, 0)].into_iter().find_map(|(element, back)| {
            let position = self.source_of(list.elements[element])?.position()?;
            let index =
                position.index.checked_sub(back).filter(|index| index + list.stride < position.siblings.len())?;
            let is_next = |next: SourceNode| {
                next.position()
                    .is_some_and(|at| at.list.number() == position.list.number() && at.index == index + list.stride)
            };
            let were_neighbours =
                || (element, back) == own && self.source_of(list.elements[element + 1]).is_some_and(is_next);
            (self.algebra.sort(position.list.symbol()?) == list.sort && (!breaks_line || were_neighbours()))
                .then_some((ListPosition { index, ..position }, (element, back) == own))
        })
    }
}
