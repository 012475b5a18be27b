//! The files that one run has read and opened, so that what it writes loses nothing.
//!
//! Three things could lose data. Someone else may change a file between its reading and its writing, so the version
//! that was read is noted and checked. A write may fail half way, so a port on an existing file writes to a scratch
//! file until it is closed. And the run may read a file that it still has open for writing, so open ports are stored
//! first.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use meta_env_sdf::text::{Diagnostic, Encoding, Source};
use rustc_hash::FxHashMap;

use crate::storage::{Expected, FileId, FileWriter, Version, WriteError};

/// What a run knows of a file that it has read.
#[derive(Clone, Copy, Default)]
struct KnownFile {
    /// `None` once the run itself may have changed the file in a way that it did not see.
    version: Option<Version>,
    encoding: Encoding,
}

/// A file that is written piece by piece.
struct OutputFile {
    path: PathBuf,
    stream: BufWriter<File>,
    /// Whether `stream` is a scratch file, whose contents are to replace those at `path`.
    is_staged: bool,
    /// The first write that failed. After it the contents are incomplete.
    failure: Option<String>,
}

#[derive(Default)]
pub(super) struct Disk {
    known: FxHashMap<FileId, KnownFile>,
    /// By the number of their port.
    outputs: FxHashMap<usize, OutputFile>,
}

impl Disk {
    pub fn read(&mut self, path: &Path) -> Result<Arc<Source>, Diagnostic> {
        self.store_open_ports(Some(path));
        let source = Source::read(path, None)?;
        let known = KnownFile { version: Some(Version::of_source(&source)), encoding: source.encoding() };
        if let Some(id) = FileId::of(path) {
            self.known.insert(id, known);
        }
        Ok(source)
    }

    pub fn open_input(&mut self, path: &Path) -> io::Result<File> {
        self.store_open_ports(Some(path));
        let file = File::open(path)?;
        let metadata = file.metadata()?;
        if metadata.is_dir() {
            return Err(io::ErrorKind::IsADirectory.into());
        }
        if metadata.is_file()
            && metadata.len() <= Source::MAX_BYTES
            && let Some(id) = FileId::of(path)
        {
            self.known.entry(id).or_default().version = Version::of_file(path).ok();
        }
        Ok(file)
    }

    /// A file that has been read goes back in its own encoding, and only if nobody else has changed it since.
    pub fn write(&mut self, path: &Path, text: String) -> Result<(), Diagnostic> {
        self.store_open_ports(Some(path));
        let bytes = self.known(path).encoding.encode(text)?;
        Ok(self.change(path, Some(Version::of(&bytes)), |writer| writer.write(&bytes))?)
    }

    pub fn delete(&mut self, path: &Path) -> Result<(), WriteError> {
        self.store_open_ports(Some(path));
        self.change(path, None, |writer| writer.delete())
    }

    /// What is written for an existing file is staged until the port is closed, so that a full disk leaves the old
    /// contents.
    pub fn open_output(&mut self, port: usize, path: PathBuf, appends: bool) -> Result<(), String> {
        self.store_open_ports(Some(&path));
        let writer = FileWriter::new(&path, Expected::Anything);
        let is_staged = !appends && writer.would_replace().map_err(|error| error.to_string())?;
        let file = if is_staged {
            let beside = path.parent().and_then(|folder| tempfile::tempfile_in(Path::new(".").join(folder)).ok());
            beside.map_or_else(tempfile::tempfile, Ok).map_err(|error| unwritable(&path, &error))?
        } else {
            self.forget_version(&path);
            writer.append().map_err(|error| error.to_string())?
        };
        self.outputs.insert(port, OutputFile { path, stream: BufWriter::new(file), is_staged, failure: None });
        Ok(())
    }

    /// `None` if the port is no output file.
    pub fn write_to(&mut self, port: usize, text: &str) -> Option<Result<(), String>> {
        let output = self.outputs.get_mut(&port)?;
        if output.failure.is_none() {
            output.failure =
                output.stream.write_all(text.as_bytes()).err().map(|error| unwritable(&output.path, &error));
        }
        Some(output.failure.clone().map_or(Ok(()), Err))
    }

    /// Fails if not all that was written to the port has been stored.
    pub fn close(&mut self, port: usize) -> Result<(), String> {
        let Some(mut output) = self.outputs.remove(&port) else { return Ok(()) };
        self.store(&mut output)
    }

    /// Ends a run.
    pub fn close_all(&mut self) -> Result<(), String> {
        let mut ports: Vec<usize> = self.outputs.keys().copied().collect();
        ports.sort_unstable();
        let mut outcome = Ok(());
        for port in ports {
            outcome = outcome.and(self.close(port));
        }
        self.known.clear();
        outcome
    }

    /// Comes before another program runs, which may read or change any file.
    pub fn before_command(&mut self) {
        self.store_open_ports(None);
        for known in self.known.values_mut() {
            known.version = None;
        }
    }

    /// Stores what open ports hold for `path`, or for every file, because the run is about to look there.
    fn store_open_ports(&mut self, path: Option<&Path>) {
        if self.outputs.is_empty() {
            return;
        }
        let wanted = path.map(FileId::of);
        for (port, mut output) in std::mem::take(&mut self.outputs) {
            if wanted.as_ref().is_none_or(|wanted| *wanted == FileId::of(&output.path)) {
                output.failure = self.store(&mut output).and_then(|()| output.continue_in_place()).err();
            }
            self.outputs.insert(port, output);
        }
    }

    fn store(&mut self, output: &mut OutputFile) -> Result<(), String> {
        let OutputFile { path, stream, is_staged, failure } = output;
        if let Some(failure) = failure {
            return Err(failure.clone());
        }
        stream.flush().map_err(|error| unwritable(path, &error))?;
        if !*is_staged {
            self.forget_version(path);
            return Ok(());
        }
        self.change(path, None, |writer| writer.copy_from(stream.get_mut())).map_err(|error| error.to_string())
    }

    /// Changes a file unless someone else has, and notes its new `version`. A replaced file has a new identity.
    fn change(
        &mut self,
        path: &Path,
        version: Option<Version>,
        change: impl FnOnce(FileWriter) -> Result<(), WriteError>,
    ) -> Result<(), WriteError> {
        let (old, known) = (FileId::of(path), self.known(path));
        change(FileWriter::new(path, known.version.map_or(Expected::Anything, Expected::Version)))?;
        if let Some(old) = old
            && self.known.remove(&old).is_some()
            && let Some(new) = FileId::of(path)
        {
            self.known.insert(new, KnownFile { version, ..known });
        }
        Ok(())
    }

    fn known(&self, path: &Path) -> KnownFile {
        FileId::of(path).and_then(|id| self.known.get(&id).copied()).unwrap_or_default()
    }

    fn forget_version(&mut self, path: &Path) {
        if let Some(known) = FileId::of(path).and_then(|id| self.known.get_mut(&id)) {
            known.version = None;
        }
    }
}

impl OutputFile {
    fn continue_in_place(&mut self) -> Result<(), String> {
        if std::mem::take(&mut self.is_staged) {
            let file = FileWriter::new(&self.path, Expected::Anything).append().map_err(|error| error.to_string())?;
            self.stream = BufWriter::new(file);
        }
        Ok(())
    }
}

fn unwritable(path: &Path, error: &io::Error) -> String {
    format!("cannot write {}: {error}", path.display())
}
