//! Finds the syntax errors of a text that did not parse.
//!
//! At an error the parser tries repairs: insert a token, delete words, replace a word, or abandon the innermost
//! constructs and delete words. It goes on from the one that gets furthest. No tree is built.

use std::cmp::Reverse;

use super::budget::Meter;
use super::expected::word_end;
use super::graph::Shift;
use super::run::{Memo, Mode, Run};
use crate::grammar::SymbolId;
use crate::tables::{StateId, Tables};
use crate::text::{Diagnostics, Place};
use crate::tree::NodeId;

const MAX_ERRORS: usize = 20;
const MAX_DELETED_WORDS: usize = 40;
const MAX_ABANDONED: usize = 30;
const MAX_INSERTIONS: usize = 300;
/// A repair is tried for this many levels, and must last this many words.
const TRIAL_LEVELS: usize = 60;
const CONVINCING_WORDS: usize = 4;

/// `furthest` is the end of the last token that the failed parse shifted.
pub(super) fn explain(tables: &mut Tables, meter: &Meter, text: &Place, furthest: usize) -> Diagnostics {
    let mut memo = Memo::default();
    let mut run = Run::new(tables, &text.source.text()[..text.range.end], &mut memo, meter, Mode::Diagnosis(furthest));
    run.parse(StateId::START, text.range.start);
    let mut errors = Vec::new();
    while run.accepted.is_empty() && errors.len() < MAX_ERRORS {
        let stuck = std::mem::take(&mut run.graph.last_token_shifts);
        let (offset, possible) = run.probe(&stuck);
        if let Err(limit) = meter.finish(text.source.place(offset..offset)) {
            // The errors that have been found are worth more than the news that the search for others was cut short.
            return if errors.is_empty() { limit.into() } else { Diagnostics(errors) };
        }
        errors.push(run.syntax_error(text, offset, &possible));
        let Some(repair) = run.best_repair(offset, &stuck, &possible) else { break };
        run.resume(&repair, usize::MAX);
    }
    Diagnostics(errors)
}

/// The tokens that could come at `offset`, at which `text` has a character that none starts with. Earlier errors are repaired.
pub(super) fn expected_at(
    tables: &mut Tables,
    meter: &Meter,
    text: &Place,
    furthest: usize,
    offset: usize,
) -> Vec<SymbolId> {
    let mut memo = Memo::default();
    let mut run = Run::new(tables, &text.source.text()[..text.range.end], &mut memo, meter, Mode::Diagnosis(furthest));
    run.parse(StateId::START, text.range.start);
    for _ in 0..MAX_ERRORS {
        let stuck = std::mem::take(&mut run.graph.last_token_shifts);
        let (at, possible) = run.probe(&stuck);
        if at >= offset {
            let terminals = possible
                .iter()
                .filter(|shift| shift.below.is_some())
                .filter_map(|shift| run.tables.shifted(shift.state));
            let mut symbols: Vec<SymbolId> =
                terminals.map(|id| run.tables.rules.terminals[id.index()].symbol).collect();
            symbols.sort_unstable();
            symbols.dedup();
            return symbols;
        }
        let Some(repair) = run.best_repair(at, &stuck, &possible) else { break };
        run.resume(&repair, usize::MAX);
    }
    Vec::new()
}

impl Run<'_> {
    /// The offset of the error, past any layout, and the shifts that could have come there.
    fn probe(&mut self, stuck: &[Shift]) -> (usize, Vec<Shift>) {
        let last_token_end = self.furthest;
        self.graph.possible_shifts = Some(Vec::new());
        self.resume(stuck, usize::MAX);
        let mut possible = self.graph.possible_shifts.take().unwrap_or_default();
        let offset = possible.iter().map(|shift| shift.end).max();
        possible.retain(|shift| Some(shift.end) == offset);
        // Where no layout fits, as before a comment that is never closed, the blanks are still not the fault.
        (offset.map_or_else(|| skip_blanks(self.text, last_token_end), |offset| offset as usize), possible)
    }

    /// Parses on from `shifts`, and returns how far that got.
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

    fn best_repair(&mut self, offset: usize, stuck: &[Shift], possible: &[Shift]) -> Option<Vec<Shift>> {
        let text = self.text;
        let word_ends =
            |from: usize| std::iter::successors(Some(from), move |&at| Some(word_end(text, skip_blanks(text, at))));
        if offset == text.len() {
            return None;
        }
        let insertions: Vec<Shift> = possible.iter().copied().filter(|shift| shift.below.is_some()).collect();
        let abandoned = self.enclosing(stuck);
        let mut best: Option<(usize, Vec<Shift>)> = None;
        for (deleted, end) in word_ends(offset).take(MAX_DELETED_WORDS).enumerate() {
            let small = insertions.chunks(1).take(if deleted <= 1 { MAX_INSERTIONS } else { 0 });
            for repair in [stuck].into_iter().chain(small).chain(abandoned.chunks(1)) {
                let repair: Vec<Shift> = repair.iter().map(|shift| Shift { end: end as u32, ..*shift }).collect();
                let reach = self.resume(&repair, TRIAL_LEVELS);
                let is_convincing = word_ends(end).nth(CONVINCING_WORDS).is_some_and(|needed| reach >= needed);
                if reach == usize::MAX {
                    return Some(repair);
                } else if is_convincing && reach > end && best.as_ref().is_none_or(|(furthest, _)| reach > *furthest) {
                    best = Some((reach, repair));
                }
            }
            if deleted >= 2 && best.is_some() {
                break;
            }
        }
        best.map(|(_, repair)| repair)
    }

    /// The stacks that are left when the innermost constructs are abandoned.
    fn enclosing(&self, stuck: &[Shift]) -> Vec<Shift> {
        let vertices =
            std::iter::successors(stuck.first().and_then(|shift| shift.below), |&vertex| self.parent(vertex));
        let reopen =
            |vertex| Shift { end: 0, state: self.standing(vertex).0, below: self.parent(vertex), node: NodeId::NONE };
        vertices.take(MAX_ABANDONED).map(reopen).collect()
    }
}

fn skip_blanks(text: &str, offset: usize) -> usize {
    text.len() - text[offset..].trim_start().len()
}
