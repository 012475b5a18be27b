use std::sync::Arc;

use smallvec::SmallVec;

use crate::grammar::{Grammar, Role, SymbolId};
use crate::scanner::{AcceptId, DfaState, Scanner};

/// Tells whether two tokens can be written with nothing between them.
pub struct Joints {
    scanner: Scanner,
    /// Scans every token that the context-free syntax uses, and layout.
    any_token: DfaState,
}

impl Joints {
    pub fn new(grammar: &Arc<Grammar>) -> Joints {
        let mut is_used = vec![false; grammar.symbol_ids().len()];
        let productions = || {
            grammar.production_ids().map(|id| &grammar[id]).filter(|p| !grammar.is_lexical(p.result) && !p.is_reject())
        };
        productions().flat_map(|production| &production.members).for_each(|member| is_used[member.index()] = true);
        grammar.starts().iter().for_each(|start| is_used[start.symbol.index()] = true);
        let mut scanner = Scanner::new(grammar);
        let mut tokens = Vec::new();
        let mut add = |scanner: &mut Scanner, symbol: SymbolId, whole: SymbolId| {
            let regex = scanner.beginnings(symbol);
            tokens.push((symbol.0, scanner.filtered(regex, whole).unwrap_or(regex)));
        };
        for token in productions().filter(|production| production.role == Role::Token) {
            is_used[token.members[0].index()] = false;
            if (is_used[token.sort.index()] || token.sort.is_layout()) && grammar.boundless_token(token.sort).is_none()
            {
                add(&mut scanner, token.members[0], token.result);
            }
        }
        for symbol in grammar.symbol_ids().filter(|&symbol| is_used[symbol.index()] && grammar.is_lexical(symbol)) {
            add(&mut scanner, symbol, symbol);
        }
        // What layout must not stand before is the start of a comment, even of one that never ends.
        tokens.extend(
            grammar.restrictions_of(Grammar::GAP).iter().map(|lookahead| (Grammar::GAP.0, scanner.classes(lookahead))),
        );
        Joints { any_token: scanner.start(tokens), scanner }
    }

    /// Whether `next` after `token` can ever be trouble. If not, [`Joints::glues`] need not be asked.
    pub fn may_glue(&mut self, token: &str, next: char) -> bool {
        self.scanner.depends_on(self.any_token, token, next)
    }

    /// Whether the first `length` bytes of `text`, a token, would be read differently from that token alone.
    pub fn glues(&mut self, text: &str, length: usize) -> bool {
        let mut alone = None;
        self.scanner.scan(self.any_token, &text[..length], 0, |tokens, end| {
            alone = alone.or((end == length).then_some(tokens))
        });
        let mut in_place: SmallVec<[(AcceptId, usize); 4]> = SmallVec::new();
        self.scanner
            .scan(self.any_token, text, 0, |tokens, end| in_place.extend((end >= length).then_some((tokens, end))));
        in_place[..] != *alone.map(|tokens| (tokens, length)).as_slice()
    }
}
