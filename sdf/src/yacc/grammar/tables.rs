//! The grammar's LR(1) tables, with its conflicts resolved as Yacc does. lrtable builds them with Pager's algorithm.

use std::collections::BTreeSet;

use cfgrammar::yacc::{YaccGrammar, YaccKind, YaccOriginalActionKind};
use cfgrammar::{RIdx, TIdx};
use lrtable::{Action, Minimiser, StateGraph, StateTable};

use super::{Member, Yacc};
use crate::syntax::Associativity;
use crate::text::Diagnostic;

/// lrtable's view of a [`Yacc`]. Its productions have the indices of our rules. It numbers tokens and nonterminals in
/// its own way, so our indices are in their names: `t3`, `n5`.
pub(in crate::yacc) struct Tables {
    pub grammar: YaccGrammar<u32>,
    pub graph: StateGraph<u32>,
    pub table: StateTable<u32>,
}

impl Tables {
    pub fn new(yacc: &Yacc) -> Result<Tables, Diagnostic> {
        let start = &yacc.sorts[yacc.start];
        let error = |message: String| Diagnostic::error(message).at(start.place.clone(), "");
        let grammar = YaccGrammar::new(YaccKind::Original(YaccOriginalActionKind::NoAction), &numbered(yacc))
            .map_err(|faults| error(faults.iter().map(ToString::to_string).collect()))?;
        let (graph, table) = lrtable::from_yacc(&grammar, Minimiser::Pager)
            .map_err(|_| error(format!("the start symbol {} derives itself", start.name)))?;
        Ok(Tables { grammar, graph, table })
    }

    /// lrtable's index for our `token`.
    pub fn index_of(&self, token: usize) -> Option<TIdx<u32>> {
        self.grammar.token_idx(&format!("t{token}"))
    }

    /// Our token for lrtable's `index`, or `None` for the end of the text.
    pub fn token(&self, index: TIdx<u32>) -> Option<usize> {
        self.grammar.token_name(index)?.strip_prefix('t')?.parse().ok()
    }

    /// Our nonterminal for lrtable's `index`, or `None` for the start symbol that lrtable adds.
    pub fn sort(&self, index: RIdx<u32>) -> Option<usize> {
        self.grammar.rule_name_str(index).strip_prefix('n')?.parse().ok()
    }

    /// The tokens that can come right after `token`.
    pub fn followers(&self, token: usize) -> BTreeSet<usize> {
        let symbol = self.index_of(token).map(cfgrammar::Symbol::Token);
        let states: BTreeSet<u32> =
            self.graph.iter_stidxs().filter_map(|state| Some(self.graph.edge(state, symbol?)?.0)).collect();
        let next = states.into_iter().flat_map(|state| self.table.state_actions(lrtable::StIdx(state)));
        next.filter_map(|index| self.token(index)).collect()
    }

    /// If the parser would reduce for ever on `tokens`, as resolved conflicts can make it do, the number of tokens that
    /// it reads before that.
    pub fn loops_after(&self, tokens: impl Iterator<Item = TIdx<u32>>) -> Option<usize> {
        let mut stack = vec![self.table.start_state()];
        for (count, token) in tokens.chain([self.grammar.eof_token_idx()]).enumerate() {
            let mut steps = 0..(stack.len() + 1) * usize::from(self.graph.all_states_len()) * 16;
            loop {
                match self.table.action(*stack.last()?, token) {
                    _ if steps.next().is_none() => return Some(count),
                    Action::Reduce(rule) => {
                        stack.truncate(stack.len() - self.grammar.prod(rule).len());
                        stack.push(self.table.goto(*stack.last()?, self.grammar.prod_to_rule(rule))?);
                    }
                    Action::Shift(state) => {
                        stack.push(state);
                        break;
                    }
                    Action::Accept | Action::Error => return None,
                }
            }
        }
        None
    }
}

/// The grammar in the plain Yacc that cfgrammar reads, with numbers for names.
fn numbered(yacc: &Yacc) -> String {
    let mut text = format!("%start n{}\n", yacc.start);
    for (level, associativity) in yacc.levels.iter().enumerate() {
        let directive = match associativity {
            Some(Associativity::Left) => "left",
            Some(Associativity::Neither) => "nonassoc",
            _ => "right",
        };
        let tokens = yacc.tokens.iter().enumerate().filter(|(_, token)| token.level == Some(level));
        let tokens: String = tokens.map(|(token, _)| format!(" 't{token}'")).collect();
        text += &format!("%{directive} 'p{level}'{tokens}\n");
    }
    text += "%%\n";
    for rule in &yacc.rules {
        let spell = |member: &Member| match member {
            Member::Token(token) => format!(" 't{token}'"),
            Member::Sort(sort) => format!(" n{sort}"),
        };
        let members: String = rule.members.iter().map(spell).collect();
        let precedence = rule.level.map(|level| format!(" %prec 'p{level}'")).unwrap_or_default();
        text += &format!("n{}:{members}{precedence};\n", rule.sort);
    }
    text
}
