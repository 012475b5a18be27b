//! SLR parse tables whose states, actions and gotos are built when a text first needs them.
//!
//! Layout is a terminal of its own, the *gap*, exactly where the kernel grammar has it. As lookahead it would say
//! nothing, so a lookahead is a token together with whether a gap comes before it. Priorities are in the tables: a
//! goto is taken by production, and an item only expects the productions that may stand at its member.

mod actions;
mod lookahead;
mod rules;
mod states;

use std::sync::Arc;

pub(crate) use actions::{Action, ClassId, Spacing};
pub(crate) use rules::{Goal, Output, Rule, RuleId, Rules, Step, TerminalId};
pub(crate) use states::StateId;

use crate::grammar::Granularity;
use crate::grammar::{Grammar, Start};
use crate::scanner::Scanner;

pub(crate) struct Tables {
    pub grammar: Arc<Grammar>,
    pub scanner: Scanner,
    pub rules: Rules,
    sets: lookahead::FirstAndFollow,
    states: states::States,
    classes: actions::Classes,
}

impl Tables {
    pub fn new(grammar: &Arc<Grammar>, starts: &[Start], granularity: Granularity) -> Tables {
        let mut scanner = Scanner::new(grammar);
        let rules = Rules::new(grammar, &mut scanner, starts, granularity);
        let mut tables = Tables {
            grammar: grammar.clone(),
            scanner,
            sets: lookahead::FirstAndFollow::new(&rules),
            rules,
            states: states::States::default(),
            classes: actions::Classes::default(),
        };
        tables.state(vec![tables.rules.main_item]);
        tables
    }
}
