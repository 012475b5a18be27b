//! Builds a built-in's result in whatever sorts the library has declared for it.
//!
//! A built-in cannot name a constructor, since modules can be renamed and replaced. So it gives a [`Description`], such
//! as "the integer -3" or "`true`", and the builder looks for a term of the declared result sort that fits. If there is
//! none, the call stays as it is.

use meta_env_sdf::grammar::SymbolId;
use meta_env_sdf::parser::TokenParsers;
use meta_env_sdf::syntax::quote;
use meta_env_sdf::text::{Diagnostic, Place};
use num_bigint::{BigInt, Sign};
use rustc_hash::FxHashMap;

use crate::heap::{Heap, Origin, OutOfMemory, Segment, Term};
use crate::specification::{Algebra, ConsId};

/// Injections with a node are looked through to this depth.
const MAX_INJECTIONS: usize = 4;

/// What a short token takes, with its injections and its slot in a list.
const BYTES_PER_ELEMENT: usize = 24 + 16 * MAX_INJECTIONS;
/// A string with every kind of awkward character. A sort that has it as a token is taken to have every string, which
/// saves parsing each.
const AWKWARD: &str = "a \"\\\n\t\0é";
/// The name under which the constructor of a sort's strings is remembered.
const QUOTED: &str = "\"";

/// A result, apart from the sorts and constructors that will hold it.
pub(crate) enum Description {
    /// The term at this index of the roots.
    Root(usize),
    Integer(BigInt),
    /// A token with exactly this text.
    Token(String),
    /// The token of a string.
    Quoted(String),
    /// A token with this constructor, whose text is known to fit it.
    TokenOf(ConsId, String),
    /// A production by its prefix name.
    Named(&'static str, Vec<Description>),
    List(Vec<Description>),
}

impl Description {
    pub fn rooted(heap: &Heap, term: Term) -> Description {
        heap.push(term);
        Description::Root(heap.depth() - 1)
    }

    pub fn truth(holds: bool) -> Description {
        Description::Named(if holds { "true" } else { "false" }, Vec::new())
    }

    pub fn done() -> Description {
        Description::Named("done", Vec::new())
    }

    pub fn string(text: &str) -> Description {
        Description::Quoted(quote(text, '"'))
    }

    /// Lines count from 1, and columns and offsets, in characters, from 0.
    pub fn location(place: &Place) -> Description {
        let (start, end, offset) = (place.start(), place.end(), place.source.characters_before(place.range.start));
        let length = place.source.characters_before(place.range.end) - offset;
        let numbers = [start.line, start.column - 1, end.line, end.column - 1, offset, length];
        let area = Description::Named("area", numbers.map(|number| Description::Integer(number.into())).into());
        Description::Named("area-in-file", vec![Description::string(place.source.name()), area])
    }

    /// `failure(summary(…))`.
    pub fn failure(failure: &'static str, errors: &[Diagnostic]) -> Description {
        let error = |error: &Diagnostic| {
            let subject = |label: &meta_env_sdf::text::Label| {
                Description::Named(
                    "localized",
                    vec![Description::string(&label.text), Description::location(&label.place)],
                )
            };
            Description::Named(
                "error",
                vec![
                    Description::string(&error.message),
                    Description::List(error.labels.iter().map(subject).collect()),
                ],
            )
        };
        let summary = vec![
            Description::string("meta-env"),
            Description::string(failure),
            Description::List(errors.iter().map(error).collect()),
        ];
        Description::Named(failure, vec![Description::Named("summary", summary)])
    }
}

/// Constructors by sort, name and number of arguments.
pub(super) type Names = FxHashMap<(SymbolId, &'static str, usize), Option<ConsId>>;

pub(super) struct ResultBuilder<'a> {
    pub algebra: &'a Algebra,
    pub heap: &'a Heap,
    pub tokens: &'a mut TokenParsers,
    pub names: &'a mut Names,
}

type Attempt<'a> = Result<Option<Term<'a>>, OutOfMemory>;

impl<'a> ResultBuilder<'a> {
    /// `None` if `sort` has no such term.
    pub fn make(&mut self, description: &Description, sort: SymbolId) -> Attempt<'a> {
        self.make_within(description, sort, MAX_INJECTIONS)
    }

    /// If the sort cannot hold the term itself, one of its injections may, or for a list its brackets.
    fn make_within(&mut self, description: &Description, sort: SymbolId, depth: usize) -> Attempt<'a> {
        let algebra = self.algebra;
        if let Some(term) = self.make_directly(description, sort)? {
            return Ok(Some(term));
        }
        if depth == 0 {
            return Ok(None);
        }
        for &id in algebra.below(sort).iter().flat_map(|&low| algebra.productions(low)) {
            let cons = algebra.of_production(id);
            let holds_list = |inner| matches!(description, Description::List(_)) && algebra.element_of(inner).is_some();
            if let &[inner] = algebra.arguments(cons)
                && algebra.admits(sort, cons)
                && (algebra.grammar.injected(id).is_some() || holds_list(inner))
                && let Some(term) = self.make_within(description, inner, depth - 1)?
            {
                return Ok(Some(self.heap.node(cons, Origin::NONE, [term].into_iter())));
            }
        }
        Ok(None)
    }

    fn make_directly(&mut self, description: &Description, sort: SymbolId) -> Attempt<'a> {
        let (algebra, heap) = (self.algebra, self.heap);
        let fits = |cons: ConsId| algebra.admits(sort, cons);
        match description {
            Description::Root(index) => Ok(Some(heap.root(*index)).filter(|&term| fits(heap.constructor(term)))),
            Description::Integer(value) if value.sign() == Sign::Minus => {
                self.named(sort, "-", &[Description::Integer(-value)])
            }
            Description::Integer(value) => match algebra.natural.filter(|&natural| fits(natural)) {
                Some(natural) => heap.number(natural, Origin::NONE, &value.magnitude().to_u64_digits()).map(Some),
                None => self.make_directly(&Description::Token(value.to_string()), sort),
            },
            Description::Token(text) => {
                for &low in algebra.below(sort) {
                    if algebra.has_tokens(low) && self.tokens.derives(algebra.lexical(low), text) {
                        return heap.token(algebra.of_token(low), Origin::NONE, text).map(Some);
                    }
                }
                Ok(None)
            }
            Description::Quoted(text) => match self.names.get(&(sort, QUOTED, 0)) {
                Some(&Some(cons)) => heap.token(cons, Origin::NONE, text).map(Some),
                _ => {
                    let takes_any = self.make_directly(&Description::Token(quote(AWKWARD, '"')), sort)?;
                    self.names.insert((sort, QUOTED, 0), takes_any.map(|token| heap.constructor(token)));
                    self.make_directly(&Description::Token(text.clone()), sort)
                }
            },
            Description::TokenOf(cons, text) => fits(*cons).then(|| heap.token(*cons, Origin::NONE, text)).transpose(),
            Description::Named(name, arguments) => self.named(sort, name, arguments),
            Description::List(elements) => self.list(sort, elements),
        }
    }

    fn list(&mut self, sort: SymbolId, elements: &[Description]) -> Attempt<'a> {
        let algebra = self.algebra;
        let as_list = |&low: &SymbolId| Some((low, algebra.element_of(low)?));
        let Some((list, element)) = algebra.below(sort).iter().find_map(as_list) else { return Ok(None) };
        self.heap.afford(elements.len().saturating_mul(BYTES_PER_ELEMENT))?;
        let Some(elements) = self.make_all(elements.iter().zip(std::iter::repeat(element)))? else { return Ok(None) };
        let segments: Vec<Segment> = elements.into_iter().map(Segment::Element).collect();
        self.heap.concat(algebra.of_sort(list), Origin::NONE, &segments).map(Some)
    }

    fn make_all<'m>(
        &mut self,
        all: impl Iterator<Item = (&'m Description, SymbolId)>,
    ) -> Result<Option<Vec<Term<'a>>>, OutOfMemory> {
        all.map(|(description, sort)| self.make(description, sort).transpose()).collect::<Option<_>>().transpose()
    }

    fn named(&mut self, sort: SymbolId, name: &'static str, arguments: &[Description]) -> Attempt<'a> {
        let algebra = self.algebra;
        let find = || algebra.below(sort).iter().find_map(|&low| algebra.constructor_named(low, name, arguments.len()));
        let Some(cons) = *self.names.entry((sort, name, arguments.len())).or_insert_with(find) else { return Ok(None) };
        let children = self.make_all(arguments.iter().zip(algebra.arguments(cons).iter().copied()))?;
        Ok(children.map(|children| self.heap.node(cons, Origin::NONE, children.into_iter())))
    }
}
