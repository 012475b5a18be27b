//! The functions that a production can ask for with `built-in("name")`.
//!
//! A built-in knows no module. It reads its arguments by their shape, and finds the constructors of its result by
//! their names in the result's sort, so it serves any library that uses those names. If it cannot, it declines, and
//! the function's equations are tried.

mod cells;
mod disk;
mod files;
mod integers;
mod lists;
mod maker;
mod parsing;
mod ports;
mod strings;
mod terms;

use std::hash::{BuildHasher, RandomState};

use meta_env_sdf::grammar::SymbolId;
use meta_env_sdf::parser::Parser;
use meta_env_sdf::text::{Diagnostic, Encoding, Severity};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Value;
use crate::heap::Term;
use crate::rewriter::machine::{Console, Machine, Outcome, Stop};
use crate::specification::{Builtin, ConsId};
use maker::{Made, Maker};

/// What the built-ins keep from one call to the next.
#[derive(Default)]
pub(crate) struct World {
    /// The messages that equations have given.
    pub reports: Vec<Diagnostic>,
    cells: cells::Cells,
    ports: ports::Ports,
    next_id: u64,
    disk: disk::Disk,
    parsers: FxHashMap<SymbolId, Parser>,
    names: maker::Names,
    ranks: std::cell::OnceCell<Vec<terms::Rank>>,
}

impl World {
    pub fn new(console: Option<Console>) -> World {
        World { ports: ports::Ports::new(console), ..World::default() }
    }

    pub fn reset(&mut self) {
        self.next_id = 0;
        self.cells = cells::Cells::default();
        self.reports.clear();
    }

    /// Fails if what was written to a file cannot be stored.
    pub fn close_ports(&mut self) -> Result<(), Diagnostic> {
        let closed = self.ports.close_all();
        self.disk.close_all().and(closed).map_err(Diagnostic::error)
    }

    pub fn write_output_in(&mut self, encoding: Encoding) {
        self.ports.encoding = encoding.continued();
    }

    pub fn bytes(&self) -> usize {
        self.ports.bytes() + self.reports.len() * 4 * size_of::<Diagnostic>()
    }
}

impl Machine {
    #[inline]
    pub(crate) fn run_builtin(&mut self, builtin: Builtin, cons: ConsId, base: usize) -> Outcome {
        match builtin {
            Builtin::CellGet => self.read_cell(cons, base),
            Builtin::CellSet | Builtin::CellSwap => self.write_cell(builtin, cons, base),
            _ => self.describe_and_make(builtin, cons, base),
        }
    }

    fn describe_and_make(&mut self, builtin: Builtin, cons: ConsId, base: usize) -> Outcome {
        use Builtin::*;
        let sort = self.specification.algebra.result(cons);
        if let ParseBytes | ParseFile | ReadTerm = builtin {
            return self.parse(builtin, sort, base);
        }
        if let CellNew | CellNamed = builtin {
            let made = self.make_cell(cons, base);
            return self.leave_made(made, sort, base);
        }
        let arguments: SmallVec<[Term; 3]> = self.heap.roots_from(base).collect();
        let made = match builtin {
            IntegerAdd | IntegerSubtract | IntegerCutOff | IntegerMultiply | IntegerDivide | IntegerModulo
            | IntegerPower | IntegerGcd | IntegerLess | IntegerLessEqual | IntegerGreater | IntegerGreaterEqual => {
                integers::apply(self, builtin, &arguments)?
            }
            StringConcat | StringLength | StringLess | StringSubstitute | StringSplit | StringJoin | StringRepeat
            | StringSlice | StringFind | StringToCode | CodeToString | StringUpper | StringLower | TokenToString
            | StringToToken | BytesLength | BytesLess => strings::apply(self, builtin, &arguments)?,
            ListLength | ListElement | ListSlice => lists::apply(self, builtin, &arguments)?,
            Saturate => match arguments.get(1).and_then(|&budget| integers::index(self, budget)) {
                Some(budget) if self.specification.algebra.arguments(cons)[0] == sort => {
                    drop(arguments);
                    return self.saturate(cons, budget, base);
                }
                _ => None,
            },
            Report | Halt => {
                let read = arguments.iter().map(|&term| super::messages::read(Value { machine: self, term }));
                let messages = read.collect::<Result<Vec<_>, _>>()?.concat();
                match messages.first().filter(|_| builtin == Halt) {
                    Some(first) => {
                        return Err(Stop::Asked(Box::new(Diagnostic { severity: Severity::Error, ..first.clone() })));
                    }
                    None => self.world.reports.extend(messages),
                }
                Some(Made::done())
            }
            RandomSeed => Some(Made::Integer((RandomState::new().hash_one(()) >> 2).into())),
            _ if builtin.uses_ports() => {
                let request = ports::request(self, builtin, &arguments)
                    .map(|request| request.admitted(&self.settings.files))
                    .transpose()?;
                request.map(|request| self.world.ports.carry_out(request, &mut self.world.disk)).transpose()?
            }
            TermLess | TermHash | TermLocation | TermIsBracketed | GetAnnotation | Unparse => {
                terms::inspect(self, builtin, &arguments)?
            }
            SetAnnotation => terms::annotate(&self.heap, &mut self.sources, &arguments)?,
            NextId => {
                self.world.next_id += 1;
                Some(Made::Integer((self.world.next_id - 1).into()))
            }
            Unknown => return Err(self.lacking(cons).into()),
            _ => {
                let request = files::request(self, builtin, &arguments)?;
                request.map(|request| request.carry_out(&mut self.world.disk))
            }
        };
        drop(arguments);
        self.leave_made(made, sort, base)
    }

    /// Makes the term at the top of the roots one of `sort`, and tells whether injections can do that.
    pub(crate) fn inject_top(&mut self, sort: SymbolId) -> Outcome<bool> {
        let top = self.heap.depth() - 1;
        self.leave_made(Some(Made::Root(top)), sort, top)?;
        Ok(!self.heap.root(top).is_absent())
    }

    /// Leaves the term of `sort` that `made` describes, or declines.
    fn leave_made(&mut self, made: Option<Made>, sort: SymbolId, base: usize) -> Outcome {
        let mut maker = Maker {
            algebra: &self.specification.algebra,
            heap: &self.heap,
            tokens: &mut self.tokens,
            names: &mut self.world.names,
        };
        let term = made.map(|made| maker.make(&made, sort)).transpose()?.flatten();
        self.heap.leave(base, term.unwrap_or(Term::absent()));
        Ok(())
    }

    fn lacking(&self, cons: ConsId) -> Diagnostic {
        let algebra = &self.specification.algebra;
        let production = algebra.production(cons).map(|id| &algebra.grammar[id]);
        let name = production.and_then(|production| production.text_of("built-in")).unwrap_or_default();
        let error = Diagnostic::error(format!("there is no built-in called {name}")).suggest(name, Builtin::NAMES);
        production
            .and_then(|production| production.place.clone())
            .into_iter()
            .fold(error, |error, place| error.at(place, "this function was called"))
    }

    /// The term under any injections that have a node.
    fn core<'a>(&self, mut term: Term<'a>) -> Term<'a> {
        let algebra = &self.specification.algebra;
        while let [inner] = term.children()
            && algebra.production(self.heap.constructor(term)).is_some_and(|id| algebra.grammar.injected(id).is_some())
        {
            term = *inner;
        }
        term
    }
}
