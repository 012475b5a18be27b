//! The one way in which commands and editors look for files in a folder.

use std::path::{Path, PathBuf};

use ignore::{DirEntry, WalkBuilder};
use meta_env_asf::storage::FileId;
use meta_env_sdf::text::Diagnostic;

/// A folder named `target` beside one of these is the output of a build.
const BUILD_FILES: [&str; 3] = ["Cargo.toml", "pom.xml", "build.sbt"];

/// A search for the user's own files below a folder.
///
/// It passes over hidden files, what `.gitignore` and `.ignore` files exclude, and what other tools have built or fetched.
/// The folder itself is always entered, and no link to a folder is followed.
#[derive(Clone)]
pub struct Walk {
    folder: PathBuf,
    takes_ignored: bool,
    takes_links: bool,
    left_out: Option<FileId>,
}

impl Walk {
    /// Below `folder`.
    pub fn new(folder: &Path) -> Walk {
        Walk { folder: or_current(folder).to_owned(), takes_ignored: false, takes_links: false, left_out: None }
    }

    /// Passes over hidden files only.
    pub fn with_ignored(self) -> Walk {
        Walk { takes_ignored: true, ..self }
    }

    /// Also takes symbolic links to files. Those may lead anywhere, so this is not for files that will be changed.
    pub fn with_links(self) -> Walk {
        Walk { takes_links: true, ..self }
    }

    /// Also passes over this subfolder, however its path is spelt.
    pub fn without(self, subfolder: &Path) -> Walk {
        Walk { left_out: FileId::of(subfolder), ..self }
    }

    /// The files in order of their paths, and an error for each folder that cannot be read.
    pub fn files(self) -> impl Iterator<Item = Result<PathBuf, Diagnostic>> {
        self.files_among(usize::MAX)
    }

    /// The same, but gives up after this many files and folders.
    pub(crate) fn files_among(self, most_entries: usize) -> impl Iterator<Item = Result<PathBuf, Diagnostic>> {
        let takes_links = self.takes_links;
        let is_file = move |entry: &DirEntry| {
            entry.file_type().is_some_and(|kind| kind.is_file() || takes_links && entry.path().is_file())
        };
        self.entries().take(most_entries).filter_map(move |entry| match entry {
            Ok(entry) => is_file(&entry).then(|| Ok(entry.into_path())),
            // Git, too, goes on past a pattern that it cannot read.
            Err(error) => error.is_io().then(|| Err(Diagnostic::error(error.to_string()))),
        })
    }

    fn entries(self) -> ignore::Walk {
        let real = self.folder.canonicalize().unwrap_or_default();
        let is_in_repository = real.ancestors().any(|folder| folder.join(".git").exists());
        let mut builder = WalkBuilder::new(&self.folder);
        builder.standard_filters(!self.takes_ignored).hidden(true).sort_by_file_name(Ord::cmp);
        // The result must not depend on the user's own settings, nor on folders above the repository.
        builder.git_global(false).require_git(is_in_repository).parents(is_in_repository && !self.takes_ignored);
        builder.filter_entry(move |entry| entry.depth() == 0 || self.enters(entry)).build()
    }

    fn enters(&self, entry: &DirEntry) -> bool {
        // A pattern such as `!*` would otherwise bring hidden files back.
        if entry.file_name().as_encoded_bytes().starts_with(b".") {
            return false;
        }
        if !entry.file_type().is_some_and(|kind| kind.is_dir()) {
            return true;
        }
        let is_left_out = self.left_out.is_some() && self.left_out == FileId::of(entry.path());
        !is_left_out && (self.takes_ignored || !is_generated(entry.path()))
    }
}

/// `folder`, or `.` if it is the empty path, which the file system does not accept.
pub(crate) fn or_current(folder: &Path) -> &Path {
    if folder.as_os_str().is_empty() { Path::new(".") } else { folder }
}

fn is_generated(folder: &Path) -> bool {
    folder.ends_with("node_modules")
        || folder.join("CACHEDIR.TAG").exists()
        || folder.ends_with("target") && BUILD_FILES.iter().any(|name| folder.with_file_name(name).exists())
}
