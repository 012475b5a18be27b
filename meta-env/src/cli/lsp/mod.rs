//! `lsp`: the language server.
//!
//! This thread only keeps track of the open texts. Every request, and every check, runs on a thread of its own with the
//! texts as they were, and is interrupted when it is cancelled or out of date. So nothing that loops holds up the editor.

mod answer;
mod commands;
mod convert;
mod requests;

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
use serde_json::{Value, json};

use super::{Failure, Status, panics};

/// Typing goes on for this long before a check starts.
const PAUSE: Duration = Duration::from_millis(60);
const CHECK_TIME: Duration = Duration::from_secs(5);

type Flag = Arc<AtomicBool>;

/// What a thread needs to answer: the texts as they were, and the way back to the editor.
#[derive(Clone)]
struct View {
    session: Session,
    /// The open files, as the editor names them, with their versions.
    open: BTreeMap<PathBuf, (Url, i32)>,
    send: Arc<dyn Fn(Message) + Send + Sync>,
    client: Arc<lsp_types::ClientCapabilities>,
}

struct Server {
    view: View,
    requests: Arc<Mutex<HashMap<RequestId, Flag>>>,
    /// Of the check that is running for each file.
    checks: HashMap<PathBuf, Flag>,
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
    let send = Arc::new(move |message| drop(sender.send(message)));
    let view = View { session, open: BTreeMap::new(), send, client: Arc::new(parameters.capabilities) };
    view.watch_files();
    let mut server = Server { view, requests: Arc::default(), checks: HashMap::new() };
    for message in &connection.receiver {
        match message {
            Message::Request(request) if connection.handle_shutdown(&request).unwrap_or(true) => {
                return Ok(Status::Done);
            }
            Message::Request(request) => server.answer(request),
            Message::Notification(notification) => drop(server.notice(notification)),
            Message::Response(_) => {}
        }
    }
    Ok(Status::Fault)
}

fn spawn(work: impl FnOnce() + Send + 'static) -> std::io::Result<()> {
    std::thread::Builder::new().stack_size(system::stack_size()).spawn(work).map(drop)
}

impl Server {
    fn answer(&mut self, Request { id, method, params }: Request) {
        let (view, requests, job) = (self.view.clone(), self.requests.clone(), Job::default());
        requests.lock().unwrap_or_else(PoisonError::into_inner).insert(id.clone(), job.interrupt.clone());
        let own_id = id.clone();
        let started = spawn(move || {
            let answer = panics::contained(|| view.answer(&method, params, &job));
            let answer = answer.unwrap_or_else(|fault| Err((ErrorCode::InternalError, fault)));
            requests.lock().unwrap_or_else(PoisonError::into_inner).remove(&id);
            (view.send)(Message::Response(match answer {
                _ if job.interrupt.load(Ordering::Relaxed) => {
                    Response::new_err(id, ErrorCode::RequestCanceled as i32, "cancelled".to_owned())
                }
                Ok(result) => Response::new_ok(id, result),
                Err((code, message)) => Response::new_err(id, code as i32, message),
            }));
        });
        if let Err(error) = started {
            let message = format!("cannot start a thread: {error}");
            (self.view.send)(Response::new_err(own_id, ErrorCode::InternalError as i32, message).into());
        }
    }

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
                let path = self.view.path(&uri)?;
                self.view.session.drop_draft(&path);
                self.view.open.remove(&path);
                self.checks.remove(&path).iter().for_each(|check| check.store(true, Ordering::Relaxed));
                self.view.notify("textDocument/publishDiagnostics", json!({"uri": uri, "diagnostics": []}));
                self.check_after(&path)
            }
            "textDocument/didSave" | "workspace/didChangeWatchedFiles" => {
                self.view.session.notice_new_files();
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
        let Some(path) = self.view.path(&uri) else { return };
        self.view.session.set_draft(&path, text);
        self.view.open.insert(path.clone(), (uri, version));
        self.check_after(&path);
    }

    /// A program concerns only itself, and a module or a language may concern every open file.
    fn check_after(&mut self, path: &PathBuf) {
        if meta_env::editing::defines_languages(path) {
            self.check_all(Some(path));
        } else if self.view.open.contains_key(path) {
            self.check(vec![path.clone()], false);
        }
    }

    fn check_all(&mut self, first: Option<&PathBuf>) {
        let mut paths: Vec<PathBuf> = self.view.open.keys().cloned().collect();
        paths.sort_by_key(|path| Some(path) != first);
        self.check(paths, true);
    }

    fn check(&mut self, paths: Vec<PathBuf>, may_change_colours: bool) {
        for (index, path) in paths.into_iter().enumerate() {
            let (view, job) = (self.view.clone(), Job { time: CHECK_TIME, ..Job::default() });
            self.checks
                .insert(path.clone(), job.interrupt.clone())
                .iter()
                .for_each(|old| old.store(true, Ordering::Relaxed));
            // Without a thread there is no check until the next edit.
            let _ = spawn(move || {
                // The file that is being typed in goes first.
                std::thread::sleep(if index == 0 { PAUSE } else { 4 * PAUSE });
                let is_wanted = || !job.interrupt.load(Ordering::Relaxed);
                let check = || {
                    let checked = panics::contained(|| view.diagnostics(&path, &job));
                    checked.unwrap_or_else(|fault| view.publication(&path, &[Diagnostic::error(fault)]))
                };
                if let Some(published) = is_wanted().then(check).filter(|_| is_wanted()) {
                    view.notify("textDocument/publishDiagnostics", published);
                    (may_change_colours && index == 1).then(|| view.refresh_colours());
                }
            });
        }
    }
}

impl View {
    fn notify(&self, method: &str, parameters: Value) {
        (self.send)(Notification::new(method.to_owned(), parameters).into());
    }

    /// The editor's answer is not waited for.
    fn request(&self, method: &str, parameters: Value) {
        static COUNT: std::sync::atomic::AtomicI32 = std::sync::atomic::AtomicI32::new(0);
        (self.send)(Request::new(COUNT.fetch_add(1, Ordering::Relaxed).into(), method.to_owned(), parameters).into());
    }

    fn watch_files(&self) {
        let watching = self
            .client
            .workspace
            .as_ref()
            .and_then(|workspace| workspace.did_change_watched_files?.dynamic_registration);
        if watching == Some(true) {
            let watchers = json!({"watchers": [{"globPattern": "**/*.{sdf,asf,def,toml}"}]});
            let registration =
                json!({"id": "modules", "method": "workspace/didChangeWatchedFiles", "registerOptions": watchers});
            self.request("client/registerCapability", json!({"registrations": [registration]}));
        }
    }

    fn refresh_colours(&self) {
        if self.client.workspace.as_ref().and_then(|workspace| workspace.semantic_tokens.as_ref()?.refresh_support)
            == Some(true)
        {
            self.request("workspace/semanticTokens/refresh", Value::Null);
        }
    }
}
