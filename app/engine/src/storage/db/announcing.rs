//! Announces the numbers of committed change sets: in this process by a channel, and to the other servers
//! of a PostgreSQL database by NOTIFY.
//!
//! A transaction that notifies holds a lock on the whole cluster while it commits, so writers would commit one
//! at a time. The numbers are therefore sent afterwards, many in one notification.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use sqlx::{PgPool, Postgres};
use tokio::sync::{broadcast, mpsc};
use tokio::task::JoinHandle;

use super::read_pools::{BRIEF, Driver};
use super::{Backend, Conn, Db};
use crate::storage::secrets;
use crate::{Error, Result};

pub(super) const CHANNEL: &str = "tl_change_sets";
/// A listener that is further behind than this is told of a gap.
pub(super) const BACKLOG: usize = 1024;
/// A number takes at most 20 bytes with its space, and a payload must stay under 8,000.
const NUMBERS_PER_PAYLOAD: usize = 390;
/// After a notification, numbers are gathered for so long before the next.
const COALESCING_PAUSE: Duration = Duration::from_millis(25);
const RETRY_PAUSE: Duration = Duration::from_secs(1);

/// Sends this server's notifications. A payload is the server's name and then the numbers, between spaces.
pub(super) struct Notifier {
    /// It is random, and lets this server's listener skip what it has had through the channel.
    pub server: String,
    /// It is absent once the notifier has been closed.
    running: Mutex<Option<Running>>,
}

struct Running {
    queue: mpsc::UnboundedSender<i64>,
    task: JoinHandle<()>,
}

impl Db {
    /// Commits a transaction that has stored this change set. If the commit goes through,
    /// listeners learn of the set even if this future is dropped first.
    pub async fn commit_and_announce(&self, conn: Conn, number: i64) -> Result<()> {
        let Backend::Postgres { notifier, .. } = &self.backend else {
            // On SQLite the channel only wakes the listener early. Its next poll finds the set in any case.
            conn.commit().await?;
            self.committed.send(number).ok();
            return Ok(());
        };
        let here = self.committed.clone();
        let elsewhere = notifier.running().as_ref().map(|running| running.queue.clone());
        let committing = tokio::spawn(async move {
            let outcome = conn.commit().await;
            // A commit whose connection was cut may have gone through. Listeners find out by reading the set.
            here.send(number).ok();
            if let Some(queue) = elsewhere {
                queue.send(number).ok();
            }
            outcome
        });
        committing.await.map_err(Error::internal)?
    }
}

pub(super) fn channel() -> broadcast::Sender<i64> {
    broadcast::Sender::new(BACKLOG)
}

impl Notifier {
    pub fn start(pool: PgPool) -> Self {
        let server = secrets::random(8);
        let (queue, numbers) = mpsc::unbounded_channel();
        let task = tokio::spawn(notify_all(pool, server.clone(), numbers));
        Self { server, running: Mutex::new(Some(Running { queue, task })) }
    }

    /// Sends what is waiting, so that the servers learn of a command's change before the command ends.
    pub async fn close(&self) {
        let Some(Running { queue, task }) = self.running().take() else { return };
        drop(queue);
        task.await.ok();
    }

    fn running(&self) -> MutexGuard<'_, Option<Running>> {
        self.running.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// The numbers in a payload. There are none in one that `own_name` sent.
pub(super) fn numbers_from_others(payload: &str, own_name: &str) -> Vec<i64> {
    match payload.split_once(' ') {
        Some((server, numbers)) if server != own_name => {
            numbers.split(' ').filter_map(|number| number.parse().ok()).collect()
        }
        _ => Vec::new(),
    }
}

async fn notify_all(pool: PgPool, server: String, mut queue: mpsc::UnboundedReceiver<i64>) {
    let mut numbers = Vec::new();
    while queue.recv_many(&mut numbers, NUMBERS_PER_PAYLOAD).await > 0 {
        let words: Vec<String> = numbers.drain(..).map(|number| number.to_string()).collect();
        let payload = format!("{server} {}", words.join(" "));
        while let Err(error) = notify(&pool, &payload).await {
            if queue.is_closed() {
                return tracing::warn!("could not tell the other servers of the last changes: {error}");
            }
            tokio::time::sleep(RETRY_PAUSE).await;
        }
        if queue.len() < NUMBERS_PER_PAYLOAD && !queue.is_closed() {
            tokio::time::sleep(COALESCING_PAUSE).await;
        }
    }
}

async fn notify(pool: &PgPool, payload: &str) -> Result<u64> {
    let mut link = Postgres::link(pool.acquire().await?, BRIEF);
    link.execute("SELECT pg_notify($1, $2)", &[CHANNEL.into(), payload.into()], true).await
}
