//! Mistakes in attributes and priorities.

use rustc_hash::{FxHashMap, FxHashSet};

use super::checked_module::CheckedModule;
use crate::grammar::ProductionId;
use crate::modules::Scope;
use crate::syntax::{Declaration, Item, Production};
use crate::text::Diagnostic;

/// Finds two productions of one sort with the same `cons` name, which an abstract syntax tree could not tell apart.
/// Imported productions are visited first, so that the error is at the module's own.
pub(super) fn repeated_constructors(checked: &CheckedModule) -> Vec<Diagnostic> {
    let grammar = checked.grammar;
    let own: FxHashMap<ProductionId, &Item> = checked.own_productions().collect();
    let (imported, own_ids): (Vec<ProductionId>, Vec<_>) =
        grammar.production_ids().partition(|id| !own.contains_key(id));
    let mut first_use = FxHashMap::default();
    let mut found = Vec::new();
    for id in imported.into_iter().chain(own_ids) {
        let Some(name) = grammar[id].text_of("cons") else { continue };
        let first = *first_use.entry((grammar[id].sort, name)).or_insert(id);
        if first == id {
            continue;
        }
        let (Some(item), Some(earlier)) = (own.get(&id), &grammar[first].place) else { continue };
        found.push(
            Diagnostic::error(format!("the cons name {name} is used twice for {}", grammar[grammar[id].sort].bare()))
                .at(item.place.clone(), "")
                .at(earlier.clone(), "also used here")
                .note("give each production of a sort its own name"),
        );
    }
    found
}

/// The productions that the module's priorities mention.
fn in_priorities<'a>(checked: &'a CheckedModule) -> impl Iterator<Item = (ProductionId, &'a Production)> {
    let priorities = checked.module.items.iter().filter(|item| matches!(item.declaration, Declaration::Priority(_)));
    priorities.flat_map(|item| {
        let id = |production: &Production| checked.grammar.production_id(&production.signature.at(item.level));
        item.declaration.productions().into_iter().filter_map(move |production| Some((id(production)?, production)))
    })
}

/// Finds a production that stands only in a priority and is close to a declared one. A priority declares its
/// productions, so a typing error there silently adds a new production.
pub(super) fn mistyped_priorities(checked: &CheckedModule) -> Vec<Diagnostic> {
    let grammar = checked.grammar;
    let mut declared = FxHashSet::default();
    for instance in checked.modules.instances(checked.id, Scope::Visible).unwrap_or_default() {
        for item in &checked.modules[instance.module].items {
            let Declaration::Production(production) = &item.declaration else { continue };
            let signature = instance.substitution.signature(&production.signature.at(item.level));
            if let Some(id) = grammar.production_id(&signature) {
                declared.insert(id);
            }
        }
    }
    let check = |(id, production): (ProductionId, &Production)| {
        let (written, _) = grammar.signature(id).written();
        let distance = |other: ProductionId| {
            let other = grammar.signature(other).written().0;
            let symbols = strsim::generic_levenshtein(
                &written.symbols().collect::<Vec<_>>(),
                &other.symbols().collect::<Vec<_>>(),
            );
            (symbols, strsim::osa_distance(&written.to_string(), &other.to_string()))
        };
        let is_near = |&((symbols, letters), _): &((usize, usize), _)| symbols <= 1 || letters <= 2;
        let (_, near) = declared.iter().map(|&other| (distance(other), other)).filter(is_near).min()?;
        let warning = Diagnostic::warning(format!("{written} stands only in a priority, so it may be mistyped"));
        Some(warning.at(production.place.clone(), "").note(format!("did you mean {}?", grammar.signature(near))))
    };
    in_priorities(checked).filter(|(id, _)| !declared.contains(id)).filter_map(check).collect()
}

/// Finds productions that are each above the other.
pub(super) fn cyclic_priorities(checked: &CheckedModule) -> Vec<Diagnostic> {
    let check = |cycle: Vec<ProductionId>| {
        let (id, production) = in_priorities(checked).filter(|(id, _)| cycle.contains(id)).last()?;
        let other = *cycle.iter().find(|&&other| other != id)?;
        let (one, other) = (checked.grammar.signature(id), checked.grammar.signature(other));
        let warning = Diagnostic::warning(format!("cyclic priorities: {one} is both above and below {other}"));
        Some(
            warning
                .at(production.place.clone(), "")
                .note("neither can now hold the other; remove one of the priorities"),
        )
    };
    checked.builder.priority_cycles().into_iter().filter_map(check).collect()
}

/// Finds `{bracket}` on a production that is not just literals around a member of its own sort.
pub(super) fn ill_formed_brackets(checked: &CheckedModule) -> Vec<Diagnostic> {
    let grammar = checked.grammar;
    let warn = |(_, item): (ProductionId, &Item)| {
        Diagnostic::warning("{bracket} has no effect here")
            .at(item.place.clone(), "")
            .note("a bracket production has literals around one member of its own sort")
    };
    checked
        .own_productions()
        .filter(|&(id, _)| grammar[id].has("bracket") && !grammar.is_bracket(id))
        .map(warn)
        .collect()
}
