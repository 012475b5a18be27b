//! LR parsing on a plain stack, for as long as there is one thing to do.

use super::run::{Entry, Mode, Run, tag_of};
use crate::tables::{Action, Output, RuleId, StateId};
use crate::tree::NodeId;

impl Run<'_> {
    /// Returns whether the text forks. If it does not, the parse has been accepted or has failed.
    pub(super) fn parse_linearly(&mut self) -> bool {
        let Entry { mut state, end: mut position, .. } = self.stack[self.stack.len() - 1];
        let stop = if let Mode::Diagnosis(offset) = self.mode { offset } else { usize::MAX };
        while (position as usize) < stop {
            if self.is_over_budget() {
                return false;
            }
            self.clear_offer();
            self.look(state, position);
            let mut class = self.offer.class;
            // A cyclic grammar can reduce for ever, which the graph notices and a stack does not.
            let mut patience = 256 + 16 * self.stack.len();
            let (next, end) = loop {
                patience -= 1;
                let action = match self.tables.action(state, class) {
                    fork @ Action::Fork(_) => self.narrow(fork, position),
                    plain => plain,
                };
                state = match action {
                    _ if patience == 0 => return true,
                    Action::Shift(next) => match self.only_end(next, position) {
                        Some(end) => break (next, end),
                        None => return true,
                    },
                    Action::Reduce(rule) => match self.reduce(rule, position) {
                        Some(next) => next,
                        None => return false,
                    },
                    Action::Gap(next) => {
                        let [end] = self.offer.gap_ends[..] else { return true };
                        if end != position {
                            (class, position) = (self.tables.past_gap(class), end);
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
            (state, position, self.furthest) = (next, end, end as usize);
        }
        true
    }

    /// The only action of `fork` that restrictions and rejects leave, as they do at a dangling else; otherwise `fork`.
    #[inline(never)]
    fn narrow(&mut self, fork: Action, position: u32) -> Action {
        let mut actions = self.tables.spread(fork);
        actions.retain(|action| {
            let Action::Reduce(id) = *action else { return true };
            let rule = self.tables.rules.rules[id.index()];
            self.allows(&rule, self.stack[self.stack.len() - rule.length as usize - 1].end, position)
        });
        if let [only] = actions[..] { only } else { fork }
    }

    /// The end of the token that leads to `next`, if it has just one.
    #[inline(always)]
    fn only_end(&self, next: StateId, position: u32) -> Option<u32> {
        if let [only] = self.offer.candidates[..] {
            return Some(only.end);
        }
        let mut ends = self.ends_of_terminal(self.tables.shifted(next)?, position);
        ends.next().filter(|_| ends.next().is_none())
    }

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
