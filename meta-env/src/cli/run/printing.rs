//! Prints the results of `run` in the order of the programs, whichever thread finishes first.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::sync::mpsc::Receiver;

use indicatif::{ProgressBar, ProgressStyle};
use meta_env::Diagnostic;

use super::destination::Destination;
use crate::cli::Status;
use crate::cli::output::Listing;
use crate::cli::report::Reporter;

/// What there is to show for one program.
#[derive(Default)]
pub(super) struct FileResult {
    /// For standard output.
    pub printed: Vec<u8>,
    pub messages: Vec<Diagnostic>,
    /// Whether the new version of the program differs from the old.
    pub has_changed: bool,
}

/// The sum of all results.
pub(super) struct Tally {
    pub status: Status,
    changed: usize,
    failed: usize,
}

/// Prints each result as soon as those with lower indices are printed. With a `total` it also draws a progress bar.
pub(super) fn print_in_order(
    results: Receiver<(usize, FileResult)>,
    total: Option<usize>,
    reporter: &Reporter,
) -> io::Result<Tally> {
    let bar = total.map_or_else(ProgressBar::hidden, progress_bar);
    let mut tally = Tally { status: Status::Success, changed: 0, failed: 0 };
    let mut waiting = BTreeMap::new();
    let mut next = 0;
    for (index, result) in results {
        bar.inc(1);
        waiting.insert(index, result);
        while let Some(result) = waiting.remove(&next) {
            let is_silent = result.printed.is_empty() && result.messages.is_empty();
            let status = if is_silent { Status::Success } else { bar.suspend(|| result.show(reporter))? };
            tally.status = tally.status.max(status);
            tally.changed += usize::from(result.has_changed);
            tally.failed += usize::from(status != Status::Success);
            next += 1;
        }
    }
    bar.finish_and_clear();
    Ok(tally)
}

fn progress_bar(total: usize) -> ProgressBar {
    let bar = ProgressBar::new(total as u64);
    if !bar.is_hidden()
        && let Ok(style) = ProgressStyle::with_template("{wide_bar} {pos}/{len} files, {eta} left")
    {
        bar.set_style(style);
    }
    bar
}

impl FileResult {
    fn show(&self, reporter: &Reporter) -> io::Result<Status> {
        Listing.write_all(&self.printed)?;
        Listing.flush()?;
        Ok(reporter.report(&self.messages))
    }
}

impl Tally {
    /// The last line of a run on `count` programs.
    pub fn summary(&self, count: usize, destination: &Destination) -> String {
        let Tally { changed, failed, .. } = *self;
        let verb = if destination.stores() { "changed" } else { "would change" };
        let changes =
            if changed > 0 || !destination.only_shows() { format!("{changed} {verb}, ") } else { String::new() };
        format!("{count} file{}: {changes}{failed} failed", if count == 1 { "" } else { "s" })
    }
}
