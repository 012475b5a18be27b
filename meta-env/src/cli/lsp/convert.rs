//! From the model's places, messages and texts to the protocol's.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use lsp_types::{
    DiagnosticRelatedInformation, DiagnosticSeverity, Location, SemanticToken, TextEdit, Url, WorkspaceEdit,
};
use meta_env::editing::{Class, Document, Job};
use meta_env::{Diagnostic, Place, Severity, Source};
use serde_json::{Value, json};
use similar::{DiffTag, TextDiff};

use super::snapshot::Snapshot;
use crate::cli::positions::{self, PositionCursor};

/// The protocol's names for colours, in the order in which it numbers them.
pub(super) const LEGEND: [(Class, &str); 14] = [
    (Class::Keyword, "keyword"),
    (Class::Operator, "operator"),
    (Class::Function, "function"),
    (Class::Name, "variable"),
    (Class::Number, "number"),
    (Class::String, "string"),
    (Class::Comment, "comment"),
    (Class::Sort, "type"),
    (Class::Module, "namespace"),
    (Class::CharacterClass, "regexp"),
    (Class::Attribute, "property"),
    (Class::Parameter, "parameter"),
    (Class::Tag, "decorator"),
    (Class::Section, "macro"),
];

impl Snapshot {
    /// The session's name for a file: its path without links, or the built-in path if it is a copy of a library file.
    pub(super) fn path(&self, uri: &Url) -> Option<PathBuf> {
        let path = uri.to_file_path().ok()?;
        let in_real_folder = || Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?));
        // A file that has never been saved does not exist yet, but its folder does.
        let real = path.canonicalize().ok().or_else(in_real_folder).unwrap_or(path);
        Some(self.session.packed(&real).unwrap_or(real))
    }

    /// The editor's name for a file. A built-in one is copied to disk for this.
    pub(super) fn uri(&self, path: &Path) -> Option<Url> {
        match self.open.get(path) {
            Some((uri, _)) => Some(uri.clone()),
            None => Url::from_file_path(self.session.unpack(path).as_deref().unwrap_or(path)).ok(),
        }
    }

    pub(super) fn location(&self, place: &Place) -> Option<Location> {
        Some(Location {
            uri: self.uri(place.source.name().as_ref())?,
            range: positions::range(&place.source, &place.range),
        })
    }

    /// Checks the file at `path`, and returns the [`Snapshot::publication`] of its messages.
    pub(super) fn diagnostics(&self, path: &Path, job: &Job) -> Value {
        let of_document = || self.session.document(path).map(|document| document.diagnostics(job)).unwrap_or_default();
        self.publication(path, &self.session.check_language_file(path).unwrap_or_else(of_document))
    }

    /// The parameters of `textDocument/publishDiagnostics`.
    pub(super) fn publication(&self, path: &Path, messages: &[Diagnostic]) -> Value {
        let diagnostics: Vec<lsp_types::Diagnostic> =
            messages.iter().map(|message| self.diagnostic(path, message)).collect();
        json!({"uri": self.uri(path), "version": self.open.get(path).map(|(_, version)| version), "diagnostics": diagnostics})
    }

    /// A message about another file stands at the start of this one, and points there.
    fn diagnostic(&self, path: &Path, message: &Diagnostic) -> lsp_types::Diagnostic {
        let own = message.labels.iter().position(|label| Path::new(label.place.source.name()) == path);
        let others = message.labels.iter().enumerate().filter(|&(index, _)| Some(index) != own);
        let related = |(_, label): (usize, &meta_env::Label)| {
            let text = if label.text.is_empty() { &message.message } else { &label.text };
            Some(DiagnosticRelatedInformation { location: self.location(&label.place)?, message: text.clone() })
        };
        let own = own.map(|index| &message.labels[index]);
        let mut lines = match (own, message.place()) {
            (Some(label), _) => vec![message.message.clone(), label.text.clone()],
            (None, Some(elsewhere)) => vec![format!("{elsewhere}: {}", message.message)],
            (None, None) => vec![message.message.clone()],
        };
        lines.extend_from_slice(&message.notes);
        lines.retain(|line| !line.is_empty());
        lsp_types::Diagnostic {
            range: own.map(|label| positions::range(&label.place.source, &label.place.range)).unwrap_or_default(),
            severity: Some(match message.severity {
                Severity::Info => DiagnosticSeverity::INFORMATION,
                Severity::Warning => DiagnosticSeverity::WARNING,
                Severity::Error | Severity::Limit => DiagnosticSeverity::ERROR,
            }),
            source: Some("meta-env".to_owned()),
            message: lines.join("\n"),
            related_information: Some(others.filter_map(related).collect()),
            ..Default::default()
        }
    }

    pub(super) fn workspace_edit(&self, edits: &[(Place, String)]) -> WorkspaceEdit {
        let mut changes: HashMap<Url, Vec<TextEdit>> = HashMap::new();
        for (place, text) in edits {
            if let Some(Location { uri, range }) = self.location(place) {
                changes.entry(uri).or_default().push(TextEdit { range, new_text: text.clone() });
            }
        }
        WorkspaceEdit::new(changes)
    }
}

/// The edits that turn `old` into `new`. They replace only the lines that a Myers diff finds changed, so that the
/// editor's marks and cursor stay where they are.
pub(super) fn edits(old: &Source, new: &str) -> Vec<TextEdit> {
    let difference = TextDiff::configure().timeout(std::time::Duration::from_secs(2)).diff_lines(old.text(), new);
    let (old_starts, new_starts) = (line_starts(old.text()), line_starts(new));
    let mut edits = Vec::new();
    for operation in difference.ops() {
        let (tag, from, to) = operation.as_tag_tuple();
        if tag != DiffTag::Equal {
            edits.push(TextEdit {
                range: positions::range(old, &(old_starts[from.start]..old_starts[from.end])),
                new_text: new[new_starts[to.start]..new_starts[to.end]].to_owned(),
            });
        }
    }
    edits
}

/// The offset of each line as the diff splits them, and then the end of `text`.
fn line_starts(text: &str) -> Vec<usize> {
    let mut starts = vec![0];
    let mut end = 0;
    for line in similar::DiffableStr::tokenize_lines(text) {
        end += line.len();
        starts.push(end);
    }
    starts
}

/// The highlights in the protocol's form: split at line ends, and each placed relative to the one before it.
pub(super) fn semantic_tokens(document: &Document) -> Vec<SemanticToken> {
    let text = document.source().text();
    let mut cursor = PositionCursor::new(document.source());
    let mut tokens = Vec::new();
    let mut last = lsp_types::Position::default();
    for highlight in document.highlights() {
        let token_type = LEGEND.iter().position(|(class, _)| *class == highlight.class).unwrap_or(0) as u32;
        let mut at = highlight.range.start;
        for line in text.get(highlight.range).unwrap_or_default().split_inclusive('\n') {
            let start = cursor.at(at);
            let length = line.trim_end_matches(['\r', '\n']).encode_utf16().count() as u32;
            let delta_start = start.character - if start.line == last.line { last.character } else { 0 };
            tokens.push(SemanticToken {
                delta_line: start.line - last.line,
                delta_start,
                length,
                token_type,
                token_modifiers_bitset: 0,
            });
            last = start;
            at += line.len();
        }
    }
    tokens
}

#[cfg(test)]
mod tests {
    use lsp_types::{Position, Range};

    use super::*;

    #[test]
    fn only_the_changed_line_is_replaced() {
        let second_line = Range::new(Position::new(1, 0), Position::new(2, 0));
        let found = edits(&Source::new("", "a\nb\nc\n"), "a\nB\nB\nc\n");
        assert_eq!(found, [TextEdit { range: second_line, new_text: "B\nB\n".to_owned() }]);
    }
}
