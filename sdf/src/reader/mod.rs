//! Reads the text of SDF modules.
//!
//! The notation of SDF is fixed, so a parsing expression grammar, `sdf.pest`, reads it without any tables. The files
//! here turn pest's tree of *pairs* into [`syntax`](crate::syntax). Equations are kept as text, because their syntax is
//! what the modules define.

mod errors;
mod nesting;
mod pest_parser;
mod sections;
mod symbols;
mod words;

use std::sync::Arc;

use pest::Parser;

/// The rules of the grammar in `sdf.pest`.
pub use pest_parser::Rule;
pub use symbols::{unescape, unquote};
pub use words::{Word, words};

use crate::syntax::{Module, Symbol};
use crate::text::{Diagnostic, Place, Source};
use pest_parser::Syntax;

type Pair<'a> = pest::iterators::Pair<'a, Rule>;

/// Reads an `.sdf` file, which holds one module, or a `.def` file, which holds any number.
pub fn read_modules(source: &Arc<Source>) -> Result<Vec<Module>, Diagnostic> {
    let mut modules = Vec::new();
    let mut start = 0;
    loop {
        let reader = Reader { source, start };
        let mut read: Vec<Module> = reader
            .parse(if start == 0 { Rule::file } else { Rule::more_modules })?
            .filter(|pair| pair.as_rule() == Rule::module)
            .map(|pair| reader.module(pair))
            .collect::<Result<_, _>>()?;
        let is_definition = start > 0 || Syntax::parse(Rule::definition_start, source.text()).is_ok();
        let next = match read.last_mut().and_then(|module| module.equations.first_mut()) {
            Some(equations) if is_definition => cut_before_next_module(equations),
            _ => None,
        };
        modules.append(&mut read);
        match next {
            Some(next) => start = next,
            None => return Ok(modules),
        }
    }
}

/// Ends `equations` before the next line that opens a module, and returns that line's offset. Equations have no fixed
/// syntax, so in a definition nothing else can tell where they end.
fn cut_before_next_module(equations: &mut Place) -> Option<usize> {
    equations.range.end = equations.range.start + equations.text().find("\nmodule ")? + 1;
    Some(equations.range.end)
}

/// Reads one symbol, such as `{Stat ";"}*`.
pub fn read_symbol(source: &Arc<Source>) -> Result<Symbol, Diagnostic> {
    let reader = Reader { source, start: 0 };
    reader.symbol(first(reader.parse(Rule::lone_symbol)?))
}

struct Reader<'a> {
    source: &'a Arc<Source>,
    /// The offset in the source at which pest starts, and from which its spans count.
    start: usize,
}

impl<'a> Reader<'a> {
    fn parse(&self, rule: Rule) -> Result<pest::iterators::Pairs<'a, Rule>, Diagnostic> {
        let text = &self.source.text()[self.start..];
        self.check_nesting(text)?;
        Syntax::parse(rule, text).map_err(|error| self.syntax_error(&error))
    }

    fn place(&self, pair: &Pair) -> Place {
        let start = self.start + pair.as_span().start();
        self.source.place(start..start + significant_length(pair))
    }
}

/// The length of `pair` without trailing layout. Pest includes that layout if the pair ends in an absent option.
fn significant_length(pair: &Pair) -> usize {
    let start = pair.as_span().start();
    let inner = pair.clone().into_inner().next_back();
    let known = inner.map_or(0, |last| last.as_span().start() - start + significant_length(&last));
    let tail = &pair.as_str()[known..];
    let is_token = known == 0 && pair.as_rule() != Rule::attributes;
    known + if is_token { tail } else { tail.split('%').next().unwrap_or(tail) }.trim_end().len()
}

/// The next pair, where `sdf.pest` guarantees that there is one.
fn first<'a>(mut pairs: impl Iterator<Item = Pair<'a>>) -> Pair<'a> {
    pairs.next().expect("the grammar requires a part here")
}

/// The children of `pair` that match `rule`.
fn parts<'a>(pair: &Pair<'a>, rule: Rule) -> impl Iterator<Item = Pair<'a>> + use<'a> {
    pair.clone().into_inner().filter(move |part| part.as_rule() == rule)
}
