//! The state that every part of a run works on: the terms, the trees that they came from, and the limits.
//!
//! Nothing here applies an equation. What needs to do so takes an [`Evaluator`](crate::evaluation::Evaluator), and what
//! only looks at terms takes [`Terms`].
//!
//! Terms are passed on the heap's stack of roots. A call finds its arguments there from some `base` up, and leaves its
//! result at `base`.

mod access;
mod explanation;
mod meter;
mod settings;
mod sorts;
mod sources;
mod stack;
mod stop;
mod surroundings;
mod view;

use std::sync::Arc;

use meta_env_sdf::parser::TokenParsers;
use meta_env_sdf::text::Diagnostic;

pub use access::{Console, Files};
pub use settings::{Backend, Limits, Settings};
pub(crate) use sorts::{ambiguity_constructor, check_loadable};
pub(crate) use sources::{Annotation, GapEdits, ListPosition, SourceNode, Sources};
pub(crate) use stack::on_deep_stack;
pub(crate) use stop::{Fallible, Stop};
pub(crate) use view::Terms;

use crate::heap::list_layout::SHORT;
use crate::heap::{Heap, Origin, Segment, Term};
use crate::specification::{ConsId, Specification};
use meter::Meter;

pub(crate) struct Runtime {
    pub specification: Arc<Specification>,
    pub settings: Settings,
    pub heap: Heap,
    pub sources: Sources,
    pub tokens: TokenParsers,
    pub meter: Meter,
}

impl Runtime {
    pub fn new(specification: Arc<Specification>, settings: Settings) -> Result<Runtime, Diagnostic> {
        let heap = Heap::new(settings.limits.memory, specification.algebra.natural)
            .map_err(|error| Diagnostic::limit(format!("cannot reserve memory for terms: {error}")))?;
        let tokens = TokenParsers::new(specification.whole_grammar());
        Ok(Runtime { specification, settings, heap, sources: Sources::default(), tokens, meter: Meter::default() })
    }

    /// Forgets every term and every tree.
    pub fn reset(&mut self) {
        self.heap.clear();
        self.sources.clear();
    }

    /// Starts the count of steps, time and stack for a run on the current thread.
    pub fn start_meter(&mut self, stack_size: usize) {
        self.meter.start(&self.settings, &self.heap, stack_size);
    }

    pub fn terms(&self) -> Terms<'_> {
        Terms::new(&self.specification, &self.sources, &self.heap, &self.meter)
    }

    /// Collects garbage if it is time. Any term that is not among the roots is lost.
    #[inline(always)]
    pub fn poll(&mut self) -> Fallible {
        if self.heap.is_time_to_collect() { self.collect() } else { Ok(()) }
    }

    #[cold]
    pub fn collect(&mut self) -> Fallible {
        self.meter.count_memory(&self.heap, self.sources.bytes());
        self.heap.collect()?;
        self.meter.check_time()
    }

    /// Comes before each level of a recursion, so that depth counts towards the memory limit.
    #[inline(always)]
    pub fn guard(&self) -> Fallible {
        if meter::has_deepened(&self.heap) { self.deepen() } else { Ok(()) }
    }

    #[cold]
    pub fn deepen(&self) -> Fallible {
        self.meter.allow_more_depth(&self.heap, self.sources.bytes())
    }

    /// Replaces the roots from `base` up by their list, which is not normalized.
    pub fn gather(&self, list: ConsId, origin: Origin, base: usize) -> Fallible {
        debug_assert!(self.are_parts_of(list, base));
        let heap = &self.heap;
        if heap.depth() - base <= SHORT && heap.roots_from(base).all(|element| heap.constructor(element) != list) {
            heap.leave(base, heap.short_list(list, origin, heap.roots_from(base)));
            return Ok(());
        }
        let segments: Vec<Segment> = heap.roots_from(base).map(|element| self.as_segment(list, element)).collect();
        heap.leave(base, heap.concat(list, origin, &segments)?);
        Ok(())
    }

    /// A list, as a list function gives it, is spliced into the list around it. Any other term is one element.
    pub fn as_segment<'a>(&self, list: ConsId, term: Term<'a>) -> Segment<'a> {
        if self.heap.constructor(term) == list { Segment::all_of(term) } else { Segment::Element(term) }
    }

    /// The term under those injections that have a node.
    pub fn without_injections<'a>(&self, mut term: Term<'a>) -> Term<'a> {
        let algebra = &self.specification.algebra;
        while let [inner] = term.children()
            && algebra.production(self.heap.constructor(term)).is_some_and(|id| algebra.grammar.injected(id).is_some())
        {
            term = *inner;
        }
        term
    }
}
