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
use typeloom_model::Scalar;

use super::direct::{self, Direct};
use super::{DbRow, Param};
use crate::{Error, Result};

/// The time limit of the connections in the pool for brief reads.
pub(super) const BRIEF: Duration = Duration::from_millis(200);
pub(super) const LONG_CONNECTIONS: u32 = 3;
const REMEMBERED: usize = 10_000;

pub(super) trait Driver: Database {
    /// Gives nothing if the statement reached its connection's time limit.
    fn fetch(
        conn: &mut Self::Connection,
        sql: &str,
        params: &[Param],
        columns: &[Scalar],
    ) -> impl Future<Output = Result<Option<Vec<DbRow>>>> + Send;
}

pub(super) struct ReadPools<D: Driver> {
    /// On SQLite, the connections that run a statement on the calling thread. They are tried before any pool.
    direct: Option<Mutex<Vec<Direct>>>,
    brief: Pool<D>,
    long: Pool<D>,
    /// The pool for work whose statements must share a connection.
    pub sessions: Pool<D>,
    time_limit: Duration,
    hasher: RandomState,
    /// How long each statement took last time, by its hash. Only those that were ever too slow for the first
    /// try are kept.
    last_times: Mutex<HashMap<u64, Duration>>,
}

/// Reads outside any transaction, so each statement sees the data as it is when that statement runs.
pub(super) struct Reader<D: Driver> {
    read_pools: Arc<ReadPools<D>>,
    brief: Option<PoolConnection<D>>,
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

    fn directly(&self, sql: &str, params: &[Param], columns: &[Scalar]) -> Result<Option<Vec<DbRow>>> {
        let Some(idle) = &self.direct else { return Ok(None) };
        let Some(conn) = locked(idle).pop() else { return Ok(None) };
        let outcome = conn.attempt(sql, params, columns);
        locked(idle).push(conn);
        outcome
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

    pub async fn rows(&mut self, sql: &str, params: &[Param], columns: &[Scalar]) -> Result<Vec<DbRow>> {
        let (read_pools, key) = (&*self.read_pools, self.read_pools.hasher.hash_one(sql));
        let expected = locked(&read_pools.last_times).get(&key).copied().unwrap_or_default();
        if expected < direct::PATIENCE
            && let Some(rows) = read_pools.directly(sql, params, columns)?
        {
            return Ok(rows);
        }
        // Boxed, since its future is many times the size of this one.
        Box::pin(self.in_turn(key, expected, (sql, params, columns))).await
    }

    async fn in_turn(
        &mut self,
        key: u64,
        expected: Duration,
        statement: (&str, &[Param], &[Scalar]),
    ) -> Result<Vec<DbRow>> {
        let (read_pools, (sql, params, columns)) = (&*self.read_pools, statement);
        // With other values it may be quick, and then it must not wait behind the slow ones.
        let has_room = || read_pools.long.num_idle() > 0 || read_pools.long.size() < LONG_CONNECTIONS;
        if expected < BRIEF || !has_room() {
            let mut conn = match self.brief.take() {
                Some(conn) => conn,
                None => read_pools.brief.acquire().await?,
            };
            let began = Instant::now();
            if let Some(rows) = D::fetch(&mut conn, sql, params, columns).await? {
                read_pools.remember(key, began.elapsed());
                self.brief = Some(conn);
                return Ok(rows);
            }
        }
        self.brief = None;
        let mut conn = read_pools.long.acquire().await?;
        let began = Instant::now();
        let rows = D::fetch(&mut conn, sql, params, columns).await?;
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
