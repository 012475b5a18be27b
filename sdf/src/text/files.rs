//! Between bytes and texts: reading and decoding sources, encoding results, and the messages when that fails.

use std::path::Path;
use std::sync::Arc;

use super::diagnostic::Diagnostic;
use super::encoding::Encoding;
use super::source::Source;

impl Source {
    /// Decodes `bytes`, detecting their encoding unless one is given.
    pub fn decode(name: &str, bytes: Vec<u8>, encoding: Option<Encoding>) -> Result<Arc<Source>, Diagnostic> {
        check_size(name, bytes.len() as u64)?;
        let (text, encoding) = Encoding::decode(bytes, encoding).map_err(|fault| {
            let readable = Source::new(name, fault.readable);
            let end = readable.text().len();
            Diagnostic::error(format!("the text is not valid {}", fault.encoding))
                .at(readable.place(end..end), "cannot be decoded from here")
                .note("name the file's encoding with --encoding")
        })?;
        Ok(Source::encoded(name.to_owned(), text, encoding))
    }

    /// Reads the file at `path`, detecting its encoding unless one is given.
    pub fn read(path: &Path, encoding: Option<Encoding>) -> Result<Arc<Source>, Diagnostic> {
        let name = path.display().to_string();
        let unreadable = |error: std::io::Error| Diagnostic::error(format!("cannot read {name}: {error}"));
        check_size(&name, std::fs::metadata(path).map_err(unreadable)?.len())?;
        Source::read_from(&name, std::fs::File::open(path).map_err(unreadable)?, encoding)
    }

    /// Reads a stream, and refuses it as soon as it passes [`Source::MAX_BYTES`].
    pub fn read_from(
        name: &str,
        stream: impl std::io::Read,
        encoding: Option<Encoding>,
    ) -> Result<Arc<Source>, Diagnostic> {
        let mut bytes = Vec::with_capacity(8 << 10);
        std::io::Read::read_to_end(&mut stream.take(Source::MAX_BYTES + 1), &mut bytes)
            .map_err(|error| Diagnostic::error(format!("cannot read {name}: {error}")))?;
        Source::decode(name, bytes, encoding)
    }
}

impl Encoding {
    /// The bytes of a file that holds `text`. Fails on a character that the encoding lacks.
    pub fn encode(self, text: String) -> Result<Vec<u8>, Diagnostic> {
        self.try_encode(text).map_err(|lacking| {
            Diagnostic::error(format!("the result holds {lacking:?}, which {self} cannot store"))
                .note("convert the input to UTF-8 first")
        })
    }
}

fn check_size(name: &str, bytes: u64) -> Result<(), Diagnostic> {
    if bytes <= Source::MAX_BYTES {
        return Ok(());
    }
    let limit = Source::MAX_BYTES >> 20;
    Err(Diagnostic::limit(format!("{name} is larger than the limit of {limit} MiB")).note("split it into parts"))
}
