//! A few small terms of each sort, to try equations on.

use meta_env_sdf::grammar::SymbolId;
use meta_env_sdf::parser::TokenParsers;
use meta_env_sdf::sentences::Examples;
use rustc_hash::{FxHashMap, FxHashSet};

use super::form::Form;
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
    known: FxHashMap<(SymbolId, usize), Vec<Form>>,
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

    pub fn of(&mut self, sort: SymbolId) -> Vec<Form> {
        self.within(sort, DEPTH)
    }

    fn within(&mut self, sort: SymbolId, depth: usize) -> Vec<Form> {
        if let Some(known) = self.known.get(&(sort, depth)) {
            return known.clone();
        }
        let (specification, algebra) = (self.specification, &self.specification.algebra);
        let mut forms = Vec::new();
        for &low in algebra.below(sort) {
            let mut own = if algebra.has_tokens(low) { self.tokens(low) } else { Vec::new() };
            if let Some(element) = algebra.element_of(low) {
                let elements = if depth > 0 { self.within(element, depth - 1) } else { Vec::new() };
                let lists = elements.chunks(1).chain(elements.windows(2).take(1)).chain([&[][..]]);
                own.extend(lists.map(|elements| Form::Node(algebra.of_sort(low), elements.to_vec())));
            }
            for cons in algebra.productions(low).iter().map(|&production| algebra.of_production(production)) {
                if algebra.admits(low, cons) && (!specification.is_function(cons) || self.matched.contains(&cons)) {
                    own.extend(self.applications(cons, depth));
                }
            }
            let injections: Vec<ConsId> = algebra.chain(sort, low).map(|step| algebra.of_production(step)).collect();
            let inject = |form| injections.iter().rev().fold(form, |inner, &cons| Form::Node(cons, vec![inner]));
            forms.extend(own.into_iter().map(inject));
        }
        forms.sort_by_cached_key(|form| form.descendants().len());
        forms.dedup();
        forms.truncate(PER_SORT);
        self.known.entry((sort, depth)).or_insert(forms).clone()
    }

    fn applications(&mut self, cons: ConsId, depth: usize) -> Vec<Form> {
        let sorts = self.specification.algebra.arguments(cons);
        let arguments: Vec<Vec<Form>> =
            sorts.iter().map(|&sort| if depth > 0 { self.within(sort, depth - 1) } else { Vec::new() }).collect();
        let nth = |index: usize| {
            arguments.iter().map(|all| all.get(index).or(all.first()).cloned()).collect::<Option<Vec<Form>>>()
        };
        (0..PER_SORT / 2).filter_map(nth).map(|arguments| Form::Node(cons, arguments)).collect()
    }

    /// The shortest, and those that the equations spell out.
    fn tokens(&mut self, sort: SymbolId) -> Vec<Form> {
        let (specification, algebra) = (self.specification, &self.specification.algebra);
        let mut texts = self.examples.tokens(algebra.lexical(sort), &mut self.tokens);
        texts.truncate(PER_SORT / 2);
        let parts = specification.rules.iter().flat_map(|rule| rule.evaluated()).flat_map(Pattern::descendants);
        for part in parts.filter(|part| specification.sort_of(part) == sort) {
            if let Pattern::Token { pieces, .. } = part {
                texts.extend(
                    fixed_text(pieces).filter(|text| !texts.iter().any(|known| known == text)).map(str::to_owned),
                );
            }
        }
        texts.into_iter().take(PER_SORT).map(|text| Form::Token(algebra.of_token(sort), text)).collect()
    }
}
