//! What match programs leave to the machine, whichever back end runs them.

use std::borrow::Cow;

use meta_env_sdf::text::{Diagnostic, excerpt};
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::{Machine, Outcome, Stop};
use crate::compiler::Operation;
use crate::heap::{Origin, Part, Term, View};
use crate::rewriter::printer;
use crate::specification::ConsId;

impl Machine {
    #[inline]
    pub(crate) fn operate(&mut self, operation: &Operation, base: usize) -> Outcome {
        self.poll()?;
        let heap = &self.heap;
        let argument = |index: usize| heap.root(base + index);
        let result = match operation {
            Operation::Stretch => heap.stretch(argument(0), argument(1).index()..argument(2).index())?,
            Operation::Concat { cons, origin, is_stretch } => {
                let mut parts: SmallVec<[Part; 6]> = SmallVec::new();
                let mut at = 0;
                for &is_stretch in is_stretch {
                    let stretch = || Part::Stretch {
                        list: argument(at),
                        from: argument(at + 1).index(),
                        to: argument(at + 2).index(),
                    };
                    debug_assert!(self.is_part_of(*cons, argument(at)));
                    parts.push(if is_stretch { stretch() } else { Part::Element(argument(at)) });
                    at += if is_stretch { 3 } else { 1 };
                }
                heap.concat(*cons, *origin, &parts)?
            }
            Operation::Remember(global) => {
                heap.set_global(*global, argument(0));
                argument(0)
            }
            Operation::Show(rule, variables) => {
                self.show_step(*rule, variables, base);
                Term::absent()
            }
            Operation::Builtin(builtin, cons) => return self.run_builtin(*builtin, *cons, base),
            Operation::Traverse(cons) => return self.traverse(*cons, base),
            Operation::Memoize(function) => return self.call_memoized(*function, base),
            Operation::Incomplete(cons) => return Err(self.incomplete(*cons, base)),
            _ => return self.operate_on_text(operation, base),
        };
        self.heap.leave(base, result);
        Ok(())
    }

    #[inline(never)]
    fn operate_on_text(&mut self, operation: &Operation, base: usize) -> Outcome {
        let heap = &self.heap;
        let text = || text_of(heap.root(base));
        let offset = |index: usize| heap.root(base + index).index();
        let result = match operation {
            Operation::TextLength => Term::of_small(text()?.len() as i64),
            Operation::TextAt(wanted) if text()?[offset(1)..offset(2)].starts_with(wanted.as_str()) => {
                Term::of_small(1)
            }
            Operation::Substring(cons) => heap.token(*cons, Origin::NONE, &text()?[offset(1)..offset(2)])?,
            &Operation::Ends { symbol, least_left, most_left } => {
                let text = text()?;
                let text = &text[..offset(2)];
                let before_last =
                    |count: usize| text.char_indices().map(|(at, _)| at).chain([text.len()]).nth_back(count);
                let (earliest, latest) = (most_left.and_then(before_last).unwrap_or(0), before_last(least_left));
                let ends =
                    self.tokens.ends(symbol, text, offset(1)).filter(|&end| earliest <= end && Some(end) <= latest);
                let ends: Vec<Part> = ends.map(|end| Part::Element(Term::of_small(end as i64))).collect();
                heap.concat(ConsId::default(), Origin::NONE, &ends)?
            }
            Operation::Spell { cons, pieces } => {
                let mut arguments = heap.roots_from(base);
                let mut spelt = String::new();
                for piece in pieces {
                    match piece {
                        Some(text) => spelt.push_str(text),
                        None => spelt.push_str(&text_of(arguments.next().unwrap_or(Term::absent()))?),
                    }
                }
                let algebra = &self.specification.algebra;
                let lexical = algebra.lexical(algebra.result(*cons));
                if !self.tokens.derives(lexical, &spelt) {
                    if !algebra.grammar.rejected(lexical).is_some_and(|rejected| self.tokens.derives(rejected, &spelt))
                    {
                        return Err(self.not_a_token(*cons, &spelt).into());
                    }
                    self.rejected_tokens.insert((*cons, spelt.clone()));
                }
                heap.token(*cons, Origin::NONE, &spelt)?
            }
            _ => Term::absent(),
        };
        self.heap.leave(base, result);
        Ok(())
    }

    fn not_a_token(&self, cons: ConsId, text: &str) -> Diagnostic {
        let algebra = &self.specification.algebra;
        let sort = algebra.name_of_sort(algebra.result(cons));
        Diagnostic::error(format!("a lexical constructor made `{}`, which is not a {sort}", excerpt(text, 60)))
    }

    /// A walk along an identifier may pass through a keyword, but the result must not hold one in its place.
    pub(crate) fn check_tokens(&self, result: Term) -> Outcome {
        let (mut to_visit, mut seen) = (vec![result], FxHashSet::default());
        while let Some(term) = to_visit.pop().filter(|_| !self.rejected_tokens.is_empty()) {
            let cons = self.heap.constructor(term);
            match term.view() {
                _ if !seen.insert(term.bits()) => {}
                View::Node(children) => to_visit.extend(children),
                View::List => to_visit.extend(term.elements()),
                _ => {
                    let token = (cons, term.text().unwrap_or_default().into_owned());
                    if self.rejected_tokens.contains(&token) {
                        return Err(self.not_a_token(cons, &token.1).note("a {reject} production excludes it").into());
                    }
                }
            }
        }
        Ok(())
    }

    fn incomplete(&mut self, cons: ConsId, base: usize) -> Stop {
        let call = self.heap.node(cons, Origin::NONE, self.heap.roots_from(base));
        self.stuck = Some(self.heap.pin(call));
        let error = Diagnostic::error(format!(
            "no equation applies to {}, though the function is complete",
            printer::brief(self, call)
        ));
        let algebra = &self.specification.algebra;
        let declared = algebra.production(cons).and_then(|id| algebra.grammar[id].place.clone());
        declared
            .into_iter()
            .fold(error, |error, place| error.at(place, "declared here"))
            .note("add an equation for this case")
            .into()
    }
}

fn text_of(token: Term<'_>) -> Outcome<Cow<'_, str>> {
    token
        .text()
        .ok_or_else(|| Diagnostic::error("a lexical constructor was given something that is not a token").into())
}
