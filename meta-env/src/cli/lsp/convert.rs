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

use super::View;
use crate::cli::positions::{self, Walker};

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

impl View {
    /// The model knows a file by its real path, and a copy of a built-in one as that.
    pub(super) fn path(&self, uri: &Url) -> Option<PathBuf> {
        let path = uri.to_file_path().ok()?;
        let real = path
            .canonicalize()
            .ok()
            .or_else(|| Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?)))
            .unwrap_or(path);
        Some(self.session.packed(&real).unwrap_or(real))
    }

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

    pub(super) fn diagnostics(&self, path: &Path, job: &Job) -> Value {
        let of_document = || self.session.document(path).map(|document| document.diagnostics(job)).unwrap_or_default();
        self.publication(path, &self.session.check_language_file(path).unwrap_or_else(of_document))
    }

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
        let (own, elsewhere) = (own.map(|index| &message.labels[index]), message.place().filter(|_| own.is_none()));
        let first = elsewhere.map_or(message.message.clone(), |place| format!("{place}: {}", message.message));
        let lines = [&first]
            .into_iter()
            .chain(own.map(|label| &label.text))
            .chain(&message.notes)
            .filter(|line| !line.is_empty());
        lsp_types::Diagnostic {
            range: own.map(|label| positions::range(&label.place.source, &label.place.range)).unwrap_or_default(),
            severity: Some(match message.severity {
                Severity::Info => DiagnosticSeverity::INFORMATION,
                Severity::Warning => DiagnosticSeverity::WARNING,
                Severity::Error | Severity::Limit => DiagnosticSeverity::ERROR,
            }),
            source: Some("meta-env".to_owned()),
            message: lines.cloned().collect::<Vec<_>>().join("\n"),
            related_information: Some(others.filter_map(related).collect()),
            ..Default::default()
        }
    }

    pub(super) fn workspace_edit(&self, edits: &[(Place, String)]) -> WorkspaceEdit {
        let mut changes: HashMap<Url, Vec<TextEdit>> = HashMap::new();
        for (Location { uri, range }, text) in
            edits.iter().filter_map(|(place, text)| Some((self.location(place)?, text)))
        {
            changes.entry(uri).or_default().push(TextEdit { range, new_text: text.clone() });
        }
        WorkspaceEdit::new(changes)
    }
}

/// Whole lines, and only those that differ, so that marks and the cursor stay where they are.
pub(super) fn edits(old: &Source, new: &str) -> Vec<TextEdit> {
    let difference = TextDiff::configure().timeout(std::time::Duration::from_secs(2)).diff_lines(old.text(), new);
    let starts = |text: &str| -> Vec<usize> {
        let ends = similar::DiffableStr::tokenize_lines(text)
            .into_iter()
            .scan(0, |end, line: &str| Some(std::mem::replace(end, *end + line.len()) + line.len()));
        std::iter::once(0).chain(ends).collect()
    };
    let (old_starts, new_starts) = (starts(old.text()), starts(new));
    let changes =
        difference.ops().iter().map(|operation| operation.as_tag_tuple()).filter(|(tag, ..)| *tag != DiffTag::Equal);
    let edit = |(_, from, to): (DiffTag, std::ops::Range<usize>, std::ops::Range<usize>)| TextEdit {
        range: positions::range(old, &(old_starts[from.start]..old_starts[from.end])),
        new_text: new[new_starts[to.start]..new_starts[to.end]].to_owned(),
    };
    changes.map(edit).collect()
}

/// No token of the protocol spans lines.
pub(super) fn semantic_tokens(document: &Document) -> Vec<SemanticToken> {
    let (text, mut walker) = (document.source().text(), Walker::new(document.source()));
    let (mut tokens, mut last) = (Vec::new(), lsp_types::Position::default());
    for highlight in document.highlights() {
        let token_type = LEGEND.iter().position(|(class, _)| *class == highlight.class).unwrap_or(0) as u32;
        let mut at = highlight.range.start;
        for line in text.get(highlight.range).unwrap_or_default().split_inclusive('\n') {
            let (start, length) = (walker.at(at), line.trim_end_matches(['\r', '\n']).encode_utf16().count() as u32);
            let delta_start = start.character - if start.line == last.line { last.character } else { 0 };
            tokens.push(SemanticToken {
                delta_line: start.line - last.line,
                delta_start,
                length,
                token_type,
                token_modifiers_bitset: 0,
            });
            (last, at) = (start, at + line.len());
        }
    }
    tokens
}
