//! A specification as bytes, for the cache and for stand-alone executables.
//!
//! The tables of sorts are worked out again on reading, so that no bytes, whoever made them, can give native code tables
//! that contradict each other. The order of equations and the effects take longer to find and cannot do that harm, so
//! they are stored.

use std::sync::Arc;

use meta_env_sdf::grammar::Grammar;
use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::{Rule, RuleId, Specification};
use crate::equation::{Purpose, Template};

type Stored = (Arc<Grammar>, Arc<Grammar>, Vec<Rule>, Vec<RuleId>, Vec<RuleId>, Vec<Template>, Vec<bool>);

impl Serialize for Specification {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Specification { visible, algebra, rules, tests, templates, has_effect, .. } = self;
        let equations: Vec<RuleId> = self.rules_by_head.values().flatten().copied().collect();
        (visible, &algebra.grammar, rules, equations, tests, templates, has_effect).serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Specification {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Specification, D::Error> {
        let (visible, whole, rules, equations, tests, templates, has_effect) = Stored::deserialize(deserializer)?;
        let is_equation = |id: &RuleId| rules.get(id.index()).is_some_and(|rule| rule.purpose == Purpose::Equation);
        if !equations.iter().all(is_equation) {
            return Err(Error::custom("it orders an equation that it does not have"));
        }
        let specification = Specification::index(visible, whole, rules, &equations, tests, templates);
        Ok(Specification { has_effect, ..specification.map_err(Error::custom)? })
    }
}
