//! Keeps two tokens from reading as one.

use meta_env_sdf::parser::Joints;
use meta_env_sdf::tree::Node;

use super::{Last, Output, TextId};

impl Output<'_> {
    /// Whether the last token is a literal that is known to be safe before this byte.
    #[inline]
    fn is_safe_before(&self, next: Option<&u8>) -> bool {
        let Some(Last::Literal(id)) = self.last else { return false };
        self.may_glue.get(id.index()).and_then(|known| *known.get(usize::from(*next?))?) == Some(false)
    }

    #[inline]
    pub(super) fn join_literal(&mut self, id: TextId) {
        if !self.is_safe_before(self.texts[id.index()].as_bytes().first()) {
            self.join(&self.texts[id.index()].clone());
        }
    }

    /// Comes before `token`, where layout is allowed and there is none.
    pub(super) fn join(&mut self, token: &str) {
        let (Some(last), Some(next)) = (self.last, token.chars().next()) else { return };
        if self.is_safe_before(token.as_bytes().first()) {
            return;
        }
        let end = self.text.len();
        let start = match last {
            Last::Literal(id) => end - self.texts[id.index()].len(),
            Last::Token { start } => start,
            Last::Of(source) => end - (source.node().range().end - last_token(source.node()).range().start),
        };
        let are_words = next.is_alphanumeric() && self.text.ends_with(char::is_alphanumeric);
        let may_glue = are_words
            || self.joints.get_or_insert_with(|| Joints::new(self.grammar)).may_glue(&self.text[start..], next);
        if let (Last::Literal(id), true) = (last, next.is_ascii()) {
            self.may_glue.resize(self.may_glue.len().max(id.index() + 1), [None; 128]);
            self.may_glue[id.index()][next as usize] = Some(may_glue);
        }
        if !may_glue || !self.layout.is_layout(" ") {
            return;
        }
        let glues_already = |joints: &mut Joints| joints.glues(&[&self.text[start..], token].concat(), end - start);
        if are_words || self.keeps_offsets && self.joints.as_mut().is_some_and(glues_already) {
            self.text.push(' ');
        } else if !self.keeps_offsets {
            self.suspects.push(start..end);
        }
    }
}

fn last_token(node: Node) -> Node {
    let last_part = |node: &Node<'_>| node.members().rfind(|member| !member.range().is_empty()).map(Node::id);
    let mut node = node;
    while let Some(id) = last_part(&node) {
        node = node.tree().node(id);
    }
    node
}
