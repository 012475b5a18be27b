//! The command line. [`arguments`] is its grammar, and [`carry_out`] hands each command to the module that implements
//! it.
//!
//! Results go to standard output, and all else through a [`Reporter`] to standard error. Commands use only the public
//! API of the library.

mod arguments;
mod debugging;
mod import;
mod lsp;
mod manual;
mod modules;
mod new;
mod output;
mod panics;
mod positions;
mod prove;
mod repl;
mod report;
mod run;
mod serve;
mod standalone;
mod status;
mod terms;
mod watch;
mod watchdog;

use std::io::ErrorKind;
use std::path::PathBuf;
use std::process::ExitCode;

use meta_env::{Bundle, Diagnostic, Diagnostics, Workspace, storage, system};

use arguments::{Command, CommandLine, Extensions, Watch};
use report::Reporter;
use status::{Failure, Status};

/// What a shell gives for a program that Ctrl-C ended.
const INTERRUPTED: i32 = 130;

pub fn main() -> ExitCode {
    // Without a handler the signal ends the program just as quietly.
    let _ = ctrlc::set_handler(|| {
        if !repl::interrupt() {
            let _no_file_is_half_written = storage::hold_writes();
            std::process::exit(INTERRUPTED)
        }
    });
    let status = stacker::grow(system::stack_size(), || match Bundle::of_this_program() {
        Some(bundle) => standalone::run(bundle),
        None => {
            let line = CommandLine::read();
            let reporter = Reporter::new(line.message_format);
            conclude(carry_out(&line, &reporter), &reporter)
        }
    });
    ExitCode::from(status as u8)
}

/// Says why a command ended early, if it did.
fn conclude(outcome: Result<Status, Failure>, reporter: &Reporter) -> Status {
    match outcome {
        Ok(status) => status,
        Err(Failure::Fault(Diagnostics(diagnostics))) => reporter.report(&diagnostics),
        Err(Failure::WrongUse(diagnostic)) => reporter.report(&[diagnostic]).max(Status::WrongUse),
        // Only a command with nothing left to judge ends this way. The others write to an `output::Listing`.
        Err(Failure::Output(error)) if error.kind() == ErrorKind::BrokenPipe => Status::Success,
        Err(Failure::Output(error)) => {
            reporter.report(&[Diagnostic::error(format!("cannot write the result: {error}"))])
        }
    }
}

fn carry_out(line: &CommandLine, reporter: &Reporter) -> Result<Status, Failure> {
    if let Some(missing) = line.include.iter().find(|folder| !folder.is_dir()) {
        return Err(Failure::WrongUse(Diagnostic::error(format!("-I {}: there is no such folder", missing.display()))));
    }
    let workspace =
        || Workspace::new(line.include.clone()).map(|workspace| workspace.with_progress(reporter.reading_progress()));
    let extended = |modules: &Extensions| {
        let mut workspace = workspace()?;
        for module in &modules.with {
            workspace = workspace.extended_with(module)?;
        }
        Ok::<_, Diagnostics>(workspace)
    };
    let repeat = |watch: &Watch, paths: &[PathBuf], command: &dyn Fn() -> Result<Status, Failure>| {
        if watch.watch { watch::repeat(&workspace()?, paths, command, reporter) } else { command() }
    };
    let paths = |names: &[String]| names.iter().map(PathBuf::from).collect::<Vec<_>>();
    match &line.command {
        Command::New { name } => new::create(name, reporter),
        Command::Import(options) => import::import(&workspace()?, options, reporter),
        Command::Check(options) => {
            repeat(&options.watch, &paths(&options.modules), &|| modules::check(&workspace()?, options, reporter))
        }
        Command::Test(options) => {
            repeat(&options.watch, &paths(&options.modules), &|| modules::test(&workspace()?, options, reporter))
        }
        Command::Parse(options) => terms::parse(&workspace()?, options, reporter),
        Command::Reduce(options) => terms::reduce(&workspace()?, options, reporter),
        Command::Run { action, language, extensions, watch, options } => {
            let paths = [paths(&extensions.with), options.paths.clone()].concat();
            repeat(watch, &paths, &|| run::run(&extended(extensions)?, language.as_deref(), action, options, reporter))
        }
        Command::Repl { module, rewriting } => repl::run(&line.include, module, rewriting, reporter),
        Command::Prove { module, claim, budget, rewriting } => {
            prove::prove(&workspace()?.load(module)?, claim, *budget, rewriting, reporter)
        }
        Command::Build { language, action, output, extensions } => {
            standalone::build(&extended(extensions)?, language, action.as_deref(), output)
        }
        Command::Lsp { .. } => lsp::serve(&line.include),
        Command::Serve { folder, port } => serve::serve(folder.as_deref(), &line.include, *port, reporter),
        Command::Completions { shell } => manual::completions(*shell),
        Command::Man => manual::man_page(),
    }
}

/// The files that `walk` finds, without the `./` that users do not type.
fn files_of(walk: meta_env::Walk) -> impl Iterator<Item = Result<PathBuf, Diagnostic>> {
    walk.files().map(|found| found.map(|path| path.strip_prefix(".").unwrap_or(&path).to_owned()))
}
