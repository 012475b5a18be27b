//! The match program of each routine, compiled at its first call, and the count that decides when it is hot.

use std::sync::Arc;

use crate::compiler::{Compiler, Program, Routine, RoutineId, Routines};
use crate::runtime::{Backend, Fallible, Runtime};
use crate::specification::{ConsId, Specification};

/// Making native code takes about as long as interpreting this many calls, and this many more for each instruction.
const CALLS_PER_COMPILATION: usize = 1500;
const CALLS_PER_INSTRUCTION: usize = 60;

pub(super) struct Programs {
    pub routines: Routines,
    /// By routine.
    compiled: Vec<Compiled>,
    /// The routine that normalizes each constructor. It saves a lookup by hash at every node that is loaded.
    applications: Vec<Option<RoutineId>>,
    /// Whether programs count their steps.
    is_metered: bool,
    /// Whether they also show them.
    is_traced: bool,
}

#[derive(Default)]
struct Compiled {
    program: Option<Arc<Program>>,
    calls: usize,
    /// Native code was tried for and could not be had.
    stays_interpreted: bool,
}

impl Programs {
    pub fn new(specification: &Specification, is_metered: bool) -> Programs {
        let applications = vec![None; specification.algebra.constructor_count()];
        Programs { routines: Routines::default(), compiled: Vec::new(), applications, is_metered, is_traced: false }
    }

    /// Drops the programs, and says how the next ones are to be made. Routines keep their numbers.
    pub fn forget(&mut self, is_metered: bool, is_traced: bool) {
        self.compiled.clear();
        self.is_metered = is_metered;
        self.is_traced = is_traced;
    }

    #[inline]
    pub fn application(&mut self, cons: ConsId) -> RoutineId {
        *self.applications[cons.index()].get_or_insert_with(|| self.routines.id(Routine::Apply(cons)))
    }

    #[inline]
    pub fn get(&mut self, routine: RoutineId, runtime: &Runtime) -> Fallible<Arc<Program>> {
        match self.compiled.get(routine.index()) {
            Some(Compiled { program: Some(program), .. }) => Ok(program.clone()),
            _ => self.compile(routine, runtime),
        }
    }

    #[cold]
    fn compile(&mut self, routine: RoutineId, runtime: &Runtime) -> Fallible<Arc<Program>> {
        let mut compiler = Compiler {
            specification: &runtime.specification,
            heap: &runtime.heap,
            routines: &mut self.routines,
            is_metered: self.is_metered,
            is_traced: self.is_traced,
        };
        let program = Arc::new(compiler.compile(routine)?);
        runtime.heap.afford_unpolled(program.unpolled_words())?;
        if self.compiled.len() <= routine.index() {
            self.compiled.resize_with(routine.index() + 1, Compiled::default);
        }
        self.compiled[routine.index()].program = Some(program.clone());
        Ok(program)
    }

    /// Tells whether it is time for native code: when interpreting has cost as much as compiling would.
    #[inline]
    pub fn count_call(&mut self, routine: RoutineId, program: &Program, backend: Backend) -> bool {
        let compiled = &mut self.compiled[routine.index()];
        compiled.calls += 1;
        let is_hot = match backend {
            Backend::Adaptive => {
                compiled.calls > CALLS_PER_COMPILATION + CALLS_PER_INSTRUCTION * program.instructions.len()
            }
            Backend::Interpreter => false,
            Backend::Native => true,
        };
        is_hot && !compiled.stays_interpreted
    }

    pub fn keep_interpreted(&mut self, routine: RoutineId) {
        self.compiled[routine.index()].stays_interpreted = true;
    }
}
