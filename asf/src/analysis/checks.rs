//! Finds mistakes in equations, and in the attributes that ASF gives a meaning to, without running anything.

use meta_env_sdf::modules::{ModuleId, Modules};
use meta_env_sdf::syntax::Declaration;
use meta_env_sdf::text::Diagnostic;
use rustc_hash::FxHashMap;

use crate::equation::{Equation, Equations, Item, Operator, Pattern, Purpose, Relation, VariableId, fixed_text};
use crate::specification::{Head, Rule, Specification};
use crate::traversal::Strategy;

/// Checks what `module` declares. `specification` must have it as its top module.
pub fn check_equations(
    modules: &Modules,
    module: ModuleId,
    equations: &Equations,
    specification: &Specification,
) -> Vec<Diagnostic> {
    let mut found = ill_formed_traversals(modules, module, specification);
    found.extend(equations.equations.iter().flat_map(|equation| unused_bindings(modules, module, equation)));
    if module == modules.top() {
        found.extend(shared_hidden_functions(modules, specification));
    }
    let mut by_head: Vec<_> = specification.rules_by_head.iter().collect();
    by_head.sort_unstable();
    for (&head, ids) in by_head {
        let rules: Vec<&Rule> = ids.iter().map(|id| &specification.rules[id.index()]).collect();
        for (index, rule) in rules.iter().enumerate().filter(|(_, rule)| rule.is_of_top_module) {
            if let Some(fault) =
                for_a_constructor(specification, head, rule).or_else(|| call_read_as_token(specification, rule))
            {
                found.push(fault);
            }
            if let Some(earlier) = rules[..index].iter().find(|earlier| hides(specification, earlier, rule)) {
                found.push(hidden_by(earlier, rule));
            }
        }
    }
    found
}

fn ill_formed_traversals(modules: &Modules, module: ModuleId, specification: &Specification) -> Vec<Diagnostic> {
    let grammar = specification.whole_grammar();
    let check = |item: &meta_env_sdf::syntax::Item| {
        let Declaration::Production(production) = &item.declaration else { return None };
        Strategy::of(grammar, grammar.production_id(&production.signature.at(item.level))?).err()
    };
    modules[module].items.iter().filter_map(check).collect()
}

/// Equal productions are one function, also where two modules each hide theirs and mean different things by it.
fn shared_hidden_functions(modules: &Modules, specification: &Specification) -> Vec<Diagnostic> {
    let grammar = specification.whole_grammar();
    let mut defined_in: FxHashMap<usize, Vec<&str>> = FxHashMap::default();
    for rule in specification.rules.iter().filter(|rule| rule.purpose != Purpose::Test) {
        if let Pattern::Application { production, .. } = rule.claim.left.unspliced() {
            defined_in.entry(*production as usize).or_default().push(rule.place.source.name());
        }
    }
    let mut first_places = FxHashMap::default();
    let mut found = Vec::new();
    for (module, item) in modules.ids().flat_map(|id| modules[id].items.iter().map(move |item| (id, item))) {
        let (Declaration::Production(production), true) = (&item.declaration, item.hidden) else { continue };
        let Some(id) = grammar.production_id(&production.signature.at(item.level)) else { continue };
        let is_own = |file: &&str| modules[module].equations.iter().any(|text| text.source.name() == *file);
        if !defined_in.get(&id.index()).is_some_and(|files| files.iter().any(is_own)) {
            continue;
        }
        let (first_module, first) = *first_places.entry(id).or_insert((module, &item.place));
        if first_module != module {
            let (one, other) = (&modules[first_module].name, &modules[module].name);
            let warning =
                Diagnostic::warning(format!("{one} and {other} share the hidden function {}", grammar.signature(id)));
            found.push(
                warning
                    .at(first.clone(), "")
                    .at(item.place.clone(), "the equations of both apply to it")
                    .note("rename one of them"),
            );
        }
    }
    found
}

fn for_a_constructor(specification: &Specification, head: Head, rule: &Rule) -> Option<Diagnostic> {
    let Head::Constructor(cons) = head else { return None };
    let grammar = specification.whole_grammar();
    let id = specification.algebra.production(cons).filter(|&id| grammar[id].has("constructor"))?;
    let mut error =
        Diagnostic::error(format!("equation [{}] is for the constructor {}", rule.tag, grammar.signature(id)))
            .at(rule.place.clone(), "");
    if let Some(place) = &grammar[id].place {
        error = error.at(place.clone(), "a constructor has no equations");
    }
    Some(error.note("remove the equation or the attribute"))
}

/// A language with tokens of free text can read the whole left side as one.
fn call_read_as_token(specification: &Specification, rule: &Rule) -> Option<Diagnostic> {
    let Pattern::Token { pieces, .. } = rule.claim.left.unspliced() else { return None };
    let grammar = specification.grammar();
    let text = fixed_text(pieces)?;
    let name = text.split_once('(')?.0.trim();
    grammar.production_ids().any(|id| grammar.prefix_name(id) == Some(name)).then(|| {
        Diagnostic::warning(format!(
            "the left side of [{}] is read as one token, and not as a call of {name}",
            rule.tag
        ))
        .at(rule.place.clone(), "")
        .note("give it a variable, and test that in a condition")
    })
}

/// A condition that only gives a value a name that nothing uses. A variable inside a pattern can be there to match.
fn unused_bindings(modules: &Modules, module: ModuleId, equation: &Equation) -> Vec<Diagnostic> {
    let source = &modules[module].equations[equation.text].source;
    let check = |condition: &Relation| {
        let (Operator::Match, Pattern::Variable { id, .. }) = (condition.operator, condition.left.unspliced()) else {
            return None;
        };
        let variable = &equation.written.variables[id.index()];
        let [only] = &variable.uses[..] else { return None };
        let warning = Diagnostic::warning(format!("unused variable binding: {} is never used", variable.name));
        Some(warning.at(source.place(only.clone()), "").note("use it, or remove the condition"))
    };
    let may_be_for_effect = |condition: &&Relation| equation.is_test() && condition.operator == Operator::Match;
    equation.conditions.iter().filter(|condition| !may_be_for_effect(condition)).filter_map(check).collect()
}

fn hidden_by(earlier: &Rule, rule: &Rule) -> Diagnostic {
    Diagnostic::warning(format!("equation [{}] is hidden by [{}], and never applies", rule.tag, earlier.tag))
        .at(rule.place.clone(), "")
        .at(earlier.place.clone(), "this is tried first, and matches all that it does")
        .note("remove one, give the first a condition, or make it a default")
}

/// Whether `earlier` applies wherever `later` could. Two instances of one equation do not count.
fn hides(specification: &Specification, earlier: &Rule, later: &Rule) -> bool {
    let mut subsumption = Subsumption { specification, bound: FxHashMap::default() };
    earlier.conditions.is_empty()
        && earlier.place != later.place
        && subsumption.subsumes(earlier.claim.left.unspliced(), later.claim.left.unspliced())
}

/// Matches one left side against another, whose variables are taken as constants.
struct Subsumption<'a> {
    specification: &'a Specification,
    bound: FxHashMap<VariableId, &'a Pattern>,
}

impl<'a> Subsumption<'a> {
    /// Whether `general` certainly matches every term that `special` matches.
    fn subsumes(&mut self, general: &'a Pattern, special: &'a Pattern) -> bool {
        let grammar = self.specification.whole_grammar();
        let is_plus = |sort: u32| grammar[meta_env_sdf::grammar::SymbolId::new(sort as usize)].is_plus_list();
        match (general.unspliced(), special) {
            (Pattern::Variable { sort, .. }, Pattern::List { items, .. })
                if is_plus(*sort) && items.iter().all(|item| matches!(item, Item::Splice(_))) =>
            {
                false
            }
            (Pattern::Variable { id, .. }, _) => *self.bound.entry(*id).or_insert(special) == special,
            (Pattern::List { items: generals, .. }, Pattern::List { items: specials, .. }) => {
                let subsumes_item = |(general, special): (&'a Item, &'a Item)| match (general, special) {
                    (
                        Item::Splice(Pattern::Variable { sort: one, .. }),
                        Item::Splice(Pattern::Variable { sort: other, .. }),
                    ) if is_plus(*one) && !is_plus(*other) => false,
                    _ => {
                        std::mem::discriminant(general) == std::mem::discriminant(special)
                            && self.subsumes(general.pattern(), special.pattern())
                    }
                };
                generals.len() == specials.len() && generals.iter().zip(specials).all(subsumes_item)
            }
            (
                Pattern::Application { production: p, arguments: generals, .. },
                Pattern::Application { production: q, arguments: specials, .. },
            ) => {
                p == q
                    && generals
                        .iter()
                        .zip(specials)
                        .all(|(general, special)| meta_env_sdf::deep(|| self.subsumes(general, special)))
            }
            (general, special) => general.variables().next().is_none() && general == special,
        }
    }
}
