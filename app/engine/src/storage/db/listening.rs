//! Learns the numbers of the change sets that any process commits.
//!
//! On PostgreSQL they come as `announcing` sends them. On SQLite they are consecutive and in the
//! order of the commits, so it is enough to poll for the highest.

use std::time::Duration;

use sqlx::PgPool;
use sqlx::postgres::{PgListener, PgPoolOptions};
use tokio::sync::broadcast;
use tokio::sync::broadcast::error::TryRecvError;
use tokio::time::{Instant, sleep, sleep_until, timeout};
use typeloom_messages::msg;

use super::announcing::{BACKLOG, CHANNEL, numbers_from_others};
use super::postgres_link::PATIENCE;
use super::{Backend, Db};
use crate::{Error, Result};

/// How often SQLite is asked whether another process has written.
const POLL_INTERVAL: Duration = Duration::from_millis(250);
/// After a commit in this process, more are awaited for so long, so that a busy server reads them together.
const COALESCING_PAUSE: Duration = Duration::from_millis(10);
/// A connection that only listens would never notice that its server has vanished, so it is pinged this often.
const PING_INTERVAL: Duration = Duration::from_secs(15);

pub enum Announcement {
    Committed(Vec<i64>),
    /// There were too many to keep track of.
    Gap,
}

/// After an error it may have missed numbers, and must be replaced.
pub struct Listener {
    /// The numbers of the sets that this process commits.
    own: broadcast::Receiver<i64>,
    others: Others,
}

enum Others {
    Polled { last: i64 },
    Notified(Box<Notifications>),
}

struct Notifications {
    conn: PgListener,
    own_name: String,
    next_ping: Instant,
}

impl Db {
    /// On PostgreSQL the listener has a connection of its own.
    pub async fn listen(&self) -> Result<Listener> {
        let own = self.committed.subscribe();
        let others = match &self.backend {
            Backend::Sqlite { .. } => Others::Polled { last: self.read().last_change_set().await? },
            Backend::Postgres { writers, notifier, .. } => Others::Notified(Box::new(Notifications {
                conn: connect_like(writers).await?,
                own_name: notifier.server.clone(),
                next_ping: Instant::now() + PING_INTERVAL,
            })),
        };
        Ok(Listener { own, others })
    }
}

impl Listener {
    pub async fn next(&mut self, db: &Db) -> Result<Announcement> {
        match &mut self.others {
            Others::Polled { last } => poll(db, &mut self.own, last).await,
            Others::Notified(notifications) => notifications.next(&mut self.own).await,
        }
    }
}

impl Notifications {
    async fn next(&mut self, own: &mut broadcast::Receiver<i64>) -> Result<Announcement> {
        loop {
            tokio::select! {
                first = own.recv() => {
                    let Ok(first) = first else { return Ok(Announcement::Gap) };
                    return Ok(gather(first, own).await);
                }
                notification = self.conn.try_recv() => {
                    let notification = notification?.ok_or_else(lost)?;
                    let numbers = numbers_from_others(notification.payload(), &self.own_name);
                    if !numbers.is_empty() {
                        return Ok(Announcement::Committed(numbers));
                    }
                }
                () = sleep_until(self.next_ping) => {
                    let ping = sqlx::query("SELECT 1").execute(&mut self.conn);
                    timeout(PATIENCE, ping).await.map_err(|_| lost())??;
                    self.next_ping = Instant::now() + PING_INTERVAL;
                }
            }
        }
    }
}

async fn connect_like(writers: &PgPool) -> Result<PgListener> {
    if writers.is_closed() {
        return Err(sqlx::Error::PoolClosed.into());
    }
    let options = PgPoolOptions::new().max_connections(1).acquire_timeout(PATIENCE);
    let pool = options.connect_lazy_with((*writers.connect_options()).clone());
    let mut conn = PgListener::connect_with(&pool).await?;
    conn.eager_reconnect(false);
    timeout(PATIENCE, conn.listen(CHANNEL)).await.map_err(|_| lost())??;
    Ok(conn)
}

async fn gather(first: i64, own: &mut broadcast::Receiver<i64>) -> Announcement {
    sleep(COALESCING_PAUSE).await;
    let mut numbers = vec![first];
    while numbers.len() < BACKLOG {
        match own.try_recv() {
            Ok(number) => numbers.push(number),
            Err(TryRecvError::Lagged(_)) => return Announcement::Gap,
            Err(TryRecvError::Empty | TryRecvError::Closed) => break,
        }
    }
    Announcement::Committed(numbers)
}

async fn poll(db: &Db, own: &mut broadcast::Receiver<i64>, last: &mut i64) -> Result<Announcement> {
    loop {
        if timeout(POLL_INTERVAL, own.recv()).await.is_ok() {
            sleep(COALESCING_PAUSE).await;
            *own = own.resubscribe();
        }
        let newest = db.read().last_change_set().await?;
        let before = std::mem::replace(last, newest);
        match usize::try_from(newest - before) {
            Ok(0) => {}
            Ok(1..=BACKLOG) => return Ok(Announcement::Committed(Vec::from_iter(before + 1..=newest))),
            _ => return Ok(Announcement::Gap),
        }
    }
}

fn lost() -> Error {
    Error::Unavailable(msg!("The connection that listens for changes was lost."))
}
