//! The model's answers as JSON. `web/src/api.ts` has their types.

use meta_env::editing::{Document, ImportGraph, Offer, Recording, Run, Session, TreeNode};
use meta_env::{Diagnostic, Language, Place, Source, Verdict};
use serde_json::{Value, json};

use super::files::name;
use crate::cli::positions::{self, PositionCursor};

pub(super) fn place(session: &Session, place: &Place) -> Value {
    json!({"path": name(session, place.source.name().as_ref()), "range": positions::range(&place.source, &place.range)})
}

/// Each place with the text of the line that it starts on.
pub(super) fn places(session: &Session, places: &[Place]) -> Value {
    let with_line = |own: &Place| {
        let line = own.source.text()[own.source.line_around(own.range.start)].trim();
        json!({"place": place(session, own), "line": &line[..line.floor_char_boundary(200)]})
    };
    places.iter().map(with_line).collect()
}

pub(super) fn messages(session: &Session, messages: &[Diagnostic]) -> Value {
    let message = |message: &Diagnostic| {
        let labels: Vec<Value> = message
            .labels
            .iter()
            .map(|label| json!({"place": place(session, &label.place), "text": label.text}))
            .collect();
        let severity = format!("{:?}", message.severity).to_lowercase();
        json!({"severity": severity, "message": message.message, "labels": labels, "notes": message.notes})
    };
    messages.iter().map(message).collect()
}

pub(super) fn language(language: &Language) -> Value {
    let action = |(name, action): (&String, &meta_env::Action)| {
        let parameters: Vec<Value> = action
            .parameters
            .iter()
            .map(|own| json!({"name": own.name, "help": own.help, "default": own.default}))
            .collect();
        let choices =
            action.choices.as_ref().map(|choices| json!({"parameter": choices.parameter, "action": choices.action}));
        json!({"name": name, "help": action.help, "result": action.result, "parameters": parameters, "choices": choices})
    };
    let actions: Value = language.actions.iter().map(action).collect();
    json!({"name": language.name, "extensions": language.extensions, "actions": actions})
}

/// Each highlight as a short array, since a program has one for every token.
pub(super) fn highlights(document: &Document) -> Value {
    let mut cursor = PositionCursor::new(document.source());
    let highlight = |own: meta_env::editing::Highlight| {
        let (start, end) = (cursor.at(own.range.start), cursor.at(own.range.end));
        json!([start.line, start.character, end.line, end.character, own.class])
    };
    document.highlights().into_iter().map(highlight).collect()
}

pub(super) fn run(session: &Session, run: &Run) -> Value {
    json!({"output": run.output, "newText": run.new_text, "messages": messages(session, &run.messages)})
}

pub(super) fn offer(offer: &Offer) -> Value {
    let arguments: serde_json::Map<String, Value> =
        offer.arguments.iter().map(|(name, value)| (name.clone(), json!(value))).collect();
    json!({"title": offer.title, "help": offer.help, "action": offer.action, "arguments": arguments})
}

pub(super) fn tree(source: &Source, nodes: &[TreeNode]) -> Value {
    let node = |node: &TreeNode| {
        let range = positions::range(source, &node.range);
        json!({"parent": node.parent, "kind": node.kind, "sort": node.sort, "detail": node.detail, "range": range})
    };
    nodes.iter().map(node).collect()
}

pub(super) fn recording(session: &Session, recording: &Recording) -> Value {
    let step = |(step, result): &(meta_env::Step, Option<String>)| {
        let Place { source, range } = &step.equation;
        let indent = &source.text()[source.line_around(range.start).start..range.start];
        json!({
            "depth": step.depth, "tag": step.tag, "redex": step.redex, "bindings": step.bindings, "result": result,
            "equation": place(session, &step.equation),
            "text": format!("{}{}", if indent.trim().is_empty() { indent } else { "" }, step.equation.text()),
            "conditions": step.conditions.iter().map(Place::text).collect::<Vec<_>>(),
            "argument": step.argument.as_ref().map(|argument| place(session, argument)),
        })
    };
    json!({"steps": recording.steps.iter().map(step).collect::<Vec<_>>(), "run": run(session, &recording.run)})
}

pub(super) fn verdicts(session: &Session, verdicts: &[Verdict]) -> Value {
    let verdict = |verdict: &Verdict| {
        let failure = &messages(session, verdict.failure.as_slice())[0];
        json!({"tag": verdict.tag, "place": place(session, &verdict.place), "failure": failure})
    };
    verdicts.iter().map(verdict).collect()
}

pub(super) fn import_graph(session: &Session, graph: &ImportGraph) -> Value {
    let modules: Value =
        graph.modules.iter().map(|(module, path)| json!({"name": module, "path": name(session, path)})).collect();
    json!({"modules": modules, "imports": graph.imports})
}
