//! Collects symbols and productions, and finishes them into a [`Grammar`].

use std::sync::Arc;

use super::priorities::Priorities;
use super::{ConstraintId, Definition, Grammar, Preference, Production, ProductionId, Role, SymbolId};
use crate::syntax::{Attribute, Lookahead, Signature, Symbol};
use crate::text::{Diagnostic, Place};

/// A tree node packs its production and its number of children into one word, which bounds both.
const MAX_PRODUCTIONS: usize = 200_000;
const MAX_MEMBERS: usize = 4000;

/// A declaration of variables: `members` spell the names, and they range over `sort`.
#[derive(Clone, Debug)]
pub struct Variable {
    /// The lexical symbols that a name consists of.
    pub members: Vec<Symbol>,
    /// Lexical for `lexical variables`, else context-free.
    pub sort: Symbol,
    /// Where it is declared.
    pub place: Place,
}

impl Variable {
    /// The lexical symbol that derives the names.
    pub fn symbol(&self) -> Symbol {
        Symbol::Variable(Arc::new(self.sort.clone()))
    }
}

/// A kernel grammar to which productions can still be added.
#[derive(Clone)]
pub struct GrammarBuilder {
    pub(super) grammar: Grammar,
    pub(super) priorities: Priorities,
    pub(super) variables: Vec<Variable>,
    pub(super) declared_sorts: Vec<Symbol>,
}

impl Default for GrammarBuilder {
    fn default() -> GrammarBuilder {
        let mut builder = GrammarBuilder {
            grammar: Grammar::default(),
            priorities: Priorities::default(),
            variables: Vec::new(),
            declared_sorts: Vec::new(),
        };
        builder.symbol(&Symbol::gap());
        builder
    }
}

impl GrammarBuilder {
    /// The symbols and productions so far. Lists have no productions yet, and nothing is constrained.
    pub fn so_far(&self) -> &Grammar {
        &self.grammar
    }

    /// The declared variables. They are not part of the grammar: only equations have variables.
    pub fn variables(&self) -> &[Variable] {
        &self.variables
    }

    /// The sets of productions that are all above each other in priority.
    pub(crate) fn priority_cycles(&self) -> Vec<Vec<ProductionId>> {
        self.priorities.cycles()
    }

    /// Adds a kernel symbol, with the productions that its notation implies.
    pub fn symbol(&mut self, symbol: &Symbol) -> SymbolId {
        if let Some(index) = self.grammar.symbols.get_index_of(symbol) {
            return SymbolId::new(index);
        }
        let expanded = self.grammar.aliases.symbol(symbol);
        let (index, is_new) = self.grammar.symbols.insert_full(expanded.clone());
        if is_new {
            self.grammar.definitions.push(Definition { is_lexical: expanded.is_lexical(), ..Definition::default() });
            self.derive(&expanded);
        }
        SymbolId::new(index)
    }

    /// Adds a kernel production, or adds `attributes` to the equal one that is there.
    pub fn production(
        &mut self,
        signature: &Signature,
        attributes: &[Attribute],
        place: Option<&Place>,
    ) -> ProductionId {
        let id = self.add(signature, Role::Node);
        let production = &mut self.grammar.productions[id.index()];
        for attribute in attributes {
            if !production.attributes.contains(attribute) {
                production.attributes.push(attribute.clone());
            }
        }
        if production.place.is_none() {
            production.place = place.cloned();
        }
        id
    }

    /// Finds or adds the production with this signature. `role` is used only for a new one.
    pub(super) fn add(&mut self, signature: &Signature, role: Role) -> ProductionId {
        let members: Box<[SymbolId]> = signature.members.iter().map(|member| self.symbol(member)).collect();
        let sort = self.symbol(&signature.result);
        let Grammar { by_signature, productions, .. } = &mut self.grammar;
        *by_signature.entry((members.clone(), sort)).or_insert_with(|| {
            productions.push(Production {
                constraints: vec![ConstraintId(0); members.len()].into(),
                members,
                result: sort,
                sort,
                role,
                attributes: Vec::new(),
                preference: Preference::Neutral,
                place: None,
            });
            ProductionId::new(productions.len() - 1)
        })
    }

    /// Keeps the parser from using `production`, and takes its attributes away.
    pub fn withdraw(&mut self, production: ProductionId) {
        let sort = self.grammar[production].sort;
        let withdrawn = self.symbol(&self.grammar[sort].clone().helper("withdrawn"));
        let production = &mut self.grammar.productions[production.index()];
        production.result = withdrawn;
        production.attributes = Vec::new();
    }

    /// Adds the follow restriction `symbol -/- lookahead`. Lookaheads of one character are merged into one class.
    pub fn restrict(&mut self, symbol: &Symbol, lookahead: Lookahead) {
        let id = self.symbol(symbol);
        let restrictions = &mut self.grammar.definitions[id.index()].restrictions;
        let single = restrictions.iter_mut().find(|known| known.len() == 1 && lookahead.len() == 1);
        if let Some(single) = single {
            single[0] = single[0].union(&lookahead[0]);
        } else if !restrictions.contains(&lookahead) {
            restrictions.push(lookahead);
        }
    }

    /// Applies the attributes and priorities, and gives the lists their productions. Fails if the grammar is too large.
    pub fn finish(mut self) -> Result<Arc<Grammar>, Diagnostic> {
        for id in self.grammar.production_ids() {
            self.apply_attributes(id);
        }
        self.derive_lists();
        self.check_size()?;
        let mut grammar = self.grammar;
        for id in grammar.production_ids() {
            let result = grammar[id].result;
            grammar.definitions[result.index()].productions.push(id);
        }
        self.priorities.constrain(&mut grammar);
        Ok(Arc::new(grammar))
    }

    /// Acts on a production's attributes, now that it has them all.
    fn apply_attributes(&mut self, id: ProductionId) {
        let production = &self.grammar[id];
        let sort = production.sort;
        let mut result = production.result;
        let preference = match (production.has("prefer"), production.has("avoid")) {
            (true, false) => Preference::Prefer,
            (false, true) => Preference::Avoid,
            _ => Preference::Neutral,
        };
        if production.is_reject() {
            result = self.symbol(&self.grammar[sort].clone().helper("rejected"));
            self.grammar.definitions[sort.index()].rejected = Some(result);
        } else if result == sort {
            result = self.target_of(id);
        }
        let production = &mut self.grammar.productions[id.index()];
        production.result = result;
        production.preference = preference;
    }

    fn check_size(&self) -> Result<(), Diagnostic> {
        let Grammar { productions, symbols, .. } = &self.grammar;
        if productions.len().max(symbols.len()) > MAX_PRODUCTIONS {
            return Err(Diagnostic::limit(format!(
                "the grammar has more than {MAX_PRODUCTIONS} productions or symbols"
            )));
        }
        let Some(long) = productions.iter().find(|production| production.members.len() > MAX_MEMBERS) else {
            return Ok(());
        };
        let error = Diagnostic::limit(format!("a production has more than {} members", MAX_MEMBERS / 2));
        match &long.place {
            Some(place) => Err(error.at(place.clone(), "use a list, or split it")),
            None => Err(error),
        }
    }
}
