//! The declarations of traversal functions (van den Brand, Klint and Vinju, "Term Rewriting with Traversal Functions",
//! 2003).
//!
//! A production with `traversal(…)` walks its first argument, and tries its equations at each node. It is declared once
//! for each sort that it has equations for, and those declarations form a *family*.

use indexmap::IndexSet;
use meta_env_sdf::grammar::{Grammar, GrammarBuilder, ProductionId, SymbolId};
use meta_env_sdf::syntax::{Attribute, Signature, Symbol};
use meta_env_sdf::text::Diagnostic;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Strategy {
    /// `trafo`: it gives a new tree.
    pub transforms: bool,
    /// `accu`: it passes its second argument from node to node, and gives the last value.
    pub accumulates: bool,
    pub is_top_down: bool,
    /// `break`: once an equation has applied, the walk goes no further in that direction.
    pub breaks: bool,
}

impl Strategy {
    /// `None` for a production that is not a traversal function.
    pub fn of(grammar: &Grammar, id: ProductionId) -> Result<Option<Strategy>, Diagnostic> {
        let traversals = grammar[id].attributes.iter().filter(|attribute| attribute.name() == Some("traversal"));
        let words: Vec<String> = traversals.flat_map(Attribute::arguments).map(Attribute::to_string).collect();
        if !grammar[id].has("traversal") {
            return Ok(None);
        }
        let fault = |reason: String| {
            let error = Diagnostic::error(format!("ill-formed traversal function: {reason}"));
            match &grammar[id].place {
                Some(place) => error.at(place.clone(), ""),
                None => error,
            }
        };
        let known = ["trafo", "accu", "top-down", "bottom-up", "break", "continue", "generate-syntax"];
        if let Some(unknown) = words.iter().find(|word| !known.contains(&word.as_str())) {
            return Err(fault(format!("unknown word {unknown}"))
                .suggest(unknown, known)
                .note(format!("the words are {}", known[..6].join(", "))));
        }
        let has = |word: &str| words.iter().any(|written| written == word);
        for [one, other] in [["top-down", "bottom-up"], ["break", "continue"]] {
            if has(one) && has(other) {
                return Err(fault(format!("it cannot be both {one} and {other}")).note("keep one of them"));
            }
        }
        let strategy = Strategy {
            transforms: has("trafo"),
            accumulates: has("accu"),
            is_top_down: has("top-down"),
            breaks: has("break") || has("top-down") && !has("continue"),
        };
        if !strategy.transforms && !strategy.accumulates {
            return Err(fault("it is neither trafo nor accu".to_owned())
                .note("write traversal(trafo), traversal(accu) or both"));
        }
        let arguments: Vec<Symbol> = grammar.arguments(id).map(|(_, sort)| grammar[sort].clone()).collect();
        let loosely =
            |symbol: &Symbol| symbol.bare().replace(&|part| part.is_list().then(|| part.with_emptiness(true)));
        match strategy.result_for(&arguments) {
            None => Err(fault(format!(
                "it needs {}",
                if strategy.accumulates { "a tree and an accumulator" } else { "a tree" }
            ))),
            Some(result) if loosely(&result) != loosely(&grammar[grammar[id].sort]) => {
                Err(fault(format!("its result must be {}", result.bare()))
                    .note("trafo gives its first argument's sort, accu its second's, and both give the pair"))
            }
            Some(_) => Ok(Some(strategy)),
        }
    }

    /// The result sort that goes with these arguments, or `None` if there are too few.
    fn result_for(self, arguments: &[Symbol]) -> Option<Symbol> {
        Some(match (self.transforms, self.accumulates) {
            (true, true) => {
                Symbol::Tuple(vec![arguments.first()?.bare().clone(), arguments.get(1)?.bare().clone()]).context_free()
            }
            (true, false) => arguments.first()?.clone(),
            (false, _) => arguments.get(1)?.clone(),
        })
    }
}

/// What the declarations of one function share: all members but the tree.
pub(crate) fn family(grammar: &Grammar, id: ProductionId) -> Vec<SymbolId> {
    let tree = grammar.arguments(id).next().map(|(position, _)| position);
    grammar[id]
        .members
        .iter()
        .enumerate()
        .filter(|&(position, _)| Some(position) != tree)
        .map(|(_, &member)| member)
        .collect()
}

/// Declares each `generate-syntax` function for every sort that its tree can hold.
pub(crate) fn generate_syntax(builder: &mut GrammarBuilder) {
    let grammar = builder.so_far();
    let is_asked = |attribute: &Attribute| {
        std::iter::once(attribute).chain(attribute.arguments()).any(|a| a.name() == Some("generate-syntax"))
    };
    let mut generated = Vec::new();
    for id in grammar.production_ids().filter(|&id| grammar[id].attributes.iter().any(is_asked)) {
        let (Ok(Some(strategy)), Some((position, tree))) = (Strategy::of(grammar, id), grammar.arguments(id).next())
        else {
            continue;
        };
        let attributes: Vec<Attribute> = grammar[id].attribute("traversal").cloned().into_iter().collect();
        for sort in sorts_within(grammar, tree) {
            let mut members = grammar.signature(id).members;
            members[position] = sort;
            let arguments: Vec<Symbol> = grammar.arguments(id).map(|(position, _)| members[position].clone()).collect();
            let Some(result) = strategy.result_for(&arguments) else { continue };
            let signature = Signature { members, result };
            if grammar.production_id(&signature).is_none() {
                generated.push((signature, attributes.clone(), grammar[id].place.clone()));
            }
        }
    }
    for (signature, attributes, place) in generated {
        builder.production(&signature, &attributes, place.as_ref());
    }
}

/// The context-free sorts and lists that can stand in a `tree`, not counting what only traversal functions hold.
fn sorts_within(grammar: &Grammar, tree: SymbolId) -> Vec<Symbol> {
    let mut members_of = vec![Vec::new(); grammar.symbol_ids().len()];
    for id in grammar.production_ids().filter(|&id| !grammar[id].has("traversal") && !grammar[id].is_reject()) {
        members_of[grammar[id].sort.index()].extend(grammar.arguments(id).map(|(_, member)| member));
    }
    let mut reached = IndexSet::from([tree]);
    let mut next = 0;
    while let Some(&symbol) = reached.get_index(next) {
        next += 1;
        let element = grammar[symbol].list_parts().and_then(|(element, _)| grammar.symbol_id(&element));
        let inside = members_of[symbol.index()].iter().copied().chain(element);
        reached.extend(inside.filter(|&member| matches!(grammar[member], Symbol::ContextFree(_))));
    }
    let is_covered = |symbol: &Symbol| {
        let star = grammar.symbol_id(&symbol.with_emptiness(true));
        symbol.is_plus_list() && star.is_some_and(|star| reached.contains(&star))
    };
    reached.iter().map(|&symbol| grammar[symbol].clone()).filter(|symbol| !is_covered(symbol)).collect()
}
