//! The second stage: an action's function, applied to a program and the action's parameters.

use meta_env_asf::{Engine, Normal};
use meta_env_sdf::syntax::quote;
use meta_env_sdf::text::{Diagnostics, Source};
use meta_env_sdf::tree::Tree;

use super::task::Task;
use crate::modules::{Function, Reader};

/// A reader for the sort of each parameter.
pub(super) struct ParameterReaders(Vec<Reader>);

impl ParameterReaders {
    pub fn new(task: &Task) -> ParameterReaders {
        let Some(function) = &task.function else { return ParameterReaders(Vec::new()) };
        ParameterReaders((1..=task.parameters.len()).map(|index| function.reader(index)).collect())
    }
}

/// A term that is ready to be reduced.
pub(super) struct Call<'a> {
    /// Without one, the program is only normalized.
    function: Option<&'a Function>,
    program: Tree,
    parameters: Vec<Tree>,
}

impl<'a> Call<'a> {
    pub fn new(task: &'a Task, readers: &mut ParameterReaders, program: Tree) -> Result<Call<'a>, Diagnostics> {
        let mut parameters = Vec::new();
        for (reader, (name, value)) in readers.0.iter_mut().zip(&task.parameters) {
            parameters.push(read_parameter(reader, name, value)?);
        }
        Ok(Call { function: task.function.as_ref(), program, parameters })
    }

    pub fn reduce(self, engine: &mut Engine) -> Result<Normal<'_>, Diagnostics> {
        let Some(function) = self.function else { return Ok(engine.reduce(self.program)?) };
        let arguments = std::iter::once(self.program).chain(self.parameters).collect();
        Ok(function.apply(engine, arguments)?.0)
    }
}

/// A value is read as the parameter's sort and, if that fails, as a string that says it.
fn read_parameter(reader: &mut Reader, name: &str, value: &str) -> Result<Tree, Diagnostics> {
    let mut read = |text: &str| reader.read(&Source::new(format!("<-a {name}>"), text));
    read(value).or_else(|errors| read(&quote(value, '"')).map_err(|_| errors))
}
