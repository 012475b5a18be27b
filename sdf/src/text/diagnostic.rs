//! Errors and warnings, as data that each front end renders in its own way.

use std::fmt;

use super::source::Place;
use super::wording::nearest;

/// How serious a message is, from the least to the most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Severity {
    /// Nothing is wrong.
    Info,
    /// Something is probably wrong, but the work can go on.
    Warning,
    /// Something is wrong.
    Error,
    /// Nothing is known to be wrong, but the work needs more steps, memory or time than it may take.
    Limit,
}

/// A place that a message points at.
#[derive(Clone, Debug, PartialEq)]
pub struct Label {
    /// The text to mark.
    pub place: Place,
    /// What to say beside it, which may be nothing.
    pub text: String,
}

/// A message for the user. Its first label is the place that it is about.
#[derive(Clone, Debug, PartialEq)]
pub struct Diagnostic {
    /// How serious it is.
    pub severity: Severity,
    /// What is the matter, in one line.
    pub message: String,
    /// The places that are involved.
    pub labels: Vec<Label>,
    /// Explanations and advice.
    pub notes: Vec<String>,
}

impl Diagnostic {
    /// A message without labels or notes.
    pub fn new(severity: Severity, message: impl Into<String>) -> Diagnostic {
        Diagnostic { severity, message: message.into(), labels: Vec::new(), notes: Vec::new() }
    }

    /// A message of [`Severity::Error`].
    pub fn error(message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(Severity::Error, message)
    }

    /// A message of [`Severity::Warning`].
    pub fn warning(message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(Severity::Warning, message)
    }

    /// A message of [`Severity::Limit`].
    pub fn limit(message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(Severity::Limit, message)
    }

    /// Adds a label.
    pub fn at(mut self, place: Place, text: impl Into<String>) -> Diagnostic {
        self.labels.push(Label { place, text: text.into() });
        self
    }

    /// Adds a note.
    pub fn note(mut self, note: impl Into<String>) -> Diagnostic {
        self.notes.push(note.into());
        self
    }

    /// Adds "did you mean" if one of `known` is spelt nearly like `name`.
    pub fn suggest<S: AsRef<str>>(self, name: &str, known: impl IntoIterator<Item = S>) -> Diagnostic {
        match nearest(name, known) {
            Some(near) => self.note(format!("did you mean {}?", near.as_ref())),
            None => self,
        }
    }

    /// The place that it is about, if it has one.
    pub fn place(&self) -> Option<&Place> {
        self.labels.first().map(|label| &label.place)
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if let Some(place) = self.place() {
            write!(f, "{place}: ")?;
        }
        f.write_str(&self.message)?;
        for note in &self.notes {
            write!(f, "\n  {note}")?;
        }
        Ok(())
    }
}

/// The messages that explain one failure.
#[derive(Clone, Debug, Default)]
pub struct Diagnostics(pub Vec<Diagnostic>);

impl Diagnostics {
    /// Fails with all of `found` if one of them is worse than a warning.
    pub fn fail_on_errors(found: Vec<Diagnostic>) -> Result<(), Diagnostics> {
        if found.iter().any(|diagnostic| diagnostic.severity >= Severity::Error) {
            Err(Diagnostics(found))
        } else {
            Ok(())
        }
    }
}

impl From<Diagnostic> for Diagnostics {
    fn from(diagnostic: Diagnostic) -> Diagnostics {
        Diagnostics(vec![diagnostic])
    }
}

impl fmt::Display for Diagnostics {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        for diagnostic in &self.0 {
            writeln!(f, "{diagnostic}")?;
        }
        Ok(())
    }
}

impl std::error::Error for Diagnostics {}
