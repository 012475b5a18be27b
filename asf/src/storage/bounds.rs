//! Keeps paths inside a folder.

use std::path::{Component, Path, PathBuf};

/// Where `path`, taken from `folder`, really leads; unless that is outside the folder. It need not exist yet.
pub fn confine(folder: &Path, path: &Path) -> Option<PathBuf> {
    let folder = folder.canonicalize().ok()?;
    let whole = folder.join(path);
    // A link that leads nowhere exists too, and then cannot be resolved.
    let existing = whole.ancestors().find(|ancestor| ancestor.symlink_metadata().is_ok())?;
    let rest = whole.strip_prefix(existing).ok()?;
    let mut real = existing.canonicalize().ok()?;
    real.extend(rest);
    (real.starts_with(&folder) && rest.components().all(|part| matches!(part, Component::Normal(_)))).then_some(real)
}

/// Like [`confine`], but also refuses hidden files and folders. Those hold what other tools run, such as the hooks and
/// settings of version control.
pub fn confine_writing(folder: &Path, path: &Path) -> Option<PathBuf> {
    let real = confine(folder, path)?;
    let folder = folder.canonicalize().ok()?;
    let is_hidden = |whole: &Path| {
        let mut parts = whole.strip_prefix(&folder).into_iter().flat_map(Path::components);
        parts.any(|part| matches!(part, Component::Normal(name) if name.as_encoded_bytes().starts_with(b".")))
    };
    (!is_hidden(&real) && !is_hidden(&folder.join(path))).then_some(real)
}
