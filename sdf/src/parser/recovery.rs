//! Finds the syntax errors of a text that did not parse.
//!
//! To report more than the first error, the parser has to get past it. The text is parsed again without building a
//! tree, and at each error several repairs are tried: delete words, insert a token, replace a word by a token, or pop
//! the innermost constructs off the stack and delete words. Each repair is judged by how far the parse then gets, and
//! the best one is kept.
//!
//! A repair is just a list of [`Shift`]s to resume from. A trial only adds vertices to the graph, so there is nothing
//! to undo after it.

use std::cmp::Reverse;

use super::budget::Meter;
use super::expected::word_end;
use super::parse::{Memo, Mode, Parse};
use super::stack::Shift;
use crate::grammar::SymbolId;
use crate::tables::{StateId, Tables};
use crate::text::{Diagnostics, Place};
use crate::tree::NodeId;

const MAX_ERRORS: usize = 20;
const MAX_DELETED_WORDS: usize = 40;
/// The most stack entries that a repair pops.
const MAX_POPPED: usize = 30;
/// The most tokens that are tried as an insertion.
const MAX_INSERTIONS: usize = 300;
/// A repair after which the parse lasts for this many levels is taken at once.
const TRIAL_LEVELS: usize = 60;
/// Any other repair counts only if the parse gets past this many words after it.
const MIN_WORDS_AFTER_REPAIR: usize = 4;

/// The syntax errors of `text`. `furthest` is the end of the furthest token that the failed parse shifted.
pub(super) fn explain(tables: &mut Tables, meter: &Meter, text: &Place, furthest: usize) -> Diagnostics {
    let mut memo = Memo::default();
    let mut parse =
        Parse::new(tables, &text.source.text()[..text.range.end], &mut memo, meter, Mode::Diagnosis(furthest));
    parse.run(StateId::START, text.range.start);
    let mut errors = Vec::new();
    while parse.accepted.is_empty() && errors.len() < MAX_ERRORS {
        let stuck = std::mem::take(&mut parse.graph.last_token_shifts);
        let (offset, possible) = parse.probe(&stuck);
        if let Err(limit) = meter.finish(text.source.place(offset..offset)) {
            // The budget is spent. Report that only if no syntax error has been found yet.
            return if errors.is_empty() { limit.into() } else { Diagnostics(errors) };
        }
        errors.push(parse.syntax_error(text, offset, &possible));
        let Some(repair) = parse.best_repair(offset, &stuck, &possible) else { break };
        parse.resume(&repair, usize::MAX);
    }
    Diagnostics(errors)
}

/// The tokens that could come at `offset`, where `text` must have a syntax error. Errors before it are repaired.
pub(super) fn expected_at(
    tables: &mut Tables,
    meter: &Meter,
    text: &Place,
    furthest: usize,
    offset: usize,
) -> Vec<SymbolId> {
    let mut memo = Memo::default();
    let mut parse =
        Parse::new(tables, &text.source.text()[..text.range.end], &mut memo, meter, Mode::Diagnosis(furthest));
    parse.run(StateId::START, text.range.start);
    for _ in 0..MAX_ERRORS {
        let stuck = std::mem::take(&mut parse.graph.last_token_shifts);
        let (at, possible) = parse.probe(&stuck);
        if at >= offset {
            let terminals = possible
                .iter()
                .filter(|shift| shift.below.is_some())
                .filter_map(|shift| parse.tables.shifted(shift.state));
            let mut symbols: Vec<SymbolId> =
                terminals.map(|id| parse.tables.rules.terminals[id.index()].symbol).collect();
            symbols.sort_unstable();
            symbols.dedup();
            return symbols;
        }
        let Some(repair) = parse.best_repair(at, &stuck, &possible) else { break };
        parse.resume(&repair, usize::MAX);
    }
    Vec::new()
}

impl Parse<'_> {
    /// Finds the offset of the error, past any layout, and the shifts that could have come there. `stuck` are the
    /// shifts of the last token before the error.
    fn probe(&mut self, stuck: &[Shift]) -> (usize, Vec<Shift>) {
        let last_token_end = self.furthest;
        self.graph.possible_shifts = Some(Vec::new());
        self.resume(stuck, usize::MAX);
        let mut possible = self.graph.possible_shifts.take().unwrap_or_default();
        let Some(offset) = possible.iter().map(|shift| shift.end).max() else {
            // No layout fits here, as before a comment that is never closed. Point past the blanks all the same.
            return (skip_blanks(self.text, last_token_end), possible);
        };
        possible.retain(|shift| shift.end == offset);
        (offset as usize, possible)
    }

    /// Parses on from `shifts` for at most `most_levels`. Returns the offset at which the parse got stuck, or
    /// `usize::MAX` if it did not.
    fn resume(&mut self, shifts: &[Shift], most_levels: usize) -> usize {
        self.graph.shifts = shifts.iter().copied().map(Reverse).collect();
        self.furthest = shifts.first().map_or(self.furthest, |shift| shift.end as usize);
        self.accepted.clear();
        let mut levels = 0;
        while levels < most_levels && self.parse_level() {
            levels += 1;
        }
        if self.accepted.is_empty() && levels < most_levels { self.furthest } else { usize::MAX }
    }

    /// The repair for the error at `offset` after which the parse gets furthest. Of equally good ones, that which
    /// deletes the fewest words.
    fn best_repair(&mut self, offset: usize, stuck: &[Shift], possible: &[Shift]) -> Option<Vec<Shift>> {
        let text = self.text;
        if offset == text.len() {
            return None;
        }
        let insertions: Vec<Shift> = possible.iter().copied().filter(|shift| shift.below.is_some()).collect();
        let popped = self.popped_stacks(stuck);
        let mut best: Option<(usize, Vec<Shift>)> = None;
        for (deleted, end) in word_ends(text, offset).take(MAX_DELETED_WORDS).enumerate() {
            let mut repairs = vec![stuck];
            if deleted <= 1 {
                repairs.extend(insertions.chunks(1).take(MAX_INSERTIONS));
            }
            repairs.extend(popped.chunks(1));
            for repair in repairs {
                // Moving the end of the shifts is what deletes the words.
                let repair: Vec<Shift> = repair.iter().map(|shift| Shift { end: end as u32, ..*shift }).collect();
                let reach = self.resume(&repair, TRIAL_LEVELS);
                if reach == usize::MAX {
                    return Some(repair);
                }
                let lasts = word_ends(text, end).nth(MIN_WORDS_AFTER_REPAIR).is_some_and(|needed| reach >= needed);
                if lasts && reach > end && best.as_ref().is_none_or(|(furthest, _)| reach > *furthest) {
                    best = Some((reach, repair));
                }
            }
            if deleted >= 2 && best.is_some() {
                break;
            }
        }
        best.map(|(_, repair)| repair)
    }

    /// Shifts that restore one of the stuck stacks with one entry popped, with two popped, and so on.
    fn popped_stacks(&self, stuck: &[Shift]) -> Vec<Shift> {
        let mut shifts = Vec::new();
        let mut top = stuck.first().and_then(|shift| shift.below);
        while let Some(vertex) = top
            && shifts.len() < MAX_POPPED
        {
            top = self.parent(vertex);
            shifts.push(Shift { end: 0, state: self.state_and_offset(vertex).0, below: top, node: NodeId::NONE });
        }
        shifts
    }
}

/// `from`, and then the end of each word after it. The end of the text is repeated for ever.
fn word_ends(text: &str, from: usize) -> impl Iterator<Item = usize> {
    std::iter::successors(Some(from), move |&at| Some(word_end(text, skip_blanks(text, at))))
}

fn skip_blanks(text: &str, offset: usize) -> usize {
    text.len() - text[offset..].trim_start().len()
}

#[cfg(test)]
mod tests {
    use crate::parser::Parser;
    use crate::testing::{BLANKS, grammar, parse};

    fn assignments() -> String {
        format!(
            r#"{BLANKS} context-free start-symbols Program
            lexical syntax [a-z] -> Id  [\"] [a-z\ ]* [\"] -> String
            context-free syntax Id -> Value  String -> Value  Id "=" Value ";" -> Stat  Stat* -> Program"#
        )
    }

    #[test]
    fn the_parser_goes_on_after_an_error_and_finds_the_next() {
        let errors = parse(&assignments(), "a = b\nc = d;\ne = ;\nf = g;").err().unwrap();
        let found: Vec<_> = errors.0.iter().map(|e| (e.labels[0].place.start().line, &*e.labels[0].text)).collect();
        assert_eq!(found, [(2, r#"expected ";""#), (3, "expected Value")]);
        assert_eq!(errors.0[1].notes, ["that can start with Id or String"]);
    }

    #[test]
    fn a_fault_inside_a_token_is_pointed_out() {
        let errors = parse(&assignments(), r#"a = "b c;"#).err().unwrap();
        let fault = &errors.0[0].labels[1];
        assert_eq!((fault.place.text(), &*fault.text), (";", "if it starts a String, that goes wrong here"));
    }

    #[test]
    fn completion_works_after_an_earlier_error() {
        let grammar = grammar(&assignments());
        let expected = Parser::new(&grammar, grammar.starts()).expected_after("a = = b; c = d; e ");
        assert_eq!(Vec::from_iter(expected.iter().map(|&id| grammar[id].to_string())), [r#""=""#]);
    }
}
