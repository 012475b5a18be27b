//! Actions and tests as commands, and the lenses and code actions that offer them.

use std::time::Duration;

use lsp_server::ErrorCode;
use lsp_types::{ExecuteCommandParams, MessageType, Url};
use meta_env::editing::{Document, EntryKind, Job, Offer};
use meta_env::{Diagnostic, ResultKind, Severity};
use serde_json::{Value, json};

use super::answer::{Answer, invalid};
use super::convert;
use super::snapshot::Snapshot;
use crate::cli::positions;

/// Takes a file, an action, and the action's arguments as an object if it has any.
pub(super) const RUN: &str = "meta-env.run";
/// Takes a file of a module.
pub(super) const TEST: &str = "meta-env.test";

const COMMAND_TIME: Duration = Duration::from_secs(60);
/// A longer output goes to the editor's log.
const LONGEST_SHOWN: usize = 2000;

fn command(offer: &Offer, uri: &Url) -> Value {
    let arguments: serde_json::Map<String, Value> =
        offer.arguments.iter().map(|(name, value)| (name.clone(), json!(value))).collect();
    json!({"title": offer.title, "command": RUN, "arguments": [uri, offer.action, arguments]})
}

/// The code lenses: one above the first test of a module, and one for each action at the top of a program.
pub(super) fn lenses(document: &Document, uri: &Url) -> Value {
    let tests: Vec<_> = document.outline().into_iter().filter(|entry| entry.kind == EntryKind::Test).collect();
    let mut lenses = Vec::new();
    if let Some(first) = tests.first() {
        let title = format!("Run {} test{}", tests.len(), if tests.len() == 1 { "" } else { "s" });
        let range = positions::range(document.source(), &(first.range.start..first.range.start));
        lenses.push(json!({"range": range, "command": {"title": title, "command": TEST, "arguments": [uri]}}));
    }
    for offer in document.offers() {
        lenses.push(json!({"range": lsp_types::Range::default(), "command": command(&offer, uri)}));
    }
    Value::Array(lenses)
}

/// The code actions at `offset`, of the kinds that `context` asks for.
pub(super) fn actions(document: &Document, uri: &Url, offset: usize, context: &Value, job: &Job) -> Value {
    let action = |offer: Offer| {
        let rewrites =
            document.language().is_some_and(|language| language.actions[&offer.action].result.replaces_source());
        let title =
            if offer.help.is_empty() { offer.title.clone() } else { format!("{}: {}", offer.title, offer.help) };
        let kind = if rewrites { "refactor.rewrite" } else { "source" };
        json!({"title": title, "kind": kind, "command": command(&offer, uri)})
    };
    let is_asked_for = |action: &Value| {
        let is_under =
            |kind: &Value| action["kind"].as_str().zip(kind.as_str()).is_some_and(|(own, kind)| own.starts_with(kind));
        context["only"].as_array().is_none_or(|kinds| kinds.iter().any(is_under))
    };
    document.choices_at(offset, job).into_iter().chain(document.offers()).map(action).filter(is_asked_for).collect()
}

impl Snapshot {
    /// Carries out [`RUN`] or [`TEST`]. Its messages are published together with the file's usual ones.
    pub(super) fn execute(
        &self,
        ExecuteCommandParams { command, arguments, .. }: ExecuteCommandParams,
        job: &Job,
    ) -> Answer {
        let argument = |index: usize| arguments.get(index).cloned().unwrap_or_default();
        let uri: Url = serde_json::from_value(argument(0)).map_err(invalid)?;
        let path = self.path(&uri).ok_or((ErrorCode::InvalidParams, format!("{uri} is no file")))?;
        let document = self.session.document(&path).map_err(|errors| (ErrorCode::RequestFailed, errors.to_string()))?;
        let job = Job { time: COMMAND_TIME, may_write: true, ..job.clone() };
        let (output, messages) = match command.as_str() {
            TEST => test(&document, &job),
            RUN => {
                let action: String = serde_json::from_value(argument(1)).map_err(invalid)?;
                let as_text = |(name, value): (&String, &Value)| {
                    (name.clone(), value.as_str().map_or_else(|| value.to_string(), str::to_owned))
                };
                let given: Vec<(String, String)> = match argument(2).as_object() {
                    Some(object) => object.iter().map(as_text).collect(),
                    None => Vec::new(),
                };
                self.run(&document, &uri, &action, &given, &job)
            }
            _ => return Err((ErrorCode::InvalidParams, format!("there is no command {command}"))),
        };
        let mut shown = document.diagnostics(&Job::default());
        let new: Vec<Diagnostic> = messages.iter().filter(|message| !shown.contains(message)).cloned().collect();
        shown.extend(new);
        self.notify("textDocument/publishDiagnostics", self.publication(&path, &shown));
        self.show(&output, &messages);
        Ok(json!({"output": output, "messages": messages.iter().map(ToString::to_string).collect::<Vec<_>>()}))
    }

    /// Runs an action, and sends the editor any edits that it makes. Returns the text and the messages to show.
    fn run(
        &self,
        document: &Document,
        uri: &Url,
        action: &str,
        arguments: &[(String, String)],
        job: &Job,
    ) -> (String, Vec<Diagnostic>) {
        let run = document.run(action, arguments, job);
        let Some(text) = run.new_text else {
            let checks = document
                .language()
                .and_then(|language| language.actions.get(action))
                .is_some_and(|own| own.result == ResultKind::Messages);
            let output = if checks { format!("{action}: {} messages", run.messages.len()) } else { run.output };
            return (output, run.messages);
        };
        let edits = convert::edits(document.source(), &text);
        if edits.is_empty() {
            return (format!("{action} changes nothing"), run.messages);
        }
        // With its version, so that the editor refuses it if the text has changed in the meantime.
        let version = self.path(uri).and_then(|path| self.open.get(&path)).map(|(_, version)| version);
        let change = json!({"textDocument": {"uri": uri, "version": version}, "edits": edits});
        self.request("workspace/applyEdit", json!({"label": action, "edit": {"documentChanges": [change]}}));
        (run.output, Vec::new())
    }

    /// Shows the output and the first error in the editor's own way.
    fn show(&self, output: &str, messages: &[Diagnostic]) {
        if output.len() > LONGEST_SHOWN {
            self.notify("window/logMessage", json!({"type": MessageType::INFO, "message": output}));
        }
        let start = &output[..output.floor_char_boundary(LONGEST_SHOWN)];
        let text = if start.len() < output.len() {
            format!("{start}\n… (the rest is in the log)")
        } else {
            start.trim_end().to_owned()
        };
        self.show_message(MessageType::INFO, &text);
        if let Some(error) = messages.iter().find(|message| message.severity >= Severity::Error) {
            self.show_message(MessageType::ERROR, &error.to_string());
        }
    }

    fn show_message(&self, kind: MessageType, text: &str) {
        if !text.is_empty() {
            self.notify("window/showMessage", json!({"type": kind, "message": text}));
        }
    }
}

fn test(document: &Document, job: &Job) -> (String, Vec<Diagnostic>) {
    match document.test(job) {
        Ok(verdicts) => {
            let failures: Vec<Diagnostic> = verdicts.iter().filter_map(|verdict| verdict.failure.clone()).collect();
            (format!("{} of {} passed", verdicts.len() - failures.len(), verdicts.len()), failures)
        }
        Err(errors) => (String::new(), errors.0),
    }
}
