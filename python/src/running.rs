//! Runs work on other threads, while the caller's watches for Ctrl-C and reports the progress.

use std::io::{self, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use dysongen::{Error, ErrorKind, Progress, with_flags};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

const REFRESH: Duration = Duration::from_millis(50);
/// A list of paths may have no end to speak of, and here it is held in memory.
const LONGEST_TEXT: usize = 512 << 20;

pyo3::import_exception!(dysongen.errors, ModelError);
pyo3::import_exception!(dysongen.errors, RequestError);
pyo3::import_exception!(dysongen.errors, LimitError);
pyo3::import_exception!(dysongen.errors, FileError);

pub fn exception(error: Error) -> PyErr {
    let message = with_flags(&error.to_string());
    match error.kind() {
        ErrorKind::Model => ModelError::new_err(message),
        ErrorKind::Limit | ErrorKind::Io(io::ErrorKind::OutOfMemory) => {
            LimitError::new_err(message)
        }
        ErrorKind::Io(_) => FileError::new_err(message),
        _ => RequestError::new_err(message),
    }
}

pub fn messages(messages: &[String]) -> Vec<String> {
    messages.iter().map(|message| with_flags(message)).collect()
}

/// How to run one piece of work.
#[derive(FromPyObject)]
pub struct Watch {
    /// 0 is one for each core.
    threads: usize,
    /// It is called with the stage, the parts done and all the parts.
    report: Py<PyAny>,
}

/// Rayon's global pool would have no threads in a forked process, so each process has its own.
fn pool(threads: usize) -> PyResult<Arc<ThreadPool>> {
    type Pools = Vec<((u32, usize), Arc<ThreadPool>)>;
    static POOLS: Mutex<Pools> = Mutex::new(Vec::new());
    let mut pools = POOLS.lock().unwrap_or_else(PoisonError::into_inner);
    let key = (std::process::id(), threads);
    // One that is in use is left alone, so that a short call never waits for a long one.
    if let Some((_, pool)) =
        pools.iter().find(|(known, pool)| *known == key && Arc::strong_count(pool) == 1)
    {
        return Ok(pool.clone());
    }
    let pool = ThreadPoolBuilder::new().num_threads(threads).build();
    let pool = Arc::new(pool.map_err(|cause| PyRuntimeError::new_err(cause.to_string()))?);
    pools.push((key, pool.clone()));
    Ok(pool)
}

impl Watch {
    pub fn run<T: Send>(
        &self,
        py: Python,
        progress: &Progress,
        work: impl FnOnce() -> dysongen::Result<T> + Send,
    ) -> PyResult<T> {
        let pool = pool(self.threads)?;
        let look = |py: Python| {
            py.check_signals().and_then(|()| self.report.call1(py, progress.status()).map(drop))
        };
        let outcome = py.detach(|| {
            pool.in_place_scope(|scope| {
                let (done, outcome) = channel();
                scope.spawn(move |_| _ = done.send(catch_unwind(AssertUnwindSafe(work))));
                loop {
                    match outcome.recv_timeout(REFRESH) {
                        Err(RecvTimeoutError::Timeout) => {
                            Python::attach(look).inspect_err(|_| progress.cancel())?
                        }
                        received => return PyResult::Ok(received.ok().and_then(Result::ok)),
                    }
                }
            })
        });
        outcome?
            .ok_or_else(|| PyRuntimeError::new_err("dysongen met a fault of its own"))?
            .map_err(exception)
    }

    /// The same for work that writes text.
    pub fn text(
        &self,
        py: Python,
        progress: &Progress,
        write: impl FnOnce(&mut dyn Write) -> dysongen::Result<()> + Send,
    ) -> PyResult<String> {
        self.run(py, progress, || {
            let mut text = Bounded(Vec::new());
            write(&mut text)?;
            Ok(String::from_utf8(text.0).map_err(io::Error::other)?)
        })
    }
}

struct Bounded(Vec<u8>);

impl Write for Bounded {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.0.len() + bytes.len() > LONGEST_TEXT {
            let message = format!(
                "past the limit of {} MiB in memory; ask for less, or use the command",
                LONGEST_TEXT >> 20
            );
            return Err(io::Error::new(io::ErrorKind::OutOfMemory, message));
        }
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
