//! The runs that wait, in the order in which they were started.

use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};
use serde_json::{Value as Json, json};
use typeloom_messages::{Message, to_stored};
use typeloom_model::Scalar::{Int, Text};
use typeloom_model::{Automation, RecordId, TypeId};

use crate::storage::change_sets::events::Cause;
use crate::storage::db::{Conn, params};
use crate::{Error, Result};

const SAME_CAUSE: SignedDuration = SignedDuration::from_secs(5);

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum RunStatus {
    Done,
    Failed,
    /// It was part of a loop, and was not performed.
    Stopped,
}

#[derive(Clone, Default)]
pub(super) struct Run {
    /// The automation's uid.
    pub automation: String,
    pub record: Option<(TypeId, RecordId)>,
    /// The first revision of the record that the event has made.
    pub first_revision: Option<i64>,
    /// Without the last one, the steps read the record as it is now.
    pub last_revision: Option<i64>,
    /// Who made the change or pressed the button.
    pub starter: Option<RecordId>,
    pub cause: Cause,
    pub payload: Option<Json>,
    /// If it is set, the run is logged as failed at once.
    pub failure: Option<Message>,
}

impl RunStatus {
    pub const ALL: [RunStatus; 3] = [RunStatus::Done, RunStatus::Failed, RunStatus::Stopped];

    pub fn key(self) -> &'static str {
        match self {
            RunStatus::Done => "done",
            RunStatus::Failed => "failed",
            RunStatus::Stopped => "stopped",
        }
    }

    pub fn from_key(key: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|it| it.key() == key)
    }
}

impl Run {
    pub fn new(automation: &str, record: Option<(TypeId, RecordId)>) -> Self {
        Self { automation: automation.to_owned(), record, ..Self::default() }
    }

    /// The cause of the runs that this one starts.
    pub fn as_cause(&self, id: i64) -> Cause {
        Cause {
            origin: self.cause.origin.or(Some(id)),
            chain: [&self.cause.chain[..], std::slice::from_ref(&self.automation)].concat(),
        }
    }
}

pub(super) async fn add(conn: &mut Conn, runs: Vec<Run>) -> Result<()> {
    insert(conn, runs, "").await.map(drop)
}

/// The same, for a caller that performs the run itself. Gives its id.
pub(super) async fn add_one(conn: &mut Conn, run: Run) -> Result<i64> {
    insert(conn, vec![run], "RETURNING id").await?.pop().ok_or_else(|| Error::internal("a run without an id"))
}

/// The oldest run of an automation that is not paused.
pub(super) async fn next(conn: &mut Conn) -> Result<Option<i64>> {
    let sql = "SELECT min((SELECT min(id) FROM tl_runs WHERE automation = uid AND status IS NULL)) FROM tl_automations WHERE NOT is_paused";
    conn.row(sql, params![], &[Int]).await?.get()
}

/// A timer does not know which change has set it. So a run that follows hard on one that changed records, for the
/// same automation and record, counts as caused by that. A loop through timers is then stopped like any other.
pub(super) async fn last_cause(conn: &mut Conn, automation: &Automation, record: RecordId) -> Result<Cause> {
    let sql = "SELECT max(id) FROM tl_runs WHERE record = $1 AND automation || '' = $2 AND ended > $3 AND change_set IS NOT NULL";
    let recent = params![record, &*automation.uid, Timestamp::now() - SAME_CAUSE];
    let Some(id) = conn.row(sql, recent, &[Int]).await?.get()? else { return Ok(Cause::default()) };
    Ok(load(conn, id, false).await?.map(|run| run.as_cause(id)).unwrap_or_default())
}

/// Reads a run, if it is waiting or else has ended, as `is_waiting` says.
pub(super) async fn load(conn: &mut Conn, id: i64, is_waiting: bool) -> Result<Option<Run>> {
    let sql = "SELECT automation, type_id, record, first_revision, last_revision, starter, origin, chain, payload \
               FROM tl_runs WHERE id = $1 AND (status IS NULL) = $2";
    let Some(mut row) = conn
        .rows(sql, params![id, is_waiting], &[Text, Int, Int, Int, Int, Int, Int, Text, Text])
        .await?
        .pop()
    else {
        return Ok(None);
    };
    let (automation, table, record): (_, Option<TypeId>, Option<RecordId>) =
        (row.get()?, row.get()?, row.get()?);
    let (first_revision, last_revision, starter, origin) = (row.get()?, row.get()?, row.get()?, row.get()?);
    let chain = row
        .get::<Option<String>>()?
        .map(|json| serde_json::from_str(&json))
        .transpose()
        .map_err(Error::internal)?;
    let payload = row
        .get::<Option<String>>()?
        .map(|json| serde_json::from_str(&json))
        .transpose()
        .map_err(Error::internal)?;
    let cause = Cause { origin, chain: chain.unwrap_or_default() };
    Ok(Some(Run {
        automation,
        record: table.zip(record),
        first_revision,
        last_revision,
        starter,
        cause,
        payload,
        failure: None,
    }))
}

async fn insert(conn: &mut Conn, runs: Vec<Run>, ending: &str) -> Result<Vec<i64>> {
    let (mut cells, now) = (Vec::new(), Timestamp::now());
    for Run { automation, record, first_revision, last_revision, starter, cause, payload, failure } in runs {
        let (table, record) = record.map(|(table, record)| (table.0, record)).unzip();
        let chain = (!cause.chain.is_empty()).then(|| json!(cause.chain).to_string());
        let error = failure.as_ref().map(to_stored).transpose().map_err(Error::internal)?;
        let (status, ended) = failure.map(|_| (RunStatus::Failed.key(), now)).unzip();
        let payload = payload.map(|json| json.to_string());
        cells.extend(params![
            automation,
            now,
            table,
            record,
            first_revision,
            last_revision,
            starter,
            cause.origin,
            chain,
            payload,
            status,
            ended,
            error
        ]);
    }
    let target = "tl_runs (automation, created, type_id, record, first_revision, last_revision, starter, origin, chain, payload, status, ended, error)";
    let returned = if ending.is_empty() { &[][..] } else { &[Int] };
    conn.insert(target, 13, cells, ending, returned).await?.into_iter().map(|mut row| row.get()).collect()
}
