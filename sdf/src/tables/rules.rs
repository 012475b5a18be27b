//! Turns the kernel grammar, which is defined on characters, into the grammar over tokens that the tables are for.
//!
//! A lexical symbol that is regular and never empty becomes a terminal. Any other symbol becomes one nonterminal for
//! each set of productions that priorities forbid where it is used. Only what the start symbols can reach is kept.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use crate::grammar::{ConstraintId, Grammar, Granularity, ProductionId, Role, Start, SymbolId};
use crate::scanner::{DfaState, RegexId, Scanner};
use crate::syntax::Symbol;

crate::index_type!(pub(crate) RuleId);
crate::index_type!(pub(crate) TerminalId);
crate::index_type!(
    /// A symbol, together with those of its productions that may stand at some member.
    pub(crate) NonterminalId
);
crate::index_type!(
    /// A column of the goto table: the rules of one symbol that no priority tells apart. A production that some member
    /// forbids has a label of its own.
    pub(crate) LabelId
);

/// What stands after the dot of an LR item.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum AfterDot {
    /// Optional layout.
    Gap,
    Terminal(TerminalId),
    Nonterminal(NonterminalId),
    /// The end of this rule.
    Reduce(RuleId),
    /// The end of the whole text, or of a [`Goal`].
    Accept,
}

/// What a shift or a reduction adds to the forest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Output {
    /// No node: for layout, and for a token that its rule turns into a leaf.
    Nothing,
    /// A node without children.
    Leaf,
    Node,
}

pub(crate) struct Terminal {
    pub symbol: SymbolId,
    /// Absent for the end of the text.
    pub regex: Option<RegexId>,
    pub output: Output,
}

/// A production as the parser reduces it.
#[derive(Clone, Copy)]
pub(crate) struct Rule {
    /// Absent for the rules that derive the whole text from a start symbol. So is `result`.
    pub production: Option<ProductionId>,
    pub result: Option<SymbolId>,
    pub label: LabelId,
    /// The item with the dot before the first member.
    pub first_item: u32,
    /// The number of members, gaps included.
    pub length: u32,
    pub output: Output,
    /// Whether its result has restrictions or rejects that the scanner has not applied.
    pub is_filtered: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Nonterminal {
    /// Absent for the root, which derives the whole text.
    pub symbol: Option<SymbolId>,
    constraint: ConstraintId,
    /// One more production that is left out: see [`Start::except`].
    except: Option<ProductionId>,
}

/// How to match a symbol that is not parsed on the main stack: layout, or what a reject removes.
#[derive(Clone, Copy)]
pub(crate) struct Goal {
    /// The scanner's start state for the regular part of the symbol.
    pub scan: DfaState,
    /// The item from which a nested parse starts if the scan meets an irregular part. Absent if there is none.
    pub item: Option<u32>,
}

/// The grammar over tokens.
#[derive(Default)]
pub(crate) struct Rules {
    /// The members of all rules in a row, each rule closed by a `Reduce` or an `Accept`. An LR item is an index into
    /// this, so adding one to it moves its dot over a member.
    pub after_dot: Vec<AfterDot>,
    pub rules: Vec<Rule>,
    /// The first is [`Rules::END`].
    pub terminals: Vec<Terminal>,
    /// The rules that each nonterminal permits. The first is the root.
    pub nonterminals: IndexMap<Nonterminal, Vec<RuleId>, FxBuildHasher>,
    pub label_count: usize,
    /// The only kernel item of the start state.
    pub main_item: u32,
    /// Has an entry for the gap, and for the rejected symbol of each filtered rule.
    pub goals: FxHashMap<SymbolId, Goal>,
}

impl Rules {
    /// The end of the text.
    pub const END: TerminalId = TerminalId(0);

    pub fn new(grammar: &Grammar, scanner: &mut Scanner, starts: &[Start], granularity: Granularity) -> Rules {
        let constrained = grammar.production_ids().flat_map(|id| &grammar[id].constraints);
        let constrained: FxHashSet<ConstraintId> = constrained.copied().collect();
        let ranked = constrained.into_iter().flat_map(|constraint| grammar[constraint].direct.iter().copied());
        let mut builder = Builder {
            grammar,
            scanner,
            granularity,
            ranked: ranked.chain(starts.iter().filter_map(|start| start.except)).collect(),
            built: Rules::default(),
            rule_of: FxHashMap::default(),
            terminal_of: FxHashMap::default(),
            labels: IndexSet::default(),
        };
        builder.built.terminals.push(Terminal { symbol: Grammar::GAP, regex: None, output: Output::Nothing });
        builder.add_root(starts);
        builder.add_goal(Grammar::GAP);
        // Adding the rules of a nonterminal can add more nonterminals.
        let mut next = 1;
        while next < builder.built.nonterminals.len() {
            builder.add_rules_of(next);
            next += 1;
        }
        Rules { label_count: builder.labels.len(), ..builder.built }
    }

    pub fn rules_of(&self, nonterminal: NonterminalId) -> &[RuleId] {
        &self.nonterminals[nonterminal.index()]
    }

    pub fn symbol_of(&self, nonterminal: NonterminalId) -> Option<SymbolId> {
        self.nonterminals.get_index(nonterminal.index()).and_then(|(nonterminal, _)| nonterminal.symbol)
    }

    /// Whether `rule` may stand where the nonterminal is expected.
    pub fn permits(&self, nonterminal: NonterminalId, rule: RuleId) -> bool {
        self.symbol_of(nonterminal) == self.rules[rule.index()].result && self.rules_of(nonterminal).contains(&rule)
    }
}

struct Builder<'a> {
    grammar: &'a Grammar,
    scanner: &'a mut Scanner,
    granularity: Granularity,
    /// The productions that some member forbids, which need labels of their own.
    ranked: FxHashSet<ProductionId>,
    built: Rules,
    rule_of: FxHashMap<ProductionId, RuleId>,
    terminal_of: FxHashMap<(SymbolId, RegexId, bool), TerminalId>,
    labels: IndexSet<(Option<SymbolId>, Option<ProductionId>), FxBuildHasher>,
}

impl Builder<'_> {
    /// Adds the root, with one rule for each start symbol.
    fn add_root(&mut self, starts: &[Start]) {
        let root = self.nonterminal(None, ConstraintId(0), None);
        self.built.main_item = self.add_accepting(root);
        for start in starts {
            let member = match self.member(start.symbol, ConstraintId(0)) {
                AfterDot::Nonterminal(_) if start.except.is_some() => {
                    self.nonterminal(Some(start.symbol), ConstraintId(0), start.except)
                }
                member => member,
            };
            let has_gaps = start.within_layout && self.granularity == Granularity::Tokens;
            let members = if has_gaps { vec![AfterDot::Gap, member, AfterDot::Gap] } else { vec![member] };
            let rule = self.add_rule(None, members, false);
            self.built.nonterminals[0].push(rule);
        }
    }

    /// Adds and returns an item that reads `member` and then accepts.
    fn add_accepting(&mut self, member: AfterDot) -> u32 {
        self.built.after_dot.extend([member, AfterDot::Accept]);
        self.built.after_dot.len() as u32 - 2
    }

    fn add_goal(&mut self, symbol: SymbolId) {
        if self.built.goals.contains_key(&symbol) {
            return;
        }
        let (scan, is_regular) = self.scanner.start_symbol(symbol);
        let mut item = None;
        if !is_regular {
            let member = self.nonterminal(Some(symbol), ConstraintId(0), None);
            item = Some(self.add_accepting(member));
        }
        self.built.goals.insert(symbol, Goal { scan, item });
    }

    /// Finds or adds a nonterminal. A new one gets its rules later, from [`Builder::add_rules_of`].
    fn nonterminal(
        &mut self,
        symbol: Option<SymbolId>,
        constraint: ConstraintId,
        except: Option<ProductionId>,
    ) -> AfterDot {
        let entry = self.built.nonterminals.entry(Nonterminal { symbol, constraint, except });
        let id = NonterminalId::new(entry.index());
        entry.or_default();
        AfterDot::Nonterminal(id)
    }

    /// Gives the nonterminal at `index` a rule for each production that it permits.
    fn add_rules_of(&mut self, index: usize) {
        let grammar = self.grammar;
        let Some((&Nonterminal { symbol: Some(symbol), constraint, except }, _)) =
            self.built.nonterminals.get_index(index)
        else {
            return;
        };
        let is_permitted =
            |id: &ProductionId| Some(*id) != except && grammar[constraint].direct.binary_search(id).is_err();
        let permitted = grammar.productions_of(symbol).iter().copied().filter(is_permitted);
        self.built.nonterminals[index] = permitted.map(|production| self.rule(production)).collect();
    }

    fn rule(&mut self, id: ProductionId) -> RuleId {
        if let Some(&known) = self.rule_of.get(&id) {
            return known;
        }
        let grammar = self.grammar;
        let production = &grammar[id];
        let rule = match self.whole_token(id) {
            Some(terminal) => self.add_rule(Some(id), vec![terminal], false),
            None => {
                let members = production.members.iter().zip(&production.constraints);
                let members = members.map(|(&member, &constraint)| self.member(member, constraint)).collect();
                let rejected = grammar.rejected(production.result);
                if let Some(rejected) = rejected {
                    self.add_goal(rejected);
                }
                let is_filtered = rejected.is_some() || !grammar.restrictions_of(production.result).is_empty();
                self.add_rule(Some(id), members, is_filtered)
            }
        };
        self.rule_of.insert(id, rule);
        rule
    }

    /// If `id` is `<S-LEX> -> <S-CF>` and regular, a terminal for its member that also applies the context-free
    /// restrictions and rejects of `S`. The reduction then has nothing to check.
    fn whole_token(&mut self, id: ProductionId) -> Option<AfterDot> {
        let production = &self.grammar[id];
        if production.role != Role::Token || self.granularity == Granularity::Characters {
            return None;
        }
        let regex = self.scanner.token_regex(production.members[0])?;
        let regex = self.scanner.filtered(regex, production.result)?;
        Some(self.terminal(production.members[0], regex, Output::Nothing))
    }

    /// The gap, terminal or nonterminal for a member with this symbol and constraint.
    fn member(&mut self, symbol: SymbolId, constraint: ConstraintId) -> AfterDot {
        let grammar = self.grammar;
        let has_tokens = self.granularity == Granularity::Tokens;
        if has_tokens && symbol == Grammar::GAP {
            return AfterDot::Gap;
        }
        let is_leaf = grammar.is_atom(symbol) || has_tokens && (grammar.is_lexical(symbol) || symbol.is_layout());
        let regex =
            if is_leaf && grammar[constraint].direct.is_empty() { self.scanner.token_regex(symbol) } else { None };
        match regex {
            Some(regex) => {
                self.terminal(symbol, regex, if symbol.is_layout() { Output::Nothing } else { Output::Leaf })
            }
            None if grammar.is_atom(symbol) => self.irregular_atom(symbol),
            None => self.nonterminal(Some(symbol), constraint, None),
        }
    }

    /// The terminal for a literal that has irregular productions or rejects of its own. Those are ignored, and it
    /// matches just its text.
    fn irregular_atom(&mut self, symbol: SymbolId) -> AfterDot {
        let regex = self.scanner.atom(&self.grammar[symbol]);
        self.terminal(symbol, regex, Output::Leaf)
    }

    fn terminal(&mut self, symbol: SymbolId, regex: RegexId, output: Output) -> AfterDot {
        let terminals = &mut self.built.terminals;
        AfterDot::Terminal(*self.terminal_of.entry((symbol, regex, output == Output::Leaf)).or_insert_with(|| {
            terminals.push(Terminal { symbol, regex: Some(regex), output });
            TerminalId::new(terminals.len() - 1)
        }))
    }

    fn add_rule(&mut self, production: Option<ProductionId>, members: Vec<AfterDot>, is_filtered: bool) -> RuleId {
        let id = RuleId::new(self.built.rules.len());
        let result = production.map(|production| self.grammar[production].result);
        let label = self.labels.insert_full((result, production.filter(|id| self.ranked.contains(id)))).0;
        self.built.rules.push(Rule {
            production,
            result,
            label: LabelId::new(label),
            first_item: self.built.after_dot.len() as u32,
            length: members.len() as u32,
            output: production.map_or(Output::Node, |production| self.output(production)),
            is_filtered,
        });
        self.built.after_dot.extend(members.into_iter().chain([AfterDot::Reduce(id)]));
        id
    }

    /// What a reduction by this production adds to the forest.
    fn output(&self, id: ProductionId) -> Output {
        let production = &self.grammar[id];
        let is_layout = |symbol: &Symbol| matches!(symbol, Symbol::Helper(_, of) if *of.bare() == Symbol::Layout);
        match self.granularity {
            Granularity::Characters => Output::Node,
            _ if production.result.is_layout() || is_layout(&self.grammar[production.result]) => Output::Nothing,
            _ if production.role == Role::Token || self.grammar.is_lexical(production.result) => Output::Leaf,
            _ => Output::Node,
        }
    }
}
