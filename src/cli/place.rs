//! What a path leads to, whatever its spelling.

use std::fs::{self, File, Metadata};
use std::io;
use std::path::{Path, PathBuf};

/// As many as Linux follows.
const LINKS: usize = 40;

pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// `path`, and then each path that a symbolic link leads on to.
fn links(path: &Path) -> impl Iterator<Item = PathBuf> {
    std::iter::successors(Some(path.to_owned()), |link| {
        Some(folder_of(link).join(fs::read_link(link).ok()?))
    })
    .take(LINKS)
}

/// The file that writing to `path` would change or create.
pub fn target(path: &Path) -> PathBuf {
    links(path).last().unwrap_or_else(|| path.into())
}

/// Whether two paths lead to one regular file, which may not exist yet.
pub fn is_same_file(one: &Path, other: &Path) -> bool {
    let resolved = |path: &Path| {
        let target = target(path);
        Some(folder_of(&target).canonicalize().ok()?.join(target.file_name()?))
    };
    match (fs::metadata(one), fs::metadata(other)) {
        (Ok(one), _) if !one.is_file() => false,
        (Ok(one), Ok(other)) if is_same_inode(&one, &other) => true,
        _ => resolved(one).is_some_and(|one| Some(one) == resolved(other)),
    }
}

#[cfg(unix)]
fn is_same_inode(one: &Metadata, other: &Metadata) -> bool {
    use std::os::unix::fs::MetadataExt;
    (one.dev(), one.ino()) == (other.dev(), other.ino())
}

#[cfg(not(unix))]
fn is_same_inode(_: &Metadata, _: &Metadata) -> bool {
    false
}

/// The stream that `path` names, as /dev/fd/3 does, or that the shell has redirected to it.
/// Opening the path anew would lose the stream's position, and with it what was written before.
#[cfg(unix)]
pub fn open_stream(path: &Path) -> Option<io::Result<File>> {
    let own: Vec<PathBuf> = ["/dev/fd", "/proc/self/fd", "/proc/thread-self/fd"]
        .iter()
        .filter_map(|own| fs::canonicalize(own).ok())
        .collect();
    let named = links(path).find_map(|link| {
        let number = link.file_name()?.to_str()?.parse().ok()?;
        own.contains(&folder_of(&link).canonicalize().ok()?).then_some(number)
    });
    named.map(inherited).or_else(|| {
        let file = fs::metadata(path).ok().filter(Metadata::is_file)?;
        let mut streams = [1, 2].into_iter().filter_map(|number| inherited(number).ok());
        streams
            .find(|stream| stream.metadata().is_ok_and(|stream| is_same_inode(&stream, &file)))
            .map(Ok)
    })
}

#[cfg(not(unix))]
pub fn open_stream(_: &Path) -> Option<io::Result<File>> {
    None
}

/// A copy of a descriptor that the command was given for writing. Those that it opens itself close
/// on exec.
#[cfg(unix)]
fn inherited(number: std::os::fd::RawFd) -> io::Result<File> {
    // SAFETY: these only read flags, and fail on a number that is no descriptor.
    let (flags, mode) =
        unsafe { (libc::fcntl(number, libc::F_GETFD), libc::fcntl(number, libc::F_GETFL)) };
    if flags < 0 || flags & libc::FD_CLOEXEC != 0 || mode & libc::O_ACCMODE == libc::O_RDONLY {
        return Err(io::Error::other(format!("descriptor {number} is not open for writing")));
    }
    // SAFETY: the descriptor is open, and nothing closes an inherited one.
    Ok(unsafe { std::os::fd::BorrowedFd::borrow_raw(number) }.try_clone_to_owned()?.into())
}
