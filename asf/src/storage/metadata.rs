//! Owners, permissions, links and extended attributes, which differ from system to system.

pub(super) use system::*;

#[cfg(unix)]
mod system {
    use std::collections::BTreeMap;
    use std::ffi::OsString;
    use std::fs::{File, Metadata, Permissions};
    use std::io;
    use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};
    use std::path::Path;

    /// Gives `copy` the metadata of the file at `original`, and tells whether all of it could be given.
    pub fn make_alike(copy: &Path, file: &File, original: &Path) -> io::Result<bool> {
        let metadata = original.metadata()?;
        // Changing the owner clears the set-user-ID bit, so the permissions come after it.
        Ok(metadata.nlink() == 1
            && fchown(file, Some(metadata.uid()), Some(metadata.gid())).is_ok()
            && file.set_permissions(metadata.permissions()).is_ok()
            && attributes(copy) == attributes(original))
    }

    /// Access lists and security labels are among these.
    fn attributes(path: &Path) -> BTreeMap<OsString, Option<Vec<u8>>> {
        let names = xattr::list(path).into_iter().flatten();
        names.map(|name| (name.clone(), xattr::get(path, name).ok().flatten())).collect()
    }

    /// Opens a new file to the same people as `model`, as far as this user can, and lets its owner write it.
    pub fn take_after(file: &File, model: &Metadata) -> io::Result<()> {
        // Only a privileged user can give a file away, but any member can give it to a group.
        let _ = fchown(file, Some(model.uid()), Some(model.gid())).or_else(|_| fchown(file, None, Some(model.gid())));
        file.set_permissions(Permissions::from_mode(model.mode() & 0o777 | 0o200))
    }

    /// Lets those run the file who may read it.
    pub fn make_executable(path: &Path) -> io::Result<()> {
        let mode = path.metadata()?.mode();
        let wanted = mode | (mode & 0o444) >> 2;
        if wanted == mode { Ok(()) } else { std::fs::set_permissions(path, Permissions::from_mode(wanted)) }
    }
}

#[cfg(not(unix))]
mod system {
    use std::fs::{File, Metadata};
    use std::io;
    use std::path::Path;

    /// Links and access lists cannot be compared here, so a copy never counts as alike.
    pub fn make_alike(_copy: &Path, _file: &File, _original: &Path) -> io::Result<bool> {
        Ok(false)
    }

    /// A new file takes its access list from its folder.
    pub fn take_after(_file: &File, _model: &Metadata) -> io::Result<()> {
        Ok(())
    }

    /// The name says whether a file can be run.
    pub fn make_executable(_path: &Path) -> io::Result<()> {
        Ok(())
    }
}
