//! Keeps the cache small, by removing the entries that were used least recently.
//!
//! The cache's folder may be shared with the user's own files. So nothing is removed but files whose names, and whose
//! folder's name, have exactly the form that the cache gives them.

use std::fs::{DirEntry, File};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, SystemTime, UNIX_EPOCH};

const HOUR: Duration = Duration::from_secs(60 * 60);
const KEPT_FOR: Duration = HOUR.saturating_mul(7 * 24);
/// Of all builds together.
const MOST_BYTES: u64 = 256 << 20;
/// Tells backup tools and walks to pass over the folder. Its age is the time since the last sweep.
const TAG: (&str, &str) = ("CACHEDIR.TAG", "Signature: 8a477f597d28d172789f06886806bc55\n# A cache of meta-env.\n");
/// The folder with copies of the library's files, for editors.
pub(super) const UNPACKED: &str = "library";
pub(super) const TEMPORARY_PREFIX: &str = ".tmp";

/// The name of the folder for this build of the program.
pub(super) fn build_name() -> Option<String> {
    let program = std::env::current_exe().and_then(std::fs::metadata).ok()?;
    let changed = program.modified().ok()?.duration_since(UNIX_EPOCH).ok()?;
    Some(format!("build-{}-{:x}-{:x}", env!("CARGO_PKG_VERSION"), program.len(), changed.as_nanos()))
}

fn is_build_name(name: &str) -> bool {
    let [changed, length, version] = name.rsplitn(3, '-').collect::<Vec<_>>()[..] else { return false };
    let is_version = version.strip_prefix("build-").is_some_and(|version| version.matches('.').count() >= 2);
    is_version && is_hexadecimal(length) && is_hexadecimal(changed)
}

fn is_entry_name(name: &str) -> bool {
    name.len() == 32 && is_hexadecimal(name)
        || name.strip_prefix(TEMPORARY_PREFIX).is_some_and(|random| random.len() == 6)
}

fn is_hexadecimal(digits: &str) -> bool {
    !digits.is_empty() && digits.bytes().all(|digit| digit.is_ascii_hexdigit())
}

fn age(path: &Path) -> Option<Duration> {
    Some(path.metadata().ok()?.modified().ok()?.elapsed().unwrap_or_default())
}

/// An entry's time of change serves as its time of use. It is seldom brought up to date, so that reading stays cheap.
pub(super) fn note_use(entry: &Path) {
    if age(entry).is_some_and(|age| age > HOUR) {
        let _ = File::options().write(true).open(entry).and_then(|file| file.set_modified(SystemTime::now()));
    }
}

/// Comes after an entry has been written to `folder`, and sweeps if the last sweep was long or many bytes ago.
pub(super) fn note_growth(folder: &Path, bytes: usize) {
    static UNSWEPT: AtomicU64 = AtomicU64::new(0);
    let (tag, unswept) = (folder.join(TAG.0), UNSWEPT.fetch_add(bytes as u64, Ordering::Relaxed));
    if (unswept > MOST_BYTES / 8 || age(&tag).is_none_or(|age| age > HOUR / 6)) && std::fs::write(tag, TAG.1).is_ok() {
        UNSWEPT.store(0, Ordering::Relaxed);
        sweep(folder.parent().unwrap_or(folder));
    }
}

fn sweep(root: &Path) {
    let builds: Vec<PathBuf> = children(root, is_build_name).filter(is_folder).map(|build| build.path()).collect();
    // Removing a file makes its folder look new, so this comes first.
    let unused: Vec<&PathBuf> = builds.iter().filter(|build| age(build).is_some_and(|age| age > KEPT_FOR)).collect();
    let mut entries: Vec<(Duration, u64, PathBuf)> = Vec::new();
    for entry in builds.iter().flat_map(|build| children(build, is_entry_name)).filter(|entry| !is_folder(entry)) {
        let size = entry.metadata().map_or(0, |metadata| metadata.len());
        entries.push((age(&entry.path()).unwrap_or_default(), size, entry.path()));
    }
    entries.sort_unstable();
    let mut total = 0;
    for (age, size, path) in entries {
        total += size;
        if age > KEPT_FOR || total > MOST_BYTES {
            let _ = std::fs::remove_file(path);
        }
    }
    for build in unused.into_iter().filter(|build| children(build, is_entry_name).next().is_none()) {
        let _ = std::fs::remove_dir_all(build.join(UNPACKED));
        let _ = std::fs::remove_file(build.join(TAG.0));
        // This fails if anything else is in the folder, which then stays.
        let _ = std::fs::remove_dir(build);
    }
}

fn children(folder: &Path, is_ours: fn(&str) -> bool) -> impl Iterator<Item = DirEntry> {
    let entries = std::fs::read_dir(folder).into_iter().flatten().flatten();
    entries.filter(move |entry| entry.file_name().to_str().is_some_and(is_ours))
}

/// A link to a folder is none.
fn is_folder(entry: &DirEntry) -> bool {
    entry.file_type().is_ok_and(|kind| kind.is_dir())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_names_that_the_cache_gives_are_its_own() {
        assert!(is_build_name(&build_name().unwrap()));
        assert!(is_build_name("build-1.0.0-beta.1-4a0-17f"));
        assert!(!is_build_name("build-2024-01-31"));
        assert!(is_entry_name(&format!("{:032x}", 7)) && is_entry_name(".tmpA1b2C3"));
        assert!(!is_entry_name("cafe") && !is_entry_name(".tmp"));
    }
}
