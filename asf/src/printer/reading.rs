//! Checks that a printed text reads back as the term that was printed.

use meta_env_sdf::text::Diagnostic;
use meta_env_sdf::tree::{Kind, Node, Tree};

use crate::heap::{Term, View};
use crate::runtime::Terms;

/// Fails at the first place where `tree` is not `term`. The tree is of another grammar than the term, so productions
/// are compared by their signatures. Brackets and transparent injections have no node in the term, and are skipped.
pub(crate) fn check_reading(terms: Terms, term: Term, tree: &Tree) -> Result<(), Diagnostic> {
    let (algebra, grammar) = (&terms.specification.algebra, tree.grammar());
    let mut translated = vec![None; grammar.production_ids().len()];
    let mut to_compare = vec![(term, tree.root())];
    while let Some((term, node)) = to_compare.pop() {
        let below = to_compare.len();
        let arguments = || node.members().filter(|member: &Node| member.kind() != Kind::Literal);
        let is_same = match (node.kind(), term.view()) {
            (Kind::Application(id), _) => {
                let production = *translated[id.index()]
                    .get_or_insert_with(|| algebra.grammar.production_id(&grammar.signature(id)));
                let passes_through = production.is_some_and(|production| algebra.passes_through(production));
                let children = if passes_through { std::slice::from_ref(&term) } else { term.children() };
                to_compare.extend(children.iter().copied().zip(arguments()));
                passes_through || production == algebra.production(terms.constructor(term))
            }
            (Kind::List, View::List) => {
                to_compare.extend(term.elements().zip(node.elements()));
                node.elements().len() == term.length()
            }
            // A token that stands for a whole list is that list's only part.
            (Kind::Token, View::List) => {
                to_compare.extend(term.elements().map(|token| (token, node)));
                term.length() == 1
            }
            (kind, _) => kind != Kind::List && term.text().is_some_and(|text| text == node.text()),
        };
        if !is_same {
            return Err(Diagnostic::error("the new text would read as another term")
                .at(node.place(), format!("here the term has {}", super::brief(terms, term)))
                .note(
                    "give the sort a {bracket} production, or have the equations build the grouping that they mean",
                ));
        }
        to_compare[below..].reverse();
    }
    Ok(())
}
