//! Says in SDF's terms how the LR tables resolve their conflicts.
//!
//! Yacc decides between tokens and rules, and SDF between trees. Where a rule that ends in an operand meets one that
//! starts with it, the decision forbids one as a child of the other: a priority. Any other shift says that the rule is
//! never followed by the token: a restriction, on an empty *guard* at the rule's end, which looks past the layout.

use std::collections::{BTreeMap, BTreeSet};

use cfgrammar::{Symbol, TIdx};
use lrtable::{Action, StIdx};

use super::{Member, Tables, Yacc};
use crate::text::{Diagnostic, enumerate};
use crate::yacc::lex::{Lexicon, Lookaheads};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Side {
    First,
    Last,
}

/// The rule `child` may not be the operand at one side of `parent`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Ban {
    pub parent: usize,
    pub side: Side,
    pub child: usize,
}

pub(super) struct Guard {
    pub tokens: BTreeSet<usize>,
    pub lookaheads: Lookaheads,
}

#[derive(Default)]
pub(in crate::yacc) struct Resolution {
    pub(super) bans: BTreeSet<Ban>,
    pub(super) guards: BTreeMap<usize, Guard>,
    pub(super) preferred: BTreeSet<usize>,
    pub(super) avoided: BTreeSet<usize>,
    /// The nonterminals that these declarations need as sorts.
    pub(super) pinned: BTreeSet<usize>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Choice {
    Shift,
    Reduce,
    Error,
}

/// A state in which the rule `ended` is complete, while `going_on` has read `dot` members and can take `token`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Meeting {
    ended: usize,
    going_on: usize,
    dot: usize,
    token: usize,
    choice: Choice,
    is_conflict: bool,
}

struct Resolver<'a> {
    yacc: &'a Yacc,
    /// By nonterminal: itself, and those that it can consist of alone.
    injected: Vec<BTreeSet<usize>>,
    /// Each rule with the tokens before which some state reduces it.
    reductions: BTreeSet<(usize, usize)>,
    /// By rule: the tokens that it has to keep from following it.
    shifted: BTreeMap<usize, BTreeSet<usize>>,
    /// By rule: the tokens before which SDF cannot say what Yacc does.
    unsaid: BTreeMap<usize, BTreeSet<usize>>,
    resolution: Resolution,
}

impl Resolution {
    pub fn new(yacc: &Yacc, tables: &Tables, lexicon: &Lexicon, warnings: &mut Vec<Diagnostic>) -> Resolution {
        let mut resolver = Resolver {
            yacc,
            injected: (0..yacc.sorts.len()).map(|sort| yacc.below(sort, |rule| rule.members.len() == 1)).collect(),
            reductions: reductions(tables),
            shifted: BTreeMap::new(),
            unsaid: BTreeMap::new(),
            resolution: Resolution::default(),
        };
        let meetings: BTreeSet<Meeting> = meetings(yacc, tables);
        let meetings = Vec::from_iter(meetings);
        for alike in meetings.chunk_by(|a, b| (a.ended, a.going_on, a.dot) == (b.ended, b.going_on, b.dot)) {
            resolver.settle(alike);
        }
        meetings.iter().filter(|meeting| meeting.is_conflict).for_each(|meeting| resolver.look_deeper(meeting));
        resolver.add_guards(lexicon);
        resolver.avoid_later_rules(tables, warnings);
        for (&rule, tokens) in &resolver.unsaid {
            let tokens: Vec<String> = tokens.iter().map(|&token| yacc.tokens[token].title()).collect();
            let tokens = enumerate(&tokens, "or");
            warnings.push(
                Diagnostic::warning(format!("SDF cannot fully say whether this rule ends before {tokens}"))
                    .at(yacc.rules[rule].place.clone(), "")
                    .note("the new modules may find a text ambiguous here, or take one that Yacc refuses"),
            );
        }
        resolver.resolution
    }
}

impl Resolver<'_> {
    /// The nonterminals by which the operand of `parent` can be `child`. There are none if it cannot.
    fn way(&self, Ban { parent, side, child }: Ban) -> impl Iterator<Item = usize> {
        let members = &self.yacc.rules[parent].members;
        let operand = if side == Side::First { members.first() } else { members.last() };
        let operand = operand.and_then(|member| member.sort()).filter(|_| members.len() > 1);
        let below = operand.into_iter().flat_map(|sort| self.injected[sort].iter().copied());
        below.filter(move |&sort| self.injected[sort].contains(&self.yacc.rules[child].sort))
    }

    fn is_allowed(&self, parent: usize, side: Side, child: usize) -> bool {
        let ban = Ban { parent, side, child };
        !self.resolution.bans.contains(&ban) && self.way(ban).next().is_some()
    }

    /// For the meetings of two rules at one place.
    fn settle(&mut self, meetings: &[Meeting]) {
        let Some(&Meeting { ended, going_on, dot, choice, .. }) = meetings.iter().find(|m| m.is_conflict) else {
            return;
        };
        let (short, long) = (&self.yacc.rules[ended], &self.yacc.rules[going_on]);
        self.resolution.pinned.insert(short.sort);
        let shift = Ban { parent: going_on, side: Side::First, child: ended };
        let reduce = Ban { parent: ended, side: Side::Last, child: going_on };
        let bans = match choice {
            Choice::Shift => vec![shift],
            Choice::Reduce => vec![reduce],
            Choice::Error => vec![shift, reduce],
        };
        let is_uniform = meetings.iter().all(|meeting| meeting.choice == choice);
        let are_operators = dot == 1 && [shift, reduce].iter().all(|&ban| self.way(ban).next().is_some());
        let is_dangling = dot > 1
            && short.sort == long.sort
            && short.members == long.members[..dot]
            && short.members[0] != Member::Sort(short.sort)
            && short.members.last() == Some(&Member::Sort(short.sort))
            && self.yacc.rules_of(short.sort).all(|rule| rule.members.first() != Some(&Member::Sort(short.sort)));
        if is_uniform && are_operators {
            let ways: Vec<usize> = bans.iter().flat_map(|&ban| self.way(ban)).collect();
            self.resolution.pinned.extend(ways);
            self.resolution.bans.extend(bans);
        } else if is_uniform && is_dangling && choice == Choice::Shift {
            self.resolution.preferred.insert(ended);
        } else {
            for meeting in meetings.iter().filter(|meeting| meeting.is_conflict) {
                let tokens = if meeting.choice == Choice::Shift { &mut self.shifted } else { &mut self.unsaid };
                tokens.entry(ended).or_default().insert(meeting.token);
            }
        }
    }

    /// A priority sees only children, so a third operator can hide a weak prefix or postfix one: `a * not b + c`.
    fn look_deeper(&mut self, &Meeting { ended, going_on, token, .. }: &Meeting) {
        let is_hidden = |parent: usize, side: Side, other_side: Side, child: usize| {
            self.resolution.bans.contains(&Ban { parent, side, child })
                && (0..self.yacc.rules.len())
                    .any(|third| self.is_allowed(parent, side, third) && self.is_allowed(third, other_side, child))
        };
        let prefix = is_hidden(going_on, Side::First, Side::Last, ended);
        let postfix = is_hidden(ended, Side::Last, Side::First, going_on);
        if prefix {
            self.shifted.entry(ended).or_default().insert(token);
        }
        if postfix {
            self.unsaid.entry(ended).or_default().insert(token);
        }
    }

    fn add_guards(&mut self, lexicon: &Lexicon) {
        for (rule, wanted) in std::mem::take(&mut self.shifted) {
            let mut tokens = wanted.clone();
            tokens.retain(|&token| !self.reductions.contains(&(rule, token)) && !self.carries_priorities(rule));
            if lexicon.beginnings(&tokens).is_none() {
                tokens.retain(|&token| lexicon.beginnings(&BTreeSet::from([token])).is_some());
            }
            let lookaheads = lexicon.beginnings(&tokens).filter(|lookaheads| !lookaheads.is_empty());
            for &token in wanted.iter().filter(|token| lookaheads.is_none() || !tokens.contains(token)) {
                self.unsaid.entry(rule).or_default().insert(token);
            }
            self.resolution.guards.extend(lookaheads.map(|lookaheads| (rule, Guard { tokens, lookaheads })));
        }
    }

    /// Whether this is an injection that priorities have to see through, which a guard would prevent.
    fn carries_priorities(&self, rule: usize) -> bool {
        let rule = &self.yacc.rules[rule];
        let [Member::Sort(inner)] = rule.members[..] else { return false };
        let is_carried = |&ban: &Ban| [rule.sort, inner].iter().all(|&sort| self.way(ban).any(|step| step == sort));
        self.resolution.bans.iter().any(is_carried)
    }

    /// Of two rules that can both be reduced, Yacc takes the earlier.
    fn avoid_later_rules(&mut self, tables: &Tables, warnings: &mut Vec<Diagnostic>) {
        let conflicts = tables.table.conflicts().into_iter().flat_map(|conflicts| conflicts.rr_conflicts());
        let pairs: BTreeSet<(usize, usize)> =
            conflicts.map(|&(_, one, other, _)| (one.0.max(other.0) as usize, one.0.min(other.0) as usize)).collect();
        for (later, earlier) in pairs {
            let [loser, winner] = [later, earlier].map(|rule| &self.yacc.rules[rule]);
            self.resolution.pinned.extend([loser.sort, winner.sort]);
            if self.resolution.avoided.insert(later) {
                warnings.push(
                    Diagnostic::warning("this rule loses a reduce/reduce conflict")
                        .at(loser.place.clone(), "")
                        .at(winner.place.clone(), "to this one")
                        .note("it is marked {avoid}, which decides only between readings of the same text and sort"),
                );
            }
        }
    }
}

fn reductions(tables: &Tables) -> BTreeSet<(usize, usize)> {
    let reduction = |state: StIdx<u32>, token: TIdx<u32>| match tables.table.action(state, token) {
        Action::Reduce(rule) => Some((usize::from(rule), tables.token(token)?)),
        _ => None,
    };
    let states = tables.graph.iter_stidxs();
    states
        .flat_map(|state| tables.table.state_actions(state).filter_map(move |token| reduction(state, token)))
        .collect()
}

fn meetings(yacc: &Yacc, tables: &Tables) -> BTreeSet<Meeting> {
    let Tables { grammar, graph, table } = tables;
    let firsts = grammar.firsts();
    let can_start = |symbols: &[Symbol<u32>], token: TIdx<u32>| {
        let is_solid = |symbol: &Symbol<u32>| !matches!(*symbol, Symbol::Rule(sort) if firsts.is_epsilon_set(sort));
        let length = symbols.iter().position(is_solid).map_or(symbols.len(), |index| index + 1);
        symbols[..length].iter().any(|&symbol| match symbol {
            Symbol::Token(own) => own == token,
            Symbol::Rule(sort) => firsts.is_set(sort, token),
        })
    };
    let mut found = BTreeSet::new();
    for state in graph.iter_stidxs() {
        let items = graph.closed_state(state).items.iter();
        let ended = items.filter(|((rule, dot), _)| *dot == grammar.prod_len(*rule) && *rule != grammar.start_prod());
        for (&(ended, _), lookahead) in ended {
            for &symbol in graph.edges(state).keys() {
                let Symbol::Token(index) = symbol else { continue };
                let Some(token) = tables.token(index) else { continue };
                let choice = match table.action(state, index) {
                    Action::Shift(_) => Choice::Shift,
                    Action::Reduce(rule) if rule == ended => Choice::Reduce,
                    Action::Error => Choice::Error,
                    _ => continue,
                };
                let is_conflict = lookahead[usize::from(index)];
                for &(rule, dot) in graph.core_state(state).items.keys() {
                    // The tables' own start rule is none of the grammar's, so the rule that ends stands in for it.
                    let going_on = usize::from(if usize::from(rule) < yacc.rules.len() { rule } else { ended });
                    let (ended, dot) = (usize::from(ended), usize::from(dot));
                    if can_start(&grammar.prod(rule)[dot..], index) {
                        found.insert(Meeting { ended, going_on, dot, token, choice, is_conflict });
                    }
                }
            }
        }
    }
    found
}
