//! Turns the sections of modules into kernel productions, priorities and restrictions.

use super::{GrammarBuilder, ProductionId, Role, SymbolId, Variable};
use crate::modules::{ModuleId, Modules, Scope, Substitution};
use crate::syntax::{Declaration, Group, Item, Level, Production, Signature, Symbol};
use crate::text::Diagnostic;

impl GrammarBuilder {
    /// Collects the declarations of `top` and of all that it imports. `scope` says whose hidden sections count.
    pub fn of(modules: &Modules, top: ModuleId, scope: Scope) -> Result<GrammarBuilder, Diagnostic> {
        let instances = modules.instances(top, scope)?;
        let items = || {
            instances.iter().enumerate().flat_map(|(index, instance)| {
                let items = modules[instance.module].items.iter();
                items.map(move |item| (item, &instance.substitution, index == 0 || !item.hidden))
            })
        };
        let mut builder = GrammarBuilder::default();
        // Aliases come first, because they apply to every declaration wherever they stand.
        for (item, substitution, is_visible) in items() {
            if is_visible && let Declaration::Alias { meaning, name } = &item.declaration {
                builder.grammar.aliases.add(&substitution.symbol(meaning), &substitution.symbol(name), &item.place)?;
            }
        }
        for (item, substitution, is_visible) in items() {
            if is_visible || scope == Scope::Whole {
                builder.declare(item, substitution);
            }
        }
        Ok(builder)
    }

    /// The sorts that `sorts` sections name.
    pub fn declared_sorts(&self) -> &[Symbol] {
        &self.declared_sorts
    }

    /// The kernel symbol that a user means by `written`: context-free unless only another level defines it.
    pub fn named(&mut self, written: &Symbol) -> Result<SymbolId, Diagnostic> {
        let grammar = &self.grammar;
        let written = grammar.aliases.symbol(written);
        let is_defined = |symbol: &Symbol| {
            let id = grammar.symbol_id(symbol);
            grammar.productions.iter().any(|production| Some(production.sort) == id)
        };
        if let Some(defined) = [written.clone().context_free(), written.clone()].into_iter().find(is_defined) {
            return Ok(self.symbol(&defined));
        }
        let known: Vec<&str> = grammar.symbols.iter().filter_map(Symbol::sort_name).collect();
        let mut unknown = if written.sort_name().is_some() { Some(written.clone()) } else { None };
        written.walk(&mut |part| {
            if part.sort_name().is_some_and(|name| !known.contains(&name)) {
                unknown = Some(part.clone());
            }
        });
        match unknown.map(|sort| sort.to_string()) {
            Some(name) => Err(Diagnostic::error(format!("the grammar has no sort {name}")).suggest(&name, known)),
            None => Ok(self.symbol(&written.context_free())),
        }
    }

    fn declare(&mut self, item: &Item, substitution: &Substitution) {
        let kernel = |symbol: &Symbol| item.level.apply(substitution.symbol(symbol));
        match &item.declaration {
            Declaration::Alias { .. } => {}
            Declaration::Sort(sort) => self.declared_sorts.push(self.grammar.aliases.symbol(&kernel(sort))),
            Declaration::StartSymbol(symbol) => self.declare_start(&kernel(symbol)),
            Declaration::Production(production) => {
                self.declare_production(production, item.level, substitution);
            }
            Declaration::Variable(Production { signature, place, .. }) => {
                let Signature { members, result } =
                    self.grammar.aliases.signature(signature.map(|symbol| substitution.symbol(symbol)));
                self.variables.push(Variable {
                    members: members.into_iter().map(Symbol::lexical).collect(),
                    sort: if item.level == Level::Lexical { result.lexical() } else { result.context_free() },
                    place: place.clone(),
                });
            }
            Declaration::Priority(groups) => {
                let mut ids = |group: &Group| -> Vec<ProductionId> {
                    group.productions.iter().map(|p| self.declare_production(p, item.level, substitution)).collect()
                };
                let chain: Vec<(&Group, Vec<ProductionId>)> = groups.iter().map(|group| (group, ids(group))).collect();
                self.priorities.declare(&chain, item.level);
            }
            Declaration::Restriction(symbols, lookaheads) => {
                for symbol in symbols {
                    for lookahead in lookaheads {
                        self.restrict(&kernel(symbol), lookahead.clone());
                    }
                }
            }
        }
    }

    fn declare_start(&mut self, symbol: &Symbol) {
        let id = self.symbol(symbol);
        let start = self.grammar.start(id);
        if !self.grammar.starts.contains(&start) {
            self.grammar.starts.push(start);
        }
    }

    /// Adds the kernel form of `production`. If it defines a lexical sort, also adds `<S-LEX> -> <S-CF>`, by which the
    /// context-free syntax uses that sort.
    fn declare_production(
        &mut self,
        production: &Production,
        level: Level,
        substitution: &Substitution,
    ) -> ProductionId {
        let mut signature = production.signature.at(level);
        if !substitution.is_empty() {
            signature = substitution.signature(&signature);
        }
        if signature.result == Symbol::Start {
            self.declare_start(&Symbol::Start);
            if level == Level::ContextFree {
                signature.members = [vec![Symbol::gap()], signature.members, vec![Symbol::gap()]].concat();
            }
        }
        let id = self.production(&signature, &production.attributes, Some(&production.place));
        if let Symbol::Lexical(inner) = self.grammar[self.grammar[id].sort].clone() {
            let token = Signature::new([Symbol::Lexical(inner.clone())], Symbol::ContextFree(inner));
            let token = self.add(&token, Role::Token);
            self.grammar.productions[token.index()].role = Role::Token;
        }
        id
    }
}
