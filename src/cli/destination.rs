//! Output that arrives whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, Once, PoisonError};

use tempfile::TempPath;

use super::place;

/// Large enough that system calls take no time beside making the output.
const BUFFER: usize = 1 << 18;

/// The files that are being written, for the interrupt handler to remove. Dropping a `TempPath`
/// removes its file.
static UNFINISHED: Mutex<Vec<Option<TempPath>>> = Mutex::new(Vec::new());

fn unfinished() -> MutexGuard<'static, Vec<Option<TempPath>>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

pub struct Destination {
    writer: BufWriter<Box<dyn Write>>,
    name: String,
    pending: Option<Pending>,
}

struct Pending {
    /// The temporary file's place in `UNFINISHED`.
    at: usize,
    target: PathBuf,
    /// The file that is there now.
    old: Option<File>,
    /// Whether a move would keep the old file's links and owner. If not, the new content is copied
    /// into it.
    may_move: bool,
}

impl Destination {
    /// An open stream, a device or a pipe is written directly. A file is written beside its place,
    /// and then put there.
    pub fn open(path: Option<&Path>) -> io::Result<Self> {
        let Some(path) = path.filter(|path| *path != Path::new("-")) else {
            return Ok(Self::new(standard_output(), "the output".into(), None));
        };
        let name = path.display().to_string();
        let named =
            |cause: io::Error| io::Error::new(cause.kind(), format!("can't write {name}: {cause}"));
        if let Some(stream) = place::open_stream(path) {
            return Ok(Self::new(Box::new(stream.map_err(named)?), name, None));
        }
        let old = match File::options().write(true).open(path) {
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => None,
            opened => Some(opened.map_err(named)?),
        };
        let existing = old.as_ref().map(File::metadata).transpose().map_err(named)?;
        let old = match (old, &existing) {
            (Some(device), Some(existing)) if !existing.is_file() => {
                return Ok(Self::new(Box::new(device), name, None));
            }
            // The system would let root write it.
            (_, Some(existing)) if existing.permissions().readonly() => {
                return Err(named(io::Error::new(
                    io::ErrorKind::PermissionDenied,
                    "it is read-only",
                )));
            }
            (old, _) => old,
        };
        // A link stays a link, and its target is written.
        let target = place::target(path);
        let folder = place::folder_of(&target);
        fs::metadata(folder).map_err(named)?;
        remove_unfinished_on_interrupt();
        let mut registry = unfinished();
        let beside = tempfile::Builder::new()
            .prefix(".dysongen-")
            .make_in(folder, |path| File::create_new(path));
        // A file may be writable in a folder that is not.
        let is_elsewhere = old.is_some()
            && beside.as_ref().is_err_and(|cause| cause.kind() == io::ErrorKind::PermissionDenied);
        let temporary =
            if is_elsewhere { tempfile::NamedTempFile::with_prefix("dysongen-") } else { beside };
        let (file, temporary) = temporary.map_err(named)?.into_parts();
        let may_move =
            !is_elsewhere && existing.is_none_or(|existing| can_stand_in(&file, &existing));
        registry.push(Some(temporary));
        Ok(Self::new(
            Box::new(file),
            name,
            Some(Pending { at: registry.len() - 1, target, old, may_move }),
        ))
    }

    fn new(writer: Box<dyn Write>, name: String, pending: Option<Pending>) -> Self {
        Self { writer: BufWriter::with_capacity(BUFFER, writer), name, pending }
    }

    pub fn writer(&mut self) -> &mut dyn Write {
        &mut self.writer
    }

    pub fn flush(&mut self) -> io::Result<()> {
        self.writer.flush().map_err(|cause| self.named(&cause))
    }

    fn named(&self, cause: &io::Error) -> io::Error {
        io::Error::new(cause.kind(), format!("can't write {}: {cause}", self.name))
    }

    /// Puts the file in its place. A destination that is dropped without this leaves the old file
    /// as it was.
    pub fn finish(mut self) -> io::Result<()> {
        self.flush()?;
        let Some(Pending { at, target, old, may_move }) = &mut self.pending else { return Ok(()) };
        // An interrupt waits for this lock, and so never cuts a copy short.
        let mut registry = unfinished();
        let Some(temporary) = registry[*at].take() else { return Ok(()) };
        let placed = match old {
            Some(old) if !*may_move => copy_into(old, &temporary),
            // A file that is mounted into a container can't be moved over.
            Some(old) => temporary.persist(target).or_else(|failure| copy_into(old, &failure.path)),
            None => temporary.persist(target).map_err(|failure| failure.error),
        };
        drop(registry);
        placed.map_err(|cause| self.named(&cause))
    }
}

impl Drop for Destination {
    fn drop(&mut self) {
        if let Some(pending) = &self.pending {
            unfinished()[pending.at] = None;
        }
    }
}

/// Gives a new file the owner and the permissions of an old one, and tells whether it can then take
/// its place.
fn can_stand_in(new: &File, old: &fs::Metadata) -> bool {
    #[cfg(unix)]
    let keeps_identity = {
        use std::os::unix::fs::{MetadataExt, fchown};
        old.nlink() == 1 && fchown(new, Some(old.uid()), Some(old.gid())).is_ok()
    };
    #[cfg(not(unix))]
    let keeps_identity = true;
    new.set_permissions(old.permissions()).is_ok() && keeps_identity
}

/// Overwrites a file in place. What it grows by is written first, so that a full disk leaves it as
/// it was.
fn copy_into(old: &mut File, new: &Path) -> io::Result<()> {
    let mut new = File::open(new)?;
    let old_length = old.metadata()?.len();
    let new_length = new.metadata()?.len();
    let mut copy = |old: &mut File, start: u64, length: u64| {
        new.seek(SeekFrom::Start(start))?;
        old.seek(SeekFrom::Start(start))?;
        io::copy(&mut (&mut new).take(length), old)
    };
    copy(old, old_length, new_length.saturating_sub(old_length))
        .inspect_err(|_| _ = old.set_len(old_length))?;
    copy(old, 0, old_length)?;
    old.set_len(new_length)
}

/// Standard output without its line buffer, which would split every write in two.
fn standard_output() -> Box<dyn Write> {
    #[cfg(unix)]
    if let Ok(descriptor) = std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned() {
        // A pipe holds 64 KiB by default, and waking its reader that often takes as long as making
        // the output. SAFETY: the descriptor is open, and on anything but a pipe the call only
        // fails.
        #[cfg(target_os = "linux")]
        unsafe {
            libc::fcntl(
                std::os::fd::AsRawFd::as_raw_fd(&descriptor),
                libc::F_SETPIPE_SZ,
                4 * BUFFER as libc::c_int,
            );
        }
        return Box::new(File::from(descriptor));
    }
    Box::new(io::stdout())
}

fn remove_unfinished_on_interrupt() {
    static INSTALLED: Once = Once::new();
    let install = || {
        // Without a handler the old file is still safe, and only the temporary one may be left.
        _ = ctrlc::set_handler(|| {
            let mut registry = unfinished();
            registry.iter_mut().for_each(|file| *file = None);
            std::process::exit(130);
        });
    };
    #[cfg(not(unix))]
    INSTALLED.call_once(install);
    // SAFETY: ignoring a signal installs no code.
    #[cfg(unix)]
    INSTALLED.call_once(|| unsafe {
        // A file past its size limit then fails as a full disk does, and a job under `nohup` still
        // outlives its shell.
        libc::signal(libc::SIGXFSZ, libc::SIG_IGN);
        let ignores_hangups = libc::signal(libc::SIGHUP, libc::SIG_IGN) == libc::SIG_IGN;
        install();
        if ignores_hangups {
            libc::signal(libc::SIGHUP, libc::SIG_IGN);
        }
    });
}
