//! Watching the interpreter work: its steps one by one, and where they and the time went.

use std::ops::ControlFlow::{Break, Continue};
use std::time::{Duration, Instant};

use meta_env_sdf::text::Place;
use rustc_hash::FxHashMap;

use super::{Machine, Outcome};
use crate::compiler::{FunctionId, Instruction};
use crate::equation::{Pattern, Purpose, VariableId};
use crate::heap::{Origin, Term};
use crate::rewriter::printer;
use crate::specification::{ConsId, Head, RuleId, Shape, Specification};

/// One application of an equation. Its terms are cut short.
#[derive(Clone, Debug)]
pub struct Step {
    /// Counts all applications from 1, also those that are not shown.
    pub number: u64,
    /// How many calls are waiting for its result.
    pub depth: usize,
    pub tag: String,
    pub equation: Place,
    pub conditions: Vec<Place>,
    pub redex: String,
    /// Where the first argument that comes from a text stands there.
    pub argument: Option<Place>,
    pub bindings: Vec<(String, String)>,
}

#[derive(Clone, Debug)]
pub enum Event {
    Step(Step),
    /// The normal form of the steps at this depth, from the one numbered `first` on.
    Result {
        first: u64,
        depth: usize,
        term: String,
    },
}

/// Which steps to show, and to whom.
pub struct Tracer {
    /// All if empty.
    pub tags: Vec<String>,
    pub most_depth: Option<usize>,
    pub listener: Box<dyn FnMut(Event) + Send>,
}

/// What was spent on one function. Times leave out the functions that it called.
#[derive(Clone, Debug)]
pub struct FunctionCost {
    pub name: String,
    pub calls: u64,
    pub time: Duration,
    pub equations: Vec<EquationCost>,
}

#[derive(Clone, Debug)]
pub struct EquationCost {
    pub tag: String,
    pub place: Place,
    pub applications: u64,
    /// The ways of dividing a list or a token that were tried in vain.
    pub failed_matches: u64,
    pub time: Duration,
}

#[derive(Clone, Copy, Default)]
struct Tally {
    count: u64,
    failed_matches: u64,
    time: Duration,
}

pub(crate) struct Observer {
    pub tracer: Option<Tracer>,
    steps: u64,
    /// For each running call, the first of its steps that was shown.
    frames: Vec<Option<u64>>,
    functions: FxHashMap<FunctionId, Tally>,
    rules: FxHashMap<RuleId, Tally>,
    /// What the time since `since` is for.
    running: Option<(FunctionId, Option<RuleId>)>,
    since: Instant,
}

impl Observer {
    pub fn new(tracer: Option<Tracer>) -> Observer {
        let (functions, rules) = Default::default();
        Observer { tracer, steps: 0, frames: Vec::new(), functions, rules, running: None, since: Instant::now() }
    }

    fn switch_to(&mut self, next: Option<(FunctionId, Option<RuleId>)>) {
        if self.running == next {
            return;
        }
        let now = Instant::now();
        let time = now - std::mem::replace(&mut self.since, now);
        if let Some((function, rule)) = std::mem::replace(&mut self.running, next) {
            self.functions.entry(function).or_default().time += time;
            rule.into_iter().for_each(|rule| self.rules.entry(rule).or_default().time += time);
        }
    }

    fn count(&mut self, instruction: &Instruction, function: FunctionId, rule: Option<RuleId>) {
        self.switch_to(Some((function, rule)));
        match (instruction, rule) {
            (Instruction::Step, Some(rule)) => self.rules.entry(rule).or_default().count += 1,
            (Instruction::Round, Some(rule)) => self.rules.entry(rule).or_default().failed_matches += 1,
            _ => {}
        }
    }
}

impl Machine {
    /// Like [`Machine::interpret`], and tells the observer.
    pub(super) fn interpret_observed(&mut self, function: FunctionId, base: usize) -> Outcome {
        self.observe(|observer| observer.frames.push(None));
        let outcome = self.run_frame(function, base);
        let Some(mut observer) = self.observer.take() else { return outcome };
        observer.switch_to(None);
        if let (Some(Some(first)), Ok(()), Some(tracer)) = (observer.frames.pop(), &outcome, &mut observer.tracer) {
            let term = printer::brief(self, self.heap.root(base));
            (tracer.listener)(Event::Result { first, depth: observer.frames.len(), term });
        }
        self.observer = Some(observer);
        outcome
    }

    fn observe(&mut self, note: impl FnOnce(&mut Observer)) {
        self.observer.as_deref_mut().map(note);
    }

    fn run_frame(&mut self, mut function: FunctionId, base: usize) -> Outcome {
        loop {
            let program = self.program(function)?;
            self.observe(|observer| observer.functions.entry(function).or_default().count += 1);
            (program.arity..program.registers).for_each(|_| self.heap.push(Term::absent()));
            let mut at = 0;
            function = loop {
                let (instruction, rule) = (&program.instructions[at], program.rules[at]);
                self.observe(|observer| observer.count(instruction, function, rule));
                match self.execute(instruction, base).map_err(|stop| self.blame(rule, stop))? {
                    Continue(None) => at += 1,
                    Continue(Some(label)) => at = program.targets[label.index()] as usize,
                    Break(Some(next)) => break next,
                    Break(None) => return Ok(()),
                }
            };
        }
    }

    /// From `base` up lie the arguments of the redex, and then the values of `variables`.
    pub(super) fn show_step(&mut self, id: RuleId, variables: &[VariableId], base: usize) {
        let Some(mut observer) = self.observer.take() else { return };
        let (rule, heap) = (&self.specification.rules[id.index()], &self.heap);
        let depth = observer.frames.len().saturating_sub(1);
        observer.steps += 1;
        let is_wanted = |tracer: &&mut Tracer| {
            (tracer.tags.is_empty() || tracer.tags.contains(&rule.tag))
                && tracer.most_depth.is_none_or(|most| depth <= most)
        };
        if let Some(tracer) = observer.tracer.as_mut().filter(is_wanted) {
            let arity = heap.depth() - base - variables.len();
            let redex = match rule.claim.left.unspliced() {
                Pattern::Application { production, .. } => {
                    heap.node(ConsId(*production), Origin::NONE, heap.roots_from(base).take(arity))
                }
                _ => heap.root(base),
            };
            let (written, number) = (&rule.written, observer.steps);
            let binding = |(variable, value): (&VariableId, Term)| {
                (written.variables[variable.index()].name.clone(), printer::brief(self, value))
            };
            (tracer.listener)(Event::Step(Step {
                number,
                depth,
                tag: rule.tag.clone(),
                equation: rule.place_of(&written.extent),
                conditions: written.condition_ranges.iter().map(|range| rule.place_of(range)).collect(),
                redex: printer::brief(self, redex),
                argument: heap.roots_from(base).take(arity).find_map(|argument| self.sources.place(argument.origin())),
                bindings: variables.iter().zip(heap.roots_from(base + arity)).map(binding).collect(),
            }));
            observer.frames.last_mut().into_iter().for_each(|first| _ = first.get_or_insert(number));
            // Showing a step is no part of its cost.
            observer.since = Instant::now();
        }
        self.observer = Some(observer);
    }

    /// Every function that has equations or was called, the costliest first.
    pub(crate) fn costs(&self) -> Vec<FunctionCost> {
        let (Some(observer), specification) = (&self.observer, &self.specification) else { return Vec::new() };
        let mut tallies: FxHashMap<Head, Tally> =
            specification.rules_by_head.keys().map(|&head| (head, Tally::default())).collect();
        for (&function, tally) in &observer.functions {
            if let Some((head, is_entry)) = self.functions.head(function) {
                let sum = tallies.entry(head).or_default();
                sum.count += if is_entry { tally.count } else { 0 };
                sum.time += tally.time;
            }
        }
        let equation = |id: &RuleId| {
            let (rule, tally) = (&specification.rules[id.index()], observer.rules.get(id).copied().unwrap_or_default());
            let Tally { count: applications, failed_matches, time } = tally;
            let cost =
                EquationCost { tag: rule.tag.clone(), place: rule.place.clone(), applications, failed_matches, time };
            (rule.purpose == Purpose::Equation).then_some(cost)
        };
        let function = |(head, tally): (Head, Tally)| FunctionCost {
            name: name(specification, head),
            calls: tally.count,
            time: tally.time,
            equations: specification.rules_of(head).iter().filter_map(equation).collect(),
        };
        let mut costs: Vec<FunctionCost> = tallies.into_iter().map(function).collect();
        costs.sort_by(|one, other| other.time.cmp(&one.time).then_with(|| one.name.cmp(&other.name)));
        costs
    }
}

fn name(specification: &Specification, head: Head) -> String {
    let algebra = &specification.algebra;
    let first_left_side =
        || Some(specification.rules[specification.rules_of(head).first()?.index()].claim.left.unspliced());
    let cons = match head {
        Head::Constructor(cons) => Some(cons),
        Head::Visit(..) => first_left_side().and_then(|left| specification.constructor(left)),
    };
    let name = cons.map_or_else(String::new, |cons| match algebra.shape(cons) {
        Shape::Node(production) => algebra.grammar.brief_signature(production),
        Shape::List(sort) | Shape::Token(sort) => algebra.name_of_sort(sort),
    });
    if let Head::Visit(..) = head { format!("{name}, at a node") } else { name }
}
