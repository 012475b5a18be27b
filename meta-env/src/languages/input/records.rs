//! Files of fixed-length records without line ends, as a binary transfer from a mainframe gives them.

use std::sync::Arc;

use meta_env_sdf::text::{Diagnostic, Source};

use super::columns::{ColumnFile, Columns, Ruler};
use super::layer::Layer;

/// The width of a punched card, in bytes.
const RECORD_LENGTH: usize = 80;
/// A transfer may add one of these after the last record.
const TERMINATORS: [char; 3] = ['\r', '\n', '\u{1a}'];

/// A file of records, with a line for each.
pub(super) struct Records {
    lines: Arc<Source>,
    ruler: Ruler,
    terminator: String,
}

impl Records {
    /// `None` if the file has lines of its own.
    pub fn read(columns: &Columns, file: &Arc<Source>) -> Result<Option<Records>, Diagnostic> {
        let (text, ruler) = (file.text().trim_end_matches(TERMINATORS), Ruler::Bytes(file.encoding()));
        if text.len() < RECORD_LENGTH || text.contains(['\r', '\n']) || columns.last_column() > RECORD_LENGTH {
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
        let lines = file.with_text(split(ruler, text));
        // In other encodings this may also be a program on one line, which would not keep to the columns.
        let is_likely = is_ebcdic || length > RECORD_LENGTH && ColumnFile::read(columns, ruler, &lines).is_ok();
        Ok(is_likely.then(|| Records { lines, ruler, terminator: file.text()[text.len()..].to_owned() }))
    }
}

/// Messages keep their places in the lines, since the number of a record tells more than an offset in the file.
impl Layer for Records {
    fn inner(&self) -> &Arc<Source> {
        &self.lines
    }

    fn read_again(&self, outer: &str) -> Result<String, Diagnostic> {
        Ok(split(self.ruler, outer.trim_end_matches(TERMINATORS)))
    }

    fn outer_offset(&self, inner: usize) -> usize {
        inner - (self.lines.line_of(inner) - 1)
    }

    fn restore(&self, lines: &str) -> Result<String, Diagnostic> {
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

fn split(ruler: Ruler, mut records: &str) -> String {
    let mut lines = String::with_capacity(records.len());
    while !records.is_empty() {
        let (record, later) = records.split_at(ruler.offset(records, RECORD_LENGTH));
        lines.extend([record, "\n"]);
        records = later;
    }
    lines
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn records_become_lines_and_are_padded_again() {
        let file = Source::new("", format!("{:80}{:80}\u{1a}", "10 go", "20 stop"));
        let records = Records::read(&Columns::example(), &file).unwrap().unwrap();
        assert_eq!(records.inner().text(), format!("{:80}\n{:80}\n", "10 go", "20 stop"));
        assert_eq!(records.outer_offset(81), 80);
        assert_eq!(records.restore("10 halt\n").unwrap(), format!("{:80}\u{1a}", "10 halt"));
        assert!(records.restore(&"x".repeat(81)).is_err());
    }
}
