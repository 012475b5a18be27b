//! The context-free module.

use std::collections::BTreeSet;
use std::fmt;

use indexmap::IndexMap;

use super::conflicts::Guard;
use super::priorities::{Priorities, spelling};
use super::{Member, Resolution, Rule, Shapes, Yacc};
use crate::syntax::Symbol;
use crate::yacc::names::Names;
use crate::yacc::sections::{Sections, restriction, spaced};

pub(super) struct Production {
    pub members: Vec<Symbol>,
    pub result: Symbol,
    /// By member: the nonterminals whose trees can be all of it.
    pub sorts_at: Vec<BTreeSet<usize>>,
    is_guarded: bool,
}

impl Production {
    pub fn last_operand(&self) -> usize {
        self.members.len().saturating_sub(1 + usize::from(self.is_guarded))
    }

    pub fn is_infix(&self) -> bool {
        matches!(&self.members[..], [first, .., last] if *first == self.result && *last == self.result)
    }

    fn is_bracket(&self) -> bool {
        self.members == [Symbol::literal("("), self.result.clone(), Symbol::literal(")")]
    }
}

impl fmt::Display for Production {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(format!("{} -> {}", spaced(&self.members), self.result).trim_start())
    }
}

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
        let paragraphs = sorts.map(|(sort, symbol)| match self.shapes.has_shape(sort) {
            true => format!("{} -> {symbol}", spaced(self.shapes.symbols(&[Member::Sort(sort)], self.tokens))),
            false => self.paragraph(sort, &productions, &priorities),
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
        let only = guard.tokens.first().filter(|_| guard.tokens.len() == 1);
        match only.and_then(|&token| self.yacc.tokens[token].name.as_ref()) {
            Some(token) => format!("no_{token}"),
            None => format!("end_of_{}", self.yacc.sorts[rule.sort].name),
        }
    }

    fn production(&self, rule: &Rule, guard: Option<Symbol>) -> Production {
        let (mut members, mut sorts_at) = (Vec::new(), Vec::new());
        for &member in &rule.members {
            members.extend(self.shapes.symbols(&[member], self.tokens));
            let is_injection = |rule: &Rule| self.shapes.symbols(&rule.members, self.tokens).len() == 1;
            sorts_at.resize(
                members.len(),
                member.sort().map(|sort| self.yacc.below(sort, is_injection)).unwrap_or_default(),
            );
        }
        let is_guarded = guard.is_some();
        members.extend(guard);
        sorts_at.resize(members.len(), BTreeSet::new());
        // The rules of a list or an option are not written.
        let result = self.shapes.sorts[rule.sort].clone().unwrap_or(Symbol::Sequence(Vec::new()));
        Production { members, result, sorts_at, is_guarded }
    }

    fn paragraph(&self, sort: usize, productions: &[Production], priorities: &Priorities) -> String {
        let has_priorities = self.resolution.bans.iter().any(|ban| self.yacc.rules[ban.child].sort == sort);
        let line = |rule: usize| {
            let attributes = [
                priorities.associativity(rule).map(spelling),
                (has_priorities && productions[rule].is_bracket()).then_some("bracket"),
                self.resolution.preferred.contains(&rule).then_some("prefer"),
                self.resolution.avoided.contains(&rule).then_some("avoid"),
            ];
            match attributes.into_iter().flatten().collect::<Vec<_>>().join(", ") {
                none if none.is_empty() => productions[rule].to_string(),
                attributes => format!("{} {{{attributes}}}", productions[rule]),
            }
        };
        let rules = (0..productions.len()).filter(|&rule| self.yacc.rules[rule].sort == sort);
        rules.map(line).collect::<Vec<_>>().join("\n")
    }
}
