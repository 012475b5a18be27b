//! Small grammars and trees for the unit tests.

use std::sync::Arc;

use crate::grammar::{Grammar, GrammarBuilder, ProductionId, SymbolId};
use crate::modules::{Modules, Scope};
use crate::parser::Parser;
use crate::reader::read_symbol;
use crate::text::{Diagnostics, Source};
use crate::tree::{Kind, Node, Tree};

/// Sections that make blanks layout.
pub const BLANKS: &str = r"lexical syntax [\ \n] -> LAYOUT  context-free restrictions LAYOUT? -/- [\ \n]";

/// Sums and products with the usual priorities.
pub const ARITHMETIC: &str = r#"
    context-free start-symbols E
    context-free syntax [0-9] -> E
    context-free priorities E "*" E -> E {left} > E "+" E -> E {left}"#;

/// Sums without an associativity.
pub const AMBIGUOUS_SUMS: &str = r#"context-free start-symbols E  context-free syntax [0-9] -> E  E "+" E -> E"#;

/// A module `Test` that exports `sections`.
pub fn module(sections: &str) -> Modules {
    Modules::named("Test", &[("Test", format!("module Test exports {sections}").as_str())][..]).unwrap()
}

/// The grammar of a module that exports `sections`.
pub fn grammar(sections: &str) -> Arc<Grammar> {
    let modules = module(sections);
    GrammarBuilder::of(&modules, modules.top(), Scope::Visible).unwrap().finish().unwrap()
}

/// Finds a kernel symbol such as `<Id-LEX>`.
pub fn symbol(grammar: &Grammar, spelling: &str) -> SymbolId {
    grammar.symbol_id(&read_symbol(&Source::new("symbol", spelling)).unwrap()).unwrap()
}

/// Finds a production such as `E "+" E -> E`.
pub fn production(grammar: &Grammar, spelling: &str) -> ProductionId {
    grammar.production_ids().find(|&id| grammar.signature(id).to_string() == spelling).unwrap()
}

/// Parses `text` with the start symbols of `sections`.
pub fn parse(sections: &str, text: &str) -> Result<Tree, Diagnostics> {
    let grammar = grammar(sections);
    Parser::new(&grammar, grammar.starts()).parse(&Source::new("input", text).whole())
}

/// The text with `( )` around each node of several children, `[ ]` around lists and `{ | }` around sorted readings.
pub fn bracketed(node: Node) -> String {
    let mut children: Vec<String> = node.children().into_iter().map(bracketed).collect();
    match node.kind() {
        Kind::Ambiguity => {
            children.sort();
            format!("{{{}}}", children.join(" | "))
        }
        Kind::List => format!("[{}]", children.join(" ")),
        _ if children.len() > 1 => format!("({})", children.join(" ")),
        _ => children.pop().unwrap_or_else(|| node.text().to_owned()),
    }
}

/// The [`bracketed`] tree of `text`, which must parse.
pub fn reading(sections: &str, text: &str) -> String {
    bracketed(parse(sections, text).unwrap().root())
}
