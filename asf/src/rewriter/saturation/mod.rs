//! Equality saturation, on egg: applies the `equalities` to a term without losing any form, and takes the cheapest.
//!
//! An equality between constructors runs in the e-graph alone. One with conditions or functions is matched there, and
//! then run as a match program on the cheapest form of each part that it matched.

mod costs;
mod graph;
mod laws;

use egg::{Id, Searcher, Subst};
use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) use graph::Node;
pub(crate) use laws::Law;

use crate::compiler::Function;
use crate::heap::{Origin, Part};
use crate::rewriter::machine::{Machine, Outcome};
use crate::specification::{ConsId, Shape};
use costs::{Cheapest, Cost};
use graph::Graph;
use laws::Effect;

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

impl Machine {
    /// Replaces the term at `base`, the first argument of `cons`, by its cheapest form.
    pub(crate) fn saturate(&mut self, cons: ConsId, budget: usize, base: usize) -> Outcome {
        let specification = self.specification.clone();
        let laws = self.laws.clone().map_or_else(|| Law::all(&specification), Ok)?;
        self.laws = Some(laws.clone());
        let algebra = &specification.algebra;
        let mut graph = Graph::default();
        let root = graph::add(&mut graph, algebra, &self.heap, self.heap.root(base), algebra.arguments(cons)[0]);
        graph.rebuild();
        let original = graph.nodes().to_vec();
        let most_nodes = original.len().saturating_add(budget.saturating_mul(NODES_PER_UNIT));
        let mut saturation = Saturation { graph, original, most_nodes, tried: FxHashSet::default() };
        let given = saturation.forms(self).cheapest.cost(root);
        for _ in 0..budget {
            if !saturation.round(self, &laws)? {
                break;
            }
        }
        let (mut forms, root) = (saturation.forms(self), saturation.graph.find(root));
        let result = if forms.cheapest.cost(root).is_below(given) { forms.term(self, root)? } else { base };
        self.heap.leave(base, self.heap.root(result));
        Ok(())
    }
}

impl Saturation {
    fn forms(&self, machine: &Machine) -> Forms {
        let cheapest = Cheapest::of(&self.graph, &self.original, &machine.specification.algebra);
        Forms { cheapest, roots: FxHashMap::default() }
    }

    /// Applies every law once, and tells whether another round can bring more.
    fn round(&mut self, machine: &mut Machine, laws: &[Law]) -> Outcome<bool> {
        machine.check_time()?;
        machine.heap.afford(self.graph.total_size().saturating_mul(4 * size_of::<Node>()))?;
        let mut matches: Vec<(usize, Id, Subst)> = Vec::new();
        for (index, law) in laws.iter().enumerate() {
            let mut found = law.pattern.search_with_limit(&self.graph, self.most_nodes);
            found.retain(|at| machine.specification.algebra.result(self.graph[at.eclass].nodes[0].cons) == law.sort);
            matches
                .extend(found.into_iter().flat_map(|at| at.substs.into_iter().map(move |one| (index, at.eclass, one))));
        }
        let is_computed = |&(index, ..): &(usize, Id, Subst)| matches!(laws[index].effect, Effect::Compute { .. });
        let mut forms = matches.iter().any(is_computed).then(|| self.forms(machine));
        let (depth, mut has_changed) = (machine.heap.depth(), false);
        for (index, class, bindings) in matches {
            if self.graph.nodes().len() > self.most_nodes {
                has_changed = false;
                break;
            }
            let equal = match (&laws[index].effect, &mut forms) {
                (Effect::Build(other), _) => Some(self.graph.add_instantiation(other, &bindings)),
                (Effect::Compute { .. }, Some(forms)) => {
                    self.compute(machine, forms, (index, &laws[index]), &bindings)?
                }
                (Effect::Compute { .. }, None) => None,
            };
            has_changed |= equal.is_some_and(|equal| self.graph.union(class, equal));
        }
        machine.heap.truncate(depth);
        self.graph.rebuild();
        Ok(has_changed)
    }

    /// The class of the law's right side, if its conditions hold.
    fn compute(
        &mut self,
        machine: &mut Machine,
        forms: &mut Forms,
        (index, law): (usize, &Law),
        bindings: &Subst,
    ) -> Outcome<Option<Id>> {
        let Effect::Compute { rule, parts } = &law.effect else { return Ok(None) };
        let classes = (0..parts.len()).map(|part| bindings[laws::hole(part)]);
        if !self.tried.insert((index, classes.clone().map(|class| (class, forms.cheapest.cost(class))).collect())) {
            return Ok(None);
        }
        let roots: Vec<usize> = classes.map(|class| forms.term(machine, class)).collect::<Outcome<_>>()?;
        let base = machine.heap.depth();
        roots.into_iter().for_each(|root| machine.heap.push(machine.heap.root(root)));
        let function = machine.function(Function::Equality { rule: *rule, parts: parts.clone() });
        machine.call(function, base)?;
        let (heap, algebra) = (&machine.heap, &machine.specification.algebra);
        let result = Some(heap.root(base)).filter(|term| !term.is_absent());
        let class = result.map(|term| graph::add(&mut self.graph, algebra, heap, term, law.sort));
        heap.truncate(base);
        Ok(class)
    }
}

impl Forms {
    /// The root at which the normal form of the class's cheapest term lies.
    fn term(&mut self, machine: &mut Machine, class: Id) -> Outcome<usize> {
        if let Some(&root) = self.roots.get(&class) {
            return Ok(root);
        }
        machine.guard()?;
        let Node { cons, text, children } = self.cheapest.node(class).clone();
        let roots: Vec<usize> = children.into_iter().map(|child| self.term(machine, child)).collect::<Outcome<_>>()?;
        let (heap, algebra) = (&machine.heap, &machine.specification.algebra);
        let (base, parts) = (heap.depth(), roots.iter().map(|&root| heap.root(root)));
        match algebra.shape(cons) {
            Shape::Node(production) if algebra.passes_through(production) => heap.push(heap.root(roots[0])),
            Shape::Node(_) => {
                parts.for_each(|part| heap.push(part));
                machine.construct(cons, Origin::NONE, base)?;
            }
            shape => {
                heap.push(match shape {
                    Shape::List(_) => {
                        let parts: Vec<Part> = parts.map(|part| machine.as_part(cons, part)).collect();
                        heap.concat(cons, Origin::NONE, &parts)?
                    }
                    _ => heap.token(cons, Origin::NONE, text.as_deref().unwrap_or_default())?,
                });
                machine.normalize_top(cons)?;
            }
        }
        self.roots.insert(class, base);
        Ok(base)
    }
}
