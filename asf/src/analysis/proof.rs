//! Proves that two terms are equal if the equations are read as equalities, on egg.
//!
//! Laws run in both directions, so a proof may pass through larger terms. To keep that in bounds, the e-graph is saturated
//! with terms up to some size before larger ones are let in. A variable that only one side of a law has takes the
//! parts of the claim.

use std::rc::Rc;

use egg::{Analysis, DidMerge, EGraph, ENodeOrVar, FlatTerm, Id, PatternAst, RecExpr, Searcher, Subst, TreeTerm, Var};
use meta_env_sdf::deep;
use meta_env_sdf::grammar::SymbolId;
use meta_env_sdf::text::{Diagnostic, Place};
use rustc_hash::FxHashMap;

use super::form::{Expansion, Form, Hole, push_form};
use crate::compiler::Routine;
use crate::equation::{Pattern, Purpose};
use crate::evaluation::Evaluator;
use crate::printer::{self, Style};
use crate::runtime::Fallible;
use crate::saturation::Node;
use crate::specification::{ConsId, Rule, RuleId, Specification};

/// How much larger than the claim a term on the way may become.
const MOST_GROWTH: usize = 24;
/// For each law in one round, for each node of the budget.
const MATCHES_PER_NODE: usize = 4;

const LONGEST_PROOF: usize = 100_000;

pub enum Proof {
    /// The first term, and the steps from there to the last.
    Found(String, Vec<ProofStep>),
    /// The sides have no variables, and both rewrite to this. That covers what is no equality, such as built-in arithmetic.
    Computed(String),
    NotFound {
        /// Whether the laws gave nothing new any more. Otherwise the budget ran out.
        is_exhausted: bool,
        nodes: usize,
        /// The equations that are no equalities: defaults, and those with conditions or lexical variables.
        unused: usize,
    },
}

pub struct ProofStep {
    pub tag: String,
    pub equation: Place,
    pub is_backwards: bool,
    pub term: String,
}

/// Keeps the sort of each class, and the size of its smallest term.
struct Sizes<'a>(&'a Specification);

impl Sizes<'_> {
    fn of(&self, node: &Node) -> usize {
        (!self.0.algebra.is_transparent_cons(node.cons)).into()
    }
}

impl Analysis<Node> for Sizes<'_> {
    type Data = (SymbolId, usize);

    fn make(graph: &mut EGraph<Node, Self>, node: &Node, _: Id) -> Self::Data {
        let size =
            node.children.iter().fold(graph.analysis.of(node), |sum, &child| sum.saturating_add(graph[child].data.1));
        (graph.analysis.0.algebra.result(node.cons), size)
    }

    fn merge(&mut self, kept: &mut Self::Data, other: Self::Data) -> DidMerge {
        egg::merge_min(kept, other)
    }
}

type Graph<'a> = EGraph<Node, Sizes<'a>>;

struct Law {
    /// The rule's number, and whether this is its reverse: the name under which egg explains a step.
    name: egg::Symbol,
    from: egg::Pattern<Node>,
    to: PatternAst<Node>,
    sort: SymbolId,
    /// The variables that `from` does not bind.
    free: Vec<(Var, SymbolId)>,
}

/// Runs `claim`, a test of the specification, if it has neither variables nor effects.
pub(crate) fn compute(evaluator: &mut impl Evaluator, claim: RuleId) -> Fallible<Option<Proof>> {
    let specification = evaluator.runtime().specification.clone();
    let is_closed = |side: &Pattern| side.variables().next().is_none() && !specification.may_have_effect(side);
    if !specification.rules[claim.index()]
        .evaluated()
        .chain([&specification.rules[claim.index()].claim.left])
        .all(is_closed)
    {
        return Ok(None);
    }
    for is_left in [true, false] {
        let side = evaluator.routine(Routine::TestSide { test: claim, is_left });
        evaluator.call(side, evaluator.heap().depth())?;
    }
    let [left, right] = [2, 1].map(|from_top| evaluator.heap().root(evaluator.heap().depth() - from_top));
    Ok(evaluator.heap().equal(left, right).then(|| Proof::Computed(printer::brief(evaluator.runtime().terms(), left))))
}

/// `claim` is a test of the specification. `budget` counts nodes.
pub(crate) fn prove(evaluator: &mut impl Evaluator, claim: RuleId, budget: usize) -> Fallible<Proof> {
    let specification = evaluator.runtime().specification.clone();
    let [left, right] = sides(&specification, &specification.rules[claim.index()])?;
    let (laws, unused) = laws(&specification);
    let mut graph = Graph::new(Sizes(&specification)).with_explanations_enabled();
    let ends = [&left, &right].map(|side| graph.add_expr(side));
    graph.rebuild();
    let parts: Vec<Id> = graph.classes().map(|class| class.id).collect();
    let smallest = ends.iter().map(|&end| graph[end].data.1).max().unwrap_or(0);
    let mut most_size = smallest;
    while graph.find(ends[0]) != graph.find(ends[1]) {
        evaluator.runtime().meter.check_time()?;
        let (has_changed, is_held_back) = round(&mut graph, &laws, &parts, most_size, budget);
        most_size += usize::from(!has_changed);
        let is_exhausted = !has_changed && !is_held_back;
        let is_proved = graph.find(ends[0]) == graph.find(ends[1]);
        if !is_proved && (is_exhausted || graph.nodes().len() > budget || most_size > smallest + MOST_GROWTH) {
            return Ok(Proof::NotFound { is_exhausted, nodes: graph.nodes().len(), unused });
        }
    }
    let mut explanation = graph.explain_equivalence(&left, &right);
    if length(&explanation.explanation_trees, &mut FxHashMap::default()) > LONGEST_PROOF {
        return Err(Diagnostic::limit(format!("the claim holds, but its proof has more than {LONGEST_PROOF} steps"))
            .note("prove a part of it first, and add that as an equation")
            .into());
    }
    chain(evaluator, explanation.make_flat_explanation())
}

/// A part of a proof may be used many times, and counts each time.
fn length(proof: &[Rc<TreeTerm<Node>>], known: &mut FxHashMap<*const TreeTerm<Node>, usize>) -> usize {
    let of_step = |step: &Rc<TreeTerm<Node>>| {
        let own = usize::from(step.forward_rule.or(step.backward_rule).is_some());
        let count = known.get(&Rc::as_ptr(step)).copied().unwrap_or_else(|| {
            step.child_proofs.iter().map(|inner| deep(|| length(inner, known))).fold(own, usize::saturating_add)
        });
        *known.entry(Rc::as_ptr(step)).or_insert(count)
    };
    proof.iter().map(of_step).fold(0, usize::saturating_add)
}

/// The claim's variables stand for any term, so they become constants that no equation knows.
fn sides(specification: &Specification, claim: &Rule) -> Result<[RecExpr<Node>; 2], Diagnostic> {
    let constant = |hole: Hole| {
        Some(Form::Token(
            specification.algebra.of_token(hole.sort),
            claim.written.variables[hole.variable.index()].name.clone(),
        ))
    };
    let side = |pattern| {
        let [expansion] = <[Expansion; 1]>::try_from(Expansion::all(specification, pattern, 0)).ok()?;
        RecExpr::try_from(nodes(&expansion.form(pattern)?.filled(&constant), &[])).ok()
    };
    side(&claim.claim.left).zip(side(&claim.claim.right)).map(Into::into).ok_or_else(|| {
        Diagnostic::error("a claim cannot have list variables or lexical variables")
            .at(claim.place_of(&claim.written.left_range), "")
    })
}

fn nodes(form: &Form, holes: &[Hole]) -> PatternAst<Node> {
    fn add(form: &Form, holes: &[Hole], nodes: &mut PatternAst<Node>) -> Id {
        let node = match form {
            Form::Hole(hole) => ENodeOrVar::Var(variable(holes, hole)),
            Form::Token(cons, text) => {
                ENodeOrVar::ENode(Node { cons: *cons, text: Some(text.as_str().into()), children: Default::default() })
            }
            Form::Node(cons, parts) => ENodeOrVar::ENode(Node {
                cons: *cons,
                text: None,
                children: parts.iter().map(|part| deep(|| add(part, holes, nodes))).collect(),
            }),
        };
        nodes.add(node)
    }
    let mut nodes = PatternAst::default();
    add(form, holes, &mut nodes);
    nodes
}

fn variable(holes: &[Hole], hole: &Hole) -> Var {
    Var::from_u32(holes.iter().position(|known| known == hole).unwrap_or(0) as u32)
}

fn laws(specification: &Specification) -> (Vec<Law>, usize) {
    let (mut laws, mut unused) = (Vec::new(), 0);
    for (index, rule) in specification.rules.iter().enumerate().filter(|(_, rule)| rule.purpose != Purpose::Test) {
        let is_law = rule.conditions.is_empty()
            && !rule.is_default
            && !specification.may_have_effect(&rule.claim.right)
            && !matches!(specification.head(rule), Some(crate::specification::Head::Visit(..)));
        let before = laws.len();
        for expansion in Expansion::all(specification, &rule.claim.left, 0).iter().filter(|_| is_law) {
            let Some((left, right)) =
                expansion.form(rule.claim.left.unspliced()).zip(expansion.form(rule.claim.right.unspliced()))
            else {
                continue;
            };
            let holes = [left.holes(), right.holes()].concat();
            for (from, to, sign) in [(&left, &right, '+'), (&right, &left, '-')] {
                let free = to.holes().into_iter().filter(|hole| !from.holes().contains(hole));
                laws.push(Law {
                    name: format!("{sign}{index}").into(),
                    from: nodes(from, &holes).into(),
                    to: nodes(to, &holes),
                    sort: specification.sort_of(&rule.claim.left),
                    free: free.map(|hole| (variable(&holes, &hole), hole.sort)).collect(),
                });
            }
        }
        unused += usize::from(laws.len() == before);
    }
    (laws, unused)
}

/// Applies each law once where that makes no term larger than `most_size`.
/// Tells whether anything was new, and whether the size kept anything out.
fn round(graph: &mut Graph, laws: &[Law], parts: &[Id], most_size: usize, budget: usize) -> (bool, bool) {
    let (mut instances, mut is_held_back) = (Vec::new(), false);
    let most_matches = budget.saturating_mul(MATCHES_PER_NODE);
    for law in laws {
        let matches = law
            .from
            .search_with_limit(graph, most_matches)
            .into_iter()
            .filter(|at| graph[at.eclass].data.0 == law.sort);
        let mut all: Vec<Subst> = matches.flat_map(|at| at.substs).collect();
        for &(variable, sort) in &law.free {
            let with = |(known, &part): (&Subst, &Id)| {
                let mut more = known.clone();
                more.insert(variable, part);
                more
            };
            let fitting = parts.iter().filter(|&&part| graph[part].data.0 == sort);
            all = all
                .iter()
                .flat_map(|known| fitting.clone().map(move |part| (known, part)))
                .map(with)
                .take(most_matches)
                .collect();
        }
        let count = all.len();
        all.retain(|bindings| size(graph, &law.to, bindings) <= most_size);
        is_held_back |= all.len() < count || count >= most_matches;
        instances.extend(all.into_iter().map(|bindings| (law, bindings)));
    }
    let mut has_changed = false;
    for (law, bindings) in instances {
        let [from, to] = [&law.from.ast, &law.to].map(|side| find(graph, side, &bindings));
        // An explanation needs every term as it was spelt, so adding one that is known would still cost a node.
        if (from.is_none() || from != to) && graph.nodes().len() <= budget {
            has_changed |= graph.union_instantiations(&law.from.ast, &law.to, &bindings, law.name).1;
        }
    }
    graph.rebuild();
    (has_changed, is_held_back)
}

fn size(graph: &Graph, pattern: &PatternAst<Node>, bindings: &Subst) -> usize {
    let mut sizes: Vec<usize> = Vec::with_capacity(pattern.len());
    for part in pattern.iter() {
        sizes.push(match part {
            ENodeOrVar::Var(variable) => graph[bindings[*variable]].data.1,
            ENodeOrVar::ENode(node) => {
                node.children.iter().fold(graph.analysis.of(node), |sum, &child| sum + sizes[usize::from(child)])
            }
        });
    }
    sizes.pop().unwrap_or(0)
}

/// The class of the pattern's instance, if the graph has it.
fn find(graph: &Graph, pattern: &PatternAst<Node>, bindings: &Subst) -> Option<Id> {
    let mut classes: Vec<Id> = Vec::with_capacity(pattern.len());
    for part in pattern.iter() {
        classes.push(match part {
            ENodeOrVar::Var(variable) => graph.find(bindings[*variable]),
            ENodeOrVar::ENode(node) => {
                graph.lookup(egg::Language::map_children(node.clone(), |child| classes[usize::from(child)]))?
            }
        });
    }
    classes.pop()
}

/// Leaves out the detours that come back to an earlier term.
fn chain(evaluator: &mut impl Evaluator, terms: &[FlatTerm<Node>]) -> Fallible<Proof> {
    let mut kept: indexmap::IndexMap<Form, Option<(RuleId, bool)>> = indexmap::IndexMap::new();
    for term in terms {
        let entry = kept.entry(form(term));
        let index = entry.index();
        entry.or_insert_with(|| reason(term));
        kept.truncate(index + 1);
    }
    let (mut first, mut steps) = (String::new(), Vec::new());
    for (form, reason) in kept {
        let root = push_form(evaluator, &form, usize::MAX)?;
        let term = printer::text(evaluator.runtime().terms(), evaluator.heap().root(root), Style::Term)?
            .split_whitespace()
            .collect::<Vec<_>>()
            .join(" ");
        evaluator.heap().truncate(root);
        match reason.map(|(rule, is_backwards)| (&evaluator.runtime().specification.rules[rule.index()], is_backwards))
        {
            Some((rule, is_backwards)) => {
                steps.push(ProofStep { tag: rule.tag.clone(), equation: rule.place.clone(), is_backwards, term })
            }
            None => first = term,
        }
    }
    Ok(Proof::Found(first, steps))
}

fn form(term: &FlatTerm<Node>) -> Form {
    let cons: ConsId = term.node.cons;
    match &term.node.text {
        Some(text) => Form::Token(cons, text.to_string()),
        None => Form::Node(cons, term.children.iter().map(|child| deep(|| form(child))).collect()),
    }
}

/// The rule that led to `term`, and whether from right to left.
fn reason(term: &FlatTerm<Node>) -> Option<(RuleId, bool)> {
    let Some(name) = term.forward_rule.or(term.backward_rule) else {
        return term.children.iter().find_map(|child| deep(|| reason(child)));
    };
    let (sign, index) = name.as_str().split_at(1);
    Some((RuleId::new(index.parse().ok()?), (sign == "-") != term.backward_rule.is_some()))
}
