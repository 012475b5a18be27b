//! Prints terms. What no equation touched comes from its source byte for byte, and what an equation built is laid out
//! as its right-hand side is. Brackets and spaces are added where the text would otherwise read as another term.
//!
//! Printing a term puts the tasks for its parts on a stack, so depth costs no recursion.

mod brackets;
mod built;
mod comments;
mod copied;
mod edits;
mod lists;
mod output;
mod reading;
mod spaces;
mod structure;

use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

use meta_env_sdf::grammar::{Grammar, ProductionId, SymbolId};
use meta_env_sdf::text::excerpt;
use meta_env_sdf::tree::{Kind, Tree};

use crate::heap::{Origin, Term, View};
use crate::runtime::{Fallible, SourceNode, Terms};
use crate::specification::Algebra;
use output::{IndentId, Output, ShiftId, TextId};
pub(crate) use reading::check_reading;
use structure::{NodeKind, Structure};

/// What a printed term is to the text that it came from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    /// A result in its own right.
    Term,
    /// A new version of that text: it keeps every comment once, and moved parts keep the user's brackets.
    Source,
}

/// Where a term stands.
#[derive(Clone, Copy)]
struct Slot<'a> {
    sort: SymbolId,
    /// The production around it and the position there, if that can call for brackets.
    member: Option<(ProductionId, u16)>,
    /// The node that stood here in the source.
    home: Option<SourceNode<'a>>,
    /// Whether the text around this slot is the source's, and not only like it.
    is_at_home: bool,
    is_bracketed: bool,
    shift: ShiftId,
}

impl<'a> Slot<'a> {
    fn of(sort: SymbolId) -> Slot<'a> {
        Slot { sort, member: None, home: None, is_at_home: false, is_bracketed: false, shift: ShiftId::NONE }
    }
}

enum Task<'a> {
    Term(Term<'a>, Slot<'a>),
    /// The elements of a list, from this index on.
    Elements(Rc<lists::List<'a>>, usize),
    /// The rest of a node that is written straight from its pieces.
    Members(built::Members<'a>),
    Literal(TextId, SymbolId),
    /// Layout that an equation has, and the indentation of its last line.
    Gap(TextId, Option<IndentId>),
    /// A node as its source has it.
    Copy(SourceNode<'a>),

    /// Layout of the source that this node is in.
    SourceGap(SourceNode<'a>, Range<u32>, ShiftId),
    /// The same without its comments, which belong elsewhere.
    BorrowedGap(SourceNode<'a>, Range<u32>, ShiftId),
    /// Ends a node of the tree that is being built.
    Close(NodeKind, u32),
}

struct Printer<'a> {
    terms: Terms<'a>,
    algebra: &'a Algebra,
    style: Style,
    tasks: Vec<Task<'a>>,
    output: Output<'a>,
    layouts: built::Layouts,
    brackets: brackets::Brackets,
    structure: Option<Structure>,
    lacks_brackets: bool,
}

/// The text of `term`.
pub(crate) fn text(terms: Terms, term: Term, style: Style) -> Fallible<String> {
    let mut printer = Printer::new(terms, style);
    let sort = printer.sort_of(term);
    printer.print(term, sort, usize::MAX)?;
    Ok(printer.finish_exactly(term, sort))
}

/// The text of `term`, between the layout that the input has before and after its root, and whether it may read as
/// another term for want of brackets.
pub(crate) fn in_place_of_input(terms: Terms, term: Term, sort: SymbolId, style: Style) -> Fallible<(String, bool)> {
    let mut printer = Printer::new(terms, style);
    printer.print_in_place(term, sort)?;
    let lacks_brackets = printer.lacks_brackets;
    Ok((printer.finish_exactly(term, sort), lacks_brackets))
}

/// The start of `term`'s text, on one line, for a message.
pub(crate) fn brief(terms: Terms, term: Term) -> String {
    const MOST: usize = 200;
    let mut printer = Printer::new(terms, Style::Term);
    let is_whole = printer.print(term, printer.sort_of(term), 4 * MOST).is_ok() && printer.tasks.is_empty();
    excerpt(&printer.finish(), MOST) + if is_whole { "" } else { " …" }
}

/// The tree of `term` as a `sort`, over its printed text, which `is_in_place` of the input or alone.
pub(crate) fn tree(terms: Terms, term: Term, sort: SymbolId, is_in_place: bool) -> Fallible<Tree> {
    let mut printer = Printer::new(terms, Style::Term);
    printer.output.keeps_offsets = true;
    printer.structure = Some(Structure::new(&printer.algebra.grammar));
    if is_in_place { printer.print_in_place(term, sort) } else { printer.print(term, sort, usize::MAX) }?;
    let mut structure = printer.structure.take().unwrap_or_else(|| Structure::new(&printer.algebra.grammar));
    let root = structure.root(printer.algebra, sort);
    Ok(structure.finish(root, printer.finish()))
}

impl<'a> Printer<'a> {
    fn new(terms: Terms<'a>, style: Style) -> Printer<'a> {
        let input = terms.sources.input().map(|input| input.node().tree());
        // The text has to be read back by the grammar that read the input.
        let grammar: &Arc<Grammar> = input.map_or(terms.specification.grammar(), Tree::grammar);
        let line_end = input.map_or("\n", |tree| tree.source().line_end());
        Printer {
            terms,
            algebra: &terms.specification.algebra,
            style,
            tasks: Vec::new(),
            output: Output::new(grammar, line_end, style == Style::Source),
            layouts: built::Layouts::default(),
            brackets: brackets::Brackets::default(),
            structure: None,
            lacks_brackets: false,
        }
    }

    fn sort_of(&self, term: Term) -> SymbolId {
        self.algebra.result(self.terms.constructor(term))
    }

    fn print(&mut self, term: Term<'a>, sort: SymbolId, most_bytes: usize) -> Fallible {
        self.tasks.push(Task::Term(term, Slot::of(sort)));
        self.run(most_bytes)
    }

    fn print_in_place(&mut self, term: Term<'a>, sort: SymbolId) -> Fallible {
        let sources = self.terms.sources;
        let Some(input) = sources.input() else { return self.print(term, sort, usize::MAX) };
        let (whole, root) = (&input.node().tree().text().range, input.node().range());
        self.note_edits(input, &sources.outer_gaps);
        self.output.copy_layout(input, whole.start..root.start, ShiftId::NONE);
        self.tasks.push(Task::SourceGap(input, root.end as u32..whole.end as u32, ShiftId::NONE));
        let home = Some(input).filter(|_| self.style == Style::Source);
        self.tasks.push(Task::Term(term, Slot { home, is_at_home: true, ..Slot::of(sort) }));
        self.run(usize::MAX)
    }

    fn note_edits(&mut self, source: SourceNode, edits: &'a [(usize, String)]) {
        self.output
            .edited_gaps
            .extend(edits.iter().map(|(start, text)| ((source.tree_number(), *start), text.as_str())));
    }

    fn run(&mut self, most_bytes: usize) -> Fallible {
        // Shared subterms can make a small term's text endless, or the work on an empty text.
        const TASKS_PER_CHECK: usize = 1 << 12;
        const BYTES_PER_CHECK: usize = 1 << 20;
        let (mut done, mut next_check) = (0_usize, BYTES_PER_CHECK);
        while self.output.len().max(done / TASKS_PER_CHECK) < most_bytes
            && let Some(task) = self.tasks.pop()
        {
            self.perform(task);
            done += 1;
            if self.output.len() > next_check || done.is_multiple_of(TASKS_PER_CHECK) {
                let tree = self.structure.as_ref().map_or(0, Structure::bytes);
                self.terms.check_limits(self.output.bytes() + tree + size_of_val(&self.tasks[..]))?;
                next_check = self.output.len() + BYTES_PER_CHECK;
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn perform(&mut self, task: Task<'a>) {
        match task {
            Task::Term(term, slot) => self.term(term, slot),
            Task::Elements(list, index) => self.next_element(list, index),
            Task::Members(members) => self.next_members(members),
            Task::Literal(text, symbol) => {
                let range = self.output.literal(text);
                self.leaf(symbol, range);
            }
            Task::Gap(text, indentation) => self.output.gap(text, indentation),
            Task::Copy(source) => {
                let range = self.output.copy(source.node().range().start, source);
                source.symbol().into_iter().for_each(|symbol| self.leaf(symbol, range.clone()));
            }

            Task::SourceGap(source, range, shift) => {
                self.output.copy_layout(source, range.start as usize..range.end as usize, shift)
            }
            Task::BorrowedGap(source, range, shift) => {
                self.output.borrow_layout(source, range.start as usize..range.end as usize, shift)
            }
            Task::Close(shape, first) => {
                self.structure
                    .iter_mut()
                    .for_each(|structure| structure.close(self.algebra, shape, first as usize, self.output.len()));
            }
        }
    }

    #[inline]
    fn leaf(&mut self, symbol: SymbolId, range: Range<usize>) {
        if let Some(structure) = &mut self.structure {
            structure.leaf(self.algebra, symbol, range);
        }
    }

    /// Comes before the tasks of a node's parts are pushed.
    #[inline]
    fn open(&mut self, shape: NodeKind) {
        if let Some(structure) = &self.structure {
            self.tasks.push(Task::Close(shape, structure.height() as u32));
        }
    }

    fn term(&mut self, term: Term<'a>, mut slot: Slot<'a>) {
        if slot.is_at_home
            && slot.home.is_some_and(|home| self.copy_untouched([(term, home)].into_iter(), slot.shift) > 0)
        {
            return;
        }
        let origin = self.terms.sources.plain(term.origin());
        let source = self.terms.sources.node(origin);
        slot.home = slot.home.map(|home| self.past_injections(home));
        if let Some(brackets) = slot.home.filter(|&home| slot.is_at_home && self.can_bracket(home, term, &slot)) {
            return self.copy_around(brackets, &[term], slot);
        }
        let is_in_place = slot.is_at_home
            && source.is_some_and(|source| slot.home.is_some_and(|home| home.number() == source.number()));
        if let Some(source) = source.filter(|_| !is_in_place) {
            let own = if self.style == Style::Source
                && !slot.is_bracketed
                && self.brackets.exist_for(self.algebra, slot.sort)
            {
                source.brackets()
            } else {
                None
            };
            if let Some(brackets) = own.filter(|&brackets| self.can_bracket(brackets, term, &slot)) {
                let shift = self.output.shift_for(brackets);
                return self.copy_around(brackets, &[term], Slot { shift, ..slot });
            }
        }
        let is_untouched = matches!(origin, Origin::Source(_));
        let is_looked_after = self.style == Style::Source || self.brackets.exist_for(self.algebra, slot.sort);
        if let Some(member) = slot.member.filter(|_| is_looked_after && !(is_in_place && is_untouched))
            && self.needs_brackets(term, member)
        {
            match self.bracket_for(term, slot.sort, member) {
                Some(bracket) => return self.build(bracket, 0, &[term], Slot { home: None, ..slot }),
                None => self.lacks_brackets = true,
            }
        }
        match source {
            Some(source) => {
                self.note_edits(source, self.terms.sources.gap_edits(term.origin()));
                let shift = if is_in_place { slot.shift } else { self.output.shift_for(source) };
                let (height, is_loose) =
                    (self.tasks.len(), is_looked_after && !is_in_place && self.relied_on_its_place(term));
                self.term_with_source(term, source, is_untouched && !is_loose, Slot { shift, ..slot });
                for task in self.tasks[height..].iter_mut().filter(|_| is_loose) {
                    if let Task::Term(_, operand) = task {
                        operand.is_at_home = false;
                    }
                }
            }
            None => self.built_term(term, if let Origin::Template(template) = origin { template } else { 0 }, slot),
        }
    }

    /// Copies `terms` in one piece for as long as each is untouched at its home, and tells how many that was.
    fn copy_untouched(&mut self, terms: impl Iterator<Item = (Term<'a>, SourceNode<'a>)>, shift: ShiftId) -> usize {
        let is_untouched = |&(term, home): &(Term, SourceNode<'a>)| {
            term.origin() == Origin::Source(self.past_injections(home).number()) && !home.node().range().is_empty()
        };
        let mut run = terms.take_while(is_untouched).map(|(_, home)| home);
        let Some(first) = run
            .next()
            .filter(|&first| self.structure.is_none() && shift == ShiftId::NONE && self.output.is_fresh_from(first))
        else {
            return 0;
        };
        let (count, last) = run.fold((1, first), |(count, _), home| (count + 1, home));
        self.output.copy(first.node().range().start, last);
        count
    }

    fn term_with_source(&mut self, term: Term<'a>, source: SourceNode<'a>, is_untouched: bool, slot: Slot<'a>) {
        let is_verbatim = is_untouched
            && self.structure.is_none()
            && slot.shift == ShiftId::NONE
            && !self.output.has_copied_part_of(source);
        match term.view() {
            View::Node(children) if !is_verbatim => self.copy_around(source, children, slot),
            View::List if !is_verbatim => self.list(term, Some(source), 0, slot),
            _ => self.perform(Task::Copy(source)),
        }
    }

    #[inline]
    fn built_term(&mut self, term: Term<'a>, template: u32, slot: Slot<'a>) {
        let cons = self.terms.constructor(term);
        match (term.view(), self.algebra.production(cons)) {
            (View::Node(children), Some(production)) => self.build_node(production, template, children, slot),
            (View::List, _) => self.list(term, None, template, slot),
            _ => {
                let range = self.output.token(&term.text().unwrap_or_default());
                self.leaf(self.algebra.result(cons), range);
            }
        }
    }

    fn past_injections(&self, mut source: SourceNode<'a>) -> SourceNode<'a> {
        while source.production().is_some_and(|production| self.algebra.is_transparent(production))
            && let (Kind::Application(_), Some(inner)) = (source.node().kind(), source.node().members().next())
        {
            source = source.at(inner);
        }
        source
    }

    /// Whether `node` is a pair of brackets that can hold `term` in this slot.
    fn can_bracket(&self, node: SourceNode, term: Term, slot: &Slot) -> bool {
        let algebra = self.algebra;
        node.production().is_some_and(|production| {
            let sort = algebra.result(algebra.of_production(production));
            algebra.passes_through(production)
                && algebra.is_below(self.sort_of(term), sort)
                && algebra.is_below(sort, slot.sort)
        })
    }

    fn finish(self) -> String {
        self.output.finish(None).0
    }

    /// With every comment, if the style asks for that, and no space too many.
    fn finish_exactly(self, term: Term, sort: SymbolId) -> String {
        let input = self.terms.sources.input().filter(|_| self.style == Style::Source);
        spaces::without_needless(self.terms, self.output.grammar, (term, sort), self.output.finish(input))
    }
}
