//! Writes AsFix2ME, the parse trees of the original Meta-Environment.
//!
//! Such a tree spells out the production at every node, and goes down to single characters. Ours have no nodes inside
//! tokens or for layout, so those texts are parsed again, one at a time, to get their structure.

use std::io::{self, Write};
use std::ops::Range;

use rustc_hash::FxHashMap;

use super::asfix_symbols::{symbol_term, symbols_term};
use crate::grammar::{Grammar, ProductionId, Role, SymbolId};
use crate::parser::TokenParsers;
use crate::syntax::{Associativity, Attribute, CharClass, Symbol};
use crate::tree::{Kind, Node, Tree};

pub(super) fn write(tree: &Tree, out: &mut dyn Write) -> io::Result<()> {
    let grammar = tree.grammar();
    let mut writer = Writer { grammar, out, tokens: TokenParsers::new(grammar), productions: FxHashMap::default() };
    let root = tree.root();
    let whole = &tree.text().range;
    let readings = if root.kind() == Kind::Ambiguity { root.children() } else { [root][..].into() };
    let is_one_start =
        readings.iter().all(|reading| reading.symbol() == root.symbol() && reading.range() == readings[0].range());
    writer.out.write_all(b"parsetree(")?;
    if is_one_start {
        writer.start(root, readings[0].range(), whole)?;
    } else {
        writer.out.write_all(b"amb([")?;
        writer.each(readings, |writer, reading| writer.start(reading, reading.range(), whole))?;
        writer.out.write_all(b"])")?;
    }
    writeln!(writer.out, ",{})", tree.ambiguities().len())
}

struct Writer<'a> {
    grammar: &'a Grammar,
    out: &'a mut dyn Write,
    tokens: TokenParsers,
    /// The ATerm of each production that has been written.
    productions: FxHashMap<ProductionId, String>,
}

enum Member<'a> {
    Layout(&'a str),
    Node(Node<'a>),
}

impl Writer<'_> {
    /// Writes `items` with commas between them.
    fn each<T>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        mut write: impl FnMut(&mut Self, T) -> io::Result<()>,
    ) -> io::Result<()> {
        for (index, item) in items.into_iter().enumerate() {
            if index > 0 {
                self.out.write_all(b",")?;
            }
            write(self, item)?;
        }
        Ok(())
    }

    /// Writes the `<START>` node: `root`, which covers `range`, and the layout around it in `whole`.
    fn start(&mut self, root: Node, range: Range<usize>, whole: &Range<usize>) -> io::Result<()> {
        let text = root.tree().source().text();
        let sort = symbol_term(&self.grammar[root.symbol()]);
        write!(self.out, r#"appl(prod([cf(opt(layout)),{sort},cf(opt(layout))],sort("<START>"),no-attrs),"#)?;
        self.members([
            Member::Layout(&text[whole.start..range.start]),
            Member::Node(root),
            Member::Layout(&text[range.end..whole.end]),
        ])
    }

    /// Writes a list of children, and closes the `appl(` or `amb(` that the caller has opened.
    fn members<'a>(&mut self, members: impl IntoIterator<Item = Member<'a>>) -> io::Result<()> {
        self.out.write_all(b"[")?;
        self.each(members, |writer, member| match member {
            Member::Layout(text) => writer.layout(text),
            Member::Node(node) => crate::deep(|| writer.node(node)),
        })?;
        self.out.write_all(b"])")
    }

    fn node(&mut self, node: Node) -> io::Result<()> {
        let grammar = self.grammar;
        let sort = &grammar[node.symbol()];
        match (node.kind(), node.production()) {
            (Kind::Ambiguity, _) => {
                self.out.write_all(b"amb(")?;
                self.members(node.members().map(Member::Node))
            }
            (Kind::List, _) => {
                write!(self.out, "appl(list({}),", symbol_term(sort))?;
                let has_layout = matches!(sort, Symbol::ContextFree(_) | Symbol::Helper(..)) && !sort.is_lexical();
                let children = node.children();
                let stride = if has_layout { 2 } else { 1 };
                let member_count = (children.len() * stride).saturating_sub(stride - 1);
                let is_layout = (0..member_count).map(|index| index % stride == 1);
                self.members(interleave(node, is_layout, &children))
            }
            (Kind::Application(production), _) => {
                self.open(production)?;
                let children = node.children();
                let is_whole = children.len() == grammar[production].members.len();
                self.members(interleave(
                    node,
                    grammar[production].members.iter().map(|m| m.is_layout() && !is_whole),
                    &children,
                ))
            }
            (Kind::Token, Some(production)) if grammar[production].role == Role::Token => {
                self.open(production)?;
                self.out.write_all(b"[")?;
                self.token(grammar[production].members[0], node.text())?;
                self.out.write_all(b"])")
            }
            _ if matches!(sort, Symbol::Class(_)) => self.characters(node.text()),
            _ if sort.is_literal() => self.flat(sort, node.text()),
            _ => self.token(node.symbol(), node.text()),
        }
    }

    fn open(&mut self, id: ProductionId) -> io::Result<()> {
        write!(self.out, "appl({},", self.productions.entry(id).or_insert_with(|| production(self.grammar, id)))
    }

    /// Writes the inside of a token. One that is ambiguous is written flat.
    fn token(&mut self, sort: SymbolId, text: &str) -> io::Result<()> {
        match self.tokens.structure(sort, text).filter(|tree| !tree.root().is_unsettled()) {
            Some(tree) => self.node(tree.root()),
            None => self.flat(&self.grammar[sort], text),
        }
    }

    /// Writes `text` with a made-up production from its characters straight to `sort`.
    fn flat(&mut self, sort: &Symbol, text: &str) -> io::Result<()> {
        let class = |c: char| match sort {
            Symbol::CaseInsensitive(_) => CharClass::of([c.to_ascii_lowercase(), c.to_ascii_uppercase()]),
            _ => CharClass::of([c]),
        };
        let classes: Vec<Symbol> = text.chars().map(|c| Symbol::class(class(c))).collect();
        write!(self.out, "appl(prod({},{},no-attrs),[", symbols_term(&classes), symbol_term(sort))?;
        self.characters(text)?;
        self.out.write_all(b"])")
    }

    fn characters(&mut self, text: &str) -> io::Result<()> {
        self.each(text.chars(), |writer, c| write!(writer.out, "{}", c as u32))
    }

    fn layout(&mut self, text: &str) -> io::Result<()> {
        if text.is_empty() {
            return self.out.write_all(b"appl(prod([],cf(opt(layout)),no-attrs),[])");
        }
        self.out.write_all(b"appl(prod([cf(layout)],cf(opt(layout)),no-attrs),[")?;
        self.out.write_all(b"appl(prod([lex(iter(layout))],cf(layout),no-attrs),[appl(list(lex(iter(layout))),[")?;
        match self.tokens.structure(Grammar::LAYOUT, text).filter(|tree| !tree.root().is_unsettled()) {
            Some(tree) => {
                self.each(tree.root().children(), |writer, piece| writer.node(piece.injected().unwrap_or(piece)))?
            }
            None => self.flat(&Symbol::Layout.lexical(), text)?,
        }
        self.out.write_all(b"])])])")
    }
}

/// The members of `parent`: for each flag in `is_layout`, the text before the next child, or else that child.
fn interleave<'a>(parent: Node<'a>, is_layout: impl Iterator<Item = bool>, children: &[Node<'a>]) -> Vec<Member<'a>> {
    let text = parent.tree().source().text();
    let mut children = children.iter().copied().peekable();
    let mut at = parent.range().start;
    let mut members = Vec::new();
    for is_layout in is_layout {
        if !is_layout && let Some(child) = children.next() {
            members.push(Member::Node(child));
            at = child.range().end;
        } else {
            let end = children.peek().map_or(parent.range().end, |child| child.range().start);
            members.push(Member::Layout(text.get(at..end).unwrap_or_default()));
            at = end;
        }
    }
    members
}

fn production(grammar: &Grammar, id: ProductionId) -> String {
    let attribute = |attribute: &Attribute| match (attribute.name(), attribute.arguments()) {
        (Some(name), []) if Associativity::named(name).is_some() => format!("assoc({name})"),
        (Some(name @ ("bracket" | "reject" | "prefer" | "avoid")), []) => name.to_owned(),
        _ => format!("term({attribute})"),
    };
    let attributes: Vec<String> = grammar[id].attributes.iter().map(attribute).collect();
    let attributes =
        if attributes.is_empty() { "no-attrs".to_owned() } else { format!("attrs([{}])", attributes.join(",")) };
    let signature = grammar.signature(id);
    format!("prod({},{},{attributes})", symbols_term(&signature.members), symbol_term(&signature.result))
}
