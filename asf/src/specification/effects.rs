//! Finds the functions whose calls may not be shared, cached or reordered.

use meta_env_sdf::grammar::ProductionId;
use petgraph::graphmap::DiGraphMap;
use petgraph::visit::Dfs;

use super::{Builtin, ConsId, Head, Specification};

/// By constructor: whether it has a side effect, or may call something that has.
pub(super) fn find(specification: &Specification) -> Vec<bool> {
    let Specification { algebra, rules, .. } = specification;
    let grammar = &algebra.grammar;
    let acts = |&id: &ProductionId| {
        grammar[id].has("side-effect")
            || grammar[id].text_of("built-in").and_then(Builtin::named).is_some_and(Builtin::has_effect)
    };
    let acting: Vec<Head> =
        grammar.production_ids().filter(acts).map(|id| Head::Constructor(algebra.of_production(id))).collect();
    let mut has_effect = vec![false; algebra.constructor_count()];
    if acting.is_empty() {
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
    search.stack.extend(acting);
    while let Some(head) = search.next(&callers) {
        if let Head::Constructor(ConsId(index)) = head {
            has_effect[index as usize] = true;
        }
    }
    has_effect
}
