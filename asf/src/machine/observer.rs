//! Watches the interpreter, for traces and profiles.
//!
//! The interpreter reports every call and every instruction. The time between two reports goes to the routine and the
//! equation of the instruction that was running, so a function's time leaves out that of its callees.

use std::time::{Duration, Instant};

use meta_env_sdf::text::Place;
use rustc_hash::FxHashMap;

use crate::compiler::{Instruction, RoutineId, Routines};
use crate::equation::{Pattern, Purpose, VariableId};
use crate::heap::{Origin, Term};
use crate::printer;
use crate::runtime::{Runtime, Terms};
use crate::specification::{ConsId, Head, RuleId, Shape, Specification};

/// One application of an equation. Its terms are cut short.
#[derive(Clone, Debug)]
pub struct Step {
    /// Counts all applications from 1, also those that are not shown.
    pub number: u64,
    /// How many calls are waiting for its result.
    pub depth: usize,
    /// The tag of the equation.
    pub tag: String,
    /// Where all of the equation stands.
    pub equation: Place,
    /// Where each of its conditions stands.
    pub conditions: Vec<Place>,
    /// The term that the equation was applied to.
    pub redex: String,
    /// Where the first argument that comes from a text stands there.
    pub argument: Option<Place>,
    /// The name and the value of each variable.
    pub bindings: Vec<(String, String)>,
}

/// What a [`Tracer`] is told.
#[derive(Clone, Debug)]
pub enum Event {
    /// An equation applies. Its right side has not been evaluated yet.
    Step(Step),
    /// A call whose steps were shown has reached its normal form.
    Result {
        /// The number of the first of those steps.
        first: u64,
        /// The depth of those steps.
        depth: usize,
        /// The normal form, cut short.
        term: String,
    },
}

/// Which steps to show, and to whom.
pub struct Tracer {
    /// The tags of the equations to show. If there are none, all are shown.
    pub tags: Vec<String>,
    /// Steps that are deeper than this are not shown.
    pub most_depth: Option<usize>,
    /// Is called with each event, while the engine runs.
    pub listener: Box<dyn FnMut(Event) + Send>,
}

/// What was spent on one function. Times leave out the functions that it called.
#[derive(Clone, Debug)]
pub struct FunctionCost {
    /// The function's production, or the sort of its tokens or lists.
    pub name: String,
    /// How often it was called, also in vain.
    pub calls: u64,
    /// The time spent in it, with that of its equations.
    pub time: Duration,
    /// Its equations, in the order in which they are tried.
    pub equations: Vec<EquationCost>,
}

/// What was spent on one equation.
#[derive(Clone, Debug)]
pub struct EquationCost {
    /// Its tag.
    pub tag: String,
    /// Where its tag stands.
    pub place: Place,
    /// How often it applied.
    pub applications: u64,
    /// The ways of dividing a list or a token that were tried in vain.
    pub failed_matches: u64,
    /// The time spent on matching it, on its conditions and on its right side, without the functions that those call.
    pub time: Duration,
}

#[derive(Clone, Copy, Default)]
struct Tally {
    count: u64,
    failed_matches: u64,
    time: Duration,
}

pub(crate) struct Observer {
    tracer: Option<Tracer>,
    steps: u64,
    /// For each running call, the first of its steps that was shown.
    frames: Vec<Option<u64>>,
    routines: FxHashMap<RoutineId, Tally>,
    rules: FxHashMap<RuleId, Tally>,
    /// What the time since `since` is for.
    running: Option<(RoutineId, Option<RuleId>)>,
    since: Instant,
}

impl Observer {
    pub fn new(tracer: Option<Tracer>) -> Observer {
        Observer {
            tracer,
            steps: 0,
            frames: Vec::new(),
            routines: FxHashMap::default(),
            rules: FxHashMap::default(),
            running: None,
            since: Instant::now(),
        }
    }

    /// Books the time since the last switch, and starts the clock for `next`.
    fn switch_to(&mut self, next: Option<(RoutineId, Option<RuleId>)>) {
        if self.running == next {
            return;
        }
        let now = Instant::now();
        let time = now - std::mem::replace(&mut self.since, now);
        if let Some((routine, rule)) = std::mem::replace(&mut self.running, next) {
            self.routines.entry(routine).or_default().time += time;
            if let Some(rule) = rule {
                self.rules.entry(rule).or_default().time += time;
            }
        }
    }

    pub fn is_tracing(&self) -> bool {
        self.tracer.is_some()
    }

    /// Comes before a call that is no tail call.
    pub fn enter(&mut self) {
        self.frames.push(None);
    }

    /// Comes after that call, with its result unless the run has stopped.
    pub fn leave(&mut self, terms: Terms, result: Option<Term>) {
        self.switch_to(None);
        if let (Some(Some(first)), Some(result), Some(tracer)) = (self.frames.pop(), result, &mut self.tracer) {
            (tracer.listener)(Event::Result { first, depth: self.frames.len(), term: printer::brief(terms, result) });
        }
    }

    pub fn count_call(&mut self, routine: RoutineId) {
        self.routines.entry(routine).or_default().count += 1;
    }

    pub fn count_instruction(&mut self, instruction: &Instruction, routine: RoutineId, rule: Option<RuleId>) {
        self.switch_to(Some((routine, rule)));
        match (instruction, rule) {
            (Instruction::CountStep, Some(rule)) => self.rules.entry(rule).or_default().count += 1,
            (Instruction::CountRound, Some(rule)) => self.rules.entry(rule).or_default().failed_matches += 1,
            _ => {}
        }
    }

    /// From `base` up lie the arguments of the redex, and then the values of `variables`.
    pub fn show_step(&mut self, runtime: &Runtime, id: RuleId, variables: &[VariableId], base: usize) {
        let rule = &runtime.specification.rules[id.index()];
        let (heap, terms) = (&runtime.heap, runtime.terms());
        let depth = self.frames.len().saturating_sub(1);
        self.steps += 1;
        let Some(tracer) = &mut self.tracer else { return };
        let has_wanted_tag = tracer.tags.is_empty() || tracer.tags.contains(&rule.tag);
        if !has_wanted_tag || tracer.most_depth.is_some_and(|most| depth > most) {
            return;
        }
        let arity = heap.depth() - base - variables.len();
        let redex = match rule.claim.left.unspliced() {
            Pattern::Application { production, .. } => {
                heap.node(ConsId(*production), Origin::NONE, heap.roots_from(base).take(arity))
            }
            _ => heap.root(base),
        };
        let written = &rule.written;
        let binding = |(variable, value): (&VariableId, Term)| {
            (written.variables[variable.index()].name.clone(), printer::brief(terms, value))
        };
        (tracer.listener)(Event::Step(Step {
            number: self.steps,
            depth,
            tag: rule.tag.clone(),
            equation: rule.place_of(&written.extent),
            conditions: written.condition_ranges.iter().map(|range| rule.place_of(range)).collect(),
            redex: printer::brief(terms, redex),
            argument: heap.roots_from(base).take(arity).find_map(|argument| runtime.sources.place(argument.origin())),
            bindings: variables.iter().zip(heap.roots_from(base + arity)).map(binding).collect(),
        }));
        if let Some(first_shown) = self.frames.last_mut() {
            first_shown.get_or_insert(self.steps);
        }
        // Showing a step is no part of its cost.
        self.since = Instant::now();
    }

    /// Every function that has equations or was called, the costliest first.
    pub fn costs(&self, specification: &Specification, routines: &Routines) -> Vec<FunctionCost> {
        let mut tallies: FxHashMap<Head, Tally> =
            specification.rules_by_head.keys().map(|&head| (head, Tally::default())).collect();
        for (&routine, tally) in &self.routines {
            if let Some((head, is_entry)) = routines.head(routine) {
                let sum = tallies.entry(head).or_default();
                sum.count += if is_entry { tally.count } else { 0 };
                sum.time += tally.time;
            }
        }
        let equation = |id: &RuleId| {
            let (rule, tally) = (&specification.rules[id.index()], self.rules.get(id).copied().unwrap_or_default());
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
