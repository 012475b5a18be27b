//! Sorts that are undeclared, derive nothing, cannot be reached, or derive themselves.

use petgraph::graphmap::DiGraphMap;
use petgraph::visit::Dfs;
use rustc_hash::FxHashSet;

use super::Subject;
use crate::grammar::{Grammar, SymbolId};
use crate::syntax::{Declaration, Symbol};
use crate::text::Diagnostic;

pub(super) fn undeclared(subject: &Subject) -> Vec<Diagnostic> {
    let declared = subject.builder.declared_sorts().iter().chain(&subject.module.parameters);
    let mut known: FxHashSet<String> =
        declared.filter_map(Symbol::sort_name).chain(["CHAR"]).map(str::to_owned).collect();
    let mut found = Vec::new();
    for item in &subject.module.items {
        let symbols = match &item.declaration {
            Declaration::Alias { meaning, .. } => vec![meaning],
            other => other.symbols(),
        };
        for symbol in symbols {
            subject.grammar.expand_aliases(symbol).walk(&mut |part| {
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

/// The least set of symbols that holds those of `is_given`, and the result of each production over its members.
pub(super) fn closed_under_productions(grammar: &Grammar, is_given: impl Fn(SymbolId) -> bool) -> Vec<bool> {
    let mut holds: Vec<bool> = grammar.symbol_ids().map(is_given).collect();
    let mut has_changed = true;
    while std::mem::take(&mut has_changed) {
        for production in grammar.production_ids().map(|id| &grammar[id]) {
            if !holds[production.result.index()] && production.members.iter().all(|member| holds[member.index()]) {
                (holds[production.result.index()], has_changed) = (true, true);
            }
        }
    }
    holds
}

fn levels_of(grammar: &Grammar, sort: &Symbol) -> Vec<SymbolId> {
    [sort.clone().context_free(), sort.clone().lexical(), sort.clone()]
        .iter()
        .filter_map(|s| grammar.symbol_id(s))
        .collect()
}

pub(super) fn unproductive(subject: &Subject) -> Vec<Diagnostic> {
    let is_parameter =
        |symbol: &Symbol| subject.modules.ids().any(|id| subject.modules[id].parameters.contains(symbol.bare()));
    let productive = [subject.grammar, subject.whole].map(|grammar| {
        (grammar, closed_under_productions(grammar, |id| grammar.is_atom(id) || is_parameter(&grammar[id])))
    });
    let is_unproductive = |sort: &Symbol| {
        !productive.iter().any(|(grammar, holds)| levels_of(grammar, sort).iter().any(|id| holds[id.index()]))
    };
    let warn = |(sort, item): (&Symbol, &crate::syntax::Item)| {
        Diagnostic::warning(format!("unproductive sort {sort}: no text is one"))
            .at(item.place.clone(), "")
            .note("give it a production that does not need the sort itself")
    };
    subject.own_sorts().filter(|(sort, _)| is_unproductive(sort)).map(warn).collect()
}

/// Only a module that names start symbols says what has to be reachable. Variables and functions count as uses.
pub(super) fn unreachable(subject: &Subject) -> Vec<Diagnostic> {
    let grammar = subject.grammar;
    let has_starts = subject.module.items.iter().any(|item| matches!(item.declaration, Declaration::StartSymbol(_)));
    if !has_starts {
        return Vec::new();
    }
    let mut uses: DiGraphMap<SymbolId, ()> = DiGraphMap::new();
    for production in grammar.production_ids().map(|id| &grammar[id]) {
        uses.extend(
            production.members.iter().flat_map(|&member| [(production.result, member), (production.sort, member)]),
        );
    }
    let variables = subject.builder.variables().iter().filter_map(|variable| grammar.symbol_id(&variable.sort));
    let mut search = Dfs::empty(&uses);
    search.stack.extend(grammar.starts().iter().map(|start| start.symbol).chain([Grammar::GAP]).chain(variables));
    let reached: FxHashSet<SymbolId> = std::iter::from_fn(|| search.next(&uses)).collect();
    let is_unreachable = |sort: &Symbol| !levels_of(grammar, sort).iter().any(|id| reached.contains(id));
    let warn = |(sort, item): (&Symbol, &crate::syntax::Item)| {
        Diagnostic::warning(format!("unreachable sort {sort}: no start symbol leads to it"))
            .at(item.place.clone(), "")
            .note("use it in a production, make it a start symbol, or remove it")
    };
    subject.own_sorts().filter(|(sort, _)| is_unreachable(sort)).map(warn).collect()
}

pub(super) fn cycles(subject: &Subject) -> Vec<Diagnostic> {
    let grammar = subject.grammar;
    let nullable = closed_under_productions(grammar, |_| false);
    let mut derives_alone: DiGraphMap<SymbolId, ()> = DiGraphMap::new();
    for production in grammar.production_ids().map(|id| &grammar[id]).filter(|p| !grammar.is_lexical(p.result)) {
        let solid: Vec<SymbolId> =
            production.members.iter().copied().filter(|member| !nullable[member.index()]).collect();
        let alone = if solid.is_empty() { &production.members[..] } else { &solid[..] };
        derives_alone.extend(alone.iter().filter(|_| solid.len() <= 1).map(|&member| (production.result, member)));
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
        let culprit = subject.own_productions().find(|&(id, _)| {
            let members = &grammar[id].members;
            let is_step = component.contains(&grammar[id].result)
                && members.iter().any(|member| component.contains(member))
                && members.iter().filter(|member| !nullable[member.index()]).count() <= 1;
            is_step || members.iter().any(|&member| grammar[member].sort_name().is_none() && involves(&grammar[member]))
        });
        found.extend(culprit.map(|(_, item)| {
            Diagnostic::warning(format!("possible cycle: {} can derive itself without taking any text", names[0]))
                .at(item.place.clone(), "")
                .note("look for a list of a sort that can be empty, or for injections that form a circle")
        }));
    }
    found
}
