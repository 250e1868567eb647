//! A file under a temporary name, and how it takes its real one.

use std::ffi::OsStr;
use std::fs::{self, File, Metadata};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use tempfile::NamedTempFile;

use super::activity::{Snapshot, is_open_for_writing};
use super::guard::{EXISTS, STILL_WRITTEN, Terms};
use super::{attributes, folder_of};
use crate::failure::{Failure, Outcome};
use crate::messages::{Messages, count};
use crate::signals::Unfinished;

const PREFIX: &str = ".ivtv-vbi-";
const SUFFIX: &str = ".part";

/// A temporary file that waits to take its name. Dropping it removes it.
pub(super) struct Pending {
    temporary: NamedTempFile,
    listed: SignalCleanup,
    target: PathBuf,
    /// None if nothing may be replaced.
    terms: Option<Terms>,
    /// Whether its bytes must be on the disk before it has its name, even if it replaces nothing.
    pub must_be_durable: bool,
    /// The modification time that it is to have.
    pub modified: Option<SystemTime>,
}

/// A place on the list of what a signal removes.
struct SignalCleanup(PathBuf);

impl Drop for SignalCleanup {
    fn drop(&mut self) {
        Unfinished::lock().forget(&self.0);
    }
}

impl Pending {
    pub(super) fn new(target: PathBuf, existing: Option<&Metadata>, terms: Option<Terms>) -> io::Result<Self> {
        let temporary = {
            let mut unfinished = Unfinished::lock();
            // Made by hand, so that it gets the permissions of any new file.
            let temporary =
                tempfile::Builder::new().prefix(PREFIX).suffix(SUFFIX).make_in(folder_of(&target), create_locked)?;
            unfinished.add(temporary.path());
            temporary
        };
        if let Some(existing) = existing {
            // From the start, so that a private file is never open to others. It is a courtesy that may be refused.
            let _ = attributes::copy_owner(existing, temporary.as_file());
            let _ = attributes::copy_mode(existing, temporary.as_file());
        }
        Ok(Self {
            listed: SignalCleanup(temporary.path().into()),
            temporary,
            target,
            terms,
            must_be_durable: false,
            modified: None,
        })
    }

    pub(super) fn file(&self) -> &File {
        self.temporary.as_file()
    }

    pub(super) fn path(&self) -> &Path {
        self.temporary.path()
    }

    /// Gives the file its name, which messages know as `name`.
    pub(super) fn persist(self, name: &str, messages: &Messages) -> Outcome {
        let failure = |error: io::Error| match error.kind() {
            ErrorKind::AlreadyExists => Failure::about(name, EXISTS),
            _ => Failure::writing(name, &error),
        };
        let mut warnings = Vec::new();
        if let Some(Terms::Unchanged(opened)) = self.terms {
            warnings = self.take_over_from_input(&opened, name)?;
        } else {
            let refusal = self.modified.and_then(|time| attributes::set_modified(self.file(), time).err());
            warnings.extend(refusal.map(|error| format!("could not give it the input's modification time: {error}")));
            // After a crash, the name must not point at data that never reached the disk.
            if self.must_be_durable || self.target.exists() {
                self.file().sync_all().map_err(failure)?;
            }
        }
        if let Some(Terms::EarlierCopy(found)) = self.terms
            && Snapshot::of_file(&self.target).is_some_and(|now| !found.is_like(&now))
        {
            return Err(Failure::about(name, "the file changed during the run, so it is left alone"));
        }
        self.rename().map_err(failure)?;
        warnings.iter().for_each(|warning| messages.warning(format_args!("{name}: {warning}")));
        Ok(())
    }

    /// Takes the input's attributes, and makes sure, as late as can be, that no more was recorded. Returns warnings.
    fn take_over_from_input(&self, opened: &Snapshot, name: &str) -> Outcome<Vec<String>> {
        let changed = || {
            Failure::about(name, "the file changed while it was read, so it is left alone; try again when it is whole")
        };
        let old = File::open(&self.target).map_err(|_| changed())?;
        let metadata = old.metadata().map_err(|_| changed())?;
        #[cfg(unix)]
        let _ = self.file().set_permissions(std::os::unix::fs::PermissionsExt::from_mode(0o600));
        attributes::copy_times(&metadata, self.file()).map_err(|error| {
            let cause =
                format_args!("cannot keep its modification time: {error}; it is left alone, so write elsewhere");
            Failure::about(name, cause)
        })?;
        let lost = attributes::copy_access(&old, &metadata, self.file());
        self.file().sync_all().map_err(|error| Failure::writing(name, &error))?;

        if is_open_for_writing(&self.target) {
            return Err(Failure::about(name, STILL_WRITTEN));
        }
        let now = Snapshot::of_file(&self.target).filter(|now| opened.is_like(now)).ok_or_else(changed)?;
        let split = (now.links > 1).then(|| {
            format!("this splits a hard link: the old content stays under {}", count(now.links - 1, "other name"))
        });
        Ok(lost.iter().map(|what| format!("could not keep its {what}")).chain(split).collect())
    }

    fn rename(self) -> io::Result<()> {
        let Self { mut temporary, listed: _listed, target, terms, .. } = self;
        if terms.is_none() {
            match temporary.persist_noclobber(&target) {
                Ok(_) => return Ok(()),
                Err(_) if target.symlink_metadata().is_ok() => return Err(ErrorKind::AlreadyExists.into()),
                // Some file systems cannot rename on that condition.
                Err(error) => temporary = error.file,
            }
        }
        temporary.persist(target).map(drop).map_err(|error| error.error)
    }
}

/// The lock shows other runs that the file is in use.
fn create_locked(path: &Path) -> io::Result<File> {
    let file = File::create_new(path)?;
    if file.lock().is_ok() && !path.exists() {
        // Another run took it for a leftover just before. This error asks for a new name.
        return Err(ErrorKind::AlreadyExists.into());
    }
    Ok(file)
}

/// Removes the file called `name` from `folder` if it is a temporary one whose run was killed.
pub(crate) fn remove_if_leftover(folder: &Path, name: &OsStr) {
    if name.to_str().is_some_and(|name| name.starts_with(PREFIX) && name.ends_with(SUFFIX))
        && let path = folder.join(name)
        && path.symlink_metadata().is_ok_and(|metadata| metadata.is_file())
        && let Ok(file) = File::open(&path)
        && file.try_lock_shared().is_ok()
    {
        let _ = fs::remove_file(path);
    }
}
