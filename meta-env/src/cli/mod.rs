//! The command line.

mod arguments;
mod destination;
mod modules;
mod report;
mod run;
mod terms;

use std::io::{self, ErrorKind};
use std::process::ExitCode;

use clap::Parser;
use meta_env::{Diagnostic, Diagnostics, Severity, Workspace};

use arguments::{Command, CommandLine};
use report::Reporter;

/// Modules are read recursively, within bounds that this has room for.
const STACK_SIZE: usize = 256 << 20;
/// What a shell gives for a program that Ctrl-C ended.
const INTERRUPTED: i32 = 130;

/// The exit status.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Status {
    Done = 0,
    Fault = 1,
    WrongUse = 2,
    Limit = 3,
}

impl Status {
    fn of(diagnostics: &[Diagnostic]) -> Status {
        match diagnostics.iter().map(|diagnostic| diagnostic.severity).max() {
            Some(Severity::Limit) => Status::Limit,
            Some(Severity::Error) => Status::Fault,
            _ => Status::Done,
        }
    }
}

/// Why a command ends early.
enum Failure {
    Fault(Diagnostics),
    WrongUse(Diagnostic),
    Output(io::Error),
}

impl From<Diagnostics> for Failure {
    fn from(diagnostics: Diagnostics) -> Failure {
        Failure::Fault(diagnostics)
    }
}

impl From<Diagnostic> for Failure {
    fn from(diagnostic: Diagnostic) -> Failure {
        Failure::Fault(diagnostic.into())
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Failure {
        Failure::Output(error)
    }
}

pub fn main() -> ExitCode {
    let line = CommandLine::parse();
    // Without a handler the signal ends the program just as quietly.
    let _ = ctrlc::set_handler(|| {
        let _no_file_is_half_written = destination::WRITING.write();
        std::process::exit(INTERRUPTED)
    });
    let reporter = Reporter::new(line.message_format);
    let status = match stacker::grow(STACK_SIZE, || carry_out(line, &reporter)) {
        Ok(status) => status,
        Err(Failure::Fault(Diagnostics(diagnostics))) => reporter.report(&diagnostics),
        Err(Failure::WrongUse(diagnostic)) => reporter.report(&[diagnostic]).max(Status::WrongUse),
        Err(Failure::Output(error)) if error.kind() == ErrorKind::BrokenPipe => Status::Done,
        Err(Failure::Output(error)) => {
            reporter.report(&[Diagnostic::error(format!("cannot write the result: {error}"))])
        }
    };
    ExitCode::from(status as u8)
}

fn carry_out(line: CommandLine, reporter: &Reporter) -> Result<Status, Failure> {
    if let Some(missing) = line.include.iter().find(|folder| !folder.is_dir()) {
        return Err(Failure::WrongUse(Diagnostic::error(format!("-I {}: there is no such folder", missing.display()))));
    }
    let workspace = Workspace::new(line.include)?;
    match line.command {
        Command::Check { modules } => modules::check(&workspace, &modules, reporter),
        Command::Test { modules, rewriting } => modules::test(&workspace, &modules, &rewriting, reporter),
        Command::Parse { input, format, allow_ambiguity } => terms::parse(&workspace, &input, format, allow_ambiguity),
        Command::Reduce { input, apply, format, input_format, rewriting } => {
            terms::reduce(&workspace, &input, apply.as_deref(), (input_format, format), &rewriting, reporter)
        }
        Command::Run(options) => run::run(&workspace, &options, reporter),
    }
}

/// The files under `folder`, in order, without hidden ones and without following links.
fn files_under(folder: &std::path::Path) -> impl Iterator<Item = Result<std::path::PathBuf, Diagnostic>> {
    let is_visible =
        |entry: &walkdir::DirEntry| entry.depth() == 0 || !entry.file_name().to_string_lossy().starts_with('.');
    walkdir::WalkDir::new(folder).sort_by_file_name().into_iter().filter_entry(is_visible).filter_map(|entry| {
        match entry {
            Ok(entry) => entry
                .file_type()
                .is_file()
                .then(|| Ok(entry.path().strip_prefix(".").unwrap_or(entry.path()).to_owned())),
            Err(error) => Some(Err(Diagnostic::error(error.to_string()))),
        }
    })
}
