//! How far an import has come, for whoever is watching.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use typeloom_messages::Message;

/// It is cheap to clone.
#[derive(Clone, Default)]
pub struct Progress(Arc<(Mutex<(Message, u64)>, AtomicU64)>);

impl Progress {
    /// What is being done, the rows done, and the rows in all, or 0 while that is not known.
    pub fn now(&self) -> (Message, u64, u64) {
        let (stage, total) = self.0.0.lock().unwrap_or_else(PoisonError::into_inner).clone();
        (stage, self.0.1.load(Ordering::Relaxed), total)
    }

    pub(super) fn begin(&self, stage: Message, total: u64) {
        *self.0.0.lock().unwrap_or_else(PoisonError::into_inner) = (stage, total);
        self.0.1.store(0, Ordering::Relaxed);
    }

    pub(super) fn advance(&self, rows: usize) {
        self.0.1.fetch_add(rows as u64, Ordering::Relaxed);
    }
}
