//! A module and its imports, linked: one grammar of everything, and the rules of each function in order.
//!
//! A *rule* is an equation of one instance of a module, after [`link`] has renamed it. From the grammar and the rules
//! follow the sorts and constructors ([`algebra`]), the [`order`] of each function's rules, and which functions have
//! [`effects`].

mod algebra;
mod builtin;
mod effects;
mod link;
mod order;
mod sorts;
mod stored;

use std::sync::{Arc, OnceLock};

use indexmap::IndexSet;
use meta_env_sdf::grammar::{Grammar, ProductionId, SymbolId};
use meta_env_sdf::index_type;
use meta_env_sdf::modules::{ModuleId, Modules, Scope};
use meta_env_sdf::text::{Diagnostic, Diagnostics, Place, Source};
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

pub(crate) use algebra::{Algebra, ConsId, Shape};
pub(crate) use builtin::Builtin;

use crate::equation::{Equations, Operator, Pattern, Purpose, Relation, SourceInfo, Template};
use crate::traversal::{self, Strategy};
use link::Linker;

/// The most arguments that the header of a term has room for.
pub(crate) const MAX_ARITY: usize = (1 << 11) - 1;

/// The same for constructors. The highest number is kept for the term that stands for none.
pub(crate) const MAX_CONSTRUCTORS: usize = (1 << 19) - 1;

index_type!(pub(crate) RuleId);
index_type!(
    /// The declarations of one traversal function.
    pub(crate) FamilyId
);

/// An equation or a test of one instance of a module.
#[derive(Serialize, Deserialize)]
pub(crate) struct Rule {
    pub tag: String,
    pub purpose: Purpose,
    pub place: Place,
    pub is_default: bool,
    pub is_of_top_module: bool,
    pub conditions: Vec<Relation>,
    pub claim: Relation,
    pub written: Arc<SourceInfo>,
}

impl Rule {
    /// A part of its text.
    pub fn place_of(&self, range: &std::ops::Range<usize>) -> Place {
        self.place.source.place(range.clone())
    }

    /// The sides that are terms and not patterns.
    pub fn evaluated(&self) -> impl Iterator<Item = &Pattern> {
        let compared =
            self.conditions.iter().filter(|relation| matches!(relation.operator, Operator::Equal | Operator::Unequal));
        compared
            .map(|relation| &relation.left)
            .chain(self.conditions.iter().chain([&self.claim]).map(|relation| &relation.right))
    }
}

/// The function that an equation belongs to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Head {
    Constructor(ConsId),
    /// A traversal function at the nodes of one sort.
    Visit(FamilyId, SymbolId),
}

#[derive(Clone, Copy)]
pub(crate) struct Traversal {
    pub family: FamilyId,
    pub strategy: Strategy,
}

/// Gives the equations of a module.
pub trait Read: FnMut(ModuleId) -> Result<Arc<Equations>, Diagnostics> {}

impl<F: FnMut(ModuleId) -> Result<Arc<Equations>, Diagnostics>> Read for F {}

/// Everything that rewriting needs to know. It does not change, and any number of engines can share it.
pub struct Specification {
    visible: Arc<Grammar>,
    pub(crate) algebra: Algebra,
    pub(crate) rules: Vec<Rule>,
    pub(crate) rules_by_head: FxHashMap<Head, Vec<RuleId>>,
    pub(crate) traversals: FxHashMap<ConsId, Traversal>,
    pub(crate) tests: Vec<RuleId>,
    /// Index 0 is no template.
    pub(crate) templates: Vec<Template>,
    /// By constructor: how some equation spells it, for the nodes that have no template of their own.
    usual_templates: OnceLock<Vec<u32>>,
    /// Whether it declares the built-in that gives the place of a term.
    pub(crate) has_locations: bool,
    /// By constructor.
    is_function: Vec<bool>,
    /// By constructor.
    has_effect: Vec<bool>,
}

impl Specification {
    /// Reads and links the equations of all `modules`.
    pub fn new(modules: &Modules) -> Result<Specification, Diagnostics> {
        Specification::link(modules, modules.top(), |module| Equations::read(modules, module).map(Arc::new))
    }

    /// Links the specification of `top`, taking each module's equations from `read`.
    pub fn link(modules: &Modules, top: ModuleId, read: impl Read) -> Result<Specification, Diagnostics> {
        Specification::link_all(modules, top, read, None)
    }

    /// Links the top module with more tests, which are written in `source` and come after its own.
    pub fn link_with_tests(
        modules: &Modules,
        read: impl Read,
        (tests, source): (Equations, &Arc<Source>),
    ) -> Result<Specification, Diagnostics> {
        Specification::link_all(modules, modules.top(), read, Some((Arc::new(tests), vec![source.whole()])))
    }

    fn link_all(
        modules: &Modules,
        top: ModuleId,
        mut read: impl Read,
        more_tests: Option<(Arc<Equations>, Vec<Place>)>,
    ) -> Result<Specification, Diagnostics> {
        let instances = modules.instances(top, Scope::Whole)?;
        let mut errors = Vec::new();
        let read_all = || {
            let mut all = FxHashMap::default();
            for instance in &instances {
                all.entry(instance.module).or_insert_with(|| match read(instance.module) {
                    Ok(equations) => equations,
                    Err(found) => {
                        errors.extend(found.0);
                        Arc::default()
                    }
                });
            }
            all
        };
        let grammars = || {
            let syntax = |scope| crate::term_syntax(modules, top, scope);
            syntax(Scope::Whole).and_then(|whole| Ok((whole, syntax(Scope::Visible)?.finish()?)))
        };
        let (all_equations, grammars) = meta_env_sdf::alongside(modules.are_many(), read_all, grammars);
        let (builder, visible) = grammars?;
        Diagnostics::fail_on_errors(errors)?;
        let mut linker = Linker::new(builder);
        for (index, instance) in instances.iter().enumerate() {
            let texts = &modules[instance.module].equations;
            linker.add(&all_equations[&instance.module], texts, &instance.substitution, index == 0);
        }
        if let Some((equations, texts)) = &more_tests {
            linker.add(equations, texts, &instances[0].substitution, true);
        }
        let Linker { builder, rules, tests, templates, .. } = linker;
        let equations: Vec<RuleId> =
            (0..rules.len()).map(RuleId::new).filter(|id| rules[id.index()].purpose == Purpose::Equation).collect();
        let mut specification = Specification::index(visible, builder.finish()?, rules, &equations, tests, templates)?;
        for ids in specification.rules_by_head.values_mut() {
            order::sort(ids, &specification.rules);
        }
        specification.has_effect = effects::find(&specification);
        Ok(specification)
    }

    /// Works out the tables of sorts, and files `equations` under their heads in the order given. Effects are left out.
    fn index(
        visible: Arc<Grammar>,
        whole: Arc<Grammar>,
        rules: Vec<Rule>,
        equations: &[RuleId],
        tests: Vec<RuleId>,
        templates: Vec<Template>,
    ) -> Result<Specification, Diagnostic> {
        check_size(&whole)?;
        let defined: FxHashSet<ProductionId> =
            equations.iter().filter_map(|id| production_of(rules[id.index()].claim.left.unspliced())).collect();
        let algebra = Algebra::new(whole, |production| defined.contains(&production));
        let mut specification = Specification {
            visible,
            traversals: traversals(&algebra),
            usual_templates: OnceLock::new(),
            has_locations: algebra
                .grammar
                .production_ids()
                .any(|id| algebra.grammar[id].text_of("built-in") == Some("term-location")),
            is_function: Vec::new(),
            has_effect: Vec::new(),
            rules_by_head: FxHashMap::default(),
            algebra,
            rules,
            tests,
            templates,
        };
        for &id in equations {
            if let Some(head) = specification.head(&specification.rules[id.index()]) {
                specification.rules_by_head.entry(head).or_default().push(id);
            }
        }
        specification.is_function = specification.find_functions();

        Ok(specification)
    }

    pub(crate) fn usual_template(&self, cons: ConsId) -> u32 {
        self.usual_templates.get_or_init(|| self.find_usual_templates())[cons.index()]
    }

    /// The grammar of the top module: the syntax of the terms that a user can write.
    pub fn grammar(&self) -> &Arc<Grammar> {
        &self.visible
    }

    /// The grammar with every module's hidden sections.
    pub fn whole_grammar(&self) -> &Arc<Grammar> {
        &self.algebra.grammar
    }

    /// The constructor at the top of a pattern, which may be a transparent injection.
    pub(crate) fn constructor(&self, pattern: &Pattern) -> Option<ConsId> {
        match *pattern {
            Pattern::Variable { .. } => None,
            Pattern::Application { production, .. } => Some(ConsId(production)),
            Pattern::List { sort, .. } | Pattern::Token { sort, .. } => {
                Some(self.algebra.of_sort(SymbolId::new(sort as usize)))
            }
        }
    }

    pub(crate) fn sort_of(&self, pattern: &Pattern) -> SymbolId {
        match *pattern {
            Pattern::Application { production, .. } => self.algebra.result(ConsId(production)),
            Pattern::Variable { sort, .. } | Pattern::List { sort, .. } | Pattern::Token { sort, .. } => {
                self.algebra.sort(SymbolId::new(sort as usize))
            }
        }
    }

    pub(crate) fn head(&self, rule: &Rule) -> Option<Head> {
        let cons = self.constructor(rule.claim.left.unspliced())?;
        Some(match self.traversals.get(&cons) {
            Some(traversal) => Head::Visit(traversal.family, self.algebra.arguments(cons)[0]),
            None => Head::Constructor(cons),
        })
    }

    pub(crate) fn rules_of(&self, head: Head) -> &[RuleId] {
        self.rules_by_head.get(&head).map_or(&[], |ids| ids)
    }

    /// Whether making a term with this constructor takes more than building a node.
    #[inline]
    pub(crate) fn is_function(&self, cons: ConsId) -> bool {
        self.is_function[cons.index()]
    }

    pub(crate) fn has_effect(&self, cons: ConsId) -> bool {
        self.has_effect[cons.index()]
    }

    /// Whether evaluating `term` may have an effect.
    pub(crate) fn may_have_effect(&self, term: &Pattern) -> bool {
        term.descendants().filter_map(|part| self.constructor(part)).any(|cons| self.has_effect(cons))
    }

    fn find_functions(&self) -> Vec<bool> {
        let grammar = &self.algebra.grammar;
        let is_special = |cons: ConsId| match self.algebra.shape(cons) {
            Shape::Node(id) => {
                ["built-in", "traversal", "complete"].iter().any(|name| grammar[id].has(name))
                    || self.algebra.element_of(self.algebra.result(cons)).is_some()
            }
            _ => false,
        };
        let constructors = (0..self.algebra.constructor_count()).map(ConsId::new);
        constructors.map(|cons| is_special(cons) || self.rules_by_head.contains_key(&Head::Constructor(cons))).collect()
    }

    /// For each constructor, the first template that a right side has for it, or else a left side. Right sides go first
    /// because they show how their author wants a result to look.
    fn find_usual_templates(&self) -> Vec<u32> {
        let mut usual = vec![0; self.algebra.constructor_count()];
        let sides =
            self.rules.iter().map(|rule| &rule.claim.right).chain(self.rules.iter().map(|rule| &rule.claim.left));
        for pattern in sides.flat_map(Pattern::descendants) {
            if let (Pattern::Application { template, .. } | Pattern::List { template, .. }, Some(cons)) =
                (pattern, self.constructor(pattern))
                && usual[cons.index()] == 0
                && !self.templates[*template as usize].0.is_empty()
            {
                usual[cons.index()] = *template;
            }
        }
        usual
    }
}

/// Fails if the header of a term has no room for the grammar's arities or constructors.
fn check_size(grammar: &Grammar) -> Result<(), Diagnostic> {
    if let Some(wide) = grammar.production_ids().find(|&id| grammar.arguments(id).count() > MAX_ARITY) {
        let mut error = Diagnostic::limit(format!("a production has more than {MAX_ARITY} arguments"));
        if let Some(place) = &grammar[wide].place {
            error = error.at(place.clone(), "use a list");
        }
        return Err(error);
    }
    if grammar.production_ids().len() + grammar.symbol_ids().len() > MAX_CONSTRUCTORS {
        return Err(Diagnostic::limit(format!("the grammar has more than {MAX_CONSTRUCTORS} productions and symbols")));
    }
    Ok(())
}

fn production_of(pattern: &Pattern) -> Option<ProductionId> {
    if let Pattern::Application { production, .. } = *pattern {
        Some(ProductionId::new(production as usize))
    } else {
        None
    }
}

/// The well-formed traversal functions. An ill-formed one is an error when it is checked or called.
fn traversals(algebra: &Algebra) -> FxHashMap<ConsId, Traversal> {
    let grammar = &algebra.grammar;
    let mut families = IndexSet::new();
    let mut traversal = |id: ProductionId| {
        let strategy = Strategy::of(grammar, id).ok()?.filter(|&strategy| has_fitting_result(algebra, id, strategy))?;
        let members: Vec<SymbolId> =
            traversal::family(grammar, id).into_iter().map(|member| algebra.sort(member)).collect();
        let family = FamilyId::new(families.insert_full((members, strategy.transforms, strategy.accumulates)).0);
        Some((algebra.of_production(id), Traversal { family, strategy }))
    };
    grammar.production_ids().filter(|&id| grammar[id].has("traversal")).filter_map(&mut traversal).collect()
}

/// Whether the result of a traversal function has exactly the sorts of the arguments that it hands back.
fn has_fitting_result(algebra: &Algebra, id: ProductionId, strategy: Strategy) -> bool {
    let cons = algebra.of_production(id);
    let (result, arguments) = (algebra.result(cons), algebra.arguments(cons));
    match (strategy.transforms, strategy.accumulates) {
        (true, true) => algebra.tuple(result).is_some_and(|pair| algebra.arguments(pair) == &arguments[..2]),
        (true, false) => result == arguments[0],
        (false, _) => result == arguments[1],
    }
}
