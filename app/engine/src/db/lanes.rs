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
use typeloom_model::Scalar;

use super::direct::{self, Direct};
use super::{Param, Row};
use crate::{Error, Result};

/// The time limit of the brief lane's connections.
pub(super) const BRIEF: Duration = Duration::from_millis(200);
pub(super) const LONG_CONNECTIONS: u32 = 3;
const REMEMBERED: usize = 10_000;

pub(super) trait Driver: Database {
    /// Nothing if the statement reached its connection's time limit.
    fn fetch(
        conn: &mut Self::Connection,
        sql: &str,
        params: &[Param],
        columns: &[Scalar],
    ) -> impl Future<Output = Result<Option<Vec<Row>>>> + Send;
}

pub(super) struct Lanes<D: Driver> {
    /// On SQLite, a lane before the others.
    direct: Option<Mutex<Vec<Direct>>>,
    brief: Pool<D>,
    long: Pool<D>,
    /// For several statements that must share a connection.
    pub sessions: Pool<D>,
    time_limit: Duration,
    hasher: RandomState,
    /// By the hash of each statement that has ever missed the first lane.
    last_times: Mutex<HashMap<u64, Duration>>,
}

/// Each statement sees the data as it is then.
pub(super) struct Reader<D: Driver> {
    lanes: Arc<Lanes<D>>,
    brief: Option<PoolConnection<D>>,
}

impl<D: Driver> Lanes<D> {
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

    fn directly(&self, sql: &str, params: &[Param], columns: &[Scalar]) -> Result<Option<Vec<Row>>> {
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
    pub fn new(lanes: Arc<Lanes<D>>) -> Self {
        Self { lanes, brief: None }
    }

    pub async fn rows(&mut self, sql: &str, params: &[Param], columns: &[Scalar]) -> Result<Vec<Row>> {
        let (lanes, key) = (&*self.lanes, self.lanes.hasher.hash_one(sql));
        let expected = locked(&lanes.last_times).get(&key).copied().unwrap_or_default();
        if expected < direct::PATIENCE
            && let Some(rows) = lanes.directly(sql, params, columns)?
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
    ) -> Result<Vec<Row>> {
        let (lanes, (sql, params, columns)) = (&*self.lanes, statement);
        // With other values it may be quick, and then it must not wait behind the slow ones.
        let has_room = || lanes.long.num_idle() > 0 || lanes.long.size() < LONG_CONNECTIONS;
        if expected < BRIEF || !has_room() {
            let mut conn = match self.brief.take() {
                Some(conn) => conn,
                None => lanes.brief.acquire().await?,
            };
            let began = Instant::now();
            if let Some(rows) = D::fetch(&mut conn, sql, params, columns).await? {
                lanes.remember(key, began.elapsed());
                self.brief = Some(conn);
                return Ok(rows);
            }
        }
        self.brief = None;
        let mut conn = lanes.long.acquire().await?;
        let began = Instant::now();
        let rows = D::fetch(&mut conn, sql, params, columns).await?;
        lanes.remember(key, began.elapsed());
        rows.ok_or_else(|| {
            let seconds = lanes.time_limit.as_secs_f32();
            Error::Unavailable(format!(
                "The query reached its time limit of {seconds} s. Narrow it, or add an index."
            ))
        })
    }
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
