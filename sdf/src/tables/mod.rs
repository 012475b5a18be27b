//! SLR(1) parse tables whose states, actions and gotos are built when a text first needs them.
//!
//! The equations of each module need a parser of their own and visit few of its states, so building whole tables would
//! take far longer than parsing. The states are LR(0) item sets, and a reduction is allowed on the FOLLOW set of its
//! result (DeRemer, *Simple LR(k) Grammars*, 1971). They are built lazily, as by Heering, Klint and Rekers
//! (*Incremental Generation of Parsers*). Conflicts stay in the tables, for the generalized parser.
//!
//! There are three differences from the textbook:
//!
//! - Priorities are part of the states, as in Visser's SGLR. An item expects only the productions that may stand at its
//!   member, and a goto depends on the production that was reduced and not just on its result.
//! - Optional layout is a terminal, the *gap*. Nearly everything can be followed by a gap, so it would be useless as a
//!   lookahead. A lookahead is therefore the next token, together with whether a gap comes before it.
//! - Several tokens can match at one offset, so an action is looked up by a set of tokens.

mod actions;
mod item_sets;
mod lookahead;
mod rules;
mod states;
mod token_sets;

use std::sync::Arc;

pub(crate) use rules::{AfterDot, Goal, Output, Rule, RuleId, Rules, TerminalId};
pub(crate) use states::{Action, StateId};
pub(crate) use token_sets::{Spacing, TokenSetId};

use crate::grammar::{Grammar, Granularity, Start};
use crate::scanner::Scanner;

/// The tables for one grammar and one set of start symbols.
///
/// The rules and their FIRST and FOLLOW sets are complete from the start. Everything else only grows, and an entry
/// never changes once it is known, so identifiers stay valid from one parse to the next.
pub(crate) struct Tables {
    pub grammar: Arc<Grammar>,
    pub scanner: Scanner,
    pub rules: Rules,
    sets: lookahead::FirstAndFollow,
    states: states::States,
    token_sets: token_sets::TokenSets,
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
            token_sets: token_sets::TokenSets::default(),
        };
        // The first state is `StateId::START`.
        tables.state(vec![tables.rules.main_item]);
        tables
    }
}
