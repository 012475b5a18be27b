//! The answer to each request.

use lsp_server::ErrorCode;
use lsp_types::{CompletionItemKind, Position, SelectionRange, SemanticTokens, SymbolKind, Url};
use meta_env::editing::{CompletionKind, Document, Entry, EntryKind, Job};
use meta_env::{Place, Severity};
use serde::Deserialize;
use serde_json::{Value, json};

use super::answer::{Answer, invalid};
use super::snapshot::Snapshot;
use super::{commands, convert};
use crate::cli::positions;

/// The parameters of all requests about a text. Each request has only some of them.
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

impl Snapshot {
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
        let offset = positions::offset(source, parameters.position);
        let range = |range: &_| positions::range(source, range);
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

/// `text` as a block of Markdown code, in a fence that is longer than any run of backticks in it.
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
        let edit = json!({"range": range, "newText": completion.label});
        json!({"label": completion.label, "kind": kind, "detail": completion.detail, "textEdit": edit})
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
    /// The protocol nests each range in the next, and editors limit the depth of the JSON that they read.
    const MOST_LEVELS: usize = 60;
    let ranges = document.enclosing(positions::offset(document.source(), position));
    let mut innermost = None;
    for range in ranges.iter().take(MOST_LEVELS).rev() {
        let parent = innermost.map(Box::new);
        innermost = Some(SelectionRange { range: positions::range(document.source(), range), parent });
    }
    json!(innermost.unwrap_or(SelectionRange { range: lsp_types::Range::new(position, position), parent: None }))
}
