//! Makes a change again where the database has ended it: to break a deadlock, or because a lock did not come.
//!
//! On PostgreSQL, writes that wait for a long change could take all the connections. So a write that can be
//! made again waits only briefly at first. After that it waits in the database only while few others do.

use std::cell::Cell;
use std::sync::Arc;
use std::time::{Duration, Instant};

use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use typeloom_messages::msg;

use crate::{Error, Result};

const MAX_DEADLOCKS: usize = 10;
const FIRST_WAIT: Duration = Duration::from_millis(100);
/// Without a place among the patient writers, a write still tries this often: its lock may be another than theirs.
const BETWEEN_TRIES: Duration = Duration::from_secs(3);

tokio::task_local! {
    static BLOCKED_SINCE: Cell<Option<Instant>>;
}

/// `attempt` begins and commits its own transaction.
pub async fn retried<T, F: Future<Output = Result<T>>>(attempt: impl Fn() -> F) -> Result<T> {
    let attempts = async move {
        let mut deadlocks = 1;
        loop {
            match attempt().await {
                Err(Error::Crossed) if deadlocks < MAX_DEADLOCKS => deadlocks += 1,
                Err(Error::Blocked) => {
                    BLOCKED_SINCE.with(|since| since.set(since.get().or(Some(Instant::now()))))
                }
                outcome => return outcome,
            }
        }
    };
    BLOCKED_SINCE.scope(Cell::new(None), attempts).await
}

pub(super) fn is_retried() -> bool {
    BLOCKED_SINCE.try_with(|_| ()).is_ok()
}

/// How much longer a write may wait. It fails once that is over.
pub(super) fn time_left(limit: Duration) -> Result<Duration> {
    let waited = BLOCKED_SINCE.try_with(Cell::get).ok().flatten().map(|since| since.elapsed());
    limit.checked_sub(waited.unwrap_or_default()).ok_or_else(|| {
        Error::Unavailable(msg!(
            "A long change, such as an import, has been using what this needs for {seconds} s. \
             Nothing was saved. Try again when it has ended.",
            seconds = limit.as_secs()
        ))
    })
}

/// How long the next transaction waits for each lock, and the place that it holds for that.
pub(super) async fn lock_wait(
    places: &Arc<Semaphore>,
    longest: Duration,
) -> (Duration, Option<OwnedSemaphorePermit>) {
    match BLOCKED_SINCE.try_with(Cell::get) {
        Err(_) => (longest, None),
        Ok(None) => (FIRST_WAIT, None),
        Ok(Some(_)) => {
            match tokio::time::timeout(BETWEEN_TRIES.min(longest), places.clone().acquire_owned()).await {
                Ok(place) => (longest, place.ok()),
                Err(_) => (FIRST_WAIT, None),
            }
        }
    }
}
