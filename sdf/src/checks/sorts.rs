//! Sorts that are undeclared, derive nothing, cannot be reached, or derive themselves.

use petgraph::graphmap::DiGraphMap;
use petgraph::visit::Dfs;
use rustc_hash::FxHashSet;

use super::checked_module::CheckedModule;
use crate::grammar::{Grammar, SymbolId};
use crate::syntax::{Declaration, Item, Symbol};
use crate::text::Diagnostic;

/// Finds sorts that no `sorts` section names. Each is reported once.
pub(super) fn undeclared(checked: &CheckedModule) -> Vec<Diagnostic> {
    let declared = checked.builder.declared_sorts().iter().chain(&checked.module.parameters);
    let mut known: FxHashSet<String> =
        declared.filter_map(Symbol::sort_name).chain(["CHAR"]).map(str::to_owned).collect();
    let mut found = Vec::new();
    for item in &checked.module.items {
        let symbols = match &item.declaration {
            Declaration::Alias { meaning, .. } => vec![meaning],
            other => other.symbols(),
        };
        for symbol in symbols {
            checked.grammar.expand_aliases(symbol).walk(&mut |part| {
                let Some(name) = part.sort_name().filter(|name| !known.contains(*name)) else { return };
                let warning = Diagnostic::warning(format!("undeclared sort {name}")).at(item.place.clone(), "");
                let mut names: Vec<&String> = known.iter().collect();
                names.sort_unstable();
                found.push(
                    warning.suggest(name, names).note("add it to a `sorts` section, or import the module that has it"),
                );
                known.insert(name.to_owned());
            });
        }
    }
    found
}

/// By symbol: whether it derives a sequence of symbols that are all `is_given`. With none given, these are the symbols
/// that can be empty.
pub(super) fn closed_under_productions(grammar: &Grammar, is_given: impl Fn(SymbolId) -> bool) -> Vec<bool> {
    let mut holds: Vec<bool> = grammar.symbol_ids().map(is_given).collect();
    let mut has_changed = true;
    while std::mem::take(&mut has_changed) {
        for production in grammar.production_ids().map(|id| &grammar[id]) {
            if !holds[production.result.index()] && production.members.iter().all(|member| holds[member.index()]) {
                holds[production.result.index()] = true;
                has_changed = true;
            }
        }
    }
    holds
}

/// The kernel symbols that the grammar has for `sort`.
fn levels_of(grammar: &Grammar, sort: &Symbol) -> Vec<SymbolId> {
    [sort.clone().context_free(), sort.clone().lexical(), sort.clone()]
        .iter()
        .filter_map(|s| grammar.symbol_id(s))
        .collect()
}

/// Finds sorts that derive no text, neither in the module's grammar nor in the whole one. A parameter is assumed to
/// derive some.
pub(super) fn unproductive(checked: &CheckedModule) -> Vec<Diagnostic> {
    let is_parameter =
        |symbol: &Symbol| checked.modules.ids().any(|id| checked.modules[id].parameters.contains(symbol.bare()));
    let productive = [checked.grammar, checked.whole].map(|grammar| {
        (grammar, closed_under_productions(grammar, |id| grammar.is_atom(id) || is_parameter(&grammar[id])))
    });
    let is_unproductive = |sort: &Symbol| {
        !productive.iter().any(|(grammar, holds)| levels_of(grammar, sort).iter().any(|id| holds[id.index()]))
    };
    let warn = |(sort, item): (&Symbol, &Item)| {
        Diagnostic::warning(format!("unproductive sort {sort}: no text is one"))
            .at(item.place.clone(), "")
            .note("give it a production that does not need the sort itself")
    };
    checked.own_sorts().filter(|(sort, _)| is_unproductive(sort)).map(warn).collect()
}

/// Finds sorts that no start symbol, layout or variable leads to. A module without start symbols is a library, and is
/// not checked.
pub(super) fn unreachable(checked: &CheckedModule) -> Vec<Diagnostic> {
    let grammar = checked.grammar;
    let has_starts = checked.module.items.iter().any(|item| matches!(item.declaration, Declaration::StartSymbol(_)));
    if !has_starts {
        return Vec::new();
    }
    let mut uses: DiGraphMap<SymbolId, ()> = DiGraphMap::new();
    for production in grammar.production_ids().map(|id| &grammar[id]) {
        uses.extend(
            production.members.iter().flat_map(|&member| [(production.result, member), (production.sort, member)]),
        );
    }
    let variables = checked.builder.variables().iter().filter_map(|variable| grammar.symbol_id(&variable.sort));
    let mut search = Dfs::empty(&uses);
    search.stack.extend(grammar.starts().iter().map(|start| start.symbol).chain([Grammar::GAP]).chain(variables));
    let reached: FxHashSet<SymbolId> = std::iter::from_fn(|| search.next(&uses)).collect();
    let is_unreachable = |sort: &Symbol| !levels_of(grammar, sort).iter().any(|id| reached.contains(id));
    let warn = |(sort, item): (&Symbol, &Item)| {
        Diagnostic::warning(format!("unreachable sort {sort}: no start symbol leads to it"))
            .at(item.place.clone(), "")
            .note("use it in a production, make it a start symbol, or remove it")
    };
    checked.own_sorts().filter(|(sort, _)| is_unreachable(sort)).map(warn).collect()
}

/// Finds symbols that derive themselves without taking any text.
///
/// A graph has an edge from the result of a production to each member whose neighbours can all be empty. Its cycles are
/// those of the grammar.
pub(super) fn cycles(checked: &CheckedModule) -> Vec<Diagnostic> {
    let grammar = checked.grammar;
    let nullable = closed_under_productions(grammar, |_| false);
    let mut derives_alone: DiGraphMap<SymbolId, ()> = DiGraphMap::new();
    for production in grammar.production_ids().map(|id| &grammar[id]).filter(|p| !grammar.is_lexical(p.result)) {
        let nonempty: Vec<SymbolId> =
            production.members.iter().copied().filter(|member| !nullable[member.index()]).collect();
        let alone = match nonempty.len() {
            0 => &production.members[..],
            1 => &nonempty[..],
            _ => continue,
        };
        for &member in alone {
            derives_alone.add_edge(production.result, member, ());
        }
    }
    let mut found = Vec::new();
    for component in petgraph::algo::kosaraju_scc(&derives_alone) {
        if component.len() == 1 && !derives_alone.contains_edge(component[0], component[0]) {
            continue;
        }
        let names: Vec<String> = component.iter().map(|&symbol| grammar[symbol].bare().to_string()).collect();
        let involves = |symbol: &Symbol| {
            let mut is_involved = false;
            symbol.walk(&mut |part| is_involved |= names.contains(&part.with_emptiness(false).to_string()));
            is_involved
        };
        // Blame a production of this module that is a step of the cycle, or that uses a list or option which is in it.
        let culprit = checked.own_productions().find(|&(id, _)| {
            let members = &grammar[id].members;
            let is_step = component.contains(&grammar[id].result)
                && members.iter().any(|member| component.contains(member))
                && members.iter().filter(|member| !nullable[member.index()]).count() <= 1;
            is_step || members.iter().any(|&member| grammar[member].sort_name().is_none() && involves(&grammar[member]))
        });
        let Some((_, item)) = culprit else { continue };
        found.push(
            Diagnostic::warning(format!("possible cycle: {} can derive itself without taking any text", names[0]))
                .at(item.place.clone(), "")
                .note("look for a list of a sort that can be empty, or for injections that form a circle"),
        );
    }
    found
}

#[cfg(test)]
mod tests {
    use crate::checks::check_grammar;
    use crate::testing::{grammar, module};

    #[test]
    fn each_kind_of_faulty_sort_is_reported() {
        let sections = r#"sorts S Endless Unused  context-free start-symbols S
            context-free syntax Endless "x" -> Endless  Endless -> S  "u" -> Unused  -> Empty  Empty S -> S  "s" -> S"#;
        let modules = module(sections);
        let found = check_grammar(&modules, modules.top(), &grammar(sections)).unwrap();
        assert_eq!(
            Vec::from_iter(found.iter().map(|warning| &warning.message)),
            [
                "undeclared sort Empty",
                "unproductive sort Endless: no text is one",
                "unreachable sort Unused: no start symbol leads to it",
                "possible cycle: S can derive itself without taking any text",
            ]
        );
    }
}
