//! The productions that regular notation stands for.
//!
//! A list is left-recursive and unambiguous. A production whose result is a list, such as a function or a list
//! variable, makes a *fragment*, which may stand among the elements; a `+` list needs more than `*` fragments.

use super::{Grammar, GrammarBuilder, ProductionId, Role, SymbolId};
use crate::syntax::{CharClass, Level, Signature, Symbol};

impl GrammarBuilder {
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

    /// The symbol that a declared production reduces to.
    pub(super) fn target_of(&mut self, id: ProductionId) -> SymbolId {
        let sort = self.grammar[id].sort;
        let symbol = &self.grammar[sort];
        if !symbol.is_list() && *symbol != Symbol::Layout.context_free() {
            return sort;
        }
        let purpose = if restates_list(&self.grammar, id) { "withdrawn" } else { "fragment" };
        self.symbol(&symbol.clone().helper(purpose))
    }

    pub(super) fn derive_lists(&mut self) {
        let layout = Symbol::Layout.context_free();
        let pieces = self.derive_run(&layout, "elements", &[layout.clone().helper("fragment")], &[]);
        self.add_list_part(vec![pieces], &layout, true);
        for id in self.grammar.symbol_ids() {
            if self.grammar[id].is_plus_list() {
                self.derive_list(&self.grammar[id].clone());
            }
        }
    }

    fn derive_list(&mut self, plus: &Symbol) {
        let Some((element, separator)) = plus.list_parts() else { return };
        let gap = (level_of(plus) == Level::ContextFree).then(Symbol::gap);
        let between: Vec<Symbol> = match separator {
            Some(separator) => gap.iter().cloned().chain([separator]).chain(gap.clone()).collect(),
            None => gap.into_iter().collect(),
        };
        let star = plus.with_emptiness(true);
        let fragment =
            |list: &Symbol| Some(list.clone().helper("fragment")).filter(|f| self.grammar.symbols.contains(f));
        let solid: Vec<Symbol> = std::iter::once(element).chain(fragment(plus)).collect();
        let star_fragment = fragment(&star);

        let elements = self.derive_run(plus, "elements", &solid, &between);
        self.add_list_part(vec![elements.clone()], plus, true);
        if self.grammar.symbols.contains(&star) {
            self.add_list_part(vec![], &star, false);
            self.add_list_part(vec![plus.clone()], &star, true);
        }
        if let Some(fragment) = star_fragment {
            let fragments = self.derive_run(&star, "fragments", std::slice::from_ref(&fragment), &between);
            self.add_list_part(vec![fragments.clone()], &star, true);
            self.add_list_part([vec![elements.clone()], between.clone(), vec![fragment]].concat(), &elements, true);
            for part in solid {
                self.add_list_part([vec![fragments.clone()], between.clone(), vec![part]].concat(), &elements, true);
            }
        }
    }

    /// A helper for one or more of `parts`.
    fn derive_run(&mut self, list: &Symbol, purpose: &str, parts: &[Symbol], between: &[Symbol]) -> Symbol {
        let run = list.clone().helper(purpose);
        for part in parts {
            self.add_list_part(vec![part.clone()], &run, false);
            self.add_list_part([std::slice::from_ref(&run), between, std::slice::from_ref(part)].concat(), &run, true);
        }
        run
    }

    fn add_list_part(&mut self, members: Vec<Symbol>, result: &Symbol, continues: bool) {
        let role = Role::List { continues };
        let id = self.add(&Signature::new(members, result.clone()), role);
        let production = &mut self.grammar.productions[id.index()];
        if !production.is_reject() {
            (production.role, production.result) = (role, production.sort);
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
