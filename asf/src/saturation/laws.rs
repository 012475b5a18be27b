//! Equalities as patterns over the e-graph.

use std::sync::Arc;

use egg::{ENodeOrVar, Id, PatternAst, Var};
use meta_env_sdf::deep;
use meta_env_sdf::grammar::SymbolId;
use meta_env_sdf::text::Diagnostic;

use super::graph::Node;
use crate::equation::{Item, Pattern, Purpose, fixed_text};
use crate::specification::{RuleId, Specification};

/// One direction of an equality.
pub(crate) struct Law {
    pub(super) pattern: egg::Pattern<Node>,
    /// A pattern that is one hole matches the classes of every sort, of which only this one is meant.
    pub(super) sort: SymbolId,
    pub(super) effect: Effect,
}

pub(super) enum Effect {
    Build(PatternAst<Node>),
    /// Runs the rule on what the holes matched. `parts` are their patterns.
    Compute {
        rule: RuleId,
        parts: Vec<Pattern>,
    },
}

/// The variable for the part with this number.
pub(super) fn hole(part: usize) -> Var {
    Var::from_u32(part as u32)
}

/// The laws of a specification, from when they are first needed.
#[derive(Default)]
pub(crate) struct Laws(Option<Arc<[Law]>>);

impl Laws {
    pub fn of(&mut self, specification: &Specification) -> Result<Arc<[Law]>, Diagnostic> {
        match &self.0 {
            Some(laws) => Ok(laws.clone()),
            None => Ok(self.0.insert(Law::all(specification)?).clone()),
        }
    }
}

impl Law {
    fn all(specification: &Specification) -> Result<Arc<[Law]>, Diagnostic> {
        let mut laws = Vec::new();
        for (index, rule) in
            specification.rules.iter().enumerate().filter(|(_, rule)| rule.purpose == Purpose::Equality)
        {
            specification.check_sorts(rule)?;
            laws.extend(Law::of(specification, RuleId::new(index)));
        }
        Ok(laws.into())
    }

    /// An equality also runs from right to left, if that needs no computing and guesses nothing.
    fn of(specification: &Specification, id: RuleId) -> Vec<Law> {
        let rule = &specification.rules[id.index()];
        let mut translator = Translator { specification, parts: Vec::new() };
        let left = translator.side(&rule.claim.left);
        let parts = translator.parts.clone();
        let right = translator.side(&rule.claim.right);
        let is_variable = |part: &Pattern| matches!(part, Pattern::Variable { .. });
        let calls = rule.claim.right.descendants().any(|part| {
            specification.constructor(part).is_some_and(|cons| specification.is_function(cons))
                && matches!(part, Pattern::Application { .. })
        });
        let (pattern, sort) = (egg::Pattern::new(left.clone()), specification.sort_of(&rule.claim.left));
        if calls || !rule.conditions.is_empty() || !translator.parts.iter().all(is_variable) {
            return vec![Law { pattern, sort, effect: Effect::Compute { rule: id, parts } }];
        }
        let reverse = egg::Pattern::new(right.clone());
        let is_reversible = !parts.is_empty() && reverse.vars().len() == parts.len() && !is_variable(&rule.claim.right);
        let mut laws = vec![Law { pattern, sort, effect: Effect::Build(right) }];
        laws.extend(is_reversible.then_some(Law { pattern: reverse, sort, effect: Effect::Build(left) }));
        laws
    }
}

struct Translator<'a> {
    specification: &'a Specification,
    /// Variables, and the lists and tokens that it takes a search to match.
    parts: Vec<Pattern>,
}

impl Translator<'_> {
    fn side(&mut self, pattern: &Pattern) -> PatternAst<Node> {
        let mut nodes = PatternAst::default();
        self.add(pattern, &mut nodes);
        nodes
    }

    fn add(&mut self, pattern: &Pattern, nodes: &mut PatternAst<Node>) -> Id {
        let (is_fixed, text) = match pattern {
            Pattern::Variable { .. } => (false, None),
            Pattern::Application { .. } => (true, None),
            Pattern::List { items, .. } => (items.iter().all(|item| matches!(item, Item::Element(_))), None),
            Pattern::Token { pieces, .. } => (fixed_text(pieces).is_some(), fixed_text(pieces)),
        };
        let node = match self.specification.constructor(pattern).filter(|_| is_fixed) {
            Some(cons) => {
                let children = pattern.parts().map(|part| deep(|| self.add(part, nodes))).collect();
                ENodeOrVar::ENode(Node { cons, text: text.map(Into::into), children })
            }
            None => ENodeOrVar::Var(hole(self.parts.iter().position(|part| part == pattern).unwrap_or_else(|| {
                self.parts.push(pattern.clone());
                self.parts.len() - 1
            }))),
        };
        nodes.add(node)
    }
}
