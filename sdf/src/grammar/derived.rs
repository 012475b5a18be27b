//! The productions that regular notation stands for: options, alternatives, sequences, tuples and lists.
//!
//! SDF2 defines a list by ambiguous productions such as `A+ A+ -> A+`, with priorities. Here a list is left-recursive
//! and unambiguous, which an LR parser handles without forking.
//!
//! A module can also declare a production whose result is a list, such as a function or a list variable. It is given a
//! helper symbol, the *fragment*, which may stand among the elements. A `*` fragment may turn out to be empty, so a `+`
//! list must have at least one element or `+` fragment.

use super::{Grammar, GrammarBuilder, ProductionId, Role, SymbolId};
use crate::syntax::{CharClass, Level, Signature, Symbol};

impl GrammarBuilder {
    /// Adds the productions that the notation of a new symbol implies. A list only gets the symbols of its parts for
    /// now, since its productions depend on the fragments that are still to be declared.
    pub(super) fn derive(&mut self, symbol: &Symbol) {
        let literal = Symbol::literal;
        let alternatives: Vec<Vec<Symbol>> = match symbol.bare() {
            Symbol::Optional(inner) => vec![vec![], vec![(**inner).clone()]],
            Symbol::Alternative(left, right) => vec![vec![(**left).clone()], vec![(**right).clone()]],
            Symbol::Sequence(members) => vec![members.clone()],
            Symbol::Tuple(members) => {
                let inside = members.chunks(1).collect::<Vec<_>>().join(&literal(","));
                vec![[vec![literal("<")], inside, vec![literal(">")]].concat()]
            }
            Symbol::Lifted(inner) => {
                let pieces = inner.spelling();
                vec![pieces.iter().map(|piece| piece.trim()).filter(|piece| !piece.is_empty()).map(literal).collect()]
            }
            Symbol::Function(arguments, result) => {
                let call = [vec![symbol.bare().clone(), literal("(")], arguments.clone(), vec![literal(")")]].concat();
                self.add(&Signature::new(call, (**result).clone()).at(level_of(symbol)), Role::Node);
                return;
            }
            Symbol::List { may_be_empty: true, .. } => {
                self.symbol(&symbol.with_emptiness(false));
                return;
            }
            Symbol::List { element, separator, .. } => {
                for part in separator.iter().chain([element]) {
                    self.symbol(&symbol.beside((**part).clone()));
                }
                return;
            }
            Symbol::Class(class) if class.contains(CharClass::EOF) => {
                // The end of the text is an empty symbol that no character may follow.
                let end = symbol.clone().helper("end");
                self.add(&Signature::new([], end.clone()), Role::Node);
                self.restrict(&end, vec![CharClass::any()]);
                vec![vec![Symbol::class(class.intersection(&CharClass::any()))], vec![end]]
            }
            other if other.literal_text() == Some("") => vec![vec![]],
            _ => return,
        };
        for members in alternatives {
            self.add(&Signature::new(members, symbol.bare().clone()).at(level_of(symbol)), Role::Node);
        }
    }

    /// The symbol that a declared production reduces to: its sort, or a helper if that is a list or layout.
    pub(super) fn target_of(&mut self, id: ProductionId) -> SymbolId {
        let sort = self.grammar[id].sort;
        let symbol = &self.grammar[sort];
        if !symbol.is_list() && *symbol != Symbol::Layout.context_free() {
            return sort;
        }
        let purpose = if restates_list(&self.grammar, id) { "withdrawn" } else { "fragment" };
        self.symbol(&symbol.clone().helper(purpose))
    }

    /// Adds the productions of all lists. Layout is one too: a list of what the modules declare as `LAYOUT`.
    pub(super) fn derive_lists(&mut self) {
        let layout = Symbol::Layout.context_free();
        let pieces = self.derive_repetition(&layout, "elements", &[layout.clone().helper("fragment")], &[]);
        self.add_list_part(vec![pieces], &layout, true);
        for id in self.grammar.symbol_ids() {
            if self.grammar[id].is_plus_list() {
                self.derive_list(&self.grammar[id].clone());
            }
        }
    }

    /// Adds the productions of the `+` list `plus`, and of its `*` list if the grammar has that.
    fn derive_list(&mut self, plus: &Symbol) {
        let Some((element, separator)) = plus.list_parts() else { return };
        let gap = if level_of(plus) == Level::ContextFree { vec![Symbol::gap()] } else { Vec::new() };
        let between = match separator {
            Some(separator) => [gap.clone(), vec![separator], gap].concat(),
            None => gap,
        };
        let star = plus.with_emptiness(true);
        let fragment =
            |list: &Symbol| Some(list.clone().helper("fragment")).filter(|f| self.grammar.symbols.contains(f));
        let nonempty: Vec<Symbol> = std::iter::once(element).chain(fragment(plus)).collect();
        let star_fragment = fragment(&star);

        let elements = self.derive_repetition(plus, "elements", &nonempty, &between);
        self.add_list_part(vec![elements.clone()], plus, true);
        if self.grammar.symbols.contains(&star) {
            self.add_list_part(vec![], &star, false);
            self.add_list_part(vec![plus.clone()], &star, true);
        }
        if let Some(fragment) = star_fragment {
            let fragments = self.derive_repetition(&star, "fragments", std::slice::from_ref(&fragment), &between);
            self.add_list_part(vec![fragments.clone()], &star, true);
            self.add_list_part([vec![elements.clone()], between.clone(), vec![fragment]].concat(), &elements, true);
            for part in nonempty {
                self.add_list_part([vec![fragments.clone()], between.clone(), vec![part]].concat(), &elements, true);
            }
        }
    }

    /// Adds a left-recursive helper symbol for one or more of `parts`, with `between` between them.
    fn derive_repetition(&mut self, list: &Symbol, purpose: &str, parts: &[Symbol], between: &[Symbol]) -> Symbol {
        let repetition = list.clone().helper(purpose);
        for part in parts {
            self.add_list_part(vec![part.clone()], &repetition, false);
            self.add_list_part(
                [std::slice::from_ref(&repetition), between, std::slice::from_ref(part)].concat(),
                &repetition,
                true,
            );
        }
        repetition
    }

    fn add_list_part(&mut self, members: Vec<Symbol>, result: &Symbol, continues: bool) {
        let role = Role::List { continues };
        let id = self.add(&Signature::new(members, result.clone()), role);
        let production = &mut self.grammar.productions[id.index()];
        if !production.is_reject() {
            production.role = role;
            production.result = production.sort;
        }
    }
}

fn level_of(symbol: &Symbol) -> Level {
    match symbol {
        Symbol::ContextFree(_) => Level::ContextFree,
        Symbol::Lexical(_) => Level::Lexical,
        _ => Level::Kernel,
    }
}

/// Whether a production such as `A+ A+ -> A+` only repeats what the list's notation says.
fn restates_list(grammar: &Grammar, id: ProductionId) -> bool {
    let Signature { members, result } = grammar.signature(id);
    let (element, separator) = result.list_parts().unzip();
    let separator = separator.flatten();
    let is_part = |member: &Symbol| {
        member.is_gap()
            || member.with_emptiness(true) == result.with_emptiness(true)
            || [&element, &separator].into_iter().flatten().any(|part| part == member)
    };
    members.iter().all(is_part) && members.last().is_none_or(|last| Some(last) != separator.as_ref())
}

#[cfg(test)]
mod tests {
    use crate::testing::{parse, reading};

    #[test]
    fn a_fragment_stands_among_the_elements_of_its_list() {
        let lists = r#"context-free start-symbols S
            context-free syntax "a" -> A  "rest" -> {A ","}*  "<" {A ","}+ ">" -> S"#;
        assert_eq!(reading(lists, "<rest,a,rest>"), "(< [rest , a , rest] >)");
        assert!(parse(lists, "<rest>").is_err());
    }

    #[test]
    fn restating_a_list_does_not_make_it_ambiguous() {
        let lists = r#"context-free start-symbols S  context-free syntax "a" -> A  A+ A+ -> A+  A+ -> S"#;
        assert_eq!(reading(lists, "aaa"), "[a a a]");
    }
}
