//! `serve`: the workbench's HTTP server.
//!
//! The page and its script are built in, and everything that the page asks is one POST with JSON. Each request has a
//! thread of its own, and must pass the [`guard`] before [`api`] answers it.

mod api;
mod files;
mod guard;
mod to_json;

use std::io::{Read, Write};
use std::net::Ipv4Addr;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use include_dir::{Dir, include_dir};
use meta_env::editing::Session;
use meta_env::{Diagnostic, system};
use serde_json::json;
use tiny_http::{Header, Method, Request, Response, Server};

use super::report::Reporter;
use super::{Failure, Status, panics};
use api::Workbench;
use guard::Guard;

static PAGE: Dir = include_dir!("$CARGO_MANIFEST_DIR/web/dist");
/// Stands for the token in the page's links to its script and its styles.
const TOKEN_PLACEHOLDER: &str = "{token}";
const LARGEST_REQUEST: u64 = 64 << 20;

/// An HTTP status, and what to tell the user.
struct Refusal(u16, String);

pub(super) fn serve(
    folder: Option<&Path>,
    included: &[PathBuf],
    port: u16,
    reporter: &Reporter,
) -> Result<Status, Failure> {
    let session = Session::new(folder.unwrap_or(".".as_ref()), included)?.confined();
    let cannot_listen =
        |error| Diagnostic::error(format!("cannot listen on port {port}: {error}")).note("choose another with --port");
    let server = Server::http((Ipv4Addr::LOCALHOST, port)).map_err(cannot_listen)?;
    let guard = Guard::new(server.server_addr().to_ip().map_or(port, |address| address.port()))?;
    reporter.summary(&format!("The workbench for {} is at this address. Ctrl-C stops it.", session.root().display()));
    writeln!(std::io::stdout(), "{}", guard.address())?;
    let shared = Arc::new((guard, Workbench::new(session)));
    for request in server.incoming_requests() {
        let shared = shared.clone();
        // A request that gets no thread is dropped, which answers it with an error.
        let _ = std::thread::Builder::new()
            .stack_size(system::stack_size())
            .spawn(move || respond(request, &shared.0, &shared.1));
    }
    Ok(Status::Success)
}

fn respond(mut request: Request, guard: &Guard, workbench: &Workbench) {
    const JSON: &str = "application/json";
    let (status, kind, body) =
        match guard.admit(&request).and_then(|path| answer(&mut request, &path, guard, workbench)) {
            Ok((kind, body)) => (200, kind, body),
            Err(Refusal(status, reason)) => (status, JSON, json!({"error": reason}).to_string().into_bytes()),
        };
    let mut response = Response::from_data(body).with_status_code(status);
    for (name, value) in guard::HEADERS.into_iter().chain([("Content-Type", kind)]) {
        if let Ok(header) = Header::from_bytes(name, value) {
            response.add_header(header);
        }
    }
    // The browser may have stopped waiting.
    let _ = request.respond(response);
}

/// The content type and the body of the answer to a request that has been admitted.
fn answer(
    request: &mut Request,
    path: &str,
    guard: &Guard,
    workbench: &Workbench,
) -> Result<(&'static str, Vec<u8>), Refusal> {
    let missing = || Refusal(404, "there is nothing here".to_owned());
    match (request.method(), path.strip_prefix("/api/")) {
        (Method::Post, Some(endpoint)) => {
            let mut body = Vec::new();
            request
                .as_reader()
                .take(LARGEST_REQUEST)
                .read_to_end(&mut body)
                .map_err(|error| Refusal(400, error.to_string()))?;
            let parameters = serde_json::from_slice(&body).map_err(|error| Refusal(400, error.to_string()))?;
            let answer =
                panics::contained(|| workbench.answer(endpoint, parameters)).map_err(|fault| Refusal(500, fault))?;
            Ok(("application/json", answer?.to_string().into_bytes()))
        }
        (Method::Get, None) if path == "/" => {
            let page = PAGE.get_file("index.html").and_then(|file| file.contents_utf8()).ok_or_else(missing)?;
            Ok(("text/html; charset=utf-8", page.replace(TOKEN_PLACEHOLDER, guard.token()).into_bytes()))
        }
        (Method::Get, None) => {
            let kind = match path.rsplit('.').next() {
                Some("js") => "text/javascript; charset=utf-8",
                Some("css") => "text/css; charset=utf-8",
                Some("svg") => "image/svg+xml",
                _ => "text/plain; charset=utf-8",
            };
            Ok((kind, PAGE.get_file(path.trim_start_matches('/')).ok_or_else(missing)?.contents().to_vec()))
        }
        _ => Err(missing()),
    }
}
