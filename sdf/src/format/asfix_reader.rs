//! Reads an AsFix tree, with flat lists (AsFix2ME) or nested ones (AsFix2).
//!
//! The file may come from anywhere, so each node is checked against its place: a child must have its member's symbol,
//! and a leaf's text must be one that its symbol derives.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::asfix_symbols::{read_number, read_symbol, read_symbols};
use super::aterm::{ATerm, ATerms};
use crate::deep;
use crate::grammar::{Grammar, ProductionId, Role, SymbolId};
use crate::parser::TokenParsers;
use crate::syntax::{Signature, Symbol};
use crate::text::{Diagnostic, Source, excerpt};
use crate::tree::{NodeId, Tree, TreeBuilder};

/// Reads an AsFix tree in ATerm text. Its productions must be those of `grammar`. The tree gets a new source with the
/// text that its leaves spell.
pub fn read_asfix(source: &Arc<Source>, grammar: &Arc<Grammar>) -> Result<Tree, Diagnostic> {
    let terms = ATerms::read(source)?;
    let mut top = terms.root();
    if top.name() == "parsetree"
        && let Some(&tree) = top.parts().first()
    {
        top = tree;
    }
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

/// What an `appl` stands for, which its first argument tells.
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
    /// The text of the leaves and the layout that have been read so far.
    text: String,
    /// By the text of a first argument. Each production recurs many times, and is looked up once.
    shapes: FxHashMap<&'a str, Shape>,
}

impl<'a> Reader<'a> {
    /// Reads `term` and adds its node, if it has one, to `nodes`. If `term` is a nested piece of the list `inside`, its
    /// elements are added instead.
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
        let misfit = || term.error("the arguments do not fit the production");
        let node = match shape {
            Shape::Layout => return self.spell(term),
            Shape::Start => return self.trees(&arguments, None, &[], nodes),
            Shape::List(list, plus) if inside == Some(plus) => return self.elements(list, plus, &arguments, nodes),
            Shape::Leaf(symbol) => {
                self.spell(term)?;
                self.leaf(term, symbol, start)?
            }
            Shape::List(list, plus) => {
                self.elements(list, plus, &arguments, &mut children)?;
                self.check_elements(term, list, plus, &children)?;
                self.builder.list(list, start..self.text.len(), &children).ok_or_else(misfit)?
            }
            Shape::Application(production) => {
                let members = &self.grammar[production].members;
                self.trees(&arguments, None, members, &mut children)?;
                let members = members.iter().filter(|member| !member.is_layout());
                if children.len() != members.clone().count() {
                    return Err(misfit());
                }
                for (&child, &member) in children.iter().zip(members) {
                    self.check_symbol(term, child, &self.grammar[member])?;
                }
                self.builder.application(production, start..self.text.len(), &children)
            }
        };
        nodes.push(node);
        Ok(())
    }

    /// Fails unless `children` are the elements of `list`, with a separator between each two if it has one.
    fn check_elements(
        &self,
        term: ATerm,
        list: SymbolId,
        plus: SymbolId,
        children: &[NodeId],
    ) -> Result<(), Diagnostic> {
        let (element, separator) = self.grammar[list].list_parts().ok_or_else(|| term.error("this is no list"))?;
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
        Ok(())
    }

    /// The leaf for the text from `start` on, which `term` has spelt.
    fn leaf(&mut self, term: ATerm, symbol: SymbolId, start: usize) -> Result<NodeId, Diagnostic> {
        let grammar = self.grammar;
        let text = &self.text[start..];
        let lexical = grammar.symbol_id(&grammar[symbol].bare().clone().lexical()).unwrap_or(symbol);
        if !grammar.is_lexical(lexical) || !self.tokens.derives(lexical, text) {
            return Err(term.error(format!("`{}` is no token of {}", excerpt(text, 40), grammar[symbol].bare())));
        }
        Ok(self.builder.leaf(symbol, start..self.text.len()))
    }

    /// Fails unless `child`, a part of `parent`, can stand where the symbol `wanted` does. A `+` list is also a `*`
    /// list.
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

    /// Reads each of `terms`. One that is just the number of a character gets its symbol from the same position in
    /// `members`.
    fn trees(
        &mut self,
        terms: &[ATerm<'a>],
        inside: Option<SymbolId>,
        members: &[SymbolId],
        nodes: &mut Vec<NodeId>,
    ) -> Result<(), Diagnostic> {
        for (index, &term) in terms.iter().enumerate() {
            if let Some(&class) = members.get(index)
                && term.name().parse::<u32>().is_ok()
            {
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
                ("amb", [readings]) => to_spell.extend(readings.parts().into_iter().take(1)),
                ("lit" | "cilit", [text]) => self.text.push_str(&text.string()),
                _ => self
                    .text
                    .push(char::from_u32(read_number(term)?).ok_or_else(|| term.error("this is not a character"))?),
            }
        }
        Ok(())
    }

    fn shape(&mut self, head: ATerm<'a>) -> Result<Shape, Diagnostic> {
        if let Some(&known) = self.shapes.get(head.text()) {
            return Ok(known);
        }
        let signature = match (head.name(), &head.parts()[..]) {
            ("prod", &[members, result, _]) => Signature::new(read_symbols(members, 0)?, read_symbol(result, 0)?),
            ("list", &[list]) => Signature::new([], read_symbol(list, 0)?),
            ("lit" | "cilit", _) => Signature::new([], read_symbol(head, 0)?),
            _ => return Err(head.error("expected prod(…) or list(…)")),
        };
        let shape = self.shape_of(&signature).ok_or_else(|| {
            head.error(format!("the module has no production {signature}")).note("parse the text with the same module")
        })?;
        self.shapes.insert(head.text(), shape);
        Ok(shape)
    }

    fn shape_of(&self, signature: &Signature) -> Option<Shape> {
        let grammar = self.grammar;
        let result = &signature.result;
        if *result == Symbol::Start || *result == Symbol::sort("<Start>") {
            return Some(Shape::Start);
        }
        let sort = grammar.symbol_id(result)?;
        let is_token =
            matches!(&signature.members[..], [Symbol::Lexical(_)]) && matches!(result, Symbol::ContextFree(_));
        if sort.is_layout() {
            return Some(Shape::Layout);
        }
        if result.is_lexical() || is_token {
            return Some(Shape::Leaf(sort));
        }
        if let Some(id) = grammar.production_id(signature)
            && grammar[id].role == Role::Node
            && grammar.productions_of(grammar[id].result).contains(&id)
        {
            return if grammar[id].is_reject() { None } else { Some(Shape::Application(id)) };
        }
        if !result.is_list() {
            return None;
        }
        Some(Shape::List(sort, grammar.symbol_id(&result.with_emptiness(false))?))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::format::Format;
    use crate::testing::{AMBIGUOUS_SUMS, BLANKS, bracketed, parse};

    #[test]
    fn a_written_tree_reads_back_with_its_layout_and_its_ambiguities() {
        let tree = parse(&format!("{BLANKS} {AMBIGUOUS_SUMS}"), " 1 + 2+3\n").unwrap();
        let mut written = Vec::new();
        Format::AsFix.write(&tree, &mut written).unwrap();
        let read = read_asfix(&Source::new("tree", String::from_utf8(written).unwrap()), tree.grammar()).unwrap();
        assert_eq!(read.source().text(), " 1 + 2+3\n");
        assert_eq!(bracketed(read.root()), "{((1 + 2) + 3) | (1 + (2 + 3))}");
    }
}
