//! Where the result of `run` goes.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::RwLock;

use meta_env::{Diagnostic, Source};

/// Held for reading while a temporary file exists, so that Ctrl-C can wait until there is none.
pub static WRITING: RwLock<()> = RwLock::new(());

pub enum Destination {
    Output,
    Diff,
    InPlace,
    Folder(PathBuf),
}

impl Destination {
    /// Whether a new version of a program must parse before it goes there.
    pub fn stores(&self) -> bool {
        matches!(self, Destination::InPlace | Destination::Folder(_))
    }

    /// Delivers `text`, the result for the program at `path`, and gives what is to be printed.
    /// `relative` is the program's path inside an output folder.
    pub fn deliver(
        &self,
        program: &Source,
        (path, relative): (&Path, &Path),
        text: String,
    ) -> Result<Vec<u8>, Diagnostic> {
        let encode = |text: String| {
            program.encoding().encode(text).map_err(|error| error.note(format!("the input is {}", path.display())))
        };
        match self {
            Destination::Output => encode(text),
            Destination::Diff => diff(program, &text),
            Destination::InPlace if text == program.text() => Ok(Vec::new()),
            Destination::InPlace => replace(path, path, &encode(text)?).map(|()| Vec::new()),
            Destination::Folder(folder) => replace(&folder.join(relative), path, &encode(text)?).map(|()| Vec::new()),
        }
    }
}

/// A unified diff. It is in the file's encoding if `patch` could apply that, and else in UTF-8.
fn diff(program: &Source, text: &str) -> Result<Vec<u8>, Diagnostic> {
    let lines =
        similar::TextDiff::configure().timeout(std::time::Duration::from_secs(5)).diff_lines(program.text(), text);
    let hunks = lines.unified_diff().to_string();
    if hunks.is_empty() {
        return Ok(Vec::new());
    }
    let name = program.name().replace(char::is_control, "\u{fffd}");
    let ending = if name.contains(' ') { "\t" } else { "" };
    let is_like_ascii = program.encoding().encode("+\n".to_owned()).is_ok_and(|bytes| bytes == b"+\n");
    let hunks = if is_like_ascii { program.encoding().encode(hunks)? } else { hunks.into_bytes() };
    Ok([format!("--- {name}{ending}\n+++ {name}{ending}\n").into_bytes(), hunks].concat())
}

/// Gives `target` the `bytes`, and the owner and permissions of `model`, all at once or not at all.
pub fn replace(target: &Path, model: &Path, bytes: &[u8]) -> Result<(), Diagnostic> {
    let write = || -> std::io::Result<()> {
        // A link stays a link: it is the file behind it that is replaced.
        let target = target.canonicalize().unwrap_or_else(|_| target.to_owned());
        let folder = target.parent().unwrap_or(Path::new("."));
        std::fs::create_dir_all(folder)?;
        let _writing = WRITING.read();
        let mut file = tempfile::Builder::new().prefix(".meta-env-").tempfile_in(folder)?;
        file.write_all(bytes)?;
        let metadata = std::fs::metadata(model)?;
        #[cfg(unix)]
        {
            use std::os::unix::fs::MetadataExt;
            // Only a privileged user can give a file away, and for the others it is theirs already.
            let _ = std::os::unix::fs::fchown(file.as_file(), Some(metadata.uid()), Some(metadata.gid()));
        }
        file.as_file().set_permissions(metadata.permissions())?;
        file.as_file().sync_data()?;
        file.persist(&target).map(drop).map_err(|fault| fault.error)
    };
    write().map_err(|error| Diagnostic::error(format!("cannot write {}: {error}", target.display())))
}
