//! The functions that a production can ask for with `built-in("name")`.
//!
//! A built-in knows no module. It reads its arguments by their shape and gives a [`Description`] of its result, whose
//! constructors are then looked up by name in the sort that the production declares. So it serves any library that uses
//! those names. If the arguments or the sort do not fit, it declines, and the function's equations are tried.
//!
//! A built-in gets the [`Runtime`] and no more, so it cannot apply an equation.

mod cells;
mod constants;
mod disk;
mod files;
mod integers;
mod lists;
mod parsing;
mod ports;
mod results;
mod strings;
mod terms;

use std::hash::{BuildHasher, RandomState};

use meta_env_sdf::grammar::SymbolId;
use meta_env_sdf::text::{Diagnostic, Encoding, Severity};
use smallvec::SmallVec;

pub(crate) use integers::index;
pub(crate) use parsing::Parsed;

use crate::heap::Term;
use crate::runtime::{Console, Fallible, Runtime, Stop};
use crate::specification::{Algebra, Builtin, ConsId};
use crate::value::Value;
use constants::{Constant, Constants};
use results::{Description, ResultBuilder};

/// What the built-ins keep from one call to the next.
#[derive(Default)]
pub(crate) struct Builtins {
    /// The messages that equations have given.
    pub reports: Vec<Diagnostic>,
    cells: cells::Cells,
    constants: Constants,
    ports: ports::Ports,
    disk: disk::Disk,
    parsers: parsing::Parsers,
    names: results::Names,
    ranks: terms::Ranks,
    next_id: u64,
}

impl Builtins {
    pub fn new(console: Option<Console>) -> Builtins {
        Builtins { ports: ports::Ports::new(console), ..Builtins::default() }
    }

    /// Comes before a run.
    pub fn reset(&mut self) {
        self.next_id = 0;
        self.cells = cells::Cells::default();
        self.reports.clear();
    }

    /// Comes after a run. Fails if what was written to a file cannot be stored.
    pub fn close_ports(&mut self) -> Result<(), Diagnostic> {
        let closed = self.ports.close_all();
        self.disk.close_all().and(closed).map_err(Diagnostic::error)
    }

    pub fn write_output_in(&mut self, encoding: Encoding) {
        self.ports.encoding = encoding.continued();
    }

    /// Replaces the arguments from `base` up by the result of the production `cons`, or by an absent term to decline.
    #[inline(always)]
    pub fn run(&mut self, runtime: &mut Runtime, builtin: Builtin, cons: ConsId, base: usize) -> Fallible {
        // Interpreters use cells at nearly every step, and maps compare terms, so those do without a description.
        let result = match builtin {
            Builtin::CellGet => self.cells.get(runtime, cons, base),
            Builtin::CellSwap => self.cells.swap(runtime, cons, base),
            Builtin::CellSet if cells::set(runtime, base) => {
                return self.leave_constant(runtime, cons, Constant::Done, base);
            }
            Builtin::CellSet => None,
            Builtin::TermLess => match self.ranks.is_less(runtime, base) {
                Some(true) => return self.leave_constant(runtime, cons, Constant::True, base),
                Some(false) => return self.leave_constant(runtime, cons, Constant::False, base),
                None => None,
            },
            _ => return self.describe_and_build(runtime, builtin, cons, base),
        };
        runtime.heap.leave(base, result.unwrap_or(Term::absent()));
        Ok(())
    }

    #[inline(always)]
    fn leave_constant(&mut self, runtime: &mut Runtime, cons: ConsId, constant: Constant, base: usize) -> Fallible {
        if let Some(term) = self.constants.make(runtime, cons, constant) {
            runtime.heap.leave(base, term);
            return Ok(());
        }
        let sort = runtime.specification.algebra.result(cons);
        self.leave_result(runtime, Some(Description::Named(constant.name(), Vec::new())), sort, base)
    }

    #[inline(never)]
    fn describe_and_build(&mut self, runtime: &mut Runtime, builtin: Builtin, cons: ConsId, base: usize) -> Fallible {
        let result = match builtin {
            Builtin::SetAnnotation => terms::annotate(runtime, base)?,
            _ => self.describe(runtime, builtin, cons, base)?,
        };
        if builtin == Builtin::Report || builtin.uses_ports() {
            runtime.meter.builtin_bytes = self.ports.bytes() + self.reports.len() * 4 * size_of::<Diagnostic>();
        }
        self.leave_result(runtime, result, runtime.specification.algebra.result(cons), base)
    }

    #[inline]
    fn describe(
        &mut self,
        runtime: &Runtime,
        builtin: Builtin,
        cons: ConsId,
        base: usize,
    ) -> Fallible<Option<Description>> {
        use Builtin::*;
        let mut arguments: SmallVec<[Term; 3]> = SmallVec::new();
        for index in base..runtime.heap.depth() {
            arguments.push(runtime.heap.root(index));
        }
        match builtin {
            IntegerAdd | IntegerSubtract | IntegerCutOff | IntegerMultiply | IntegerDivide | IntegerModulo
            | IntegerPower | IntegerGcd | IntegerLess | IntegerLessEqual | IntegerGreater | IntegerGreaterEqual => {
                integers::apply(runtime, builtin, &arguments)
            }
            StringConcat | StringLength | StringLess | StringSubstitute | StringSplit | StringJoin | StringRepeat
            | StringSlice | StringFind | StringToCode | CodeToString | StringUpper | StringLower | TokenToString
            | StringToToken | BytesLength | BytesLess => strings::apply(runtime, builtin, &arguments),
            ListLength | ListElement | ListSlice => lists::apply(runtime, builtin, &arguments),
            TermHash | TermLocation | TermIsBracketed | TermSourceText | TermLayoutAfter | GetAnnotation | Unparse => {
                terms::inspect(runtime, &self.ranks, builtin, &arguments)
            }
            CellNew | CellNamed => Ok(self.cells.make(runtime, cons, &arguments)),
            Report | Halt => self.report(runtime, builtin, &arguments).map(Some),
            RandomSeed => Ok(Some(Description::Integer((RandomState::new().hash_one(()) >> 2).into()))),
            NextId => {
                self.next_id += 1;
                Ok(Some(Description::Integer((self.next_id - 1).into())))
            }
            Unknown => Err(no_such_builtin(&runtime.specification.algebra, cons).into()),
            _ if builtin.uses_ports() => {
                let Some(request) = ports::request(runtime, builtin, &arguments) else { return Ok(None) };
                self.ports.carry_out(request.admitted(&runtime.settings.files)?, &mut self.disk).map(Some)
            }
            _ => Ok(files::request(runtime, builtin, &arguments)?.map(|request| request.carry_out(&mut self.disk))),
        }
    }

    fn report(&mut self, runtime: &Runtime, builtin: Builtin, arguments: &[Term]) -> Fallible<Description> {
        let mut messages = Vec::new();
        for &term in arguments {
            messages.extend(Value { terms: runtime.terms(), term }.messages()?);
        }
        if builtin == Builtin::Halt && !messages.is_empty() {
            return Err(Stop::Asked(Box::new(Diagnostic { severity: Severity::Error, ..messages.swap_remove(0) })));
        }
        self.reports.extend(messages);
        Ok(Description::done())
    }

    /// Reads the text or the file that the last argument from `base` up gives, for a result of `sort`.
    pub fn parse(&mut self, runtime: &Runtime, builtin: Builtin, sort: SymbolId, base: usize) -> Fallible<Parsed> {
        self.parsers.parse(runtime, &mut self.disk, builtin, sort, base)
    }

    /// Makes the term at the top of the roots one of `sort`, and tells whether injections can do that.
    pub fn inject_top(&mut self, runtime: &mut Runtime, sort: SymbolId) -> Fallible<bool> {
        let top = runtime.heap.depth() - 1;
        self.leave_result(runtime, Some(Description::Root(top)), sort, top)?;
        Ok(!runtime.heap.root(top).is_absent())
    }

    /// Leaves the term of `sort` that `result` describes at `base`, or declines if there is none.
    pub fn leave_result(
        &mut self,
        runtime: &mut Runtime,
        result: Option<Description>,
        sort: SymbolId,
        base: usize,
    ) -> Fallible {
        let Runtime { specification, heap, tokens, .. } = runtime;
        let mut builder = ResultBuilder { algebra: &specification.algebra, heap, tokens, names: &mut self.names };
        let term = match &result {
            Some(description) => builder.make(description, sort)?,
            None => None,
        };
        heap.leave(base, term.unwrap_or(Term::absent()));
        Ok(())
    }
}

fn no_such_builtin(algebra: &Algebra, cons: ConsId) -> Diagnostic {
    let production = algebra.production(cons).map(|id| &algebra.grammar[id]);
    let name = production.and_then(|production| production.text_of("built-in")).unwrap_or_default();
    let error = Diagnostic::error(format!("there is no built-in called {name}")).suggest(name, Builtin::NAMES);
    match production.and_then(|production| production.place.clone()) {
        Some(place) => error.at(place, "this function was called"),
        None => error,
    }
}
