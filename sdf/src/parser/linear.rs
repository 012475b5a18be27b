//! Deterministic LR parsing on a plain stack.
//!
//! Most of a real text needs no generalized parsing, and a graph of stacks is much slower than an array. So this loop
//! runs for as long as there is exactly one action and one token length, and hands over to the generalized parser
//! otherwise. Elkhound (McPeak and Necula, 2004) also switches between LR and GLR, but runs both on the graph.

use super::parse::{Mode, Parse, tag_of};
use super::stack::Entry;
use crate::tables::{Action, Output, RuleId, StateId};
use crate::tree::NodeId;

impl Parse<'_> {
    /// Parses until the generalized parser is needed, and returns true. Returns false if the text is accepted or
    /// refused first, or if the budget is spent.
    #[inline(never)]
    pub(super) fn parse_linearly(&mut self) -> bool {
        let Entry { mut state, end: mut position, .. } = self.stack[self.stack.len() - 1];
        let stop = if let Mode::Diagnosis(offset) = self.mode { offset } else { usize::MAX };
        while (position as usize) < stop {
            if self.is_over_budget() {
                return false;
            }
            self.clear_scanned();
            self.scan_for(state, position);
            let mut token_set = self.scanned.token_set;
            // With a cyclic grammar, this loop could reduce for ever. The graph detects cycles, so it takes over after
            // more actions than a stack of this height is likely to need before one shift.
            let mut actions_left = 256 + 16 * self.stack.len();
            let (next, end) = loop {
                actions_left -= 1;
                let action = match self.tables.action(state, token_set) {
                    fork @ Action::Fork(_) => self.resolve_fork(fork, position),
                    plain => plain,
                };
                state = match action {
                    _ if actions_left == 0 => return true,
                    Action::Shift(next) => match self.only_end(next, position) {
                        Some(end) => break (next, end),
                        None => return true,
                    },
                    Action::Reduce(rule) => match self.reduce(rule, position) {
                        Some(next) => next,
                        None => return false,
                    },
                    Action::Gap(next) => {
                        let [end] = self.scanned.gap_ends[..] else { return true };
                        if end != position {
                            token_set = self.tables.past_gap(token_set);
                            position = end;
                        }
                        self.stack.push(Entry { state: next, node: NodeId::NONE, end });
                        next
                    }
                    Action::Accept => {
                        self.accepted.push((position, self.stack[self.stack.len() - 1].node));
                        return false;
                    }
                    Action::Fork(_) => return true,
                    Action::Error | Action::Unknown => return false,
                };
            };
            let node = self.tables.shifted(next).map_or(NodeId::NONE, |terminal| self.leaf(terminal, position, end));
            self.stack.push(Entry { state: next, node, end });
            state = next;
            position = end;
            self.furthest = end as usize;
        }
        true
    }

    /// Removes from `fork` the reductions that a follow restriction or a reject forbids here. Returns the remaining
    /// action if there is exactly one, and else `fork`.
    ///
    /// This keeps a conflict that a restriction settles, such as a dangling else, on the plain stack.
    #[inline(never)]
    fn resolve_fork(&mut self, fork: Action, position: u32) -> Action {
        let mut actions = self.tables.single_actions(fork);
        actions.retain(|action| {
            let Action::Reduce(id) = *action else { return true };
            let rule = self.tables.rules.rules[id.index()];
            self.allows(&rule, self.stack[self.stack.len() - rule.length as usize - 1].end, position)
        });
        if let [only] = actions[..] { only } else { fork }
    }

    /// The end of the token whose shift leads to `next`, if it can have only one length here.
    #[inline(always)]
    fn only_end(&self, next: StateId, position: u32) -> Option<u32> {
        if let [only] = self.scanned.candidates[..] {
            return Some(only.end);
        }
        let mut ends = self.ends_of_terminal(self.tables.shifted(next)?, position);
        let first = ends.next()?;
        if ends.next().is_none() { Some(first) } else { None }
    }

    /// Reduces by a rule and returns the new state, or `None` if a follow restriction or a reject forbids the
    /// reduction.
    #[inline(always)]
    fn reduce(&mut self, id: RuleId, end: u32) -> Option<StateId> {
        let rule = self.tables.rules.rules[id.index()];
        let base = self.stack.len() - rule.length as usize;
        let below = self.stack[base - 1];
        if !self.allows(&rule, below.end, end) {
            return None;
        }
        let members = if rule.output == Output::Node { &self.stack[base..] } else { &[] };
        let node = if self.builds(rule.output) {
            self.forest.add(tag_of(&rule), below.end, end, members.iter().map(|entry| entry.node))
        } else {
            NodeId::NONE
        };
        let state = self.tables.goto(below.state, id, rule.label.index());
        self.stack.truncate(base);
        self.stack.push(Entry { state, node, end });
        Some(state)
    }
}
