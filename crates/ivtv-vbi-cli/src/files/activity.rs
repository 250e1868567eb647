//! Signs that something else is still writing a file.

use std::fs::{self, Metadata};
use std::path::Path;
use std::time::SystemTime;

use super::identity::FileId;

/// Enough of a file's state to notice a later write.
#[derive(Clone, Copy, Debug)]
pub(super) struct Snapshot {
    pub id: FileId,
    pub links: u64,
    len: u64,
    modified: Option<SystemTime>,
    status_changed: (i64, i64),
}

impl Snapshot {
    pub(super) fn new(path: &Path, metadata: &Metadata) -> Self {
        #[cfg(unix)]
        let (links, status_changed) = {
            use std::os::unix::fs::MetadataExt;
            (metadata.nlink(), (metadata.ctime(), metadata.ctime_nsec()))
        };
        #[cfg(not(unix))]
        let (links, status_changed) = (1, (0, 0));
        let (len, modified) = (metadata.len(), metadata.modified().ok());
        Self { id: FileId::new(path, metadata), links, len, modified, status_changed }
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

    const F_SETSIG: libc::c_int = 10;
    /// NFS, CIFS and SMB2, which refuse a lease whenever the server has not delegated the file.
    const NETWORK_FILE_SYSTEMS: [u32; 3] = [0x6969, 0xff53_4d42, 0xfe53_4d42];

    /// The kernel grants a read lease only while nobody has the file open for writing.
    /// `None` if it will not say, as for another user's file.
    pub(super) fn refuses_lease(path: &Path) -> Option<bool> {
        let file = File::open(path).ok()?;
        if NETWORK_FILE_SYSTEMS.contains(&(rustix::fs::fstatfs(&file).ok()?.f_type as u32)) {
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
