//! Plans the matching of patterns.
//!
//! Matching modulo the associativity of lists can have several solutions: `[X, N, Y]` matches a list at each of its
//! elements. The first solution for which the conditions hold must win. So a list variable that is followed by another
//! becomes a loop over its length, shortest first, and the loop encloses all later steps, including the conditions. The
//! last list variable takes what the others leave, and needs no loop. Tokens with lexical variables are searched in the
//! same way, over the offsets at which a variable can end.
//!
//! Whatever needs no search is tested first, so that a mismatch there costs no loop.
//!
//! ```text
//! [X, N, Y, N]     length ≥ 2;  for i in 0 ..= length - 2:  element i equals element length - 1
//! ```

use meta_env_sdf::deep;
use meta_env_sdf::grammar::SymbolId;
use meta_env_sdf::syntax::Symbol;

use super::plan::{Expression, PlanStep, ValueId};
use super::planner::{Binding, Planner};
use super::{Operation, Test};
use crate::equation::{Item, Pattern, Piece, VariableId, fixed_text};
use crate::heap::Static;
use crate::specification::ConsId;

/// Patterns that need a loop, each with its value. They are put off until the plain tests have been planned.
type Searches<'a> = Vec<(&'a Pattern, ValueId)>;

impl<'a> Planner<'a, '_> {
    pub(super) fn left_side(&mut self, left: &'a Pattern) {
        let parts = match left.unspliced() {
            Pattern::Application { arguments, .. } => &arguments[..],
            _ => std::slice::from_ref(left),
        };
        self.arguments(parts);
        // The redex is the one matched term that is not in normal form.
        self.matched.retain(|(pattern, _)| !std::ptr::eq(*pattern, left));
    }

    pub(super) fn arguments(&mut self, patterns: &'a [Pattern]) {
        let pairs: Searches = patterns
            .iter()
            .enumerate()
            .map(|(index, part)| (part, self.values.add(Expression::Argument(index))))
            .collect();
        self.match_all(&pairs);
    }

    pub(super) fn match_all(&mut self, pairs: &[(&'a Pattern, ValueId)]) {
        let mut searches = Vec::new();
        for &(pattern, value) in pairs {
            self.test(pattern, value, self.compiler.specification.sort_of(pattern), &mut searches);
        }
        self.search_all(searches);
    }

    /// Plans the tests of `pattern` that need no search, and adds the rest to `searches`. `sort` is that of the place
    /// where `value` stands, which transparent injections can make wider than the pattern's.
    fn test(&mut self, pattern: &'a Pattern, value: ValueId, sort: SymbolId, searches: &mut Searches<'a>) {
        let specification = self.compiler.specification;
        let algebra = &specification.algebra;
        let own_sort = specification.sort_of(pattern);
        match pattern {
            Pattern::Variable { id, sort: declared } => {
                if algebra.grammar.is_lexical(SymbolId::new(*declared as usize)) {
                    self.require(value, sort, vec![algebra.of_sort(own_sort)]);
                } else if own_sort != sort {
                    self.require(value, sort, algebra.constructors(own_sort));
                }
                return self.bind(*id, Binding::Term(value));
            }
            Pattern::Application { production, arguments, .. } if algebra.has_no_node(ConsId(*production)) => {
                return self.test(&arguments[0], value, sort, searches);
            }
            Pattern::Application { production, arguments, .. } => {
                self.require(value, sort, vec![ConsId(*production)]);
                for (index, argument) in arguments.iter().enumerate() {
                    let child = self.values.add(Expression::Child(value, ConsId(*production), index));
                    deep(|| self.test(argument, child, specification.sort_of(argument), searches));
                }
            }
            Pattern::List { items, .. } => {
                self.require(value, sort, vec![algebra.of_sort(own_sort)]);
                self.test_length(items, value);
                if items.iter().filter(|item| list_variable(item).is_some()).count() > 1 {
                    searches.push((pattern, value));
                } else {
                    self.match_items(items, value, own_sort, Some(searches));
                }
            }
            Pattern::Token { pieces, .. } => match fixed_text(pieces) {
                Some(text) => {
                    let token = self.fixed_token(algebra.of_sort(own_sort), text);
                    return self.steps.push(PlanStep::Test(Test::Equal, value, token, true));
                }
                None => {
                    self.require(value, sort, vec![algebra.of_sort(own_sort)]);
                    searches.push((pattern, value));
                }
            },
        }
        self.matched.push((pattern, value));
    }

    /// Tests that `value` has one of `constructors`, unless every term of `sort` has.
    fn require(&mut self, value: ValueId, sort: SymbolId, constructors: Vec<ConsId>) {
        let algebra = &self.compiler.specification.algebra;
        let is_certain = algebra.below(sort).len() == 1
            && algebra.productions(sort).len() <= 1
            && algebra.constructors(sort) == constructors;
        if !is_certain && (algebra.element_of(sort).is_none() || constructors != [algebra.of_sort(sort)]) {
            let may_be_small = algebra.natural.is_some_and(|natural| algebra.is_below(algebra.result(natural), sort));
            self.steps.push(PlanStep::Is { value, constructors: constructors.into(), may_be_small });
        }
    }

    /// A variable that is bound already has to equal its earlier value.
    fn bind(&mut self, variable: VariableId, binding: Binding) {
        match self.bindings.get(&variable).copied() {
            Some(earlier) => {
                let (one, other) = (self.value_of(binding), self.value_of(earlier));
                self.steps.push(PlanStep::Test(Test::Equal, one, other, true));
            }
            None => {
                self.bindings.insert(variable, binding);
            }
        }
    }

    fn search_all(&mut self, searches: Searches<'a>) {
        for (pattern, value) in searches {
            self.search(pattern, value);
        }
    }

    fn search(&mut self, pattern: &'a Pattern, value: ValueId) {
        match pattern {
            Pattern::List { items, .. } => {
                self.match_items(items, value, self.compiler.specification.sort_of(pattern), None)
            }
            _ => {
                let start = self.values.small(0);
                let end = self.operate(Operation::TextLength, vec![value]);
                self.match_pieces(pattern, value, start, end);
            }
        }
    }

    /// The fewest elements that `items` can match: one for each element and for each variable of a `+` list.
    fn least_length(&self, items: &[Item]) -> i64 {
        let grammar = &self.compiler.specification.algebra.grammar;
        let takes_one = |item: &&Item| list_variable(item).is_none_or(|(_, sort)| grammar[sort].is_plus_list());
        items.iter().filter(takes_one).count() as i64
    }

    fn test_length(&mut self, items: &[Item], list: ValueId) {
        let least = self.least_length(items);
        let length = self.values.add(Expression::Length(list));
        let needed = self.values.small(least);
        if items.iter().all(|item| list_variable(item).is_none()) {
            self.steps.push(PlanStep::Test(Test::Identical, needed, length, true));
        } else if least > 0 {
            self.steps.push(PlanStep::Test(Test::AtMost, needed, length, true));
        }
    }

    /// Matches the items from left to right, in a list whose length has been tested. Searches inside the elements are
    /// added to `searches` or, without that, planned at once.
    fn match_items(
        &mut self,
        items: &'a [Item],
        list: ValueId,
        sort: SymbolId,
        mut searches: Option<&mut Searches<'a>>,
    ) {
        let length = self.values.add(Expression::Length(list));
        let mut at = self.values.small(0);
        for (index, item) in items.iter().enumerate() {
            let Some((variable, _)) = list_variable(item) else {
                let mut inner = Vec::new();
                let element = self.values.add(Expression::Element(list, at));
                deep(|| self.test_element(item, element, sort, searches.as_deref_mut().unwrap_or(&mut inner)));
                self.search_all(inner);
                at = self.values.shifted(at, 1);
                continue;
            };
            let rest = &items[index + 1..];
            let last = self.values.shifted(length, -self.least_length(rest));
            let end = if rest.iter().all(|item| list_variable(item).is_none()) {
                last
            } else if let Some(&known) = self.bindings.get(&variable) {
                let known = self.value_of(known);
                let known_length = self.values.add(Expression::Length(known));
                let end = self.values.add(Expression::Sum(at, known_length));
                self.steps.push(PlanStep::Test(Test::AtMost, end, last, true));
                end
            } else {
                let first = self.values.shifted(at, self.least_length(std::slice::from_ref(item)));
                self.open_loop(first, last)
            };
            let binding =
                if items.len() == 1 { Binding::Term(list) } else { Binding::Sublist { list, from: at, to: end } };
            self.bind(variable, binding);
            at = end;
        }
    }

    /// A list can hold stand-ins, such as stuck calls of list functions. An element's pattern must not match those, so
    /// its constructor is tested even if its sort has only one. A spliced call in a pattern matches just such a
    /// stand-in.
    fn test_element(&mut self, item: &'a Item, element: ValueId, list: SymbolId, searches: &mut Searches<'a>) {
        let algebra = &self.compiler.specification.algebra;
        let sort = algebra.element_of(list).unwrap_or(list);
        let mut constructors = None;
        if algebra.has_stand_ins(list) {
            constructors = Some(algebra.constructors(sort));
        }
        if let Item::Splice(call) = item {
            constructors = Some(self.compiler.specification.constructor(call).into_iter().collect());
        }
        if let Some(constructors) = constructors {
            let may_be_small = algebra.natural.is_some_and(|natural| algebra.is_below(algebra.result(natural), sort));
            self.steps.push(PlanStep::Is { value: element, constructors: constructors.into(), may_be_small });
        }
        self.test(item.pattern(), element, sort, searches);
        // On a right side that call means a list, so the matched element cannot be reused for it.
        self.matched.retain(|(pattern, _)| !matches!(item, Item::Splice(call) if std::ptr::eq(*pattern, call)));
    }

    fn open_loop(&mut self, first: ValueId, last: ValueId) -> ValueId {
        let counter = self.values.add(Expression::Counter(self.values.0.len()));
        self.steps.push(PlanStep::Loop { counter, first, last });
        counter
    }

    /// Matches the text of `token` between two offsets against a lexical variable or constructor.
    fn match_pieces(&mut self, pattern: &'a Pattern, token: ValueId, start: ValueId, end: ValueId) {
        let specification = self.compiler.specification;
        let pieces = match pattern {
            Pattern::Token { pieces, .. } => pieces,
            Pattern::Variable { id, .. } => {
                let cons = specification.algebra.of_sort(specification.sort_of(pattern));
                let text = self.operate(Operation::Substring(cons), vec![token, start, end]);
                return self.bind(*id, Binding::Term(text));
            }
            _ => return,
        };
        let mut at = start;
        for (index, piece) in pieces.iter().enumerate() {
            at = match piece {
                Piece::Text(text) => {
                    let found = self.operate(Operation::TextAt(text.clone()), vec![token, at, end]);
                    let absent = self.values.add(Expression::Constant(Static::absent()));
                    self.steps.push(PlanStep::Test(Test::Identical, found, absent, false));
                    self.values.shifted(at, text.len() as i64)
                }
                Piece::Nested(part) => {
                    let part_end = self.loop_over_ends(part, &pieces[index + 1..], vec![token, at, end]);
                    deep(|| self.match_pieces(part, token, at, part_end));
                    part_end
                }
            };
        }
        self.steps.push(PlanStep::Test(Test::Identical, at, end, true));
    }

    /// Opens a loop over the offsets at which `part` can end and leave room for `rest`, and gives the current one.
    fn loop_over_ends(&mut self, part: &Pattern, rest: &[Piece], token_and_range: Vec<ValueId>) -> ValueId {
        let specification = self.compiler.specification;
        let algebra = &specification.algebra;
        let width = |piece: &Piece| match piece {
            Piece::Text(text) => Some(text.chars().count()),
            Piece::Nested(part) => {
                matches!(algebra.grammar[specification.sort_of(part)], Symbol::Class(_)).then_some(1)
            }
        };
        let symbol = algebra.lexical(specification.sort_of(part));
        let least_left = rest.iter().filter_map(width).sum();
        // `None` if any piece has no fixed width.
        let most_left = rest.iter().map(width).sum();
        let ends = self.operate(Operation::Ends { symbol, least_left, most_left }, token_and_range);
        let count = self.values.add(Expression::Length(ends));
        let first = self.values.small(0);
        let last = self.values.shifted(count, -1);
        let counter = self.open_loop(first, last);
        self.values.add(Expression::Element(ends, counter))
    }
}

/// The variable and its declared sort.
fn list_variable(item: &Item) -> Option<(VariableId, SymbolId)> {
    if let Item::Splice(Pattern::Variable { id, sort }) = item {
        Some((*id, SymbolId::new(*sort as usize)))
    } else {
        None
    }
}
