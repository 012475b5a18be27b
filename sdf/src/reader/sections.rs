//! Modules and the entries of their sections.

use super::symbols::attributes;
use super::{Pair, Reader, Rule, first, parts};
use crate::syntax::{
    Associativity, Declaration, Group, Import, Item, Level, Link, Module, Production, Renaming, Signature, Symbol,
};
use crate::text::Diagnostic;

impl Reader<'_> {
    pub(super) fn module(&self, pair: Pair) -> Result<Module, Diagnostic> {
        let name = first(parts(&pair, Rule::module_name));
        let mut module = Module {
            name: name.as_str().to_owned(),
            parameters: Vec::new(),
            place: self.place(&name),
            text: self.place(&pair),
            imports: Vec::new(),
            items: Vec::new(),
            equations: Vec::new(),
        };
        let mut hidden = false;
        for part in pair.into_inner() {
            match part.as_rule() {
                Rule::arguments => module.parameters = self.symbols(&part)?,
                Rule::visibility => hidden = part.as_str() == "hiddens",
                Rule::imports => {
                    for import in parts(&part, Rule::import) {
                        module.imports.push(self.import(import, hidden)?);
                    }
                }
                Rule::sorts | Rule::aliases | Rule::leveled => self.section(part, hidden, &mut module.items)?,
                Rule::equations => {
                    let start = self.start + part.as_span().start();
                    module.text.range.end = start;
                    module.equations.push(self.source.place(start..self.source.text().len()));
                }
                _ => {}
            }
        }
        Ok(module)
    }

    fn import(&self, pair: Pair, hidden: bool) -> Result<Import, Diagnostic> {
        let name = first(pair.clone().into_inner());
        if name.as_rule() == Rule::import {
            return self.import(name, hidden);
        }
        let arguments = match parts(&pair, Rule::arguments).next() {
            Some(list) => self.symbols(&list)?,
            None => Vec::new(),
        };
        Ok(Import {
            module: name.as_str().to_owned(),
            arguments,
            renamings: parts(&pair, Rule::renaming).map(|part| self.renaming(part)).collect::<Result<_, _>>()?,
            hidden,
            place: self.place(&name),
        })
    }

    fn renaming(&self, pair: Pair) -> Result<Renaming, Diagnostic> {
        let mut sides = pair.clone().into_inner();
        let (from, to) = (first(&mut sides), first(&mut sides));
        if from.as_rule() == Rule::symbol {
            return Ok(Renaming::Symbol(self.symbol(from)?, self.symbol(to)?));
        }
        let (from, to) = (self.production(from)?.signature, self.production(to)?.signature);
        let arity = |signature: &Signature| signature.members.iter().filter(|member| !member.is_literal()).count();
        if arity(&from) != arity(&to) {
            let message = "a renamed production must keep its number of arguments";
            return Err(Diagnostic::error(message).at(self.place(&pair), ""));
        }
        Ok(Renaming::Production(from, to))
    }

    fn section(&self, pair: Pair, hidden: bool, items: &mut Vec<Item>) -> Result<(), Diagnostic> {
        let mut entries = pair.into_inner();
        let mut word = first(&mut entries);
        let mut level = Level::Kernel;
        if word.as_rule() == Rule::level {
            level = if word.as_str() == "lexical" { Level::Lexical } else { Level::ContextFree };
            word = first(&mut entries);
        }
        for entry in entries {
            let place = self.place(&entry);
            let declaration = match word.as_rule() {
                Rule::sorts_word => Declaration::Sort(self.symbol(entry)?),
                Rule::start_word => Declaration::StartSymbol(self.symbol(entry)?),
                Rule::syntax_word => Declaration::Production(self.production(entry)?),
                Rule::variables_word => Declaration::Variable(self.production(entry)?),
                Rule::priorities_word => Declaration::Priority(self.priority(entry)?),
                Rule::aliases_word => {
                    let mut sides = self.symbols(&entry)?;
                    Declaration::Alias { meaning: sides.remove(0), name: sides.remove(0) }
                }
                _ => Declaration::Restriction(
                    self.symbols(&first(parts(&entry, Rule::members)))?,
                    self.lookaheads(first(parts(&entry, Rule::lookaheads)))?,
                ),
            };
            items.push(Item { declaration, level, hidden, place });
        }
        Ok(())
    }

    fn production(&self, pair: Pair) -> Result<Production, Diagnostic> {
        let left = first(pair.clone().into_inner());
        let mut members = self.symbols(&left)?;
        if left.as_rule() == Rule::prefix {
            // `f(A, B)` is short for `"f" "(" A "," B ")"`.
            let arguments = members.chunks(1).collect::<Vec<_>>().join(&Symbol::literal(","));
            let head = vec![self.primary(first(left.into_inner()))?, Symbol::literal("(")];
            members = [head, arguments, vec![Symbol::literal(")")]].concat();
        }
        Ok(Production {
            signature: Signature { members, result: self.symbol(first(parts(&pair, Rule::symbol)))? },
            attributes: parts(&pair, Rule::attributes).flat_map(attributes).collect(),
            place: self.place(&pair),
        })
    }

    fn priority(&self, pair: Pair) -> Result<Vec<Group>, Diagnostic> {
        let mut groups = Vec::new();
        let mut inner = pair.into_inner();
        while let Some(group) = inner.next() {
            let link = inner.next().map(|link| match Associativity::named(link.as_str()) {
                Some(associativity) => Link::Associates(associativity),
                None => Link::Above { transitive: !link.as_str().starts_with('.') },
            });
            let position = |number: Pair| number.as_str().parse().unwrap_or(usize::MAX);
            groups.push(Group {
                productions: parts(&group, Rule::production)
                    .map(|part| self.production(part))
                    .collect::<Result<_, _>>()?,
                associativity: parts(&group, Rule::associativity).find_map(|word| Associativity::named(word.as_str())),
                arguments: parts(&group, Rule::positions).next().map(|list| list.into_inner().map(position).collect()),
                link,
            });
        }
        Ok(groups)
    }
}
