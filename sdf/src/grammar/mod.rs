//! The kernel grammar: numbered symbols and plain productions, with no modules, sections or regular notation left.
//!
//! This is the normal form of SDF2 (Visser, *Syntax Definition for Language Prototyping*, 1997). A sort `S` becomes
//! `<S-LEX>` in lexical sections and `<S-CF>` in context-free ones, and optional layout, the *gap*, is put between the
//! members of each context-free production. Ours differs in that a literal stays one symbol, and lists get unambiguous
//! productions instead of priorities.

mod builder;
mod declarations;
mod derived;
mod kinds;
mod priorities;
mod production;

use std::sync::{Arc, OnceLock};

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use serde::{Deserialize, Serialize};

pub use builder::{GrammarBuilder, Variable};
pub use kinds::Kind;
pub(crate) use kinds::{Granularity, Kinds};
pub use production::{Constraint, ConstraintId, Preference, Production, ProductionId, Role, SymbolId};

use crate::modules::Aliases;
use crate::syntax::{Lookahead, Signature, Symbol};

impl SymbolId {
    /// Whether it is [`Grammar::GAP`] or [`Grammar::LAYOUT`].
    pub fn is_layout(self) -> bool {
        self == Grammar::GAP || self == Grammar::LAYOUT
    }
}

/// What the grammar says about one symbol.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
struct Definition {
    productions: Vec<ProductionId>,
    restrictions: Vec<Lookahead>,
    rejected: Option<SymbolId>,
    is_lexical: bool,
}

/// A symbol that a whole text may be.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Start {
    /// The kernel symbol.
    pub symbol: SymbolId,
    /// Whether layout may stand before and after it.
    pub within_layout: bool,
    /// A production that may not be the whole text.
    pub except: Option<ProductionId>,
}

/// A finished grammar. Make one with a [`GrammarBuilder`], and index it with a [`SymbolId`], a [`ProductionId`] or a
/// [`ConstraintId`].
///
/// No two symbols are equal, no two productions have the same members and sort, and no symbol contains an alias.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Grammar {
    symbols: IndexSet<Symbol, FxBuildHasher>,
    /// By symbol.
    definitions: Vec<Definition>,
    productions: Vec<Production>,
    by_signature: FxHashMap<(Box<[SymbolId]>, SymbolId), ProductionId>,
    constraints: IndexSet<Constraint, FxBuildHasher>,
    starts: Vec<Start>,
    aliases: Aliases,
    /// By granularity, once a tree has needed them.
    #[serde(skip)]
    kinds: [OnceLock<Arc<Kinds>>; 2],
}

impl Grammar {
    /// `<LAYOUT?-CF>`, which every grammar has.
    pub const GAP: SymbolId = SymbolId(0);
    /// `<LAYOUT-CF>`, which every grammar has too.
    pub const LAYOUT: SymbolId = SymbolId(1);

    /// The kinds of the nodes in trees of this granularity.
    pub(crate) fn kinds(&self, granularity: Granularity) -> Arc<Kinds> {
        let compute = || Arc::new(Kinds::new(&self.symbols, &self.productions, granularity));
        self.kinds[granularity as usize].get_or_init(compute).clone()
    }

    /// All symbols, in the order of their indices.
    pub fn symbol_ids(&self) -> impl ExactSizeIterator<Item = SymbolId> + use<> {
        (0..self.symbols.len()).map(SymbolId::new)
    }

    /// All productions, in the order of their indices.
    pub fn production_ids(&self) -> impl ExactSizeIterator<Item = ProductionId> + use<> {
        (0..self.productions.len()).map(ProductionId::new)
    }

    /// `symbol` with each alias in it replaced by its meaning.
    pub fn expand_aliases(&self, symbol: &Symbol) -> Symbol {
        self.aliases.symbol(symbol)
    }

    /// Finds a kernel symbol, which may be spelt with aliases.
    pub fn symbol_id(&self, symbol: &Symbol) -> Option<SymbolId> {
        self.symbols.get_index_of(&self.aliases.symbol(symbol)).map(SymbolId::new)
    }

    /// Finds a kernel production, which may be spelt with aliases.
    pub fn production_id(&self, signature: &Signature) -> Option<ProductionId> {
        let members: Vec<SymbolId> =
            signature.members.iter().map(|member| self.symbol_id(member)).collect::<Option<_>>()?;
        self.production_of(&members, self.symbol_id(&signature.result)?)
    }

    /// Finds the production with these members, gaps included, and this declared result.
    pub fn production_of(&self, members: &[SymbolId], sort: SymbolId) -> Option<ProductionId> {
        self.by_signature.get(&(members.into(), sort)).copied()
    }

    /// The members and the declared result of `production`, as symbols.
    pub fn signature(&self, production: ProductionId) -> Signature {
        let Production { members, sort, .. } = &self[production];
        Signature::new(members.iter().map(|&member| self[member].clone()), self[*sort].clone())
    }

    /// The production as people write it: `f(A, B) -> C` if it is a prefix function.
    pub fn brief_signature(&self, production: ProductionId) -> String {
        let Signature { members, result } = self.signature(production).written().0;
        let is = |symbol: &Symbol, text: &str| symbol.literal_text() == Some(text);
        match (self.prefix_name(production), &members[..]) {
            (Some(name), [_, open, inside @ .., _])
                if is(open, "(") && inside.iter().skip(1).step_by(2).all(|comma| is(comma, ",")) =>
            {
                let arguments: Vec<String> = inside.iter().step_by(2).map(Symbol::to_string).collect();
                format!("{name}({}) -> {result}", arguments.join(", "))
            }
            _ => self.signature(production).to_string(),
        }
    }

    /// The productions that the parser reduces to `symbol`. Rejects are not among them.
    pub fn productions_of(&self, symbol: SymbolId) -> &[ProductionId] {
        &self.definitions[symbol.index()].productions
    }

    /// The productions that the modules declare for `LAYOUT`.
    pub fn productions_of_layout(&self) -> Vec<ProductionId> {
        let is_layout = |production: &Production| *self[production.sort].bare() == Symbol::Layout;
        self.production_ids().filter(|&id| self[id].place.is_some() && is_layout(&self[id])).collect()
    }

    /// The follow restrictions of `symbol`: it may not end where one of these lookaheads follows.
    pub fn restrictions_of(&self, symbol: SymbolId) -> &[Lookahead] {
        &self.definitions[symbol.index()].restrictions
    }

    /// The helper symbol that derives what `symbol`'s reject productions derive.
    pub fn rejected(&self, symbol: SymbolId) -> Option<SymbolId> {
        self.definitions[symbol.index()].rejected
    }

    /// Whether the nodes of `symbol` are plain text: see [`Symbol::is_lexical`].
    pub fn is_lexical(&self, symbol: SymbolId) -> bool {
        self.definitions[symbol.index()].is_lexical
    }

    /// Whether `symbol` matches text without any production: a literal that is not empty, or a character class without
    /// the end of the text.
    pub fn is_atom(&self, symbol: SymbolId) -> bool {
        match &self[symbol] {
            Symbol::Class(class) => !class.contains(crate::syntax::CharClass::EOF),
            other => other.literal_text().is_some_and(|text| !text.is_empty()),
        }
    }

    /// If `production` is an injection such as `Id -> Exp`, its only member. A literal, a character class or layout
    /// does not count.
    pub fn injected(&self, production: ProductionId) -> Option<SymbolId> {
        match *self[production].members {
            [member] if !self.is_atom(member) && !member.is_layout() => Some(member),
            _ => None,
        }
    }

    /// The members that are neither layout nor literals, with their positions.
    pub fn arguments(&self, production: ProductionId) -> impl Iterator<Item = (usize, SymbolId)> {
        let members = self[production].members.iter().copied().enumerate();
        members.filter(|&(_, member)| !member.is_layout() && !self[member].is_literal())
    }

    /// Whether `production` is marked `{bracket}` and only encloses a member of its own sort, so that it has no place
    /// in a term.
    pub fn is_bracket(&self, production: ProductionId) -> bool {
        self[production].has("bracket") && self.arguments(production).map(|(_, sort)| sort).eq([self[production].sort])
    }

    /// The `f` of `f(A, B) -> C`, of the operator `"f" A -> C`, or of the constant `"f" -> C`.
    pub fn prefix_name(&self, production: ProductionId) -> Option<&str> {
        let members = self[production].members.iter().filter(|member| !member.is_layout());
        let texts: Vec<Option<&str>> = members.map(|&member| self[member].literal_text()).collect();
        match texts[..] {
            [name] | [name, None] | [name, Some("("), .., Some(")")] => name,
            [Some(opening), .., Some(")")] => opening.strip_suffix('(').filter(|name| !name.is_empty()),
            _ => None,
        }
    }

    /// The declared start symbols.
    pub fn starts(&self) -> &[Start] {
        &self.starts
    }

    /// The start for `symbol`: with layout around it if it is context-free.
    pub fn start(&self, symbol: SymbolId) -> Start {
        Start { symbol, within_layout: matches!(self[symbol], Symbol::ContextFree(_)), except: None }
    }

    /// The context-free symbols that are sorts or the declared results of productions.
    pub fn sorts(&self) -> Vec<SymbolId> {
        let mut is_sort = vec![false; self.symbols.len()];
        for production in &self.productions {
            let is_declared = production.place.is_some() || production.role == Role::Token;
            is_sort[production.sort.index()] |= is_declared && !production.is_reject();
        }
        let qualifies = |symbol: &Symbol| matches!(symbol, Symbol::ContextFree(inner) if **inner != Symbol::Layout);
        self.symbol_ids().filter(|&id| is_sort[id.index()] && qualifies(&self[id])).collect()
    }

    /// The production `<S-LEX> -> <S-CF>` of `sort`, if a token of it can be nearly any text, blanks and line ends
    /// included. The text of a comment is such a sort.
    pub fn boundless_token(&self, sort: SymbolId) -> Option<ProductionId> {
        let lexical = self.symbol_id(&self[sort].bare().clone().lexical())?;
        let token = self.production_of(&[lexical], sort)?;
        // Look for a repeated class with blanks, line ends, signs and letters, going down lists and productions of one
        // member.
        let mut to_visit = vec![(lexical, false)];
        let mut seen = Vec::new();
        while let Some(entry @ (symbol, is_repeated)) = to_visit.pop() {
            if seen.contains(&entry) {
                continue;
            }
            seen.push(entry);
            match (&self[symbol], self[symbol].list_parts()) {
                (Symbol::Class(class), _) if is_repeated && " \n=a".chars().all(|c| class.contains(c as u32)) => {
                    return Some(token);
                }
                (_, Some((element, None))) => {
                    if let Some(element) = self.symbol_id(&element) {
                        to_visit.push((element, true));
                    }
                }
                _ => {}
            }
            let own =
                self.productions.iter().filter(|production| production.sort == symbol && production.role == Role::Node);
            to_visit.extend(own.filter(|own| own.members.len() == 1).map(|own| (own.members[0], is_repeated)));
        }
        None
    }

    /// A start for each sort, to parse a text whose sort is not known.
    ///
    /// A [boundless token](Grammar::boundless_token) would match every text and make it ambiguous. So it is excepted,
    /// unless the grammar has hardly any other sorts.
    pub fn starts_of_any_sort(&self) -> Vec<Start> {
        let sorts = self.sorts();
        let except = |sort: SymbolId| if sorts.len() > 2 { self.boundless_token(sort) } else { None };
        sorts.iter().map(|&sort| Start { except: except(sort), ..self.start(sort) }).collect()
    }

    pub(crate) fn has_priorities_through_injections(&self) -> bool {
        self.constraints.iter().any(|constraint| !constraint.through_injections.is_empty())
    }
}

impl std::ops::Index<SymbolId> for Grammar {
    type Output = Symbol;

    fn index(&self, id: SymbolId) -> &Symbol {
        &self.symbols[id.index()]
    }
}

impl std::ops::Index<ProductionId> for Grammar {
    type Output = Production;

    fn index(&self, id: ProductionId) -> &Production {
        &self.productions[id.index()]
    }
}

impl std::ops::Index<ConstraintId> for Grammar {
    type Output = Constraint;

    fn index(&self, id: ConstraintId) -> &Constraint {
        &self.constraints[id.index()]
    }
}
