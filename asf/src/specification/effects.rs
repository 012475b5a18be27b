//! Finds the functions whose calls may not be shared, cached or reordered.
//!
//! The compiler makes equal calls once, which is wrong for a call that writes a file or draws a fresh number. A
//! function has an effect if it is declared so, is a built-in with one, or may call a function that has. That is
//! reachability in the reversed call graph.

use meta_env_sdf::grammar::ProductionId;
use petgraph::graphmap::DiGraphMap;
use petgraph::visit::Dfs;

use super::{Builtin, ConsId, Head, Specification};

/// By constructor: whether it has a side effect, or may call something that has.
pub(super) fn find(specification: &Specification) -> Vec<bool> {
    let Specification { algebra, rules, .. } = specification;
    let grammar = &algebra.grammar;
    let has_own_effect = |&id: &ProductionId| {
        grammar[id].has("side-effect")
            || grammar[id].text_of("built-in").and_then(Builtin::named).is_some_and(Builtin::has_effect)
    };
    let with_own_effect: Vec<Head> = grammar
        .production_ids()
        .filter(has_own_effect)
        .map(|id| Head::Constructor(algebra.of_production(id)))
        .collect();
    let mut has_effect = vec![false; algebra.constructor_count()];
    if with_own_effect.is_empty() {
        return has_effect;
    }
    let mut callers: DiGraphMap<Head, ()> = DiGraphMap::new();
    for (&head, ids) in &specification.rules_by_head {
        let terms = ids.iter().flat_map(|id| rules[id.index()].evaluated()).flat_map(|term| term.descendants());
        callers.extend(terms.filter_map(|term| Some((Head::Constructor(specification.constructor(term)?), head))));
        if let Head::Visit(family, _) = head {
            let declared = specification.traversals.iter().filter(|(_, traversal)| traversal.family == family);
            callers.extend(declared.map(|(&cons, _)| (head, Head::Constructor(cons))));
        }
    }
    let mut search = Dfs::empty(&callers);
    search.stack.extend(with_own_effect);
    while let Some(head) = search.next(&callers) {
        if let Head::Constructor(ConsId(index)) = head {
            has_effect[index as usize] = true;
        }
    }
    has_effect
}

#[cfg(test)]
mod tests {
    use crate::testing::{constructor, specification};

    #[test]
    fn an_effect_spreads_to_callers_and_not_to_callees() {
        let specification = specification(
            "context-free syntax log(Nat) -> Nat {side-effect}
        equations [caller] f(N) = log(N) [callee] log(N) = g(N, N) [first] g(M, N) = M",
        );
        let has_effect = ["f", "log", "g"].map(|name| specification.has_effect(constructor(&specification, name)));
        assert_eq!(has_effect, [true, true, false]);
    }
}
