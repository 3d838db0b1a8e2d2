//! Output that arrives whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, Once, PoisonError};

use tempfile::TempPath;

const BUFFER: usize = 1 << 18;

/// The files that are being written, for the interrupt handler to remove. Dropping a `TempPath` removes its file.
static UNFINISHED: Mutex<Vec<Option<TempPath>>> = Mutex::new(Vec::new());

fn unfinished() -> MutexGuard<'static, Vec<Option<TempPath>>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

pub struct Destination {
    writer: BufWriter<Box<dyn Write>>,
    name: String,
    /// The temporary file's place in `UNFINISHED`, and the file that it is to replace.
    pending: Option<(usize, PathBuf)>,
}

impl Destination {
    /// Standard output, a device or a pipe is written directly. A file is written beside its place, and then moved.
    pub fn open(path: Option<&Path>) -> io::Result<Self> {
        let Some(path) = path.filter(|path| *path != Path::new("-")) else {
            return Ok(Self::new(standard_output(), "the output".into(), None));
        };
        let name = path.display().to_string();
        let named = |cause: io::Error| io::Error::new(cause.kind(), format!("can't write {name}: {cause}"));
        let existing = fs::metadata(path).ok();
        if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
            return Ok(Self::new(Box::new(File::options().write(true).open(path).map_err(named)?), name, None));
        }
        // A link stays a link, and its target is replaced.
        let target = fs::canonicalize(path).unwrap_or_else(|_| path.into());
        let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        fs::metadata(folder).map_err(named)?;
        remove_unfinished_on_interrupt();
        let mut registry = unfinished();
        let temporary = tempfile::Builder::new().prefix(".dysongen-").make_in(folder, |path| File::create_new(path));
        let (file, temporary) = temporary.map_err(named)?.into_parts();
        existing.iter().try_for_each(|existing| file.set_permissions(existing.permissions())).map_err(named)?;
        registry.push(Some(temporary));
        Ok(Self::new(Box::new(file), name, Some((registry.len() - 1, target))))
    }

    fn new(writer: Box<dyn Write>, name: String, pending: Option<(usize, PathBuf)>) -> Self {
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

    /// Puts the file in its place. A destination that is dropped without this leaves the old file as it was.
    pub fn finish(mut self) -> io::Result<()> {
        self.flush()?;
        let Some((at, target)) = &self.pending else { return Ok(()) };
        let mut registry = unfinished();
        registry[*at]
            .take()
            .map_or(Ok(()), |temporary| temporary.persist(target))
            .map_err(|failure| self.named(&failure.error))
    }
}

impl Drop for Destination {
    fn drop(&mut self) {
        if let Some((at, _)) = self.pending {
            unfinished()[at] = None;
        }
    }
}

/// Standard output without its line buffer, which would split every write in two.
fn standard_output() -> Box<dyn Write> {
    #[cfg(unix)]
    if let Ok(descriptor) = std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned() {
        // A pipe holds 64 KiB by default, and waking its reader that often takes as long as making the output.
        // SAFETY: the descriptor is open, and on anything but a pipe the call only fails.
        #[cfg(target_os = "linux")]
        unsafe {
            libc::fcntl(std::os::fd::AsRawFd::as_raw_fd(&descriptor), libc::F_SETPIPE_SZ, 4 * BUFFER as libc::c_int);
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
        // A file past its size limit then fails as a full disk does, and a job under `nohup` still outlives its shell.
        libc::signal(libc::SIGXFSZ, libc::SIG_IGN);
        let ignores_hangups = libc::signal(libc::SIGHUP, libc::SIG_IGN) == libc::SIG_IGN;
        install();
        if ignores_hangups {
            libc::signal(libc::SIGHUP, libc::SIG_IGN);
        }
    });
}
