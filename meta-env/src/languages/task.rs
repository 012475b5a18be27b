//! An action, made ready for any number of programs.

use std::sync::Arc;

use meta_env_asf::Specification;
use meta_env_sdf::grammar::{Grammar, Start};
use meta_env_sdf::text::Diagnostics;

use super::input::Columns;
use super::language::{Action, Language};
use super::prepared::{Preparation, Prepared};
use crate::modules::{Function, Workspace};

/// An action with its modules loaded and its parameters given. Threads can share it, each with a [`Runner`](crate::Runner) of its own.
///
/// ```
/// use meta_env::{Outcome, Source, Task, Workspace};
///
/// let workspace = Workspace::new([])?;
/// let pico = workspace.languages()?.into_iter().find(|language| language.name == "pico").unwrap();
/// let task = Task::new(&workspace, &pico, "eval", &[])?;
/// let program = Source::new("two.pico", "begin declare x : natural; x := 1 + 1 end");
/// let Outcome::Text(environment) = task.runner(Default::default())?.run(&program)? else { panic!() };
/// assert_eq!(environment, "[<x,2>]\n");
/// # Ok::<(), meta_env::Diagnostics>(())
/// ```
pub struct Task {
    pub(super) action: Action,
    pub(super) columns: Option<Columns>,
    pub(super) grammar: Arc<Grammar>,
    pub(super) starts: Vec<Start>,
    /// Absent if the action only parses.
    pub(super) specification: Option<Arc<Specification>>,
    pub(super) function: Option<Function>,
    /// The name and the value of each parameter.
    pub(super) parameters: Vec<(String, String)>,
}

impl Task {
    /// Loads the modules of `action`. `arguments` are the names and values of its parameters.
    pub fn new(
        workspace: &Workspace,
        language: &Language,
        action: &str,
        arguments: &[(String, String)],
    ) -> Result<Task, Diagnostics> {
        let action = language.action(action)?.clone();
        let parameters = action.bind(arguments)?;
        let Prepared { grammar, starts, specification } = Preparation::new(workspace, language, &action).prepare()?;
        let function = match (&specification, &action.function) {
            (Some((module, specification)), Some(name)) => {
                Some(Function::find(module, specification.clone(), name, 1 + parameters.len())?)
            }
            _ => None,
        };
        let specification = specification.map(|(_, specification)| specification);
        Ok(Task { function, action, columns: language.columns.clone(), grammar, starts, specification, parameters })
    }
}
