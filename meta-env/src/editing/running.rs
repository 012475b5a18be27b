//! Running equations from an editor: actions, terms, tests and recorded steps.

use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use meta_env_asf::{Console, Engine, Event, Files, Limits, Settings, Step, Tracer, Verdict};
use meta_env_sdf::text::{Diagnostic, Diagnostics, Source};

use super::{Document, lock};
use crate::languages::language::REPRINT;
use crate::{Outcome, Reader, Task, system};

/// The name of a term that is typed in, in messages.
pub(super) const TERM: &str = "<term>";
const FORMAT: &str = "format";
const MOST_RECORDED_STEPS: u64 = 5000;

/// The bounds of one run. It never reaches standard input or output, other programs, or files outside the project.
#[derive(Clone)]
pub struct Job {
    pub time: Duration,
    /// Setting it ends the run.
    pub interrupt: Arc<AtomicBool>,
    /// Only for what the user has asked for.
    pub may_write: bool,
    /// What standard input holds.
    pub input: String,
}

impl Default for Job {
    fn default() -> Job {
        Job { time: Duration::from_secs(10), interrupt: Arc::default(), may_write: false, input: String::new() }
    }
}

#[derive(Default)]
pub struct Run {
    /// What was printed, and then the resulting term.
    pub output: String,
    pub new_text: Option<String>,
    pub messages: Vec<Diagnostic>,
}

/// A step with its normal form, unless the run ended before that was reached.
pub type Recorded = (Step, Option<String>);

pub struct Recording {
    pub steps: Vec<Recorded>,
    pub run: Run,
}

/// An action that can be run as it is.
pub struct Offer {
    pub title: String,
    pub help: String,
    pub action: String,
    pub arguments: Vec<(String, String)>,
}

impl Document {
    pub(super) fn settings(&self, job: &Job, steps: Option<u64>) -> (Settings, Console) {
        let console = Console::with_input(&job.input);
        let settings = Settings {
            limits: Limits {
                time: Some(job.time),
                steps,
                memory: system::memory_limit(None, 1).min(Limits::default().memory),
            },
            files: Files::Within { folder: self.session.root().to_owned(), may_write: job.may_write },
            console: Some(console.clone()),
            interrupt: Some(job.interrupt.clone()),
            ..Settings::default()
        };
        (settings, console)
    }

    pub fn run(&self, action: &str, arguments: &[(String, String)], job: &Job) -> Run {
        self.carry_out(self.task(action, arguments), job, None)
    }

    fn carry_out(&self, task: Result<Task, Diagnostics>, job: &Job, tracer: Option<Tracer>) -> Run {
        let (settings, console) = self.settings(job, tracer.as_ref().map(|_| MOST_RECORDED_STEPS));
        let mut run = Run::default();
        let outcome = task.and_then(|task| {
            let mut runner = task.runner(settings)?;
            runner.always_reads_back = true;
            runner.engine().zip(tracer).into_iter().for_each(|(engine, tracer)| engine.observe(Some(tracer)));
            let outcome = runner.run(&self.source);
            run.messages = runner.take_reports();
            outcome
        });
        run.output = console.take_output();
        match outcome {
            Ok(Outcome::Source(text)) => {
                run.new_text = Some(text).filter(|_| Diagnostics::fail_on_errors(run.messages.clone()).is_ok())
            }
            Ok(Outcome::Text(text)) => run.output += &text,
            Ok(Outcome::Written) => {}
            Ok(Outcome::Messages(messages)) | Err(Diagnostics(messages)) => run.messages.extend(messages),
        }
        run
    }

    /// Reduces a term of the module, and says why if a call in it is stuck.
    pub fn reduce(&self, term: &str, job: &Job) -> Run {
        self.reduce_with(term, job, None)
    }

    pub(super) fn term_reader(&self, job: &Job) -> Result<Reader, Diagnostics> {
        let mut reader = self.module()?.term_reader(None)?;
        reader.set_budget(self.settings(job, None).0.parsing_budget(Instant::now()));
        Ok(reader)
    }

    fn reduce_with(&self, term: &str, job: &Job, tracer: Option<Tracer>) -> Run {
        let (settings, console) = self.settings(job, tracer.as_ref().map(|_| MOST_RECORDED_STEPS));
        let prepare = || -> Result<(Engine, _), Diagnostics> {
            let module = self.module()?;
            Ok((module.engine(settings)?, self.term_reader(job)?.read(&Source::new(TERM, term))?))
        };
        let (mut engine, tree) = match prepare() {
            Ok(prepared) => prepared,
            Err(Diagnostics(messages)) => return Run { messages, ..Run::default() },
        };
        tracer.into_iter().for_each(|tracer| engine.observe(Some(tracer)));
        let (text, error) = engine
            .reduce(tree)
            .and_then(|normal| normal.text())
            .map_or_else(|error| (String::new(), Some(error)), |text| (text, None));
        let messages = [engine.take_reports(), Vec::from_iter(error), engine.explain_stuck()].concat();
        Run { output: console.take_output() + &text, new_text: None, messages }
    }

    /// Records the first steps of reducing a term of the module.
    pub fn record_term(&self, term: &str, job: &Job) -> Recording {
        record(|tracer| self.reduce_with(term, job, Some(tracer)))
    }

    /// Records the first steps of an action.
    pub fn record_action(&self, action: &str, arguments: &[(String, String)], job: &Job) -> Recording {
        record(|tracer| self.carry_out(self.task(action, arguments), job, Some(tracer)))
    }

    pub fn test(&self, job: &Job) -> Result<Vec<Verdict>, Diagnostics> {
        Ok(self.module()?.engine(self.settings(job, None).0)?.test())
    }

    /// The text as the language's `format` action lays it out. Equations have no formatter.
    pub fn formatted(&self, job: &Job) -> Run {
        let language = match &self.language {
            Some(language) => Some(language.clone()),
            None => self.session.languages().into_iter().find(|language| language.claims(&self.path)),
        };
        match language.filter(|language| language.actions.contains_key(FORMAT)) {
            Some(language) => self.carry_out(Task::new(&self.session.workspace, &language, FORMAT, &[]), job, None),
            None => Run::default(),
        }
    }

    /// The language's actions that need no arguments, other than those that only list choices.
    pub fn offers(&self) -> Vec<Offer> {
        let actions = || self.language.iter().flat_map(|language| &language.actions);
        let lists_choices = |name: &str| {
            actions().any(|(_, action)| action.choices.as_ref().is_some_and(|choices| choices.action == name))
        };
        let offered =
            actions().filter(|(name, action)| *name != REPRINT && action.bind(&[]).is_ok() && !lists_choices(name));
        offered
            .map(|(name, action)| Offer {
                title: name.clone(),
                help: action.help.clone(),
                action: name.clone(),
                arguments: Vec::new(),
            })
            .collect()
    }

    /// The actions with `choices`, once for each value that fits at `offset`.
    pub fn choices_at(&self, offset: usize, job: &Job) -> Vec<Offer> {
        let position = self.source.position(offset);
        let here = [("line", position.line), ("column", position.column)]
            .map(|(name, value)| (name.to_owned(), value.to_string()));
        let actions = self.language.iter().flat_map(|language| &language.actions);
        let mut offers = Vec::new();
        for (name, choices) in actions.filter_map(|(name, action)| Some((name, action.choices.as_ref()?))) {
            let listed = self.run(&choices.action, &here, &Job { may_write: false, ..job.clone() }).output;
            for (value, help) in listed.lines().filter_map(|line| line.trim().split_once(char::is_whitespace)) {
                let value = value.trim_end_matches(':').to_owned();
                let arguments = [&[(choices.parameter.clone(), value.clone())], &here[..]].concat();
                offers.push(Offer { title: value, help: help.trim().to_owned(), action: name.clone(), arguments });
            }
        }
        offers
    }
}

fn record(run: impl FnOnce(Tracer) -> Run) -> Recording {
    let steps: Arc<Mutex<Vec<Recorded>>> = Arc::default();
    let listened = steps.clone();
    let listener = move |event| match event {
        Event::Step(step) => lock(&listened).push((step, None)),
        Event::Result { first, depth, term } => {
            let mut steps = lock(&listened);
            let own = steps
                .iter_mut()
                .rev()
                .take_while(|(step, _)| step.number >= first)
                .filter(|(step, _)| step.depth == depth);
            own.for_each(|(_, result)| *result = Some(term.clone()));
        }
    };
    let run = run(Tracer { tags: Vec::new(), most_depth: None, listener: Box::new(listener) });
    Recording { steps: std::mem::take(&mut lock(&steps)), run }
}
