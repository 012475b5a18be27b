//! The server's state at one moment, which a thread takes along to answer a request.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicI32, Ordering};

use lsp_server::{Message, Notification, Request};
use lsp_types::{ClientCapabilities, Url};
use meta_env::editing::Session;
use serde_json::{Value, json};

/// The open texts, and the way back to the editor. Later edits do not change a clone.
#[derive(Clone)]
pub(super) struct Snapshot {
    /// It has a draft for exactly the files in `open`.
    pub session: Session,
    /// The editor's name for each open file, and the version of its text.
    pub open: BTreeMap<PathBuf, (Url, i32)>,
    pub send: Arc<dyn Fn(Message) + Send + Sync>,
    pub client: Arc<ClientCapabilities>,
}

impl Snapshot {
    pub fn notify(&self, method: &str, parameters: Value) {
        (self.send)(Notification::new(method.to_owned(), parameters).into());
    }

    /// Sends a request to the editor, and does not wait for the answer.
    pub fn request(&self, method: &str, parameters: Value) {
        static COUNT: AtomicI32 = AtomicI32::new(0);
        (self.send)(Request::new(COUNT.fetch_add(1, Ordering::Relaxed).into(), method.to_owned(), parameters).into());
    }

    /// Asks the editor to report changes to modules and languages on disk, if it can.
    pub fn watch_files(&self) {
        let Some(workspace) = &self.client.workspace else { return };
        if workspace.did_change_watched_files.is_some_and(|watching| watching.dynamic_registration == Some(true)) {
            let watchers = json!({"watchers": [{"globPattern": "**/*.{sdf,asf,def,toml}"}]});
            let registration =
                json!({"id": "modules", "method": "workspace/didChangeWatchedFiles", "registerOptions": watchers});
            self.request("client/registerCapability", json!({"registrations": [registration]}));
        }
    }

    /// Asks the editor to fetch the highlights of all files again, if it can.
    pub fn refresh_highlights(&self) {
        let Some(workspace) = &self.client.workspace else { return };
        if workspace.semantic_tokens.as_ref().is_some_and(|tokens| tokens.refresh_support == Some(true)) {
            self.request("workspace/semanticTokens/refresh", Value::Null);
        }
    }
}
