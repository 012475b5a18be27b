//! Turns a tree into a term in normal form, leftmost innermost: each node is normalized as soon as its children are.
//!
//! A term in which no equation applied is *intact*. It gets the origin [`Origin::Source`], and the printer copies its text
//! whole. One that only has a changed child gets [`Origin::Rebuilt`], and the printer keeps the text around its children.

use std::sync::Arc;

use meta_env_sdf::grammar::{ProductionId, SymbolId};
use meta_env_sdf::text::Diagnostic;
use meta_env_sdf::tree::{Kind, Node, NodeId, Tree};
use rustc_hash::FxHashMap;

use super::{Evaluator, layout};
use crate::heap::{Origin, OutOfMemory};
use crate::runtime::{Annotation, Fallible, Runtime, SourceNode, ambiguity_constructor, check_loadable};
use crate::specification::{Algebra, ConsId};

/// What the terms of a tree take for each word of its nodes.
const USUAL_BYTES_PER_WORD: usize = 2;
const MOST_BYTES_PER_WORD: usize = 6;

/// Pushes the normal form of `tree`, and gives its sort.
pub(crate) fn load(evaluator: &mut impl Evaluator, mut tree: Tree) -> Fallible<SymbolId> {
    let runtime = evaluator.runtime_mut();
    let specification = runtime.specification.clone();
    let algebra = &specification.algebra;
    check_loadable(algebra, &tree)?;
    runtime.heap.expect_survivors(tree.node_bound() * USUAL_BYTES_PER_WORD, tree.node_bound() * MOST_BYTES_PER_WORD);
    tree.trim_nodes();
    let source = runtime.sources.add(Arc::new(tree), specification.whole_grammar())?;
    let root = source.root();

    let rewrites_layout = layout::has_equations(&specification);
    if rewrites_layout && root.tree_number() == 0 {
        layout::normalize_around(evaluator, root)?;
    }
    let mut loader = Loader {
        algebra,
        ambiguities: FxHashMap::default(),
        rewrites_layout,
        has_locations: specification.has_locations,
        elements: Vec::new(),
        read_ahead: 0,
    };
    loader.node(evaluator, root)?;
    Ok(algebra.sort(symbol_of(root)?))
}

/// Each of its methods pushes one term, and tells whether that is intact.
struct Loader<'a> {
    algebra: &'a Algebra,
    /// The pins of the ambiguities that have been loaded. A forest shares them, and so must the term.
    ambiguities: FxHashMap<NodeId, usize>,
    rewrites_layout: bool,
    /// Whether any equation can ask where a term stood.
    has_locations: bool,
    /// The children of the lists that are being loaded, each list's from its last to its first.
    elements: Vec<NodeId>,
    /// How far the tree's memory has been brought into the processor's cache.
    read_ahead: usize,
}

impl Loader<'_> {
    fn node(&mut self, evaluator: &mut impl Evaluator, mut source: SourceNode) -> Fallible<bool> {
        evaluator.runtime().guard()?;
        loop {
            let node = source.node();
            return match node.kind() {
                Kind::Application(_) => {
                    let production = source.production().ok_or_else(|| unknown(source))?;
                    if let Some(inner) = self.passed_through(node, production) {
                        source = source.at(inner);
                        continue;
                    }
                    self.application(evaluator, source, production)
                }
                Kind::List => self.list(evaluator, source),
                Kind::Ambiguity => self.ambiguity(evaluator, source),
                Kind::Token | Kind::Literal | Kind::Cycle => self.token(evaluator, source),
            };
        }
    }

    /// The argument of a bracket or a transparent injection, which stands for the whole node.
    #[inline(always)]
    fn passed_through<'t>(&self, node: Node<'t>, production: ProductionId) -> Option<Node<'t>> {
        if self.algebra.is_transparent(production) {
            node.members().next()
        } else if self.algebra.passes_through(production) {
            node.members().find(|member| member.kind() != Kind::Literal)
        } else {
            None
        }
    }

    #[inline(always)]
    fn token(&mut self, evaluator: &mut impl Evaluator, source: SourceNode) -> Fallible<bool> {
        let (heap, symbol) = (evaluator.heap(), symbol_of(source)?);
        let cons = self.algebra.of_token(symbol);
        heap.push(heap.token(cons, Origin::Source(source.number()), source.node().text())?);
        let is_intact = evaluator.normalize_top(cons)?;
        let list = self.algebra.of_sort(symbol);
        if list == cons {
            return Ok(is_intact);
        }
        // A lexical production has made this token for a whole list, so it becomes that list's only part.
        evaluator.runtime().gather(list, Origin::NONE, evaluator.heap().depth() - 1)?;
        evaluator.normalize_top(list)?;
        Ok(false)
    }

    #[inline(always)]
    fn application(
        &mut self,
        evaluator: &mut impl Evaluator,
        source: SourceNode,
        production: ProductionId,
    ) -> Fallible<bool> {
        let base = evaluator.heap().depth();
        let mut is_intact = true;
        for member in source.node().members() {
            if member.kind() != Kind::Literal {
                is_intact &= self.node(evaluator, source.at(member))?;
            }
        }
        let cons = self.algebra.of_production(production);
        check_children(source, evaluator.runtime().are_arguments_of(cons, base))?;
        if !evaluator.construct(cons, origin(source, is_intact), base)? {
            if self.has_locations {
                inherit_place(evaluator.runtime_mut(), source)?;
            }
            return Ok(false);
        }
        let has_new_layout = self.rewrites_layout && layout::normalize_top(evaluator)?;
        Ok(is_intact && !has_new_layout)
    }

    #[inline(never)]
    fn list(&mut self, evaluator: &mut impl Evaluator, source: SourceNode) -> Fallible<bool> {
        let cons: ConsId = self.algebra.of_sort(symbol_of(source)?);
        let (base, node, first) = (evaluator.heap().depth(), source.node(), self.elements.len());
        node.for_children_backwards(|child| self.elements.push(child.id()));
        let stride = 1 + usize::from(self.elements.len() - first > 1 && node.is_separated());
        let mut is_intact = true;
        for index in (first..self.elements.len()).rev().step_by(stride) {
            let element = self.elements[index];
            node.tree().read_ahead(&mut self.read_ahead, element);
            is_intact &= self.node(evaluator, source.with_id(element))?;
            self.read_ahead = self.read_ahead.max(element.index());
        }
        self.elements.truncate(first);
        check_children(source, evaluator.runtime().are_parts_of(cons, base))?;
        evaluator.runtime().gather(cons, origin(source, is_intact), base)?;
        let has_new_layout = self.rewrites_layout && layout::normalize_top(evaluator)?;
        Ok(evaluator.normalize_top(cons)? && is_intact && !has_new_layout)
    }

    /// An ambiguity becomes `amb(…)` over its readings, which is never the text of the source.
    #[inline(never)]
    fn ambiguity(&mut self, evaluator: &mut impl Evaluator, source: SourceNode) -> Fallible<bool> {
        let (algebra, node) = (self.algebra, source.node());
        if let Some(&pin) = self.ambiguities.get(&node.id()) {
            evaluator.heap().push(evaluator.heap().pinned(pin));
            return Ok(false);
        }
        let cons = source.symbol().and_then(|sort| ambiguity_constructor(algebra, sort));
        let cons = cons.ok_or_else(|| node.explain_ambiguity())?;
        let (base, readings) = (evaluator.heap().depth(), algebra.of_sort(algebra.arguments(cons)[0]));
        for reading in node.members() {
            self.node(evaluator, source.at(reading))?;
        }
        check_children(source, evaluator.runtime().are_parts_of(readings, base))?;
        evaluator.runtime().gather(readings, Origin::NONE, base)?;
        evaluator.normalize_top(readings)?;
        evaluator.construct(cons, Origin::NONE, base)?;
        self.ambiguities.insert(node.id(), evaluator.heap().pin(evaluator.heap().root(base)));
        Ok(false)
    }
}

/// If an equation built the node at the top of the roots from `redex`, messages about that node point at `redex`.
#[cold]
fn inherit_place(runtime: &mut Runtime, redex: SourceNode) -> Fallible {
    let Runtime { heap, sources, .. } = runtime;
    let top = heap.depth() - 1;
    let term = heap.root(top);
    if matches!(term.origin(), Origin::Template(_)) && !term.children().is_empty() {
        let annotation =
            Annotation { redex: Some(Origin::Source(redex.number())), ..sources.annotation(term.origin()) };
        let origin = sources.annotate(annotation).ok_or(OutOfMemory)?;
        heap.set_root(top, heap.with_origin(term, origin)?);
    }
    Ok(())
}

fn origin(source: SourceNode, is_intact: bool) -> Origin {
    if is_intact { Origin::Source(source.number()) } else { Origin::Rebuilt(source.number()) }
}

#[inline(always)]
fn symbol_of(source: SourceNode) -> Fallible<SymbolId> {
    source.symbol().ok_or_else(|| unknown(source).into())
}

/// No parser makes a node whose children do not fit it, but a `TreeBuilder` can.
#[inline(always)]
fn check_children(source: SourceNode, do_fit: bool) -> Fallible {
    if do_fit { Ok(()) } else { Err(ill_sorted(source).into()) }
}

#[cold]
fn ill_sorted(source: SourceNode) -> Diagnostic {
    Diagnostic::error("the tree is not well sorted")
        .at(source.node().place(), "the children of this node do not fit it")
}

#[cold]
fn unknown(source: SourceNode) -> Diagnostic {
    let (node, grammar) = (source.node(), source.node().tree().grammar());
    let what = match node.production() {
        Some(production) => grammar.signature(production).to_string(),
        None => grammar[node.symbol()].to_string(),
    };
    Diagnostic::error(format!("the module with the equations does not know {what}"))
        .at(node.place(), "")
        .note("it must import the module that the text was parsed with")
}
