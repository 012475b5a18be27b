//! Files of fixed-length records without line ends, as a binary transfer from a mainframe gives them.

use std::sync::Arc;

use meta_env_sdf::text::{Diagnostic, Source};

use super::{Columns, Deck, Ruler};

/// The width of a punched card, in bytes.
const RECORD_LENGTH: usize = 80;
/// A transfer may add one of these after the last record.
const TERMINATORS: [char; 3] = ['\r', '\n', '\u{1a}'];

/// A file of records, with a line for each.
pub(crate) struct Records {
    pub lines: Arc<Source>,
    ruler: Ruler,
    terminator: String,
}

impl Records {
    /// `None` if the file has lines of its own.
    pub fn read(columns: &Columns, file: &Arc<Source>) -> Result<Option<Records>, Diagnostic> {
        let (text, ruler) = (file.text().trim_end_matches(TERMINATORS), Ruler::Bytes(file.encoding()));
        if text.len() < RECORD_LENGTH || text.contains(['\r', '\n']) || columns.text[1] > RECORD_LENGTH {
            return Ok(None);
        }
        let (length, is_ebcdic) = (ruler.width(text), file.encoding().is_ebcdic());
        if !length.is_multiple_of(RECORD_LENGTH) {
            if is_ebcdic && length > RECORD_LENGTH {
                let message =
                    format!("{} has no line ends, and is no whole number of {RECORD_LENGTH}-byte records", file.name());
                return Err(Diagnostic::error(message).note("transfer it again, with fixed-length records or as text"));
            }
            return Ok(None);
        }
        let (mut lines, mut rest) = (String::new(), text);
        while !rest.is_empty() {
            let (record, later) = rest.split_at(ruler.offset(rest, RECORD_LENGTH));
            lines.extend([record, "\n"]);
            rest = later;
        }
        let lines = file.with_text(lines);
        // In other encodings this may also be a program on one line, which would not keep to the columns.
        let is_likely = is_ebcdic || length > RECORD_LENGTH && Deck::read(columns, ruler, &lines).is_ok();
        Ok(is_likely.then(|| Records { lines, ruler, terminator: file.text()[text.len()..].to_owned() }))
    }

    /// The file for a new version of the lines.
    pub fn join(&self, lines: &str) -> Result<String, Diagnostic> {
        let mut file = String::with_capacity(lines.len());
        for (index, line) in lines.lines().map(|line| line.trim_end_matches(' ')).enumerate() {
            if self.ruler.width(line) > RECORD_LENGTH {
                let message =
                    format!("line {} of the result is longer than a record of {RECORD_LENGTH} bytes", index + 1);
                return Err(Diagnostic::error(message).note(format!("{} is left as it is", self.lines.name())));
            }
            file.push_str(&self.ruler.pad(line, RECORD_LENGTH));
        }
        Ok(file + &self.terminator)
    }
}
