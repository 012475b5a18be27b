//! Running equations from an editor: actions, terms, tests and recorded steps.
//!
//! An editor runs equations that the user is still writing, some of them unasked. So each run is bounded by a [`Job`],
//! and its output is collected instead of being printed.

use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use meta_env_asf::{Console, Engine, Event, Files, Limits, Settings, Step, Tracer, Verdict};
use meta_env_sdf::text::{Diagnostic, Diagnostics, Source};

use super::{Document, lock};
use crate::{Outcome, Reader, Task, system};

/// The name of a term that is typed in, in messages.
pub(super) const TERM: &str = "<term>";
const FORMAT: &str = "format";
const MOST_RECORDED_STEPS: u64 = 5000;

/// The bounds of one run. It never reaches standard input or output, other programs, or files outside the project.
#[derive(Clone)]
pub struct Job {
    /// How long it may take.
    pub time: Duration,
    /// Setting it ends the run.
    pub interrupt: Arc<AtomicBool>,
    /// Whether it may write files in the project. Set this only for a run that the user has asked for.
    pub may_write: bool,
    /// What standard input holds.
    pub input: String,
}

impl Default for Job {
    fn default() -> Job {
        Job { time: Duration::from_secs(10), interrupt: Arc::default(), may_write: false, input: String::new() }
    }
}

/// What came of running an action or reducing a term.
#[derive(Default)]
pub struct Run {
    /// What was printed, and then the resulting term.
    pub output: String,
    /// The new version of the program, if the action makes one and reported no error.
    pub new_text: Option<String>,
    /// What the equations reported, and the errors that ended the run.
    pub messages: Vec<Diagnostic>,
}

/// A step with its normal form, unless the run ended before that was reached.
pub type Recorded = (Step, Option<String>);

/// A run with its steps, for a debugger to go through.
pub struct Recording {
    /// In the order in which they started.
    pub steps: Vec<Recorded>,
    /// How it ended. A run of too many steps is stopped at a limit.
    pub run: Run,
}

impl Document {
    /// The settings for `job`, and the console that collects its output.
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

    /// Runs an action of the program's language, with the names and values of its parameters.
    pub fn run(&self, action: &str, arguments: &[(String, String)], job: &Job) -> Run {
        self.carry_out(self.task(action, arguments), job, None)
    }

    fn carry_out(&self, task: Result<Task, Diagnostics>, job: &Job, tracer: Option<Tracer>) -> Run {
        let (settings, console) = self.settings(job, tracer.as_ref().map(|_| MOST_RECORDED_STEPS));
        let mut run = Run::default();
        let outcome = task.and_then(|task| {
            let mut runner = task.runner(settings)?;
            runner.always_reads_back = true;
            if let Some(engine) = runner.engine()
                && tracer.is_some()
            {
                engine.observe(tracer);
            }
            let outcome = runner.run(&self.source);
            run.messages = runner.take_reports();
            outcome
        });
        run.output = console.take_output();
        match outcome {
            Ok(Outcome::Source(text)) => {
                if Diagnostics::fail_on_errors(run.messages.clone()).is_ok() {
                    run.new_text = Some(text);
                }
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
        if tracer.is_some() {
            engine.observe(tracer);
        }
        let (text, errors) = match engine.reduce(tree).and_then(|normal| normal.text()) {
            Ok(text) => (text, Vec::new()),
            Err(error) => (String::new(), vec![error]),
        };
        let messages = [engine.take_reports(), errors, engine.explain_stuck()].concat();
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

    /// Runs the `tests` sections of [`Document::module`].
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
}

/// Calls `run` with a tracer that collects the steps, and gives each its normal form when that is reached.
fn record(run: impl FnOnce(Tracer) -> Run) -> Recording {
    let steps: Arc<Mutex<Vec<Recorded>>> = Arc::default();
    let listened = steps.clone();
    let listener = move |event| match event {
        Event::Step(step) => lock(&listened).push((step, None)),
        Event::Result { first, depth, term } => {
            let mut steps = lock(&listened);
            // A chain of tail calls is several steps at one depth, which all have this normal form.
            for (step, result) in steps.iter_mut().rev().take_while(|(step, _)| step.number >= first) {
                if step.depth == depth {
                    *result = Some(term.clone());
                }
            }
        }
    };
    let run = run(Tracer { tags: Vec::new(), most_depth: None, listener: Box::new(listener) });
    Recording { steps: std::mem::take(&mut lock(&steps)), run }
}
