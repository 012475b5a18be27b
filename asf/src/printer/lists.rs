//! Prints lists.
//!
//! A list term holds only its elements. The *delimiter* between two of them, which is layout and perhaps a separator,
//! has to come from elsewhere. The first of these that applies gives it:
//!
//! 1. The list comes from a source and has kept its length: the delimiter that stood at this position.
//! 2. One of the two elements comes from a source list: a delimiter that stood beside it there.
//! 3. The list replaces one that had an element on each line: a delimiter of that list.
//! 4. The template of the equation that built the list.
//!
//! Where the equation breaks the line, it goes before 3, and before 2 unless the two elements were neighbours.

use std::rc::Rc;

use meta_env_sdf::grammar::{Grammar, SymbolId};
use meta_env_sdf::syntax::Symbol;
use meta_env_sdf::tree::{Kind, NodeId};

use super::output::{Anchor, IndentId, ShiftId, TextId};
use super::tree_recorder::NodeKind;
use super::{Printer, Slot, Style, Task};
use crate::heap::Term;
use crate::runtime::{ListPosition, SourceNode};
use crate::specification::ConsId;

/// A list that is being printed.
pub(super) struct OpenList<'a> {
    elements: Vec<Term<'a>>,
    sort: SymbolId,
    /// The slot of each element.
    slot: Slot<'a>,
    /// The distance between two elements among the children of a tree's list: 2 with separators, and else 1.
    stride: usize,
    /// The source list whose elements these replace one for one.
    source: Option<SourceList<'a>>,
    /// The list that stood here, if it had an element on each line.
    replaced: Option<SourceList<'a>>,
    /// The items of the equation's delimiters, `delimiter_length` for each.
    delimiters: Vec<DelimiterItem>,
    delimiter_length: usize,
    has_gaps: bool,
    /// Where the list starts. Only known if it has elements from a source, whose lines may have to move.
    anchor: Option<Anchor>,
}

/// A list in a source, with its elements and separators.
struct SourceList<'a> {
    node: SourceNode<'a>,
    children: Vec<NodeId>,
}

impl<'a> SourceList<'a> {
    fn new(node: SourceNode<'a>) -> SourceList<'a> {
        SourceList { node, children: node.node().children().iter().map(|child| child.id()).collect() }
    }
}

/// A delimiter in a source.
struct SourceDelimiter<'a> {
    /// The position of the element before it.
    position: ListPosition<'a>,
    /// Whether it followed the very element that it is to follow now. Only then does it bring its comments.
    is_own: bool,
}

/// A part of an equation's delimiter: a [`Task`] that can be copied, since one delimiter may serve many elements.
#[derive(Clone, Copy)]
enum DelimiterItem {
    Literal(TextId, SymbolId),
    Gap(TextId, Option<IndentId>),
}

impl OpenList<'_> {
    /// The equation's delimiter after the element at `index`. If the equation's list had another length, its first
    /// delimiter serves for all.
    fn template_delimiter(&self, index: usize) -> &[DelimiterItem] {
        let is_one_for_one = self.delimiters.len() == self.delimiter_length * (self.elements.len() - 1);
        let mut delimiters = self.delimiters.chunks(self.delimiter_length.max(1));
        delimiters.nth(if is_one_for_one { index } else { 0 }).unwrap_or_default()
    }
}

impl<'a> Printer<'a> {
    /// Starts a list. `source` is the node that it comes from, if it does.
    pub(super) fn list(&mut self, term: Term<'a>, source: Option<SourceNode<'a>>, template: u32, slot: Slot<'a>) {
        let grammar = &self.algebra.grammar;
        let cons = self.terms.constructor(term);
        let sort = self.algebra.result(cons);
        let separator = grammar[sort].list_parts().and_then(|(_, separator)| grammar.symbol_id(&separator?));
        let has_gaps = matches!(grammar[sort], Symbol::ContextFree(_));
        let members = match (separator, has_gaps) {
            (Some(separator), true) => &[Grammar::GAP, separator, Grammar::GAP][..],
            (Some(separator), false) => &[separator],
            (None, true) => &[Grammar::GAP],
            (None, false) => &[],
        };
        let stride = if separator.is_some() { 2 } else { 1 };
        let elements: Vec<Term> = term.elements().collect();
        let source = source.map(SourceList::new).filter(|list| list.children.len().div_ceil(stride) == elements.len());
        let mut list = OpenList {
            elements,
            sort,
            slot: Slot { shift: slot.shift, ..Slot::of(self.algebra.element_of(sort).unwrap_or(sort)) },
            stride,
            source,
            replaced: None,
            delimiters: Vec::new(),
            delimiter_length: members.len(),
            has_gaps,
            anchor: None,
        };
        if list.source.is_none() {
            if list.elements.iter().any(|&element| self.source_of(element).is_some()) {
                list.anchor = Some(self.output.anchor(true));
            }
            if list.elements.len() >= 2 {
                list.delimiters = self.template_delimiters(cons, template, members);
            }
            if self.style == Style::Source
                && let Some(original) = slot.original
                && self.is_vertical_list(original, sort, stride)
            {
                list.replaced = Some(SourceList::new(original));
            }
        }
        self.open(NodeKind::List(sort));
        if !list.elements.is_empty() {
            self.tasks.push(Task::Elements(Rc::new(list), 0));
        }
    }

    fn template_delimiters(&mut self, cons: ConsId, template: u32, members: &[SymbolId]) -> Vec<DelimiterItem> {
        let mut delimiters = Vec::new();
        for &item in self.template_items(cons, template, members).iter() {
            match self.task_of(item) {
                Some(Task::Literal(text, symbol)) => delimiters.push(DelimiterItem::Literal(text, symbol)),
                Some(Task::Gap(text, indentation)) => delimiters.push(DelimiterItem::Gap(text, indentation)),
                _ => {}
            }
        }
        delimiters
    }

    /// Whether `source` is a list of `sort` with a line break between its first two elements.
    fn is_vertical_list(&self, source: SourceNode, sort: SymbolId, stride: usize) -> bool {
        let node = source.node();
        let has_same_sort = source.symbol().is_some_and(|own| self.algebra.sort(own) == sort);
        if !has_same_sort || node.kind() != Kind::List {
            return false;
        }
        let children = node.children();
        let Some(second) = children.get(stride) else { return false };
        node.tree().source().text()[children[0].range().end..second.range().start].contains('\n')
    }

    fn source_of(&self, term: Term) -> Option<SourceNode<'a>> {
        self.terms.sources.node(term.origin())
    }

    /// Prints the element at `index`, or a whole run of untouched elements from there, and leaves tasks for the rest.
    pub(super) fn next_element(&mut self, list: Rc<OpenList<'a>>, mut index: usize) {
        let mut slot = list.slot;
        let mut copied = 0;
        if let Some(SourceList { node, children }) = &list.source {
            let originals = children[index * list.stride..].iter().step_by(list.stride).map(|&id| node.with_id(id));
            copied = self.copy_untouched(list.elements[index..].iter().copied().zip(originals), slot.shift);
            index += copied.saturating_sub(1);
            slot.original = Some(node.with_id(children[index * list.stride]));
            slot.has_original_context = true;
        }
        if index + 1 < list.elements.len() {
            self.tasks.push(Task::Elements(list.clone(), index + 1));
            match &list.source {
                Some(SourceList { node, children }) => {
                    let children = &children[index * list.stride..][..=list.stride];
                    self.source_delimiter(&list, *node, children, list.slot.shift, true);
                }
                None => self.new_delimiter(&list, index),
            }
        }
        if copied == 0 {
            self.term(list.elements[index], slot);
        }
    }

    /// Pushes the tasks for a delimiter of `source`. `children` are the two elements around it, with the separator
    /// between them if there is one. Its comments come along only if it `is_own`.
    fn source_delimiter(
        &mut self,
        list: &OpenList,
        source: SourceNode<'a>,
        children: &[NodeId],
        shift: ShiftId,
        is_own: bool,
    ) {
        let node = |index: usize| source.node().tree().node(children[index]);
        for index in (1..children.len()).rev() {
            let gap = node(index - 1).range().end as u32..node(index).range().start as u32;
            let gap = if is_own { Task::SourceGap(source, gap, shift) } else { Task::BorrowedGap(source, gap, shift) };
            if list.has_gaps {
                self.tasks.push(gap);
            }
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

    /// Pushes the tasks for the delimiter after the element at `index` of a list that has no source of its length.
    fn new_delimiter(&mut self, list: &OpenList<'a>, index: usize) {
        let from_template = list.template_delimiter(index);
        let breaks_line = from_template.iter().any(|item| matches!(item, DelimiterItem::Gap(_, Some(_))));
        if let Some(anchor) = list.anchor
            && let Some(SourceDelimiter { position, is_own }) = self.nearest_delimiter(list, index, breaks_line)
        {
            let next = position.index + list.stride;
            let shift = self.shift_of_moved_list(&position, next, anchor);
            self.source_delimiter(list, position.list, &position.siblings[position.index..=next], shift, is_own);
        } else if !breaks_line && let Some(SourceList { node, children }) = &list.replaced {
            // A list that has grown repeats the last delimiter.
            let first = (index * list.stride).min(children.len() - 1 - list.stride);
            self.source_delimiter(list, *node, &children[first..][..=list.stride], list.slot.shift, false);
        } else {
            for &item in from_template.iter().rev() {
                self.tasks.push(match item {
                    DelimiterItem::Literal(text, symbol) => Task::Literal(text, symbol),
                    DelimiterItem::Gap(text, indentation) => Task::Gap(text, indentation),
                });
            }
        }
    }

    /// The shift that moves the delimiter before the sibling `next` of a source list into a list at `anchor`.
    fn shift_of_moved_list(&mut self, position: &ListPosition<'a>, next: usize, anchor: Anchor) -> ShiftId {
        let line_before = |sibling: usize| {
            let node = position.list.with_id(position.siblings[sibling]).node();
            let (file, start) = (node.tree().source(), node.range().start);
            &file.text()[file.line_around(start).start..start]
        };
        let starts_line = |sibling: usize| line_before(sibling).trim_start().is_empty();
        // The first element normally gives the old indentation. If it stood in mid-line and the new list starts a line,
        // the next element gives it instead, so that this one goes under the start of the new list.
        let guide = if anchor.token == anchor.line && !starts_line(0) && starts_line(next) { next } else { 0 };
        self.output.shift_to(line_before(guide), anchor)
    }

    /// A source delimiter for after the element at `index`. In order of preference: the one that followed this element,
    /// preceded the next, preceded this one, or followed the next. If the equation `breaks_line` here, only the delimiter
    /// between these very two elements will do.
    fn nearest_delimiter(&self, list: &OpenList<'a>, index: usize, breaks_line: bool) -> Option<SourceDelimiter<'a>> {
        // Each is an element, and how far before it in its source list the delimiter's first element stands.
        let own = (index, 0);
        let candidates = [own, (index + 1, list.stride), (index, list.stride), (index + 1, 0)];
        candidates.into_iter().find_map(|(element, back)| {
            let position = self.source_of(list.elements[element])?.position()?;
            let first = position.index.checked_sub(back)?;
            let second = first + list.stride;
            if second >= position.siblings.len() || self.algebra.sort(position.list.symbol()?) != list.sort {
                return None;
            }
            let is_own = (element, back) == own;
            let were_neighbours = || {
                let next = self.source_of(list.elements[index + 1]).and_then(|next| next.position());
                next.is_some_and(|next| next.list.number() == position.list.number() && next.index == second)
            };
            if breaks_line && !(is_own && were_neighbours()) {
                return None;
            }
            Some(SourceDelimiter { position: ListPosition { index: first, ..position }, is_own })
        })
    }
}
