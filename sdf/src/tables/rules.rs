//! The productions that can be reached from the start symbols, split into tokens and rules over them.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use crate::grammar::{ConstraintId, Grammar, Granularity, ProductionId, Role, Start, SymbolId};
use crate::scanner::{DfaState, RegexId, Scanner};
use crate::syntax::Symbol;

crate::index_type!(pub(crate) RuleId);
crate::index_type!(pub(crate) TerminalId);
crate::index_type!(
    /// A symbol with the productions that may stand for it at some member.
    pub(crate) ContextId
);
crate::index_type!(
    /// The productions of one symbol that no priority tells apart.
    pub(crate) LabelId
);

/// What stands after the dot of an item. An item is an index into [`Rules::steps`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Step {
    Gap,
    Terminal(TerminalId),
    Sort(ContextId),
    Reduce(RuleId),
    Accept,
}

/// What a shift or a reduction adds to the forest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Output {
    Nothing,
    Leaf,
    Node,
}

pub(crate) struct Terminal {
    pub symbol: SymbolId,
    pub regex: Option<RegexId>,
    pub output: Output,
}

#[derive(Clone, Copy)]
pub(crate) struct Rule {
    /// Absent for the rules that make the root.
    pub production: Option<ProductionId>,
    pub result: Option<SymbolId>,
    pub label: LabelId,
    pub first_item: u32,
    pub length: u32,
    pub output: Output,
    /// Whether its result has restrictions or rejects that the scanner has not applied.
    pub is_filtered: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Context {
    /// Absent for the root.
    pub symbol: Option<SymbolId>,
    constraint: ConstraintId,
    except: Option<ProductionId>,
}

/// How to find the ends of a symbol that is not shifted or reduced: layout, or what a reject removes.
#[derive(Clone, Copy)]
pub(crate) struct Goal {
    pub scan: DfaState,
    /// The item to start a parse with where the scan meets something irregular.
    pub item: Option<u32>,
}

#[derive(Default)]
pub(crate) struct Rules {
    pub steps: Vec<Step>,
    pub rules: Vec<Rule>,
    pub terminals: Vec<Terminal>,
    pub contexts: IndexMap<Context, Vec<RuleId>, FxBuildHasher>,
    pub label_count: usize,
    pub main_item: u32,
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
        let mut next = 1;
        while next < builder.built.contexts.len() {
            builder.fill_context(next);
            next += 1;
        }
        Rules { label_count: builder.labels.len(), ..builder.built }
    }

    pub fn rules_of(&self, context: ContextId) -> &[RuleId] {
        &self.contexts[context.index()]
    }

    pub fn symbol_of(&self, context: ContextId) -> Option<SymbolId> {
        self.contexts.get_index(context.index()).and_then(|(context, _)| context.symbol)
    }

    pub fn permits(&self, context: ContextId, rule: RuleId) -> bool {
        self.symbol_of(context) == self.rules[rule.index()].result && self.rules_of(context).contains(&rule)
    }
}

struct Builder<'a> {
    grammar: &'a Grammar,
    scanner: &'a mut Scanner,
    granularity: Granularity,
    /// The productions that some member forbids.
    ranked: FxHashSet<ProductionId>,
    built: Rules,
    rule_of: FxHashMap<ProductionId, RuleId>,
    terminal_of: FxHashMap<(SymbolId, RegexId, bool), TerminalId>,
    labels: IndexSet<(Option<SymbolId>, Option<ProductionId>), FxBuildHasher>,
}

impl Builder<'_> {
    fn add_root(&mut self, starts: &[Start]) {
        let root = self.context(None, ConstraintId(0), None);
        self.built.main_item = self.add_accepting(root);
        for start in starts {
            let gap = (start.within_layout && self.granularity == Granularity::Tokens).then_some(Step::Gap);
            let member = match self.member(start.symbol, ConstraintId(0)) {
                Step::Sort(_) if start.except.is_some() => {
                    self.context(Some(start.symbol), ConstraintId(0), start.except)
                }
                member => member,
            };
            let rule = self.add_rule(None, gap.into_iter().chain([member]).chain(gap).collect(), false);
            self.built.contexts[0].push(rule);
        }
    }

    fn add_accepting(&mut self, member: Step) -> u32 {
        self.built.steps.extend([member, Step::Accept]);
        self.built.steps.len() as u32 - 2
    }

    fn add_goal(&mut self, symbol: SymbolId) {
        if self.built.goals.contains_key(&symbol) {
            return;
        }
        let (scan, is_regular) = self.scanner.start_symbol(symbol);
        let member = (!is_regular).then(|| self.context(Some(symbol), ConstraintId(0), None));
        let item = member.map(|member| self.add_accepting(member));
        self.built.goals.insert(symbol, Goal { scan, item });
    }

    fn context(&mut self, symbol: Option<SymbolId>, constraint: ConstraintId, except: Option<ProductionId>) -> Step {
        let entry = self.built.contexts.entry(Context { symbol, constraint, except });
        let id = ContextId::new(entry.index());
        entry.or_default();
        Step::Sort(id)
    }

    fn fill_context(&mut self, index: usize) {
        let grammar = self.grammar;
        let Some((&Context { symbol: Some(symbol), constraint, except }, _)) = self.built.contexts.get_index(index)
        else {
            return;
        };
        let is_permitted =
            |id: &ProductionId| Some(*id) != except && grammar[constraint].direct.binary_search(id).is_err();
        let permitted = grammar.productions_of(symbol).iter().copied().filter(is_permitted);
        self.built.contexts[index] = permitted.map(|production| self.rule(production)).collect();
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
                let steps = members.map(|(&member, &constraint)| self.member(member, constraint)).collect();
                let rejected = grammar.rejected(production.result);
                rejected.into_iter().for_each(|rejected| self.add_goal(rejected));
                self.add_rule(
                    Some(id),
                    steps,
                    rejected.is_some() || !grammar.restrictions_of(production.result).is_empty(),
                )
            }
        };
        self.rule_of.insert(id, rule);
        rule
    }

    /// A terminal for `<S-LEX> -> <S-CF>` that has the context-free restrictions and rejects built in.
    fn whole_token(&mut self, id: ProductionId) -> Option<Step> {
        let production = &self.grammar[id];
        if production.role != Role::Token || self.granularity == Granularity::Characters {
            return None;
        }
        let regex = self.scanner.token_regex(production.members[0])?;
        let regex = self.scanner.filtered(regex, production.result)?;
        Some(self.terminal(production.members[0], regex, Output::Nothing))
    }

    fn member(&mut self, symbol: SymbolId, constraint: ConstraintId) -> Step {
        let grammar = self.grammar;
        let is_coarse = self.granularity == Granularity::Tokens;
        if is_coarse && symbol == Grammar::GAP {
            return Step::Gap;
        }
        let is_leaf = grammar.is_atom(symbol) || is_coarse && (grammar.is_lexical(symbol) || symbol.is_layout());
        let regex =
            if is_leaf && grammar[constraint].direct.is_empty() { self.scanner.token_regex(symbol) } else { None };
        match regex {
            Some(regex) => {
                self.terminal(symbol, regex, if symbol.is_layout() { Output::Nothing } else { Output::Leaf })
            }
            None if grammar.is_atom(symbol) => self.irregular_atom(symbol),
            None => self.context(Some(symbol), constraint, None),
        }
    }

    /// A literal with productions or rejects of its own that are not regular stands for its text alone.
    fn irregular_atom(&mut self, symbol: SymbolId) -> Step {
        let regex = self.scanner.atom(&self.grammar[symbol]);
        self.terminal(symbol, regex, Output::Leaf)
    }

    fn terminal(&mut self, symbol: SymbolId, regex: RegexId, output: Output) -> Step {
        let terminals = &mut self.built.terminals;
        Step::Terminal(*self.terminal_of.entry((symbol, regex, output == Output::Leaf)).or_insert_with(|| {
            terminals.push(Terminal { symbol, regex: Some(regex), output });
            TerminalId::new(terminals.len() - 1)
        }))
    }

    fn add_rule(&mut self, production: Option<ProductionId>, members: Vec<Step>, is_filtered: bool) -> RuleId {
        let id = RuleId::new(self.built.rules.len());
        let result = production.map(|production| self.grammar[production].result);
        let label = self.labels.insert_full((result, production.filter(|id| self.ranked.contains(id)))).0;
        self.built.rules.push(Rule {
            production,
            result,
            label: LabelId::new(label),
            first_item: self.built.steps.len() as u32,
            length: members.len() as u32,
            output: production.map_or(Output::Node, |production| self.output(production)),
            is_filtered,
        });
        self.built.steps.extend(members.into_iter().chain([Step::Reduce(id)]));
        id
    }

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
