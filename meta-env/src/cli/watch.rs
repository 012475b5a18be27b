//! `--watch`: runs a command again whenever one of its files changes.
//!
//! The command may write files itself, which must not start it again without end. So the contents of each file that an
//! event names are hashed, and the event only counts if the hash differs from the last one.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::mpsc;
use std::time::Duration;

use meta_env::{Diagnostic, Workspace};
use notify::{Event, RecursiveMode, Watcher};
use xxhash_rust::xxh3::xxh3_64;

use super::report::Reporter;
use super::{Failure, Status, conclude};

/// An editor saves a file in several steps, so events are collected until there has been none for this long.
const SETTLING: Duration = Duration::from_millis(80);

/// Runs `command`, and again whenever a module, a language or a program changes in the workspace or at `paths`.
pub(super) fn repeat(
    workspace: &Workspace,
    paths: &[PathBuf],
    command: &dyn Fn() -> Result<Status, Failure>,
    reporter: &Reporter,
) -> Result<Status, Failure> {
    let cannot_watch = |error: notify::Error| Diagnostic::error(format!("cannot watch the files: {error}"));
    let (sender, events) = mpsc::channel::<notify::Result<Event>>();
    let mut watcher = notify::recommended_watcher(sender).map_err(cannot_watch)?;
    let named: Vec<PathBuf> = paths.iter().filter_map(|path| path.canonicalize().ok()).collect();
    let folders = workspace.folders().filter_map(|folder| Path::new(".").join(folder).canonicalize().ok());
    // A file that is saved is often replaced, and a watch on the file itself would end with it.
    let around = named.iter().filter_map(|path| if path.is_dir() { Some(path.as_path()) } else { path.parent() });
    for folder in folders.chain(around.map(Path::to_owned)) {
        watcher.watch(&folder, RecursiveMode::Recursive).map_err(cannot_watch)?;
    }
    let mut seen: BTreeMap<PathBuf, Option<u64>> = BTreeMap::new();
    loop {
        let status = match command() {
            wrong @ Err(Failure::WrongUse(_)) if seen.is_empty() => return wrong,
            outcome => conclude(outcome, reporter),
        };
        reporter.summary(if status == Status::Success {
            "-- done; waiting for a change"
        } else {
            "-- failed; waiting for a change"
        });
        let languages = workspace.languages().unwrap_or_default();
        let matters = |path: &PathBuf| {
            let is_module =
                path.extension().is_some_and(|own| ["sdf", "asf", "def", "toml"].iter().any(|known| own == *known));
            is_module || named.contains(path) || languages.iter().any(|language| language.claims(path))
        };
        let Some(changed) = wait_for_change(&events, matters, &mut seen) else { return Ok(status) };
        reporter.summary(&super::report::printable(&format!("-- {} has changed", changed.display())));
    }
}

/// The next file that matters and whose contents differ from their hash in `seen`. `None` if the watcher has ended.
fn wait_for_change(
    events: &mpsc::Receiver<notify::Result<Event>>,
    matters: impl Fn(&PathBuf) -> bool,
    seen: &mut BTreeMap<PathBuf, Option<u64>>,
) -> Option<PathBuf> {
    let mut first_changed = None;
    while first_changed.is_none() {
        let mut burst = vec![events.recv().ok()?];
        while let Ok(event) = events.recv_timeout(SETTLING) {
            burst.push(event);
        }
        let touched = burst.into_iter().flatten().filter(|event| !event.kind.is_access()).flat_map(|event| event.paths);
        for path in touched.filter(&matters) {
            let hash = std::fs::read(&path).ok().map(|bytes| xxh3_64(&bytes));
            if seen.insert(path.clone(), hash) != Some(hash) {
                first_changed.get_or_insert(path);
            }
        }
    }
    first_changed
}
