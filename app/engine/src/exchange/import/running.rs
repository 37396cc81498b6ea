//! The imports that are under way. Each is one open transaction, so its own row cannot tell.
//!
//! A server knows its own. For the others of a cluster, it notes their progress in `tl_jobs`.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use jiff::Timestamp;
use typeloom_messages::Message;

use super::Progress;
use crate::storage::db::params;
use crate::{Engine, Result};

const BETWEEN_NOTES: Duration = Duration::from_secs(1);
/// An import without a note for so long has died with its server.
const SILENCE: Duration = Duration::from_secs(15);

#[derive(Default)]
pub(crate) struct Running(Mutex<HashMap<i64, Progress>>);

impl Running {
    /// Notes that an import has begun. It gives nothing if this server is running it already.
    pub fn begin(&self, number: i64) -> Option<Progress> {
        match self.all().entry(number) {
            Entry::Vacant(free) => Some(free.insert(Progress::default()).clone()),
            Entry::Occupied(_) => None,
        }
    }

    fn all(&self) -> MutexGuard<'_, HashMap<i64, Progress>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// As [`Progress::now`], of an import that is under way on any server.
pub async fn progress(engine: &Engine, number: i64) -> Result<Option<(Message, u64, u64)>> {
    let here = engine.extension::<Running>().all().get(&number).map(Progress::now);
    if here.is_some() || !is_shared(engine) {
        return Ok(here);
    }
    let sql = "SELECT outcome FROM tl_jobs WHERE name = $1 AND alive > $2";
    let noted = engine.db().read().texts(sql, params![key(number), Timestamp::now() - SILENCE]).await?.pop();
    Ok(noted.and_then(|json| serde_json::from_str(&json).ok()))
}

/// Waits for an import that has begun, and has it count as under way until then.
pub async fn follow<T>(
    engine: &Engine,
    number: i64,
    progress: &Progress,
    work: impl Future<Output = T>,
) -> T {
    let mut work = std::pin::pin!(work);
    let outcome = loop {
        if is_shared(engine)
            && let Ok(now) = typeloom_messages::to_stored(&progress.now())
        {
            let sql = "INSERT INTO tl_jobs (name, started, alive, outcome) VALUES ($1, $2, $2, $3) \
                       ON CONFLICT (name) DO UPDATE SET alive = $2, outcome = $3";
            let note = params![key(number), Timestamp::now(), now];
            engine.db().run(sql, note).await.ok();
        }
        if let Ok(outcome) = tokio::time::timeout(BETWEEN_NOTES, &mut work).await {
            break outcome;
        }
    };
    if is_shared(engine) {
        engine.db().run("DELETE FROM tl_jobs WHERE name = $1", params![key(number)]).await.ok();
    }
    engine.extension::<Running>().all().remove(&number);
    outcome
}

/// Whether progress is noted in the database. On SQLite it cannot be, since the import holds the one writer.
fn is_shared(engine: &Engine) -> bool {
    engine.db().read().dialect().has_many_writers()
}

fn key(number: i64) -> String {
    format!("import {number}")
}
