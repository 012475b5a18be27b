//! The questions that the page asks. Each brings the texts that have not been saved, so the server keeps none.

use std::collections::{BTreeMap, HashMap};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use lsp_types::Position;
use meta_env::editing::{Document, Job, Session};
use meta_env::{Diagnostics, Place, Source};
use serde::Deserialize;
use serde_json::{Value, json};

use super::{Refusal, files, shapes};
use crate::cli::positions;

const CHECK_TIME: Duration = Duration::from_secs(5);
const RUN_TIME: Duration = Duration::from_secs(60);

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub(super) struct Question {
    path: String,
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
    jobs: Mutex<HashMap<String, Arc<AtomicBool>>>,
}

impl Workbench {
    pub fn new(session: Session) -> Workbench {
        Workbench { session, jobs: Mutex::default() }
    }

    fn jobs(&self) -> MutexGuard<'_, HashMap<String, Arc<AtomicBool>>> {
        self.jobs.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn answer(&self, name: &str, question: Question) -> Result<Value, Refusal> {
        let mut session = self.session.clone();
        for (name, text) in &question.drafts {
            session.set_draft(&files::resolve(&session, name)?, text);
        }
        let job = Job { time: CHECK_TIME, ..Job::default() };
        let earlier = question.job.clone().and_then(|name| self.jobs().insert(name, job.interrupt.clone()));
        earlier.iter().for_each(|interrupt| interrupt.store(true, Ordering::Relaxed));
        let path = files::resolve(&session, &question.path)?;
        match (name, session.check_language_file(&path)) {
            ("cancel", _) => Ok(Value::Null),
            ("workspace", _) => Ok(workspace(&session)),
            ("read", _) => files::read(&self.session, &path),
            ("write", _) => files::write(&self.session, &path, &question.text, question.version.as_deref()),
            ("diagnostics", Some(faults)) => Ok(shapes::messages(&session, &faults)),
            _ => {
                let document = session.document(&path).map_err(|errors| Refusal(400, errors.to_string()))?;
                Asked { session: &session, document, question, job }.answer(name)
            }
        }
    }
}

fn workspace(session: &Session) -> Value {
    session.notice_new_files();
    let file = |file: meta_env::editing::File| json!({"path": files::name(session, &file.path), "kind": file.kind, "language": file.language});
    let (files, languages): (Value, Value) =
        (session.files().into_iter().map(file).collect(), session.languages().iter().map(shapes::language).collect());
    json!({"root": session.root().to_string_lossy(), "files": files, "languages": languages})
}

struct Asked<'a> {
    session: &'a Session,
    document: Document,
    question: Question,
    job: Job,
}

impl Asked<'_> {
    fn answer(self, name: &str) -> Result<Value, Refusal> {
        let Asked { session, document, question, job } = &self;
        let source =
            question.term.as_ref().map_or_else(|| document.source().clone(), |term| Source::new("", term.as_str()));
        let (offset, range) = (positions::offset(document.source(), question.position), |range: &_| {
            positions::range(document.source(), range)
        });
        let arguments: Vec<(String, String)> = question.arguments.clone().into_iter().collect();
        let asked_for = Job { time: RUN_TIME, may_write: true, input: question.input.clone(), ..job.clone() };
        let or_faults = |key: &str, answer: Result<Value, Diagnostics>| match answer {
            Ok(value) => json!({key: value, "messages": []}),
            Err(errors) => json!({key: null, "messages": shapes::messages(session, &errors.0)}),
        };
        Ok(match (name, question.term.as_deref()) {
            ("diagnostics", _) => shapes::messages(session, &document.diagnostics(job)),
            ("highlights", _) => shapes::highlights(document),
            ("hover", _) => json!(document.hover(offset).map(|(at, text)| json!({"range": range(&at), "text": text}))),
            ("definitions", _) => shapes::places(session, &document.definitions(offset)),
            ("equations", _) => shapes::places(session, &document.equations(offset)),
            ("references", _) => shapes::places(session, &document.references(offset)),
            ("completions", _) => {
                let (replaced, items) = document.completions(offset);
                json!({"range": range(&replaced), "items": items})
            }
            ("outline", _) => document
                .outline()
                .iter()
                .map(|entry| json!({"name": entry.name, "kind": entry.kind, "range": range(&entry.range)}))
                .collect(),
            ("folds", _) => json!(document.folds()),
            ("enclosing", _) => document.enclosing(offset).iter().map(|at| json!(range(at))).collect(),
            ("rename", _) => {
                let edit =
                    |(place, text): &(Place, String)| json!({"place": shapes::place(session, place), "text": text});
                document
                    .rename(offset, &question.new_name)
                    .map_err(|error| Refusal(400, error.message))?
                    .iter()
                    .map(edit)
                    .collect()
            }
            ("format", _) => shapes::run(session, &document.formatted(job)),
            ("choices", _) => document.choices_at(offset, job).iter().map(shapes::offer).collect(),
            ("run", None) => shapes::run(session, &document.run(&question.action, &arguments, &asked_for)),
            ("run", Some(term)) => shapes::run(session, &document.reduce(term, &asked_for)),
            ("steps", None) => {
                shapes::recording(session, &document.record_action(&question.action, &arguments, &asked_for))
            }
            ("steps", Some(term)) => shapes::recording(session, &document.record_term(term, &asked_for)),
            ("tree", term) => {
                let offset = positions::offset(&source, question.position);
                let nodes = term.map_or_else(|| document.tree(offset), |term| document.tree_of_term(term, offset));
                or_faults("nodes", nodes.map(|nodes| shapes::tree(&source, &nodes)))
            }
            ("tests", _) => {
                let verdict = |own: meta_env::Verdict| json!({"tag": own.tag, "place": shapes::place(session, &own.place), "failure": shapes::messages(session, own.failure.as_slice())[0]});
                or_faults(
                    "verdicts",
                    document.test(&asked_for).map(|verdicts| verdicts.into_iter().map(verdict).collect()),
                )
            }
            ("imports", _) => or_faults(
                "graph",
                document.import_graph().map(|graph| {
                    let modules: Value = graph
                        .modules
                        .iter()
                        .map(|(name, path)| json!({"name": name, "path": files::name(session, path)}))
                        .collect();
                    json!({"modules": modules, "imports": graph.imports})
                }),
            ),
            _ => return Err(Refusal(404, format!("there is no question {name}"))),
        })
    }
}
