//! Prints terms.
//!
//! A rewritten program should differ from the user's text only where the equations changed it. Terms hold no layout, so
//! the printer follows each cell's [`Origin`] (origin tracking, after van Deursen, Klint and Tip, "Origin Tracking",
//! 1993):
//!
//! | Origin | Printed by | As |
//! |---|---|---|
//! | An untouched node of a source | [`output`] | Its text, byte for byte |
//! | A node of a source over new children | [`copied`], [`lists`] | Its literals and layout, around those children |
//! | A right side | [`built`], [`lists`] | That right side is laid out |
//!
//! The text also has to read back as the same term. So [`brackets`] are added where priorities need them, and spaces
//! where tokens would glue. At the end, [`comments`] that lost their place are put back, and needless [`spaces`] are
//! removed.
//!
//! Printing a term puts the tasks for its parts on a stack, the last part first, so depth costs no recursion.

mod brackets;
mod built;
mod comments;
mod copied;
mod edits;
mod lists;
mod output;
mod reading;
mod spaces;
mod tree_recorder;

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
use tree_recorder::{NodeKind, TreeRecorder};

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
    original: Option<SourceNode<'a>>,
    /// Whether the text around this slot is copied from around `original`. If not, `original` only serves as an example
    /// of layout.
    has_original_context: bool,
    /// Whether the production around it is a pair of brackets.
    is_bracketed: bool,
    /// How the lines of the surrounding block have moved.
    shift: ShiftId,
}

impl<'a> Slot<'a> {
    fn of(sort: SymbolId) -> Slot<'a> {
        Slot {
            sort,
            member: None,
            original: None,
            has_original_context: false,
            is_bracketed: false,
            shift: ShiftId::NONE,
        }
    }
}

/// Something that is still to be written.
enum Task<'a> {
    Term(Term<'a>, Slot<'a>),
    /// The elements of a list, from this index on.
    Elements(Rc<lists::OpenList<'a>>, usize),
    /// The rest of a node that is written straight from its template.
    DirectNode(built::DirectNode<'a>),
    Literal(TextId, SymbolId),
    /// Layout that an equation has, and the indentation of its last line.
    Gap(TextId, Option<IndentId>),
    /// A node as its source has it.
    Copy(SourceNode<'a>),
    /// Layout of the source that this node is in.
    SourceGap(SourceNode<'a>, Range<u32>, ShiftId),
    /// The same without its comments, which belong elsewhere.
    BorrowedGap(SourceNode<'a>, Range<u32>, ShiftId),
    /// Ends a node of the tree that is being recorded, whose parts are those from this height on.
    Close(NodeKind, u32),
}

struct Printer<'a> {
    terms: Terms<'a>,
    algebra: &'a Algebra,
    style: Style,
    tasks: Vec<Task<'a>>,
    output: Output<'a>,
    templates: built::TemplateCache,
    brackets: brackets::Brackets,
    /// Only present if the tree of the text is wanted too.
    recorder: Option<TreeRecorder>,
    /// Whether a term needed brackets that its sort does not have.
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
    printer.recorder = Some(TreeRecorder::new(&printer.algebra.grammar));
    if is_in_place { printer.print_in_place(term, sort) } else { printer.print(term, sort, usize::MAX) }?;
    let mut recorder = printer.recorder.take().unwrap_or_else(|| TreeRecorder::new(&printer.algebra.grammar));
    let root = recorder.root(printer.algebra, sort);
    Ok(recorder.finish(root, printer.finish()))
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
            templates: built::TemplateCache::default(),
            brackets: brackets::Brackets::default(),
            recorder: None,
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
        self.note_gap_edits(input, &sources.outer_gaps);
        self.output.copy_layout(input, whole.start..root.start, ShiftId::NONE);
        self.tasks.push(Task::SourceGap(input, root.end as u32..whole.end as u32, ShiftId::NONE));
        let original = (self.style == Style::Source).then_some(input);
        self.tasks.push(Task::Term(term, Slot { original, has_original_context: true, ..Slot::of(sort) }));
        self.run(usize::MAX)
    }

    /// Makes the output write these gaps of `source` as equations of layout have rewritten them.
    fn note_gap_edits(&mut self, source: SourceNode, edits: &'a [(usize, String)]) {
        for (start, text) in edits {
            self.output.edited_gaps.insert((source.tree_number(), *start), text);
        }
    }

    /// Does tasks until none is left or about `most_bytes` have been written.
    fn run(&mut self, most_bytes: usize) -> Fallible {
        // With shared subterms, a small term can have a huge text, or take very many tasks for an empty one. So both
        // are counted.
        const TASKS_PER_CHECK: usize = 1 << 12;
        const BYTES_PER_CHECK: usize = 1 << 20;
        let mut done = 0_usize;
        let mut next_check = BYTES_PER_CHECK;
        while self.output.len().max(done / TASKS_PER_CHECK) < most_bytes
            && let Some(task) = self.tasks.pop()
        {
            self.perform(task);
            done += 1;
            if self.output.len() > next_check || done.is_multiple_of(TASKS_PER_CHECK) {
                let tree = self.recorder.as_ref().map_or(0, TreeRecorder::bytes);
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
            Task::DirectNode(members) => self.continue_direct_node(members),
            Task::Literal(text, symbol) => {
                let range = self.output.literal(text);
                self.leaf(symbol, range);
            }
            Task::Gap(text, indentation) => self.output.gap(text, indentation),
            Task::Copy(source) => {
                let range = self.output.copy(source.node().range().start, source);
                if let Some(symbol) = source.symbol() {
                    self.leaf(symbol, range);
                }
            }
            Task::SourceGap(source, range, shift) => {
                self.output.copy_layout(source, range.start as usize..range.end as usize, shift)
            }
            Task::BorrowedGap(source, range, shift) => {
                self.output.borrow_layout(source, range.start as usize..range.end as usize, shift)
            }
            Task::Close(kind, first) => {
                if let Some(recorder) = &mut self.recorder {
                    recorder.close(self.algebra, kind, first as usize, self.output.len());
                }
            }
        }
    }

    #[inline]
    fn leaf(&mut self, symbol: SymbolId, range: Range<usize>) {
        if let Some(recorder) = &mut self.recorder {
            recorder.leaf(self.algebra, symbol, range);
        }
    }

    /// Comes before the tasks of a node's parts are pushed.
    #[inline]
    fn open(&mut self, kind: NodeKind) {
        if let Some(recorder) = &self.recorder {
            self.tasks.push(Task::Close(kind, recorder.height() as u32));
        }
    }

    /// Prints `term`, or pushes the tasks that will. If it is to have brackets, this prints those, and comes to the term
    /// again inside them.
    fn term(&mut self, term: Term<'a>, mut slot: Slot<'a>) {
        if slot.has_original_context
            && let Some(original) = slot.original
            && self.copy_untouched([(term, original)].into_iter(), slot.shift) > 0
        {
            return;
        }
        let origin = self.terms.sources.plain(term.origin());
        let source = self.terms.sources.node(origin);
        slot.original = slot.original.map(|original| self.past_injections(original));
        // Brackets that the user wrote at this place stay, whatever is inside them now.
        if slot.has_original_context
            && let Some(brackets) = slot.original
            && self.can_bracket(brackets, term, &slot)
        {
            return self.copy_around(brackets, &[term], slot);
        }
        let is_in_place = slot.has_original_context
            && source.is_some_and(|source| slot.original.is_some_and(|original| original.number() == source.number()));
        if !is_in_place
            && let Some(source) = source
            && let Some(brackets) = self.brackets_to_bring(term, source, &slot)
        {
            let shift = self.output.shift_for(brackets);
            return self.copy_around(brackets, &[term], Slot { shift, ..slot });
        }
        let is_untouched = matches!(origin, Origin::Source(_));
        // A new version of a text is checked even if its sort has no brackets, so that the lack can be reported.
        let checks_brackets = self.style == Style::Source || self.brackets.exist_for(self.algebra, slot.sort);
        if checks_brackets
            && !(is_in_place && is_untouched)
            && let Some(member) = slot.member
            && self.needs_brackets(term, member)
        {
            match self.bracket_for(term, slot.sort, member) {
                Some(bracket) => return self.build(bracket, 0, &[term], Slot { original: None, ..slot }),
                None => self.lacks_brackets = true,
            }
        }
        let Some(source) = source else {
            let template = if let Origin::Template(template) = origin { template } else { 0 };
            return self.built_term(term, template, slot);
        };
        self.note_gap_edits(source, self.terms.sources.gap_edits(term.origin()));
        if !is_in_place {
            slot.shift = self.output.shift_for(source);
        }
        if checks_brackets && !is_in_place && self.operands_depend_on_context(term) {
            self.term_with_rechecked_operands(term, source, slot);
        } else {
            self.term_with_source(term, source, is_untouched, slot);
        }
    }

    /// The brackets that stood around a term that has moved, if they should move with it.
    #[inline]
    fn brackets_to_bring(&mut self, term: Term, source: SourceNode<'a>, slot: &Slot) -> Option<SourceNode<'a>> {
        if self.style != Style::Source || slot.is_bracketed || !self.brackets.exist_for(self.algebra, slot.sort) {
            return None;
        }
        source.brackets().filter(|&brackets| self.can_bracket(brackets, term, slot))
    }

    /// Prints a term of a source with its operands treated as moved, so that each is checked for brackets.
    fn term_with_rechecked_operands(&mut self, term: Term<'a>, source: SourceNode<'a>, slot: Slot<'a>) {
        let height = self.tasks.len();
        self.term_with_source(term, source, false, slot);
        for task in &mut self.tasks[height..] {
            if let Task::Term(_, operand) = task {
                operand.has_original_context = false;
            }
        }
    }

    /// Each of `terms` comes with the node that stood in its place. Copies them in one piece for as long as each is
    /// that very node, untouched, and tells how many that was.
    fn copy_untouched(&mut self, terms: impl Iterator<Item = (Term<'a>, SourceNode<'a>)>, shift: ShiftId) -> usize {
        let is_untouched = |&(term, original): &(Term, SourceNode<'a>)| {
            term.origin() == Origin::Source(self.past_injections(original).number())
                && !original.node().range().is_empty()
        };
        let mut run = terms.take_while(is_untouched).map(|(_, original)| original);
        let Some(first) = run.next() else { return 0 };
        if self.recorder.is_some() || shift != ShiftId::NONE || !self.output.is_fresh_from(first) {
            return 0;
        }
        let mut count = 1;
        let mut last = first;
        for original in run {
            count += 1;
            last = original;
        }
        self.output.copy(first.node().range().start, last);
        count
    }

    /// Copies the text of `source` whole if it can. It goes part by part if a part has changed, if its lines have to
    /// move, if its tree is wanted, or if its comments are in the output already.
    fn term_with_source(&mut self, term: Term<'a>, source: SourceNode<'a>, is_untouched: bool, slot: Slot<'a>) {
        let is_verbatim = is_untouched
            && self.recorder.is_none()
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

    /// The node below any transparent injections, which is the one that a term has as its origin.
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
        let input = if self.style == Style::Source { self.terms.sources.input() } else { None };
        let grammar = self.output.grammar;
        let (text, added_spaces) = self.output.finish(input);
        spaces::without_needless(self.terms, grammar, term, sort, text, &added_spaces)
    }
}

#[cfg(test)]
mod tests {
    use crate::testing::{rewrite, specification};

    const OPERATORS: &str = r#"
    context-free syntax
      Nat "+" Nat -> Nat {left}
      Nat "*" Nat -> Nat {left}
      "(" Nat ")" -> Nat {bracket}
    context-free priorities
      Nat "*" Nat -> Nat > Nat "+" Nat -> Nat
    equations
      [double] f(N) = N + N"#;

    #[test]
    fn untouched_text_is_copied_and_new_text_is_laid_out_like_the_right_side() {
        let specification = specification("equations [pair] f(N) = g( N , 0 )");
        assert_eq!(rewrite(&specification, "s(  f(s (0))  )"), "s(  g( s (0) , 0 )  )");
    }

    #[test]
    fn brackets_are_added_only_where_priorities_need_them() {
        let specification = specification(OPERATORS);
        assert_eq!(rewrite(&specification, "f(0) * 0"), "(0 + 0) * 0");
        assert_eq!(rewrite(&specification, "f(0) + 0"), "0 + 0 + 0");
        assert_eq!(rewrite(&specification, "0 + f(0)"), "0 + (0 + 0)");
    }

    #[test]
    fn a_comment_is_written_once_however_often_its_term_is() {
        let specification = specification(OPERATORS);
        assert_eq!(rewrite(&specification, "f(s(0 #zero#))").matches("#zero#").count(), 1);
    }

    #[test]
    fn a_comment_outlives_the_node_that_it_stood_in() {
        let specification = specification("equations [unwrap] f(N) = N");
        assert_eq!(rewrite(&specification, "s(f(#zero# 0))"), "s( #zero# 0)");
    }

    #[test]
    fn elements_that_stay_keep_their_delimiters() {
        let specification = specification("equations [drop] [X, f(N), Y] = [X, Y]");
        assert_eq!(rewrite(&specification, "[0 ,  s(0) ,  f(0)]"), "[0 ,  s(0)]");
    }
}
