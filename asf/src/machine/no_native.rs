//! Takes the place of the native back end without the Cargo feature `native`. Everything is then interpreted.

use std::sync::Arc;

use super::Machine;
use crate::compiler::{Program, RoutineId};
use crate::heap::Heap;
use crate::runtime::Fallible;

#[derive(Default)]
pub(super) struct Native {}

impl Native {
    pub fn has(&self, _routine: RoutineId) -> bool {
        false
    }

    pub fn compile(
        &mut self,
        _routine: RoutineId,
        _program: &Arc<Program>,
        _callees: &mut dyn FnMut(RoutineId) -> Option<Arc<Program>>,
        _heap: &Heap,
    ) -> Result<(), String> {
        Err("this build lacks the Cargo feature `native`".to_owned())
    }
}

pub(super) fn call(machine: &mut Machine, routine: RoutineId, base: usize) -> Fallible {
    machine.interpret(routine, base)
}
