//! Runs match programs: in the [`interpreter`] at first, and as [`native`] code once they turn out hot.
//!
//! Those two call each other, since any function may be in either form. Everything else here is a part with a state of
//! its own, to which [`operations`] hands the work that a program does not do in line.

mod interpreter;
mod memo;
#[cfg_attr(not(feature = "native"), path = "no_native.rs")]
mod native;
mod observer;
mod operations;
mod programs;
mod tokens;

use std::sync::Arc;

use meta_env_sdf::text::Diagnostic;

pub(crate) use observer::Observer;
pub use observer::{EquationCost, Event, FunctionCost, Step, Tracer};

use crate::builtins::Builtins;
use crate::compiler::{Program, Routine, RoutineId};
use crate::evaluation::{Evaluator, Routes};
use crate::heap::Term;
use crate::runtime::{self, Backend, Fallible, Runtime, Settings};
use crate::saturation::Laws;
use crate::specification::{ConsId, Specification};
use memo::MemoTable;
use native::Native;
use programs::Programs;
use tokens::RejectedTokens;

pub(crate) struct Machine {
    pub runtime: Runtime,
    pub builtins: Builtins,
    pub observer: Option<Box<Observer>>,
    /// The pin of the last result, or of the call that the last run failed on for lack of an equation.
    pub stuck: Option<usize>,
    programs: Programs,
    native: Native,
    memo: MemoTable,
    rejected_tokens: RejectedTokens,
    routes: Routes,
    laws: Laws,
}

impl Machine {
    pub fn new(specification: Arc<Specification>, settings: Settings) -> Result<Machine, Diagnostic> {
        Ok(Machine {
            builtins: Builtins::new(settings.console.clone()),
            observer: None,
            stuck: None,
            programs: Programs::new(&specification, settings.is_metered()),
            native: Native::default(),
            memo: MemoTable::default(),
            rejected_tokens: RejectedTokens::default(),
            routes: Routes::default(),
            laws: Laws::default(),
            runtime: Runtime::new(specification, settings)?,
        })
    }

    /// Forgets every term. Compiled code stays.
    pub fn reset(&mut self) {
        self.runtime.reset();
        self.builtins.reset();
        self.stuck = None;
        self.rejected_tokens = RejectedTokens::default();
        self.memo = MemoTable::default();
        self.runtime.meter.memo_bytes = 0;
        self.runtime.meter.builtin_bytes = 0;
    }

    /// Does `work` under the limits, on a stack that is deep enough.
    pub fn run<T: Send>(&mut self, work: impl FnOnce(&mut Machine) -> Fallible<T> + Send) -> Result<T, Diagnostic> {
        runtime::on_deep_stack(self.runtime.heap.memory_limit(), |stack_size| {
            self.runtime.start_meter(stack_size);
            work(self).map_err(|stop| self.runtime.explain(stop))
        })?
    }

    /// From now on everything is interpreted, by programs that tell the observer.
    pub fn start_observing(&mut self, tracer: Option<Tracer>) {
        self.observer = Some(Box::new(Observer::new(tracer)));
        self.recompile();
    }

    /// Drops all compiled code, because the settings or the observer have changed.
    pub fn recompile(&mut self) {
        let is_traced = self.observer.as_ref().is_some_and(|observer| observer.is_tracing());
        self.programs.forget(self.runtime.settings.is_metered() || self.observer.is_some(), is_traced);
        self.native = Native::default();
    }

    /// Every function that has equations or was called, the costliest first.
    pub fn costs(&self) -> Vec<FunctionCost> {
        match &self.observer {
            Some(observer) => observer.costs(&self.runtime.specification, &self.programs.routines),
            None => Vec::new(),
        }
    }

    /// Fails if `result` holds a token that its sort rejects.
    pub fn check_tokens(&self, result: Term) -> Fallible {
        self.rejected_tokens.check(&self.runtime, result)
    }

    /// Counts a call. Gives the program to interpret, or `None` if the routine has just become native code.
    fn warm_up(&mut self, routine: RoutineId) -> Fallible<Option<Arc<Program>>> {
        let program = self.programs.get(routine, &self.runtime)?;
        if self.programs.count_call(routine, &program, self.runtime.settings.backend) {
            self.make_native(routine, program)
        } else {
            Ok(Some(program))
        }
    }

    /// The code generator needs a large frame, which in line would become part of every interpreted call's.
    #[cold]
    #[inline(never)]
    fn make_native(&mut self, routine: RoutineId, program: Arc<Program>) -> Fallible<Option<Arc<Program>>> {
        let mut callees = |callee| self.programs.get(callee, &self.runtime).ok();
        match self.native.compile(routine, &program, &mut callees, &self.runtime.heap) {
            Ok(()) => Ok(None),
            Err(reason) if self.runtime.settings.backend == Backend::Native => {
                Err(Diagnostic::error(format!("cannot make native code here: {reason}"))
                    .note("use --engine interpret")
                    .into())
            }
            Err(_) => {
                self.programs.keep_interpreted(routine);
                Ok(Some(program))
            }
        }
    }
}

impl Evaluator for Machine {
    #[inline(always)]
    fn runtime(&self) -> &Runtime {
        &self.runtime
    }

    #[inline(always)]
    fn runtime_mut(&mut self) -> &mut Runtime {
        &mut self.runtime
    }

    fn routine(&mut self, routine: Routine) -> RoutineId {
        self.programs.routines.id(routine)
    }

    #[inline]
    fn call(&mut self, routine: RoutineId, base: usize) -> Fallible {
        if self.native.has(routine) { native::call(self, routine, base) } else { self.interpret(routine, base) }
    }

    fn apply(&mut self, cons: ConsId, base: usize) -> Fallible {
        let routine = self.programs.application(cons);
        self.call(routine, base)
    }
}
