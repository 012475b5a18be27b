//! Runs match programs.
//!
//! A call finds its arguments at the top of the heap's roots, from some `base` up, and leaves its result at `base`.

mod access;
mod interpreter;
mod layout;
mod limits;
mod load;
mod memo;
mod observer;
mod operations;
mod sorts;
mod sources;
mod surroundings;
mod traverse;

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use meta_env_sdf::parser::TokenParsers;
use meta_env_sdf::text::Diagnostic;
use rustc_hash::FxHashSet;

pub use access::{Console, Files};
pub(crate) use layout::GapEdits;
pub use limits::Limits;
pub(crate) use limits::{Meter, on_deep_stack};
pub(crate) use observer::Observer;
pub use observer::{EquationCost, Event, FunctionCost, Step, Tracer};
pub(crate) use sources::{Annotation, SourceNode, Sources};
pub(crate) use surroundings::Position;

use crate::compiler::{Compiler, Function, FunctionId, Functions, Program};
use crate::heap::{Heap, Origin, OutOfMemory, View};
use crate::rewriter::builtins::World;
use crate::rewriter::native::{Leaves, Native};
use crate::rewriter::saturation::Law;
use crate::specification::{ConsId, Specification};

/// What runs the match programs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Backend {
    /// The interpreter, and native code for the functions that turn out hot.
    #[default]
    Adaptive,
    Interpreter,
    Native,
}

#[derive(Clone, Debug, Default)]
pub struct Settings {
    pub backend: Backend,
    pub limits: Limits,
    /// Whether equations may run other programs.
    pub allows_commands: bool,
    pub files: Files,
    /// In place of standard input and output.
    pub console: Option<Console>,
    /// Setting it, from any thread, ends the run.
    pub interrupt: Option<Arc<AtomicBool>>,
}

/// Why the machine cannot go on.
#[derive(Debug)]
pub(crate) enum Stop {
    Steps,
    Memory,
    Time,
    Interrupted,
    Error(Box<Diagnostic>),
    /// An equation has asked to stop with this message.
    Asked(Box<Diagnostic>),
    /// Nobody reads standard output any more.
    Unheard,
    /// A panic on its way past native frames, through which it cannot unwind.
    Panic(Box<dyn std::any::Any + Send>),
}

impl From<OutOfMemory> for Stop {
    fn from(_: OutOfMemory) -> Stop {
        Stop::Memory
    }
}

impl From<Diagnostic> for Stop {
    fn from(error: Diagnostic) -> Stop {
        Stop::Error(Box::new(error))
    }
}

pub(crate) type Outcome<T = ()> = Result<T, Stop>;

/// Compiling takes about as long as interpreting this many calls, and this many more for each instruction.
const HEAT_OF_COMPILING: (usize, usize) = (1500, 60);

#[derive(Default)]
struct Compiled {
    program: Option<Arc<Program>>,
    heat: usize,
    /// Native code was tried for and could not be had.
    stays_interpreted: bool,
}

pub(crate) struct Machine {
    pub specification: Arc<Specification>,
    pub settings: Settings,
    pub heap: Heap,
    pub sources: Sources,
    pub tokens: TokenParsers,
    pub world: World,
    pub meter: Meter,
    pub native: Native,
    pub observer: Option<Box<Observer>>,
    /// The pin of the last result, or of the call that the last run failed on for lack of an equation.
    pub stuck: Option<usize>,
    /// The equalities, from when they are first needed.
    pub laws: Option<Arc<[Law]>>,
    functions: Functions,
    compiled: Vec<Compiled>,
    /// By constructor.
    applications: Vec<Option<FunctionId>>,
    memo: memo::Table,
    /// The tokens that lexical constructors have made, though their sorts reject them.
    rejected_tokens: FxHashSet<(ConsId, String)>,
    routes: traverse::Routes,
}

impl Machine {
    pub fn new(specification: Arc<Specification>, settings: Settings) -> Result<Machine, Diagnostic> {
        let heap = Heap::new(settings.limits.memory, specification.algebra.natural)
            .map_err(|error| Diagnostic::limit(format!("cannot reserve memory for terms: {error}")))?;
        Ok(Machine {
            heap,
            sources: Sources::default(),
            tokens: TokenParsers::new(specification.whole_grammar()),
            world: World::new(settings.console.clone()),
            meter: Meter::default(),
            native: Native::default(),
            observer: None,
            stuck: None,
            laws: None,
            functions: Functions::default(),
            compiled: Vec::new(),
            applications: vec![None; specification.algebra.constructor_count()],
            memo: memo::Table::default(),
            rejected_tokens: FxHashSet::default(),
            routes: traverse::Routes::default(),
            specification,
            settings,
        })
    }

    /// Forgets every term. Compiled code stays.
    pub fn reset(&mut self) {
        self.heap.clear();
        self.sources.clear();
        self.world.reset();
        self.stuck = None;
        self.rejected_tokens.clear();
        self.memo = memo::Table::default();
    }

    /// From now on everything is interpreted, by programs that tell the observer.
    pub fn start_observing(&mut self, tracer: Option<Tracer>) {
        self.forget_programs();
        self.observer = Some(Box::new(Observer::new(tracer)));
    }

    /// For when the settings that they were compiled under have changed.
    pub fn forget_programs(&mut self) {
        (self.native, self.compiled) = Default::default();
    }

    pub fn function(&mut self, function: Function) -> FunctionId {
        self.functions.id(function)
    }

    #[inline]
    pub fn call(&mut self, function: FunctionId, base: usize) -> Outcome {
        if self.native.has(function) { self.call_native(function, base) } else { self.interpret(function, base) }
    }

    /// Normalizes a production over the arguments from `base` up, or the token or list at `base`.
    pub fn apply(&mut self, cons: ConsId, base: usize) -> Outcome {
        let known = &mut self.applications[cons.index()];
        let function = *known.get_or_insert_with(|| self.functions.id(Function::Apply(cons)));
        self.call(function, base)
    }

    /// Like [`Machine::apply`] for a production, but a node that stays as it is gets `origin`. Tells whether it did.
    pub fn construct(&mut self, cons: ConsId, origin: Origin, base: usize) -> Outcome<bool> {
        debug_assert!(self.are_arguments_of(cons, base));
        self.poll()?;
        let top = self.heap.depth();
        if self.specification.is_function(cons) {
            (base..top).for_each(|index| self.heap.push(self.heap.root(index)));
            self.apply(cons, top)?;
            let result = self.heap.root(top);
            let is_stuck = self.heap.constructor(result) == cons
                && matches!(result.view(), View::Node(children) if children.iter().zip(self.heap.roots_from(base)).all(|(a, b)| a.is(b)));
            if !is_stuck {
                self.heap.leave(base, result);
                return Ok(false);
            }
            self.heap.truncate(top);
        }
        self.heap.leave(base, self.heap.node(cons, origin, self.heap.roots_from(base)));
        Ok(true)
    }

    /// Normalizes the token or list at the top of the roots, and tells whether it stayed as it was.
    pub fn normalize_top(&mut self, cons: ConsId) -> Outcome<bool> {
        self.poll()?;
        if !self.specification.is_function(cons) {
            return Ok(true);
        }
        let base = self.heap.depth() - 1;
        self.heap.push(self.heap.root(base));
        self.apply(cons, base + 1)?;
        let has_stayed = self.heap.root(base).is(self.heap.root(base + 1));
        self.heap.leave(base, self.heap.root(base + 1));
        Ok(has_stayed)
    }

    fn program(&mut self, function: FunctionId) -> Outcome<Arc<Program>> {
        if self.compiled.len() <= function.index() {
            self.compiled.resize_with(function.index() + 1, Compiled::default);
        }
        let compiled = &mut self.compiled[function.index()];
        Ok(match &compiled.program {
            Some(program) => program.clone(),
            None => {
                let is_metered =
                    self.settings.limits.is_metered() || self.settings.interrupt.is_some() || self.observer.is_some();
                let mut compiler = Compiler {
                    specification: &self.specification,
                    heap: &self.heap,
                    functions: &mut self.functions,
                    is_metered,
                    is_traced: self.observer.as_ref().is_some_and(|observer| observer.tracer.is_some()),
                };
                let program = compiler.compile(function)?;
                self.heap.afford_unpolled(program.unpolled_words())?;
                compiled.program.insert(Arc::new(program)).clone()
            }
        })
    }

    /// The program to interpret, or `None` if the function has just become native code.
    fn warm_up(&mut self, function: FunctionId) -> Outcome<Option<Arc<Program>>> {
        let program = self.program(function)?;
        let compiled = &mut self.compiled[function.index()];
        compiled.heat += 1;
        let is_hot = match self.settings.backend {
            Backend::Adaptive => compiled.heat > HEAT_OF_COMPILING.0 + HEAT_OF_COMPILING.1 * program.instructions.len(),
            backend => backend == Backend::Native,
        };
        if !is_hot || compiled.stays_interpreted {
            return Ok(Some(program));
        }
        let leaves = Leaves::of(&program, &mut |callee| self.program(callee).ok());
        match self.native.compile(function, &program, &leaves, &self.heap) {
            Ok(()) => Ok(None),
            Err(reason) if self.settings.backend == Backend::Native => {
                Err(Diagnostic::error(format!("cannot make native code here: {reason}"))
                    .note("use --engine interpret")
                    .into())
            }
            Err(_) => {
                self.compiled[function.index()].stays_interpreted = true;
                Ok(Some(program))
            }
        }
    }
}
