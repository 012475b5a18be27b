//! Writes the context-free module.

use std::collections::BTreeSet;

use indexmap::IndexMap;

use super::conflicts::{Guard, Resolution};
use super::priorities::{Priorities, spelling};
use super::production::Production;
use super::shapes::Shapes;
use crate::syntax::Symbol;
use crate::yacc::grammar::{Member, Rule, Yacc};
use crate::yacc::names::Names;
use crate::yacc::sections::{Sections, restriction, spaced};

pub(in crate::yacc) struct ContextFree<'a> {
    pub yacc: &'a Yacc,
    pub resolution: &'a Resolution,
    pub shapes: &'a Shapes,
    /// The symbol of each token.
    pub tokens: &'a [Option<Symbol>],
}

impl ContextFree<'_> {
    pub fn sections(&self, names: &mut Names) -> Sections {
        let mut guards: IndexMap<&BTreeSet<usize>, (Symbol, &Guard)> = IndexMap::new();
        let mut productions = Vec::new();
        for (index, rule) in self.yacc.rules.iter().enumerate() {
            let guard = self.resolution.guards.get(&index).map(|guard| {
                let name = || (names.sort(&self.guard_name(rule, guard)), guard);
                guards.entry(&guard.tokens).or_insert_with(name).0.clone()
            });
            productions.push(self.production(rule, guard));
        }
        let priorities = Priorities::new(self.yacc, &productions, &self.resolution.bans);

        let mut sections = Sections::default();
        sections.list("sorts", self.shapes.sorts.iter().flatten().chain(guards.values().map(|(sort, _)| sort)));
        sections.list("context-free start-symbols", &self.shapes.sorts[self.yacc.start]);
        let sorts = self.shapes.sorts.iter().enumerate().filter_map(|(sort, symbol)| Some((sort, symbol.as_ref()?)));
        let paragraphs = sorts.map(|(sort, symbol)| {
            if self.shapes.has_shape(sort) {
                format!("{} -> {symbol}", spaced(self.shapes.symbols(&[Member::Sort(sort)], self.tokens)))
            } else {
                self.paragraph(sort, &productions, &priorities)
            }
        });
        sections.add("context-free syntax", paragraphs, "\n\n");
        sections.add("context-free priorities", priorities.declarations(), ",\n\n");
        if !guards.is_empty() {
            sections
                .comment("Where Yacc shifts. These sorts are empty, and keep a phrase from ending before some tokens.");
        }
        sections.add("context-free syntax", guards.values().map(|(sort, _)| format!("-> {sort}")), "\n");
        let restrictions = guards.values().map(|(sort, guard)| restriction([sort], &guard.lookaheads));
        sections.add("context-free restrictions", restrictions, "\n");
        sections
    }

    fn guard_name(&self, rule: &Rule, guard: &Guard) -> String {
        let only = if guard.tokens.len() == 1 { guard.tokens.first() } else { None };
        match only.and_then(|&token| self.yacc.tokens[token].name.as_ref()) {
            Some(token) => format!("no_{token}"),
            None => format!("end_of_{}", self.yacc.sorts[rule.sort].name),
        }
    }

    fn production(&self, rule: &Rule, guard: Option<Symbol>) -> Production {
        let mut members = Vec::new();
        let mut sorts_at = Vec::new();
        for &member in &rule.members {
            members.extend(self.shapes.symbols(&[member], self.tokens));
            let is_injection = |rule: &Rule| self.shapes.symbols(&rule.members, self.tokens).len() == 1;
            sorts_at.resize(
                members.len(),
                member.sort().map(|sort| self.yacc.below(sort, is_injection)).unwrap_or_default(),
            );
        }
        let is_guarded = guard.is_some();
        if let Some(guard) = guard {
            members.push(guard);
        }
        sorts_at.resize(members.len(), BTreeSet::new());
        // A list or an option has no sort. Its rules are never written, so any result will do.
        let result = self.shapes.sorts[rule.sort].clone().unwrap_or(Symbol::Sequence(Vec::new()));
        Production { members, result, sorts_at, is_guarded }
    }

    /// The productions of one nonterminal with their attributes, one on each line.
    fn paragraph(&self, sort: usize, productions: &[Production], priorities: &Priorities) -> String {
        let has_priorities = self.resolution.bans.iter().any(|ban| self.yacc.rules[ban.child].sort == sort);
        let line = |rule: usize| {
            let mut attributes = Vec::new();
            if let Some(associativity) = priorities.associativity(rule) {
                attributes.push(spelling(associativity));
            }
            if has_priorities && productions[rule].is_bracket() {
                attributes.push("bracket");
            }
            if self.resolution.preferred.contains(&rule) {
                attributes.push("prefer");
            }
            if self.resolution.avoided.contains(&rule) {
                attributes.push("avoid");
            }
            if attributes.is_empty() {
                productions[rule].to_string()
            } else {
                format!("{} {{{}}}", productions[rule], attributes.join(", "))
            }
        };
        let rules = (0..productions.len()).filter(|&rule| self.yacc.rules[rule].sort == sort);
        rules.map(line).collect::<Vec<_>>().join("\n")
    }
}
