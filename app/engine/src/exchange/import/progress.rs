//! How far an import has come, for whoever is watching.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

/// Cheap to clone.
#[derive(Clone, Default)]
pub struct Progress(Arc<(Mutex<(String, u64)>, AtomicU64)>);

impl Progress {
    /// What is being done, the rows done, and the rows in all, or 0 while that is not known.
    pub fn now(&self) -> (String, u64, u64) {
        let (stage, total) = self.0.0.lock().unwrap_or_else(PoisonError::into_inner).clone();
        (stage, self.0.1.load(Ordering::Relaxed), total)
    }

    pub(super) fn begin(&self, stage: String, total: u64) {
        *self.0.0.lock().unwrap_or_else(PoisonError::into_inner) = (stage, total);
        self.0.1.store(0, Ordering::Relaxed);
    }

    pub(super) fn advance(&self, rows: usize) {
        self.0.1.fetch_add(rows as u64, Ordering::Relaxed);
    }
}
