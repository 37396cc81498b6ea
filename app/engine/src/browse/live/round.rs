//! The changes of a moment, and what each audience is told of them.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::{Arc, Mutex, PoisonError};

use jiff::{SignedDuration, Timestamp};
use tokio::sync::{OnceCell, Semaphore};
use typeloom_model::Scalar::{DateTime, Int, Text};
use typeloom_model::{RecordId, TypeDef, TypeId, Value};

use super::audience::{Audience, AudienceKey};
use super::earlier::Earlier;
use crate::storage::change_sets::{ChangeNotice, ChangeSetId};
use crate::storage::db::{Params, params};
use crate::storage::signals::{self, Signal};
use crate::{Access, Engine, Error, Result};

/// Where more records of a type have changed in one round, they are not named, and streams get a reset.
const MAX_IDS: usize = 1000;
/// A record can have several entries in the log.
const MAX_ENTRIES: usize = 5 * MAX_IDS;
/// A stream that begins further back than this many change sets gets a reset.
const MAX_MISSED_SETS: usize = 200;
/// A change is visible a little after it was logged, and the clocks of a cluster differ a little.
const CLOCK_SLACK: SignedDuration = SignedDuration::from_secs(2);

#[derive(Default)]
pub(super) struct Round {
    pub has_gap: bool,
    pub tables: BTreeMap<TypeId, ChangedTable>,
    pub signals: BTreeSet<Signal>,
    news: Mutex<HashMap<AudienceKey, Arc<OnceCell<News>>>>,
}

#[derive(Default)]
pub(super) struct ChangedTable {
    pub ids: BTreeSet<RecordId>,
    /// If this is set, `ids` is incomplete.
    pub has_too_many: bool,
    sets: Vec<ChangeSetId>,
    earlier: OnceCell<Earlier>,
}

#[derive(Clone)]
pub(super) enum News {
    Nothing,
    /// The ids that the audience may read, as JSON.
    Changed(Arc<str>),
    Unknown,
}

/// Streams take turns at the database, so that a thousand of them cannot crowd out the requests.
pub(super) struct Turns {
    pub look_ups: Semaphore,
    pub scans: Semaphore,
}

impl Default for Turns {
    fn default() -> Self {
        Self { look_ups: Semaphore::new(2), scans: Semaphore::new(1) }
    }
}

impl Round {
    pub fn gap() -> Self {
        Self { has_gap: true, ..Self::default() }
    }

    pub async fn of(engine: &Engine, sets: &[Arc<ChangeNotice>]) -> Result<Self> {
        let mut round = Self::default();
        for set in sets {
            for (&id, listed) in &set.types {
                let table = round.tables.entry(id).or_default();
                if table.has_too_many {
                    continue;
                }
                match listed {
                    Some(ids) => table.ids.extend(ids),
                    None => table.add_logged(engine, id, set.id).await?,
                }
                table.sets.push(set.id);
                table.has_too_many |= table.ids.len() > MAX_IDS || table.sets.len() > MAX_ENTRIES;
            }
        }
        Ok(round)
    }

    /// All that may have been committed after that time.
    pub async fn since(engine: &Engine, time: Timestamp) -> Result<Self> {
        let sql = "SELECT number, types, coalesce((SELECT created FROM tl_log WHERE id = last_entry), created) \
                   FROM tl_change_sets ORDER BY number DESC LIMIT $1";
        let mut sets = Vec::new();
        let rows =
            engine.db().read().rows(sql, params![MAX_MISSED_SETS as i64], &[Int, Text, DateTime]).await?;
        for mut row in rows {
            let (id, types, ended): (_, String, Timestamp) =
                (ChangeSetId(row.get()?), row.get()?, row.get()?);
            if time.duration_since(ended) < CLOCK_SLACK {
                let types = serde_json::from_str(&types).map_err(Error::internal)?;
                sets.push(Arc::new(ChangeNotice { id, types }));
            }
        }
        if sets.len() == MAX_MISSED_SETS {
            return Ok(Self::gap());
        }
        let signals = signals::since(&mut engine.db().read(), time - CLOCK_SLACK).await?;
        Ok(Self { signals: signals.into_iter().map(|it| it.1).collect(), ..Self::of(engine, &sets).await? })
    }

    pub async fn news_for(&self, access: &Access, audience: &Audience) -> News {
        if !audience.tables().any(|id| self.tables.contains_key(&id)) {
            return News::Nothing;
        }
        let shared = {
            let mut news = self.news.lock().unwrap_or_else(PoisonError::into_inner);
            news.entry(audience.key.clone()).or_default().clone()
        };
        let work_out = || async {
            Box::pin(audience.news(access, self)).await.unwrap_or_else(|error| {
                tracing::warn!("could not tell which changes a stream may hear of: {error}");
                News::Unknown
            })
        };
        shared.get_or_init(work_out).await.clone()
    }
}

impl ChangedTable {
    /// What the records were before the round. It is read only if an audience with rules asks for it.
    pub async fn earlier(&self, engine: &Engine, def: &TypeDef) -> Result<&Earlier> {
        let read = || async {
            let mut conn = engine.db().read();
            let mut params = conn.params();
            let entries = entries(&mut params, def.id, &self.sets);
            let sql = format!(
                "SELECT entry.record, entry.action, entry.created, entry.revision, \
                 CASE WHEN entry.action = 'update' THEN entry.detail END {entries} ORDER BY entry.id"
            );
            Earlier::from_log(def, conn.rows(&sql, params, &[Int, Text, DateTime, Int, Text]).await?)
        };
        self.earlier.get_or_try_init(read).await
    }

    /// Adds the records of a set that is too large to list them itself.
    async fn add_logged(&mut self, engine: &Engine, table: TypeId, set: ChangeSetId) -> Result<()> {
        let mut conn = engine.db().read();
        let mut params = conn.params();
        let sql = format!("SELECT entry.record {} LIMIT {MAX_ENTRIES}", entries(&mut params, table, &[set]));
        let ids = conn.ids(&sql, params).await?;
        // A change of the model rewrites values without logging them.
        self.has_too_many |= ids.is_empty() || ids.len() == MAX_ENTRIES;
        self.ids.extend(ids);
        Ok(())
    }
}

/// `FROM … WHERE …` for the log's entries on one table in some sets.
fn entries(params: &mut Params, table: TypeId, sets: &[ChangeSetId]) -> String {
    let among = params.among("made.number", sets.iter().map(|set| Value::Int(set.0)).collect(), Int);
    // The sum keeps the index on the type from leading, since the sets' ranges are far narrower.
    format!(
        "FROM tl_change_sets AS made CROSS JOIN tl_log AS entry WHERE {among} \
         AND entry.id BETWEEN made.first_entry AND made.last_entry AND entry.change_set = made.number \
         AND entry.type_id + 0 = {}",
        params.bind(table.0)
    )
}
