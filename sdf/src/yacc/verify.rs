//! Checks an import by comparing the tree that lrpar gives a sample with the one that the new modules give it.
//!
//! The two trees have different types and shapes. So each is flattened into a list of phrases, its tokens first and
//! then its nodes from the leaves up, and the lists are compared. Lists and options are left out, because the modules
//! write them with regular notation and the Yacc grammar with rules.

use std::cell::RefCell;
use std::ops::Range;
use std::sync::Arc;

use cfgrammar::{NewlineCache, RIdx};
use lrlex::{DefaultLexeme, DefaultLexerTypes, LRNonStreamingLexer};
use lrpar::{LexParseError, Lexeme, RTParserBuilder, RecoveryKind};

use super::Import;
use super::lex::Scanner;
use crate::grammar::GrammarBuilder;
use crate::modules::{Modules, Scope};
use crate::parser::Parser;
use crate::syntax::Symbol;
use crate::text::{Diagnostic, Diagnostics, Source, excerpt};
use crate::tree::{Kind, Node};

/// Checks an [`Import`] on one sample after another.
pub struct Verifier<'a> {
    import: &'a Import,
    scanner: Scanner<'a>,
    parser: Parser,
}

/// A token or a node.
#[derive(PartialEq)]
struct Phrase {
    symbol: Symbol,
    tokens: usize,
    /// `None` if it has no tokens.
    range: Option<Range<usize>>,
}

/// The number of tokens in a subtree, and the range that they cover.
type Extent = (usize, Option<Range<usize>>);

impl Import {
    /// Builds a parser from the new modules, to compare it with the Yacc grammar on samples.
    pub fn verifier(&self) -> Result<Verifier<'_>, Diagnostics> {
        Verifier::new(self)
    }
}

impl<'a> Verifier<'a> {
    fn new(import: &'a Import) -> Result<Verifier<'a>, Diagnostics> {
        let texts = import.modules.each_ref().map(|(name, text)| (name.as_str(), text.as_str()));
        let modules = Modules::named(texts[0].0, &texts[..])?;
        let grammar = GrammarBuilder::of(&modules, modules.top(), Scope::Visible)?.finish()?;
        Ok(Verifier { import, scanner: Scanner::new(&import.lexer)?, parser: Parser::new(&grammar, grammar.starts()) })
    }

    /// Parses `sample` in both ways. Fails at the first difference between the trees, and if either way refuses it.
    pub fn verify(&mut self, sample: &Arc<Source>) -> Result<(), Diagnostic> {
        let tree = self.parser.parse(&sample.whole()).map_err(|mut errors| errors.0.remove(0));
        let expected = self.by_lrpar(sample).map_err(|error| match tree {
            Ok(_) => error.note("the new modules take this text"),
            Err(_) => error.note("the new modules refuse this text too"),
        })?;
        let tree = tree.and_then(|tree| tree.unambiguous());
        let tree = tree.map_err(|error| error.note("that is in the new modules: the Yacc grammar gives one tree"))?;
        let mut found = Vec::new();
        let mut nodes = Vec::new();
        self.list(tree.root(), &mut found, &mut nodes);
        found.append(&mut nodes);
        let differs = |&at: &usize| expected.get(at) != found.get(at);
        let Some(at) = (0..expected.len().max(found.len())).find(differs) else { return Ok(()) };
        let [expected, found] = [expected.get(at), found.get(at)];
        let end = sample.text().len();
        let range = [expected, found].into_iter().flatten().find_map(|phrase| phrase.range.clone()).unwrap_or(end..end);
        let describe = |phrase: Option<&Phrase>| match phrase {
            Some(Phrase { symbol, range: Some(range), .. }) => {
                format!("`{}` as {symbol}", excerpt(&sample.text()[range.clone()], 60))
            }
            Some(Phrase { symbol, .. }) => format!("an empty {symbol}"),
            None => "nothing more".to_owned(),
        };
        Err(Diagnostic::error("the trees differ")
            .at(sample.place(range), "")
            .note(format!("the Yacc grammar reads {}", describe(expected)))
            .note(format!("the new modules read {}", describe(found))))
    }

    /// The sort of a nonterminal whose nodes are in both trees.
    fn compared_sort(&self, sort: usize) -> Option<&Symbol> {
        if self.import.shapes.has_shape(sort) { None } else { self.import.shapes.sorts[sort].as_ref() }
    }

    /// The phrases of `sample` according to the original lexer and grammar.
    fn by_lrpar(&self, sample: &Arc<Source>) -> Result<Vec<Phrase>, Diagnostic> {
        let tables = &self.import.tables;
        let refuse = |range: Range<usize>, message: &str| Diagnostic::error(message).at(sample.place(range), "");
        let mut tokens = Vec::new();
        let mut phrases = Vec::new();
        for (token, range) in self.scanner.tokens(sample)? {
            record(&mut phrases, self.import.tokens[token].as_ref(), (1, Some(range.clone())));
            if let Some(index) = tables.index_of(token) {
                tokens.push((index, range));
            }
        }
        if let Some(count) = tables.loops_after(tokens.iter().map(|&(index, _)| index)) {
            let range = tokens.get(count).or(tokens.last()).map_or(0..0, |(_, range)| range.clone());
            return Err(refuse(range, "the Yacc parser would reduce for ever here"));
        }
        let lexemes =
            tokens.into_iter().map(|(index, range)| Ok(DefaultLexeme::new(index.0, range.start, range.len())));
        let lexer =
            LRNonStreamingLexer::<DefaultLexerTypes<u32>>::new(sample.text(), lexemes.collect(), NewlineCache::new());
        let phrases = RefCell::new(phrases);
        let shift = |lexeme: DefaultLexeme<u32>| (1, Some(lexeme.span().start()..lexeme.span().end()));
        let reduce = |sort: RIdx<u32>, children: Vec<Extent>| {
            record(
                &mut phrases.borrow_mut(),
                tables.sort(sort).and_then(|sort| self.compared_sort(sort)),
                joined(children),
            )
        };
        let parser = RTParserBuilder::new(&tables.grammar, &tables.table).recoverer(RecoveryKind::None);
        match parser.parse_map(&lexer, &shift, &reduce).1.first() {
            Some(LexParseError::ParseError(error)) => {
                let span = error.lexeme().span();
                Err(refuse(span.start()..span.end(), "syntax error by the Yacc grammar"))
            }
            _ => Ok(phrases.take()),
        }
    }

    /// Adds the phrases of `node`, which the new modules gave, to `tokens` and `nodes`.
    fn list(&self, node: Node, tokens: &mut Vec<Phrase>, nodes: &mut Vec<Phrase>) -> Extent {
        let symbol = node.tree().grammar()[node.symbol()].bare();
        if matches!(node.kind(), Kind::Literal | Kind::Token) {
            return record(tokens, Some(symbol), (1, Some(node.range())));
        }
        let children =
            node.children().into_iter().map(|child| crate::deep(|| self.list(child, tokens, nodes))).collect();
        let is_compared = (0..self.import.shapes.sorts.len()).any(|sort| self.compared_sort(sort) == Some(symbol));
        record(nodes, is_compared.then_some(symbol), joined(children))
    }
}

fn record(phrases: &mut Vec<Phrase>, symbol: Option<&Symbol>, (tokens, range): Extent) -> Extent {
    if let Some(symbol) = symbol {
        phrases.push(Phrase { symbol: symbol.clone(), tokens, range: range.clone() });
    }
    (tokens, range)
}

fn joined(children: Vec<Extent>) -> Extent {
    let tokens = children.iter().map(|(tokens, _)| tokens).sum();
    (tokens, children.into_iter().filter_map(|(_, range)| range).reduce(|first, last| first.start..last.end))
}
