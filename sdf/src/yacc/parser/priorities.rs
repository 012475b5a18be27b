//! Writes the forbidden operands as priority declarations.
//!
//! A chain such as `E "*" E -> E > E "+" E -> E` is what a reader expects, but it forbids the lower production at every
//! member of the higher one, which may be more than Yacc does. So each sort gets a chain of just those operators for
//! which it forbids nothing extra. What is still missing then is declared for single members, as `p <0> .> q`.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use super::conflicts::{Ban, Side};
use super::production::Production;
use crate::syntax::Associativity;
use crate::yacc::grammar::Yacc;

/// A parent, the position of one of its members, and a child that may not stand there.
type Exclusion = (usize, usize, usize);

pub(super) struct Priorities<'a> {
    yacc: &'a Yacc,
    productions: &'a [Production],
    /// All that the declarations must forbid, and all that they may.
    wanted: BTreeSet<Exclusion>,
}

impl<'a> Priorities<'a> {
    pub fn new(yacc: &'a Yacc, productions: &'a [Production], bans: &BTreeSet<Ban>) -> Priorities<'a> {
        let position = |ban: &Ban| if ban.side == Side::First { 0 } else { productions[ban.parent].last_operand() };
        Priorities {
            yacc,
            productions,
            wanted: bans.iter().map(|ban| (ban.parent, position(ban), ban.child)).collect(),
        }
    }

    /// The attribute that forbids `rule` as its own operand where Yacc does, if there is one.
    pub fn associativity(&self, rule: usize) -> Option<Associativity> {
        [Associativity::Neither, Associativity::Left, Associativity::Right].into_iter().find(|&associativity| {
            let implied = self.associating(rule, associativity, rule);
            let sides = if associativity == Associativity::Neither { 2 } else { 1 };
            implied.len() == sides && implied.iter().all(|exclusion| self.wanted.contains(exclusion))
        })
    }

    /// The entries of the priorities section.
    pub fn declarations(&self) -> Vec<String> {
        let operators: BTreeSet<usize> = self.wanted.iter().flat_map(|&(parent, _, child)| [parent, child]).collect();
        let mut missing = self.wanted.clone();
        for &rule in &operators {
            let Some(own) = self.associativity(rule) else { continue };
            for exclusion in self.associating(rule, own, rule) {
                missing.remove(&exclusion);
            }
        }
        let mut declarations = Vec::new();
        for sort in operators.iter().map(|&rule| self.yacc.rules[rule].sort).collect::<BTreeSet<_>>() {
            let chain = self.chain(operators.iter().copied().filter(|&rule| self.yacc.rules[rule].sort == sort));
            let before = missing.len();
            for exclusion in chain.iter().flat_map(|&one| chain.iter().flat_map(move |&other| self.implied(one, other)))
            {
                missing.remove(&exclusion);
            }
            let groups = chain.chunk_by(|&one, &other| self.level(one) == self.level(other));
            let groups: Vec<String> =
                groups.map(|rules| self.group(rules, self.associativity_of_level(rules[0]))).collect();
            if missing.len() < before {
                declarations.push(groups.join(" >\n"));
            }
        }
        declarations.extend(self.by_position(&missing));
        declarations
    }

    fn level(&self, rule: usize) -> Option<usize> {
        self.yacc.rules[rule].level
    }

    /// The associativity of the precedence level of `rule`, unless the level has only unary operators, which need none.
    fn associativity_of_level(&self, rule: usize) -> Option<Associativity> {
        let is_infix = |&other: &usize| self.level(other) == self.level(rule) && self.productions[other].is_infix();
        (0..self.productions.len()).find(is_infix).and(self.yacc.levels[self.level(rule)?])
    }

    /// Greedily picks the operators that fit in one chain, trying binary ones first. Returns them with the strongest
    /// first.
    fn chain(&self, operators: impl Iterator<Item = usize>) -> Vec<usize> {
        let mut candidates: Vec<usize> = operators.filter(|&rule| self.level(rule).is_some()).collect();
        candidates.sort_by_key(|&rule| {
            (!self.productions[rule].is_infix(), self.productions[rule].members.len(), Reverse(self.level(rule)))
        });
        let mut chain: Vec<usize> = Vec::new();
        for rule in candidates {
            let pairs = chain.iter().chain([&rule]).flat_map(|&other| [(rule, other), (other, rule)]);
            if pairs.flat_map(|(one, other)| self.implied(one, other)).all(|implied| self.wanted.contains(&implied)) {
                chain.push(rule);
            }
        }
        chain.sort_by_key(|&rule| (Reverse(self.level(rule)), rule));
        chain
    }

    /// Where `child` may not stand in `parent` if both are in a chain.
    fn implied(&self, parent: usize, child: usize) -> Vec<Exclusion> {
        let production = &self.productions[parent];
        if self.level(parent) == self.level(child) {
            return match self.associativity_of_level(parent) {
                Some(shared) if parent != child || production.is_infix() => self.associating(parent, shared, child),
                _ => Vec::new(),
            };
        }
        let mut exclusions = Vec::new();
        if self.level(parent) > self.level(child) {
            for (position, member) in production.members.iter().enumerate() {
                if !member.is_literal() && production.sorts_at[position].contains(&self.yacc.rules[child].sort) {
                    exclusions.push((parent, position, child));
                }
            }
        }
        exclusions
    }

    /// Where `associativity` between the two rules forbids `child` in `parent`.
    fn associating(&self, parent: usize, associativity: Associativity, child: usize) -> Vec<Exclusion> {
        let members = &self.productions[parent].members;
        let ends = [(0, Associativity::Left), (members.len().saturating_sub(1), Associativity::Right)];
        let ends = ends.into_iter().filter(|&(_, free_under)| associativity != free_under);
        let ends = ends.filter(|&(position, _)| members.get(position) == Some(&self.productions[child].result));
        ends.map(|(position, _)| (parent, position, child)).collect()
    }

    /// Declares `exclusions` member by member. Parents that forbid the same children at the same position share a
    /// declaration.
    fn by_position(&self, exclusions: &BTreeSet<Exclusion>) -> Vec<String> {
        let mut children: BTreeMap<(usize, usize), Vec<usize>> = BTreeMap::new();
        for &(parent, position, child) in exclusions {
            children.entry((parent, position)).or_default().push(child);
        }
        let mut parents: BTreeMap<(usize, Vec<usize>), Vec<usize>> = BTreeMap::new();
        for ((parent, position), children) in children {
            parents.entry((position, children)).or_default().push(parent);
        }
        let declare = |((position, children), parents): (&(usize, Vec<usize>), &Vec<usize>)| {
            format!("{} <{position}> .>\n{}", self.group(parents, None), self.group(children, None))
        };
        parents.iter().map(declare).collect()
    }

    fn group(&self, rules: &[usize], associativity: Option<Associativity>) -> String {
        if let [rule] = rules {
            return self.productions[*rule].to_string();
        }
        let heading = associativity.map(|associativity| format!("{}:", spelling(associativity))).unwrap_or_default();
        let lines: String = rules.iter().map(|&rule| format!("  {}\n", self.productions[rule])).collect();
        format!("{{{heading}\n{lines}}}")
    }
}

pub(super) fn spelling(associativity: Associativity) -> &'static str {
    match associativity {
        Associativity::Left => "left",
        Associativity::Right => "right",
        Associativity::Neither => "non-assoc",
    }
}
