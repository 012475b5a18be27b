//! Writes messages to standard error.

use std::io::Write;
use std::ops::Range;

use annotate_snippets::renderer::DecorStyle;
use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};
use meta_env::{Diagnostic, Label, Place, Severity};
use serde_json::json;

use super::Status;
use super::arguments::MessageFormat;

/// Of a long line, this many bytes are shown before and after the start of a place.
const CONTEXT: (usize, usize) = (60, 100);
const MOST_LINES: usize = 6;

#[derive(Clone, Copy)]
pub struct Reporter {
    format: MessageFormat,
}

impl Reporter {
    pub fn new(format: MessageFormat) -> Reporter {
        Reporter { format }
    }

    /// Gives the exit status that these messages call for.
    pub(super) fn report(&self, diagnostics: &[Diagnostic]) -> Status {
        for diagnostic in diagnostics {
            let text = if self.format == MessageFormat::Json {
                as_json(diagnostic).to_string()
            } else {
                render(diagnostic) + "\n"
            };
            // If standard error is closed there is nobody to tell.
            let _ = writeln!(anstream::stderr(), "{text}");
        }
        Status::of(diagnostics)
    }

    /// A line that sums up a command's work.
    pub fn summary(&self, text: &str) {
        let text = if self.format == MessageFormat::Json {
            as_json(&Diagnostic::new(Severity::Info, text)).to_string()
        } else {
            text.to_owned()
        };
        let _ = writeln!(std::io::stderr(), "{text}");
    }

    pub fn is_for_people(&self) -> bool {
        self.format == MessageFormat::Human
    }
}

fn as_json(diagnostic: &Diagnostic) -> serde_json::Value {
    let label = |Label { place, text }: &Label| {
        let (start, end) = (place.start(), place.end());
        json!({
            "file": place.source.name(), "line": start.line, "column": start.column, "end_line": end.line, "end_column": end.column,
            "start": place.range.start, "end": place.range.end, "text": text,
        })
    };
    let severity = format!("{:?}", diagnostic.severity).to_lowercase();
    let labels: Vec<serde_json::Value> = diagnostic.labels.iter().map(label).collect();
    let mut object =
        json!({"severity": severity, "message": diagnostic.message, "labels": labels, "notes": diagnostic.notes});
    for key in ["file", "line", "column"] {
        object[key] = object["labels"][0][key].clone();
    }
    object
}

fn render(diagnostic: &Diagnostic) -> String {
    let level = match diagnostic.severity {
        Severity::Info => Level::INFO,
        Severity::Warning => Level::WARNING,
        Severity::Error | Severity::Limit => Level::ERROR,
    };
    let mut group = Group::with_title(level.primary_title(printable(&diagnostic.message)));
    for (index, Label { place, text }) in diagnostic.labels.iter().enumerate() {
        let (shown, span) = window(place);
        let (start, kind) = (place.start(), if index == 0 { AnnotationKind::Primary } else { AnnotationKind::Context });
        let annotation = kind.span(span).label((!text.is_empty()).then(|| printable(text)));
        group = group.element(Origin::path(printable(place.source.name())).line(start.line).char_column(start.column));
        group = group.element(Snippet::source(shown).line_start(start.line).fold(false).annotation(annotation));
    }
    group = group.elements(diagnostic.notes.iter().map(|note| Level::NOTE.message(printable(note))));
    Renderer::styled().decor_style(DecorStyle::Ascii).term_width(200).render(&[group])
}

/// Users' text must not steer the terminal.
fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() && c != '\n', "\u{fffd}")
}

/// The part of its source to show for a place, and where the place is in that.
fn window(place: &Place) -> (&str, Range<usize>) {
    let (text, Range { start, end }) = (place.source.text(), place.range.clone());
    let line = place.source.line_around(start);
    let (from, to) = if line.len() > CONTEXT.0 + CONTEXT.1 {
        (
            text.ceil_char_boundary(start.saturating_sub(CONTEXT.0).max(line.start)),
            text.floor_char_boundary(line.end.min(start + CONTEXT.1)),
        )
    } else {
        let is_brief = end - start <= MOST_LINES * CONTEXT.1 && place.text().lines().count() <= MOST_LINES;
        let last = place.source.line_around(end.saturating_sub(1).max(start));
        (line.start, if is_brief && last.len() <= CONTEXT.0 + CONTEXT.1 { last.end } else { line.end })
    };
    let to = to.max(from);
    (&text[from..to], start.min(to) - from..end.min(to) - from)
}
