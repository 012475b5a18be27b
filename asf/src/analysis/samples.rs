//! A few small terms of each sort, to try equations on.
//!
//! Samples are built from constructors, up to a small depth, and the smallest are kept. Tokens are the shortest of
//! their sort, and those that the equations mention, since those are the likeliest to make a difference.

use meta_env_sdf::grammar::SymbolId;
use meta_env_sdf::parser::TokenParsers;
use meta_env_sdf::sentences::Examples;
use rustc_hash::{FxHashMap, FxHashSet};

use super::open_term::OpenTerm;
use crate::equation::{Pattern, fixed_text};
use crate::specification::{ConsId, Specification};

const PER_SORT: usize = 6;
const DEPTH: usize = 4;

pub(super) struct Samples<'a> {
    specification: &'a Specification,
    tokens: TokenParsers,
    examples: Examples<'a>,
    /// Productions that have equations, and yet are matched as values.
    matched: FxHashSet<ConsId>,
    known: FxHashMap<(SymbolId, usize), Vec<OpenTerm>>,
}

impl<'a> Samples<'a> {
    pub fn new(specification: &'a Specification) -> Samples<'a> {
        let grammar = specification.whole_grammar();
        let inside = specification
            .rules
            .iter()
            .flat_map(|rule| rule.claim.left.unspliced().parts())
            .flat_map(Pattern::descendants);
        let matched = inside.filter_map(|part| specification.constructor(part)).collect();
        Samples {
            specification,
            tokens: TokenParsers::new(grammar),
            examples: Examples::new(grammar),
            matched,
            known: FxHashMap::default(),
        }
    }

    pub fn of(&mut self, sort: SymbolId) -> Vec<OpenTerm> {
        self.within(sort, DEPTH)
    }

    /// The smallest terms of `sort` that are at most `depth` deep.
    fn within(&mut self, sort: SymbolId, depth: usize) -> Vec<OpenTerm> {
        if let Some(known) = self.known.get(&(sort, depth)) {
            return known.clone();
        }
        let (specification, algebra) = (self.specification, &self.specification.algebra);
        let mut terms = Vec::new();
        for &low in algebra.below(sort) {
            let mut own = if algebra.has_tokens(low) { self.tokens(low) } else { Vec::new() };
            if let Some(element) = algebra.element_of(low) {
                let elements = if depth > 0 { self.within(element, depth - 1) } else { Vec::new() };
                let lists = elements.chunks(1).chain(elements.windows(2).take(1)).chain([&[][..]]);
                own.extend(lists.map(|elements| OpenTerm::Node(algebra.of_sort(low), elements.to_vec())));
            }
            for cons in algebra.productions(low).iter().map(|&production| algebra.of_production(production)) {
                if algebra.admits(low, cons) && (!specification.is_function(cons) || self.matched.contains(&cons)) {
                    own.extend(self.applications(cons, depth));
                }
            }
            let injections: Vec<ConsId> = algebra.chain(sort, low).map(|step| algebra.of_production(step)).collect();
            for mut term in own {
                for &injection in injections.iter().rev() {
                    term = OpenTerm::Node(injection, vec![term]);
                }
                terms.push(term);
            }
        }
        terms.sort_by_cached_key(|term| term.descendants().len());
        terms.dedup();
        terms.truncate(PER_SORT);
        self.known.entry((sort, depth)).or_insert(terms).clone()
    }

    /// A few terms with `cons` on top: the first over the first sample of each argument, and so on.
    fn applications(&mut self, cons: ConsId, depth: usize) -> Vec<OpenTerm> {
        let sorts = self.specification.algebra.arguments(cons);
        let arguments: Vec<Vec<OpenTerm>> =
            sorts.iter().map(|&sort| if depth > 0 { self.within(sort, depth - 1) } else { Vec::new() }).collect();
        let nth = |index: usize| {
            arguments.iter().map(|all| all.get(index).or(all.first()).cloned()).collect::<Option<Vec<OpenTerm>>>()
        };
        (0..PER_SORT / 2).filter_map(nth).map(|arguments| OpenTerm::Node(cons, arguments)).collect()
    }

    /// The shortest, and those that the equations spell out.
    fn tokens(&mut self, sort: SymbolId) -> Vec<OpenTerm> {
        let (specification, algebra) = (self.specification, &self.specification.algebra);
        let mut texts = self.examples.tokens(algebra.lexical(sort), &mut self.tokens);
        texts.truncate(PER_SORT / 2);
        let parts = specification.rules.iter().flat_map(|rule| rule.evaluated()).flat_map(Pattern::descendants);
        for part in parts.filter(|part| specification.sort_of(part) == sort) {
            if let Pattern::Token { pieces, .. } = part
                && let Some(text) = fixed_text(pieces)
                && !texts.iter().any(|known| known == text)
            {
                texts.push(text.to_owned());
            }
        }
        texts.into_iter().take(PER_SORT).map(|text| OpenTerm::Token(algebra.of_token(sort), text)).collect()
    }
}
