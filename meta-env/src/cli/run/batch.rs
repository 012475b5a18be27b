//! The worker threads of `run`.
//!
//! They share the loaded [`Task`]s, and each has its own [`Runner`] for each language. Programs differ much in size, so
//! they are not divided up beforehand: a thread that is free takes the next one.

use std::collections::BTreeMap;
use std::io::Write;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc;

use meta_env::{Diagnostic, Diagnostics, Outcome, Runner, Settings, Severity, Source, Task, system};

use super::destination::{Delivery, Destination, heading};
use super::printing::{self, FileResult};
use super::programs::Program;
use crate::cli::arguments::RunOptions;
use crate::cli::report::Reporter;
use crate::cli::watchdog::Watchdog;
use crate::cli::{Failure, Status, debugging};

/// All that the threads of one `run` share.
pub(super) struct Batch<'a> {
    pub options: &'a RunOptions,
    pub programs: Vec<Program>,
    /// The task for the language of each program.
    pub tasks: BTreeMap<usize, Task>,
    pub destination: Destination,
    /// Whether the action itself writes to standard output, so that the programs must run one after the other.
    pub writes_own_output: bool,
    pub reporter: &'a Reporter,
    /// The index of the first program that no thread has taken.
    pub next: AtomicUsize,
}

impl Batch<'_> {
    /// Starts the workers, and prints their results on this thread.
    pub fn carry_out(&self) -> Result<Status, Failure> {
        let workers = self.worker_count();
        let settings = &self.options.rewriting.settings(workers);
        let (sender, receiver) = mpsc::channel();
        std::thread::scope(|scope| {
            for sender in std::iter::repeat_n(sender, workers) {
                let spawn = |stack_size: usize| {
                    let sender = sender.clone();
                    std::thread::Builder::new()
                        .stack_size(stack_size)
                        .spawn_scoped(scope, move || self.work(settings, &sender))
                };
                // Rewriting wants a stack as large as the memory limit, which the system may refuse.
                let least = system::stack_size();
                let no_thread =
                    |error| Diagnostic::limit(format!("cannot start a thread: {error}")).note("use fewer with --jobs");
                spawn(settings.limits.stack_size().max(least)).or_else(|_| spawn(least)).map_err(no_thread)?;
            }
            let count = self.programs.len();
            let shows_progress = count > 1 && !self.writes_own_output && self.reporter.is_for_people();
            let tally = printing::print_in_order(receiver, shows_progress.then_some(count), self.reporter)?;
            if count > 1 || self.destination.stores() {
                self.reporter.summary(&tally.summary(count, &self.destination));
            }
            Ok(tally.status)
        })
    }

    fn worker_count(&self) -> usize {
        if self.programs.len() <= 1 || self.writes_own_output || self.options.debugging.observes() {
            return 1;
        }
        let jobs = self.options.jobs.or_else(|| std::thread::available_parallelism().ok());
        jobs.map_or(1, usize::from).min(self.programs.len())
    }

    /// The life of one worker. It ends when no program is left, or when nobody takes its results any more.
    fn work(&self, settings: &Settings, results: &mpsc::Sender<(usize, FileResult)>) {
        let mut runners: BTreeMap<usize, Result<Runner, Diagnostics>> = BTreeMap::new();
        loop {
            let index = self.next.fetch_add(1, Ordering::Relaxed);
            let Some(program) = self.programs.get(index) else { break };
            let result =
                match runners.entry(program.language).or_insert_with(|| self.runner(program.language, settings)) {
                    Ok(runner) => self.result_for(program, runner),
                    Err(errors) => failure(program, errors.clone()),
                };
            if results.send((index, result)).is_err() {
                return;
            }
        }
        for engine in runners.values_mut().flatten().filter_map(Runner::engine) {
            debugging::finish(engine, &self.options.debugging, self.reporter);
        }
    }

    fn runner(&self, language: usize, settings: &Settings) -> Result<Runner<'_>, Diagnostics> {
        let mut runner = self.tasks[&language].runner(settings.clone())?;
        runner.always_reads_back = !self.destination.only_shows();
        if let Some(engine) = runner.engine() {
            debugging::start(engine, &self.options.debugging, self.reporter);
        }
        Ok(runner)
    }

    /// Its messages are what the equations reported on the way, then the action's own or its errors, then those of
    /// `--why`.
    fn result_for(&self, program: &Program, runner: &mut Runner) -> FileResult {
        let mut reports = Vec::new();
        let mut result = self.process(program, runner, &mut reports).unwrap_or_else(|errors| failure(program, errors));
        result.messages.splice(..0, reports);
        if self.options.debugging.why
            && let Some(engine) = runner.engine()
        {
            result.messages.extend(debugging::why(engine));
        }
        result
    }

    /// Reads `program`, runs the action and delivers the result. `reports` is filled even if this fails.
    fn process(
        &self,
        program: &Program,
        runner: &mut Runner,
        reports: &mut Vec<Diagnostic>,
    ) -> Result<FileResult, Diagnostics> {
        let source = Source::read(&program.path, self.options.encoding)?;
        if self.writes_own_output && self.programs.len() > 1 {
            // The program itself notices if standard output is closed.
            let _ = write!(std::io::stdout(), "{}", heading(&program.path));
        }
        let watchdog = Watchdog::start(self.options.rewriting.limits.timeout, source.name(), *self.reporter);
        let mut outcome = runner.run(&source);
        drop(watchdog);
        *reports = runner.take_reports();
        // A closed pipe ends a program quietly if its output is its result. Any other action has then not been carried
        // out.
        if !self.writes_own_output
            && let Err(Diagnostics(errors)) = &mut outcome
        {
            for error in errors {
                error.severity = error.severity.max(Severity::Error);
            }
        }
        let outcome = outcome?;
        if Status::of(reports) != Status::Success {
            return Ok(FileResult::default());
        }
        let (text, is_new_version) = match outcome {
            Outcome::Written => return Ok(FileResult::default()),
            Outcome::Messages(messages) => return Ok(FileResult { messages, ..FileResult::default() }),
            Outcome::Text(text) => (text, false),
            Outcome::Source(text) => (text, true),
        };
        let has_changed = is_new_version && text != source.text();
        let printed = self.destination.deliver(&Delivery { program, source: &source, text, is_new_version }, runner)?;
        Ok(FileResult { printed, messages: Vec::new(), has_changed })
    }
}

/// An error may point only at an equation. Each such error gets a note that names `program`.
fn failure(program: &Program, Diagnostics(errors): Diagnostics) -> FileResult {
    let name = program.path.display().to_string();
    let mut messages = Vec::new();
    for error in errors {
        let is_named = error.message.contains(&name)
            || error.labels.iter().any(|label| label.place.source.name().starts_with(&name));
        messages.push(if is_named { error } else { error.note(format!("the input is {name}")) });
    }
    FileResult { messages, ..FileResult::default() }
}
