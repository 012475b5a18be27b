//! What stands where in a module's equations, for editors.

use std::ops::Range;

use meta_env_sdf::modules::{ModuleId, Modules};
use meta_env_sdf::parser::Parser;
use meta_env_sdf::text::{Diagnostic, Place};
use meta_env_sdf::tree::{Kind, Node};

use super::choice::Chooser;
use super::sections::equation_nodes;
use super::syntax::{Construct, EquationSyntax, Sides};
use super::syntax_errors::parse_without_faulty_equations;
use crate::equation::Purpose;

/// A part of an equation text. Its nodes are those of the reading that counts.
pub enum Part<'a> {
    /// An equation, an equality or a test.
    Entry {
        /// Its tag, with the square brackets.
        tag: Node<'a>,
        /// Where all of it stands in its source.
        extent: Range<usize>,
        /// Whether it is in a `tests` section.
        is_test: bool,
    },
    /// A word or an operator of ASF itself.
    Keyword(Node<'a>),
    /// One use of a variable.
    Variable {
        /// Its name.
        node: Node<'a>,
        /// Its sort, as SDF writes that.
        sort: String,
        /// Its declaration in a `variables` section.
        declared: Option<&'a Place>,
    },
    /// A lexical constructor.
    Constructor {
        /// The word before its opening bracket.
        name: Node<'a>,
    },
    /// An application, a list or a token.
    Term {
        /// All of the term.
        node: Node<'a>,
        /// Whether it is the whole left side of an equation.
        is_defined: bool,
    },
}

/// Visits the parts of every equation of `module` that can be read.
pub fn outline(modules: &Modules, module: ModuleId, visit: &mut dyn FnMut(Part)) -> Result<(), Diagnostic> {
    let syntax = EquationSyntax::new(modules, module, Sides::OneSort)?;
    let mut parser = Parser::new(&syntax.grammar, &[syntax.start]).without_preferences();
    for tree in modules[module].equations.iter().filter_map(|text| parse_without_faulty_equations(&mut parser, text)) {
        let mut chooser = Chooser::new(&syntax).tolerating_ties();
        let mut left_sides = Vec::new();
        for entry in equation_nodes(&mut chooser, &tree)? {
            visit(Part::Entry { tag: entry.tag, extent: entry.extent, is_test: entry.purpose == Purpose::Test });
            if entry.purpose != Purpose::Test
                && let Some(claim) = entry.relations.last()
            {
                left_sides.push(claim.children()[0].range());
            }
        }
        let mut to_visit = vec![tree.root()];
        while let Some(node) = to_visit.pop() {
            let Ok(node) = chooser.choose(node) else { continue };
            let is_asf_notation = syntax.grammar[node.symbol()].is_helper();
            match (chooser.construct(node), node.kind()) {
                (Some(Construct::Variable(sort)), _) => {
                    let declared = syntax.declaration(sort, node.text());
                    visit(Part::Variable { node, sort: syntax.grammar[sort].bare().to_string(), declared });
                    continue;
                }
                (Some(Construct::Constructor { .. }), _) => visit(Part::Constructor { name: node.children()[0] }),
                (Some(_), _) => {}
                (None, Kind::Token) if is_asf_notation && !node.text().starts_with('[') => visit(Part::Keyword(node)),
                (None, Kind::Token) if is_asf_notation => {}
                (None, Kind::Literal) => {}
                (None, _) => {
                    let found = left_sides.binary_search_by_key(&node.range().start, |side| side.start);
                    visit(Part::Term { node, is_defined: found.is_ok_and(|index| left_sides[index] == node.range()) });
                }
            }
            if !matches!(node.kind(), Kind::Token | Kind::Cycle) {
                to_visit.extend(node.members().rev());
            }
        }
    }
    Ok(())
}

/// A parser of equation texts over the module's syntax, to ask what may come next.
pub fn equation_parser(modules: &Modules, module: ModuleId) -> Result<Parser, Diagnostic> {
    let syntax = EquationSyntax::new(modules, module, Sides::OneSort)?;
    Ok(Parser::new(&syntax.grammar, &[syntax.start]))
}
