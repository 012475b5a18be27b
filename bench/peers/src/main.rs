//! Parses a file to a full tree and echoes it, as `meta-env parse --format text` does. With `--outline` it prints
//! each node's kind and offset instead, in preorder.
//!
//! No tree is freed, since that would count against the peer.

mod pico;
mod sitter;

use std::error::Error;
use std::io::{BufWriter, Write};

const USAGE: &str = "usage: peers json|java|pico FILE [--outline]";

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let (language, path, wants_outline) = match &arguments[..] {
        [language, path] => (language, path, false),
        [language, path, flag] if flag == "--outline" => (language, path, true),
        _ => return Err(USAGE.into()),
    };
    let text = std::fs::read_to_string(path)?;
    let mut out = BufWriter::new(std::io::stdout().lock());
    let outline = wants_outline.then_some(&mut out as &mut dyn Write);
    match language.as_str() {
        "json" => sitter::parse(&tree_sitter_json::LANGUAGE.into(), &text, outline)?,
        "java" => sitter::parse(&tree_sitter_java::LANGUAGE.into(), &text, outline)?,
        "pico" => pico::parse(&text, outline)?,
        _ => return Err(USAGE.into()),
    }
    if !wants_outline {
        out.write_all(text.as_bytes())?;
    }
    Ok(out.flush()?)
}
