//! Gives a new file what the one that it replaces had besides its bytes.

use std::fs::{File, FileTimes, Metadata};
use std::io;
use std::time::SystemTime;

pub(super) fn copy_times(old: &Metadata, new: &File) -> io::Result<()> {
    new.set_times(FileTimes::new().set_accessed(old.accessed()?).set_modified(old.modified()?))
}

/// exFAT through FUSE ignores a request that names only one of the two times.
pub(super) fn set_modified(file: &File, time: SystemTime) -> io::Result<()> {
    file.set_times(FileTimes::new().set_accessed(SystemTime::now()).set_modified(time))
}

/// Copies the owner, the extended attributes and the mode. Not every user or file system allows that,
/// so it returns what could not be kept.
pub(super) fn copy_access(old: &File, metadata: &Metadata, new: &File) -> Vec<String> {
    // The order matters: a new owner clears some of the rest, and a read-only mode forbids setting attributes.
    let mut lost = Vec::from_iter(copy_owner(metadata, new).err().map(|error| format!("owner: {error}")));
    lost.extend(copy_extended(old, new));
    lost.extend(copy_mode(metadata, new).err().map(|error| format!("mode: {error}")));
    lost
}

pub(super) fn copy_mode(old: &Metadata, new: &File) -> io::Result<()> {
    if new.metadata()?.permissions() == old.permissions() { Ok(()) } else { new.set_permissions(old.permissions()) }
}

#[cfg(unix)]
pub(super) fn copy_owner(old: &Metadata, new: &File) -> io::Result<()> {
    use std::os::unix::fs::{MetadataExt, fchown};
    let now = new.metadata()?;
    // Apart, since a member of the group may set that much.
    let group = if now.gid() == old.gid() { Ok(()) } else { fchown(new, None, Some(old.gid())) };
    let user = if now.uid() == old.uid() { Ok(()) } else { fchown(new, Some(old.uid()), None) };
    user.and(group)
}

#[cfg(not(unix))]
pub(super) fn copy_owner(_: &Metadata, _: &File) -> io::Result<()> {
    Ok(())
}

#[cfg(target_os = "linux")]
fn copy_extended(old: &File, new: &File) -> Vec<String> {
    use rustix::fs::{XattrFlags, fgetxattr, flistxattr, fremovexattr, fsetxattr};
    use rustix::io::Errno;

    /// The kernel's limit for a value, and for the list of names.
    const MAX_LEN: usize = 64 * 1024;
    const ACCESS_LIST: &[u8] = b"system.posix_acl_access";

    // The folder may have handed down an access list that the old file did not have.
    let _ = fremovexattr(new, ACCESS_LIST);
    let (mut list, mut value) = (vec![0; MAX_LEN], vec![0; MAX_LEN]);
    let len = match flistxattr(old, &mut list[..]) {
        Ok(len) => len,
        Err(Errno::NOTSUP) => 0,
        Err(error) => return vec![format!("extended attributes: {error}")],
    };
    let mut names: Vec<_> = list[..len].split(|&byte| byte == 0).filter(|name| !name.is_empty()).collect();
    // The access list sets the mode too.
    names.sort_by_key(|&name| name == ACCESS_LIST);
    let copy = |name: &[u8]| {
        let len = fgetxattr(old, name, &mut value[..]);
        let error = len.and_then(|len| fsetxattr(new, name, &value[..len], XattrFlags::empty())).err()?;
        Some(format!("attribute {}: {error}", String::from_utf8_lossy(name)))
    };
    names.into_iter().filter_map(copy).collect()
}

#[cfg(not(target_os = "linux"))]
fn copy_extended(_: &File, _: &File) -> Vec<String> {
    Vec::new()
}
