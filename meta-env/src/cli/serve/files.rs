//! The files that the workbench reads and writes: built-in ones, and those inside the workspace.

use std::path::{Component, Path, PathBuf};

use meta_env::editing::Session;
use meta_env::storage::{Expected, FileWriter, Version, WriteFault, confine_writing};
use meta_env::{LIBRARY, Source, confine};
use serde_json::{Value, json};

use super::Refusal;

/// The page's name for a file: its path from the project's folder, or its whole path if it lies elsewhere.
pub(super) fn name(session: &Session, path: &Path) -> String {
    path.strip_prefix(session.root()).unwrap_or(path).to_string_lossy().replace('\\', "/")
}

/// The path for a name from the page. It is refused unless it is built in or stays inside the workspace.
pub(super) fn resolve(session: &Session, name: &str) -> Result<PathBuf, Refusal> {
    let path = Path::new(name);
    if path.starts_with(LIBRARY) && path.components().all(|part| matches!(part, Component::Normal(_))) {
        return Ok(path.to_owned());
    }
    let whole = session.root().join(path);
    let is_inside = session.workspace().folders().any(|folder| confine(folder, &whole).is_some());
    let is_plain = !path.components().any(|part| part == Component::ParentDir);
    if is_inside && is_plain { Ok(whole) } else { Err(Refusal(403, format!("{name} lies outside the workspace"))) }
}

/// Where `path` really is, if it may be written.
fn writable(session: &Session, path: &Path) -> Option<PathBuf> {
    if path.starts_with(LIBRARY) { None } else { confine_writing(session.root(), path) }
}

/// The contents of the file. `None` if there is no such file.
fn on_disk(path: &Path) -> Result<Option<Vec<u8>>, Refusal> {
    match path.metadata() {
        Err(_) => Ok(None),
        Ok(file) if !file.is_file() || file.len() > super::LARGEST_REQUEST => {
            Err(Refusal(400, format!("{} cannot be edited here", path.display())))
        }
        Ok(_) => std::fs::read(path)
            .map(Some)
            .map_err(|error| Refusal(400, format!("cannot read {}: {error}", path.display()))),
    }
}

/// The text of a file with line feeds alone, and the version that [`write`](fn@write) must be given to replace it.
pub(super) fn read(session: &Session, path: &Path) -> Result<Value, Refusal> {
    let missing = || Refusal(404, format!("there is no file {}", name(session, path)));
    if path.starts_with(LIBRARY) {
        let source = session.read(path).map_err(|_| missing())?;
        return Ok(json!({"text": source.text(), "version": null, "canSave": false}));
    }
    let bytes = on_disk(path)?.ok_or_else(missing)?;
    let version = Version::of(&bytes).to_string();
    let source = Source::decode("", bytes, None).map_err(|error| Refusal(400, error.message))?;
    let text = source.text().replace("\r\n", "\n");
    Ok(json!({"text": text, "version": version, "canSave": writable(session, path).is_some()}))
}

/// `expected` is the version that was read, or `None` for a new file. The file keeps its encoding and its line ends.
pub(super) fn write(session: &Session, path: &Path, text: &str, expected: Option<&str>) -> Result<Value, Refusal> {
    let name = name(session, path);
    let real =
        writable(session, path).ok_or_else(|| Refusal(403, format!("{name} cannot be saved from the workbench")))?;
    let failed = |error: meta_env::Diagnostic| Refusal(400, error.message);
    let changed = || Refusal(409, format!("{name} has changed on disk"));
    let (expected, bytes) = match expected {
        Some(version) => {
            let old = Source::decode(&name, on_disk(&real)?.ok_or_else(changed)?, None).map_err(failed)?;
            let bytes = old.encoding().encode(with_line_ends_of(&old, text)).map_err(failed)?;
            (Expected::Version(version.parse().map_err(|_| changed())?), bytes)
        }
        None => (Expected::NoFile, text.into()),
    };
    if real.exists() && !real.is_file() {
        return Err(Refusal(400, format!("{name} cannot be edited here")));
    }
    FileWriter::new(&real, expected).with_folders().write(&bytes).map_err(|error| match error.fault {
        WriteFault::Changed => changed(),
        WriteFault::Exists => Refusal(409, format!("{name} exists already")),
        _ => Refusal(400, error.to_string()),
    })?;
    if expected == Expected::NoFile {
        session.notice_new_files();
    }
    Ok(json!({"version": Version::of(&bytes).to_string()}))
}

/// Gives `text`, which has line feeds alone, the line ends of `old`. A file may mix them, so each line that a patience
/// diff finds unchanged keeps its own. Any other gets the file's first.
fn with_line_ends_of(old: &Source, text: &str) -> String {
    let olds: Vec<&str> = old.text().split_inclusive('\n').collect();
    let plain: Vec<String> = olds.iter().map(|line| line.replace("\r\n", "\n")).collect();
    let mut lines: Vec<String> = text.split_inclusive('\n').map(str::to_owned).collect();
    let edits = similar::capture_diff_slices(similar::Algorithm::Patience, &plain, &lines);
    for line in &mut lines {
        *line = line.replace('\n', old.line_end());
    }
    for edit in edits {
        let (tag, from, to) = edit.as_tag_tuple();
        if tag == similar::DiffTag::Equal {
            for (from, to) in from.zip(to) {
                olds[from].clone_into(&mut lines[to]);
            }
        }
    }
    lines.concat()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn mixed_line_ends_survive_an_edit() {
        assert_eq!(with_line_ends_of(&Source::new("", "a\r\nb\nc\r\n"), "a\nb\nnew\nc\n"), "a\r\nb\nnew\r\nc\r\n");
    }
}
