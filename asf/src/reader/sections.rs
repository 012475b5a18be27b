//! Finds the equations, equalities and tests in the tree of an equation text.

use std::ops::Range;

use meta_env_sdf::text::Diagnostic;
use meta_env_sdf::tree::{Node, Tree};

use super::choice::Chooser;
use super::syntax::Construct;
use crate::equation::Purpose;

/// An equation, an equality or a test, as nodes of the chosen reading.
pub(super) struct EquationNode<'a> {
    pub purpose: Purpose,
    pub tag: Node<'a>,
    pub extent: Range<usize>,
    /// The conditions, and then the claim.
    pub relations: Vec<Node<'a>>,
}

/// The equations and tests of a text.
pub(super) fn equation_nodes<'a>(
    chooser: &mut Chooser<'a>,
    tree: &'a Tree,
) -> Result<Vec<EquationNode<'a>>, Diagnostic> {
    let mut entries = Vec::new();
    for section in chooser.flatten(tree.root())? {
        let purpose = if let Some(Construct::Section(purpose)) = chooser.construct(section) {
            purpose
        } else {
            Purpose::Equation
        };
        for entry in chooser.flatten(section.children()[1])? {
            let members = entry.children();
            let (claim, conditions) = match (chooser.construct(entry), &members[1..]) {
                (Some(Construct::Equation { claim_is_last: true }), &[conditions, _, claim])
                | (_, &[claim, _, conditions]) => (claim, chooser.flatten(conditions)?),
                _ => (members[1], Vec::new()),
            };
            let relations = conditions.into_iter().step_by(2).chain([chooser.choose(claim)?]).collect();
            entries.push(EquationNode { purpose, tag: members[0], extent: entry.range(), relations });
        }
    }
    Ok(entries)
}
