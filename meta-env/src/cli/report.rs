//! Writes messages to standard error.

use std::io::Write;
use std::ops::Range;
use std::sync::Mutex;

use annotate_snippets::renderer::DecorStyle;
use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use indicatif::{ProgressBar, ProgressStyle};
use meta_env::{Diagnostic, Label, Place, Severity};
use serde_json::json;

use super::Status;
use super::arguments::MessageFormat;

const LONG_LINE: usize = 140;
const MOST_LINES: usize = 6;

/// Writes messages in the format that the user chose: with excerpts of the source for people, or as lines of JSON.
#[derive(Clone, Copy)]
pub struct Reporter {
    format: MessageFormat,
}

impl Reporter {
    pub fn new(format: MessageFormat) -> Reporter {
        Reporter { format }
    }

    /// Writes the messages, and returns the exit status that they call for.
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

    /// Draws a bar on a terminal, for a workspace that has many equations to read.
    pub fn reading_progress(&self) -> impl Fn(usize, usize) + Send + Sync + 'static {
        let is_shown = self.is_for_people();
        let bar = Mutex::new(None);
        move |done, total| {
            if is_shown && let Ok(mut current) = bar.lock() {
                let bar = current.get_or_insert_with(|| reading_bar(total));
                bar.set_position(done as u64);
                if done == total {
                    bar.finish_and_clear();
                    *current = None;
                }
            }
        }
    }

    pub fn is_for_people(&self) -> bool {
        self.format == MessageFormat::Human
    }
}

fn reading_bar(modules: usize) -> ProgressBar {
    let style = ProgressStyle::with_template("reading equations {wide_bar} {pos}/{len} modules");
    ProgressBar::new(modules as u64).with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
}

/// The place of the first label is repeated at the top, where simple tools look for it.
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
        let kind = if index == 0 { AnnotationKind::Primary } else { AnnotationKind::Context };
        let annotation = kind.span(span).label((!text.is_empty()).then(|| printable(text)));
        let snippet = Snippet::source(shown).path(printable(place.source.name())).line_start(place.start().line);
        group = group.element(snippet.fold(false).annotation(annotation));
    }
    group = group.elements(diagnostic.notes.iter().map(|note| Level::NOTE.message(printable(note))));
    Renderer::styled().decor_style(DecorStyle::Ascii).term_width(LONG_LINE).render(&[group])
}

/// `text` without control characters, which would let a user's file send commands to the terminal.
pub(super) fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() && c != '\n', "\u{fffd}")
}

/// The lines to show for a place, and where the place is in them. Of a long place, only the start is shown.
fn window(place: &Place) -> (&str, Range<usize>) {
    let text = place.source.text();
    let Range { start, end } = place.range;
    let line = place.source.line_around(start);
    let last = place.source.line_around(end.saturating_sub(1).max(start));
    let is_brief =
        last.end.saturating_sub(start) <= MOST_LINES * LONG_LINE && place.text().lines().count() <= MOST_LINES;
    let from = line.start;
    let to = if is_brief { last.end } else { text.floor_char_boundary(line.end.min(start + LONG_LINE)) };
    (&text[from..to], start.min(to) - from..end.min(to) - from)
}

#[cfg(test)]
mod tests {
    use meta_env::Source;

    use super::*;

    #[test]
    fn a_short_place_is_shown_whole_and_a_long_one_by_its_first_line() {
        let source = Source::new("", "one\ntwo\n3\n4\n5\n6\n7\n8\n");
        assert_eq!(window(&source.place(1..6)), ("one\ntwo", 1..6));
        assert_eq!(window(&source.place(1..19)), ("one", 1..3));
    }
}
