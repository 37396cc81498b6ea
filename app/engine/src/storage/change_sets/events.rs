//! Queues a change set for the automations and for those who follow its records. That takes one row, however
//! large the set is. The worker later reads from the log what has happened.

use serde::{Deserialize, Serialize};
use typeloom_model::TypeId;

use super::ChangedTypes;
use crate::Result;
use crate::storage::db::{Conn, params};

pub(crate) const EVENTS: &str = "tl_events (change_set, next_entry, last_entry, version, is_quiet, cause)";

/// How a run has come about, if other runs have led to it.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Cause {
    /// The first of those runs.
    pub origin: Option<i64>,
    /// The uid of the automation of each, in order.
    pub chain: Vec<String>,
}

/// Who may want to hear of a transaction's changes.
pub(crate) struct Listeners<'a> {
    /// The version of the model.
    pub version: i64,
    pub is_watched: &'a (dyn Fn(TypeId) -> bool + Sync),
}

pub(super) struct Event<'a> {
    pub change_set: i64,
    pub entries: (i64, i64),
    pub types: &'a ChangedTypes,
    pub has_only_new_records: bool,
    pub is_quiet: bool,
    pub cause: Option<&'a Cause>,
}

/// Tells whether anybody is to hear of it.
pub(super) async fn queue(conn: &mut Conn, event: Event<'_>, listeners: Listeners<'_>) -> Result<bool> {
    let Event { change_set, entries: (first, last), types, is_quiet, cause, .. } = event;
    let is_wanted = types.keys().any(|&table| (listeners.is_watched)(table))
        || (!is_quiet && !event.has_only_new_records && has_followers(conn, types).await?);
    if is_wanted {
        let cause = cause.map(|cause| serde_json::json!(cause).to_string());
        let row = params![change_set, first, last, listeners.version, is_quiet, cause];
        conn.insert(EVENTS, row.len(), row, "", &[]).await?;
    }
    Ok(is_wanted)
}

/// Where the records are too many to be listed, any follower at all counts.
async fn has_followers(conn: &mut Conn, types: &ChangedTypes) -> Result<bool> {
    let mut params = conn.params();
    let among = match types.values().cloned().collect::<Option<Vec<_>>>() {
        Some(ids) => params.among_ids("record", ids.concat()),
        None => "TRUE".to_owned(),
    };
    let sql = format!("SELECT record FROM tl_follows WHERE {among} AND is_following LIMIT 1");
    Ok(!conn.ids(&sql, params).await?.is_empty())
}
