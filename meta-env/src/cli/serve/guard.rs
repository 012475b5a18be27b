//! Keeps other users of the machine, and other pages in the browser, out of the workbench.
//!
//! Both can reach a port on this machine, and the workbench writes files. So every request must carry a random token
//! that only the user has seen, and must name this server as its host and as its origin if it has one.

use meta_env::Diagnostic;
use tiny_http::Request;

use super::Refusal;

/// Sent with every response. Inline styles are allowed because the page's editor sets its own.
pub(super) const HEADERS: [(&str, &str); 5] = [
    (
        "Content-Security-Policy",
        "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; connect-src 'self'; \
         base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    ),
    ("Cache-Control", "no-store"),
    ("Cross-Origin-Resource-Policy", "same-origin"),
    ("Referrer-Policy", "same-origin"),
    ("X-Content-Type-Options", "nosniff"),
];

pub(super) struct Guard {
    port: u16,
    token: String,
}

impl Guard {
    pub fn new(port: u16) -> Result<Guard, Diagnostic> {
        let mut bytes = [0; 16];
        getrandom::fill(&mut bytes).map_err(|error| Diagnostic::error(format!("cannot make a token: {error}")))?;
        Ok(Guard { port, token: format!("{:032x}", u128::from_le_bytes(bytes)) })
    }

    pub fn address(&self) -> String {
        format!("http://127.0.0.1:{}/?token={}", self.port, self.token)
    }

    pub fn token(&self) -> &str {
        &self.token
    }

    /// The path that the request asks for, if it may.
    pub fn admit(&self, request: &Request) -> Result<String, Refusal> {
        let header = |name: &'static str| {
            request.headers().iter().filter(move |header| header.field.equiv(name)).map(|header| header.value.as_str())
        };
        let is_here =
            |host: &str| ["127.0.0.1", "localhost"].iter().any(|name| host == format!("{name}:{}", self.port));
        // Against DNS rebinding: another site can make its name resolve to this machine, but the browser still sends
        // that name.
        if header("Host").count() != 1 || !header("Host").all(is_here) {
            return Err(Refusal(403, "the request is for another host".to_owned()));
        }
        if !header("Origin").all(|origin| origin.strip_prefix("http://").is_some_and(is_here)) {
            return Err(Refusal(403, "the request comes from another page".to_owned()));
        }
        let (path, query) = request.url().split_once('?').unwrap_or((request.url(), ""));
        let token = query.split('&').find_map(|pair| pair.strip_prefix("token="));
        if !token.is_some_and(|given| self.is_token(given)) {
            return Err(Refusal(403, "open the whole address that meta-env serve printed, with its token".to_owned()));
        }
        Ok(path.to_owned())
    }

    /// Compares in constant time, so that the time of a refusal does not tell how much of a guess was right.
    fn is_token(&self, given: &str) -> bool {
        given.len() == self.token.len()
            && given.bytes().zip(self.token.bytes()).fold(0, |all, (one, other)| all | one ^ other) == 0
    }
}
