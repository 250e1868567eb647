//! Signs that something else is still writing a file.

use std::fs::{self, Metadata};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use super::identity::{FileId, input_metadata, input_path};
use super::input_name;
use crate::messages::Messages;

/// Enough of a file's state to notice a later write.
#[derive(Clone, Copy, Debug)]
pub(super) struct Snapshot {
    pub id: FileId,
    /// It differs for one `id` only where each spelling of a name has a number of its own.
    pub inode: u64,
    pub links: u64,
    len: u64,
    pub modified: Option<SystemTime>,
    status_changed: (i64, i64),
}

impl Snapshot {
    pub(super) fn new(path: &Path, metadata: &Metadata) -> Self {
        #[cfg(unix)]
        let (inode, links, status_changed) = {
            use std::os::unix::fs::MetadataExt;
            (metadata.ino(), metadata.nlink(), (metadata.ctime(), metadata.ctime_nsec()))
        };
        #[cfg(not(unix))]
        let (inode, links, status_changed) = (0, 1, (0, 0));
        let (len, modified) = (metadata.len(), metadata.modified().ok());
        Self { id: FileId::new(path, metadata), inode, links, len, modified, status_changed }
    }

    pub(super) fn of_file(path: &Path) -> Option<Self> {
        fs::metadata(path).ok().filter(Metadata::is_file).map(|metadata| Self::new(path, &metadata))
    }

    /// The time of the last change of status shows a writer that puts the modification time back.
    /// It also moves when a hard link comes or goes, which changes no data.
    pub(super) fn is_like(&self, later: &Self) -> bool {
        (self.id, self.len, self.modified) == (later.id, later.len, later.modified)
            && (self.status_changed == later.status_changed || self.links != later.links)
    }
}

/// Notices that an input is still being recorded. Start it before the input is read.
pub(crate) struct InputWatch {
    path: PathBuf,
    /// None for a pipe or a device.
    before: Option<Snapshot>,
}

impl InputWatch {
    pub(crate) fn start(path: &Path) -> Self {
        Self { path: path.into(), before: Self::snapshot(path) }
    }

    fn snapshot(path: &Path) -> Option<Snapshot> {
        input_metadata(path).filter(Metadata::is_file).map(|metadata| Snapshot::new(path, &metadata))
    }

    /// Warns, and returns true, if what has been read may not be all.
    pub(crate) fn warn_if_unfinished(&self, messages: &Messages) -> bool {
        let both = self.before.zip(Self::snapshot(&self.path));
        let sign = match both.filter(|(before, now)| before.id == now.id) {
            Some((before, now)) if (before.len, before.modified) != (now.len, now.modified) => {
                "changed while it was read"
            }
            Some(_) if is_open_for_writing(input_path(&self.path)) => "is open for writing",
            _ => return false,
        };
        let name = input_name(&self.path);
        messages.warning(format_args!(
            "{name}: the file {sign}, as if it is still being recorded, so the result is incomplete; \
             try again when it is whole"
        ));
        true
    }
}

#[cfg(not(target_os = "linux"))]
pub(super) fn is_open_for_writing(_: &Path) -> bool {
    false
}

#[cfg(target_os = "linux")]
pub(super) fn is_open_for_writing(path: &Path) -> bool {
    linux::refuses_lease(path).unwrap_or_else(|| linux::has_visible_writer(path))
}

#[cfg(target_os = "linux")]
mod linux {
    use std::fs::{self, DirEntry, File};
    use std::io;
    use std::os::fd::AsRawFd;
    use std::os::unix::fs::PermissionsExt;
    use std::path::Path;

    use super::FileId;
    use crate::files::letter_case;

    const F_SETSIG: libc::c_int = 10;
    /// NFS, CIFS and SMB2, which refuse a lease whenever the server has not delegated the file.
    const NETWORK_FILE_SYSTEMS: [u32; 3] = [0x6969, 0xff53_4d42, 0xfe53_4d42];

    /// The kernel grants a read lease only while nobody has the file open for writing.
    /// `None` if it will not say, as for another user's file.
    pub(super) fn refuses_lease(path: &Path) -> Option<bool> {
        let file = File::open(path).ok()?;
        // A lease would not show a writer that has spelled the name otherwise.
        if NETWORK_FILE_SYSTEMS.contains(&(rustix::fs::fstatfs(&file).ok()?.f_type as u32))
            || letter_case::shared_number(path, &file.metadata().ok()?).is_some()
        {
            return None;
        }
        // A writer that comes before the file is closed breaks the lease. The default signal for that would end us.
        #[expect(unsafe_code, reason = "no safe call takes a lease")]
        // SAFETY: both commands take an integer, and touch no memory of ours.
        let is_granted = unsafe {
            libc::fcntl(file.as_raw_fd(), F_SETSIG, libc::SIGURG) == 0
                && libc::fcntl(file.as_raw_fd(), libc::F_SETLEASE, libc::F_RDLCK) == 0
        };
        if is_granted {
            return Some(false);
        }
        (io::Error::last_os_error().kind() == io::ErrorKind::WouldBlock).then_some(true)
    }

    /// Looks through the open files of the processes that we may see.
    pub(super) fn has_visible_writer(path: &Path) -> bool {
        let Some(id) = FileId::of_output(path) else { return false };
        let entries = |folder: &Path| fs::read_dir(folder).into_iter().flatten().flatten();
        // The link's own mode says how the file was opened.
        let writes = |link: &DirEntry| link.metadata().is_ok_and(|link| link.permissions().mode() & 0o200 != 0);
        entries(Path::new("/proc"))
            .filter(|process| process.file_name().as_encoded_bytes().iter().all(u8::is_ascii_digit))
            .flat_map(|process| entries(&process.path().join("fd")))
            .any(|link| writes(&link) && FileId::of_output(&link.path()) == Some(id))
    }

    #[test]
    fn without_a_lease_a_writer_is_still_told_from_a_reader() {
        let (writer, path) = tempfile::NamedTempFile::new().unwrap().into_parts();
        let _reader = File::open(&path).unwrap();
        assert!(has_visible_writer(&path));
        drop(writer);
        assert!(!has_visible_writer(&path));
    }
}
