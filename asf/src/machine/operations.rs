//! Hands each [`Operation`] to the part that does it, whichever back end has asked.

use meta_env_sdf::text::Diagnostic;
use smallvec::SmallVec;

use super::{Machine, memo, tokens};
use crate::builtins::{self, Parsed};
use crate::compiler::{Operation, RoutineId};
use crate::evaluation::{self, Evaluator};
use crate::heap::{Origin, Segment, Term};
use crate::runtime::{Fallible, Runtime, Stop};
use crate::specification::{Builtin, ConsId, Traversal};
use crate::{printer, saturation};

impl Machine {
    /// Replaces the arguments from `base` up by the result of `operation`.
    #[inline(always)]
    pub(super) fn operate(&mut self, operation: &Operation, base: usize) -> Fallible {
        self.runtime.poll()?;
        let heap = &self.runtime.heap;
        let argument = |index: usize| heap.root(base + index);
        let result = match operation {
            Operation::Sublist => heap.sublist(argument(0), argument(1).index()..argument(2).index())?,
            Operation::Concat { cons, origin, is_sublist } => concat(&self.runtime, *cons, *origin, is_sublist, base)?,
            Operation::Remember(global) => {
                heap.set_global(*global, argument(0));
                argument(0)
            }
            Operation::Show(rule, variables) => {
                if let Some(observer) = &mut self.observer {
                    observer.show_step(&self.runtime, *rule, variables, base);
                }
                Term::absent()
            }
            Operation::Builtin(builtin, cons) => return self.run_builtin(*builtin, *cons, base),
            Operation::Traverse(cons) => return self.traverse(*cons, base),
            Operation::Memoize(routine) => return self.call_memoized(*routine, base),
            Operation::Incomplete(cons) => return Err(self.incomplete(*cons, base)),
            _ => return tokens::operate(&mut self.runtime, &mut self.rejected_tokens, operation, base),
        };
        heap.leave(base, result);
        Ok(())
    }

    /// Built-ins cannot apply equations, so the two kinds that need to are finished here.
    #[inline(always)]
    fn run_builtin(&mut self, builtin: Builtin, cons: ConsId, base: usize) -> Fallible {
        match builtin {
            Builtin::Saturate => self.saturate(cons, base),
            Builtin::ParseBytes | Builtin::ParseFile | Builtin::ReadTerm => self.parse(builtin, cons, base),
            _ => self.builtins.run(&mut self.runtime, builtin, cons, base),
        }
    }

    #[inline(never)]
    fn parse(&mut self, builtin: Builtin, cons: ConsId, base: usize) -> Fallible {
        let sort = self.runtime.specification.algebra.result(cons);
        let Parsed { tree, result } = self.builtins.parse(&self.runtime, builtin, sort, base)?;
        if let Some(tree) = tree {
            evaluation::load(self, tree)?;
        }
        self.builtins.leave_result(&mut self.runtime, result, sort, base)
    }

    #[inline(never)]
    fn saturate(&mut self, cons: ConsId, base: usize) -> Fallible {
        let Runtime { heap, specification, .. } = &self.runtime;
        let sort = specification.algebra.result(cons);
        let budget = heap.roots_from(base).nth(1).and_then(|budget| builtins::index(&self.runtime, budget));
        match budget {
            Some(budget) if specification.algebra.arguments(cons)[0] == sort => {
                let laws = self.laws.of(specification)?;
                saturation::saturate(self, &laws, sort, budget, base)
            }
            _ => {
                heap.leave(base, Term::absent());
                Ok(())
            }
        }
    }

    #[inline(never)]
    fn traverse(&mut self, cons: ConsId, base: usize) -> Fallible {
        let specification = &self.runtime.specification;
        let Traversal { family, strategy } = specification.traversals[&cons];
        let route = self.routes.of(family, specification, &mut self.programs.routines);
        evaluation::traverse(self, cons, strategy, &route, base)
    }

    #[inline(never)]
    fn call_memoized(&mut self, routine: RoutineId, base: usize) -> Fallible {
        let heap = &self.runtime.heap;
        let key = memo::Key::of(routine, heap, base);
        if let Some(result) = self.memo.get(key, heap, base) {
            heap.leave(base, result);
            return Ok(());
        }
        // The call uses up its arguments, and the table needs them afterwards.
        let top = heap.depth();
        heap.push_roots(base..top);
        self.runtime.guard()?;
        self.call(routine, top)?;

        let heap = &self.runtime.heap;
        self.memo.insert(key, heap, base, top);
        self.runtime.meter.memo_bytes = self.memo.bytes();
        heap.leave(base, heap.root(top));
        Ok(())
    }

    #[cold]
    fn incomplete(&mut self, cons: ConsId, base: usize) -> Stop {
        let (heap, algebra) = (&self.runtime.heap, &self.runtime.specification.algebra);
        let call = heap.node(cons, Origin::NONE, heap.roots_from(base));
        self.stuck = Some(heap.pin(call));
        let shown = printer::brief(self.runtime.terms(), call);
        let mut error = Diagnostic::error(format!("no equation applies to {shown}, though the function is complete"));
        if let Some(place) = algebra.production(cons).and_then(|id| algebra.grammar[id].place.clone()) {
            error = error.at(place, "declared here");
        }
        error.note("add an equation for this case").into()
    }
}

/// See [`Operation::Concat`].
#[inline(always)]
fn concat<'a>(
    runtime: &'a Runtime,
    cons: ConsId,
    origin: Origin,
    is_sublist: &[bool],
    base: usize,
) -> Fallible<Term<'a>> {
    let heap = &runtime.heap;
    let mut segments: SmallVec<[Segment; 6]> = SmallVec::new();
    let mut at = base;
    for &is_sublist in is_sublist {
        let term = heap.root(at);
        debug_assert!(runtime.is_part_of(cons, term));
        if is_sublist {
            segments.push(Segment::Sublist {
                list: term,
                from: heap.root(at + 1).index(),
                to: heap.root(at + 2).index(),
            });
            at += 3;
        } else {
            segments.push(Segment::Element(term));
            at += 1;
        }
    }
    Ok(heap.concat(cons, origin, &segments)?)
}
