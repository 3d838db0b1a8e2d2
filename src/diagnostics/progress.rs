//! How far the work has come, for another thread to show or to stop.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::{Arc, Mutex, PoisonError};

use super::error::{Error, Result};

/// A shared count of the work done, and the way to cancel that work. Its clones share both.
///
/// ```
/// use dysongen::{ErrorKind, Model, Options, Series};
///
/// let options = Options::order(1000);
/// // Any thread may do this, at any time.
/// options.progress.clone().cancel();
/// let error = Series::new(&Model::example("qubit")?, &options).unwrap_err();
/// assert_eq!(error.kind(), ErrorKind::Cancelled);
/// # Ok::<(), dysongen::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Progress {
    count: Arc<Count>,
    is_cancelled: Arc<AtomicBool>,
}

#[derive(Debug, Default)]
struct Count {
    stage: Mutex<(String, u64)>,
    done: AtomicU64,
}

impl Progress {
    /// The stage in a few words, the parts of it that are done, and the parts that it has.
    pub fn status(&self) -> (String, u64, u64) {
        let (stage, total) =
            self.count.stage.lock().unwrap_or_else(PoisonError::into_inner).clone();
        (stage, self.count.done.load(Relaxed).min(total), total)
    }

    /// Stops all work that reports here, now or later, with
    /// [`ErrorKind::Cancelled`](crate::ErrorKind::Cancelled). It first ends the part in hand, such
    /// as one vertex or one time.
    pub fn cancel(&self) {
        self.is_cancelled.store(true, Relaxed);
    }

    /// For inner work, which is cancelled with this but does not show in its count.
    pub(crate) fn hidden(&self) -> Self {
        Self { count: Arc::default(), is_cancelled: self.is_cancelled.clone() }
    }

    pub(crate) fn begin(&self, stage: impl Into<String>, total: usize) {
        *self.count.stage.lock().unwrap_or_else(PoisonError::into_inner) =
            (stage.into(), total as u64);
        self.count.done.store(0, Relaxed);
    }

    pub(crate) fn advance(&self, parts: usize) -> Result<()> {
        self.count.done.fetch_add(parts as u64, Relaxed);
        self.check()
    }

    pub(crate) fn check(&self) -> Result<()> {
        if self.is_cancelled.load(Relaxed) { Err(Error::cancelled()) } else { Ok(()) }
    }
}
