//! Results that are strings.

use std::sync::Arc;

use meta_env_asf::Value;
use meta_env_sdf::reader::unquote;
use meta_env_sdf::text::{Diagnostic, Source};

/// What the string `value` says. It is the result for `program`, at which an error points.
pub(super) fn text(value: Value, program: &Arc<Source>) -> Result<String, Diagnostic> {
    match value.token() {
        Some(token) if token.starts_with('"') => Ok(unquote(&token)),
        _ => {
            Err(Diagnostic::error(format!("the action should give a string, but gave {value}"))
                .at(program.place(0..0), ""))
        }
    }
}
