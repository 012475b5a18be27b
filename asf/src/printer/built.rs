//! Prints a node that an equation built.

use std::rc::Rc;

use meta_env_sdf::grammar::{Grammar, ProductionId, SymbolId};
use meta_env_sdf::syntax::Symbol;
use rustc_hash::FxHashMap;

use super::copied::{Member, members_backwards};
use super::output::{ShiftId, TextId};
use super::structure::NodeKind;
use super::{Printer, Slot, Style, Task};
use crate::equation::{Indentation, Spelling};
use crate::heap::Term;
use crate::specification::ConsId;

/// One member of a production, or part of a list's joint, ready to print.
#[derive(Clone, Copy)]
pub(super) enum Piece {
    Argument,
    Literal(TextId, SymbolId),
    Gap(TextId, Option<Indentation>),
}

#[derive(Default)]
pub(super) struct Layouts {
    /// By constructor and template.
    all: FxHashMap<(ConsId, u32), Rc<[Piece]>>,
    /// By constructor: the template that it had last.
    recent: Vec<Option<(u32, Rc<[Piece]>)>>,
}

/// A node that has no model in the source and no indented lines, so that its pieces need no tasks of their own.
pub(super) struct Members<'a> {
    production: ProductionId,
    pieces: Rc<[Piece]>,
    children: &'a [Term<'a>],
    /// The next piece, and the next child.
    next: (u16, u16),
    /// The production around the node, and the position there.
    member: Option<(ProductionId, u16)>,
}

impl<'a> Printer<'a> {
    pub(super) fn build(&mut self, production: ProductionId, template: u32, children: &[Term<'a>], slot: Slot<'a>) {
        let pieces =
            self.pieces(self.algebra.of_production(production), template, &self.algebra.grammar[production].members);
        self.push_pieces(production, &pieces, children, slot);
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
        let pieces = self.pieces(self.algebra.of_production(production), template, members);
        let is_indented = pieces.iter().any(|piece| matches!(piece, Piece::Gap(_, Some(_))));
        match pieces[..] {
            _ if self.style == Style::Source
                || self.structure.is_some()
                || is_indented
                || slot.shift != ShiftId::NONE =>
            {
                self.push_pieces(production, &pieces, children, slot)
            }
            [Piece::Literal(text, _)] => drop(self.output.literal(text)),
            _ => self.tasks.push(Task::Members(Members {
                production,
                pieces,
                children,
                next: (0, 0),
                member: slot.member,
            })),
        }
    }

    /// Goes on until a child leaves tasks.
    pub(super) fn next_members(&mut self, mut node: Members<'a>) {
        let height = self.tasks.len();
        while let Some(&piece) = node.pieces.get(usize::from(node.next.0)) {
            let (position, index) = (usize::from(node.next.0), usize::from(node.next.1));
            node.next.0 += 1;
            match piece {
                Piece::Literal(text, _) => drop(self.output.literal(text)),
                Piece::Gap(text, _) => self.output.gap(text, None),
                Piece::Argument => {
                    node.next.1 += 1;
                    let outer = Slot { member: node.member, ..Slot::of(SymbolId::default()) };
                    self.term(node.children[index], self.inner_slot(node.production, position, index, &outer));
                    if self.tasks.len() > height {
                        return self.tasks.insert(height, Task::Members(node));
                    }
                }
            }
        }
    }

    fn push_pieces(&mut self, production: ProductionId, pieces: &[Piece], children: &[Term<'a>], slot: Slot<'a>) {
        self.open(NodeKind::Application(production));
        // A node that replaces one of its own kind keeps that one's line breaks, where the equation has none.
        let model = slot.home.filter(|home| self.style == Style::Source && home.production() == Some(production));
        let mut model_members = model.into_iter().flat_map(members_backwards);
        let shift = model.map_or(slot.shift, |model| self.output.shift_for(model));
        let mut arguments = children.iter().enumerate().rev();
        for (position, &piece) in pieces.iter().enumerate().rev() {
            let task = match (piece, model.and_then(|model| Some((model, model_members.next()?)))) {
                (Piece::Argument, old) => arguments.next().map(|(index, &child)| {
                    let home = if let Some((_, Member::Node(old))) = old { Some(old) } else { None };
                    Task::Term(child, Slot { home, ..self.inner_slot(production, position, index, &slot) })
                }),
                (Piece::Gap(_, None), Some((model, Member::Gap(old))))
                    if model.node().tree().source().text()[old.start as usize..old.end as usize].contains('\n') =>
                {
                    Some(Task::SourceGap(model, old, shift))
                }
                (Piece::Literal(..), Some((_, Member::Node(old)))) if !self.output.has_copied_part_of(old) => {
                    Some(Task::Copy(old))
                }
                _ => self.task_of(piece),
            };
            self.tasks.extend(task);
        }
    }

    /// Must come when the node's first token is the next to be written, since indentation is measured from there.
    #[inline]
    pub(super) fn task_of(&mut self, piece: Piece) -> Option<Task<'a>> {
        Some(match piece {
            Piece::Argument => return None,
            Piece::Gap(text, None) => Task::Gap(text, None),
            Piece::Gap(text, Some(Indentation::FromNode(columns))) => {
                Task::Gap(text, Some(self.output.indentation(true, columns as i32)))
            }
            Piece::Gap(text, Some(Indentation::FromLine(columns))) => {
                Task::Gap(text, Some(self.output.indentation(false, columns)))
            }
            Piece::Literal(text, symbol) if self.style == Style::Source => {
                Task::Literal(self.in_users_case(text, symbol), symbol)
            }
            Piece::Literal(text, symbol) => Task::Literal(text, symbol),
        })
    }

    fn in_users_case(&mut self, text: TextId, symbol: SymbolId) -> TextId {
        let (Symbol::CaseInsensitive(_), Some(input)) = (&self.algebra.grammar[symbol], self.terms.sources.input())
        else {
            return text;
        };
        let spelling = input.spelling(self.output.text_of(text), self.output.cursor);
        self.output.intern(&spelling)
    }

    /// The pieces for `members`, which a list's template repeats for each of its joints.
    #[inline]
    pub(super) fn pieces(&mut self, cons: ConsId, template: u32, members: &[SymbolId]) -> Rc<[Piece]> {
        match self.layouts.recent.get(cons.index()) {
            Some(Some((recent, pieces))) if *recent == template => pieces.clone(),
            _ => self.other_pieces(cons, template, members),
        }
    }

    fn other_pieces(&mut self, cons: ConsId, template: u32, members: &[SymbolId]) -> Rc<[Piece]> {
        let known = self.layouts.all.get(&(cons, template)).cloned();
        let pieces = known.unwrap_or_else(|| self.find_pieces(cons, template, members));
        let recent = &mut self.layouts.recent;
        recent.resize(recent.len().max(cons.index() + 1), None);
        recent[cons.index()] = Some((template, pieces.clone()));
        pieces
    }

    #[cold]
    fn find_pieces(&mut self, cons: ConsId, template: u32, members: &[SymbolId]) -> Rc<[Piece]> {
        let (specification, grammar) = (&self.terms.specification, &self.algebra.grammar);
        let is_list = self.algebra.production(cons).is_none();
        let fits = |spellings: &&[Spelling]| spellings.len() == members.len() || is_list && !spellings.is_empty();
        let own_or_usual = std::iter::once(template).chain(std::iter::once_with(|| specification.usual_template(cons)));
        let spellings =
            own_or_usual.map(|index| &specification.templates[index as usize].0[..]).find(fits).unwrap_or_default();
        let mut piece = |position: usize| {
            let member = members[position % members.len()];
            let literal = grammar[member].literal_text();
            match (spellings.get(position), literal) {
                (Some(Spelling::Gap(text, indentation)), _) if member.is_layout() => {
                    Piece::Gap(self.output.allowed_gap(text), *indentation)
                }
                _ if member.is_layout() => Piece::Gap(
                    self.output.allowed_gap(usual_gap(grammar, members, position % members.len(), is_list)),
                    None,
                ),
                // A renaming can have changed the literal since the equation was written.
                (Some(Spelling::Text(text)), _)
                    if literal.is_none_or(|literal| {
                        literal.to_lowercase() == text.to_lowercase()
                            && (literal == text || matches!(grammar[member], Symbol::CaseInsensitive(_)))
                    }) =>
                {
                    Piece::Literal(self.output.intern(text), member)
                }
                (_, Some(literal)) => Piece::Literal(self.output.intern(literal), member),
                _ if is_list => {
                    Piece::Literal(self.output.intern(&any_text(grammar, member, 8).unwrap_or_default()), member)
                }
                _ => Piece::Argument,
            }
        };
        let count =
            if members.is_empty() { 0 } else { members.len().max(spellings.len() / members.len() * members.len()) };
        let pieces: Rc<[Piece]> = (0..count).map(&mut piece).collect();
        self.layouts.all.insert((cons, template), pieces.clone());
        pieces
    }
}

/// Layout for a node that no equation spells: as most people would write it.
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
        _ => grammar.productions_of(symbol).iter().filter(|_| depth > 0).find_map(|&production| {
            grammar[production].members.iter().map(|&member| any_text(grammar, member, depth - 1)).collect()
        }),
    }
}
