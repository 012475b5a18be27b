use std::ops::Range;
use std::sync::Arc;
use std::time::Instant;

use meta_env_asf::{Engine, Settings, Specification, Value};
use meta_env_sdf::grammar::{Grammar, Start, SymbolId};
use meta_env_sdf::reader::unquote;
use meta_env_sdf::relayout::{check_same_tree, with_comments};
use meta_env_sdf::syntax::quote;
use meta_env_sdf::text::{Diagnostic, Diagnostics, Source, enumerate};
use meta_env_sdf::tree::{Extent, Tree};

use crate::languages::columns::{Columns, Deck, Records, Ruler};
use crate::languages::prepared::{Prepared, Request};
use crate::languages::revision::{check_comments, revise, with_line_ends};
use crate::modules::reader::{furthest, is_limit};
use crate::{Action, Function, Language, Reader, ResultKind, Workspace};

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
    columns: Option<Columns>,
    grammar: Arc<Grammar>,
    starts: Vec<Start>,
    /// Absent if the action only parses.
    specification: Option<Arc<Specification>>,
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
    settings: Settings,
    reports: Vec<Diagnostic>,
    /// Whether every new version of a program is parsed, and compared with its term, before it is handed out.
    pub always_reads_back: bool,
}

/// The tree of a program, which for a language with columns is over its plain text.
pub(crate) struct Parsed {
    pub tree: Tree,
    deck: Option<Deck>,
}

impl Parsed {
    pub fn plain(tree: Tree) -> Parsed {
        Parsed { tree, deck: None }
    }

    pub fn in_file(&self, range: Range<usize>) -> Range<usize> {
        self.deck.as_ref().map_or(range.clone(), |deck| deck.in_file(range.start)..deck.in_file(range.end))
    }

    pub fn locate(&self, message: Diagnostic) -> Diagnostic {
        self.deck.iter().fold(message, |message, deck| deck.locate(message))
    }
}

pub enum Outcome {
    /// The new version of the program.
    Source(String),
    Text(String),
    Messages(Vec<Diagnostic>),
    /// The action has written its own output.
    Written,
}

impl Task {
    pub fn new(
        workspace: &Workspace,
        language: &Language,
        action: &str,
        arguments: &[(String, String)],
    ) -> Result<Task, Diagnostics> {
        let action = language.action(action)?.clone();
        let parameters = action.bind(arguments)?;
        let Prepared { grammar, starts, specification } = Request::new(workspace, language, &action).prepare()?;
        let find = |((module, specification), name): ((String, _), &String)| {
            Function::find(&module, specification, name, 1 + parameters.len())
        };
        let function = specification.clone().zip(action.function.as_ref()).map(find).transpose()?;
        let specification = specification.map(|(_, specification)| specification);
        Ok(Task { function, action, columns: language.columns.clone(), grammar, starts, specification, parameters })
    }

    pub fn runner(&self, settings: Settings) -> Result<Runner<'_>, Diagnostics> {
        Ok(Runner {
            task: self,
            always_reads_back: false,
            reports: Vec::new(),
            reader: Reader::new(&self.grammar, &self.starts, (self.starts.len() > 1).then_some(Extent::Root)),
            parameter_readers: self
                .function
                .iter()
                .flat_map(|function| (1..=self.parameters.len()).map(|index| function.reader(index)))
                .collect(),
            engine: self
                .specification
                .as_ref()
                .map(|specification| Engine::new(specification, settings.clone()))
                .transpose()?,
            settings,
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
    /// The limits of the settings hold for all of it together: parsing, rewriting, printing and reading back.
    pub fn run(&mut self, program: &Arc<Source>) -> Result<Outcome, Diagnostics> {
        let Some(records) = self.records(program)? else { return self.run_on_lines(program) };
        Ok(match self.run_on_lines(&records.lines)? {
            Outcome::Source(lines) => Outcome::Source(records.join(&lines)?),
            other => other,
        })
    }

    /// Whether `text` is a program of the task's language.
    pub fn is_program(&mut self, text: &Arc<Source>) -> bool {
        self.start_clock();
        let lines = self.with_line_ends(text);
        self.parse(&lines).is_ok()
    }

    /// The program with a line for each record, if it is a file of fixed-length records; else the program itself.
    pub fn with_line_ends(&self, program: &Arc<Source>) -> Arc<Source> {
        self.records(program).ok().flatten().map_or_else(|| program.clone(), |records| records.lines)
    }

    fn records(&self, program: &Arc<Source>) -> Result<Option<Records>, Diagnostic> {
        self.task.columns.as_ref().map_or(Ok(None), |columns| Records::read(columns, program))
    }

    pub(crate) fn start_clock(&mut self) {
        let start = Instant::now();
        self.reader.set_budget(self.settings.parsing_budget(start));
        if let Some(engine) = &mut self.engine {
            engine.count_time_from(start);
        }
    }

    fn run_on_lines(&mut self, program: &Arc<Source>) -> Result<Outcome, Diagnostics> {
        self.start_clock();
        let Parsed { tree, deck } = self.parse(program)?;
        if let Some(engine) = &mut self.engine {
            engine.write_output_in(program.encoding());
        }
        let outcome = self.carry_out(tree, deck.as_ref());
        let locate = |messages: Vec<Diagnostic>| match &deck {
            Some(deck) => messages.into_iter().map(|message| deck.locate(message)).collect(),
            None => messages,
        };
        self.reports = locate(self.engine.as_mut().map(Engine::take_reports).unwrap_or_default());
        self.reports.extend(deck.as_ref().and_then(Deck::hidden_text));
        match outcome {
            Ok(Outcome::Messages(messages)) => Ok(Outcome::Messages(locate(messages))),
            outcome => outcome.map_err(|errors| Diagnostics(locate(errors.0))),
        }
    }

    /// Takes the messages that the equations gave on the way in the last run.
    pub fn take_reports(&mut self) -> Vec<Diagnostic> {
        std::mem::take(&mut self.reports)
    }

    /// Absent if the action only parses.
    pub fn engine(&mut self) -> Option<&mut Engine> {
        self.engine.as_mut()
    }

    /// The tokens that may follow `text`, the start of a program.
    pub(crate) fn expected_after(&mut self, text: &str) -> (Arc<Grammar>, Vec<SymbolId>) {
        let start = Source::new("", text);
        let columns = self.task.columns.as_ref().filter(|columns| !columns.are_waived_by(&start));
        let plain = columns
            .and_then(|columns| Deck::read(columns, Ruler::Characters, &start).ok())
            .map_or(start, |deck| deck.text);
        (self.task.grammar.clone(), self.reader.expected_after(plain.text()))
    }

    /// A program of a language with columns is read with columns of bytes. If that fails it is read with columns of
    /// characters, and then without any.
    pub(crate) fn parse(&mut self, program: &Arc<Source>) -> Result<Parsed, Diagnostics> {
        let Some(columns) = self.task.columns.as_ref().filter(|columns| !columns.are_waived_by(program)) else {
            return Ok(Parsed::plain(self.reader.read(program)?));
        };
        let deck = Deck::read(columns, Ruler::Bytes(program.encoding()), program);
        if deck.as_ref().is_ok_and(Deck::looks_free)
            && let Ok(tree) = self.reader.read(program)
        {
            return Ok(Parsed::plain(tree));
        }
        let mut errors = match self.parse_deck(deck) {
            Err(errors) if !is_limit(&errors) => errors,
            outcome => return outcome,
        };
        if program.text().chars().any(|character| !character.is_ascii() && program.encoding().code_units(character) > 1)
        {
            match self.parse_deck(Deck::read(columns, Ruler::Characters, program)) {
                Ok(parsed) => return Ok(parsed),
                Err(others) => errors = furthest(errors, others),
            }
        }
        self.reader.read(program).map(Parsed::plain).map_err(|others| furthest(errors, others))
    }

    fn parse_deck(&mut self, deck: Result<Deck, Diagnostic>) -> Result<Parsed, Diagnostics> {
        let deck = deck?;
        match self.reader.read(&deck.text) {
            Ok(tree) => Ok(Parsed { tree, deck: Some(deck) }),
            Err(errors) => Err(Diagnostics(errors.0.into_iter().map(|error| deck.locate(error)).collect())),
        }
    }

    fn carry_out(&mut self, tree: Tree, deck: Option<&Deck>) -> Result<Outcome, Diagnostics> {
        let (action, program) = (&self.task.action, tree.source().clone());
        let in_file = |text: String| if let Some(deck) = deck { deck.restore(&text) } else { text };
        let Some(engine) = &mut self.engine else {
            return Ok(Outcome::Source(in_file(tree.unambiguous()?.text().text().to_owned())));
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
        Ok(match action.result {
            ResultKind::Source => {
                let text = self.reader.new_version(&program, &normal, self.always_reads_back && deck.is_none())?;
                let is_checked = self.always_reads_back && text != program.text();
                let text = in_file(text);
                if let Some((columns, deck)) = self.task.columns.as_ref().zip(deck).filter(|_| is_checked) {
                    let written = Source::new(format!("{} (new text)", program.name()), text.as_str());
                    let read_back = Deck::read(columns, deck.ruler(), &written)?.text;
                    normal.check_reading(&self.reader.read_new_text(&program, read_back.text())?)?;
                }
                Outcome::Source(text)
            }
            ResultKind::Term => Outcome::Text(normal.text()? + program.line_end()),
            ResultKind::Messages => Outcome::Messages(normal.value().messages()?),
            ResultKind::Output => Outcome::Written,
            ResultKind::Layout if action.normalizes => {
                let text = string(normal.value(), &program)?.trim_end().to_owned() + "\n";
                let text = with_line_ends(&self.reader.read_new_text(&program, &text)?, program.line_end());
                let (own, new) = (self.reader.read(&program)?, self.reader.read_new_text(&program, &text)?);
                check_comments(&own, &new)?;
                if !engine.have_one_normal_form(own, new)? {
                    let error = Diagnostic::error("the formatter would change more than layout and spelling");
                    return Err(error.at(program.place(0..0), "").note("correct the formatter's equations").into());
                }
                Outcome::Source(in_file(text))
            }
            ResultKind::Layout => {
                let text = string(normal.value(), &program)?;
                Outcome::Source(in_file(with_comments_of(&mut self.reader, &program, &text, action.keeps_empty_lines)?))
            }
            ResultKind::Revision => {
                let texts = normal.value().parts().into_iter().map(|part| string(part, &program));
                let Ok([before, after]) = <[String; 2]>::try_from(texts.collect::<Result<Vec<_>, _>>()?) else {
                    return Err(Diagnostic::error(format!(
                        "the action should give two strings, but gave {}",
                        normal.value()
                    ))
                    .into());
                };
                Outcome::Source(in_file(revised(&mut self.reader, &program, &before, &after)?))
            }
        })
    }
}

fn string(value: Value, program: &Arc<Source>) -> Result<String, Diagnostic> {
    let not_text =
        || Diagnostic::error(format!("the action should give a string, but gave {value}")).at(program.place(0..0), "");
    Ok(unquote(&value.token().filter(|token| token.starts_with('"')).ok_or_else(not_text)?))
}

fn revised(reader: &mut Reader, program: &Arc<Source>, before: &str, after: &str) -> Result<String, Diagnostics> {
    let own = reader.read(program)?;
    let text = revise(&own, &reader.read_new_text(program, before)?, &reader.read_new_text(program, after)?);
    check_comments(&own, &reader.read_new_text(program, &text)?)?;
    Ok(text)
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
