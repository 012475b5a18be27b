//! The functions that a production can ask for with `built-in("name")`.
//!
//! A built-in knows no module. It reads its arguments by their shape, and finds the constructors of its result by
//! their names in the result's sort, so it serves any library that uses those names. If it cannot, it declines, and
//! the function's equations are tried.

mod files;
mod integers;
mod maker;
mod parsing;
mod strings;
mod terms;

use std::path::PathBuf;

use meta_env_sdf::grammar::SymbolId;
use meta_env_sdf::parser::Parser;
use meta_env_sdf::text::{Diagnostic, Encoding};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::heap::Term;
use crate::machine::{Machine, Outcome};
use crate::specification::ConsId;
use maker::{Made, Maker};

macro_rules! builtins {
    ($($variant:ident = $($name:literal)|+,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub(crate) enum Builtin { $($variant,)* Unknown }

        impl Builtin {
            pub const NAMES: &[&str] = &[$($($name,)+)*];

            pub fn named(name: &str) -> Option<Builtin> {
                match name {
                    $($($name)|+ => Some(Builtin::$variant),)*
                    _ => None,
                }
            }
        }
    };
}

builtins! {
    IntegerAdd = "integer-add",
    IntegerSubtract = "integer-subtract",
    IntegerCutOff = "integer-cut-off",
    IntegerMultiply = "integer-multiply",
    IntegerDivide = "integer-divide",
    IntegerModulo = "integer-modulo",
    IntegerPower = "integer-power",
    IntegerGcd = "integer-gcd",
    IntegerLess = "integer-less",
    IntegerLessEqual = "integer-less-equal",
    IntegerGreater = "integer-greater",
    IntegerGreaterEqual = "integer-greater-equal",
    StringConcat = "string-concat",
    StringLength = "string-length",
    StringLess = "string-less",
    StringSubstitute = "string-substitute",
    StringSplit = "string-split",
    StringJoin = "string-join",
    StringRepeat = "string-repeat",
    TokenToString = "token-to-string" | "bytes-to-string",
    StringToToken = "string-to-token" | "string-to-bytes",
    BytesLength = "bytes-length",
    BytesLess = "bytes-less",
    TermLess = "term-less",
    TermHash = "term-hash",
    TermLocation = "term-location",
    TermIsBracketed = "term-is-bracketed",
    SetAnnotation = "set-anno" | "set-term-anno",
    GetAnnotation = "get-anno" | "get-term-anno" | "get-lex-term-anno",
    NextId = "next-id",
    ParseBytes = "parse-bytes" | "parse-bytes-pos-info",
    ParseFile = "parse-file" | "parse-file-pos-info",
    ReadTerm = "read-term-from-file",
    Unparse = "unparse-to-bytes",
    UnparseToFile = "unparse-to-file",
    WriteTerm = "write-term-to-file",
    ReadFile = "read-bytes-from-file",
    WriteFile = "write-bytes-to-file",
    ExecuteCommand = "execute-command",
    ReadFromCommand = "read-from-command",
}

impl Builtin {
    pub fn has_effect(self) -> bool {
        use Builtin::*;
        matches!(
            self,
            NextId
                | ParseFile
                | ReadTerm
                | UnparseToFile
                | WriteTerm
                | ReadFile
                | WriteFile
                | ExecuteCommand
                | ReadFromCommand
        )
    }
}

/// What the built-ins keep from one call to the next.
#[derive(Default)]
pub(crate) struct World {
    next_id: u64,
    /// A file that is written goes back in the encoding in which it was read.
    encodings: FxHashMap<PathBuf, Encoding>,
    parsers: FxHashMap<SymbolId, Parser>,
    names: maker::Names,
    ranks: std::cell::OnceCell<Vec<terms::Rank>>,
}

impl World {
    pub fn reset(&mut self) {
        self.next_id = 0;
        self.encodings.clear();
    }
}

impl Machine {
    pub(crate) fn run_builtin(&mut self, builtin: Builtin, cons: ConsId, base: usize) -> Outcome {
        use Builtin::*;
        let sort = self.specification.algebra.result(cons);
        if let ParseBytes | ParseFile | ReadTerm = builtin {
            return self.parse(builtin, sort, base);
        }
        let arguments: SmallVec<[Term; 3]> = self.heap.roots_from(base).collect();
        let made = match builtin {
            IntegerAdd | IntegerSubtract | IntegerCutOff | IntegerMultiply | IntegerDivide | IntegerModulo
            | IntegerPower | IntegerGcd | IntegerLess | IntegerLessEqual | IntegerGreater | IntegerGreaterEqual => {
                integers::apply(self, builtin, &arguments)?
            }
            StringConcat | StringLength | StringLess | StringSubstitute | StringSplit | StringJoin | StringRepeat
            | TokenToString | StringToToken | BytesLength | BytesLess => strings::apply(self, builtin, &arguments)?,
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
                request.map(|request| request.carry_out(&mut self.world))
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
