//! A specification as bytes, for the cache and for stand-alone executables.
//!
//! Only the grammars and the rules are stored. The tables of sorts are worked out again on reading, so that no bytes,
//! whoever made them, can give native code tables that contradict each other.

use std::sync::Arc;

use meta_env_sdf::grammar::Grammar;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::{Rule, RuleId, Specification};
use crate::equation::Template;

type Stored = (Arc<Grammar>, Arc<Grammar>, Vec<Rule>, Vec<RuleId>, Vec<Template>);

impl Serialize for Specification {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        (&self.visible, &self.algebra.grammar, &self.rules, &self.tests, &self.templates).serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Specification {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Specification, D::Error> {
        let (visible, whole, rules, tests, templates) = Stored::deserialize(deserializer)?;
        Specification::index(visible, whole, rules, tests, templates).map_err(serde::de::Error::custom)
    }
}
