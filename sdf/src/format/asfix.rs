//! Writes AsFix2ME: every production, with flat lists, and with tokens and layout down to their characters.

use std::io::{self, Write};
use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::grammar::{Grammar, ProductionId, Role, SymbolId};
use crate::parser::TokenParsers;
use crate::syntax::{Associativity, Attribute, CharClass, Symbol, quote};
use crate::tree::{Kind, Node, Tree};

pub(super) fn write(tree: &Tree, out: &mut dyn Write) -> io::Result<()> {
    let grammar = tree.grammar();
    let mut writer = Writer { grammar, out, tokens: TokenParsers::new(grammar), productions: FxHashMap::default() };
    let (root, whole) = (tree.root(), &tree.text().range);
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
    productions: FxHashMap<ProductionId, String>,
}

enum Member<'a> {
    Layout(&'a str),
    Node(Node<'a>),
}

impl Writer<'_> {
    fn each<T>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        mut write: impl FnMut(&mut Self, T) -> io::Result<()>,
    ) -> io::Result<()> {
        items.into_iter().enumerate().try_for_each(|(index, item)| {
            self.out.write_all(if index == 0 { b"" } else { b"," })?;
            write(self, item)
        })
    }

    fn start(&mut self, root: Node, range: Range<usize>, whole: &Range<usize>) -> io::Result<()> {
        let (text, sort) = (root.tree().source().text(), symbol(&self.grammar[root.symbol()]));
        write!(self.out, r#"appl(prod([cf(opt(layout)),{sort},cf(opt(layout))],sort("<START>"),no-attrs),"#)?;
        self.members([
            Member::Layout(&text[whole.start..range.start]),
            Member::Node(root),
            Member::Layout(&text[range.end..whole.end]),
        ])
    }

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
                write!(self.out, "appl(list({}),", symbol(sort))?;
                let has_layout = matches!(sort, Symbol::ContextFree(_) | Symbol::Helper(..)) && !sort.is_lexical();
                let children = node.children();
                let gaps = children.iter().enumerate().map(|(index, _)| has_layout && index > 0);
                self.members(interleave(
                    node,
                    gaps.flat_map(|gap| [true, false].into_iter().skip(usize::from(!gap))),
                    &children,
                ))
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

    fn token(&mut self, sort: SymbolId, text: &str) -> io::Result<()> {
        match self.tokens.structure(sort, text).filter(|tree| !tree.root().is_unsettled()) {
            Some(tree) => self.node(tree.root()),
            None => self.flat(&self.grammar[sort], text),
        }
    }

    /// One production from the characters straight to `sort`.
    fn flat(&mut self, sort: &Symbol, text: &str) -> io::Result<()> {
        let class = |c: char| match sort {
            Symbol::CaseInsensitive(_) => CharClass::of([c.to_ascii_lowercase(), c.to_ascii_uppercase()]),
            _ => CharClass::of([c]),
        };
        let classes: Vec<Symbol> = text.chars().map(|c| Symbol::class(class(c))).collect();
        write!(self.out, "appl(prod({},{},no-attrs),[", symbols(&classes), symbol(sort))?;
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

/// The children of `parent`, with the text between them wherever `is_layout` says.
fn interleave<'a>(parent: Node<'a>, is_layout: impl Iterator<Item = bool>, children: &[Node<'a>]) -> Vec<Member<'a>> {
    let text = parent.tree().source().text();
    let (mut rest, mut at) = (children, parent.range().start);
    let member = |is_layout: bool| match rest.split_first() {
        Some((&child, later)) if !is_layout => {
            (rest, at) = (later, child.range().end);
            Member::Node(child)
        }
        next => {
            let end = next.map_or(parent.range().end, |(child, _)| child.range().start);
            Member::Layout(text.get(std::mem::replace(&mut at, end)..end).unwrap_or_default())
        }
    };
    is_layout.map(member).collect()
}

fn production(grammar: &Grammar, id: ProductionId) -> String {
    let attribute = |attribute: &Attribute| match attribute.name().filter(|_| attribute.arguments().is_empty()) {
        Some(name) if Associativity::named(name).is_some() => format!("assoc({name})"),
        Some(name @ ("bracket" | "reject" | "prefer" | "avoid")) => name.to_owned(),
        _ => format!("term({attribute})"),
    };
    let attributes: Vec<String> = grammar[id].attributes.iter().map(attribute).collect();
    let attributes =
        if attributes.is_empty() { "no-attrs".to_owned() } else { format!("attrs([{}])", attributes.join(",")) };
    let signature = grammar.signature(id);
    format!("prod({},{},{attributes})", symbols(&signature.members), symbol(&signature.result))
}

fn symbols(all: &[Symbol]) -> String {
    format!("[{}]", all.iter().map(symbol).collect::<Vec<_>>().join(","))
}

fn symbol(of: &Symbol) -> String {
    match of {
        Symbol::Sort(name, parameters) if parameters.is_empty() => format!("sort({})", quote(name, '"')),
        Symbol::Sort(name, parameters) => format!("parameterized-sort({},{})", quote(name, '"'), symbols(parameters)),
        Symbol::Literal(text) => format!("lit({})", quote(text, '"')),
        Symbol::CaseInsensitive(text) => format!("cilit({})", quote(text, '"')),
        Symbol::Class(class) => {
            format!("char-class([{}])", class.ranges().iter().map(range).collect::<Vec<_>>().join(","))
        }
        Symbol::Optional(inner) => format!("opt({})", symbol(inner)),
        Symbol::List { element, separator, may_be_empty } => {
            let star = if *may_be_empty { "-star" } else { "" };
            match separator {
                Some(separator) => format!("iter{star}-sep({},{})", symbol(element), symbol(separator)),
                None => format!("iter{star}({})", symbol(element)),
            }
        }
        Symbol::Sequence(members) if members.is_empty() => "empty".to_owned(),
        Symbol::Sequence(members) => format!("seq({})", symbols(members)),
        Symbol::Alternative(left, right) => format!("alt({},{})", symbol(left), symbol(right)),
        Symbol::Tuple(members) => format!("tuple({},{})", symbol(&members[0]), symbols(&members[1..])),
        Symbol::Function(arguments, result) => format!("func({},{})", symbols(arguments), symbol(result)),
        Symbol::Lifted(inner) => format!("lifted({})", symbol(inner)),
        Symbol::Layout => "layout".to_owned(),
        Symbol::Start => r#"sort("<START>")"#.to_owned(),
        Symbol::ContextFree(inner) => format!("cf({})", symbol(inner)),
        Symbol::Lexical(inner) => format!("lex({})", symbol(inner)),
        Symbol::Variable(inner) => format!("varsym({})", symbol(inner)),
        Symbol::Helper(_, of) => symbol(of),
    }
}

/// The original's characters end at 255, so that is how "and all above" is written.
fn range(&(low, high): &(u32, u32)) -> String {
    match (low, if high == CharClass::TOP && low <= 128 { 255 } else { high }) {
        (low, high) if low == high => low.to_string(),
        (low, high) => format!("range({low},{high})"),
    }
}
