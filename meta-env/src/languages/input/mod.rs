//! The first stage: from a file to the tree of the plain text that it holds.
//!
//! A file may hold its text in [`records`] and in [`columns`]. Each is a [`Layer`] that can be taken off and put on again.
//! A new way of holding text is a file with another layer, and a line in [`read`].

mod columns;
mod layer;
mod records;

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use meta_env_sdf::text::{Diagnostic, Diagnostics, Source};
use meta_env_sdf::tree::Tree;

pub(crate) use columns::Columns;

use crate::modules::Reader;
use crate::modules::reader::{furthest, is_limit};
use columns::{ColumnFile, Ruler};
use layer::Layer;
use records::Records;

/// The layers between a file and its plain text, the innermost first.
#[derive(Default)]
pub(crate) struct Input(Vec<Box<dyn Layer>>);

/// A program's tree, which is over its plain text, and the way back from that to the file.
pub(crate) struct Parsed {
    pub tree: Tree,
    pub input: Input,
}

impl Parsed {
    /// For a text that is its own file.
    pub fn plain(tree: Tree) -> Parsed {
        Parsed { tree, input: Input::default() }
    }
}

pub(super) fn read(reader: &mut Reader, columns: Option<&Columns>, file: &Arc<Source>) -> Result<Parsed, Diagnostics> {
    let Some(columns) = columns else { return reader.read(file).map(Parsed::plain) };
    let Some(records) = Records::read(columns, file)? else { return read_lines(reader, columns, file) };
    let mut parsed = read_lines(reader, columns, records.inner())?;
    parsed.input.0.push(Box::new(records));
    Ok(parsed)
}

/// Tries columns of bytes, then columns of characters, and then none. If all fail, the attempt that came furthest is reported.
fn read_lines(reader: &mut Reader, columns: &Columns, lines: &Arc<Source>) -> Result<Parsed, Diagnostics> {
    if columns.are_waived_by(lines) {
        return reader.read(lines).map(Parsed::plain);
    }
    let in_bytes = ColumnFile::read(columns, Ruler::Bytes(lines.encoding()), lines);
    if in_bytes.as_ref().is_ok_and(ColumnFile::looks_free)
        && let Ok(tree) = reader.read(lines)
    {
        return Ok(Parsed::plain(tree));
    }
    let mut errors = match read_through(reader, in_bytes) {
        Err(errors) if !is_limit(&errors) => errors,
        outcome => return outcome,
    };
    if lines.text().chars().any(|character| !character.is_ascii() && lines.encoding().code_units(character) > 1) {
        match read_through(reader, ColumnFile::read(columns, Ruler::Characters, lines)) {
            Ok(parsed) => return Ok(parsed),
            Err(others) => errors = furthest(errors, others),
        }
    }
    reader.read(lines).map(Parsed::plain).map_err(|others| furthest(errors, others))
}

fn read_through(reader: &mut Reader, layer: Result<ColumnFile, Diagnostic>) -> Result<Parsed, Diagnostics> {
    let layer = layer?;
    let parsed = reader.read(layer.inner());
    let input = Input(vec![Box::new(layer)]);
    match parsed {
        Ok(tree) => Ok(Parsed { tree, input }),
        Err(Diagnostics(errors)) => Err(Diagnostics(input.locate_all(errors))),
    }
}

/// `file` with a line for each record, if it has records.
pub(super) fn with_line_ends(columns: Option<&Columns>, file: &Arc<Source>) -> Arc<Source> {
    match columns.map(|columns| Records::read(columns, file)) {
        Some(Ok(Some(records))) => records.inner().clone(),
        _ => file.clone(),
    }
}

/// The plain text of the start of a program in an editor, which cannot be parsed yet.
pub(super) fn plain_start(columns: Option<&Columns>, text: &str) -> Arc<Source> {
    let start = Source::new("", text);
    if let Some(columns) = columns
        && !columns.are_waived_by(&start)
        && let Ok(layer) = ColumnFile::read(columns, Ruler::Characters, &start)
    {
        return layer.inner().clone();
    }
    start
}

impl Input {
    /// The file for a new version of the plain text.
    pub fn restore(&self, mut text: String) -> Result<String, Diagnostic> {
        for layer in &self.0 {
            text = layer.restore(&text)?;
        }
        Ok(text)
    }

    /// The plain text of a new version of the file.
    pub fn plain_text<'a>(&self, file: &'a str) -> Result<Cow<'a, str>, Diagnostic> {
        let mut text = Cow::from(file);
        for layer in self.0.iter().rev() {
            text = layer.read_again(&text)?.into();
        }
        Ok(text)
    }

    /// Where a range of the plain text is in the file.
    pub fn in_file(&self, mut range: Range<usize>) -> Range<usize> {
        for layer in &self.0 {
            range = layer.outer_offset(range.start)..layer.outer_offset(range.end);
        }
        range
    }

    /// `message`, with its places in the file and not in the plain text.
    pub fn locate(&self, mut message: Diagnostic) -> Diagnostic {
        for layer in &self.0 {
            message = layer.locate(message);
        }
        message
    }

    pub fn locate_all(&self, messages: Vec<Diagnostic>) -> Vec<Diagnostic> {
        messages.into_iter().map(|message| self.locate(message)).collect()
    }

    pub fn warnings(&self) -> impl Iterator<Item = Diagnostic> {
        self.0.iter().filter_map(|layer| layer.warning())
    }
}
