//! Keeps slow reads from starving quick ones.
//!
//! A statement is first tried where it is cut short if it takes long, and only then queues for one of the few
//! connections on which it may. How long each statement took is remembered, so that it seldom starts in vain.

use std::collections::HashMap;
use std::hash::{BuildHasher, RandomState};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use sqlx::pool::PoolConnection;
use sqlx::{Database, Pool};
use typeloom_messages::msg;

use super::Rows;
use super::allowance::{Allowance, COPIES};
use super::direct::{self, Direct};
use super::params::Fetch;
use crate::storage::budget::{self, Purpose};
use crate::{Error, Result};

/// The time limit of the connections in the pool for brief reads.
pub(super) const BRIEF: Duration = Duration::from_millis(200);
pub(super) const LONG_CONNECTIONS: u32 = 3;
const REMEMBERED: usize = 10_000;

pub(super) trait Driver: Database {
    /// A connection that is in use.
    type Link: Send;

    fn link(conn: PoolConnection<Self>, time_limit: Duration) -> Self::Link;

    /// Gives nothing if the statement reached its connection's time limit.
    fn fetch(
        link: &mut Self::Link,
        statement: Fetch<'_>,
    ) -> impl Future<Output = Result<Option<Rows>>> + Send;
}

pub(super) struct ReadPools<D: Driver> {
    /// On SQLite, the connections that run a statement on the calling thread. They are tried before any pool.
    direct: Option<Mutex<Vec<Direct>>>,
    pub brief: Pool<D>,
    long: Pool<D>,
    /// The pool for work whose statements must share a connection.
    pub sessions: Pool<D>,
    pub time_limit: Duration,
    hasher: RandomState,
    /// How long each statement took last time, by its hash. Only those that were ever too slow for the first
    /// try are kept.
    last_times: Mutex<HashMap<u64, Duration>>,
}

/// Reads outside any transaction, so each statement sees the data as it is when that statement runs.
pub(super) struct Reader<D: Driver> {
    read_pools: Arc<ReadPools<D>>,
    brief: Option<D::Link>,
}

impl<D: Driver> ReadPools<D> {
    pub fn new(
        direct: Option<Vec<Direct>>,
        [brief, long, sessions]: [Pool<D>; 3],
        time_limit: Duration,
    ) -> Self {
        let (hasher, last_times) = Default::default();
        Self { direct: direct.map(Mutex::new), brief, long, sessions, time_limit, hasher, last_times }
    }

    pub fn pools(&self) -> [&Pool<D>; 3] {
        [&self.brief, &self.long, &self.sessions]
    }

    pub async fn close(&self) {
        self.direct.iter().for_each(|idle| locked(idle).clear());
        for pool in self.pools() {
            pool.close().await;
        }
    }

    fn directly(&self, statement: Fetch) -> Result<Option<Rows>> {
        let Some(idle) = &self.direct else { return Ok(None) };
        let Some(conn) = locked(idle).pop() else { return Ok(None) };
        let outcome = conn.attempt(statement);
        locked(idle).push(conn);
        outcome
    }

    fn expected(&self, key: u64) -> Duration {
        locked(&self.last_times).get(&key).copied().unwrap_or_default()
    }

    fn remember(&self, key: u64, took: Duration) {
        let mut known = locked(&self.last_times);
        if known.len() >= REMEMBERED {
            known.clear();
        }
        known.insert(key, took);
    }
}

impl<D: Driver> Reader<D> {
    pub fn new(read_pools: Arc<ReadPools<D>>) -> Self {
        Self { read_pools, brief: None }
    }

    pub async fn rows(&mut self, statement: Fetch<'_>) -> Result<Rows> {
        let (read_pools, key) = (&*self.read_pools, self.read_pools.hasher.hash_one(statement.sql));
        if read_pools.expected(key) < direct::PATIENCE
            && let Some(rows) = read_pools.directly(statement)?
            && budget::try_reserve(Purpose::Rows, COPIES * rows.bytes)
        {
            return Ok(rows);
        }
        // Boxed, since its future is many times the size of this one.
        Box::pin(self.within_budget(key, statement)).await
    }

    async fn within_budget(&mut self, key: u64, statement: Fetch<'_>) -> Result<Rows> {
        let mut allowance = Allowance::new(statement.most_bytes);
        loop {
            let rows = self.in_turn(key, Fetch { most_bytes: allowance.most_bytes, ..statement }).await?;
            let Some(needed) = allowance.lacking(&rows) else { return Ok(rows) };
            // Nobody waits while holding rows or a connection.
            drop(rows);
            self.brief = None;
            budget::reserve(Purpose::Rows, needed).await?;
        }
    }

    async fn in_turn(&mut self, key: u64, statement: Fetch<'_>) -> Result<Rows> {
        let read_pools = &*self.read_pools;
        // With other values it may be quick, and then it must not wait behind the slow ones.
        let has_room = || read_pools.long.num_idle() > 0 || read_pools.long.size() < LONG_CONNECTIONS;
        if read_pools.expected(key) < BRIEF || !has_room() {
            let mut link = match self.brief.take() {
                Some(link) => link,
                None => D::link(read_pools.brief.acquire().await?, BRIEF),
            };
            let began = Instant::now();
            if let Some(rows) = D::fetch(&mut link, statement).await? {
                read_pools.remember(key, began.elapsed());
                self.brief = (!rows.is_cut).then_some(link);
                return Ok(rows);
            }
        }
        self.brief = None;
        let conn = match read_pools.long.acquire().await {
            Err(sqlx::Error::PoolTimedOut) if !has_room() => {
                return Err(Error::Unavailable(msg!(
                    "This query is slow, and has waited too long behind other slow ones. Try again shortly."
                )));
            }
            conn => conn?,
        };
        let began = Instant::now();
        let rows = D::fetch(&mut D::link(conn, read_pools.time_limit), statement).await?;
        read_pools.remember(key, began.elapsed());
        rows.ok_or_else(|| {
            let seconds = read_pools.time_limit.as_secs_f32().to_string();
            Error::Unavailable(msg!(
                "The query reached its time limit of {seconds} s. Narrow it, or add an index."
            ))
        })
    }
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
