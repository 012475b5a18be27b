//! Renames a module's equations for one of its instances, and numbers them by the whole specification.
//!
//! An *instance* is a module with the parameters and renamings under which it is imported. Patterns refer to
//! productions and sorts by index, so only the module's tables are renamed, and the patterns are then copied with new
//! indices.

use std::sync::Arc;

use meta_env_sdf::deep;
use meta_env_sdf::grammar::GrammarBuilder;
use meta_env_sdf::modules::Substitution;
use meta_env_sdf::syntax::Signature;
use meta_env_sdf::text::Place;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Rule, RuleId};
use crate::equation::{Equations, Item, Pattern, Piece, Relation, Template};

/// Collects the rules of all instances.
pub(super) struct Linker {
    pub builder: GrammarBuilder,
    pub rules: Vec<Rule>,
    pub tests: Vec<RuleId>,
    pub templates: Vec<Template>,
    /// Where each module's templates start. All instances of a module share them.
    first_templates: FxHashMap<*const Equations, u32>,
    /// Instances whose renamings come to the same are linked only once.
    linked: FxHashSet<(*const Equations, Numbering)>,
}

impl Linker {
    pub fn new(builder: GrammarBuilder) -> Linker {
        Linker {
            builder,
            rules: Vec::new(),
            tests: Vec::new(),
            templates: vec![Template::default()],
            first_templates: FxHashMap::default(),
            linked: FxHashSet::default(),
        }
    }

    /// Adds one instance of `equations`, which were read from `texts`. Only the top module brings its tests.
    pub fn add(&mut self, equations: &Arc<Equations>, texts: &[Place], substitution: &Substitution, is_top: bool) {
        if equations.equations.is_empty() {
            return;
        }
        let first_template = *self.first_templates.entry(Arc::as_ptr(equations)).or_insert_with(|| {
            let first = self.templates.len() as u32;
            self.templates.extend_from_slice(&equations.templates);
            first
        });
        let numbering = Numbering::new(equations, substitution, first_template, &mut self.builder);
        if !self.linked.insert((Arc::as_ptr(equations), numbering.clone())) {
            return;
        }
        for equation in equations.equations.iter().filter(|equation| is_top || !equation.is_test()) {
            if equation.is_test() {
                self.tests.push(RuleId::new(self.rules.len()));
            }
            self.rules.push(Rule {
                tag: equation.tag.clone(),
                purpose: equation.purpose,
                place: texts[equation.text].source.place(equation.range.clone()),
                is_default: equation.is_default(),
                is_of_top_module: is_top,
                conditions: equation.conditions.iter().map(|condition| numbering.relation(condition)).collect(),
                claim: numbering.relation(&equation.claim),
                written: equation.written.clone(),
            });
        }
    }
}

/// What the numbers of one module's patterns become.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Numbering {
    productions: Vec<Renamed>,
    symbols: Vec<u32>,
    first_template: u32,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Renamed {
    production: u32,
    /// Whether each argument is still one: a parameter can be bound to a literal.
    keeps: Vec<bool>,
    /// The result, if it is a list.
    list: Option<u32>,
}

impl Numbering {
    fn new(
        equations: &Equations,
        substitution: &Substitution,
        first_template: u32,
        builder: &mut GrammarBuilder,
    ) -> Numbering {
        let mut rename = |signature: &Signature| {
            let id = builder.production(&substitution.signature(signature), &[], None);
            let grammar = builder.so_far();
            let arguments = signature.members.iter().filter(|member| !member.is_gap() && !member.is_literal());
            let keeps = arguments.map(|member| !substitution.symbol(member).is_literal()).collect();
            let sort = grammar[id].sort;
            Renamed {
                production: id.index() as u32,
                keeps,
                list: grammar[sort].is_list().then_some(sort.index() as u32),
            }
        };
        let productions = equations.productions.iter().map(&mut rename).collect();
        let symbols = equations
            .symbols
            .iter()
            .map(|symbol| builder.symbol(&substitution.symbol(symbol)).index() as u32)
            .collect();
        Numbering { productions, symbols, first_template }
    }

    fn relation(&self, relation: &Relation) -> Relation {
        Relation { left: self.term(&relation.left), operator: relation.operator, right: self.term(&relation.right) }
    }

    /// Like [`Numbering::pattern`], but puts a call of a list function into a list, which is what its value is. The
    /// reader has done so, except where only the renaming makes the result a list.
    fn term(&self, pattern: &Pattern) -> Pattern {
        let linked = deep(|| self.pattern(pattern));
        if let Pattern::Application { production, .. } = pattern
            && let Some(sort) = self.productions[*production as usize].list
        {
            return Pattern::List { sort, items: vec![Item::Splice(linked)], template: 0 };
        }
        linked
    }

    fn pattern(&self, pattern: &Pattern) -> Pattern {
        let sort = |sort: &u32| self.symbols[*sort as usize];
        match pattern {
            Pattern::Variable { id, sort: own } => Pattern::Variable { id: *id, sort: sort(own) },
            Pattern::Application { production, arguments, template } => {
                let Renamed { production, keeps, .. } = &self.productions[*production as usize];
                let kept = arguments.iter().zip(keeps).filter(|(_, keeps)| **keeps);
                let arguments = kept.map(|(argument, _)| self.term(argument)).collect();
                Pattern::Application { production: *production, arguments, template: self.first_template + template }
            }
            Pattern::List { sort: own, items, template } => {
                let link = |item: &Item| match item {
                    Item::Element(element) => Item::Element(self.term(element)),
                    Item::Splice(spliced) => Item::Splice(self.pattern(spliced)),
                };
                Pattern::List {
                    sort: sort(own),
                    items: items.iter().map(link).collect(),
                    template: self.first_template + template,
                }
            }
            Pattern::Token { sort: own, pieces } => {
                let link = |piece: &Piece| {
                    if let Piece::Nested(part) = piece { Piece::Nested(self.term(part)) } else { piece.clone() }
                };
                Pattern::Token { sort: sort(own), pieces: pieces.iter().map(link).collect() }
            }
        }
    }
}
