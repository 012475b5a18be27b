//! Equality saturation: finds the cheapest term that the `equalities` make equal to a given one.
//!
//! Rewriting has to commit to one result at each step, and so can miss a better term that lies behind a worse one. An
//! e-graph keeps all equal terms at once. The equalities are applied to it in rounds, until nothing is new or the
//! budget is spent, and then the cheapest term is extracted. The e-graph is egg's (Willsey and others, "egg: Fast and
//! Extensible Equality Saturation", 2021).
//!
//! An equality between constructors runs in the e-graph alone. One with conditions or functions needs real terms. It is
//! matched in the graph, and then run as a match program on the cheapest term of each class that it matched.

mod costs;
mod graph;
mod laws;

use egg::{Id, Searcher, Subst};
use meta_env_sdf::grammar::SymbolId;
use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) use graph::Node;
pub(crate) use laws::Laws;

use crate::compiler::Routine;
use crate::evaluation::Evaluator;
use crate::heap::{Origin, Segment};
use crate::runtime::{Fallible, Runtime};
use crate::specification::{Algebra, Shape};
use costs::{Cheapest, Cost};
use graph::Graph;
use laws::{Effect, Law};

/// The nodes that each unit of the budget adds to the graph's allowance. It also buys one round.
const NODES_PER_UNIT: usize = 100;

struct Saturation {
    graph: Graph,
    /// The nodes of the term that was given.
    original: Vec<Node>,
    most_nodes: usize,
    /// The computed laws that have run, with the classes that they matched and the costs of those at the time. A law
    /// runs again on the same classes only if one of them has become cheaper.
    tried: FxHashSet<(usize, Vec<(Id, Cost)>)>,
}

/// A place where the law with this index applies.
struct Match {
    law: usize,
    class: Id,
    bindings: Subst,
}

/// The cheapest term of each class at one moment, and the roots of those that have been built on the heap.
struct Extraction {
    cheapest: Cheapest,
    roots: FxHashMap<Id, usize>,
}

/// Replaces the roots from `base` up by the cheapest equal of the term at `base`, a `sort`.
pub(crate) fn saturate(
    evaluator: &mut impl Evaluator,
    laws: &[Law],
    sort: SymbolId,
    budget: usize,
    base: usize,
) -> Fallible {
    let Runtime { heap, specification, .. } = evaluator.runtime();
    let mut graph = Graph::default();
    let root = graph::add(&mut graph, &specification.algebra, heap, heap.root(base), sort);
    graph.rebuild();
    let original = graph.nodes().to_vec();
    let most_nodes = original.len().saturating_add(budget.saturating_mul(NODES_PER_UNIT));
    let mut saturation = Saturation { graph, original, most_nodes, tried: FxHashSet::default() };
    let given = saturation.extract(evaluator.runtime()).cheapest.cost(root);
    for _ in 0..budget {
        if !saturation.round(evaluator, laws)? {
            break;
        }
    }
    let mut extraction = saturation.extract(evaluator.runtime());
    let root = saturation.graph.find(root);
    let result = if extraction.cheapest.cost(root).is_below(given) { extraction.term(evaluator, root)? } else { base };
    evaluator.heap().leave(base, evaluator.heap().root(result));
    Ok(())
}

impl Saturation {
    fn extract(&self, runtime: &Runtime) -> Extraction {
        let cheapest = Cheapest::of(&self.graph, &self.original, &runtime.specification.algebra);
        Extraction { cheapest, roots: FxHashMap::default() }
    }

    fn search(&self, laws: &[Law], algebra: &Algebra) -> Vec<Match> {
        let mut matches = Vec::new();
        for (index, law) in laws.iter().enumerate() {
            for found in law.pattern.search_with_limit(&self.graph, self.most_nodes) {
                let class = found.eclass;
                if algebra.result(self.graph[class].nodes[0].cons) == law.sort {
                    matches.extend(found.substs.into_iter().map(|bindings| Match { law: index, class, bindings }));
                }
            }
        }
        matches
    }

    /// Applies every law once, and tells whether another round can bring more.
    fn round(&mut self, evaluator: &mut impl Evaluator, laws: &[Law]) -> Fallible<bool> {
        evaluator.runtime().meter.check_time()?;
        evaluator.heap().afford(self.graph.total_size().saturating_mul(4 * size_of::<Node>()))?;
        let matches = self.search(laws, &evaluator.runtime().specification.algebra);
        let is_computed = |found: &Match| matches!(laws[found.law].effect, Effect::Compute { .. });
        let mut extraction = matches.iter().any(is_computed).then(|| self.extract(evaluator.runtime()));
        let depth = evaluator.heap().depth();
        let mut has_changed = false;
        for Match { law: index, class, bindings } in matches {
            if self.graph.nodes().len() > self.most_nodes {
                has_changed = false;
                break;
            }
            let equal = match (&laws[index].effect, &mut extraction) {
                (Effect::Build(other), _) => Some(self.graph.add_instantiation(other, &bindings)),
                (Effect::Compute { .. }, Some(extraction)) => {
                    self.compute(evaluator, extraction, (index, &laws[index]), &bindings)?
                }
                (Effect::Compute { .. }, None) => None,
            };
            has_changed |= equal.is_some_and(|equal| self.graph.union(class, equal));
        }
        evaluator.heap().truncate(depth);
        self.graph.rebuild();
        Ok(has_changed)
    }

    /// The class of the law's right side, if its conditions hold.
    fn compute(
        &mut self,
        evaluator: &mut impl Evaluator,
        extraction: &mut Extraction,
        (index, law): (usize, &Law),
        bindings: &Subst,
    ) -> Fallible<Option<Id>> {
        let Effect::Compute { rule, parts } = &law.effect else { return Ok(None) };
        let classes = (0..parts.len()).map(|part| bindings[laws::hole(part)]);
        let costs = classes.clone().map(|class| (class, extraction.cheapest.cost(class))).collect();
        if !self.tried.insert((index, costs)) {
            return Ok(None);
        }
        let roots: Vec<usize> = classes.map(|class| extraction.term(evaluator, class)).collect::<Fallible<_>>()?;
        let base = evaluator.heap().depth();
        for root in roots {
            evaluator.heap().push(evaluator.heap().root(root));
        }
        let routine = evaluator.routine(Routine::Equality { rule: *rule, parts: parts.clone() });
        evaluator.call(routine, base)?;
        let (heap, algebra) = (evaluator.heap(), &evaluator.runtime().specification.algebra);
        let result = heap.root(base);
        let class = (!result.is_absent()).then(|| graph::add(&mut self.graph, algebra, heap, result, law.sort));
        heap.truncate(base);
        Ok(class)
    }
}

impl Extraction {
    /// The root at which the normal form of the class's cheapest term lies.
    fn term(&mut self, evaluator: &mut impl Evaluator, class: Id) -> Fallible<usize> {
        if let Some(&root) = self.roots.get(&class) {
            return Ok(root);
        }
        evaluator.runtime().guard()?;
        let Node { cons, text, children } = self.cheapest.node(class).clone();
        let roots: Vec<usize> =
            children.into_iter().map(|child| self.term(evaluator, child)).collect::<Fallible<_>>()?;
        let (heap, algebra) = (evaluator.heap(), &evaluator.runtime().specification.algebra);
        let (base, parts) = (heap.depth(), roots.iter().map(|&root| heap.root(root)));
        match algebra.shape(cons) {
            Shape::Node(production) if algebra.passes_through(production) => heap.push(heap.root(roots[0])),
            Shape::Node(_) => {
                for part in parts {
                    heap.push(part);
                }
                evaluator.construct(cons, Origin::NONE, base)?;
            }
            Shape::List(_) => {
                let segments: Vec<Segment> = parts.map(|part| evaluator.runtime().as_segment(cons, part)).collect();
                heap.push(heap.concat(cons, Origin::NONE, &segments)?);
                evaluator.normalize_top(cons)?;
            }
            Shape::Token(_) => {
                heap.push(heap.token(cons, Origin::NONE, text.as_deref().unwrap_or_default())?);
                evaluator.normalize_top(cons)?;
            }
        }
        self.roots.insert(class, base);
        Ok(base)
    }
}
