//! Proves that two terms are equal, if the equations are read as equalities.
//!
//! Both terms go into an e-graph (egg: Willsey and others, "egg: Fast and Extensible Equality Saturation", 2021). Each
//! equation without conditions gives two *axioms*, one for each direction, which are applied until the terms are in one
//! class. egg then explains the equality as a chain of steps.
//!
//! Applied backwards, an axiom such as `N + 0 = N` makes ever larger terms. So the search deepens iteratively: the
//! graph is saturated with terms up to some size before larger ones are let in. Backwards, `N * 0 = 0` also has to
//! invent an `N`. Such a variable takes the subterms of the claim.

use std::rc::Rc;

use egg::{Analysis, DidMerge, EGraph, ENodeOrVar, FlatTerm, Id, PatternAst, RecExpr, Searcher, Subst, TreeTerm, Var};
use meta_env_sdf::deep;
use meta_env_sdf::grammar::SymbolId;
use meta_env_sdf::text::{Diagnostic, Place};
use rustc_hash::FxHashMap;

use super::open_term::{Expansion, OpenTerm, Unknown, push_term};
use crate::compiler::Routine;
use crate::equation::{Pattern, Purpose};
use crate::evaluation::Evaluator;
use crate::printer::{self, Style};
use crate::runtime::Fallible;
use crate::saturation::Node;
use crate::specification::{ConsId, Head, Rule, RuleId, Specification};

/// How much larger than the claim a term on the way may become.
const MOST_GROWTH: usize = 24;
/// For each axiom in one round, for each node of the budget.
const MATCHES_PER_NODE: usize = 4;

const LONGEST_PROOF: usize = 100_000;

/// What came of trying to prove a claim.
pub enum Proof {
    /// The first term, and the steps from there to the last.
    Found(String, Vec<ProofStep>),
    /// The sides have no variables, and both rewrite to this. That covers what is no equality, such as built-in
    /// arithmetic.
    Computed(String),
    /// There is no proof within the bounds. The claim may still hold, for instance by induction.
    NotFound {
        /// Whether the equations gave nothing new any more. Otherwise the budget ran out.
        is_exhausted: bool,
        /// The size of the e-graph at the end.
        nodes: usize,
        /// The number of equations that are no equalities: defaults, and those with conditions or lexical variables.
        unused: usize,
    },
}

/// One use of an equation in a proof.
pub struct ProofStep {
    /// The equation's tag.
    pub tag: String,
    /// Where that tag stands.
    pub equation: Place,
    /// Whether it is used from right to left.
    pub is_backwards: bool,
    /// The whole term after the step.
    pub term: String,
}

#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
struct ClassInfo {
    sort: SymbolId,
    /// The nodes of its smallest term, without transparent injections.
    size: usize,
}

/// The e-class analysis that keeps each [`ClassInfo`].
struct Sizes<'a>(&'a Specification);

impl Sizes<'_> {
    fn of(&self, node: &Node) -> usize {
        (!self.0.algebra.is_transparent_cons(node.cons)).into()
    }
}

impl Analysis<Node> for Sizes<'_> {
    type Data = ClassInfo;

    fn make(graph: &mut EGraph<Node, Self>, node: &Node, _: Id) -> Self::Data {
        let children = node.children.iter().map(|&child| graph[child].data.size);
        let size = children.fold(graph.analysis.of(node), usize::saturating_add);
        ClassInfo { sort: graph.analysis.0.algebra.result(node.cons), size }
    }

    fn merge(&mut self, kept: &mut Self::Data, other: Self::Data) -> DidMerge {
        egg::merge_min(kept, other)
    }
}

type ProofGraph<'a> = EGraph<Node, Sizes<'a>>;

/// One direction of an equation.
struct Axiom {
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
    let rule = &specification.rules[claim.index()];
    if !rule.evaluated().chain([&rule.claim.left]).all(is_closed) {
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
    let (axioms, unused) = axioms(&specification);
    let mut graph = ProofGraph::new(Sizes(&specification)).with_explanations_enabled();
    let ends = [&left, &right].map(|side| graph.add_expr(side));
    graph.rebuild();
    let subterms: Vec<Id> = graph.classes().map(|class| class.id).collect();
    let smallest = ends.iter().map(|&end| graph[end].data.size).max().unwrap_or(0);
    let mut most_size = smallest;
    while graph.find(ends[0]) != graph.find(ends[1]) {
        evaluator.runtime().meter.check_time()?;
        let Progress { has_changed, is_held_back } = round(&mut graph, &axioms, &subterms, most_size, budget);
        if !has_changed {
            most_size += 1;
        }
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

/// The steps that `proof` has when it is written out. A part that is used many times counts each time, so this can be
/// exponential in the size of the explanation.
fn length(proof: &[Rc<TreeTerm<Node>>], known: &mut FxHashMap<*const TreeTerm<Node>, usize>) -> usize {
    let mut total: usize = 0;
    for step in proof {
        if !known.contains_key(&Rc::as_ptr(step)) {
            let mut count = usize::from(step.forward_rule.or(step.backward_rule).is_some());
            for inner in &step.child_proofs {
                count = count.saturating_add(deep(|| length(inner, known)));
            }
            known.insert(Rc::as_ptr(step), count);
        }
        total = total.saturating_add(known[&Rc::as_ptr(step)]);
    }
    total
}

/// The claim's variables stand for any term, so they become constants that no equation knows.
fn sides(specification: &Specification, claim: &Rule) -> Result<[RecExpr<Node>; 2], Diagnostic> {
    let constant = |unknown: Unknown| {
        Some(OpenTerm::Token(
            specification.algebra.of_token(unknown.sort),
            claim.written.variables[unknown.variable.index()].name.clone(),
        ))
    };
    let side = |pattern| {
        let [expansion] = <[Expansion; 1]>::try_from(Expansion::all(specification, pattern, 0)).ok()?;
        RecExpr::try_from(nodes(&expansion.term(pattern)?.substitute(&constant), &[])).ok()
    };
    side(&claim.claim.left).zip(side(&claim.claim.right)).map(Into::into).ok_or_else(|| {
        Diagnostic::error("a claim cannot have list variables or lexical variables")
            .at(claim.place_of(&claim.written.left_range), "")
    })
}

/// `term` as a pattern of egg's, in which each unknown is numbered by its position in `unknowns`.
fn nodes(term: &OpenTerm, unknowns: &[Unknown]) -> PatternAst<Node> {
    fn add(term: &OpenTerm, unknowns: &[Unknown], nodes: &mut PatternAst<Node>) -> Id {
        let node = match term {
            OpenTerm::Unknown(unknown) => ENodeOrVar::Var(variable(unknowns, unknown)),
            OpenTerm::Token(cons, text) => {
                ENodeOrVar::ENode(Node { cons: *cons, text: Some(text.as_str().into()), children: Default::default() })
            }
            OpenTerm::Node(cons, parts) => ENodeOrVar::ENode(Node {
                cons: *cons,
                text: None,
                children: parts.iter().map(|part| deep(|| add(part, unknowns, nodes))).collect(),
            }),
        };
        nodes.add(node)
    }
    let mut nodes = PatternAst::default();
    add(term, unknowns, &mut nodes);
    nodes
}

fn variable(unknowns: &[Unknown], unknown: &Unknown) -> Var {
    Var::from_u32(unknowns.iter().position(|known| known == unknown).unwrap_or(0) as u32)
}

/// The axioms of all equations, and the number of equations that give none.
fn axioms(specification: &Specification) -> (Vec<Axiom>, usize) {
    let mut axioms = Vec::new();
    let mut unused = 0;
    for (index, rule) in specification.rules.iter().enumerate().filter(|(_, rule)| rule.purpose != Purpose::Test) {
        let always_holds = rule.conditions.is_empty()
            && !rule.is_default
            && !specification.may_have_effect(&rule.claim.right)
            && !matches!(specification.head(rule), Some(Head::Visit(..)));
        let own = if always_holds { axioms_of(specification, index, rule) } else { Vec::new() };
        if own.is_empty() {
            unused += 1;
        }
        axioms.extend(own);
    }
    (axioms, unused)
}

/// Both directions of each expansion of the rule with this `index`.
fn axioms_of(specification: &Specification, index: usize, rule: &Rule) -> Vec<Axiom> {
    let mut axioms = Vec::new();
    for expansion in Expansion::all(specification, &rule.claim.left, 0) {
        let Some(left) = expansion.term(rule.claim.left.unspliced()) else { continue };
        let Some(right) = expansion.term(rule.claim.right.unspliced()) else { continue };
        let unknowns = [left.unknowns(), right.unknowns()].concat();
        for (from, to, sign) in [(&left, &right, '+'), (&right, &left, '-')] {
            let free = to.unknowns().into_iter().filter(|unknown| !from.unknowns().contains(unknown));
            axioms.push(Axiom {
                name: format!("{sign}{index}").into(),
                from: nodes(from, &unknowns).into(),
                to: nodes(to, &unknowns),
                sort: specification.sort_of(&rule.claim.left),
                free: free.map(|unknown| (variable(&unknowns, &unknown), unknown.sort)).collect(),
            });
        }
    }
    axioms
}

/// What one round has come to.
struct Progress {
    has_changed: bool,
    /// Whether the bound on the size, or that on the matches, kept anything out.
    is_held_back: bool,
}

/// Applies each axiom once wherever that makes no term larger than `most_size`.
fn round(graph: &mut ProofGraph, axioms: &[Axiom], subterms: &[Id], most_size: usize, budget: usize) -> Progress {
    let mut instances = Vec::new();
    let mut is_held_back = false;
    let most_matches = budget.saturating_mul(MATCHES_PER_NODE);
    for axiom in axioms {
        let mut all = substitutions(graph, axiom, subterms, most_matches);
        let count = all.len();
        all.retain(|bindings| size(graph, &axiom.to, bindings) <= most_size);
        is_held_back |= all.len() < count || count >= most_matches;
        instances.extend(all.into_iter().map(|bindings| (axiom, bindings)));
    }
    let mut has_changed = false;
    for (axiom, bindings) in instances {
        let [from, to] = [&axiom.from.ast, &axiom.to].map(|side| find(graph, side, &bindings));
        // With explanations on, egg adds a node even for a term whose class it knows. So a known equality is skipped.
        if (from.is_none() || from != to) && graph.nodes().len() <= budget {
            has_changed |= graph.union_instantiations(&axiom.from.ast, &axiom.to, &bindings, axiom.name).1;
        }
    }
    graph.rebuild();
    Progress { has_changed, is_held_back }
}

/// The matches of the axiom's first side, each with its free variables set to `subterms` of the claim in every way.
fn substitutions(graph: &ProofGraph, axiom: &Axiom, subterms: &[Id], most: usize) -> Vec<Subst> {
    let matches = axiom.from.search_with_limit(graph, most);
    let of_its_sort = matches.into_iter().filter(|at| graph[at.eclass].data.sort == axiom.sort);
    let mut all: Vec<Subst> = of_its_sort.flat_map(|at| at.substs).collect();
    for &(variable, sort) in &axiom.free {
        let mut extended = Vec::new();
        for known in &all {
            let fitting = subterms.iter().filter(|&&subterm| graph[subterm].data.sort == sort);
            for &subterm in fitting.take(most - extended.len()) {
                let mut more = known.clone();
                more.insert(variable, subterm);
                extended.push(more);
            }
        }
        all = extended;
    }
    all
}

/// The size of the smallest instance of `pattern` under `bindings`.
fn size(graph: &ProofGraph, pattern: &PatternAst<Node>, bindings: &Subst) -> usize {
    let mut sizes: Vec<usize> = Vec::with_capacity(pattern.len());
    for part in pattern.iter() {
        sizes.push(match part {
            ENodeOrVar::Var(variable) => graph[bindings[*variable]].data.size,
            ENodeOrVar::ENode(node) => {
                graph.analysis.of(node) + node.children.iter().map(|&child| sizes[usize::from(child)]).sum::<usize>()
            }
        });
    }
    sizes.pop().unwrap_or(0)
}

/// The class of the pattern's instance, if the graph has it.
fn find(graph: &ProofGraph, pattern: &PatternAst<Node>, bindings: &Subst) -> Option<Id> {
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

/// Prints the terms of an explanation, without the detours that come back to an earlier term.
fn chain(evaluator: &mut impl Evaluator, terms: &[FlatTerm<Node>]) -> Fallible<Proof> {
    let mut kept: indexmap::IndexMap<OpenTerm, Option<(RuleId, bool)>> = indexmap::IndexMap::new();
    for term in terms {
        let entry = kept.entry(open_term(term));
        let index = entry.index();
        entry.or_insert_with(|| reason(term));
        kept.truncate(index + 1);
    }
    let mut first = String::new();
    let mut steps = Vec::new();
    for (term, reason) in kept {
        let root = push_term(evaluator, &term, usize::MAX)?;
        let text = printer::text(evaluator.runtime().terms(), evaluator.heap().root(root), Style::Term)?;
        let term = text.split_whitespace().collect::<Vec<_>>().join(" ");
        evaluator.heap().truncate(root);
        match reason {
            Some((rule, is_backwards)) => {
                let rule = &evaluator.runtime().specification.rules[rule.index()];
                steps.push(ProofStep { tag: rule.tag.clone(), equation: rule.place.clone(), is_backwards, term });
            }
            None => first = term,
        }
    }
    Ok(Proof::Found(first, steps))
}

fn open_term(term: &FlatTerm<Node>) -> OpenTerm {
    let cons: ConsId = term.node.cons;
    match &term.node.text {
        Some(text) => OpenTerm::Token(cons, text.to_string()),
        None => OpenTerm::Node(cons, term.children.iter().map(|child| deep(|| open_term(child))).collect()),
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

#[cfg(test)]
mod tests {
    use super::Proof;
    use crate::testing::{engine, specification};

    #[test]
    fn a_proof_can_use_an_equation_backwards() {
        let specification =
            specification("equations [twice] f(N) = g(N, N) [next] s(N) = g(N, N) tests [claim] f(0) == s(0)");
        let Ok(Proof::Found(first, steps)) = engine(&specification).prove_last_test(1000) else { panic!("no proof") };
        let steps: Vec<_> = steps.iter().map(|step| (&*step.tag, step.is_backwards, &*step.term)).collect();
        assert_eq!(first, "f(0)");
        assert_eq!(steps, [("twice", false, "g(0, 0)"), ("next", true, "s(0)")]);
    }
}
