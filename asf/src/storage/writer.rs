//! Creates and replaces files.

use std::fs::{File, OpenOptions};
use std::io::{self, Cursor, ErrorKind, Read, Seek};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError, RwLock};

use tempfile::NamedTempFile;

use super::{Version, WriteError, WriteFault, metadata};

/// Held for reading while a temporary file exists or a file is half written.
static WRITING: RwLock<()> = RwLock::new(());
/// Held from comparing a file's version until it is replaced, so that no other thread writes in between.
static COMMITTING: Mutex<()> = Mutex::new(());

/// Waits for the writes that have begun, and keeps others from beginning while the result lives. Call it before exiting
/// from a signal handler or a watchdog.
pub fn hold_writes() -> impl Sized {
    WRITING.write().unwrap_or_else(PoisonError::into_inner)
}

/// What must be at a path for a write to go ahead.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Expected {
    /// Any file, or none.
    Anything,
    /// Nothing.
    NoFile,
    /// The file as it was read.
    Version(Version),
}

/// One change to one file. A symbolic link stays a link: the file behind it changes.
#[derive(Clone, Copy)]
pub struct FileWriter<'a> {
    path: &'a Path,
    expected: Expected,
    model: Option<&'a Path>,
    makes_folders: bool,
    is_executable: bool,
}

impl<'a> FileWriter<'a> {
    /// For the file at `path`.
    pub fn new(path: &'a Path, expected: Expected) -> FileWriter<'a> {
        FileWriter { path, expected, model: None, makes_folders: false, is_executable: false }
    }

    /// Also makes the folders that are missing.
    pub fn with_folders(self) -> FileWriter<'a> {
        FileWriter { makes_folders: true, ..self }
    }

    /// If the file is new, it is open to the same people as `model`. One that exists keeps its own metadata.
    pub fn modelled_on(self, model: &'a Path) -> FileWriter<'a> {
        FileWriter { model: Some(model), ..self }
    }

    /// Those who may read the file may also run it.
    pub fn executable(self) -> FileWriter<'a> {
        FileWriter { is_executable: true, ..self }
    }

    /// Gives the file these contents, wholly or not at all.
    pub fn write(self, bytes: &[u8]) -> Result<(), WriteError> {
        self.copy_from(&mut Cursor::new(bytes))
    }

    /// Like [`FileWriter::write`], with all that `contents` holds.
    pub fn copy_from(self, contents: &mut (impl Read + Seek)) -> Result<(), WriteError> {
        self.named(self.store(contents))
    }

    /// Opens the file to add to its end, which cannot harm what it holds. A missing one is made.
    pub fn append(self) -> Result<File, WriteError> {
        let open = || {
            self.check_permission()?;
            Ok(OpenOptions::new().create(true).append(true).open(self.path)?)
        };
        self.named(open())
    }

    /// Removes the file, or the link.
    pub fn delete(self) -> Result<(), WriteError> {
        self.named(self.check_version().and_then(|_committing| Ok(std::fs::remove_file(self.path)?)))
    }

    /// Whether writing would replace the contents of a file, and not make one or feed a device. Fails if it may not.
    pub fn would_replace(self) -> Result<bool, WriteError> {
        self.named(self.check_permission())?;
        Ok(follow_links(self.path).is_some_and(|target| target.is_file()))
    }

    fn named<T>(self, outcome: Result<T, WriteFault>) -> Result<T, WriteError> {
        outcome.map_err(|fault| WriteError { path: self.path.to_owned(), fault })
    }

    fn store(self, contents: &mut (impl Read + Seek)) -> Result<(), WriteFault> {
        let Some(target) = follow_links(self.path).filter(|target| target.is_file() || !target.exists()) else {
            // A device or a pipe has no contents to lose.
            return Ok(copy_all(contents, &mut self.append().map_err(|error| error.fault)?).map(drop)?);
        };
        let _writing = WRITING.read().unwrap_or_else(PoisonError::into_inner);
        if target.exists() {
            self.replace(&target, contents)?;
        } else {
            self.create(&target, contents)?;
        }
        if self.is_executable {
            metadata::make_executable(&target)?;
        }
        Ok(())
    }

    fn create(self, target: &Path, contents: &mut (impl Read + Seek)) -> Result<(), WriteFault> {
        if self.makes_folders {
            std::fs::create_dir_all(folder_of(target))?;
        }
        // Unlike a temporary file, this one gets the permissions of any new file.
        let mut copy = temporary().make_in(folder_of(target), |path| File::create_new(path))?;
        if let Some(model) = self.model.and_then(|model| model.metadata().ok()).filter(|model| model.is_file()) {
            metadata::take_after(copy.as_file(), &model)?;
        }
        fill(copy.as_file_mut(), contents)?;
        let _committing = self.check_version()?;
        let placed =
            if self.expected == Expected::Anything { copy.persist(target) } else { copy.persist_noclobber(target) };
        match placed {
            Ok(_) => Ok(()),
            Err(refusal) if refusal.error.kind() == ErrorKind::AlreadyExists => Err(WriteFault::Exists),
            Err(refusal) => Err(refusal.error.into()),
        }
    }

    fn replace(self, target: &Path, contents: &mut (impl Read + Seek)) -> Result<(), WriteFault> {
        self.check_permission()?;
        if let Ok(mut copy) = temporary().tempfile_in(folder_of(target))
            && metadata::make_alike(copy.path(), copy.as_file(), target)?
        {
            fill(copy.as_file_mut(), contents)?;
            // Writing clears the set-user-ID bit.
            copy.as_file().set_permissions(target.metadata()?.permissions())?;
            let _committing = self.check_version()?;
            // This can fail where overwriting works, as for a file that is mounted into a container.
            if copy.persist(target).is_ok() {
                return Ok(());
            }
        }
        self.overwrite(target, contents)
    }

    /// Writes into the file itself, which keeps all its metadata, and puts the old contents back if that fails.
    fn overwrite(self, target: &Path, contents: &mut (impl Read + Seek)) -> Result<(), WriteFault> {
        let mut file = OpenOptions::new().read(true).write(true).open(target)?;
        let mut backup = temporary().tempfile_in(folder_of(target)).or_else(|_| temporary().tempfile())?;
        fill(backup.as_file_mut(), &mut file)?;
        let _committing = self.check_version()?;
        let Err(error) = fill(&mut file, contents) else { return Ok(()) };
        if fill(&mut file, backup.as_file_mut()).is_ok() {
            return Err(error.into());
        }
        Err(WriteFault::Damaged(error, keep(backup)))
    }

    /// Renaming needs no permission of the file, and a superuser needs none at all, so it is looked at here.
    fn check_permission(self) -> Result<(), WriteFault> {
        let Some(metadata) = self.path.metadata().ok().filter(|metadata| metadata.is_file()) else { return Ok(()) };
        let is_denied = |error: io::Error| error.kind() == ErrorKind::PermissionDenied;
        if metadata.permissions().readonly() || OpenOptions::new().write(true).open(self.path).is_err_and(is_denied) {
            return Err(WriteFault::ReadOnly);
        }
        Ok(())
    }

    fn check_version(self) -> Result<MutexGuard<'static, ()>, WriteFault> {
        let committing = COMMITTING.lock().unwrap_or_else(PoisonError::into_inner);
        match self.expected {
            Expected::NoFile if self.path.exists() => Err(WriteFault::Exists),
            Expected::Version(read) if !self.path.exists() || Version::of_file(self.path)? != read => {
                Err(WriteFault::Changed)
            }
            _ => Ok(committing),
        }
    }
}

/// Temporary files are hidden, so that no walk takes one for a program.
fn temporary() -> tempfile::Builder<'static, 'static> {
    let mut builder = tempfile::Builder::new();
    builder.prefix(".meta-env-");
    builder
}

fn keep(mut file: NamedTempFile) -> PathBuf {
    file.disable_cleanup(true);
    file.path().to_owned()
}

fn copy_all(contents: &mut (impl Read + Seek), file: &mut File) -> io::Result<u64> {
    contents.rewind()?;
    io::copy(contents, file)
}

/// Some file systems only notice a full disk when the data goes there, so this waits for that.
fn fill(file: &mut File, contents: &mut (impl Read + Seek)) -> io::Result<()> {
    file.rewind()?;
    let length = copy_all(contents, file)?;
    file.set_len(length)?;
    file.sync_data()
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// The end of a chain of symbolic links, which need not exist. `None` for a loop, and for a name of an open descriptor such
/// as `/dev/stdout`, whose file must not be replaced under the process that holds it.
fn follow_links(path: &Path) -> Option<PathBuf> {
    const MOST_LINKS: usize = 40;
    let mut path = path.to_owned();
    for _ in 0..MOST_LINKS {
        if folder_of(&path)
            .canonicalize()
            .is_ok_and(|folder| folder.starts_with("/proc") || folder.starts_with("/dev/fd"))
        {
            return None;
        }
        match path.read_link() {
            Ok(next) => path = folder_of(&path).join(next),
            Err(_) => return Some(path),
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Contents that cannot be written past their first bytes, as on a disk that fills up.
    struct RunningOut(Cursor<&'static [u8]>);

    impl Read for RunningOut {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            match self.0.read(buffer)? {
                0 => Err(ErrorKind::StorageFull.into()),
                count => Ok(count),
            }
        }
    }

    impl Seek for RunningOut {
        fn seek(&mut self, to: io::SeekFrom) -> io::Result<u64> {
            self.0.seek(to)
        }
    }

    #[test]
    fn a_write_that_fails_halfway_leaves_the_folder_as_it_was() {
        let folder = tempfile::tempdir().unwrap();
        let [alone, linked, link, new] = ["alone", "linked", "link", "new"].map(|name| folder.path().join(name));
        std::fs::write(&alone, "old").unwrap();
        std::fs::write(&linked, "old").unwrap();
        std::fs::hard_link(&linked, &link).unwrap();
        for path in [&alone, &linked, &new] {
            let failure =
                FileWriter::new(path, Expected::Anything).copy_from(&mut RunningOut(Cursor::new(b"a longer start")));
            assert!(matches!(failure.unwrap_err().fault, WriteFault::System(_)));
        }
        assert_eq!([alone, linked, link].map(|path| std::fs::read_to_string(path).unwrap()), ["old"; 3]);
        assert_eq!(folder.path().read_dir().unwrap().count(), 3);
    }
}
