//! `new`: a project from the template.

use std::path::Path;

use include_dir::{Dir, include_dir};
use meta_env::Diagnostic;
use meta_env::storage::{Expected, FileWriter};

use super::report::Reporter;
use super::{Failure, Status};

static TEMPLATE: Dir = include_dir!("$CARGO_MANIFEST_DIR/template");
/// The template is a working language of this name.
const PLACEHOLDER: &str = "mylanguage";

pub(super) fn create(folder: &Path, reporter: &Reporter) -> Result<Status, Failure> {
    let name = folder.file_name().unwrap_or(folder.as_os_str()).to_str().unwrap_or_default();
    check_name(name).map_err(Failure::WrongUse)?;
    if folder.exists() && folder.read_dir().map_or(true, |mut entries| entries.next().is_some()) {
        return Err(Diagnostic::error(format!("{} exists already", folder.display()))
            .note("choose another name")
            .into());
    }
    for file in TEMPLATE.files().chain(TEMPLATE.dirs().flat_map(Dir::files)) {
        let path = folder.join(file.path().to_string_lossy().replace(PLACEHOLDER, name));
        let text = file.contents_utf8().unwrap_or_default().replace(PLACEHOLDER, name);
        FileWriter::new(&path, Expected::NoFile).with_folders().write(text.as_bytes()).map_err(Diagnostic::from)?;
    }
    let folder = folder.display();
    reporter.summary(&format!("Made {folder}. Try:\n  cd {folder}\n  meta-env test\n  meta-env run eval examples/area.{name}\n  meta-env serve"));
    Ok(Status::Success)
}

/// A language's name becomes a file extension, so it must be a plain word and none that a project uses already.
pub(super) fn check_name(name: &str) -> Result<(), Diagnostic> {
    if name.starts_with(char::is_alphabetic)
        && name.chars().all(|c| c.is_alphanumeric() || c == '-' || c == '_')
        && !["sdf", "asf", "def", "toml", "md"].contains(&name.to_lowercase().as_str())
    {
        return Ok(());
    }
    Err(Diagnostic::error(format!("{name} is no name for a language"))
        .note("it becomes a file extension: use letters, digits, - and _, and start with a letter"))
}
