//! `lsp`: the language server.
//!
//! This thread only keeps track of the open texts. Every request, and every check, runs on a thread of its own with the
//! texts as they were, and is interrupted when it is cancelled or out of date. So nothing that loops holds up the
//! editor.

mod answer;
mod commands;
mod convert;
mod requests;
mod snapshot;

use std::collections::{BTreeMap, HashMap};
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use lsp_server::{Connection, ErrorCode, Message, Notification, Request, RequestId, Response};
use lsp_types::{
    CancelParams, DidChangeTextDocumentParams, DidCloseTextDocumentParams, DidOpenTextDocumentParams, InitializeParams,
    NumberOrString, Url,
};
use meta_env::editing::{Job, Session};
use meta_env::{Diagnostic, system};
use serde_json::json;

use super::{Failure, Status, panics};
use snapshot::Snapshot;

/// A check waits this long, so that the next keystroke can cancel it before it starts.
const PAUSE: Duration = Duration::from_millis(60);
const CHECK_TIME: Duration = Duration::from_secs(5);

/// Setting it interrupts a request or a check.
type Interrupt = Arc<AtomicBool>;

struct Server {
    snapshot: Snapshot,
    /// The requests that have not been answered yet.
    requests: Arc<Mutex<HashMap<RequestId, Interrupt>>>,
    /// The latest check of each open file.
    checks: HashMap<PathBuf, Interrupt>,
}

pub(super) fn serve(included: &[PathBuf]) -> Result<Status, Failure> {
    let broken =
        |error: &dyn std::fmt::Display| Diagnostic::error(format!("the editor does not keep to the protocol: {error}"));
    let (connection, _threads) = Connection::stdio();
    let (id, parameters) = connection.initialize_start().map_err(|error| broken(&error))?;
    let parameters: InitializeParams = serde_json::from_value(parameters).map_err(|error| broken(&error))?;
    #[allow(deprecated, reason = "some editors give no other")]
    let root =
        parameters.workspace_folders.iter().flatten().map(|folder| &folder.uri).chain(&parameters.root_uri).next();
    let session =
        Session::new(&root.and_then(|root| root.to_file_path().ok()).unwrap_or_else(|| ".".into()), included)?;
    let about = json!({"name": "meta-env", "version": env!("CARGO_PKG_VERSION")});
    connection
        .initialize_finish(id, json!({"capabilities": requests::capabilities(), "serverInfo": about}))
        .map_err(|error| broken(&error))?;

    let sender = connection.sender.clone();
    // If the editor has gone, the loop below ends.
    let send = Arc::new(move |message| {
        let _ = sender.send(message);
    });
    let snapshot = Snapshot { session, open: BTreeMap::new(), send, client: Arc::new(parameters.capabilities) };
    snapshot.watch_files();
    let mut server = Server { snapshot, requests: Arc::default(), checks: HashMap::new() };
    for message in &connection.receiver {
        match message {
            Message::Request(request) if connection.handle_shutdown(&request).unwrap_or(true) => {
                return Ok(Status::Success);
            }
            Message::Request(request) => server.answer(request),
            Message::Notification(notification) => {
                server.notice(notification);
            }
            Message::Response(_) => {}
        }
    }
    Ok(Status::Fault)
}

fn spawn(work: impl FnOnce() + Send + 'static) -> std::io::Result<()> {
    std::thread::Builder::new().stack_size(system::stack_size()).spawn(work)?;
    Ok(())
}

impl Server {
    /// Answers on a new thread. Every request gets an answer, even if it is cancelled or its thread panics.
    fn answer(&mut self, Request { id, method, params }: Request) {
        let snapshot = self.snapshot.clone();
        let requests = self.requests.clone();
        let job = Job::default();
        requests.lock().unwrap_or_else(PoisonError::into_inner).insert(id.clone(), job.interrupt.clone());
        let own_id = id.clone();
        let started = spawn(move || {
            let answer = panics::contained(|| snapshot.answer(&method, params, &job));
            let answer = answer.unwrap_or_else(|fault| Err((ErrorCode::InternalError, fault)));
            requests.lock().unwrap_or_else(PoisonError::into_inner).remove(&id);
            (snapshot.send)(Message::Response(match answer {
                _ if job.interrupt.load(Ordering::Relaxed) => {
                    Response::new_err(id, ErrorCode::RequestCanceled as i32, "cancelled".to_owned())
                }
                Ok(result) => Response::new_ok(id, result),
                Err((code, message)) => Response::new_err(id, code as i32, message),
            }));
        });
        if let Err(error) = started {
            let message = format!("cannot start a thread: {error}");
            (self.snapshot.send)(Response::new_err(own_id, ErrorCode::InternalError as i32, message).into());
        }
    }

    /// Handles a notification. `None` if it is malformed or has nothing to act on, of which the protocol cannot tell
    /// the editor.
    fn notice(&mut self, Notification { method, params }: Notification) -> Option<()> {
        match method.as_str() {
            "textDocument/didOpen" => {
                let document = serde_json::from_value::<DidOpenTextDocumentParams>(params).ok()?.text_document;
                self.edit(document.uri, document.version, &document.text)
            }
            "textDocument/didChange" => {
                let mut change: DidChangeTextDocumentParams = serde_json::from_value(params).ok()?;
                self.edit(change.text_document.uri, change.text_document.version, &change.content_changes.pop()?.text)
            }
            "textDocument/didClose" => {
                let uri = serde_json::from_value::<DidCloseTextDocumentParams>(params).ok()?.text_document.uri;
                let path = self.snapshot.path(&uri)?;
                self.snapshot.session.drop_draft(&path);
                self.snapshot.open.remove(&path);
                if let Some(check) = self.checks.remove(&path) {
                    check.store(true, Ordering::Relaxed);
                }
                self.snapshot.notify("textDocument/publishDiagnostics", json!({"uri": uri, "diagnostics": []}));
                self.check_after(&path)
            }
            "textDocument/didSave" | "workspace/didChangeWatchedFiles" => {
                self.snapshot.session.notice_new_files();
                self.check_all(None)
            }
            "$/cancelRequest" => {
                let id: RequestId = match serde_json::from_value::<CancelParams>(params).ok()?.id {
                    NumberOrString::Number(number) => number.into(),
                    NumberOrString::String(text) => text.into(),
                };
                self.requests.lock().unwrap_or_else(PoisonError::into_inner).get(&id)?.store(true, Ordering::Relaxed)
            }
            _ => {}
        }
        Some(())
    }

    fn edit(&mut self, uri: Url, version: i32, text: &str) {
        let Some(path) = self.snapshot.path(&uri) else { return };
        self.snapshot.session.set_draft(&path, text);
        self.snapshot.open.insert(path.clone(), (uri, version));
        self.check_after(&path);
    }

    /// Checks the files that a change to `path` can affect: a program only itself, and a module or a language any open
    /// file.
    fn check_after(&mut self, path: &PathBuf) {
        if meta_env::editing::defines_languages(path) {
            self.check_all(Some(path));
        } else if self.snapshot.open.contains_key(path) {
            self.check(vec![path.clone()], false);
        }
    }

    fn check_all(&mut self, first: Option<&PathBuf>) {
        let mut paths: Vec<PathBuf> = self.snapshot.open.keys().cloned().collect();
        paths.sort_by_key(|path| Some(path) != first);
        self.check(paths, true);
    }

    /// Starts a check of each file, and interrupts its last one. The first file, which is being typed in, has a head
    /// start.
    fn check(&mut self, paths: Vec<PathBuf>, may_change_highlights: bool) {
        for (index, path) in paths.into_iter().enumerate() {
            let snapshot = self.snapshot.clone();
            let job = Job { time: CHECK_TIME, ..Job::default() };
            if let Some(last) = self.checks.insert(path.clone(), job.interrupt.clone()) {
                last.store(true, Ordering::Relaxed);
            }
            // Without a thread there is no check until the next edit.
            let _ = spawn(move || {
                std::thread::sleep(if index == 0 { PAUSE } else { 4 * PAUSE });
                if job.interrupt.load(Ordering::Relaxed) {
                    return;
                }
                let checked = panics::contained(|| snapshot.diagnostics(&path, &job));
                let published =
                    checked.unwrap_or_else(|fault| snapshot.publication(&path, &[Diagnostic::error(fault)]));
                if job.interrupt.load(Ordering::Relaxed) {
                    return;
                }
                snapshot.notify("textDocument/publishDiagnostics", published);
                // The editor only fetches highlights for the file that changed. One refresh serves all the others.
                if may_change_highlights && index == 1 {
                    snapshot.refresh_highlights();
                }
            });
        }
    }
}
