//! Says in SDF's terms how the LR tables resolve their conflicts.
//!
//! Yacc chooses between shifting a token and reducing a rule, while SDF chooses between trees. Each conflict is
//! translated by its kind:
//!
//! - Between two operators, the choice forbids one as an operand of the other. That is a priority.
//! - A dangling else becomes `{prefer}` on the shorter rule.
//! - Any other shift means that the rule never ends before the token. The rule gets a *guard*: an empty last member
//!   with a follow restriction. Being a member, the guard comes after the layout and sees the token.
//! - The later rule of a reduce/reduce conflict gets `{avoid}`.

use std::collections::{BTreeMap, BTreeSet};

use cfgrammar::{Symbol, TIdx};
use lrtable::Action;

use crate::text::{Diagnostic, enumerate};
use crate::yacc::grammar::{Member, Tables, Yacc};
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

/// The tokens that may not follow a rule, and the lookaheads that recognize them.
pub(super) struct Guard {
    pub tokens: BTreeSet<usize>,
    pub lookaheads: Lookaheads,
}

/// The declarations that settle the conflicts. All indices are those of rules, except in `pinned`.
#[derive(Default)]
pub(in crate::yacc) struct Resolution {
    pub(super) bans: BTreeSet<Ban>,
    pub(super) guards: BTreeMap<usize, Guard>,
    pub(super) preferred: BTreeSet<usize>,
    pub(super) avoided: BTreeSet<usize>,
    /// The nonterminals that the declarations refer to, which must not be replaced by regular notation.
    pub(super) pinned: BTreeSet<usize>,
}

/// What the tables do at a conflict. `Error` is for `%nonassoc`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Choice {
    Shift,
    Reduce,
    Error,
}

/// Two items of one state: the rule `ended` is complete, while `going_on` has read `dot` members and can take `token`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct ItemPair {
    ended: usize,
    going_on: usize,
    dot: usize,
    token: usize,
    choice: Choice,
    /// Whether `ended` can be followed by `token` in this state, so that the tables had to choose.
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
    inexpressible: BTreeMap<usize, BTreeSet<usize>>,
    resolution: Resolution,
}

impl Resolution {
    pub fn new(yacc: &Yacc, tables: &Tables, lexicon: &Lexicon, warnings: &mut Vec<Diagnostic>) -> Resolution {
        let mut resolver = Resolver {
            yacc,
            injected: (0..yacc.sorts.len()).map(|sort| yacc.below(sort, |rule| rule.members.len() == 1)).collect(),
            reductions: reductions(tables),
            shifted: BTreeMap::new(),
            inexpressible: BTreeMap::new(),
            resolution: Resolution::default(),
        };
        let item_pairs = Vec::from_iter(item_pairs(yacc, tables));
        for alike in item_pairs.chunk_by(|a, b| (a.ended, a.going_on, a.dot) == (b.ended, b.going_on, b.dot)) {
            resolver.settle(alike);
        }
        for item_pair in item_pairs.iter().filter(|item_pair| item_pair.is_conflict) {
            resolver.settle_hidden_operand(item_pair);
        }
        resolver.add_guards(lexicon);
        resolver.avoid_later_rules(tables, warnings);
        for (&rule, tokens) in &resolver.inexpressible {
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
    /// The nonterminals on the chains of injections from the operand of `parent` down to the sort of `child`. There are
    /// none if `child` cannot be that operand.
    fn injection_path(&self, Ban { parent, side, child }: Ban) -> impl Iterator<Item = usize> {
        let members = &self.yacc.rules[parent].members;
        let operand = match (side, &members[..]) {
            (Side::First, [operand, _, ..]) | (Side::Last, [.., _, operand]) => operand.sort(),
            _ => None,
        };
        let below = operand.into_iter().flat_map(|sort| self.injected[sort].iter().copied());
        below.filter(move |&sort| self.injected[sort].contains(&self.yacc.rules[child].sort))
    }

    fn is_allowed(&self, parent: usize, side: Side, child: usize) -> bool {
        let ban = Ban { parent, side, child };
        !self.resolution.bans.contains(&ban) && self.injection_path(ban).next().is_some()
    }

    /// Chooses the declaration for `item_pairs`, which have the same two items and differ in their token or state.
    fn settle(&mut self, item_pairs: &[ItemPair]) {
        let Some(&ItemPair { ended, going_on, dot, choice, .. }) = item_pairs.iter().find(|m| m.is_conflict) else {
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
        let is_uniform = item_pairs.iter().all(|item_pair| item_pair.choice == choice);
        let are_operators = dot == 1 && [shift, reduce].iter().all(|&ban| self.injection_path(ban).next().is_some());
        let is_dangling = dot > 1
            && short.sort == long.sort
            && short.members == long.members[..dot]
            && short.members[0] != Member::Sort(short.sort)
            && short.members.last() == Some(&Member::Sort(short.sort))
            && self.yacc.rules_of(short.sort).all(|rule| rule.members.first() != Some(&Member::Sort(short.sort)));
        if is_uniform && are_operators {
            let paths: Vec<usize> = bans.iter().flat_map(|&ban| self.injection_path(ban)).collect();
            self.resolution.pinned.extend(paths);
            self.resolution.bans.extend(bans);
        } else if is_uniform && is_dangling && choice == Choice::Shift {
            self.resolution.preferred.insert(ended);
        } else {
            for item_pair in item_pairs.iter().filter(|item_pair| item_pair.is_conflict) {
                let tokens =
                    if item_pair.choice == Choice::Shift { &mut self.shifted } else { &mut self.inexpressible };
                tokens.entry(ended).or_default().insert(item_pair.token);
            }
        }
    }

    /// Handles the conflicts that a priority does not fully settle.
    ///
    /// A priority only looks at direct children. With a weak prefix operator, `(a * not b) + c` has `not b` below `*`,
    /// where the priority of `+` over `not` does not see it. A guard covers that case; nothing covers the like for a
    /// postfix operator.
    fn settle_hidden_operand(&mut self, &ItemPair { ended, going_on, token, .. }: &ItemPair) {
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
            self.inexpressible.entry(ended).or_default().insert(token);
        }
    }

    /// Makes a guard for each rule that needs one. A guard holds in every state, so it cannot have a token before which
    /// some other state reduces the rule.
    fn add_guards(&mut self, lexicon: &Lexicon) {
        for (rule, wanted) in std::mem::take(&mut self.shifted) {
            let mut tokens = wanted.clone();
            tokens.retain(|&token| !self.reductions.contains(&(rule, token)) && !self.carries_priorities(rule));
            if lexicon.beginnings(&tokens).is_none() {
                tokens.retain(|&token| lexicon.beginnings(&BTreeSet::from([token])).is_some());
            }
            let lookaheads = lexicon.beginnings(&tokens).filter(|lookaheads| !lookaheads.is_empty());
            for &token in wanted.iter().filter(|token| lookaheads.is_none() || !tokens.contains(token)) {
                self.inexpressible.entry(rule).or_default().insert(token);
            }
            if let Some(lookaheads) = lookaheads {
                self.resolution.guards.insert(rule, Guard { tokens, lookaheads });
            }
        }
    }

    /// Whether this is an injection that priorities have to see through, which a guard would prevent.
    fn carries_priorities(&self, rule: usize) -> bool {
        let rule = &self.yacc.rules[rule];
        let [Member::Sort(inner)] = rule.members[..] else { return false };
        let is_carried =
            |&ban: &Ban| [rule.sort, inner].iter().all(|&sort| self.injection_path(ban).any(|step| step == sort));
        self.resolution.bans.iter().any(is_carried)
    }

    /// Marks the later rule of each reduce/reduce conflict as avoided, since Yacc takes the earlier one.
    fn avoid_later_rules(&mut self, tables: &Tables, warnings: &mut Vec<Diagnostic>) {
        let Some(conflicts) = tables.table.conflicts() else { return };
        let mut pairs = BTreeSet::new();
        for &(_, one, other, _) in conflicts.rr_conflicts() {
            pairs.insert((one.0.max(other.0) as usize, one.0.min(other.0) as usize));
        }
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

/// Each rule with each token before which some state reduces it.
fn reductions(tables: &Tables) -> BTreeSet<(usize, usize)> {
    let mut found = BTreeSet::new();
    for state in tables.graph.iter_stidxs() {
        for index in tables.table.state_actions(state) {
            if let Action::Reduce(rule) = tables.table.action(state, index)
                && let Some(token) = tables.token(index)
            {
                found.insert((usize::from(rule), token));
            }
        }
    }
    found
}

/// All pairs of a complete item and an item that can shift, in all states.
fn item_pairs(yacc: &Yacc, tables: &Tables) -> BTreeSet<ItemPair> {
    let Tables { grammar, graph, table } = tables;
    let firsts = grammar.firsts();
    let can_start = |symbols: &[Symbol<u32>], token: TIdx<u32>| {
        let is_nonempty = |symbol: &Symbol<u32>| !matches!(*symbol, Symbol::Rule(sort) if firsts.is_epsilon_set(sort));
        let length = symbols.iter().position(is_nonempty).map_or(symbols.len(), |index| index + 1);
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
                        found.insert(ItemPair { ended, going_on, dot, token, choice, is_conflict });
                    }
                }
            }
        }
    }
    found
}

#[cfg(test)]
mod tests {
    use crate::text::Source;
    use crate::yacc::Import;

    /// The context-free module on one line, after checking that it reads `sample` as Yacc does.
    fn imported(grammar: &str, sample: &str) -> String {
        let import = Import::new("test", &Source::new("test.y", grammar), None).unwrap();
        import.verifier().unwrap().verify(&Source::new("sample", sample)).unwrap();
        import.modules()[0].1.split_whitespace().collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn precedence_becomes_a_chain_of_priorities() {
        let module = imported("%left '+'\n%right '^'\n%%\ne: 'x' | e '+' e | e '^' e;", "x+x^x^x+x");
        assert!(module.ends_with(r#"priorities E "^" E -> E > E "+" E -> E"#), "{module}");
    }

    #[test]
    fn a_dangling_else_becomes_a_preference() {
        let module = imported("%%\ns: 'x' | '?' s | '?' s ':' s;", "??x:x");
        assert!(module.contains(r#""?" S -> S {prefer}"#), "{module}");
    }

    #[test]
    fn another_shift_becomes_a_guard() {
        let module = imported("%%\ns: a | a '!'; a: 'x' | 'x' '!';", "x !");
        assert!(module.contains(r#""x" EndOfA -> A"#) && module.ends_with(r"EndOfA -/- [\!]"), "{module}");
    }
}
