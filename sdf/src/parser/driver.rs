//! The way from a text to a tree: run the parser, then filter its forest.

use std::sync::Arc;

use super::budget::{Budget, Meter};
use super::filter::{Filter, PreferenceOf};
use super::parse::{Ends, Memo, Mode, Parse};
use crate::grammar::{Grammar, Granularity, Start};
use crate::tables::{StateId, Tables};
use crate::text::{Diagnostic, Diagnostics, Place};
use crate::tree::Tree;

/// What lasts from one parse to the next, for whole texts and for single tokens alike.
pub(super) struct Driver {
    pub tables: Tables,
    pub budget: Budget,
    has_starts: bool,
    granularity: Granularity,
}

/// A text has a syntax error.
pub(super) struct Stuck {
    /// The end of the furthest token that could be shifted.
    pub furthest: usize,
}

impl Driver {
    pub fn new(grammar: &Arc<Grammar>, starts: &[Start], granularity: Granularity) -> Driver {
        Driver {
            tables: Tables::new(grammar, starts, granularity),
            budget: Budget::default(),
            has_starts: !starts.is_empty(),
            granularity,
        }
    }

    /// Parses and filters `text`. Without `preference_of`, `prefer` and `avoid` are ignored.
    ///
    /// A syntax error is only reported as [`Stuck`], because explaining it takes a second parse.
    pub fn parse(
        &mut self,
        text: &Place,
        preference_of: Option<PreferenceOf>,
    ) -> Result<Result<Tree, Stuck>, Diagnostics> {
        let start = text.range.start;
        if !self.has_starts {
            return Err(Diagnostic::error("the grammar has no sorts").at(text.source.place(start..start), "").into());
        }
        let mut memo = Memo::default();
        let meter = Meter::new(&self.budget);
        let mut parse =
            Parse::new(&mut self.tables, &text.source.text()[..text.range.end], &mut memo, &meter, Mode::Tree);
        parse.run(StateId::START, start);
        let Parse { forest, accepted, furthest, .. } = parse;
        meter.finish(text.source.place(furthest..furthest))?;
        let Some(&(_, root)) = accepted.first() else { return Ok(Err(Stuck { furthest })) };
        let tree = Tree::unfiltered(self.tables.grammar.clone(), text.clone(), forest, root, self.granularity);
        Ok(Ok(Filter::apply(tree, preference_of, &meter)?))
    }

    /// The offsets at which a start symbol can end if it begins at `from`, in order.
    pub fn prefixes(&mut self, text: &str, from: usize) -> Ends {
        let mut memo = Memo::default();
        let meter = Meter::default();
        Parse::new(&mut self.tables, text, &mut memo, &meter, Mode::Prefixes).ends_of_item(StateId::START, from)
    }
}
