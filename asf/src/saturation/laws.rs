//! Equalities as patterns over the e-graph.
//!
//! egg matches only fixed shapes. So each variable of a left side becomes a *hole*, and so does each list or token with
//! variables in it, which the rule's match program takes apart later.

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

/// How a law makes the term that its match is equal to.
pub(super) enum Effect {
    /// Instantiates this pattern in the e-graph.
    Build(PatternAst<Node>),
    /// Runs the rule on what the holes matched. `parts` are their patterns.
    Compute { rule: RuleId, parts: Vec<Pattern> },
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

    /// The laws of one equality. It also runs from right to left if neither side needs computing, both have the same
    /// variables, and the right side is more than a variable.
    fn of(specification: &Specification, id: RuleId) -> Vec<Law> {
        let rule = &specification.rules[id.index()];
        let mut translator = PatternTranslator { specification, parts: Vec::new() };
        let left = translator.side(&rule.claim.left);
        let parts = translator.parts.clone();
        let right = translator.side(&rule.claim.right);
        let is_variable = |part: &Pattern| matches!(part, Pattern::Variable { .. });
        let calls = rule.claim.right.descendants().any(|part| {
            specification.constructor(part).is_some_and(|cons| specification.is_function(cons))
                && matches!(part, Pattern::Application { .. })
        });
        let pattern = egg::Pattern::new(left.clone());
        let sort = specification.sort_of(&rule.claim.left);
        if calls || !rule.conditions.is_empty() || !translator.parts.iter().all(is_variable) {
            return vec![Law { pattern, sort, effect: Effect::Compute { rule: id, parts } }];
        }
        let reverse = egg::Pattern::new(right.clone());
        let is_reversible = !parts.is_empty() && reverse.vars().len() == parts.len() && !is_variable(&rule.claim.right);
        let mut laws = vec![Law { pattern, sort, effect: Effect::Build(right) }];
        if is_reversible {
            laws.push(Law { pattern: reverse, sort, effect: Effect::Build(left) });
        }
        laws
    }
}

struct PatternTranslator<'a> {
    specification: &'a Specification,
    /// Variables, and the lists and tokens that it takes a search to match.
    parts: Vec<Pattern>,
}

impl PatternTranslator<'_> {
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
        let node = match self.specification.constructor(pattern) {
            Some(cons) if is_fixed => {
                let children = pattern.parts().map(|part| deep(|| self.add(part, nodes))).collect();
                ENodeOrVar::ENode(Node { cons, text: text.map(Into::into), children })
            }
            _ => ENodeOrVar::Var(self.hole_for(pattern)),
        };
        nodes.add(node)
    }

    /// Equal patterns share a hole.
    fn hole_for(&mut self, pattern: &Pattern) -> Var {
        if let Some(known) = self.parts.iter().position(|part| part == pattern) {
            return hole(known);
        }
        self.parts.push(pattern.clone());
        hole(self.parts.len() - 1)
    }
}
