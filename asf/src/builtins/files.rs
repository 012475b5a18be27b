//! Files and commands.
//!
//! A call is first read into a [`FileRequest`], which checks that the settings allow it, and then carried out. A
//! failure of the system is a term that the equations can match. A call that is not allowed ends the run.

use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::sync::Arc;

use meta_env_sdf::format::Format;
use meta_env_sdf::text::{Diagnostic, Source};

use super::disk::Disk;
use super::results::Description;
use super::strings::string;
use crate::heap::Term;
use crate::printer::{self, Style};
use crate::runtime::{Fallible, Runtime};
use crate::specification::Builtin;
use crate::storage::{WriteError, WriteFault};

pub(super) enum FileRequest {
    Read(PathBuf),
    Write(PathBuf, String),
    Exists(PathBuf),
    Delete(PathBuf),
    Execute(String),
    ReadFromCommand(String),
}

pub(super) fn request(runtime: &Runtime, builtin: Builtin, arguments: &[Term]) -> Fallible<Option<FileRequest>> {
    use Builtin::*;
    let Some(name) = arguments.first().and_then(|&first| string(runtime, first)) else { return Ok(None) };
    let path = match builtin {
        ExecuteCommand | ReadFromCommand => PathBuf::new(),
        _ => runtime.settings.files.admit(&name, !matches!(builtin, ReadFile | FileExists))?,
    };
    Ok(match (builtin, &arguments[1..]) {
        (ReadFile, []) => Some(FileRequest::Read(path)),
        (FileExists, []) => Some(FileRequest::Exists(path)),
        (DeleteFile, []) => Some(FileRequest::Delete(path)),
        (WriteFile, &[bytes]) => {
            runtime.without_injections(bytes).text().map(|text| FileRequest::Write(path, text.into_owned()))
        }
        (UnparseToFile, &[term]) => Some(FileRequest::Write(path, printer::text(runtime.terms(), term, Style::Term)?)),
        (WriteTerm, &[term]) => {
            let mut written = Vec::new();
            let sort = runtime.specification.algebra.result(runtime.heap.constructor(term));
            let outcome = Format::AsFix.write(&printer::tree(runtime.terms(), term, sort, false)?, &mut written);
            outcome.ok().map(|()| FileRequest::Write(path, String::from_utf8_lossy(&written).into_owned()))
        }
        (ExecuteCommand | ReadFromCommand, _) if !runtime.settings.allows_commands => {
            let error = Diagnostic::error(format!("the specification wants to run the command {name:?}"));
            return Err(error.note("if you trust it, pass --allow-commands").into());
        }
        (ExecuteCommand, []) => Some(FileRequest::Execute(name)),
        (ReadFromCommand, []) => Some(FileRequest::ReadFromCommand(name)),
        _ => None,
    })
}

/// What a shell gives for a command that cannot be started, or that a signal ends.
const NO_STATUS: u32 = 127;

impl FileRequest {
    pub(super) fn carry_out(self, disk: &mut Disk) -> Description {
        let read = |source: Result<Arc<Source>, Diagnostic>| match source {
            Ok(source) => Description::Named("read", vec![Description::Token(source.text().to_owned())]),
            Err(error) => Description::failure("read-error", &[error]),
        };
        if let FileRequest::Execute(_) | FileRequest::ReadFromCommand(_) = self {
            disk.before_command();
        }
        match self {
            FileRequest::Read(path) => read(disk.read(&path)),
            FileRequest::Write(path, text) => match disk.write(&path, text) {
                Ok(()) => Description::Named("written", Vec::new()),
                Err(error) => Description::failure("write-error", &[error]),
            },
            FileRequest::Exists(path) => Description::truth(path.exists()),
            FileRequest::Delete(path) => match disk.delete(&path) {
                Ok(()) => Description::done(),
                Err(WriteError { fault: WriteFault::System(error), .. }) => {
                    super::ports::failed(format!("cannot delete {}: {error}", path.display()))
                }
                Err(error) => super::ports::failed(error),
            },
            FileRequest::Execute(line) => {
                let status = shell(&line).status().ok().and_then(|status| status.code());
                Description::Integer(status.map_or(NO_STATUS, i32::cast_unsigned).into())
            }
            FileRequest::ReadFromCommand(line) => read(match shell(&line).stderr(Stdio::inherit()).output() {
                Ok(output) if output.status.success() => Source::decode(&line, output.stdout, None),
                Ok(output) => Err(Diagnostic::error(format!("{line} ended with {}", output.status))),
                Err(error) => Err(Diagnostic::error(format!("cannot run {line}: {error}"))),
            }),
        }
    }
}

fn shell(line: &str) -> Command {
    let (program, flag) = if cfg!(windows) { ("cmd", "/C") } else { ("sh", "-c") };
    let mut command = Command::new(program);
    command.args([flag, line]);
    command
}
