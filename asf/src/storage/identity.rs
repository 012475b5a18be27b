//! Which file a path leads to, and which version of it that is.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::str::FromStr;
use std::{fmt, num};

use meta_env_sdf::text::Source;
use xxhash_rust::xxh3::{Xxh3, xxh3_128};

/// A file or a folder itself, however its path is spelt and through whichever link it is reached.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct FileId {
    #[cfg(unix)]
    device_and_inode: (u64, u64),
    #[cfg(not(unix))]
    real_path: std::path::PathBuf,
}

impl FileId {
    /// `None` if nothing is at `path`.
    #[cfg(unix)]
    pub fn of(path: &Path) -> Option<FileId> {
        use std::os::unix::fs::MetadataExt;
        let metadata = path.metadata().ok()?;
        Some(FileId { device_and_inode: (metadata.dev(), metadata.ino()) })
    }

    /// `None` if nothing is at `path`.
    #[cfg(not(unix))]
    pub fn of(path: &Path) -> Option<FileId> {
        Some(FileId { real_path: path.canonicalize().ok()? })
    }
}

/// A hash of a file's contents. A time stamp would miss an edit within one tick of the file system's clock.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Version(u128);

impl Version {
    /// The version of a file that holds these bytes.
    pub fn of(bytes: &[u8]) -> Version {
        Version(xxh3_128(bytes))
    }

    /// The version of the file that `source` was read from. Encoding a decoded text gives the same bytes again.
    pub fn of_source(source: &Source) -> Version {
        Version::of(&source.encoding().encode(source.text().to_owned()).unwrap_or_default())
    }

    /// The version that the file at `path` has now.
    pub fn of_file(path: &Path) -> io::Result<Version> {
        let (mut file, mut hasher, mut buffer) = (File::open(path)?, Xxh3::new(), vec![0; 64 << 10]);
        loop {
            match file.read(&mut buffer)? {
                0 => return Ok(Version(hasher.digest128())),
                count => hasher.update(&buffer[..count]),
            }
        }
    }
}

impl fmt::Display for Version {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{:032x}", self.0)
    }
}

impl FromStr for Version {
    type Err = num::ParseIntError;

    fn from_str(text: &str) -> Result<Version, Self::Err> {
        u128::from_str_radix(text, 16).map(Version)
    }
}
