//! The tokens of a tree, between which its gaps lie.

use crate::tree::{Kind, Node, Tree};

/// A token or a literal that has text.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Token<'a> {
    /// Its leaf in the tree.
    pub node: Node<'a>,
    parent: Node<'a>,
}

impl Token<'_> {
    /// Whether it is a literal of a `{bracket}` production.
    pub fn is_bracket(&self) -> bool {
        let grammar = self.node.tree().grammar();
        self.node.kind() == Kind::Literal && self.parent.production().is_some_and(|id| grammar.is_bracket(id))
    }
}

/// The tokens below `root`, in the order of the text.
pub fn tokens(root: Node<'_>) -> impl Iterator<Item = Token<'_>> {
    let mut to_visit = vec![Token { node: root, parent: root }];
    std::iter::from_fn(move || {
        loop {
            let Token { node, parent } = to_visit.pop()?;
            match node.kind() {
                _ if node.range().is_empty() => {}
                Kind::Token | Kind::Literal => return Some(Token { node, parent }),
                _ => to_visit.extend(node.members().rev().map(|member| Token { node: member, parent: node })),
            }
        }
    })
}

/// How many characters the comments of the tree's text have, blanks aside. If a rewrite lowers it, it has lost a comment.
pub fn comment_characters(tree: &Tree) -> usize {
    let visible = |text: &str| text.chars().filter(|c| !c.is_whitespace()).count();
    visible(tree.source().text()) - tokens(tree.root()).map(|token| visible(token.node.text())).sum::<usize>()
}
