//! Columns as a [`Layer`]: the way from places and new versions of the plain text back to the file.

use std::sync::Arc;

use meta_env_sdf::text::{Diagnostic, Source};

use super::file::ColumnFile;
use super::format::LineKind;
use super::restore::restore;
use super::ruler::Ruler;
use crate::languages::input::layer::Layer;

impl Layer for ColumnFile {
    fn inner(&self) -> &Arc<Source> {
        &self.text
    }

    fn restore(&self, inner: &str) -> Result<String, Diagnostic> {
        restore(self, inner)
    }

    fn read_again(&self, outer: &str) -> Result<String, Diagnostic> {
        let file = Source::new(format!("{} (new text)", self.file.name()), outer);
        Ok(ColumnFile::read(&self.columns, self.columns.ruler, &file)?.text.text().to_owned())
    }

    /// A warning for the first line whose end looks like program text, but lies past the last column when counted in
    /// bytes.
    fn warning(&self) -> Option<Diagnostic> {
        let (ruler, last) = (self.columns.ruler, self.columns.last_column());
        let code = self.lines.iter().filter(|line| line.kind == LineKind::Code).flat_map(|line| &line.segments);
        for segment in code.filter(|segment| !self.physical_line(segment.physical).is_ascii()) {
            let line = self.expanded(segment.physical);
            let line = line.trim_end();
            let (seen, hidden) = line.split_at(ruler.offset(line, last));
            if !hidden.is_empty()
                && Ruler::Characters.width(line) <= last
                && self.columns.scan(seen).comment_start.is_none()
            {
                let at = self.offset_at(segment.physical, last);
                let warning =
                    Diagnostic::warning(format!("the rest of this line lies past byte {last}, and is not read"))
                        .at(self.file.place(at..at), "")
                        .note("compilers count columns in bytes; break the line if this is program text");
                return Some(warning);
            }
        }
        None
    }

    fn locate(&self, mut message: Diagnostic) -> Diagnostic {
        for label in message.labels.iter_mut().filter(|label| Arc::ptr_eq(&label.place.source, &self.text)) {
            let (start, end) = (self.outer_offset(label.place.range.start), self.outer_offset(label.place.range.end));
            label.place = self.file.place(start..end.max(start));
        }
        message
    }

    fn outer_offset(&self, at: usize) -> usize {
        let index = self.lines.partition_point(|line| line.range.end < at);
        let Some(line) = self.lines.get(index) else { return self.file.text().len() };
        let within = at - line.range.start;
        let segment = &line.segments[line.segments.partition_point(|segment| segment.offset <= within) - 1];
        let before = &self.text.text()[line.range.start + segment.offset..at];
        self.offset_at(segment.physical, segment.column + self.columns.ruler.width(before))
    }
}
