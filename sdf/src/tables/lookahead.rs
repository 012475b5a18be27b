//! FIRST and FOLLOW sets, computed by the usual iteration to a fixed point.
//!
//! They differ from the textbook's in two ways. They look through layout: each holds the terminals that can come
//! directly and, apart from those, the terminals that can come after a gap. And FOLLOW is kept for each label and not
//! for each symbol, so it respects priorities: if `*` binds tighter than `+`, then `*` does not follow a sum.

use fixedbitset::FixedBitSet;

use super::rules::{AfterDot, LabelId, NonterminalId, RuleId, Rules};

/// What a sequence of symbols can start with. Both bit sets are indexed by terminal.
#[derive(Clone, Default)]
pub(super) struct Lookaheads {
    /// Terminals with nothing before them.
    pub adjacent: FixedBitSet,
    /// Terminals after a gap, which may be empty.
    pub spaced: FixedBitSet,
    /// Whether the sequence can derive no terminal and no gap.
    may_be_nothing: bool,
    /// Whether it can derive gaps and nothing else.
    may_be_gap: bool,
}

impl Lookaheads {
    /// The empty set, for a grammar with this many terminals.
    pub fn none(terminals: usize) -> Lookaheads {
        let empty = FixedBitSet::with_capacity(terminals);
        Lookaheads { adjacent: empty.clone(), spaced: empty, may_be_nothing: false, may_be_gap: false }
    }

    /// Makes this the set of the empty sequence.
    fn reset_to_nothing(&mut self) {
        self.adjacent.clear();
        self.spaced.clear();
        self.may_be_nothing = true;
        self.may_be_gap = false;
    }

    /// Whether the sequence can be without a token, so that the first token may come from what follows it.
    fn is_open(&self) -> bool {
        self.may_be_nothing || self.may_be_gap
    }

    /// Extends the sequence by one that starts with `next`.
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

    /// Adds `other` as an alternative, and tells whether that changed anything.
    fn merge(&mut self, other: &Lookaheads) -> bool {
        let opens = other.may_be_nothing && !self.may_be_nothing || other.may_be_gap && !self.may_be_gap;
        self.may_be_nothing |= other.may_be_nothing;
        self.may_be_gap |= other.may_be_gap;
        self.absorb(other) || opens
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
    /// By nonterminal.
    first: Vec<Lookaheads>,
    /// By label.
    follow: Vec<Lookaheads>,
}

impl FirstAndFollow {
    pub fn new(rules: &Rules) -> FirstAndFollow {
        let none = Lookaheads::none(rules.terminals.len());
        let first = vec![none.clone(); rules.nonterminals.len()];
        let mut sets = FirstAndFollow { first, follow: vec![none; rules.label_count] };
        let labels: Vec<Vec<LabelId>> =
            rules.nonterminals.values().map(|permitted| labels_of(rules, permitted)).collect();
        sets.find_first(rules, &labels);
        sets.find_follow(rules, &labels);
        sets
    }

    /// What can come after the rules with this label.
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

    /// Sets `found` to the FIRST set of the members from `item` to the end of their rule. If these can be without a
    /// token, returns the rule's label, whose FOLLOW set then matters too.
    fn rest_of_rule(&self, rules: &Rules, item: usize, found: &mut Lookaheads) -> Option<LabelId> {
        found.reset_to_nothing();
        for &next in &rules.after_dot[item..] {
            let terminal = match next {
                _ if !found.is_open() => break,
                AfterDot::Reduce(rule) => return Some(rules.rules[rule.index()].label),
                AfterDot::Gap => {
                    found.may_be_nothing = false;
                    found.may_be_gap = true;
                    continue;
                }
                AfterDot::Nonterminal(nonterminal) => {
                    found.append(&self.first[nonterminal.index()]);
                    continue;
                }
                AfterDot::Terminal(terminal) => terminal.index(),
                AfterDot::Accept => Rules::END.index(),
            };
            found.adjacent.set(terminal, found.may_be_nothing || found.adjacent[terminal]);
            found.spaced.set(terminal, found.may_be_gap || found.spaced[terminal]);
            found.may_be_nothing = false;
            found.may_be_gap = false;
        }
        None
    }

    /// Computes FIRST. `labels` has the labels of the rules of each nonterminal.
    ///
    /// Many nonterminals share their rules, so each round visits a rule once and collects the results by label. It goes
    /// backwards because a nonterminal is mostly numbered before those that it uses.
    fn find_first(&mut self, rules: &Rules, labels: &[Vec<LabelId>]) {
        let mut scratch = Lookaheads::none(rules.terminals.len());
        let mut by_label = vec![scratch.clone(); rules.label_count];
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            let mut is_done = FixedBitSet::with_capacity(rules.rules.len());
            for (nonterminal, permitted) in rules.nonterminals.values().enumerate().rev() {
                for rule in permitted.iter().filter(|rule| !is_done.put(rule.index())) {
                    let rule = &rules.rules[rule.index()];
                    self.rest_of_rule(rules, rule.first_item as usize, &mut scratch);
                    has_changed |= by_label[rule.label.index()].merge(&scratch);
                }
                for label in &labels[nonterminal] {
                    has_changed |= self.first[nonterminal].merge(&by_label[label.index()]);
                }
            }
        }
    }

    /// Computes FOLLOW. A nonterminal is followed by the rest of each rule that it stands in and, if that rest can be
    /// without a token, by what follows the rule. A label is followed by what follows any nonterminal that permits it.
    fn find_follow(&mut self, rules: &Rules, labels: &[Vec<LabelId>]) {
        let mut scratch = Lookaheads::none(rules.terminals.len());
        let mut by_nonterminal = vec![scratch.clone(); rules.nonterminals.len()];
        // By nonterminal: the label of each rule that it can end, and whether the rest of that rule can be nothing, or
        // gaps.
        let mut ended: Vec<Vec<(LabelId, bool, bool)>> = vec![Vec::new(); rules.nonterminals.len()];
        for (item, &next) in rules.after_dot.iter().enumerate() {
            let AfterDot::Nonterminal(NonterminalId(nonterminal)) = next else { continue };
            let label = self.rest_of_rule(rules, item + 1, &mut scratch);
            by_nonterminal[nonterminal as usize].absorb(&scratch);
            if let Some(label) = label {
                ended[nonterminal as usize].push((label, scratch.may_be_nothing, scratch.may_be_gap));
            }
        }
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for (nonterminal, follow) in by_nonterminal.iter_mut().enumerate() {
                for &(label, may_be_nothing, may_be_gap) in &ended[nonterminal] {
                    follow.may_be_nothing = may_be_nothing;
                    follow.may_be_gap = may_be_gap;
                    follow.append(&self.follow[label.index()]);
                }
                for label in &labels[nonterminal] {
                    has_changed |= self.follow[label.index()].absorb(follow);
                }
            }
        }
    }
}

fn labels_of(rules: &Rules, permitted: &[RuleId]) -> Vec<LabelId> {
    let mut labels: Vec<LabelId> = permitted.iter().map(|rule| rules.rules[rule.index()].label).collect();
    labels.sort_unstable();
    labels.dedup();
    labels
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::grammar::Granularity;
    use crate::scanner::Scanner;
    use crate::testing::{ARITHMETIC, grammar, production};

    /// The literals that can follow a production: directly, and after a gap.
    fn follow(sections: &str, reduced: &str) -> [String; 2] {
        let grammar = grammar(sections);
        let rules = Rules::new(&grammar, &mut Scanner::new(&grammar), grammar.starts(), Granularity::Tokens);
        let rule = rules.rules.iter().find(|rule| rule.production == Some(production(&grammar, reduced))).unwrap();
        let sets = FirstAndFollow::new(&rules);
        let Lookaheads { adjacent, spaced, .. } = sets.follow(rule.label);
        [adjacent, spaced]
            .map(|set| set.ones().filter_map(|t| grammar[rules.terminals[t].symbol].literal_text()).collect())
    }

    #[test]
    fn follow_sets_respect_priorities() {
        assert_eq!(follow(ARITHMETIC, r#"E "*" E -> E"#), ["", "*+"]);
        assert_eq!(follow(ARITHMETIC, r#"E "+" E -> E"#), ["", "+"]);
    }

    #[test]
    fn follow_sets_look_through_empty_symbols_and_tell_whether_layout_may_intervene() {
        let sections = r#"context-free start-symbols S
            context-free syntax "a" -> A  A "b"? "c" -> S
            syntax <A-CF> "!" -> <S-CF>"#;
        let [adjacent, spaced] = follow(sections, r#""a" -> A"#);
        assert_eq!(adjacent, "!");
        assert_eq!(spaced, "cb");
    }
}
