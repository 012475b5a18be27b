//! The modules and languages that are built into the program.

use include_dir::{Dir, DirEntry, include_dir};

static FOLDERS: [(&str, Dir); 4] = [
    ("basic", include_dir!("$CARGO_MANIFEST_DIR/basic")),
    ("containers", include_dir!("$CARGO_MANIFEST_DIR/containers")),
    ("languages", include_dir!("$CARGO_MANIFEST_DIR/languages")),
    ("utilities", include_dir!("$CARGO_MANIFEST_DIR/utilities")),
];

/// The text of the file at `path`, such as `basic/Booleans.sdf`.
pub fn file(path: &str) -> Option<&'static str> {
    let (top, rest) = path.split_once('/')?;
    FOLDERS.iter().find(|(name, _)| *name == top)?.1.get_file(rest)?.contents_utf8()
}

/// The paths of the folders in `languages`.
pub fn languages() -> impl Iterator<Item = String> {
    let folders = FOLDERS.iter().filter(|(name, _)| *name == "languages").flat_map(|(_, languages)| languages.dirs());
    folders.map(|folder| format!("languages/{}", folder.path().display()))
}

/// The paths of all files.
pub fn paths() -> Vec<String> {
    let mut paths = Vec::new();
    for (top, folder) in &FOLDERS {
        let mut entries: Vec<&DirEntry> = folder.entries().iter().collect();
        while let Some(entry) = entries.pop() {
            entries.extend(entry.children());
            paths.extend(entry.as_file().map(|file| format!("{top}/{}", file.path().display())));
        }
    }
    paths.sort_unstable();
    paths
}
