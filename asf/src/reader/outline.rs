//! What stands where in a module's equations, for editors.

use std::ops::Range;

use meta_env_sdf::modules::{ModuleId, Modules};
use meta_env_sdf::parser::Parser;
use meta_env_sdf::text::{Diagnostic, Place};
use meta_env_sdf::tree::{Kind, Node};

use super::choice::Chooser;
use super::mismatch::parse_what_can_be;
use super::patterns::entries;
use super::syntax::{EquationSyntax, Form, Sides};
use crate::equation::Purpose;

/// A part of an equation text. Its nodes are those of the reading that counts.
pub enum Part<'a> {
    Entry {
        tag: Node<'a>,
        extent: Range<usize>,
        is_test: bool,
    },
    /// A word or an operator of ASF itself.
    Keyword(Node<'a>),
    Variable {
        node: Node<'a>,
        sort: String,
        declared: Option<&'a Place>,
    },
    /// A lexical constructor.
    Constructor {
        name: Node<'a>,
    },
    /// An application, a list or a token. It `is_defined` by the equation if it is the whole left side.
    Term {
        node: Node<'a>,
        is_defined: bool,
    },
}

/// Visits the parts of every equation of `module` that can be read.
pub fn outline(modules: &Modules, module: ModuleId, visit: &mut dyn FnMut(Part)) -> Result<(), Diagnostic> {
    let syntax = EquationSyntax::new(modules, module, Sides::OneSort)?;
    let mut parser = Parser::new(&syntax.grammar, &[syntax.start]).without_preferences();
    for tree in modules[module].equations.iter().filter_map(|text| parse_what_can_be(&mut parser, text)) {
        let mut chooser = Chooser::new(&syntax).tolerating_ties();
        let mut left_sides = Vec::new();
        for entry in entries(&mut chooser, &tree)? {
            visit(Part::Entry { tag: entry.tag, extent: entry.extent, is_test: entry.purpose == Purpose::Test });
            let claim = entry.relations.last().filter(|_| entry.purpose != Purpose::Test);
            left_sides.extend(claim.map(|claim| claim.children()[0].range()));
        }
        let mut to_visit = vec![tree.root()];
        while let Some(node) = to_visit.pop() {
            let Ok(node) = chooser.choose(node) else { continue };
            let is_own = syntax.grammar[node.symbol()].is_helper();
            match (chooser.form(node), node.kind()) {
                (Some(Form::Variable(sort)), _) => {
                    let declared = syntax.declaration(sort, node.text());
                    visit(Part::Variable { node, sort: syntax.grammar[sort].bare().to_string(), declared });
                    continue;
                }
                (Some(Form::Constructor { .. }), _) => visit(Part::Constructor { name: node.children()[0] }),
                (Some(_), _) => {}
                (None, Kind::Token) if is_own && !node.text().starts_with('[') => visit(Part::Keyword(node)),
                (None, Kind::Token) if is_own => {}
                (None, Kind::Literal) => {}
                (None, _) => {
                    let found = left_sides.binary_search_by_key(&node.range().start, |side| side.start);
                    visit(Part::Term { node, is_defined: found.is_ok_and(|index| left_sides[index] == node.range()) });
                }
            }
            to_visit.extend(node.members().rev().filter(|_| !matches!(node.kind(), Kind::Token | Kind::Cycle)));
        }
    }
    Ok(())
}

/// A parser of equation texts over the module's syntax, to ask what may come next.
pub fn equation_parser(modules: &Modules, module: ModuleId) -> Result<Parser, Diagnostic> {
    let syntax = EquationSyntax::new(modules, module, Sides::OneSort)?;
    Ok(Parser::new(&syntax.grammar, &[syntax.start]))
}
