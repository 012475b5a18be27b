//! The modules and languages that are built into the program.

#![warn(missing_docs)]

use std::collections::BTreeMap;
use std::sync::LazyLock;

use include_dir::{Dir, DirEntry, File, include_dir};

static FOLDERS: [(&str, Dir); 4] = [
    ("basic", include_dir!("$CARGO_MANIFEST_DIR/basic")),
    ("containers", include_dir!("$CARGO_MANIFEST_DIR/containers")),
    ("languages", include_dir!("$CARGO_MANIFEST_DIR/languages")),
    ("utilities", include_dir!("$CARGO_MANIFEST_DIR/utilities")),
];

/// Every file by its path. `Dir::get_file` searches linearly, so this index is built once instead.
static FILES: LazyLock<BTreeMap<String, &File>> = LazyLock::new(|| {
    let mut files = BTreeMap::new();
    for (top, folder) in &FOLDERS {
        let mut entries: Vec<&DirEntry> = folder.entries().iter().collect();
        while let Some(entry) = entries.pop() {
            entries.extend(entry.children());
            if let Some(file) = entry.as_file() {
                files.insert(format!("{top}/{}", file.path().to_string_lossy()), file);
            }
        }
    }
    files
});

/// The text of the file at `path`, such as `basic/Booleans.sdf`.
pub fn file(path: &str) -> Option<&'static str> {
    FILES.get(path)?.contents_utf8()
}

/// The paths of the folders in `languages`.
pub fn languages() -> impl Iterator<Item = String> {
    let folders = FOLDERS.iter().filter(|(name, _)| *name == "languages").flat_map(|(_, languages)| languages.dirs());
    folders.map(|folder| format!("languages/{}", folder.path().display()))
}

/// The paths of all files.
pub fn paths() -> Vec<String> {
    FILES.keys().cloned().collect()
}
