//! Reads the terms of `basic/Errors` as messages.

use meta_env_sdf::reader::unquote;
use meta_env_sdf::text::{Diagnostic, Place, Severity};

use super::Value;

/// The messages in a summary, a list of messages or one message.
pub(super) fn read(result: Value) -> Result<Vec<Diagnostic>, Diagnostic> {
    let mut messages = Vec::new();
    let mut to_read = vec![result];
    while let Some(value) = to_read.pop() {
        let parts = value.parts();
        let severity = match (value.name(), &parts[..]) {
            (Some("info"), [_, _]) => Severity::Info,
            (Some("warning"), [_, _]) => Severity::Warning,
            (Some("error" | "fatal"), [_, _]) => Severity::Error,
            (Some("summary"), [_, _, _]) | (None | Some("["), [_]) => {
                to_read.extend(parts.last());
                continue;
            }
            _ if value.is_list() => {
                to_read.extend(parts.into_iter().rev());
                continue;
            }
            _ => return Err(not_a_message(value)),
        };
        let subjects = if parts[1].is_list() {
            parts[1].parts()
        } else {
            parts[1].parts().into_iter().flat_map(Value::parts).collect()
        };
        let mut message = Diagnostic::new(severity, text(parts[0]));
        for subject in subjects {
            message = with_subject(message, subject);
        }
        messages.push(message);
    }
    Ok(messages)
}

fn not_a_message(value: Value) -> Diagnostic {
    Diagnostic::error(format!("messages were expected, but the equations gave {value}"))
        .note("see basic/Errors for their form")
}

/// What a string says. Any other term is printed.
fn text(value: Value) -> String {
    match value.token() {
        Some(token) if token.starts_with('"') => unquote(&token),
        _ => value.to_string(),
    }
}

/// Adds a `subject(…)` or a `localized(…)` to `message`: as a label if its place is known, and else as a note.
fn with_subject(message: Diagnostic, subject: Value) -> Diagnostic {
    match subject.parts()[..] {
        [description, location] => match place(location) {
            Some(place) => message.at(place, text(description)),
            // A term that an equation built has no location, so asking for one is stuck.
            None if !matches!(location.name(), Some("file" | "area" | "area-in-file")) => {
                let note = text(description);
                if note.is_empty() { message } else { message.note(note) }
            }
            None => message.note(format!("{}: {location}", text(description))),
        },
        [description] => message.note(text(description)),
        _ => message.note(subject.to_string()),
    }
}

/// `None` for a location that is in no parsed text.
fn place(location: Value) -> Option<Place> {
    let (area, file) = match (location.name()?, &location.parts()[..]) {
        ("area", &[area]) => (area, None),
        ("area-in-file", &[file, area]) => (area, Some(text(file))),
        _ => return None,
    };
    let program = location.terms.sources.named(file.as_deref())?;
    let numbers: Vec<usize> =
        area.parts().into_iter().map(|number| number.token()?.parse().ok()).collect::<Option<_>>()?;
    let [line, column, end_line, end_column, ..] = numbers[..] else { return None };
    let start = program.offset(line, column)?;
    Some(program.place(start..program.offset(end_line, end_column).unwrap_or(start).max(start)))
}
