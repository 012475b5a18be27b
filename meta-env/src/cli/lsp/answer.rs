//! What a request or a command gives.

use lsp_server::ErrorCode;
use serde_json::Value;

/// The result, or the code and the message of an error.
pub(super) type Answer = Result<Value, (ErrorCode, String)>;

/// The error for parameters that do not have the form that the protocol gives them.
pub(super) fn invalid(error: serde_json::Error) -> (ErrorCode, String) {
    (ErrorCode::InvalidParams, error.to_string())
}
