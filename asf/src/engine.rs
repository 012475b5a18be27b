//! The way in: reduce a term, apply a function, run the tests.

use std::sync::Arc;
use std::time::Instant;

use meta_env_sdf::grammar::{ProductionId, SymbolId};
use meta_env_sdf::text::{Diagnostic, Encoding, Place};
use meta_env_sdf::tree::Tree;

use crate::analysis::{self, Proof};
use crate::equation::Operator;
use crate::evaluation::{Evaluator, load};
use crate::heap::{Origin, Term, View};
use crate::machine::{FunctionCost, Machine, Tracer};
use crate::printer::{self, Style};
use crate::runtime::{Fallible, Runtime, Settings};
use crate::specification::{RuleId, Specification};
use crate::value::Value;

/// Rewrites terms with one specification, one at a time. It compiles what it runs, so keep it for the next term.
pub struct Engine {
    machine: Box<Machine>,
}

/// A normal form, which lives until the engine is used again.
pub struct Normal<'a> {
    runtime: &'a Runtime,
    sort: SymbolId,
}

/// The text of a normal form.
pub struct Printed {
    /// The whole text, with the layout that stood around the input.
    pub text: String,
    /// Whether a part needed brackets that its sort does not have, so that the text may read as another term.
    pub lacks_brackets: bool,
}

/// How one test of a `tests` section went.
pub struct Verdict {
    /// The test's tag.
    pub tag: String,
    /// Where that tag stands.
    pub place: Place,
    /// Why it failed, or `None` if it passed.
    pub failure: Option<Diagnostic>,
}

impl Engine {
    /// Fails if the address space for the memory limit cannot be reserved.
    pub fn new(specification: &Arc<Specification>, settings: Settings) -> Result<Engine, Diagnostic> {
        Ok(Engine { machine: Box::new(Machine::new(specification.clone(), settings)?) })
    }

    /// Rewrites `tree` to its normal form, innermost first. A call to which no equation applies stays in the result,
    /// and is no error.
    pub fn reduce(&mut self, tree: Tree) -> Result<Normal<'_>, Diagnostic> {
        let sort = self.run(|machine| {
            let sort = load(machine, tree)?;
            machine.stuck = Some(machine.runtime.heap.pin(machine.runtime.heap.root(0)));
            machine.check_tokens(machine.runtime.heap.root(0)).map(|()| sort)
        })?;
        Ok(Normal { runtime: &self.machine.runtime, sort })
    }

    /// Reduces `function`, a production of the specification's whole grammar, over `arguments` of its sorts.
    /// It is an error if no equation applies at the top.
    pub fn apply(&mut self, function: ProductionId, arguments: Vec<Tree>) -> Result<Normal<'_>, Diagnostic> {
        let specification = self.machine.runtime.specification.clone();
        let algebra = &specification.algebra;
        let input = arguments.first().map(|tree| tree.root().place());
        let cons = algebra.of_production(function);
        let is_stuck = self.run(|machine| {
            load_arguments(machine, function, arguments)?;
            machine.construct(cons, Origin::NONE, 0)?;
            let (heap, result) = (&machine.runtime.heap, machine.runtime.heap.root(0));
            machine.stuck = Some(heap.pin(result));
            machine.check_tokens(result)?;
            let is_call = |term: Term| heap.constructor(term) == cons;
            Ok(is_call(result) || matches!(result.view(), View::List) && result.elements().any(is_call))
        })?;
        if is_stuck {
            return Err(stuck_at_top(&self.machine.runtime, function, input));
        }
        Ok(Normal { runtime: &self.machine.runtime, sort: algebra.result(cons) })
    }

    /// Whether two trees reduce to equal terms. Layout and brackets make no difference.
    pub fn have_one_normal_form(&mut self, one: Tree, other: Tree) -> Result<bool, Diagnostic> {
        self.run(|machine| {
            load(machine, one)?;
            load(machine, other)?;
            Ok(machine.runtime.heap.equal(machine.runtime.heap.root(0), machine.runtime.heap.root(1)))
        })
    }

    /// Counts the time limit of the next run from `start`, so that it also covers what came before, such as parsing.
    pub fn count_time_from(&mut self, start: Instant) {
        self.machine.runtime.meter.early_start = Some(start);
    }

    /// Takes the messages that equations gave with `report` in the last run, whether or not that failed.
    pub fn take_reports(&mut self) -> Vec<Diagnostic> {
        std::mem::take(&mut self.machine.builtins.reports)
    }

    /// Sets the encoding of what equations write to standard output. That never gets a byte-order mark.
    pub fn write_output_in(&mut self, encoding: Encoding) {
        self.machine.builtins.write_output_in(encoding);
    }

    /// Counts and times all later runs, for [`Engine::costs`], and shows their steps to the tracer. They are interpreted.
    pub fn observe(&mut self, tracer: Option<Tracer>) {
        self.machine.start_observing(tracer);
    }

    /// What the runs since [`Engine::observe`] have spent on each function, the costliest first.
    pub fn costs(&self) -> Vec<FunctionCost> {
        self.machine.costs()
    }

    /// Says of the calls that stayed in the result of the last run, or that it failed on, why no equation applied.
    pub fn explain_stuck(&mut self) -> Vec<Diagnostic> {
        let Some(pin) = self.machine.stuck else { return Vec::new() };
        let observer = self.machine.observer.take();
        let explained = self.machine.run(|machine| {
            machine.runtime.heap.leave(0, machine.runtime.heap.pinned(pin));
            analysis::explain_stuck(machine, 0)
        });
        self.machine.observer = observer;
        explained.unwrap_or_else(|error| vec![error])
    }

    /// Warns of the equations that overlap with one of the top module's, with different results.
    pub fn overlaps(&mut self) -> Vec<Diagnostic> {
        self.with_step_limit(|engine| analysis::overlaps(&mut engine.machine))
    }

    /// Limits the steps of each run in `work`. An analysis runs the equations on terms of its own making, on which they
    /// need not terminate.
    fn with_step_limit<T>(&mut self, work: impl FnOnce(&mut Engine) -> T) -> T {
        const STEPS_PER_TRIAL: u64 = 100_000;
        let steps = self.machine.runtime.settings.limits.steps.replace(STEPS_PER_TRIAL);
        self.machine.recompile();
        let found = work(self);
        self.machine.runtime.settings.limits.steps = steps;
        found
    }

    /// Tries to prove the last test of the top module, with an e-graph of about `budget` nodes.
    pub fn prove_last_test(&mut self, budget: usize) -> Result<Proof, Diagnostic> {
        let specification = self.machine.runtime.specification.clone();
        let is_claim = |id: &&RuleId| {
            let rule = &specification.rules[id.index()];
            rule.conditions.is_empty() && rule.claim.operator == Operator::Equal
        };
        let claim = specification
            .tests
            .last()
            .filter(is_claim)
            .ok_or_else(|| Diagnostic::error("write the claim as A == B"))?;
        let proof = self.run(|machine| analysis::prove(machine, *claim, budget))?;
        if !matches!(proof, Proof::NotFound { .. }) {
            return Ok(proof);
        }
        match self.with_step_limit(|engine| engine.run(|machine| analysis::compute(machine, *claim))) {
            Ok(Some(computed)) => Ok(computed),
            _ => Ok(proof),
        }
    }

    /// Runs the tests of the top module.
    pub fn test(&mut self) -> Vec<Verdict> {
        let specification = self.machine.runtime.specification.clone();
        let verdict = |&test: &RuleId| {
            let rule = &specification.rules[test.index()];
            let failure = match self.run(|machine| analysis::test_failure(machine, test)) {
                Ok(failure) => failure,
                Err(error) if error.place() == Some(&rule.place) => Some(error),
                Err(error) => Some(error.at(rule.place.clone(), "in this test")),
            };
            Verdict { tag: rule.tag.clone(), place: rule.place.clone(), failure }
        };
        specification.tests.iter().map(verdict).collect()
    }

    /// One run: it starts with an empty heap, and ends by closing the ports that equations left open.
    fn run<T: Send>(&mut self, work: impl FnOnce(&mut Machine) -> Fallible<T> + Send) -> Result<T, Diagnostic> {
        self.machine.reset();
        let outcome = self.machine.run(work);
        let closed = self.machine.builtins.close_ports();
        outcome.and_then(|result| closed.map(|()| result))
    }
}

/// The error for a call of `function` on `input` that is still at the top of the result.
fn stuck_at_top(runtime: &Runtime, function: ProductionId, input: Option<Place>) -> Diagnostic {
    let grammar = &runtime.specification.algebra.grammar;
    let name = grammar.prefix_name(function).unwrap_or_default();
    let mut error =
        Diagnostic::error(format!("no equation of {name} applies, so it is still at the top of the result"));
    if let Some(input) = input {
        error = error.at(input, "");
    }
    if let Some(declared) = &grammar[function].place {
        error = error.at(declared.clone(), "declared here");
    }
    error.note(format!("the result is {}", printer::brief(runtime.terms(), runtime.heap.root(0))))
}

/// Pushes the normal form of each of `arguments`, as the sort that `function` takes there.
fn load_arguments(machine: &mut Machine, function: ProductionId, arguments: Vec<Tree>) -> Fallible {
    let specification = machine.runtime.specification.clone();
    let algebra = &specification.algebra;
    let sorts = algebra.arguments(algebra.of_production(function));
    if arguments.len() != sorts.len() {
        let signature = algebra.grammar.signature(function);
        return Err(Diagnostic::error(format!("{signature} is given {} arguments", arguments.len())).into());
    }
    for (tree, &wanted) in arguments.into_iter().zip(sorts) {
        let place = tree.root().place();
        let sort = load(machine, tree)?;
        if !machine.builtins.inject_top(&mut machine.runtime, wanted)? {
            let (sort, wanted) = (algebra.name_of_sort(sort), algebra.name_of_sort(wanted));
            let error = Diagnostic::error(format!("this is a {sort}, and the function takes a {wanted}"));
            return Err(error.at(place, "").into());
        }
    }
    Ok(())
}

impl<'a> Normal<'a> {
    /// The term itself, to take apart.
    pub fn value(&self) -> Value<'a> {
        Value { terms: self.runtime.terms(), term: self.runtime.heap.root(0) }
    }

    /// Its text alone.
    pub fn text(&self) -> Result<String, Diagnostic> {
        printer::text(self.runtime.terms(), self.value().term, Style::Term).map_err(|stop| self.runtime.explain(stop))
    }

    /// Its text in place of the input's, between the layout that stood before and after that.
    pub fn in_place(&self, style: Style) -> Result<Printed, Diagnostic> {
        let printed = printer::in_place_of_input(self.runtime.terms(), self.value().term, self.sort, style);
        printed
            .map(|(text, lacks_brackets)| Printed { text, lacks_brackets })
            .map_err(|stop| self.runtime.explain(stop))
    }

    /// Fails unless `tree`, the parse of its text, is this very term.
    pub fn check_reading(&self, tree: &Tree) -> Result<(), Diagnostic> {
        printer::check_reading(self.runtime.terms(), self.value().term, tree)
    }

    /// Its tree, over the specification's whole grammar.
    pub fn tree(&self) -> Result<Tree, Diagnostic> {
        printer::tree(self.runtime.terms(), self.value().term, self.sort, true)
            .map_err(|stop| self.runtime.explain(stop))
    }
}
