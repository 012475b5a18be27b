//! Equality saturation, on egg: applies the `equalities` to a term without losing any form, and takes the cheapest.
//!
//! An equality between constructors runs in the e-graph alone. One with conditions or functions is matched there, and
//! then run as a match program on the cheapest form of each part that it matched.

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
use crate::specification::Shape;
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
    /// The computed laws that have run, with the classes that they matched and the costs of those at the time.
    tried: FxHashSet<(usize, Vec<(Id, Cost)>)>,
}

/// The cheapest form of each class at one moment, and the roots of those that have been made terms.
struct Forms {
    cheapest: Cheapest,
    roots: FxHashMap<Id, usize>,
}

/// Replaces the roots from `base` up by the cheapest form of the term at `base`, a `sort`.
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
    let given = saturation.forms(evaluator.runtime()).cheapest.cost(root);
    for _ in 0..budget {
        if !saturation.round(evaluator, laws)? {
            break;
        }
    }
    let (mut forms, root) = (saturation.forms(evaluator.runtime()), saturation.graph.find(root));
    let result = if forms.cheapest.cost(root).is_below(given) { forms.term(evaluator, root)? } else { base };
    evaluator.heap().leave(base, evaluator.heap().root(result));
    Ok(())
}

impl Saturation {
    fn forms(&self, runtime: &Runtime) -> Forms {
        let cheapest = Cheapest::of(&self.graph, &self.original, &runtime.specification.algebra);
        Forms { cheapest, roots: FxHashMap::default() }
    }

    /// Applies every law once, and tells whether another round can bring more.
    fn round(&mut self, evaluator: &mut impl Evaluator, laws: &[Law]) -> Fallible<bool> {
        evaluator.runtime().meter.check_time()?;
        evaluator.heap().afford(self.graph.total_size().saturating_mul(4 * size_of::<Node>()))?;
        let mut matches: Vec<(usize, Id, Subst)> = Vec::new();
        for (index, law) in laws.iter().enumerate() {
            let mut found = law.pattern.search_with_limit(&self.graph, self.most_nodes);
            found.retain(|at| {
                evaluator.runtime().specification.algebra.result(self.graph[at.eclass].nodes[0].cons) == law.sort
            });
            matches
                .extend(found.into_iter().flat_map(|at| at.substs.into_iter().map(move |one| (index, at.eclass, one))));
        }
        let is_computed = |&(index, ..): &(usize, Id, Subst)| matches!(laws[index].effect, Effect::Compute { .. });
        let mut forms = matches.iter().any(is_computed).then(|| self.forms(evaluator.runtime()));
        let (depth, mut has_changed) = (evaluator.heap().depth(), false);
        for (index, class, bindings) in matches {
            if self.graph.nodes().len() > self.most_nodes {
                has_changed = false;
                break;
            }
            let equal = match (&laws[index].effect, &mut forms) {
                (Effect::Build(other), _) => Some(self.graph.add_instantiation(other, &bindings)),
                (Effect::Compute { .. }, Some(forms)) => {
                    self.compute(evaluator, forms, (index, &laws[index]), &bindings)?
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
        forms: &mut Forms,
        (index, law): (usize, &Law),
        bindings: &Subst,
    ) -> Fallible<Option<Id>> {
        let Effect::Compute { rule, parts } = &law.effect else { return Ok(None) };
        let classes = (0..parts.len()).map(|part| bindings[laws::hole(part)]);
        if !self.tried.insert((index, classes.clone().map(|class| (class, forms.cheapest.cost(class))).collect())) {
            return Ok(None);
        }
        let roots: Vec<usize> = classes.map(|class| forms.term(evaluator, class)).collect::<Fallible<_>>()?;
        let base = evaluator.heap().depth();
        roots.into_iter().for_each(|root| evaluator.heap().push(evaluator.heap().root(root)));
        let function = evaluator.routine(Routine::Equality { rule: *rule, parts: parts.clone() });
        evaluator.call(function, base)?;
        let (heap, algebra) = (evaluator.heap(), &evaluator.runtime().specification.algebra);
        let result = Some(heap.root(base)).filter(|term| !term.is_absent());
        let class = result.map(|term| graph::add(&mut self.graph, algebra, heap, term, law.sort));
        heap.truncate(base);
        Ok(class)
    }
}

impl Forms {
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
                parts.for_each(|part| heap.push(part));
                evaluator.construct(cons, Origin::NONE, base)?;
            }
            shape => {
                heap.push(match shape {
                    Shape::List(_) => {
                        let parts: Vec<Segment> =
                            parts.map(|part| evaluator.runtime().as_segment(cons, part)).collect();
                        heap.concat(cons, Origin::NONE, &parts)?
                    }
                    _ => heap.token(cons, Origin::NONE, text.as_deref().unwrap_or_default())?,
                });
                evaluator.normalize_top(cons)?;
            }
        }
        self.roots.insert(class, base);
        Ok(base)
    }
}
