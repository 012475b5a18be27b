//! Keeps two tokens from reading as one.
//!
//! Tokens that become neighbours with no layout between them may *glue*: `a` and `b` read as `ab`, and `/` and `*` may
//! open a comment. Two words always get a space. For other pairs, the token automata tell whether the first token could
//! go on with the next character. Whether it really does depends on text that is not written yet, so the token is
//! noted, and [`Output::finish`] decides.

use meta_env_sdf::parser::TokenBoundaries;
use meta_env_sdf::tree::Node;

use super::{LastToken, Output, TextId};

impl Output<'_> {
    /// Whether the last token is a literal that is known to be safe before this byte.
    #[inline]
    fn is_safe_before(&self, next: Option<&u8>) -> bool {
        let Some(LastToken::Literal(id)) = self.last else { return false };
        self.may_glue.get(id.index()).and_then(|known| *known.get(usize::from(*next?))?) == Some(false)
    }

    #[inline]
    pub(super) fn separate_literal(&mut self, id: TextId) {
        if !self.is_safe_before(self.texts[id.index()].as_bytes().first()) {
            self.separate(&self.texts[id.index()].clone());
        }
    }

    /// Comes before `token` where layout is allowed and there is none. Writes a space, or notes that one may be needed.
    pub(super) fn separate(&mut self, token: &str) {
        let (Some(last), Some(next)) = (self.last, token.chars().next()) else { return };
        if self.is_safe_before(token.as_bytes().first()) {
            return;
        }
        let end = self.text.len();
        let start = match last {
            LastToken::Literal(id) => end - self.texts[id.index()].len(),
            LastToken::Token { start } => start,
            LastToken::Of(source) => end - (source.node().range().end - last_token(source.node()).range().start),
        };
        let are_words = next.is_alphanumeric() && self.text.ends_with(char::is_alphanumeric);
        let may_glue = are_words
            || self
                .boundaries
                .get_or_insert_with(|| TokenBoundaries::new(self.grammar))
                .may_glue(&self.text[start..], next);
        if let LastToken::Literal(id) = last
            && next.is_ascii()
        {
            self.may_glue.resize(self.may_glue.len().max(id.index() + 1), [None; 128]);
            self.may_glue[id.index()][next as usize] = Some(may_glue);
        }
        if !may_glue || !self.layout.is_layout(" ") {
            return;
        }
        let glues_already =
            |boundaries: &mut TokenBoundaries| boundaries.glues(&[&self.text[start..], token].concat(), end - start);
        if are_words || self.keeps_offsets && self.boundaries.as_mut().is_some_and(glues_already) {
            self.text.push(' ');
        } else if !self.keeps_offsets {
            self.unchecked_tokens.push(start..end);
        }
    }
}

fn last_token(mut node: Node) -> Node {
    while let Some(last) = node.members().rfind(|member| !member.range().is_empty()) {
        node = last;
    }
    node
}
