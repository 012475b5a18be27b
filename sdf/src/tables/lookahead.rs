//! FIRST and FOLLOW sets.

use fixedbitset::FixedBitSet;

use super::rules::{ContextId, LabelId, Rules, Step};

/// What a piece of text can start with.
#[derive(Clone, Default)]
pub(super) struct Lookaheads {
    /// Terminals with nothing before them.
    pub adjacent: FixedBitSet,
    /// Terminals after a gap, which may be empty.
    pub spaced: FixedBitSet,
    may_be_nothing: bool,
    may_be_gap: bool,
}

impl Lookaheads {
    pub fn none(terminals: usize) -> Lookaheads {
        let empty = FixedBitSet::with_capacity(terminals);
        Lookaheads { adjacent: empty.clone(), spaced: empty, may_be_nothing: false, may_be_gap: false }
    }

    fn reset_to_nothing(&mut self) {
        self.adjacent.clear();
        self.spaced.clear();
        (self.may_be_nothing, self.may_be_gap) = (true, false);
    }

    fn is_open(&self) -> bool {
        self.may_be_nothing || self.may_be_gap
    }

    /// Extends the text by one that starts with `next`.
    fn append(&mut self, next: &Lookaheads) {
        if self.may_be_nothing {
            self.adjacent.union_with(&next.adjacent);
        }
        if self.may_be_gap {
            self.spaced.union_with(&next.adjacent);
        }
        if self.is_open() {
            self.spaced.union_with(&next.spaced);
        }
        self.may_be_gap = self.may_be_gap && next.is_open() || self.may_be_nothing && next.may_be_gap;
        self.may_be_nothing &= next.may_be_nothing;
    }

    /// Adds the terminals of `other`, and tells whether any was new.
    pub fn absorb(&mut self, other: &Lookaheads) -> bool {
        let is_known = other.adjacent.is_subset(&self.adjacent) && other.spaced.is_subset(&self.spaced);
        self.adjacent.union_with(&other.adjacent);
        self.spaced.union_with(&other.spaced);
        !is_known
    }
}

pub(super) struct FirstAndFollow {
    /// By context.
    first: Vec<Lookaheads>,
    /// By label.
    follow: Vec<Lookaheads>,
}

impl FirstAndFollow {
    pub fn new(rules: &Rules) -> FirstAndFollow {
        let none = Lookaheads::none(rules.terminals.len());
        let first = vec![none.clone(); rules.contexts.len()];
        let mut sets = FirstAndFollow { first, follow: vec![none; rules.label_count] };
        let labels: Vec<Vec<LabelId>> = rules.contexts.values().map(|permitted| labels_of(rules, permitted)).collect();
        sets.find_first(rules, &labels);
        sets.find_follow(rules, &labels);
        sets
    }

    pub fn follow(&self, label: LabelId) -> &Lookaheads {
        &self.follow[label.index()]
    }

    /// What can come when the dot is at `item`, looking past the end of its rule.
    pub fn after_item(&self, rules: &Rules, item: usize) -> Lookaheads {
        let mut found = Lookaheads::none(rules.terminals.len());
        if let Some(label) = self.rest_of_rule(rules, item, &mut found) {
            found.append(self.follow(label));
        }
        found
    }

    /// Sets `found` to what the steps from `item` on start with. Gives the rule's label if they may all be absent.
    fn rest_of_rule(&self, rules: &Rules, item: usize, found: &mut Lookaheads) -> Option<LabelId> {
        found.reset_to_nothing();
        for &step in &rules.steps[item..] {
            let terminal = match step {
                _ if !found.is_open() => break,
                Step::Reduce(rule) => return Some(rules.rules[rule.index()].label),
                Step::Gap => {
                    (found.may_be_nothing, found.may_be_gap) = (false, true);
                    continue;
                }
                Step::Sort(context) => {
                    found.append(&self.first[context.index()]);
                    continue;
                }
                Step::Terminal(terminal) => terminal.index(),
                Step::Accept => Rules::END.index(),
            };
            found.adjacent.set(terminal, found.may_be_nothing || found.adjacent[terminal]);
            found.spaced.set(terminal, found.may_be_gap || found.spaced[terminal]);
            (found.may_be_nothing, found.may_be_gap) = (false, false);
        }
        None
    }

    fn find_first(&mut self, rules: &Rules, labels: &[Vec<LabelId>]) {
        let mut scratch = Lookaheads::none(rules.terminals.len());
        let mut by_label = vec![scratch.clone(); rules.label_count];
        let merge = |into: &mut Lookaheads, from: &Lookaheads| {
            let opens = from.may_be_nothing && !into.may_be_nothing || from.may_be_gap && !into.may_be_gap;
            into.may_be_nothing |= from.may_be_nothing;
            into.may_be_gap |= from.may_be_gap;
            into.absorb(from) || opens
        };
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            let mut is_done = FixedBitSet::with_capacity(rules.rules.len());
            for (context, permitted) in rules.contexts.values().enumerate().rev() {
                for rule in permitted.iter().filter(|rule| !is_done.put(rule.index())) {
                    let rule = &rules.rules[rule.index()];
                    self.rest_of_rule(rules, rule.first_item as usize, &mut scratch);
                    has_changed |= merge(&mut by_label[rule.label.index()], &scratch);
                }
                for label in &labels[context] {
                    has_changed |= merge(&mut self.first[context], &by_label[label.index()]);
                }
            }
        }
    }

    fn find_follow(&mut self, rules: &Rules, labels: &[Vec<LabelId>]) {
        let mut scratch = Lookaheads::none(rules.terminals.len());
        let mut by_context = vec![scratch.clone(); rules.contexts.len()];
        // For each context: the rules that it can end, and whether nothing or a gap may come between.
        let mut ended: Vec<Vec<(LabelId, bool, bool)>> = vec![Vec::new(); rules.contexts.len()];
        for (item, &step) in rules.steps.iter().enumerate() {
            let Step::Sort(ContextId(context)) = step else { continue };
            let label = self.rest_of_rule(rules, item + 1, &mut scratch);
            by_context[context as usize].absorb(&scratch);
            ended[context as usize].extend(label.map(|label| (label, scratch.may_be_nothing, scratch.may_be_gap)));
        }
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for (context, follow) in by_context.iter_mut().enumerate() {
                for &(label, may_be_nothing, may_be_gap) in &ended[context] {
                    (follow.may_be_nothing, follow.may_be_gap) = (may_be_nothing, may_be_gap);
                    follow.append(&self.follow[label.index()]);
                }
                for label in &labels[context] {
                    has_changed |= self.follow[label.index()].absorb(follow);
                }
            }
        }
    }
}

fn labels_of(rules: &Rules, permitted: &[super::RuleId]) -> Vec<LabelId> {
    let mut labels: Vec<LabelId> = permitted.iter().map(|rule| rules.rules[rule.index()].label).collect();
    labels.sort_unstable();
    labels.dedup();
    labels
}
