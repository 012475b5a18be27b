//! Turns a tree into a term in normal form, leftmost innermost.

use std::sync::Arc;

use meta_env_sdf::grammar::{ProductionId, SymbolId};
use meta_env_sdf::text::Diagnostic;
use meta_env_sdf::tree::{Kind, Node, NodeId, Tree};
use rustc_hash::FxHashMap;

use super::{Annotation, Machine, Outcome, SourceNode};
use crate::heap::list_layout::SHORT;
use crate::heap::{Origin, OutOfMemory, Part};
use crate::specification::{Algebra, ConsId, Specification};

/// What the terms of a tree take for each word of its nodes: usually, and at most.
const TERM_BYTES_PER_WORD: (usize, usize) = (2, 6);

struct Load<'a> {
    specification: &'a Specification,
    /// The pins of the ambiguities that have been loaded, which a forest shares.
    ambiguities: FxHashMap<NodeId, usize>,
    rewrites_layout: bool,
    /// Whether any equation can ask where a term stood.
    has_locations: bool,
    /// The children of the lists that are being loaded.
    elements: Vec<NodeId>,
    read_ahead: usize,
}

impl Machine {
    /// Pushes the normal form of `tree`, and gives its sort.
    pub(crate) fn load(&mut self, mut tree: Tree) -> Outcome<SymbolId> {
        let specification = self.specification.clone();
        self.check_loadable(&tree)?;
        self.heap
            .expect_survivors(tree.node_bound() * TERM_BYTES_PER_WORD.0, tree.node_bound() * TERM_BYTES_PER_WORD.1);
        tree.trim_nodes();
        let source = self.sources.add(Arc::new(tree), specification.whole_grammar())?;
        let root = source.root();
        let rewrites_layout = self.has_layout_equations();
        if rewrites_layout && root.tree_number() == 0 {
            self.normalize_outer_layout(root)?;
        }
        self.load_node(
            &mut Load {
                specification: &specification,
                ambiguities: FxHashMap::default(),
                rewrites_layout,
                has_locations: specification.has_locations,
                elements: Vec::new(),
                read_ahead: 0,
            },
            root,
        )?;
        Ok(specification.algebra.sort(root.symbol().ok_or_else(|| unknown(root))?))
    }

    /// A term has no cycles, and only the ambiguities that it has a constructor for.
    pub(crate) fn check_loadable(&self, tree: &Tree) -> Result<(), Diagnostic> {
        let algebra = &self.specification.algebra;
        let has_constructor = |node: Node| {
            let sort = algebra.grammar.symbol_id(&tree.grammar()[node.symbol()]);
            node.members().all(|reading| reading.symbol() == node.symbol())
                && sort.is_some_and(|sort| ambiguity_constructor(algebra, sort).is_some())
        };
        tree.check_cycles()?;
        if tree.ambiguities().into_iter().all(has_constructor) { Ok(()) } else { tree.check_ambiguities() }
    }

    /// Tells whether the term is just what the node says.
    fn load_node(&mut self, load: &mut Load, mut source: SourceNode) -> Outcome<bool> {
        self.guard()?;
        let algebra = &load.specification.algebra;
        loop {
            let node = source.node();
            let cons_of_sort = || source.symbol().map(|symbol| algebra.of_sort(symbol)).ok_or_else(|| unknown(source));
            return match node.kind() {
                Kind::Application(_) => {
                    let production = source.production().ok_or_else(|| unknown(source))?;
                    let inner = || {
                        if algebra.is_transparent(production) {
                            node.members().next()
                        } else {
                            node.members().find(|member| member.kind() != Kind::Literal)
                        }
                    };
                    match algebra.passes_through(production).then(inner).flatten() {
                        Some(inner) => {
                            source = source.at(inner);
                            continue;
                        }
                        None => self.load_application(load, source, production),
                    }
                }
                Kind::List => self.load_list(load, source, cons_of_sort()?),
                Kind::Ambiguity => self.load_ambiguity(load, source).map(|()| false),
                Kind::Token | Kind::Literal | Kind::Cycle => {
                    let cons = algebra.of_token(source.symbol().ok_or_else(|| unknown(source))?);
                    self.heap.push(self.heap.token(cons, Origin::Source(source.number()), node.text())?);
                    let is_intact = self.normalize_top(cons)?;
                    let list = cons_of_sort()?;
                    if list == cons {
                        return Ok(is_intact);
                    }
                    // A lexical production has made this token for a whole list.
                    self.gather(list, Origin::NONE, self.heap.depth() - 1)?;
                    self.normalize_top(list).map(|_| false)
                }
            };
        }
    }

    #[inline(always)]
    fn load_application(&mut self, load: &mut Load, source: SourceNode, production: ProductionId) -> Outcome<bool> {
        let base = self.heap.depth();
        let mut is_intact = true;
        for member in source.node().members() {
            if member.kind() != Kind::Literal {
                is_intact &= self.load_node(load, source.at(member))?;
            }
        }
        let cons = load.specification.algebra.of_production(production);
        if !self.are_arguments_of(cons, base) {
            return Err(ill_sorted(source).into());
        }
        let has_stayed = self.construct(cons, origin(source, is_intact), base)?;
        if !has_stayed && load.has_locations {
            self.lend_place(source)?;
        }
        Ok(has_stayed && !(load.rewrites_layout && self.normalize_layout()?) && is_intact)
    }

    /// Gives the place of `redex` to the node at the top of the roots, if an equation built that.
    #[cold]
    fn lend_place(&mut self, redex: SourceNode) -> Outcome {
        let top = self.heap.depth() - 1;
        let term = self.heap.root(top);
        if matches!(term.origin(), Origin::Template(_)) && !term.children().is_empty() {
            let annotation =
                Annotation { redex: Some(Origin::Source(redex.number())), ..self.sources.annotation(term.origin()) };
            let origin = self.sources.annotate(annotation).ok_or(OutOfMemory)?;
            self.heap.set_root(top, self.heap.with_origin(term, origin)?);
        }
        Ok(())
    }

    #[inline(never)]
    fn load_list(&mut self, load: &mut Load, source: SourceNode, cons: ConsId) -> Outcome<bool> {
        let base = self.heap.depth();
        let mut is_intact = true;
        let node = source.node();
        let first = load.elements.len();
        node.for_children_backwards(|child| load.elements.push(child.id()));
        let stride = 1 + usize::from(load.elements.len() - first > 1 && node.is_separated());
        for index in (first..load.elements.len()).rev().step_by(stride) {
            let element = load.elements[index];
            node.tree().read_ahead(&mut load.read_ahead, element);
            is_intact &= self.load_node(load, source.with_id(element))?;
            load.read_ahead = load.read_ahead.max(element.index());
        }
        load.elements.truncate(first);
        if !self.are_parts_of(cons, base) {
            return Err(ill_sorted(source).into());
        }
        self.gather(cons, origin(source, is_intact), base)?;
        is_intact &= !(load.rewrites_layout && self.normalize_layout()?);
        Ok(self.normalize_top(cons)? && is_intact)
    }

    /// Replaces the roots from `base` up by their list.
    pub(crate) fn gather(&mut self, cons: ConsId, origin: Origin, base: usize) -> Outcome {
        debug_assert!(self.are_parts_of(cons, base));
        let heap = &self.heap;
        if heap.depth() - base <= SHORT && heap.roots_from(base).all(|element| heap.constructor(element) != cons) {
            heap.leave(base, heap.short_list(cons, origin, heap.roots_from(base)));
            return Ok(());
        }
        let parts: Vec<Part> = self.heap.roots_from(base).map(|element| self.as_part(cons, element)).collect();
        self.heap.leave(base, self.heap.concat(cons, origin, &parts)?);
        Ok(())
    }

    #[inline(never)]
    fn load_ambiguity(&mut self, load: &mut Load, source: SourceNode) -> Outcome {
        let (algebra, node) = (&load.specification.algebra, source.node());
        if let Some(&pin) = load.ambiguities.get(&node.id()) {
            self.heap.push(self.heap.pinned(pin));
            return Ok(());
        }
        let cons = source
            .symbol()
            .and_then(|sort| ambiguity_constructor(algebra, sort))
            .ok_or_else(|| node.explain_ambiguity())?;
        let (base, readings) = (self.heap.depth(), algebra.of_sort(algebra.arguments(cons)[0]));
        for reading in node.members() {
            self.load_node(load, source.at(reading))?;
        }
        if !self.are_parts_of(readings, base) {
            return Err(ill_sorted(source).into());
        }
        self.gather(readings, Origin::NONE, base)?;
        self.normalize_top(readings)?;
        self.construct(cons, Origin::NONE, base)?;
        load.ambiguities.insert(node.id(), self.heap.pin(self.heap.root(base)));
        Ok(())
    }
}

fn origin(source: SourceNode, is_intact: bool) -> Origin {
    if is_intact { Origin::Source(source.number()) } else { Origin::Rebuilt(source.number()) }
}

/// `amb(S, …) -> S`, with which equations can take an ambiguity of `S` apart.
fn ambiguity_constructor(algebra: &Algebra, symbol: SymbolId) -> Option<ConsId> {
    let sort = algebra.sort(symbol);
    let holds_readings = |&cons: &ConsId| algebra.element_of(algebra.arguments(cons)[0]) == Some(sort);
    algebra.production_named(sort, "amb", 1).filter(holds_readings)
}

/// No parser makes such a tree, but a `TreeBuilder` can.
fn ill_sorted(source: SourceNode) -> Diagnostic {
    Diagnostic::error("the tree is not well sorted")
        .at(source.node().place(), "the children of this node do not fit it")
}

fn unknown(source: SourceNode) -> Diagnostic {
    let (node, grammar) = (source.node(), source.node().tree().grammar());
    let what =
        node.production().map_or_else(|| grammar[node.symbol()].to_string(), |id| grammar.signature(id).to_string());
    Diagnostic::error(format!("the module with the equations does not know {what}"))
        .at(node.place(), "")
        .note("it must import the module that the text was parsed with")
}
