//! The third stage: from an action's normal form to what the user gets. Each kind that takes more than a line has a file.

mod formatted;
mod revision;
mod splice;
mod strings;

use meta_env_asf::Engine;
use meta_env_sdf::text::{Diagnostic, Diagnostics};

use super::call::Call;
use super::language::{Action, ResultKind};
use super::new_version::NewVersion;

/// What an action gave for one program.
pub enum Outcome {
    /// The new version of the program.
    Source(String),
    /// A result that is no program, with a line end.
    Text(String),
    /// What the action has found, with places in the program's file.
    Messages(Vec<Diagnostic>),
    /// The action has written its own output.
    Written,
}

/// Reduces `call`, and takes its normal form for the kind of result that `action` declares.
pub(super) fn outcome(
    action: &Action,
    call: Call,
    engine: &mut Engine,
    new_version: NewVersion,
) -> Result<Outcome, Diagnostics> {
    let normal = call.reduce(engine)?;
    Ok(match action.result {
        ResultKind::Source => Outcome::Source(new_version.of_term(&normal)?),
        ResultKind::Layout => {
            let text = strings::text(normal.value(), new_version.program)?;
            Outcome::Source(formatted::file(action, &text, engine, new_version)?)
        }
        ResultKind::Revision => Outcome::Source(revision::file(normal.value(), new_version)?),
        ResultKind::Term => Outcome::Text(normal.text()? + new_version.program.line_end()),
        ResultKind::Messages => Outcome::Messages(normal.value().messages()?),
        ResultKind::Output => Outcome::Written,
    })
}
