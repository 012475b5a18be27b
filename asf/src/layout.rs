//! Functions of layout, such as a traversal that collects comments.
//!
//! A function cannot take `LAYOUT` itself as an argument: the parser could not tell the argument from the layout around
//! it. So such a function is declared again, over a sort of its own whose terms are written `layout(…)`.

use meta_env_sdf::grammar::{Grammar, GrammarBuilder, ProductionId};
use meta_env_sdf::syntax::Symbol;

/// The sort of `layout(…)`: one token of layout as a term. No text is of this sort, and no module can name it.
pub(crate) fn token_sort() -> Symbol {
    Symbol::sort("LAYOUT").context_free()
}

/// Makes `LAYOUT` among the arguments of a prefix function, and in its result, stand for [`token_sort`].
pub(crate) fn declare_functions(builder: &mut GrammarBuilder) {
    let grammar = builder.so_far();
    let takes_layout = |&id: &ProductionId| {
        let production = &grammar[id];
        let is_call = production.members.last().is_some_and(|&last| grammar[last].literal_text() == Some(")"));
        production.place.is_some()
            && production.members.contains(&Grammar::LAYOUT)
            && is_call
            && grammar.prefix_name(id).is_some()
    };
    let functions: Vec<_> = grammar
        .production_ids()
        .filter(takes_layout)
        .map(|id| (id, grammar.signature(id), grammar[id].clone()))
        .collect();
    for (id, signature, production) in functions {
        let as_term =
            |symbol: &Symbol| symbol.replace(&|part| (*part == Symbol::Layout).then(|| token_sort().bare().clone()));
        let signature = signature.map(|symbol| if symbol.is_gap() { symbol.clone() } else { as_term(symbol) });
        builder.withdraw(id);
        builder.production(&signature, &production.attributes, production.place.as_ref());
    }
}
