//! Small specifications for the unit tests.

use std::sync::Arc;

use meta_env_sdf::grammar::SymbolId;
use meta_env_sdf::modules::Modules;
use meta_env_sdf::parser::Parser;
use meta_env_sdf::text::Source;
use meta_env_sdf::tree::Tree;

use crate::specification::{ConsId, Specification};
use crate::{Engine, Settings, Style};

/// The syntax that most tests write their equations in. Layout is white space, and comments from `#` to `#`.
const SYNTAX: &str = r#"module Test exports
  sorts Nat Nats
  context-free start-symbols Nat Nats
  lexical syntax
    [\ \n] -> LAYOUT
    [\35] ~[\35]* [\35] -> LAYOUT
  context-free restrictions
    LAYOUT? -/- [\ \n\35]
  context-free syntax
    "0" -> Nat
    s(Nat) -> Nat
    f(Nat) -> Nat
    g(Nat, Nat) -> Nat
    "[" {Nat ","}* "]" -> Nats
  variables
    [MN] -> Nat
    [XYZ] -> {Nat ","}*
"#;

/// The common syntax, followed by `rest`: more sections, and then equations.
pub(crate) fn specification(rest: &str) -> Arc<Specification> {
    let text = [SYNTAX, rest, "\n"].concat();
    let modules = Modules::named("Test", &[("Test", text.as_str())][..]).unwrap();
    Arc::new(Specification::new(&modules).unwrap())
}

pub(crate) fn engine(specification: &Arc<Specification>) -> Engine {
    Engine::new(specification, Settings::default()).unwrap()
}

pub(crate) fn parse(specification: &Specification, input: &str) -> Tree {
    let grammar = specification.grammar();
    Parser::new(grammar, grammar.starts()).parse(&Source::new("input", input).whole()).unwrap()
}

/// The normal form of `input`, printed as a new version of that text.
pub(crate) fn rewrite(specification: &Arc<Specification>, input: &str) -> String {
    engine(specification).reduce(parse(specification, input)).unwrap().in_place(Style::Source).unwrap().text
}

/// The first production that is written `name` or `name(…)`.
pub(crate) fn constructor(specification: &Specification, name: &str) -> ConsId {
    let algebra = &specification.algebra;
    let is_wanted = |&id: &_| algebra.is_named(id, name) && !algebra.grammar.is_lexical(algebra.grammar[id].sort);
    algebra.of_production(algebra.grammar.production_ids().find(is_wanted).unwrap())
}

/// The sort that the production called `name` makes.
pub(crate) fn result_sort(specification: &Specification, name: &str) -> SymbolId {
    specification.algebra.result(constructor(specification, name))
}
