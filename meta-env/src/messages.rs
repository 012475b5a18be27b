//! Reads the terms of `basic/Errors` as messages.

use std::sync::Arc;

use meta_env_asf::Value;
use meta_env_sdf::reader::unquote;
use meta_env_sdf::text::{Diagnostic, Place, Severity, Source};

/// The messages in a summary, a list of messages or one message, about `program`.
pub(crate) fn read(result: Value, program: &Arc<Source>) -> Result<Vec<Diagnostic>, Diagnostic> {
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
        let message = Diagnostic::new(severity, text(parts[0]));
        messages.push(subjects.into_iter().fold(message, |message, subject| with_subject(message, subject, program)));
    }
    Ok(messages)
}

fn not_a_message(value: Value) -> Diagnostic {
    Diagnostic::error(format!("the action should give messages, but gave {value}"))
        .note("see basic/Errors for their form")
}

fn text(value: Value) -> String {
    value.token().filter(|token| token.starts_with('"')).map_or_else(|| value.to_string(), |token| unquote(&token))
}

fn with_subject(message: Diagnostic, subject: Value, program: &Arc<Source>) -> Diagnostic {
    match subject.parts()[..] {
        [description, location] => match place(location, program) {
            Some(place) => message.at(place, text(description)),
            None => message.note(format!("{}: {location}", text(description))),
        },
        [description] => message.note(text(description)),
        _ => message.note(subject.to_string()),
    }
}

/// `None` for a location that is not in `program`.
fn place(location: Value, program: &Arc<Source>) -> Option<Place> {
    let area = match (location.name()?, &location.parts()[..]) {
        ("area", &[area]) => area,
        ("area-in-file", &[file, area]) if text(file) == program.name() => area,
        _ => return None,
    };
    let numbers: Vec<usize> =
        area.parts().into_iter().map(|number| number.token()?.parse().ok()).collect::<Option<_>>()?;
    let [line, column, end_line, end_column, ..] = numbers[..] else { return None };
    let start = program.offset(line, column)?;
    Some(program.place(start..program.offset(end_line, end_column).unwrap_or(start).max(start)))
}
