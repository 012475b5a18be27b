//! Reads an AsFix tree, with flat lists (AsFix2ME) or nested ones (AsFix2).
//!
//! The file may come from anywhere, so each node is checked against its place: a child must have its member's symbol, and
//! a leaf's text must be one that its symbol derives.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::aterm::{ATerm, ATerms};
use crate::deep;
use crate::grammar::{Grammar, ProductionId, Role, SymbolId};
use crate::parser::TokenParsers;
use crate::syntax::{CharClass, Signature, Symbol};
use crate::text::{Diagnostic, Source, excerpt};
use crate::tree::{NodeId, Tree, TreeBuilder};

const MAX_SYMBOL_DEPTH: usize = 200;

/// The tree that `source` describes. Its productions must be those of `grammar`.
pub fn read_asfix(source: &Arc<Source>, grammar: &Arc<Grammar>) -> Result<Tree, Diagnostic> {
    let terms = ATerms::read(source)?;
    let top = terms.root();
    let top = top.parts().first().copied().filter(|_| top.name() == "parsetree").unwrap_or(top);
    let mut reader = Reader {
        grammar,
        tokens: TokenParsers::new(grammar),
        builder: TreeBuilder::new(grammar),
        text: String::new(),
        shapes: FxHashMap::default(),
    };
    let mut roots = Vec::new();
    reader.tree(top, None, &mut roots)?;
    let [root] = roots[..] else { return Err(top.error("this is not the tree of one term")) };
    Ok(reader.builder.finish(&Source::new(source.name(), reader.text), root))
}

/// What an `appl` makes, by its first argument.
#[derive(Clone, Copy)]
enum Shape {
    Layout,
    Start,
    Leaf(SymbolId),
    /// The list, and its `+` form.
    List(SymbolId, SymbolId),
    Application(ProductionId),
}

struct Reader<'a> {
    grammar: &'a Grammar,
    tokens: TokenParsers,
    builder: TreeBuilder,
    text: String,
    shapes: FxHashMap<&'a str, Shape>,
}

impl<'a> Reader<'a> {
    /// Adds the nodes of `term` to `nodes`. A part of the list `inside` adds its elements.
    fn tree(&mut self, term: ATerm<'a>, inside: Option<SymbolId>, nodes: &mut Vec<NodeId>) -> Result<(), Diagnostic> {
        let start = self.text.len();
        let (head, arguments) = match (term.name(), &term.parts()[..]) {
            ("appl", &[head, arguments]) => (head, arguments.parts()),
            ("amb", &[readings]) => return self.ambiguity(readings, nodes),
            ("lit" | "cilit", _) => (term, vec![term]),
            _ => return Err(term.error("this is not an AsFix tree: expected appl(…) or amb(…)")),
        };
        let shape = self.shape(head)?;
        let mut children = Vec::new();
        let node = match shape {
            Shape::Layout => return self.spell(term),
            Shape::Start => return self.trees(&arguments, None, &[], nodes),
            Shape::List(list, plus) if inside == Some(plus) => return self.elements(list, plus, &arguments, nodes),
            Shape::Leaf(symbol) => {
                self.spell(term)?;
                Some(self.leaf(term, symbol, start)?)
            }
            Shape::List(list, plus) => {
                self.elements(list, plus, &arguments, &mut children)?;
                let (element, separator) =
                    self.grammar[list].list_parts().ok_or_else(|| term.error("this is no list"))?;
                let is_complete =
                    if children.is_empty() { list != plus } else { separator.is_none() || children.len() % 2 == 1 };
                if !is_complete {
                    return Err(term.error("this list lacks an element"));
                }
                for (&child, wanted) in children.iter().zip([element].iter().chain(&separator).cycle()) {
                    // An ambiguous stretch, or a call of a list function, has the symbol of the list itself.
                    if self.check_symbol(term, child, &self.grammar[list].with_emptiness(true)).is_err() {
                        self.check_symbol(term, child, wanted)?;
                    }
                }
                self.builder.list(list, start..self.text.len(), &children)
            }
            Shape::Application(production) => {
                let members = &self.grammar[production].members;
                self.trees(&arguments, None, members, &mut children)?;
                let members = members.iter().filter(|member| !member.is_layout());
                let fits = children.len() == members.clone().count();
                for (&child, &member) in children.iter().zip(members).filter(|_| fits) {
                    self.check_symbol(term, child, &self.grammar[member])?;
                }
                fits.then(|| self.builder.application(production, start..self.text.len(), &children))
            }
        };
        nodes.push(node.ok_or_else(|| term.error("the arguments do not fit the production"))?);
        Ok(())
    }

    /// The leaf for the text from `start` on, which `term` has spelt.
    fn leaf(&mut self, term: ATerm, symbol: SymbolId, start: usize) -> Result<NodeId, Diagnostic> {
        let (grammar, text) = (self.grammar, &self.text[start..]);
        let lexical = grammar.symbol_id(&grammar[symbol].bare().clone().lexical()).unwrap_or(symbol);
        if !grammar.is_lexical(lexical) || !self.tokens.derives(lexical, text) {
            return Err(term.error(format!("`{}` is no token of {}", excerpt(text, 40), grammar[symbol].bare())));
        }
        Ok(self.builder.leaf(symbol, start..self.text.len()))
    }

    /// Fails unless `child`, a part of `parent`, can stand where the symbol `wanted` does. A `+` list is also a `*` list.
    fn check_symbol(&self, parent: ATerm, child: NodeId, wanted: &Symbol) -> Result<(), Diagnostic> {
        let found = self.builder.symbol(child).map_or(&Symbol::Layout, |symbol| &self.grammar[symbol]);
        if found == wanted || found.with_emptiness(true) == *wanted {
            return Ok(());
        }
        Err(parent.error(format!("this has a child of {} where {} must stand", found.bare(), wanted.bare())))
    }

    fn elements(
        &mut self,
        list: SymbolId,
        plus: SymbolId,
        terms: &[ATerm<'a>],
        nodes: &mut Vec<NodeId>,
    ) -> Result<(), Diagnostic> {
        let element = self.grammar[list].list_parts().and_then(|(element, _)| self.grammar.symbol_id(&element));
        self.trees(terms, Some(plus), &element.map_or(Vec::new(), |element| vec![element; terms.len()]), nodes)
    }

    /// A bare character takes its class from `members`.
    fn trees(
        &mut self,
        terms: &[ATerm<'a>],
        inside: Option<SymbolId>,
        members: &[SymbolId],
        nodes: &mut Vec<NodeId>,
    ) -> Result<(), Diagnostic> {
        for (index, &term) in terms.iter().enumerate() {
            if let Some(&class) = members.get(index).filter(|_| term.name().parse::<u32>().is_ok()) {
                let start = self.text.len();
                self.spell(term)?;
                nodes.push(self.leaf(term, class, start)?);
            } else {
                deep(|| self.tree(term, inside, nodes))?;
            }
        }
        Ok(())
    }

    fn ambiguity(&mut self, readings: ATerm<'a>, nodes: &mut Vec<NodeId>) -> Result<(), Diagnostic> {
        let start = self.text.len();
        let mut children = Vec::new();
        let mut first_text = None;
        for reading in readings.parts() {
            self.text.truncate(start);
            deep(|| self.tree(reading, None, &mut children))?;
            if *first_text.get_or_insert_with(|| self.text[start..].to_owned()) != self.text[start..] {
                return Err(reading.error("the readings of an ambiguity have different texts"));
            }
        }
        if let Some(first) = children.first().and_then(|&first| self.builder.symbol(first)) {
            let wanted = self.grammar[first].with_emptiness(true);
            for &reading in &children {
                self.check_symbol(readings, reading, &wanted)?;
            }
        }
        if children.len() > 1 {
            children = vec![self.builder.ambiguity(start..self.text.len(), &children)];
        }
        nodes.extend(children);
        Ok(())
    }

    /// Adds the characters of `term` to the text.
    fn spell(&mut self, term: ATerm) -> Result<(), Diagnostic> {
        let mut to_spell = vec![term];
        while let Some(term) = to_spell.pop() {
            match (term.name(), &term.parts()[..]) {
                ("appl", [_, arguments]) => to_spell.extend(arguments.parts().into_iter().rev()),
                ("amb", [readings]) => to_spell.extend(readings.parts().first()),
                ("lit" | "cilit", [text]) => self.text.push_str(&text.string()),
                _ => {
                    self.text.push(char::from_u32(number(term)?).ok_or_else(|| term.error("this is not a character"))?)
                }
            }
        }
        Ok(())
    }

    fn shape(&mut self, head: ATerm<'a>) -> Result<Shape, Diagnostic> {
        if let Some(&known) = self.shapes.get(head.text()) {
            return Ok(known);
        }
        let signature = match (head.name(), &head.parts()[..]) {
            ("prod", &[members, result, _]) => Signature::new(symbols(members, 0)?, symbol(result, 0)?),
            ("list", &[list]) => Signature::new([], symbol(list, 0)?),
            ("lit" | "cilit", _) => Signature::new([], symbol(head, 0)?),
            _ => return Err(head.error("expected prod(…) or list(…)")),
        };
        let shape = self.shape_of(&signature).ok_or_else(|| {
            head.error(format!("the module has no production {signature}")).note("parse the text with the same module")
        })?;
        self.shapes.insert(head.text(), shape);
        Ok(shape)
    }

    fn shape_of(&self, signature: &Signature) -> Option<Shape> {
        let (grammar, result) = (self.grammar, &signature.result);
        if *result == Symbol::Start || *result == Symbol::sort("<Start>") {
            return Some(Shape::Start);
        }
        let sort = grammar.symbol_id(result)?;
        let production = grammar.production_id(signature);
        let is_token =
            matches!(&signature.members[..], [Symbol::Lexical(_)]) && matches!(result, Symbol::ContextFree(_));
        Some(
            match production.filter(|&id| {
                grammar[id].role == Role::Node && grammar.productions_of(grammar[id].result).contains(&id)
            }) {
                _ if sort.is_layout() => Shape::Layout,
                _ if result.is_lexical() || is_token => Shape::Leaf(sort),
                Some(production) if self.grammar[production].is_reject() => return None,
                Some(production) => Shape::Application(production),
                None => {
                    Shape::List(sort, grammar.symbol_id(&result.with_emptiness(false)).filter(|_| result.is_list())?)
                }
            },
        )
    }
}

fn number(term: ATerm) -> Result<u32, Diagnostic> {
    term.name()
        .parse()
        .ok()
        .filter(|&point| point <= CharClass::EOF)
        .ok_or_else(|| term.error("expected a character's number"))
}

fn symbols(list: ATerm, depth: usize) -> Result<Vec<Symbol>, Diagnostic> {
    list.parts().into_iter().map(|part| symbol(part, depth)).collect()
}

fn symbol(term: ATerm, depth: usize) -> Result<Symbol, Diagnostic> {
    let (one, all) = (|part| symbol(part, depth + 1), |parts| symbols(parts, depth + 1));
    Ok(match (term.name(), &term.parts()[..]) {
        _ if depth > MAX_SYMBOL_DEPTH => return Err(term.error("this symbol is nested too deeply")),
        ("sort", [name]) if name.string() == "<START>" => Symbol::Start,
        ("start", []) => Symbol::Start,
        ("sort", [name]) => Symbol::sort(&name.string()),
        ("parameterized-sort", &[name, parameters]) => Symbol::Sort(name.string().into(), all(parameters)?),
        ("lit", [text]) => Symbol::literal(&text.string()),
        ("cilit", [text]) => Symbol::CaseInsensitive(text.string().into()),
        ("char-class", [ranges]) => {
            Symbol::class(CharClass::new(ranges.parts().into_iter().map(range).collect::<Result<Vec<_>, _>>()?))
        }
        ("opt", &[inner]) => one(inner)?.optional(),
        (name @ ("iter" | "iter-star"), &[element]) => one(element)?.list(None, name == "iter-star"),
        (name @ ("iter-sep" | "iter-star-sep"), &[element, separator]) => {
            one(element)?.list(Some(one(separator)?), name != "iter-sep")
        }
        ("empty", []) => Symbol::Sequence(Vec::new()),
        ("seq", &[members]) => Symbol::Sequence(all(members)?),
        ("alt", &[left, right]) => Symbol::Alternative(Arc::new(one(left)?), Arc::new(one(right)?)),
        ("tuple", &[first, rest]) => Symbol::Tuple([vec![one(first)?], all(rest)?].concat()),
        ("func", &[arguments, result]) => Symbol::Function(all(arguments)?, Arc::new(one(result)?)),
        ("lifted", &[inner]) => Symbol::Lifted(Arc::new(one(inner)?)),
        ("layout", []) => Symbol::Layout,
        ("cf", &[inner]) => one(inner)?.context_free(),
        ("lex", &[inner]) => one(inner)?.lexical(),
        ("varsym", &[inner]) => Symbol::Variable(Arc::new(one(inner)?)),
        ("label", &[_, inner]) => one(inner)?,
        _ => return Err(term.error("this is not an AsFix symbol")),
    })
}

fn range(term: ATerm) -> Result<(u32, u32), Diagnostic> {
    Ok(match term.parts()[..] {
        [low, high] => CharClass::byte_range(number(low)?, number(high)?),
        _ => (number(term)?, number(term)?),
    })
}
