//! The sorts and constructors of terms.
//!
//! A `*` list and its `+` list are one sort, and so are a token's lexical and context-free symbols.
//!
//! Grammars are full of injections such as `Nat -> Exp`, and a node for each would double the size of terms. So most
//! are *transparent*: the injected term is the term itself, and `Nat` is *below* `Exp`, as a subsort is in order-sorted
//! algebra. The tree can be recovered as long as at most one chain of transparent injections leads from one sort to
//! another. An injection that would make a second one keeps a node, and so does one that has equations.
//!
//! # The invariant
//!
//! Native code reads a term's children, length and header without looking first, so every term must be well sorted:
//!
//! - Where a sort is expected stands a constructor that the sort [admits](Algebra::admits). For a list sort that is a
//!   list.
//! - A node has one child for each of its production's arguments, of that argument's sort.
//! - A list's elements are of its element sort, or are [stand-ins](Algebra::is_stand_in) for a part of the list.
//!
//! The compiler checks each equation before it makes a program of it, so programs keep this true. Everything else that
//! makes a term checks the term: loading a tree, built-ins, traversals and saturation. Debug builds assert it
//! throughout.

use std::sync::Arc;

use meta_env_sdf::grammar::{Grammar, ProductionId, Role, SymbolId};
use meta_env_sdf::index_type;
use meta_env_sdf::syntax::Symbol;
use rustc_hash::FxHashMap;

index_type!(
    /// A production, or after those a sort of tokens or of lists.
    pub(crate) ConsId
);

/// What kind of term a constructor makes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Shape {
    Node(ProductionId),
    Token(SymbolId),
    List(SymbolId),
}

#[derive(Clone, Default)]
struct Sort {
    /// The sorts that are transparently injected into this one, itself first.
    below: Vec<SymbolId>,
    /// The sorts that this one is transparently injected into, itself first.
    above: Vec<SymbolId>,
    /// The productions that make it, other than brackets, traversals and transparent injections.
    productions: Vec<ProductionId>,
    /// For a list: the sort of its elements.
    element: Option<SymbolId>,
    has_tokens: bool,
    /// For a list: the constructor of the tokens that a lexical production gives it.
    stand_in_token: Option<ConsId>,
}

pub(crate) struct Algebra {
    pub grammar: Arc<Grammar>,
    /// By symbol: the one symbol that stands for its sort.
    canonical: Vec<SymbolId>,
    sorts: Vec<Sort>,
    /// By production.
    arguments: Vec<Box<[SymbolId]>>,
    /// By constructor.
    results: Vec<SymbolId>,
    /// By constructor: whether a term with it on top can stand where its result sort is expected.
    is_value: Vec<bool>,
    /// For a sort and one below it, the topmost injection between them.
    topmost_injections: FxHashMap<(SymbolId, SymbolId), ProductionId>,
    /// By production.
    is_transparent: Vec<bool>,
    is_bracket: Vec<bool>,
    /// The tokens that are kept as numbers.
    pub natural: Option<ConsId>,
}

impl Algebra {
    /// Injections for which `has_equations` holds keep a node.
    pub fn new(grammar: Arc<Grammar>, has_equations: impl Fn(ProductionId) -> bool) -> Algebra {
        let canonical: Vec<SymbolId> = grammar.symbol_ids().map(|symbol| canonical(&grammar, symbol)).collect();
        let sort = |symbol: SymbolId| canonical[symbol.index()];
        let mut algebra = Algebra {
            sorts: grammar
                .symbol_ids()
                .map(|id| Sort { below: vec![id], above: vec![id], ..Sort::default() })
                .collect(),
            arguments: grammar
                .production_ids()
                .map(|id| grammar.arguments(id).map(|(_, s)| sort(s)).collect())
                .collect(),
            results: grammar.production_ids().map(|id| sort(grammar[id].sort)).chain(grammar.symbol_ids()).collect(),
            is_value: Vec::new(),
            topmost_injections: FxHashMap::default(),
            is_transparent: vec![false; grammar.production_ids().len()],
            is_bracket: grammar.production_ids().map(|id| grammar.is_bracket(id)).collect(),
            natural: None,
            canonical: canonical.clone(),
            grammar: grammar.clone(),
        };
        algebra.find_tokens_and_lists(&grammar);
        algebra.add_productions(&grammar, has_equations);
        algebra.is_value = algebra.find_values();
        algebra
    }

    fn find_tokens_and_lists(&mut self, grammar: &Grammar) {
        for symbol in grammar.symbol_ids() {
            let sort = self.sort(symbol).index();
            if grammar.is_lexical(symbol) {
                self.sorts[sort].has_tokens = true;
            } else if self.sorts[sort].element.is_none()
                && let Some((element, _)) = grammar[symbol].list_parts()
            {
                self.sorts[sort].element = grammar.symbol_id(&element).map(|element| self.sort(element));
            }
        }
        if let Some(id) = grammar.production_ids().find(|&id| grammar[id].text_of("built-in") == Some("natural"))
            && self.has_tokens(self.sort(grammar[id].sort))
        {
            self.natural = Some(self.of_sort(grammar[id].sort));
        }
        for production in grammar.production_ids().map(|id| &grammar[id]) {
            let sort = self.sort(production.sort);
            if production.role == Role::Token && self.element_of(sort).is_some() {
                self.sorts[sort.index()].stand_in_token = Some(self.of_token(production.sort));
            }
        }
    }

    /// Makes each production that makes terms either a transparent injection, or a constructor of its sort.
    fn add_productions(&mut self, grammar: &Grammar, has_equations: impl Fn(ProductionId) -> bool) {
        let makes_terms = |&id: &ProductionId| {
            let production = &grammar[id];
            production.role == Role::Node
                && !grammar.is_lexical(production.sort)
                && !production.is_reject()
                && !grammar.is_bracket(id)
                && !production.has("traversal")
        };
        // Of two competing injections, the first becomes transparent. Those into the sorts of built-in functions go
        // first, because arithmetic is quickest on numbers without a node around them.
        let mut has_built_ins = vec![false; self.sorts.len()];
        for id in grammar.production_ids().filter(|&id| grammar[id].has("built-in")) {
            has_built_ins[self.results[id.index()].index()] = true;
        }
        let mut productions: Vec<ProductionId> = grammar.production_ids().filter(makes_terms).collect();
        productions.sort_by_key(|id| !has_built_ins[self.results[id.index()].index()]);
        for id in productions {
            let is_plain = grammar.injected(id).is_some() && !has_equations(id) && !grammar[id].has("built-in");
            if !is_plain || !self.make_transparent(id) {
                self.sorts[self.results[id.index()].index()].productions.push(id);
            }
        }
    }

    fn find_values(&self) -> Vec<bool> {
        let mut is_value = vec![false; self.constructor_count()];
        for sort in self.grammar.symbol_ids() {
            for cons in self.own_constructors(sort) {
                is_value[cons.index()] = true;
            }
        }
        is_value
    }

    /// Adds `injection` to the transitive closure of the transparent ones, and tells whether it could. It cannot if it
    /// leads into a list, or would give a second way from some sort to another.
    fn make_transparent(&mut self, injection: ProductionId) -> bool {
        let (&[inner], outer) = (&*self.arguments[injection.index()], self.results[injection.index()]) else {
            return false;
        };
        let (lower, upper) = (self.sorts[inner.index()].below.clone(), self.sorts[outer.index()].above.clone());
        if self.element_of(outer).is_some()
            || upper.iter().any(|&high| lower.iter().any(|&low| self.is_below(low, high)))
        {
            return false;
        }
        for &high in &upper {
            let step = self.step_down(high, outer).unwrap_or(injection);
            self.topmost_injections.extend(lower.iter().map(|&low| ((high, low), step)));
            self.sorts[high.index()].below.extend(&lower);
        }
        for low in &lower {
            self.sorts[low.index()].above.extend(&upper);
        }
        self.is_transparent[injection.index()] = true;
        true
    }

    /// The symbol that stands for the sort of `symbol`. Methods that take a `sort` expect such a one.
    pub fn sort(&self, symbol: SymbolId) -> SymbolId {
        self.canonical[symbol.index()]
    }

    pub fn constructor_count(&self) -> usize {
        self.results.len()
    }

    pub fn of_production(&self, production: ProductionId) -> ConsId {
        ConsId::new(production.index())
    }

    /// The constructor of a sort's tokens, or of its lists.
    pub fn of_sort(&self, symbol: SymbolId) -> ConsId {
        ConsId::new(self.arguments.len() + self.sort(symbol).index())
    }

    /// The constructor of the tokens of `symbol`. For a list with a lexical production, that is not the one of its
    /// lists.
    #[inline]
    pub fn of_token(&self, symbol: SymbolId) -> ConsId {
        self.of_sort(if self.element_of(self.sort(symbol)).is_some() { self.lexical(symbol) } else { symbol })
    }

    pub fn production(&self, cons: ConsId) -> Option<ProductionId> {
        if let Shape::Node(production) = self.shape(cons) { Some(production) } else { None }
    }

    /// The `<…>` of a tuple sort.
    pub fn tuple(&self, sort: SymbolId) -> Option<ConsId> {
        if !matches!(self.grammar[sort].bare(), Symbol::Tuple(_)) {
            return None;
        }
        self.productions(sort).iter().min().map(|&id| self.of_production(id))
    }

    #[inline]
    pub fn shape(&self, cons: ConsId) -> Shape {
        match cons.index().checked_sub(self.arguments.len()).map(SymbolId::new) {
            None => Shape::Node(ProductionId::new(cons.index())),
            Some(sort) if self.element_of(sort).is_some() => Shape::List(sort),
            Some(sort) => Shape::Token(sort),
        }
    }

    #[inline]
    pub fn result(&self, cons: ConsId) -> SymbolId {
        self.results[cons.index()]
    }

    /// Empty for tokens and lists.
    #[inline]
    pub fn arguments(&self, cons: ConsId) -> &[SymbolId] {
        self.arguments.get(cons.index()).map_or(&[], |arguments| arguments)
    }

    #[inline]
    pub fn element_of(&self, sort: SymbolId) -> Option<SymbolId> {
        self.sorts[sort.index()].element
    }

    pub fn has_tokens(&self, sort: SymbolId) -> bool {
        self.sorts[sort.index()].has_tokens
    }

    #[inline]
    pub fn is_transparent(&self, production: ProductionId) -> bool {
        self.is_transparent[production.index()]
    }

    /// Whether a node of this production, a bracket or a transparent injection, is the same term as its argument.
    #[inline]
    pub fn passes_through(&self, production: ProductionId) -> bool {
        self.is_transparent(production) || self.is_bracket[production.index()]
    }

    /// The same for any constructor.
    pub fn has_no_node(&self, cons: ConsId) -> bool {
        self.production(cons).is_some_and(|production| self.passes_through(production))
    }

    /// Whether a term with `cons` on top can stand where a `sort` is expected.
    #[inline]
    pub fn admits(&self, sort: SymbolId, cons: ConsId) -> bool {
        let own = self.result(cons);
        self.is_value[cons.index()] && (own == sort || self.sorts[own.index()].above.contains(&sort))
    }

    /// Whether a term with `cons` on top can be among the elements of a list of the sort `list`.
    #[inline]
    pub fn admits_element(&self, list: SymbolId, cons: ConsId) -> bool {
        self.element_of(list).is_some_and(|element| self.admits(element, cons)) || self.is_stand_in(list, cons)
    }

    /// Whether `cons` makes a term that stands for a part of a `list`, and so lies among its elements without being
    /// one. That is a call of a list function to which no equation applied, or a token that a lexical production gives
    /// the list.
    pub fn is_stand_in(&self, list: SymbolId, cons: ConsId) -> bool {
        let sort = &self.sorts[list.index()];
        sort.element.is_some()
            && (sort.stand_in_token == Some(cons)
                || self.production(cons).is_some_and(|id| sort.productions.contains(&id)))
    }

    /// Whether the lists of this sort can hold stand-ins.
    #[inline]
    pub fn has_stand_ins(&self, list: SymbolId) -> bool {
        let sort = &self.sorts[list.index()];
        !sort.productions.is_empty() || sort.stand_in_token.is_some()
    }

    pub fn is_transparent_cons(&self, cons: ConsId) -> bool {
        self.is_transparent.get(cons.index()) == Some(&true)
    }

    /// The production of exactly this sort that is written `name` or `name(…)`.
    pub fn production_named(&self, sort: SymbolId, name: &str, arity: usize) -> Option<ConsId> {
        let is_wanted = |&&id: &&ProductionId| self.arguments[id.index()].len() == arity && self.is_named(id, name);
        self.productions(sort).iter().find(is_wanted).map(|&id| self.of_production(id))
    }

    /// The same, unless the sort is a list, where a node cannot stand.
    pub fn constructor_named(&self, sort: SymbolId, name: &str, arity: usize) -> Option<ConsId> {
        if self.element_of(sort).is_some() { None } else { self.production_named(sort, name, arity) }
    }

    /// Whether the production is written `name` or `name(…)`, or has that name as its `cons` attribute, which survives
    /// renamings.
    pub fn is_named(&self, production: ProductionId, name: &str) -> bool {
        let cons = if name == "-" { "negative" } else { name };
        self.grammar.prefix_name(production) == Some(name) || self.grammar[production].text_of("cons") == Some(cons)
    }

    /// Whether a term of sort `low` is also one of sort `high`.
    pub fn is_below(&self, low: SymbolId, high: SymbolId) -> bool {
        low == high || self.topmost_injections.contains_key(&(high, low))
    }

    /// `sort` itself, and then the sorts that are transparently injected into it.
    pub fn below(&self, sort: SymbolId) -> &[SymbolId] {
        &self.sorts[sort.index()].below
    }

    /// The topmost of the transparent injections that make a `low` a `high`.
    #[inline]
    pub fn step_down(&self, high: SymbolId, low: SymbolId) -> Option<ProductionId> {
        if high == low { None } else { self.topmost_injections.get(&(high, low)).copied() }
    }

    /// Those injections, from the top down.
    pub fn chain(&self, high: SymbolId, low: SymbolId) -> impl Iterator<Item = ProductionId> {
        std::iter::successors(self.step_down(high, low), move |step| {
            self.step_down(self.arguments[step.index()][0], low)
        })
    }

    /// The productions whose nodes have exactly this sort. Those of a list stand among its elements.
    pub fn productions(&self, sort: SymbolId) -> &[ProductionId] {
        &self.sorts[sort.index()].productions
    }

    /// Every constructor that a term of `sort` can have at its top.
    pub fn constructors(&self, sort: SymbolId) -> Vec<ConsId> {
        let mut all: Vec<ConsId> = self.below(sort).iter().flat_map(|&low| self.own_constructors(low)).collect();
        all.sort_unstable();
        all
    }

    /// Those that do not come through an injection.
    fn own_constructors(&self, sort: SymbolId) -> impl Iterator<Item = ConsId> {
        let is_list = self.element_of(sort).is_some();
        let productions = if is_list { &[] } else { self.productions(sort) };
        let list_or_token = (is_list || self.has_tokens(sort)).then(|| self.of_sort(sort));
        productions.iter().map(|&id| self.of_production(id)).chain(list_or_token)
    }

    /// The lexical symbol that derives the tokens of `sort`.
    pub fn lexical(&self, sort: SymbolId) -> SymbolId {
        self.grammar.symbol_id(&self.grammar[sort].bare().clone().lexical()).unwrap_or(sort)
    }

    pub fn name_of_sort(&self, sort: SymbolId) -> String {
        self.grammar[sort].bare().to_string()
    }
}

/// The symbol that stands for the sort of `symbol`: the context-free one for a token, and the `+` one for a list.
fn canonical(grammar: &Grammar, symbol: SymbolId) -> SymbolId {
    let same = match &grammar[symbol] {
        token if *token == crate::layout::token_sort() => return Grammar::LAYOUT,
        Symbol::Lexical(inner) if !inner.is_list() => Symbol::ContextFree(inner.clone()),
        Symbol::Helper(_, list) if !list.is_lexical() && list.is_list() => list.with_emptiness(false),
        list if !list.is_lexical() && list.is_list() => list.with_emptiness(false),
        _ => return symbol,
    };
    let is_same = |&other: &SymbolId| !grammar.is_lexical(symbol) || grammar.production_of(&[symbol], other).is_some();
    grammar.symbol_id(&same).filter(is_same).unwrap_or(symbol)
}

#[cfg(test)]
mod tests {
    use crate::testing::{constructor, result_sort, specification};

    #[test]
    fn an_injection_has_no_node() {
        let specification = specification("context-free syntax Nat -> Int  neg(Nat) -> Int");
        let algebra = &specification.algebra;
        let (nat, int) = (result_sort(&specification, "s"), result_sort(&specification, "neg"));
        assert_eq!(algebra.below(int), [int, nat]);
        assert!(algebra.admits(int, constructor(&specification, "s")));
        assert!(!algebra.admits(nat, constructor(&specification, "neg")));
    }

    #[test]
    fn the_injection_that_would_close_a_diamond_keeps_its_node() {
        let specification =
            specification("context-free syntax Nat -> Left  Nat -> Right  Left -> Top  Right -> Top  top() -> Top");
        let algebra = &specification.algebra;
        let (nat, top) = (result_sort(&specification, "s"), result_sort(&specification, "top"));
        assert_eq!(algebra.chain(top, nat).count(), 2);
        let injections = algebra.productions(top).iter().filter(|&&id| algebra.grammar.injected(id).is_some());
        assert_eq!(injections.count(), 1);
    }
}
