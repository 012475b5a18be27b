//! Mistakes in attributes and priorities.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Subject;
use crate::grammar::ProductionId;
use crate::modules::Scope;
use crate::syntax::{Declaration, Item, Production};
use crate::text::Diagnostic;

/// Two productions of one sort cannot be told apart in an abstract syntax tree if they share a name.
pub(super) fn repeated_constructors(subject: &Subject) -> Vec<Diagnostic> {
    let grammar = subject.grammar;
    let own: FxHashMap<ProductionId, &Item> = subject.own_productions().collect();
    let (imported, own_ids): (Vec<ProductionId>, Vec<_>) =
        grammar.production_ids().partition(|id| !own.contains_key(id));
    let mut first_use = FxHashMap::default();
    let mut found = Vec::new();
    for id in imported.into_iter().chain(own_ids) {
        let Some(name) = grammar[id].text_of("cons") else { continue };
        let first = *first_use.entry((grammar[id].sort, name)).or_insert(id);
        let (Some(item), Some(earlier)) = (own.get(&id).filter(|_| first != id), &grammar[first].place) else {
            continue;
        };
        found.push(
            Diagnostic::error(format!("the cons name {name} is used twice for {}", grammar[grammar[id].sort].bare()))
                .at(item.place.clone(), "")
                .at(earlier.clone(), "also used here")
                .note("give each production of a sort its own name"),
        );
    }
    found
}

fn in_priorities<'a>(subject: &'a Subject) -> impl Iterator<Item = (ProductionId, &'a Production)> {
    let priorities = subject.module.items.iter().filter(|item| matches!(item.declaration, Declaration::Priority(_)));
    priorities.flat_map(|item| {
        let id = |production: &Production| subject.grammar.production_id(&production.signature.at(item.level));
        item.declaration.productions().into_iter().filter_map(move |production| Some((id(production)?, production)))
    })
}

/// A production that stands only in a priority is declared by it, which is seldom meant if a similar one exists.
pub(super) fn mistyped_priorities(subject: &Subject) -> Vec<Diagnostic> {
    let grammar = subject.grammar;
    let mut declared = FxHashSet::default();
    for instance in subject.modules.instances(subject.id, Scope::Visible).unwrap_or_default() {
        for item in &subject.modules[instance.module].items {
            if let Declaration::Production(production) = &item.declaration {
                declared.extend(
                    grammar.production_id(&instance.substitution.signature(&production.signature.at(item.level))),
                );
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
    in_priorities(subject).filter(|(id, _)| !declared.contains(id)).filter_map(check).collect()
}

pub(super) fn cyclic_priorities(subject: &Subject) -> Vec<Diagnostic> {
    let check = |cycle: Vec<ProductionId>| {
        let (id, production) = in_priorities(subject).filter(|(id, _)| cycle.contains(id)).last()?;
        let other = *cycle.iter().find(|&&other| other != id)?;
        let (one, other) = (subject.grammar.signature(id), subject.grammar.signature(other));
        let warning = Diagnostic::warning(format!("cyclic priorities: {one} is both above and below {other}"));
        Some(
            warning
                .at(production.place.clone(), "")
                .note("neither can now hold the other; remove one of the priorities"),
        )
    };
    subject.builder.priority_cycles().into_iter().filter_map(check).collect()
}

pub(super) fn ill_formed_brackets(subject: &Subject) -> Vec<Diagnostic> {
    let grammar = subject.grammar;
    let warn = |(_, item): (ProductionId, &Item)| {
        Diagnostic::warning("{bracket} has no effect here")
            .at(item.place.clone(), "")
            .note("a bracket production has literals around one member of its own sort")
    };
    subject
        .own_productions()
        .filter(|&(id, _)| grammar[id].has("bracket") && !grammar.is_bracket(id))
        .map(warn)
        .collect()
}
