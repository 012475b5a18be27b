//! `run`: an action on many programs, in parallel. Results and messages come in the order of the programs.

use std::collections::{BTreeMap, HashSet};
use std::io::Write;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc;

use indicatif::{ProgressBar, ProgressStyle};
use meta_env::{
    Diagnostic, Diagnostics, Language, Outcome, ResultKind, Runner, Settings, Severity, Source, Task, Workspace, system,
};

use super::arguments::Run;
use super::debugging;
use super::destination::{Delivery, Destination, heading};
use super::output::Listing;
use super::programs::{Program, find_programs};
use super::report::Reporter;
use super::watchdog::Watchdog;
use super::{Failure, Status};

#[derive(Default)]
struct Done {
    printed: Vec<u8>,
    messages: Vec<Diagnostic>,
    has_changed: bool,
}

struct Batch<'a> {
    options: &'a Run,
    programs: Vec<Program>,
    tasks: BTreeMap<usize, Task>,
    destination: Destination,
    /// Whether programs write their own output, and so run one after the other.
    is_live: bool,
    next: AtomicUsize,
}

pub(super) fn run(
    workspace: &Workspace,
    (language, action): (Option<&str>, &str),
    options: &Run,
    reporter: &Reporter,
) -> Result<Status, Failure> {
    let languages = workspace.languages()?;
    let (programs, unreadable) = find_programs(options, (language, action), &languages).map_err(Failure::WrongUse)?;
    let destination = Destination::of(options, &programs);
    let mut tasks = BTreeMap::new();
    for index in programs.iter().map(|program| program.language).collect::<HashSet<_>>() {
        check_use(options, &languages[index], action).map_err(Failure::WrongUse)?;
        tasks.insert(index, Task::new(workspace, &languages[index], action, &options.arguments)?);
    }
    let writes_output = |&index: &usize| languages[index].actions[action].result == ResultKind::Output;
    let is_live = tasks.keys().any(writes_output);
    let status = reporter.report(&unreadable);
    let batch = Batch { options, programs, tasks, destination, is_live, next: AtomicUsize::new(0) };
    let outcome = batch.carry_out(reporter);
    // Taking a large specification apart should not delay the exit.
    let tasks = batch.tasks;
    let _ = std::thread::Builder::new().spawn(move || drop(tasks));
    Ok(status.max(outcome?))
}

fn check_use(options: &Run, language: &Language, name: &str) -> Result<(), Diagnostic> {
    let action = language.action(name)?;
    if (options.in_place || options.diff) && !action.result.replaces_source() {
        let flag = if options.diff { "--diff" } else { "--in-place" };
        return Err(Diagnostic::error(format!("{name} does not rewrite the program, so {flag} does not apply")));
    }
    if options.out.is_some() && action.result == ResultKind::Output {
        return Err(Diagnostic::error(format!("{name} writes its own output, so --out does not apply")));
    }
    action.bind(&options.arguments).map(drop)
}

impl Batch<'_> {
    fn carry_out(&self, reporter: &Reporter) -> Result<Status, Failure> {
        let count = self.programs.len();
        let cores = || self.options.jobs.or_else(|| std::thread::available_parallelism().ok()).map_or(1, usize::from);
        let workers =
            if count > 1 && !self.is_live && !self.options.debugging.observes() { cores().min(count) } else { 1 };
        let settings = self.options.rewriting.settings(workers);
        let (sender, receiver) = mpsc::channel();
        std::thread::scope(|scope| {
            for sender in std::iter::repeat_n(sender, workers) {
                let settings = &settings;
                let spawn = |stack_size: usize| {
                    let sender = sender.clone();
                    std::thread::Builder::new()
                        .stack_size(stack_size)
                        .spawn_scoped(scope, move || self.work(settings, &sender, reporter))
                };
                let least = system::stack_size();
                let no_thread =
                    |error| Diagnostic::limit(format!("cannot start a thread: {error}")).note("use fewer with --jobs");
                spawn(settings.limits.stack_size().max(least)).or_else(|_| spawn(least)).map_err(no_thread)?;
            }
            self.gather(receiver, reporter)
        })
    }

    fn work(&self, settings: &Settings, results: &mpsc::Sender<(usize, Done)>, reporter: &Reporter) {
        let mut runners: BTreeMap<usize, Result<Runner, Diagnostics>> = BTreeMap::new();
        loop {
            let index = self.next.fetch_add(1, Ordering::Relaxed);
            let Some(program) = self.programs.get(index) else {
                let engines = runners.values_mut().flatten().filter_map(Runner::engine);
                return engines.for_each(|engine| debugging::finish(engine, &self.options.debugging, reporter));
            };
            let runner = runners.entry(program.language).or_insert_with(|| {
                let mut runner = self.tasks[&program.language].runner(settings.clone())?;
                runner
                    .engine()
                    .into_iter()
                    .for_each(|engine| debugging::start(engine, &self.options.debugging, reporter));
                Ok(runner)
            });
            let mut reports = Vec::new();
            let runner = runner.as_mut().map_err(|errors| errors.clone());
            let done = runner.and_then(|runner| self.process(program, runner, &mut reports, reporter));
            let name_program = |error: Diagnostic| {
                let name = program.path.display().to_string();
                let is_named = error.message.contains(&name)
                    || error.labels.iter().any(|label| label.place.source.name().starts_with(&name));
                if is_named { error } else { error.note(format!("the input is {name}")) }
            };
            let mut done = done.unwrap_or_else(|errors| Done {
                messages: errors.0.into_iter().map(name_program).collect(),
                ..Done::default()
            });
            done.messages.splice(..0, reports);
            let engine = runners.get_mut(&program.language).and_then(|runner| runner.as_mut().ok()?.engine());
            done.messages.extend(engine.filter(|_| self.options.debugging.why).into_iter().flat_map(debugging::why));
            if results.send((index, done)).is_err() {
                return;
            }
        }
    }

    fn process(
        &self,
        program: &Program,
        runner: &mut Runner,
        reports: &mut Vec<Diagnostic>,
        reporter: &Reporter,
    ) -> Result<Done, Diagnostics> {
        let source = Source::read(&program.path, self.options.encoding)?;
        runner.always_reads_back = !self.destination.only_shows();
        if self.is_live && self.programs.len() > 1 {
            // The program itself notices if standard output is closed.
            let _ = write!(std::io::stdout(), "{}", heading(&program.path));
        }
        let watchdog = Watchdog::start(self.options.rewriting.limits.timeout, source.name(), *reporter);
        let outcome = runner.run(&source);
        drop(watchdog);
        *reports = runner.take_reports();
        let outcome = outcome.map_err(|mut errors| {
            // A closed pipe ends a program quietly if its output is its result. Any other action has then not been carried out.
            for error in errors.0.iter_mut().filter(|_| !self.is_live) {
                error.severity = error.severity.max(Severity::Error);
            }
            errors
        });
        let (text, is_new_version) = match outcome? {
            _ if Status::of(reports) != Status::Done => return Ok(Done::default()),
            Outcome::Written => return Ok(Done::default()),
            Outcome::Messages(messages) => return Ok(Done { messages, ..Done::default() }),
            Outcome::Text(text) => (text, false),
            Outcome::Source(text) => (text, true),
        };
        let has_changed = is_new_version && text != source.text();
        let printed = self.destination.deliver(&Delivery { program, source: &source, text, is_new_version }, runner)?;
        Ok(Done { printed, messages: Vec::new(), has_changed })
    }

    fn gather(&self, results: mpsc::Receiver<(usize, Done)>, reporter: &Reporter) -> Result<Status, Failure> {
        let count = self.programs.len();
        let bar = if count > 1 && !self.is_live && reporter.is_for_people() {
            ProgressBar::new(count as u64)
        } else {
            ProgressBar::hidden()
        };
        if !bar.is_hidden() {
            ProgressStyle::with_template("{wide_bar} {pos}/{len} files, {eta} left")
                .into_iter()
                .for_each(|style| bar.set_style(style));
        }
        let mut waiting = BTreeMap::new();
        let (mut status, mut shown, mut changed, mut failed) = (Status::Done, 0, 0, 0);
        for (index, done) in results {
            bar.inc(1);
            waiting.insert(index, done);
            while let Some(done) = waiting.remove(&shown) {
                let is_silent = done.printed.is_empty() && done.messages.is_empty();
                let own = if is_silent { Status::Done } else { bar.suspend(|| done.show(reporter))? };
                (status, shown) = (status.max(own), shown + 1);
                (changed, failed) =
                    (changed + usize::from(done.has_changed), failed + usize::from(own != Status::Done));
            }
        }
        bar.finish_and_clear();
        if count > 1 || self.destination.stores() {
            let verb = if self.destination.stores() { "changed" } else { "would change" };
            let changes = if changed > 0 || !self.destination.only_shows() {
                format!("{changed} {verb}, ")
            } else {
                String::new()
            };
            reporter.summary(&format!("{count} file{}: {changes}{failed} failed", if count == 1 { "" } else { "s" }));
        }
        Ok(status)
    }
}

impl Done {
    fn show(&self, reporter: &Reporter) -> std::io::Result<Status> {
        Listing.write_all(&self.printed)?;
        Listing.flush()?;
        Ok(reporter.report(&self.messages))
    }
}
