//! Tells a printer where it must put layout between two tokens.
//!
//! Two tokens that are written side by side can read back as something else: `a` and `b` as the name `ab`, or `/` and
//! `*` as the start of a comment. To find out, one automaton for all tokens of the grammar scans the first token twice,
//! alone and with the following text. If the results differ, the tokens must be kept apart.

use std::sync::Arc;

use smallvec::SmallVec;

use crate::grammar::{Grammar, Role, SymbolId};
use crate::scanner::{AcceptId, DfaState, Scanner};

/// Tells whether two tokens can be written with nothing between them.
pub struct TokenBoundaries {
    scanner: Scanner,
    /// Scans every token that the context-free syntax uses, and layout.
    any_token: DfaState,
}

impl TokenBoundaries {
    /// Prepares for the tokens that the context-free syntax of `grammar` uses.
    pub fn new(grammar: &Arc<Grammar>) -> TokenBoundaries {
        let mut scanner = Scanner::new(grammar);
        let mut tokens = Vec::new();
        for (lexical, filtered_as) in used_tokens(grammar) {
            let regex = scanner.beginnings(lexical);
            tokens.push((lexical.0, scanner.filtered(regex, filtered_as).unwrap_or(regex)));
        }
        // The follow restrictions on layout list the openings of comments. Two tokens must not form one, even if no end
        // of the comment follows.
        for lookahead in grammar.restrictions_of(Grammar::GAP) {
            tokens.push((Grammar::GAP.0, scanner.classes(lookahead)));
        }
        TokenBoundaries { any_token: scanner.start(tokens), scanner }
    }

    /// Whether a text that starts with `next` can change how `token` is read. If not, there is no need to ask
    /// [`TokenBoundaries::glues`].
    pub fn may_glue(&mut self, token: &str, next: char) -> bool {
        self.scanner.depends_on(self.any_token, token, next)
    }

    /// Whether the token in the first `length` bytes of `text` is read differently because of the rest of `text`.
    pub fn glues(&mut self, text: &str, length: usize) -> bool {
        let mut alone = None;
        self.scanner.scan(self.any_token, &text[..length], 0, |tokens, end| {
            if end == length {
                alone = Some((tokens, end));
            }
        });
        let mut in_place: SmallVec<[(AcceptId, usize); 4]> = SmallVec::new();
        self.scanner.scan(self.any_token, text, 0, |tokens, end| {
            if end >= length {
                in_place.push((tokens, end));
            }
        });
        in_place[..] != *alone.as_slice()
    }
}

/// The lexical symbols that the context-free syntax uses, each with the symbol whose restrictions and rejects apply to
/// it there. A sort whose tokens fit any text is left out, since every boundary would be in doubt with it.
fn used_tokens(grammar: &Grammar) -> Vec<(SymbolId, SymbolId)> {
    let productions = grammar.production_ids().map(|id| &grammar[id]);
    let context_free: Vec<_> = productions.filter(|p| !grammar.is_lexical(p.result) && !p.is_reject()).collect();
    let mut is_used = vec![false; grammar.symbol_ids().len()];
    for member in context_free.iter().flat_map(|production| &production.members) {
        is_used[member.index()] = true;
    }
    for start in grammar.starts() {
        is_used[start.symbol.index()] = true;
    }
    let mut tokens = Vec::new();
    for token in context_free.iter().filter(|production| production.role == Role::Token) {
        // The member of `<S-LEX> -> <S-CF>` counts as used only if the result is.
        is_used[token.members[0].index()] = false;
        if (is_used[token.sort.index()] || token.sort.is_layout()) && grammar.boundless_token(token.sort).is_none() {
            tokens.push((token.members[0], token.result));
        }
    }
    for symbol in grammar.symbol_ids() {
        if is_used[symbol.index()] && grammar.is_lexical(symbol) {
            tokens.push((symbol, symbol));
        }
    }
    tokens
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::grammar;

    #[test]
    fn tokens_glue_if_they_form_a_longer_token_or_open_a_comment() {
        let mut boundaries = TokenBoundaries::new(&grammar(
            r#"lexical syntax [a-z]+ -> Id
            context-free syntax Id -> E  E "/" E -> E  "*" E -> E
            context-free restrictions LAYOUT? -/- [\/].[\*]"#,
        ));
        assert!(boundaries.glues("ab", 1));
        assert!(boundaries.glues("/*a", 1));
        assert!(!boundaries.glues("/a", 1));
        assert!(!boundaries.may_glue("a", '*'));
    }
}
