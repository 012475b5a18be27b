//! Prints a node that an equation built.
//!
//! Such a node has no text in a source. Its origin names a *template*: the literals and the layout with which the right
//! side wrote it. A node without a template takes that of another equation for the same production, or failing that a
//! conventional spacing. Templates are resolved against the production once, into [`TemplateItem`]s.

use std::rc::Rc;

use meta_env_sdf::grammar::{Grammar, ProductionId, SymbolId};
use meta_env_sdf::syntax::Symbol;
use rustc_hash::FxHashMap;

use super::copied::{Member, members_backwards};
use super::output::{ShiftId, TextId};
use super::tree_recorder::NodeKind;
use super::{Printer, Slot, Style, Task};
use crate::equation::{Indentation, Spelling};
use crate::heap::Term;
use crate::specification::ConsId;

/// How many productions deep a text is sought for a separator that is not a literal.
const MOST_SEPARATOR_DEPTH: usize = 8;

/// One member of a production, or of the delimiter between two list elements, ready to print.
#[derive(Clone, Copy)]
pub(super) enum TemplateItem {
    Argument,
    Literal(TextId, SymbolId),
    Gap(TextId, Option<Indentation>),
}

#[derive(Default)]
pub(super) struct TemplateCache {
    /// By constructor and template.
    all: FxHashMap<(ConsId, u32), Rc<[TemplateItem]>>,
    /// By constructor: the template that it had last. That nearly always saves the look-up in `all`.
    recent: Vec<Option<(u32, Rc<[TemplateItem]>)>>,
}

/// A node that is being written straight from its template, without a task for each item. This is the quick way for
/// large results. It applies if the node needs nothing from a source and has no indented lines.
pub(super) struct DirectNode<'a> {
    production: ProductionId,
    items: Rc<[TemplateItem]>,
    children: &'a [Term<'a>],
    next_item: u16,
    next_child: u16,
    /// The production around the node, and the position there.
    member: Option<(ProductionId, u16)>,
}

impl<'a> Printer<'a> {
    pub(super) fn build(&mut self, production: ProductionId, template: u32, children: &[Term<'a>], slot: Slot<'a>) {
        let items = self.template_items(
            self.algebra.of_production(production),
            template,
            &self.algebra.grammar[production].members,
        );
        self.push_items(production, &items, children, slot);
    }

    #[inline]
    pub(super) fn build_node(
        &mut self,
        production: ProductionId,
        template: u32,
        children: &'a [Term<'a>],
        slot: Slot<'a>,
    ) {
        let members = &self.algebra.grammar[production].members;
        let items = self.template_items(self.algebra.of_production(production), template, members);
        let is_indented = items.iter().any(|item| matches!(item, TemplateItem::Gap(_, Some(_))));
        let needs_tasks =
            self.style == Style::Source || self.recorder.is_some() || is_indented || slot.shift != ShiftId::NONE;
        if needs_tasks {
            self.push_items(production, &items, children, slot);
        } else if let [TemplateItem::Literal(text, _)] = items[..] {
            self.output.literal(text);
        } else {
            let node = DirectNode { production, items, children, next_item: 0, next_child: 0, member: slot.member };
            self.tasks.push(Task::DirectNode(node));
        }
    }

    /// Writes the node's items until a child pushes tasks. The rest of the node then waits below those.
    pub(super) fn continue_direct_node(&mut self, mut node: DirectNode<'a>) {
        let height = self.tasks.len();
        while let Some(&item) = node.items.get(usize::from(node.next_item)) {
            let (position, index) = (usize::from(node.next_item), usize::from(node.next_child));
            node.next_item += 1;
            match item {
                TemplateItem::Literal(text, _) => {
                    self.output.literal(text);
                }
                TemplateItem::Gap(text, _) => self.output.gap(text, None),
                TemplateItem::Argument => {
                    node.next_child += 1;
                    let outer = Slot { member: node.member, ..Slot::of(SymbolId::default()) };
                    self.term(node.children[index], self.inner_slot(node.production, position, index, &outer));
                    if self.tasks.len() > height {
                        return self.tasks.insert(height, Task::DirectNode(node));
                    }
                }
            }
        }
    }

    /// Pushes a task for each item, the last first. A node that replaces one of the same production keeps that one's
    /// literals as they were written, and its line breaks where the equation has none.
    fn push_items(&mut self, production: ProductionId, items: &[TemplateItem], children: &[Term<'a>], slot: Slot<'a>) {
        self.open(NodeKind::Application(production));
        let replaced =
            slot.original.filter(|original| self.style == Style::Source && original.production() == Some(production));
        let mut replaced_members = replaced.map(members_backwards);
        let shift = replaced.map_or(slot.shift, |replaced| self.output.shift_for(replaced));
        let mut arguments = children.iter().enumerate().rev();
        for (position, &item) in items.iter().enumerate().rev() {
            let old_member = replaced_members.as_mut().and_then(Iterator::next);
            let task = match (item, replaced.zip(old_member)) {
                (TemplateItem::Argument, old) => arguments.next().map(|(index, &child)| {
                    let original = if let Some((_, Member::Node(old))) = old { Some(old) } else { None };
                    Task::Term(child, Slot { original, ..self.inner_slot(production, position, index, &slot) })
                }),
                (TemplateItem::Gap(_, None), Some((replaced, Member::Gap(old))))
                    if replaced.node().tree().source().text()[old.start as usize..old.end as usize].contains('\n') =>
                {
                    Some(Task::SourceGap(replaced, old, shift))
                }
                (TemplateItem::Literal(..), Some((_, Member::Node(old)))) if !self.output.has_copied_part_of(old) => {
                    Some(Task::Copy(old))
                }
                _ => self.task_of(item),
            };
            if let Some(task) = task {
                self.tasks.push(task);
            }
        }
    }

    /// Must come when the node's first token is the next to be written, since indentation is measured from there.
    #[inline]
    pub(super) fn task_of(&mut self, item: TemplateItem) -> Option<Task<'a>> {
        Some(match item {
            TemplateItem::Argument => return None,
            TemplateItem::Gap(text, None) => Task::Gap(text, None),
            TemplateItem::Gap(text, Some(Indentation::FromNode(columns))) => {
                Task::Gap(text, Some(self.output.indentation(true, columns as i32)))
            }
            TemplateItem::Gap(text, Some(Indentation::FromLine(columns))) => {
                Task::Gap(text, Some(self.output.indentation(false, columns)))
            }
            TemplateItem::Literal(text, symbol) if self.style == Style::Source => {
                Task::Literal(self.in_users_case(text, symbol), symbol)
            }
            TemplateItem::Literal(text, symbol) => Task::Literal(text, symbol),
        })
    }

    /// A case-insensitive keyword, in the case that the input uses around the place that was last copied.
    fn in_users_case(&mut self, text: TextId, symbol: SymbolId) -> TextId {
        let (Symbol::CaseInsensitive(_), Some(input)) = (&self.algebra.grammar[symbol], self.terms.sources.input())
        else {
            return text;
        };
        let spelling = input.spelling(self.output.text_of(text), self.output.cursor);
        self.output.intern(&spelling)
    }

    /// The items of `template` for a production with these `members`. For a list, `members` are those of one delimiter,
    /// and the items are those of all delimiters that the equation has.
    #[inline]
    pub(super) fn template_items(&mut self, cons: ConsId, template: u32, members: &[SymbolId]) -> Rc<[TemplateItem]> {
        match self.templates.recent.get(cons.index()) {
            Some(Some((recent, items))) if *recent == template => items.clone(),
            _ => self.look_up_items(cons, template, members),
        }
    }

    fn look_up_items(&mut self, cons: ConsId, template: u32, members: &[SymbolId]) -> Rc<[TemplateItem]> {
        let known = self.templates.all.get(&(cons, template)).cloned();
        let items = known.unwrap_or_else(|| self.resolve_template(cons, template, members));
        let recent = &mut self.templates.recent;
        recent.resize(recent.len().max(cons.index() + 1), None);
        recent[cons.index()] = Some((template, items.clone()));
        items
    }

    #[cold]
    fn resolve_template(&mut self, cons: ConsId, template: u32, members: &[SymbolId]) -> Rc<[TemplateItem]> {
        let specification = self.terms.specification;
        let is_list = self.algebra.production(cons).is_none();
        let spellings_if_fitting = |template: u32| {
            let spellings = &specification.templates[template as usize].0[..];
            (spellings.len() == members.len() || is_list && !spellings.is_empty()).then_some(spellings)
        };
        let spellings = spellings_if_fitting(template)
            .or_else(|| spellings_if_fitting(specification.usual_template(cons)))
            .unwrap_or_default();
        let repetitions = spellings.len().checked_div(members.len()).unwrap_or(0).max(1);
        let items: Rc<[TemplateItem]> = (0..repetitions * members.len())
            .map(|index| self.resolve_item(members, index % members.len(), spellings.get(index), is_list))
            .collect();
        self.templates.all.insert((cons, template), items.clone());
        items
    }

    /// The item for the member at `position`: as `spelling` has it, if that still suits the member.
    fn resolve_item(
        &mut self,
        members: &[SymbolId],
        position: usize,
        spelling: Option<&Spelling>,
        is_list: bool,
    ) -> TemplateItem {
        let grammar = &self.algebra.grammar;
        let member = members[position];
        if member.is_layout() {
            return match spelling {
                Some(Spelling::Gap(text, indentation)) => {
                    TemplateItem::Gap(self.output.allowed_gap(text), *indentation)
                }
                _ => TemplateItem::Gap(self.output.allowed_gap(usual_gap(grammar, members, position, is_list)), None),
            };
        }
        let literal = grammar[member].literal_text();
        // A renaming can have changed the literal since the equation was written.
        let still_spells = |text: &str| match (literal, &grammar[member]) {
            (None, _) => true,
            (Some(literal), Symbol::CaseInsensitive(_)) => literal.to_lowercase() == text.to_lowercase(),
            (Some(literal), _) => literal == text,
        };
        let text = match (spelling, literal) {
            (Some(Spelling::Text(text)), _) if still_spells(text) => self.output.intern(text),
            (_, Some(literal)) => self.output.intern(literal),
            _ if is_list => self.output.intern(&any_text(grammar, member, MOST_SEPARATOR_DEPTH).unwrap_or_default()),
            _ => return TemplateItem::Argument,
        };
        TemplateItem::Literal(text, member)
    }
}

/// The layout at `position` of a node that has no template: a space, except inside brackets and tuples, before `,` and
/// `;`, after a sign, and between a name and its `(`.
fn usual_gap(grammar: &Grammar, members: &[SymbolId], position: usize, is_list: bool) -> &'static str {
    let literal = |index: Option<usize>| grammar[*members.get(index?)?].literal_text();
    let (before, after) = (literal(position.checked_sub(1)), literal(Some(position + 1)));
    let is_tuple = literal(Some(0)) == Some("<");
    let is_sign = !is_list
        && members.len() == 3
        && after.is_none()
        && before.is_some_and(|text| !text.ends_with(char::is_alphanumeric));
    let is_call = after == Some("(") && before.is_some_and(|text| text.ends_with(char::is_alphanumeric));
    let is_tight = before.is_some_and(|text| text.ends_with(['(', '[', '{']))
        || after.is_some_and(|text| text.starts_with([')', ']', '}', ',', ';']));
    if is_tight || is_tuple || is_sign || is_call { "" } else { " " }
}

/// Some text of a separator that is not a literal.
fn any_text(grammar: &Grammar, symbol: SymbolId, depth: usize) -> Option<String> {
    match &grammar[symbol] {
        _ if symbol == Grammar::GAP => Some(String::new()),
        Symbol::Class(class) => char::from_u32(class.ranges().first()?.0).map(String::from),
        other if other.is_literal() => other.literal_text().map(str::to_owned),
        _ if depth == 0 => None,
        _ => grammar.productions_of(symbol).iter().find_map(|&production| {
            grammar[production].members.iter().map(|&member| any_text(grammar, member, depth - 1)).collect()
        }),
    }
}
