//! The endpoints that the page calls. Each call brings the texts that have not been saved, so the server keeps none.

use std::collections::{BTreeMap, HashMap};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use lsp_types::Position;
use meta_env::editing::{Document, Job, Session};
use meta_env::{Diagnostics, Source};
use serde::Deserialize;
use serde_json::{Value, json};

use super::{Refusal, files, to_json};
use crate::cli::positions;

const CHECK_TIME: Duration = Duration::from_secs(5);
const RUN_TIME: Duration = Duration::from_secs(60);

/// The parameters of all endpoints. Each uses only some of them.
#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub(super) struct Parameters {
    path: String,
    /// The unsaved texts, by the names of their files.
    drafts: HashMap<String, String>,
    position: Position,
    /// A name under which the page can cancel the work. New work of the same name cancels it too.
    job: Option<String>,
    text: String,
    version: Option<String>,
    new_name: String,
    /// A term of the module, in place of the file's own text.
    term: Option<String>,
    action: String,
    arguments: BTreeMap<String, String>,
    input: String,
}

pub(super) struct Workbench {
    session: Session,
    /// The flag that interrupts the latest job of each name.
    jobs: Mutex<HashMap<String, Arc<AtomicBool>>>,
}

impl Workbench {
    pub fn new(session: Session) -> Workbench {
        Workbench { session, jobs: Mutex::default() }
    }

    fn jobs(&self) -> MutexGuard<'_, HashMap<String, Arc<AtomicBool>>> {
        self.jobs.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn answer(&self, name: &str, parameters: Parameters) -> Result<Value, Refusal> {
        let mut session = self.session.clone();
        for (name, text) in &parameters.drafts {
            session.set_draft(&files::resolve(&session, name)?, text);
        }
        let job = Job { time: CHECK_TIME, ..Job::default() };
        if let Some(name) = &parameters.job
            && let Some(earlier) = self.jobs().insert(name.clone(), job.interrupt.clone())
        {
            earlier.store(true, Ordering::Relaxed);
        }
        let path = files::resolve(&session, &parameters.path)?;
        match (name, session.check_language_file(&path)) {
            ("cancel", _) => Ok(Value::Null),
            ("workspace", _) => Ok(workspace(&session)),
            ("read", _) => files::read(&self.session, &path),
            ("write", _) => files::write(&self.session, &path, &parameters.text, parameters.version.as_deref()),
            ("diagnostics", Some(faults)) => Ok(to_json::messages(&session, &faults)),
            _ => {
                let document = session.document(&path).map_err(|errors| Refusal(400, errors.to_string()))?;
                answer_about(&document, name, &parameters, &session, &job)
            }
        }
    }
}

fn workspace(session: &Session) -> Value {
    session.notice_new_files();
    let mut files = Vec::new();
    for file in session.files() {
        files.push(json!({"path": files::name(session, &file.path), "kind": file.kind, "language": file.language}));
    }
    let languages: Value = session.languages().iter().map(to_json::language).collect();
    json!({"root": session.root().to_string_lossy(), "files": files, "languages": languages})
}

/// Answers the endpoints that are about one document.
fn answer_about(
    document: &Document,
    name: &str,
    parameters: &Parameters,
    session: &Session,
    job: &Job,
) -> Result<Value, Refusal> {
    let offset = positions::offset(document.source(), parameters.position);
    let range = |range: &_| positions::range(document.source(), range);
    let arguments: Vec<(String, String)> = parameters.arguments.clone().into_iter().collect();
    // What the user has started on purpose gets more time, and may write files.
    let users_job = Job { time: RUN_TIME, may_write: true, input: parameters.input.clone(), ..job.clone() };
    let or_faults = |key: &str, answer: Result<Value, Diagnostics>| match answer {
        Ok(value) => json!({key: value, "messages": []}),
        Err(errors) => json!({key: null, "messages": to_json::messages(session, &errors.0)}),
    };
    Ok(match (name, parameters.term.as_deref()) {
        ("diagnostics", _) => to_json::messages(session, &document.diagnostics(job)),
        ("highlights", _) => to_json::highlights(document),
        ("hover", _) => json!(document.hover(offset).map(|(at, text)| json!({"range": range(&at), "text": text}))),
        ("definitions", _) => to_json::places(session, &document.definitions(offset)),
        ("equations", _) => to_json::places(session, &document.equations(offset)),
        ("references", _) => to_json::places(session, &document.references(offset)),
        ("completions", _) => {
            let (replaced, items) = document.completions(offset);
            json!({"range": range(&replaced), "items": items})
        }
        ("outline", _) => {
            let entries = document.outline().into_iter();
            entries.map(|entry| json!({"name": entry.name, "kind": entry.kind, "range": range(&entry.range)})).collect()
        }
        ("folds", _) => json!(document.folds()),
        ("enclosing", _) => document.enclosing(offset).iter().map(|at| json!(range(at))).collect(),
        ("rename", _) => {
            let edits = document.rename(offset, &parameters.new_name).map_err(|error| Refusal(400, error.message))?;
            edits.iter().map(|(place, text)| json!({"place": to_json::place(session, place), "text": text})).collect()
        }
        ("format", _) => to_json::run(session, &document.formatted(job)),
        ("choices", _) => document.choices_at(offset, job).iter().map(to_json::offer).collect(),
        ("run", None) => to_json::run(session, &document.run(&parameters.action, &arguments, &users_job)),
        ("run", Some(term)) => to_json::run(session, &document.reduce(term, &users_job)),
        ("steps", None) => {
            to_json::recording(session, &document.record_action(&parameters.action, &arguments, &users_job))
        }
        ("steps", Some(term)) => to_json::recording(session, &document.record_term(term, &users_job)),
        ("tree", None) => {
            or_faults("nodes", document.tree(offset).map(|nodes| to_json::tree(document.source(), &nodes)))
        }
        ("tree", Some(term)) => {
            let source = Source::new("", term);
            let nodes = document.tree_of_term(term, positions::offset(&source, parameters.position));
            or_faults("nodes", nodes.map(|nodes| to_json::tree(&source, &nodes)))
        }
        ("tests", _) => or_faults("verdicts", document.test(&users_job).map(|all| to_json::verdicts(session, &all))),
        ("imports", _) => {
            or_faults("graph", document.import_graph().map(|graph| to_json::import_graph(session, &graph)))
        }
        _ => return Err(Refusal(404, format!("there is no question {name}"))),
    })
}
