//! The grammar of a module's equations.
//!
//! It is the module's own grammar with more productions. For a sort `Nat` with a variable `N`, the main ones are:
//!
//! ```text
//! "N"                -> Nat          a variable
//! "nat" "(" … ")"    -> Nat          a lexical constructor, if Nat has tokens
//! Nat "=" Nat        -> claim
//! Nat "==" Nat       -> condition    and so for the other operators
//! tag claim          -> equation     also with conditions before or after the claim
//! ```
//!
//! Each added production is marked with the [`Construct`] that it stands for. The added symbols are named as a syntax
//! error should mention them, such as "a condition".

use std::sync::Arc;

use indexmap::IndexSet;
use meta_env_sdf::grammar::{Grammar, GrammarBuilder, ProductionId, Role, Start, SymbolId, Variable};
use meta_env_sdf::modules::{ModuleId, Modules, Scope};
use meta_env_sdf::syntax::{CharClass, Level, Signature, Symbol};
use meta_env_sdf::text::{Diagnostic, Place};
use rustc_hash::FxHashMap;

use crate::equation::Purpose;

/// What an added production stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Construct {
    /// A keyword and its equations or tests.
    Section(Purpose),
    /// A tag, and then a claim and conditions in some order.
    Equation { claim_is_last: bool },
    /// Two sides around an operator. `is_unlikely` if their sort is one at which few equations are meant.
    Relation { is_unlikely: bool },
    /// A variable of this sort.
    Variable(SymbolId),
    /// A lexical constructor of this lexical sort. It `is_literal` if it has its production's punctuation without
    /// escapes.
    Constructor { sort: SymbolId, is_literal: bool },
    /// One character in a lexical constructor.
    Character,
    /// A text in double quotes in a lexical constructor.
    Quoted,
    /// A chain production: it only passes on its one member.
    Chain,
}

/// Whether the two sides of an equation must have one sort. They may differ only in the grammar that explains errors.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Sides {
    OneSort,
    AnySorts,
}

pub(super) struct EquationSyntax {
    pub grammar: Arc<Grammar>,
    pub start: Start,
    pub constructs: FxHashMap<ProductionId, Construct>,
    variables: Vec<Variable>,
}

impl EquationSyntax {
    pub fn new(modules: &Modules, module: ModuleId, sides: Sides) -> Result<EquationSyntax, Diagnostic> {
        let builder = crate::term_syntax(modules, module, Scope::Visible)?;
        let mut extension = Extension { builder, constructs: FxHashMap::default() };
        let mut sorts = extension.sorts_of_sides();
        extension.add_layout();
        extension.withdraw_boundless_tokens();
        extension.add_constructors(&mut sorts);
        extension.add_variables(&mut sorts);
        extension.add_relations(&sorts, sides);
        let file = extension.add_sections();
        let variables = extension.builder.variables().to_vec();
        let grammar = extension.builder.finish()?;
        Ok(EquationSyntax { start: grammar.start(file), grammar, constructs: extension.constructs, variables })
    }

    /// Where the variable `name` of `sort` is declared. Of several declarations for that sort, it is the one whose
    /// first literal is the longest prefix of `name`.
    pub fn declaration(&self, sort: SymbolId, name: &str) -> Option<&Place> {
        let prefix_length = |variable: &&Variable| {
            let prefix = variable.members.first()?.literal_text()?;
            name.starts_with(prefix).then_some(prefix.len())
        };
        let of_sort = self.variables.iter().filter(|variable| variable.sort == self.grammar[sort]);
        Some(&of_sort.max_by_key(prefix_length)?.place)
    }
}

/// The older, flat notation for tokens has variables of the sorts `CHAR`, `CHAR*` and `CHAR+`. This is the lexical
/// symbol that such a variable ranges over.
fn flat_characters(sort: &Symbol) -> Option<Symbol> {
    let is_char = |symbol: &Symbol| symbol.sort_name() == Some("CHAR");
    let any = || Symbol::class(CharClass::any());
    match sort.list_parts() {
        _ if !matches!(sort, Symbol::ContextFree(_)) => None,
        Some((element, None)) if is_char(&element) => Some(any().list(None, !sort.is_plus_list()).lexical()),
        _ => is_char(sort).then(any),
    }
}

/// The sort at which a `sort` stands in an equation. Only layout has another than its own.
fn as_term(sort: &Symbol) -> Symbol {
    if *sort == Symbol::Layout.context_free() { crate::layout::token_sort() } else { sort.clone() }
}

fn helper(purpose: &str) -> Symbol {
    Symbol::Start.helper(purpose)
}

fn class(characters: &str) -> Symbol {
    Symbol::class(CharClass::of(characters.chars()))
}

fn letters_and(others: &str) -> CharClass {
    let ranges = [('a', 'z'), ('A', 'Z'), ('0', '9'), ('\u{80}', char::MAX)];
    CharClass::new(ranges.map(|(low, high)| (low as u32, high as u32))).union(&CharClass::of(others.chars()))
}

fn anything_but(characters: &str) -> Symbol {
    Symbol::class(CharClass::of(characters.chars()).complement())
}

/// The sorts that the sides of a relation can have, each with whether it is an unlikely one.
type Sorts = indexmap::IndexMap<Symbol, bool>;

struct Extension {
    builder: GrammarBuilder,
    constructs: FxHashMap<ProductionId, Construct>,
}

impl Extension {
    /// Adds a production with layout between its members.
    fn add(&mut self, members: impl IntoIterator<Item = Symbol>, result: &Symbol, construct: Construct) {
        let mut signature = Signature::new(members, result.clone());
        signature.members = signature.members.chunks(1).collect::<Vec<_>>().join(&Symbol::gap());
        let id = self.builder.production(&signature, &[], None);
        self.constructs.insert(id, construct);
    }

    fn add_lexical(&mut self, members: impl IntoIterator<Item = Symbol>, result: &Symbol) {
        self.builder.production(&Signature::new(members, result.clone()).at(Level::Lexical), &[], None);
    }

    /// A token of ASF's own, so that its restriction does not bind a literal of the user's that is spelt alike.
    fn token(&mut self, text: &str, not_before: CharClass) -> Symbol {
        let token = Symbol::literal(text).helper("keyword");
        self.add_lexical([Symbol::literal(text)], &token);
        self.builder.restrict(&token, vec![not_before]);
        token
    }

    /// Every sort, list and tuple. Lists, tuples and the lexical sorts that no production uses are unlikely.
    fn sorts_of_sides(&self) -> Sorts {
        let grammar = self.builder.so_far();
        let mut is_used = vec![false; grammar.symbol_ids().len()];
        for production in grammar.production_ids().map(|id| &grammar[id]) {
            for member in &production.members {
                is_used[member.index()] = true;
            }
            is_used[production.sort.index()] |= production.role != Role::Token;
        }
        let is_compound = |id: &SymbolId| match &grammar[*id] {
            Symbol::ContextFree(inner) => inner.is_list() || matches!(**inner, Symbol::Tuple(_)),
            _ => false,
        };
        let sorts = grammar.sorts().into_iter().map(|id| (id, !is_used[id.index()]));
        let all = grammar.symbol_ids().filter(is_compound).map(|id| (id, true)).chain(sorts);
        all.map(|(id, is_unlikely)| (grammar[id].with_emptiness(true), is_unlikely)).collect()
    }

    /// White space for a module without layout, and `%%` comments for one in which `%` means nothing.
    fn add_layout(&mut self) {
        let grammar = self.builder.so_far();
        let percent = class("%");
        let means_percent =
            |symbol: &Symbol| *symbol == percent || symbol.literal_text().is_some_and(|text| text.starts_with('%'));
        let has_layout = !grammar.productions_of_layout().is_empty();
        let has_percent = grammar.symbol_ids().any(|id| means_percent(&grammar[id]));
        let added = Symbol::Layout.lexical().helper("added");
        if !has_layout {
            self.add_lexical([class(" \t\r\n")], &added);
            self.builder.restrict(&Symbol::gap(), vec![CharClass::of(" \t\r\n".chars())]);
        }
        if !has_layout || !has_percent {
            self.add_lexical([Symbol::literal("%%"), anything_but("\n").list(None, true), class("\n")], &added);
            self.builder.restrict(&Symbol::gap(), vec![CharClass::of(['%']); 2]);
            self.builder.production(&Signature::new([added], Symbol::Layout.context_free()), &[], None);
        }
    }

    /// A token that can be any text would swallow the equations around it.
    fn withdraw_boundless_tokens(&mut self) {
        let grammar = self.builder.so_far();
        let tokens: Vec<ProductionId> =
            grammar.sorts().into_iter().filter_map(|sort| grammar.boundless_token(sort)).collect();
        for token in tokens {
            self.builder.withdraw(token);
        }
    }

    /// Adds a lexical constructor, such as `id(…)`, for each lexical sort. The grammar lets it hold any pieces. Whether
    /// they fit the sort is decided later, on their text, which serves the structured and the flat notation alike.
    fn add_constructors(&mut self, sorts: &mut Sorts) {
        let piece = helper("a character or lexical variable");
        let pieces = piece.clone().list(None, true).context_free();
        self.add_pieces(&piece);
        for (sort, name, shape) in constructor_shapes(self.builder.so_far(), &pieces) {
            let bare = self.builder.so_far()[sort].bare().clone();
            let result = as_term(&bare.context_free());
            let constructor = result.clone().helper("constructor");
            let construct = Construct::Constructor { sort, is_literal: shape.iter().any(Symbol::is_literal) };
            self.add(
                [vec![Symbol::literal(&name), Symbol::literal("(")], shape, vec![Symbol::literal(")")]].concat(),
                &constructor,
                construct,
            );
            self.add([constructor.clone()], &piece, Construct::Chain);
            self.add([constructor], &result, Construct::Chain);
            sorts.entry(result).or_insert(false);
        }
    }

    /// The characters and quoted texts that can stand in a lexical constructor.
    fn add_pieces(&mut self, piece: &Symbol) {
        let lexical = |purpose: &str| class("\\").helper(purpose);
        let (character, numbered, quoted) = (lexical("a character"), lexical("number"), lexical("a quoted text"));
        let digits = CharClass::new([('0' as u32, '9' as u32)]);
        self.add_lexical([class("\\"), Symbol::class(digits.clone()).list(None, false)], &numbered);
        self.builder.restrict(&numbered, vec![digits.clone()]);
        self.add_lexical([numbered], &character);
        self.add_lexical([class("\\"), Symbol::class(digits.complement())], &character);
        self.add_lexical([Symbol::class(letters_and(""))], &character);
        let escaped = Symbol::Sequence(vec![class("\\"), anything_but("\n")]);
        let inside = Symbol::Alternative(Arc::new(anything_but("\"\\\n")), Arc::new(escaped));
        self.add_lexical([class("\""), inside.list(None, true), class("\"")], &quoted);
        self.add([character], piece, Construct::Character);
        self.add([quoted], piece, Construct::Quoted);
    }

    /// A context-free variable is a term of its sort. A lexical one is a piece of a constructor, and can also be a
    /// whole side of a condition.
    fn add_variables(&mut self, sorts: &mut Sorts) {
        let piece = helper("a character or lexical variable");
        for variable in self.builder.variables().to_vec() {
            let (name, sort) = (variable.symbol(), &as_term(&variable.sort));
            self.builder.production(&Signature::new(variable.members, name.clone()), &[], None);
            let lexical = if sort.is_lexical() { Some(sort.clone()) } else { flat_characters(sort) };
            let Some(lexical) = lexical else {
                let construct = Construct::Variable(self.builder.symbol(sort));
                self.add([name], sort, construct);
                sorts.entry(sort.with_emptiness(true)).or_insert(false);
                continue;
            };
            let construct = Construct::Variable(self.builder.symbol(&lexical));
            self.add([name.clone()], &piece, construct);
            let is_token = lexical.sort_name().is_some() || *lexical.bare() == Symbol::Layout;
            let side =
                if is_token { as_term(&lexical.bare().clone().context_free()) } else { helper("a lexical variable") };
            self.add([name], &side, construct);
            sorts.entry(side).or_insert(false);
        }
    }

    fn add_relations(&mut self, sorts: &Sorts, sides: Sides) {
        let operators = ["=", "==", "!=", ":=", "!:="].map(|text| self.token(text, CharClass::of(['='])));
        let operator = helper("a comparison (==, !=, := or !:=)");
        for token in &operators {
            self.add([token.clone()], &operator, Construct::Chain);
        }
        let mut sorts = sorts.clone();
        if sides == Sides::AnySorts {
            for sort in sorts.keys() {
                self.add([sort.clone()], &helper("a term"), Construct::Chain);
            }
            sorts = Sorts::from([(helper("a term"), false)]);
        }
        for (sort, is_unlikely) in sorts {
            let construct = Construct::Relation { is_unlikely };
            self.add([sort.clone(), operators[0].clone(), sort.clone()], &helper("a left-hand side"), construct);
            self.add([sort.clone(), operator.clone(), sort], &helper("a condition"), construct);
        }
    }

    fn add_sections(&mut self) -> SymbolId {
        let (tag, bar) = (class("[").helper("a [tag]"), class("=").helper("a bar (===>)"));
        let blanks = class(" \t").list(None, true);
        let name = Symbol::class(letters_and("-'\"_.")).list(None, true);
        self.add_lexical([class("["), blanks.clone(), name, blanks, class("]")], &tag);
        self.add_lexical([Symbol::literal("==="), class("=").list(None, true), class(">").optional()], &bar);
        self.builder.restrict(&bar, vec![CharClass::of(['=', '>'])]);
        let when = self.token("when", letters_and(""));
        let conditions = helper("a condition").list(Some(Symbol::literal(",")), false).context_free();
        let section = helper("a section (`equations` or `tests`)");
        for (purpose, keyword, entry, claim) in [
            (Purpose::Equation, "equations", "an equation", "a left-hand side"),
            (Purpose::Equality, "equalities", "an equation", "a left-hand side"),
            (Purpose::Test, "tests", "a test", "a condition"),
        ] {
            let (entry, claim) = (helper(entry), helper(claim));
            let construct = |claim_is_last: bool| Construct::Equation { claim_is_last };
            self.add([tag.clone(), claim.clone()], &entry, construct(true));
            self.add([tag.clone(), claim.clone(), when.clone(), conditions.clone()], &entry, construct(false));
            self.add([tag.clone(), conditions.clone(), bar.clone(), claim], &entry, construct(true));
            let members = [self.token(keyword, letters_and("")), entry.list(None, true).context_free()];
            self.add(members, &section, Construct::Section(purpose));
        }
        self.builder.symbol(&section.list(None, true).context_free())
    }
}

/// The lexical constructors to add: the sort of each, its name, and what stands between its brackets. That is any
/// `pieces`, or else the punctuation of one of the sort's productions with pieces in between.
fn constructor_shapes(grammar: &Grammar, pieces: &Symbol) -> IndexSet<(SymbolId, String, Vec<Symbol>)> {
    let is_punctuation = |member: &Symbol| {
        member
            .literal_text()
            .is_some_and(|text| !text.contains(char::is_whitespace) && !text.chars().all(char::is_alphanumeric))
    };
    let mut shapes = IndexSet::new();
    for id in grammar.production_ids().filter(|&id| grammar[id].place.is_some() && !grammar[id].is_reject()) {
        let sort = grammar[id].sort;
        let name = match &grammar[sort] {
            Symbol::Lexical(inner) if **inner == Symbol::Layout => "layout".to_owned(),
            lexical @ Symbol::Lexical(_) => lexical.sort_name().unwrap_or_default().to_lowercase(),
            _ => continue,
        };
        if name.is_empty() {
            continue;
        }
        let members = grammar[id].members.iter().map(|&member| &grammar[member]);
        let mut shape: Vec<Symbol> =
            members.map(|member| if is_punctuation(member) { member } else { pieces }.clone()).collect();
        shape.dedup_by(|next, kept| next == pieces && kept == pieces);
        shapes.insert((sort, name.clone(), vec![pieces.clone()]));
        if !shape.is_empty() {
            shapes.insert((sort, name, shape));
        }
    }
    shapes
}
