//! The answer to each request.

use lsp_server::ErrorCode;
use lsp_types::{CompletionItemKind, Position, SelectionRange, SemanticTokens, SymbolKind, Url};
use meta_env::editing::{CompletionKind, Document, Entry, EntryKind, Job};
use meta_env::{Place, Severity};
use serde::Deserialize;
use serde_json::{Value, json};

use super::answer::{Answer, invalid};
use super::{View, commands, convert};
use crate::cli::positions;

/// What the requests about a text have between them.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Parameters {
    text_document: Identifier,
    #[serde(default)]
    position: Position,
    #[serde(default)]
    positions: Vec<Position>,
    #[serde(default)]
    range: lsp_types::Range,
    #[serde(default)]
    new_name: String,
    #[serde(default)]
    context: Value,
}

#[derive(Deserialize)]
struct Identifier {
    uri: Url,
}

pub(super) fn capabilities() -> Value {
    const WHOLE_TEXTS: u8 = 1;
    let legend = json!({"tokenTypes": convert::LEGEND.map(|(_, name)| name), "tokenModifiers": []});
    json!({
        "textDocumentSync": {"openClose": true, "change": WHOLE_TEXTS, "save": true},
        "semanticTokensProvider": {"legend": legend, "full": true},
        "hoverProvider": true,
        "definitionProvider": true,
        "implementationProvider": true,
        "referencesProvider": true,
        "completionProvider": {},
        "documentSymbolProvider": true,
        "renameProvider": {"prepareProvider": true},
        "documentFormattingProvider": true,
        "foldingRangeProvider": true,
        "selectionRangeProvider": true,
        "codeLensProvider": {},
        "codeActionProvider": true,
        "executeCommandProvider": {"commands": [commands::RUN, commands::TEST]},
    })
}

impl View {
    pub(super) fn answer(&self, method: &str, parameters: Value, job: &Job) -> Answer {
        if method == "workspace/executeCommand" {
            return self.execute(serde_json::from_value(parameters).map_err(invalid)?, job);
        }
        let unknown = || (ErrorCode::MethodNotFound, format!("there is no request {method}"));
        let method = method.strip_prefix("textDocument/").ok_or_else(unknown)?;
        let parameters: Parameters = serde_json::from_value(parameters).map_err(invalid)?;
        let uri = &parameters.text_document.uri;
        let Some(document) = self.path(uri).and_then(|path| self.session.document(&path).ok()) else {
            return Ok(Value::Null);
        };
        let source = document.source();
        let (offset, range) =
            (positions::offset(source, parameters.position), |range: &_| positions::range(source, range));
        let locations =
            |places: Vec<Place>| json!(places.iter().filter_map(|place| self.location(place)).collect::<Vec<_>>());
        Ok(match method {
            "semanticTokens/full" => {
                json!(SemanticTokens { result_id: None, data: convert::semantic_tokens(&document) })
            }
            "hover" => {
                json!(document.hover(offset).map(|(at, text)| json!({"range": range(&at), "contents": as_code(&text)})))
            }
            "definition" => locations(document.definitions(offset)),
            "implementation" => locations(document.equations(offset)),
            "references" => locations(document.references(offset)),
            "completion" => completions(&document, offset),
            "documentSymbol" => document.outline().iter().map(|entry| symbol(entry, range(&entry.range))).collect(),
            "prepareRename" => json!(document.renamable(offset).map(|name| range(&name.range))),
            "rename" => {
                let edits = document
                    .rename(offset, &parameters.new_name)
                    .map_err(|error| (ErrorCode::RequestFailed, error.message))?;
                json!(self.workspace_edit(&edits))
            }
            "formatting" => {
                let run = document.formatted(job);
                match (run.new_text, run.messages.iter().find(|message| message.severity >= Severity::Error)) {
                    (None, Some(error)) => return Err((ErrorCode::RequestFailed, error.to_string())),
                    (text, _) => json!(text.map(|text| convert::edits(source, &text))),
                }
            }
            "foldingRange" => {
                document.folds().into_iter().map(|(first, last)| json!({"startLine": first, "endLine": last})).collect()
            }
            "selectionRange" => parameters.positions.iter().map(|&position| selection(&document, position)).collect(),
            "codeLens" => commands::lenses(&document, uri),
            "codeAction" => commands::actions(
                &document,
                uri,
                positions::offset(source, parameters.range.start),
                &parameters.context,
                job,
            ),
            _ => return Err(unknown()),
        })
    }
}

/// In a fence that nothing in the text can close.
fn as_code(text: &str) -> Value {
    let fence = "`".repeat(3 + text.matches('`').count());
    json!({"kind": "markdown", "value": format!("{fence}sdf\n{}\n{fence}", text.trim_end())})
}

fn completions(document: &Document, offset: usize) -> Value {
    let (replaced, completions) = document.completions(offset);
    let range = positions::range(document.source(), &replaced);
    let item = |completion: meta_env::editing::Completion| {
        let kind = match completion.kind {
            CompletionKind::Variable => CompletionItemKind::VARIABLE,
            CompletionKind::Function => CompletionItemKind::FUNCTION,
            CompletionKind::Keyword => CompletionItemKind::KEYWORD,
            CompletionKind::Sort => CompletionItemKind::CLASS,
            CompletionKind::Module => CompletionItemKind::MODULE,
            CompletionKind::Operator => CompletionItemKind::OPERATOR,
        };
        json!({"label": completion.label, "kind": kind, "detail": completion.detail, "textEdit": {"range": range, "newText": completion.label}})
    };
    completions.into_iter().map(item).collect()
}

fn symbol(entry: &Entry, range: lsp_types::Range) -> Value {
    let kind = match entry.kind {
        EntryKind::Module => SymbolKind::MODULE,
        EntryKind::Sort => SymbolKind::CLASS,
        EntryKind::Production => SymbolKind::CONSTRUCTOR,
        EntryKind::Variable => SymbolKind::VARIABLE,
        EntryKind::Equation => SymbolKind::FUNCTION,
        EntryKind::Test => SymbolKind::BOOLEAN,
    };
    json!({"name": entry.name, "kind": kind, "range": range, "selectionRange": range})
}

fn selection(document: &Document, position: Position) -> Value {
    /// The protocol nests them, and no editor's reader goes much deeper.
    const MOST_LEVELS: usize = 60;
    let ranges = document.enclosing(positions::offset(document.source(), position));
    let nest = |parent: Option<SelectionRange>, range| {
        Some(SelectionRange { range: positions::range(document.source(), range), parent: parent.map(Box::new) })
    };
    let nothing = SelectionRange { range: lsp_types::Range::new(position, position), parent: None };
    json!(ranges.iter().take(MOST_LEVELS).rev().fold(None, nest).unwrap_or(nothing))
}
