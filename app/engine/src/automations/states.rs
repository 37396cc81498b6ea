//! What is stored about each automation beside the model, and how that follows the model's changes.

use std::collections::HashMap;

use jiff::Timestamp;
use serde_json::json;
use typeloom_model::Scalar::{Bool, DateTime, Int, Text};
use typeloom_model::{Automation, Event, Model};

use super::begin;
use crate::storage::db::{Conn, params};
use crate::storage::secrets;
use crate::{Access, Result, Writer, retried};

pub(super) type States = HashMap<String, State>;

/// The migration says what the columns mean.
pub(super) struct State {
    version: i64,
    definition: String,
    timing: String,
    pub since: Timestamp,
    pub since_version: i64,
    pub checked: Timestamp,
    pub stale: i64,
    pub synced: i64,
    pub secret: String,
    pub is_paused: bool,
}

pub(super) async fn load(conn: &mut Conn) -> Result<States> {
    let sql = "SELECT uid, version, definition, timing, since, since_version, checked, stale, synced, secret, is_paused FROM tl_automations";
    let rows = conn
        .rows(sql, params![], &[Text, Int, Text, Text, DateTime, Int, DateTime, Int, Int, Text, Bool])
        .await?;
    let state = |mut row: crate::storage::db::DbRow| {
        let uid = row.get()?;
        let state = State {
            version: row.get()?,
            definition: row.get()?,
            timing: row.get()?,
            since: row.get()?,
            since_version: row.get()?,
            checked: row.get()?,
            stale: row.get()?,
            synced: row.get()?,
            secret: row.get()?,
            is_paused: row.get()?,
        };
        Ok((uid, state))
    };
    rows.into_iter().map(state).collect()
}

/// Reads the states, and first brings them up to date if the model has changed.
pub(super) async fn current(system: &Access) -> Result<States> {
    let states = load(&mut system.reader()).await?;
    if are_current(&states, &system.model) {
        return Ok(states);
    }
    retried(|| async {
        let mut writer = begin(system).await?;
        let states = within(&mut writer).await?;
        writer.commit().await.map(|()| states)
    })
    .await
}

/// The same within a transaction of the worker.
pub(super) async fn within(writer: &mut Writer) -> Result<States> {
    let (model, conn) = (writer.whole.model.clone(), &mut writer.conn);
    let states = load(conn).await?;
    if are_current(&states, &model) {
        return Ok(states);
    }
    let sql = "SELECT created FROM tl_versions WHERE version = $1";
    let saved: Timestamp = conn.row(sql, params![model.version()], &[DateTime]).await?.get()?;
    for automation in model.modules().flat_map(|module| &module.automations) {
        renew(conn, automation, states.get(&automation.uid), (model.version(), saved)).await?;
    }
    // The row of a removed one stays, so that a restore of the model brings its webhook's address back.
    for (uid, _) in
        states.iter().filter(|(uid, state)| model.find_automation(uid).is_none() && !state.timing.is_empty())
    {
        conn.run("UPDATE tl_automations SET timing = '' WHERE uid = $1", params![&**uid]).await?;
        conn.run("DELETE FROM tl_timers WHERE automation = $1", params![&**uid]).await?;
        drop_waiting(conn, uid).await?;
    }
    conn.run("UPDATE tl_automations SET version = $1, stale = stale + 1", params![model.version()]).await?;
    load(conn).await
}

pub(super) async fn drop_waiting(conn: &mut Conn, uid: &str) -> Result<()> {
    conn.run("DELETE FROM tl_runs WHERE automation = $1 AND status IS NULL", params![uid]).await.map(drop)
}

pub(super) fn new_secret() -> String {
    secrets::random(20)
}

fn are_current(states: &States, model: &Model) -> bool {
    let mut all = model.modules().flat_map(|module| &module.automations);
    states.values().all(|state| state.version >= model.version())
        && (states.values().any(|state| state.version > model.version())
            || all.all(|it| states.contains_key(&it.uid)))
}

async fn renew(
    conn: &mut Conn,
    automation: &Automation,
    known: Option<&State>,
    (version, saved): (i64, Timestamp),
) -> Result<()> {
    let Automation { uid, is_off, on, subject, at, time, cron, zone, filter, .. } = automation;
    let condition = filter.as_ref().filter(|_| *on == Event::Matches);
    let timing = secrets::digest(json!([is_off, on, subject, at, time, cron, zone, condition]).to_string());
    let definition = secrets::digest(json!(automation).to_string());
    let Some(known) = known else {
        let sql = "INSERT INTO tl_automations (uid, version, definition, timing, since, since_version, checked, stale, synced, secret, failures, is_paused) \
                   VALUES ($1, $2, $3, $4, $5, $2, $5, 0, 0, $6, 0, FALSE)";
        return conn
            .run(sql, params![&**uid, version, definition, timing, saved, new_secret()])
            .await
            .map(drop);
    };
    if known.definition != definition {
        let sql = "UPDATE tl_automations SET definition = $1, failures = 0, is_paused = FALSE WHERE uid = $2";
        conn.run(sql, params![definition, &**uid]).await?;
    }
    if known.timing != timing {
        let sql = "UPDATE tl_automations SET timing = $1, since = $2, checked = $2, since_version = $3, synced = 0 WHERE uid = $4";
        conn.run(sql, params![timing, saved, version, &**uid]).await?;
        conn.run("DELETE FROM tl_timers WHERE automation = $1", params![&**uid]).await?;
    }
    if *is_off { drop_waiting(conn, uid).await } else { Ok(()) }
}
