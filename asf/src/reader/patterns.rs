//! Turns the tree of an equation text into equations.
//!
//! Brackets are dropped, and the parser's nested lists become flat sequences of items. Within one equation, variables
//! with the same name and sort get the same number.

use indexmap::{IndexMap, IndexSet};
use meta_env_sdf::deep;
use meta_env_sdf::grammar::{Grammar, ProductionId, SymbolId};
use meta_env_sdf::text::Diagnostic;
use meta_env_sdf::tree::{Kind, Node, Tree};

use super::bindings::{self, UnresolvedRelation};
use super::choice::{Chooser, Content};
use super::sections::{EquationNode, equation_nodes};
use super::syntax::{Construct, EquationSyntax};
use super::templates;
use crate::equation::{Equation, Equations, Item, Pattern, Piece, Purpose, SourceInfo, Template, Variable, VariableId};

/// Patterns are compared, copied and dropped recursively, so their depth has to be bounded.
const MAX_DEPTH: usize = 2000;

/// What the patterns of one module refer to by number.
#[derive(Default)]
pub(super) struct Tables {
    productions: IndexSet<ProductionId>,
    symbols: IndexSet<SymbolId>,
    templates: IndexSet<Template>,
    /// Whether variables need not be bound, as in a claim that is to be proved.
    pub has_free_variables: bool,
}

impl Tables {
    pub fn finish(self, grammar: &Grammar, equations: Vec<Equation>) -> Equations {
        Equations {
            productions: self.productions.into_iter().map(|id| grammar.signature(id)).collect(),
            symbols: self.symbols.into_iter().map(|id| grammar[id].clone()).collect(),
            templates: self.templates.into_iter().collect(),
            equations,
        }
    }
}

/// Adds each equation of `tree`, the module's equation text number `text`, to `equations`, or its fault to `errors`.
pub(super) fn convert(
    syntax: &EquationSyntax,
    tree: &Tree,
    text: usize,
    tables: &mut Tables,
    equations: &mut Vec<Equation>,
    errors: &mut Vec<Diagnostic>,
) {
    let mut converter = Converter { chooser: Chooser::new(syntax), tables, variables: IndexMap::new(), depth: 0 };
    let entries = match equation_nodes(&mut converter.chooser, tree) {
        Ok(entries) => entries,
        Err(error) => return errors.push(error),
    };
    for entry in entries {
        match converter.equation(&entry, text) {
            Ok(equation) => equations.push(equation),
            Err(error) => errors.push(error),
        }
    }
}

struct Converter<'a, 't> {
    chooser: Chooser<'a>,
    tables: &'t mut Tables,
    variables: IndexMap<(&'a str, u32), Variable>,
    depth: usize,
}

impl<'a> Converter<'a, '_> {
    fn equation(&mut self, entry: &EquationNode<'a>, text: usize) -> Result<Equation, Diagnostic> {
        self.variables.clear();
        self.depth = 0;
        let mut written = Vec::new();
        for relation in &entry.relations {
            let members = relation.children();
            let sides = [(self.pattern(members[0])?, members[0]), (self.pattern(members[2])?, members[2])];
            written.push(UnresolvedRelation { sides, operator: members[1].text() });
        }
        let left_range = written.last().map(|claim| claim.sides[0].1.range()).unwrap_or_default();
        let condition_ranges = entry.relations[..written.len() - 1].iter().map(|condition| condition.range()).collect();
        let variables: Vec<Variable> = self.variables.drain(..).map(|(_, variable)| variable).collect();
        let (conditions, claim) =
            bindings::resolve(written, &variables, entry.purpose == Purpose::Test, self.tables.has_free_variables)?;
        let tag = entry.tag.text().trim_matches(['[', ']']).trim().to_owned();
        Ok(Equation {
            tag,
            purpose: entry.purpose,
            text,
            range: entry.tag.range(),
            written: SourceInfo { extent: entry.extent.clone(), left_range, condition_ranges, variables }.into(),
            conditions,
            claim,
        })
    }

    fn sort(&mut self, symbol: SymbolId) -> u32 {
        self.tables.symbols.insert_full(symbol).0 as u32
    }

    fn template(&mut self, template: Template) -> u32 {
        self.tables.templates.insert_full(template).0 as u32
    }

    fn pattern(&mut self, node: Node<'a>) -> Result<Pattern, Diagnostic> {
        if self.depth >= MAX_DEPTH {
            let error = Diagnostic::limit(format!("a term in an equation is nested more than {MAX_DEPTH} deep"));
            return Err(error.at(node.place(), "").note("name a part of it with a constant"));
        }
        self.depth += 1;
        let pattern = deep(|| self.chooser.skip_chains(node).and_then(|node| self.reading(node)));
        self.depth -= 1;
        pattern
    }

    fn reading(&mut self, node: Node<'a>) -> Result<Pattern, Diagnostic> {
        match (self.chooser.construct(node), node.kind()) {
            (Some(Construct::Variable(sort)), _) => Ok(self.variable(node, sort)),
            (Some(Construct::Constructor { sort, .. }), _) => self.constructor(node, sort),
            (_, Kind::Application(production)) => self.application(node, production),
            (_, Kind::List) => self.list(node),
            _ => {
                Ok(Pattern::Token { sort: self.sort(node.symbol()), pieces: vec![Piece::Text(node.text().to_owned())] })
            }
        }
    }

    fn variable(&mut self, node: Node<'a>, sort: SymbolId) -> Pattern {
        let sort = self.sort(sort);
        let entry = self.variables.entry((node.text(), sort));
        let id = VariableId::new(entry.index());
        let variable = entry.or_insert_with(|| Variable { name: node.text().to_owned(), sort, uses: Vec::new() });
        variable.uses.push(node.range());
        Pattern::Variable { id, sort }
    }

    fn constructor(&mut self, node: Node<'a>, sort: SymbolId) -> Result<Pattern, Diagnostic> {
        let mut pieces = Vec::new();
        for content in self.chooser.content(node)? {
            pieces.push(match content {
                Content::Text(text) => Piece::Text(text),
                Content::Nested(part) => Piece::Nested(self.pattern(part)?),
            });
        }
        if !self.chooser.is_possible(node) {
            let name = self.chooser.syntax.grammar[sort].bare();
            return Err(Diagnostic::error(format!("this lexical constructor cannot make a {name}"))
                .at(node.place(), "")
                .note("letters and digits stand for themselves unless they are declared under `lexical variables`"));
        }
        Ok(Pattern::Token { sort: self.sort(sort), pieces })
    }

    fn application(&mut self, node: Node<'a>, production: ProductionId) -> Result<Pattern, Diagnostic> {
        let grammar = &self.chooser.syntax.grammar;
        let members = node.members().filter(|member| member.kind() != Kind::Literal);
        let mut arguments: Vec<Pattern> = members.map(|member| self.pattern(member)).collect::<Result<_, _>>()?;
        if grammar.is_bracket(production) {
            return Ok(arguments.remove(0));
        }
        let template = self.template(templates::of_application(node, &grammar[production].members));
        Ok(Pattern::Application {
            production: self.tables.productions.insert_full(production).0 as u32,
            arguments,
            template,
        })
    }

    fn list(&mut self, node: Node<'a>) -> Result<Pattern, Diagnostic> {
        let grammar = &self.chooser.syntax.grammar;
        let list = &grammar[node.symbol()];
        let is_separated = matches!(list.list_parts(), Some((_, Some(_))));
        let parts = self.chooser.flatten(node)?;
        let mut items = Vec::new();
        for &part in parts.iter().step_by(if is_separated { 2 } else { 1 }) {
            let is_spliced =
                grammar[part.symbol()].with_emptiness(true) == list.with_emptiness(true) && part.kind() != Kind::Token;
            match self.pattern(part)? {
                Pattern::List { items: inner, .. } if is_spliced => items.extend(inner),
                pattern => items.push(if is_spliced { Item::Splice(pattern) } else { Item::Element(pattern) }),
            }
        }
        let template = self.template(templates::of_list(&parts, is_separated));
        Ok(Pattern::List { sort: self.sort(node.symbol()), items, template })
    }
}
