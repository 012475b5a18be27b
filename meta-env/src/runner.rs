use std::sync::Arc;

use meta_env_asf::{Engine, Settings};
use meta_env_sdf::grammar::{Grammar, Start};
use meta_env_sdf::reader::unquote;
use meta_env_sdf::syntax::quote;
use meta_env_sdf::text::{Diagnostic, Diagnostics, Source, enumerate};
use meta_env_sdf::tree::{Extent, Tree, check_same_tree, with_comments};

use crate::{Action, Function, Language, Module, Reader, ResultKind, Workspace, messages};

/// An action with its modules loaded and its parameters given. Threads can share it, each with a [`Runner`] of its own.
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
    action: Action,
    grammar: Arc<Grammar>,
    starts: Vec<Start>,
    /// Absent if the action only parses.
    module: Option<Module>,
    function: Option<Function>,
    /// The name and the value of each parameter.
    parameters: Vec<(String, String)>,
}

/// Carries out a [`Task`] on one program after another.
pub struct Runner<'a> {
    task: &'a Task,
    reader: Reader,
    parameter_readers: Vec<Reader>,
    engine: Option<Engine>,
    /// Whether every new version of a program is parsed, and compared with its term, before it is handed out.
    pub always_reads_back: bool,
}

pub enum Outcome {
    /// The new version of the program.
    Source(String),
    Text(String),
    Messages(Vec<Diagnostic>),
}

impl Task {
    pub fn new(
        workspace: &Workspace,
        language: &Language,
        action: &str,
        arguments: &[(String, String)],
    ) -> Result<Task, Diagnostics> {
        let workspace =
            &language.folder.iter().fold(workspace.clone(), |workspace, folder| workspace.including(folder.clone()));
        let action = language.action(action)?.clone();
        let parameters = action.bind(arguments)?;

        let name = action.module.as_ref().or(action.function.as_ref().map(|_| &language.syntax.module));
        let module = name.map(|name| workspace.load(name)).transpose()?;
        let (syntax, sort) = (&language.syntax.module, language.syntax.sort.as_deref());
        let imported = module.as_ref().and_then(|module| module.grammar_of(syntax, sort));
        let (grammar, mut starts) = imported.unwrap_or_else(|| workspace.load(syntax)?.grammar(sort))?;
        if starts.is_empty() {
            starts = grammar.starts_of_any_sort();
        }
        let function = module
            .as_ref()
            .zip(action.function.as_ref())
            .map(|(module, name)| module.function(name, 1 + parameters.len()));
        Ok(Task { function: function.transpose()?, action, grammar, starts, module, parameters })
    }

    pub fn runner(&self, settings: Settings) -> Result<Runner<'_>, Diagnostics> {
        Ok(Runner {
            task: self,
            always_reads_back: false,
            reader: Reader::new(&self.grammar, &self.starts, (self.starts.len() > 1).then_some(Extent::Root)),
            parameter_readers: self
                .function
                .iter()
                .flat_map(|function| (1..=self.parameters.len()).map(|index| function.reader(index)))
                .collect(),
            engine: self.module.as_ref().map(|module| module.engine(settings)).transpose()?,
        })
    }
}

impl Action {
    /// The name and the value of each parameter, in order.
    pub fn bind(&self, arguments: &[(String, String)]) -> Result<Vec<(String, String)>, Diagnostic> {
        let names: Vec<&str> = self.parameters.iter().map(|parameter| parameter.name.as_str()).collect();
        if let Some((unknown, _)) = arguments.iter().find(|(name, _)| !names.contains(&name.as_str())) {
            let known = if names.is_empty() { "none".to_owned() } else { enumerate(&names, "and") };
            return Err(Diagnostic::error(format!("the action has no parameter {unknown}"))
                .suggest(unknown, &names)
                .note(format!("it has {known}")));
        }
        let bind = |parameter: &crate::Parameter| {
            let given = arguments.iter().rev().find(|(name, _)| *name == parameter.name).map(|(_, value)| value);
            let missing = || {
                Diagnostic::error(format!("the action needs a value for {}", parameter.name))
                    .note(format!("give it with -a {}=VALUE", parameter.name))
            };
            Ok((parameter.name.clone(), given.or(parameter.default.as_ref()).ok_or_else(missing)?.clone()))
        };
        self.parameters.iter().map(bind).collect()
    }
}

impl Runner<'_> {
    pub fn run(&mut self, program: &Arc<Source>) -> Result<Outcome, Diagnostics> {
        let tree = self.reader.read(program)?;
        let Some(engine) = &mut self.engine else {
            return Ok(Outcome::Source(tree.unambiguous()?.text().text().to_owned()));
        };
        let normal = match &self.task.function {
            Some(function) => {
                let mut arguments = vec![tree];
                for (reader, (name, value)) in self.parameter_readers.iter_mut().zip(&self.task.parameters) {
                    arguments.push(read_parameter(reader, name, value)?);
                }
                function.apply(engine, arguments)?.0
            }
            None => engine.reduce(tree)?,
        };
        Ok(match self.task.action.result {
            ResultKind::Source => Outcome::Source(self.reader.new_version(program, &normal, self.always_reads_back)?),
            ResultKind::Term => Outcome::Text(normal.text()? + program.line_end()),
            ResultKind::Messages => Outcome::Messages(messages::read(normal.value(), program)?),
            ResultKind::Layout => {
                let not_text = || {
                    Diagnostic::error(format!("the formatter should give a string, but gave {}", normal.value()))
                        .at(program.place(0..0), "")
                };
                let text = normal.value().token().filter(|token| token.starts_with('"')).ok_or_else(not_text)?;
                Outcome::Source(with_comments_of(
                    &mut self.reader,
                    program,
                    &unquote(&text),
                    self.task.action.keeps_empty_lines,
                )?)
            }
        })
    }
}

fn with_comments_of(
    reader: &mut Reader,
    program: &Arc<Source>,
    formatted: &str,
    keeps_empty_lines: bool,
) -> Result<String, Diagnostics> {
    let formatted = formatted.trim_end().to_owned() + "\n";
    let (original, formatted) = (reader.read(program)?, reader.read_new_text(program, &formatted)?);
    let text = with_comments(&original, &formatted, keeps_empty_lines)?;
    check_same_tree(&original, &reader.read_new_text(program, &text)?)?;
    Ok(text)
}

/// A value is read as the parameter's sort and, if that fails, as a string that says it.
fn read_parameter(reader: &mut Reader, name: &str, value: &str) -> Result<Tree, Diagnostics> {
    let mut read = |text: &str| reader.read(&Source::new(format!("<-a {name}>"), text));
    read(value).or_else(|errors| read(&quote(value, '"')).map_err(|_| errors))
}
