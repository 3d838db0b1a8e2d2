//! How far the work has come, for another thread to show.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};

/// A shared count of the work done. Its clones see the same count.
#[derive(Clone, Debug, Default)]
pub struct Progress(Arc<Shared>);

#[derive(Debug, Default)]
struct Shared {
    stage: Mutex<(String, u64)>,
    done: AtomicU64,
}

impl Progress {
    /// The stage in a few words, the parts of it that are done, and the parts that it has.
    pub fn status(&self) -> (String, u64, u64) {
        let (stage, total) = self.0.stage.lock().unwrap_or_else(PoisonError::into_inner).clone();
        (stage, self.0.done.load(Relaxed).min(total), total)
    }

    pub(crate) fn begin(&self, stage: impl Into<String>, total: usize) {
        *self.0.stage.lock().unwrap_or_else(PoisonError::into_inner) = (stage.into(), total as u64);
        self.0.done.store(0, Relaxed);
    }

    pub(crate) fn advance(&self, parts: usize) {
        self.0.done.fetch_add(parts as u64, Relaxed);
    }
}
