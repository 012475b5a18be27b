//! Files and commands.

use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::sync::Arc;

use meta_env_sdf::format::Format;
use meta_env_sdf::text::{Diagnostic, Source};

use super::disk::Disk;
use super::strings::string;
use super::{Builtin, Made};
use crate::heap::Term;
use crate::rewriter::machine::{Machine, Outcome};
use crate::rewriter::printer::{self, Style};
use crate::storage::{WriteError, WriteFault};

pub(super) enum Request {
    Read(PathBuf),
    Write(PathBuf, String),
    Exists(PathBuf),
    Delete(PathBuf),
    Execute(String),
    ReadFromCommand(String),
}

pub(super) fn request(machine: &Machine, builtin: Builtin, arguments: &[Term]) -> Outcome<Option<Request>> {
    use Builtin::*;
    let Some(name) = arguments.first().and_then(|&first| string(machine, first)) else { return Ok(None) };
    let path = match builtin {
        ExecuteCommand | ReadFromCommand => PathBuf::new(),
        _ => machine.settings.files.admit(&name, !matches!(builtin, ReadFile | FileExists))?,
    };
    Ok(match (builtin, &arguments[1..]) {
        (ReadFile, []) => Some(Request::Read(path)),
        (FileExists, []) => Some(Request::Exists(path)),
        (DeleteFile, []) => Some(Request::Delete(path)),
        (WriteFile, &[bytes]) => machine.core(bytes).text().map(|text| Request::Write(path, text.into_owned())),
        (UnparseToFile, &[term]) => Some(Request::Write(path, printer::text(machine, term, Style::Term)?)),
        (WriteTerm, &[term]) => {
            let mut written = Vec::new();
            let sort = machine.specification.algebra.result(machine.heap.constructor(term));
            let outcome = Format::AsFix.write(&printer::tree(machine, term, sort, false)?, &mut written);
            outcome.ok().map(|()| Request::Write(path, String::from_utf8_lossy(&written).into_owned()))
        }
        (ExecuteCommand | ReadFromCommand, _) if !machine.settings.allows_commands => {
            let error = Diagnostic::error(format!("the specification wants to run the command {name:?}"));
            return Err(error.note("if you trust it, pass --allow-commands").into());
        }
        (ExecuteCommand, []) => Some(Request::Execute(name)),
        (ReadFromCommand, []) => Some(Request::ReadFromCommand(name)),
        _ => None,
    })
}

/// What a shell gives for a command that cannot be started, or that a signal ends.
const NO_STATUS: u32 = 127;

impl Request {
    pub(super) fn carry_out(self, disk: &mut Disk) -> Made {
        let read = |source: Result<Arc<Source>, Diagnostic>| match source {
            Ok(source) => Made::Named("read", vec![Made::Token(source.text().to_owned())]),
            Err(error) => Made::failure("read-error", &[error]),
        };
        if let Request::Execute(_) | Request::ReadFromCommand(_) = self {
            disk.hand_over();
        }
        match self {
            Request::Read(path) => read(disk.read(&path)),
            Request::Write(path, text) => match disk.write(&path, text) {
                Ok(()) => Made::Named("written", Vec::new()),
                Err(error) => Made::failure("write-error", &[error]),
            },
            Request::Exists(path) => Made::truth(path.exists()),
            Request::Delete(path) => match disk.delete(&path) {
                Ok(()) => Made::done(),
                Err(WriteError { fault: WriteFault::System(error), .. }) => {
                    super::ports::failed(format!("cannot delete {}: {error}", path.display()))
                }
                Err(error) => super::ports::failed(error),
            },
            Request::Execute(line) => {
                let status = shell(&line).status().ok().and_then(|status| status.code());
                Made::Integer(status.map_or(NO_STATUS, i32::cast_unsigned).into())
            }
            Request::ReadFromCommand(line) => read(match shell(&line).stderr(Stdio::inherit()).output() {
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
