//! How a parse reads its text: tokens, layout, and the checks for follow restrictions and rejects.
//!
//! The scanner is asked only for the tokens that the current states can use. This is context-aware scanning (Van Wyk
//! and Schwerdfeger, *Context-Aware Scanning for Parsing Extensible Languages*, 2007), except that every match is kept
//! and not only the longest.
//!
//! Visser's SGLR parses reject productions along with all others, and has to order its reductions so that a rejection
//! comes in time. Here a reduction asks on demand whether the rejected language matches the same stretch, by a scan or
//! by a nested parse, so the order of the reductions does not matter.

use smallvec::SmallVec;

use super::parse::{Candidate, Ends, Mode, Parse};
use crate::grammar::{Grammar, SymbolId};
use crate::scanner::{AcceptId, DfaState, Scanner, matches_lookahead};
use crate::tables::{Rule, Spacing, StateId, TerminalId, TokenSetId};

impl Parse<'_> {
    /// Forgets what was scanned at the previous position.
    #[inline(always)]
    pub fn clear_scanned(&mut self) {
        self.scanned.token_set = TokenSetId::NOTHING;
        self.scanned.candidates.clear();
        self.scanned.gap_ends.clear();
        self.scanned.has_scanned_gap = false;
    }

    /// Scans for the tokens that `state` can use, both at `position` and after any layout there, and adds them to
    /// `self.scanned`.
    #[inline(always)]
    pub fn scan_for(&mut self, state: StateId, position: u32) {
        let scans = self.tables.scans(state);
        let mut has_scanned_here = false;
        if scans.expects_gap {
            self.scan_gap(position);
            for index in 0..self.scanned.gap_ends.len() {
                let end = self.scanned.gap_ends[index];
                has_scanned_here |= end == position;
                let (scan, spacing) =
                    if end == position { (scans.either, Spacing::Either) } else { (scans.spaced, Spacing::Spaced) };
                self.scan_tokens(scan, end, spacing);
            }
        }
        if !has_scanned_here {
            self.scan_tokens(scans.adjacent, position, Spacing::Adjacent);
        }
    }

    /// Finds where layout that starts at `position` can end, unless that has been done for this position.
    #[inline(always)]
    pub fn scan_gap(&mut self, position: u32) {
        if std::mem::replace(&mut self.scanned.has_scanned_gap, true) {
            return;
        }
        if self.gap.item.is_some() {
            let ends = self.ends_of(Grammar::GAP, position);
            self.scanned.gap_ends.extend(ends);
            return;
        }
        let ends = &mut self.scanned.gap_ends;
        self.tables.scanner.scan(self.gap.scan, self.text, position as usize, |_, end| ends.push(end as u32));
    }

    /// Runs the scanner from its state `scan` at the offset `start`, and records what it finds.
    #[inline(always)]
    fn scan_tokens(&mut self, scan: DfaState, start: u32, spacing: Spacing) {
        let candidates = &mut self.scanned.candidates;
        let known = candidates.len();
        self.tables.scanner.scan(scan, self.text, start as usize, |tokens, end| {
            candidates.push(Candidate { tokens, start, end: end as u32 });
        });
        for candidate in &candidates[known..] {
            let token_set = self.tables.token_set_of(candidate.tokens, spacing);
            self.scanned.token_set = self.tables.union(self.scanned.token_set, token_set);
        }
        if start as usize == self.text.len() || self.mode == Mode::Prefixes {
            let token_set = self.tables.token_set_of_end(spacing);
            self.scanned.token_set = self.tables.union(self.scanned.token_set, token_set);
        }
    }

    /// The ends of the scanned tokens of `terminal` that start at `position`.
    pub fn ends_of_terminal(&self, terminal: TerminalId, position: u32) -> impl Iterator<Item = u32> {
        let is_wanted = move |candidate: &&Candidate| {
            candidate.start == position && self.tables.scanner.accepted(candidate.tokens).contains(&terminal.0)
        };
        self.scanned.candidates.iter().filter(is_wanted).map(|candidate| candidate.end)
    }

    /// Where the goal `symbol`, which is layout or what a reject removes, can end if it begins at `start`.
    ///
    /// The scanner answers unless it meets a part of the symbol that is not regular. Then a nested parse does.
    fn ends_of(&mut self, symbol: SymbolId, start: u32) -> Ends {
        let goal = self.tables.rules.goals[&symbol];
        let mut found: SmallVec<[(AcceptId, u32); 4]> = SmallVec::new();
        self.tables.scanner.scan(goal.scan, self.text, start as usize, |tokens, end| found.push((tokens, end as u32)));
        let is_irregular =
            found.iter().any(|&(tokens, _)| self.tables.scanner.accepted(tokens).contains(&Scanner::IRREGULAR));
        let item = match goal.item {
            Some(item) if is_irregular => item,
            _ => return found.into_iter().map(|(_, end)| end).collect(),
        };
        if let Some(known) = self.memo.get(&(symbol, start)) {
            return known.clone();
        }
        // If the nested parse asks the same question again, it finds this empty answer and does not loop.
        self.memo.insert((symbol, start), Ends::new());
        let state = self.tables.state(vec![item]);
        let nested = Parse::new(self.tables, self.text, self.memo, self.meter, Mode::Prefixes);
        let ends = crate::deep(|| nested.ends_of_item(state, start as usize));
        self.memo.insert((symbol, start), ends.clone());
        ends
    }

    /// Whether the follow restrictions and the rejects of the rule's result allow it from `start` to `end`.
    #[inline(always)]
    pub fn allows(&mut self, rule: &Rule, start: u32, end: u32) -> bool {
        !rule.is_filtered || rule.result.is_none_or(|result| self.passes_filters(result, start, end))
    }

    fn passes_filters(&mut self, symbol: SymbolId, start: u32, end: u32) -> bool {
        let grammar = &self.tables.grammar;
        let rest = &self.text[end as usize..];
        !grammar.restrictions_of(symbol).iter().any(|lookahead| matches_lookahead(lookahead, rest))
            && !grammar.rejected(symbol).is_some_and(|rejected| self.ends_of(rejected, start).contains(&end))
    }
}

#[cfg(test)]
mod tests {
    use crate::testing::{BLANKS, parse, reading};

    #[test]
    fn a_follow_restriction_settles_a_dangling_else() {
        let statements = r#"context-free start-symbols S
            context-free syntax "s" -> S  "i" S -> Short  Short -> S  "i" S "e" S -> S
            context-free restrictions Short -/- [e]"#;
        assert_eq!(reading(statements, "iises"), "(i (i s e s))");
    }

    #[test]
    fn a_reject_need_not_be_regular() {
        // Any word of a and b, unless it is some a and then as many b.
        let words = r#"context-free start-symbols S
            context-free syntax [ab]+ -> S  "a" "b" -> Even  "a" Even "b" -> Even  Even -> S {reject}"#;
        assert_eq!(reading(words, "aab"), "[a a b]");
        assert!(parse(words, "aabb").is_err());
    }

    #[test]
    fn nested_comments_are_skipped_by_a_nested_parse() {
        let pair = format!(
            r#"{BLANKS} lexical syntax "(" Inside* ")" -> Comment  [a-z] -> Inside  Comment -> Inside  Comment -> LAYOUT
            context-free start-symbols S  context-free syntax "1" "2" -> S"#
        );
        assert_eq!(reading(&pair, "1 (a(b)c) 2"), "(1 2)");
        assert!(parse(&pair, "1 (a(b) 2").is_err());
    }
}
