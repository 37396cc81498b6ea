//! What this process has spent its time on: how many statements and scripts it ran, and the slowest of them.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use typeloom_messages::{Message, msg};

const KEPT: usize = 20;
const MAX_TEXT: usize = 2000;

tokio::task_local! {
    static ORIGIN: Message;
}

#[derive(Default)]
pub struct QueryStats {
    pub statements: Timings,
    pub scripts: Timings,
    pub failed_scripts: AtomicU64,
}

#[derive(Default)]
pub struct Timings {
    pub count: AtomicU64,
    pub microseconds: AtomicU64,
    /// The shortest time among the slowest runs, so that a quicker run needs no lock.
    threshold: AtomicU64,
    slowest: Mutex<Vec<Slow>>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Slow {
    /// The SQL without its values, or the script's name.
    pub what: String,
    /// The page, view, job or script that it came from.
    pub origin: Message,
    pub microseconds: u64,
    pub at: Timestamp,
}

/// Runs some work, and puts what is slow in it down to `origin`, within any origin that it has already.
pub async fn within<T>(origin: Message, work: impl Future<Output = T>) -> T {
    let origin = ORIGIN.try_with(|outer| msg!("{origin}, from {outer}")).unwrap_or(origin);
    ORIGIN.scope(origin, work).await
}

impl QueryStats {
    pub(crate) fn note_script(&self, name: &str, took: Duration, is_success: bool) {
        self.failed_scripts.fetch_add(u64::from(!is_success), Relaxed);
        self.scripts.note(name, took);
    }
}

impl Timings {
    /// The slowest first, each text once.
    pub fn slowest(&self) -> Vec<Slow> {
        self.slowest.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    pub(crate) fn note(&self, what: &str, took: Duration) {
        let microseconds = took.as_micros() as u64;
        self.count.fetch_add(1, Relaxed);
        self.microseconds.fetch_add(microseconds, Relaxed);
        if microseconds <= self.threshold.load(Relaxed) {
            return;
        }
        let what = what[..what.floor_char_boundary(MAX_TEXT)].to_owned();
        let mut slowest = self.slowest.lock().unwrap_or_else(PoisonError::into_inner);
        if slowest.iter().all(|known| known.what != what || known.microseconds < microseconds) {
            let origin = ORIGIN.try_with(Message::clone).unwrap_or(msg!("the server itself"));
            slowest.retain(|known| known.what != what);
            let at = slowest.partition_point(|known| known.microseconds >= microseconds);
            slowest.insert(at, Slow { what, origin, microseconds, at: Timestamp::now() });
            slowest.truncate(KEPT);
            self.threshold.store(slowest.get(KEPT - 1).map_or(0, |last| last.microseconds), Relaxed);
        }
    }
}
