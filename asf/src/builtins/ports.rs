//! Streams that are read and written piece by piece. A port is `port(number)`.

use std::collections::VecDeque;
use std::io::{self, BufRead, BufReader, ErrorKind, Write};

use meta_env_sdf::text::{Diagnostic, Encoding};
use rustc_hash::FxHashMap;

use super::disk::Disk;
use super::integers::index;
use super::results::Description;
use super::strings::string;
use crate::heap::Term;
use crate::runtime::{Console, Fallible, Files, Runtime, Stop};
use crate::specification::Builtin;

const STANDARD_INPUT: usize = 0;
const STANDARD_OUTPUT: usize = 1;
const STANDARD_ERROR: usize = 2;

/// An open port, other than an output file, which [`Disk`] keeps.
enum Port {
    Reading(Input),
    Buffer(String),
}

struct Input {
    /// `None` for standard input.
    source: Option<Box<dyn BufRead + Send>>,
    /// The rest of the line that is being read.
    pending: VecDeque<char>,
}

#[derive(Default)]
pub(super) struct Ports {
    open: FxHashMap<usize, Port>,
    opened: usize,
    console: Option<Console>,
    /// Of standard output.
    pub encoding: Encoding,
    /// Why some of standard output was lost. Equations may ignore that, but the run must not succeed.
    lost_output: Option<String>,
}

/// A call of a port function, with its arguments read.
pub(super) enum PortRequest {
    OpenInput(String),
    OpenOutput { name: String, appends: bool },
    OpenText(String),
    OpenBuffer,
    Contents(usize),
    Write(usize, String),
    Read(usize, Builtin),
    Close(usize),
}

pub(super) fn request(runtime: &Runtime, builtin: Builtin, arguments: &[Term]) -> Option<PortRequest> {
    use Builtin::*;
    let port = |term: Term| index(runtime, *runtime.without_injections(term).children().first()?);
    let string = |term: Term| string(runtime, term);
    Some(match (builtin, arguments) {
        (PortOpenInput, &[name]) => PortRequest::OpenInput(string(name)?),
        (PortOpenOutput | PortOpenAppend, &[name]) => {
            PortRequest::OpenOutput { name: string(name)?, appends: builtin == PortOpenAppend }
        }
        (PortOpenText, &[text]) => PortRequest::OpenText(string(text)?),
        (PortOpenBuffer, []) => PortRequest::OpenBuffer,
        (PortContents, &[buffer]) => PortRequest::Contents(port(buffer)?),
        (PortWrite, &[to, text]) => PortRequest::Write(port(to)?, string(text)?),
        (PortReadLine | PortReadChar | PortPeekChar, &[from]) => PortRequest::Read(port(from)?, builtin),
        (PortClose, &[closed]) => PortRequest::Close(port(closed)?),
        _ => return None,
    })
}

pub(super) fn failed(reason: impl ToString) -> Description {
    Description::Named("port-error", vec![Description::string(&reason.to_string())])
}

impl PortRequest {
    /// With the path that its file has under `files`.
    pub fn admitted(self, files: &Files) -> Result<PortRequest, Diagnostic> {
        let admit = |name: &str, writes| files.admit(name, writes).map(|path| path.display().to_string());
        Ok(match self {
            PortRequest::OpenInput(name) => PortRequest::OpenInput(admit(&name, false)?),
            PortRequest::OpenOutput { name, appends } => PortRequest::OpenOutput { name: admit(&name, true)?, appends },
            other => other,
        })
    }
}

impl Ports {
    pub fn new(console: Option<Console>) -> Ports {
        Ports { console, ..Ports::default() }
    }

    pub fn carry_out(&mut self, request: PortRequest, disk: &mut Disk) -> Fallible<Description> {
        let reading = |source: Box<dyn BufRead + Send>| Port::Reading(Input::of(Some(source)));
        Ok(match request {
            PortRequest::OpenInput(name) => match disk.open_input(name.as_ref()) {
                Ok(file) => self.add(reading(Box::new(BufReader::new(file)))),
                Err(error) => failed(format!("cannot read {name}: {error}")),
            },
            PortRequest::OpenOutput { name, appends } => {
                match disk.open_output(self.next_number(), name.into(), appends) {
                    Ok(()) => self.take_number(),
                    Err(reason) => failed(reason),
                }
            }
            PortRequest::OpenText(text) => self.add(reading(Box::new(io::Cursor::new(text)))),
            PortRequest::OpenBuffer => self.add(Port::Buffer(String::new())),
            PortRequest::Contents(port) => match self.open.get(&port) {
                Some(Port::Buffer(text)) => Description::string(text),
                _ => failed("the port is no open buffer"),
            },
            PortRequest::Write(port, text) => match disk.write_to(port, &text) {
                Some(written) => written.map_or_else(failed, |()| Description::done()),
                None => self.write(port, text)?,
            },
            PortRequest::Read(port, unit) => self.read(port, unit),
            PortRequest::Close(port) if port <= STANDARD_ERROR => Description::done(),
            PortRequest::Close(port) => {
                self.open.remove(&port);
                disk.close(port).map_or_else(failed, |()| Description::done())
            }
        })
    }

    /// Closes every port but standard input, whose pending text belongs to the next reader.
    pub fn close_all(&mut self) -> Result<(), String> {
        self.open.retain(|&number, _| number == STANDARD_INPUT);
        self.opened = 0;
        self.lost_output.take().map_or(Ok(()), Err)
    }

    pub fn bytes(&self) -> usize {
        self.open.values().map(|port| if let Port::Buffer(text) = port { text.capacity() } else { 0 }).sum()
    }

    fn next_number(&self) -> usize {
        STANDARD_ERROR + self.opened + 1
    }

    fn take_number(&mut self) -> Description {
        let port = Description::Named("port", vec![Description::Integer(self.next_number().into())]);
        self.opened += 1;
        port
    }

    fn add(&mut self, port: Port) -> Description {
        self.open.insert(self.next_number(), port);
        self.take_number()
    }

    fn write(&mut self, port: usize, text: String) -> Fallible<Description> {
        if let (STANDARD_OUTPUT | STANDARD_ERROR, Some(console)) = (port, &self.console) {
            return console.write(&text).map(|()| Description::done()).map_err(|error| Stop::Asked(error.into()));
        }
        let written = match (port, self.open.get_mut(&port)) {
            (STANDARD_OUTPUT, _) => {
                let bytes = self.encoding.encode(text.clone()).unwrap_or(text.into_bytes());

                let mut out = io::stdout().lock();
                match out.write_all(&bytes).and_then(|()| out.flush()) {
                    Err(error) if error.kind() == ErrorKind::BrokenPipe => return Err(Stop::OutputClosed),
                    Err(error) => {
                        self.lost_output = Some(format!("cannot write the output: {error}"));
                        Err(error)
                    }
                    Ok(()) => Ok(()),
                }
            }
            (STANDARD_ERROR, _) => io::stderr().write_all(text.as_bytes()),
            (_, Some(Port::Buffer(buffer))) => {
                buffer.push_str(&text);
                Ok(())
            }
            _ => return Ok(failed("the port is not open for writing")),
        };
        Ok(written.map_or_else(|error| failed(format!("cannot write: {error}")), |()| Description::done()))
    }

    fn read(&mut self, port: usize, unit: Builtin) -> Description {
        if port == STANDARD_INPUT {
            let typed =
                |console: &Console| Box::new(io::Cursor::new(console.input.to_string())) as Box<dyn BufRead + Send>;
            self.open.entry(port).or_insert_with(|| Port::Reading(Input::of(self.console.as_ref().map(typed))));
        }
        let Some(Port::Reading(input)) = self.open.get_mut(&port) else {
            return failed("the port is not open for reading");
        };
        if let Err(error) = input.fill() {
            return failed(format!("cannot read: {error}"));
        }
        let Some(&first) = input.pending.front() else { return Description::Named("end-of-file", Vec::new()) };
        match unit {
            Builtin::PortReadLine => {
                Description::string(input.pending.drain(..).collect::<String>().trim_end_matches('\n'))
            }
            _ => {
                if unit == Builtin::PortReadChar {
                    input.pending.pop_front();
                }
                Description::string(&first.to_string())
            }
        }
    }
}

impl Input {
    fn of(source: Option<Box<dyn BufRead + Send>>) -> Input {
        Input { source, pending: VecDeque::new() }
    }

    /// Takes the next line if none is pending: as UTF-8, or else as Latin-1, and with CRLF as LF.
    fn fill(&mut self) -> io::Result<()> {
        if !self.pending.is_empty() {
            return Ok(());
        }
        let mut line = Vec::new();
        match &mut self.source {
            Some(source) => source.read_until(b'\n', &mut line)?,
            None => io::stdin().lock().read_until(b'\n', &mut line)?,
        };
        if line.ends_with(b"\r\n") {
            line.remove(line.len() - 2);
        }
        match str::from_utf8(&line) {
            Ok(text) => self.pending.extend(text.trim_start_matches('\u{feff}').chars()),
            Err(_) => self.pending.extend(line.iter().copied().map(char::from)),
        }
        Ok(())
    }
}
