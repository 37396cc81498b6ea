//! How long the trash, the log and the outbox are kept, and the clean-up of what nobody can use any more.

use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};
use typeloom_messages::{Message, msg};

use super::BATCH;
use crate::storage::db::{Conn, params};
use crate::storage::layout;
use crate::storage::log::{self, Action};
use crate::write::rows;
use crate::{Access, Error, Result, boxed};

const SETTING: &str = "retention";
/// How long an upload may wait for its form to be saved.
const UPLOAD_GRACE: SignedDuration = SignedDuration::from_hours(24);

/// For how many days each kind of data is kept. `None` keeps it for ever.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Retention {
    pub trash: Option<u16>,
    /// This covers the records' history and the audit log.
    pub history: Option<u16>,
    /// This covers the deliveries that have been sent or given up, and the runs of automations that have ended.
    pub outbox: Option<u16>,
}

impl Access {
    #[boxed]
    pub async fn retention(&self) -> Result<Retention> {
        self.require_admin()?;
        let stored = self.reader().setting(SETTING).await?;
        let usual = Retention { trash: None, history: None, outbox: Some(30) };
        stored.map_or(Ok(usual), |json| serde_json::from_str(&json).map_err(Error::internal))
    }

    #[boxed]
    pub async fn set_retention(&self, retention: Retention) -> Result<()> {
        self.require_admin()?;
        let (mut writer, json) = (self.write().await?, serde_json::json!(retention).to_string());
        writer.conn.set(SETTING, json).await?;
        let [trash, history, outbox] = [retention.trash, retention.history, retention.outbox].map(|days| {
            days.map_or(msg!("keep something for": "ever"), |count| msg!("{count} day" | "{count} days"))
        });
        let text = msg!("Keep the trash for {trash}, history for {history}, and the outbox for {outbox}");
        log::event(&mut writer.conn, self.actor.user, Action::Model, None, text).await?;
        writer.commit().await
    }
}

/// If not, nothing has ever been taken out of the log.
pub(crate) async fn has_been_set(conn: &mut Conn) -> Result<bool> {
    Ok(conn.setting(SETTING).await?.is_some())
}

pub(super) async fn run(access: &Access) -> Result<Message> {
    let (retention, engine) = (access.retention().await?, &access.engine);
    let cutoff = |days: u16| Timestamp::now() - SignedDuration::from_hours(24 * i64::from(days));
    let mut counts = [0; 3];
    if let Some(cutoff) = retention.trash.map(cutoff) {
        counts[0] = empty_trash(access, cutoff).await?;
    }
    if let Some(cutoff) = retention.history.map(cutoff) {
        counts[1] = prune_history(access, cutoff).await?;
    }
    if let Some(cutoff) = retention.outbox.map(cutoff) {
        let done = "SELECT id FROM tl_outbox WHERE due IS NULL AND created < $1 ORDER BY id LIMIT 1000";
        counts[2] =
            in_batches(access, &format!("DELETE FROM tl_outbox WHERE id IN ({done})"), cutoff).await?;
        let ended = "SELECT id FROM tl_runs WHERE ended < $1 ORDER BY id LIMIT 1000";
        in_batches(access, &format!("DELETE FROM tl_runs WHERE id IN ({ended})"), cutoff).await?;
    }
    let uploads = engine.sweep_files(Timestamp::now() - UPLOAD_GRACE).await? as u64;
    engine.sweep_tokens().await?;
    crate::inbox::sweep(engine.db()).await?;
    engine.sweep_background_work().await?;
    crate::storage::receipts::sweep(engine.db()).await?;
    engine.hash_earlier_uploads().await?;
    let mut writer = access.write().await?;
    for table in
        Vec::from_iter(writer.whole.model.types().iter().filter(|def| !def.is_abstract).map(|def| def.id))
    {
        writer.conn.renew_statistics(&layout::table(table)).await?;
    }
    writer.commit().await?;
    engine.renew_personal_indexes(&Vec::from_iter(access.model.types().iter().map(|def| def.id))).await?;
    Ok(msg!(
        "Ended {records} in the trash, {entries}, {deliveries} and {uploads}.",
        records = msg!("{count} record" | "{count} records", count = counts[0]),
        entries = msg!("{count} log entry" | "{count} log entries", count = counts[1]),
        deliveries = msg!("{count} delivery" | "{count} deliveries", count = counts[2]),
        uploads = msg!("{count} unused upload" | "{count} unused uploads", count = uploads)
    ))
}

/// Gives the number of log entries that went. An import and a change set each need all
/// their entries, so they go before the first of those does.
async fn prune_history(access: &Access, cutoff: Timestamp) -> Result<u64> {
    access.engine.db().run("DELETE FROM tl_imports WHERE created < $1", params![cutoff]).await?;
    let sets = "SELECT number FROM (SELECT number, created FROM tl_change_sets ORDER BY number LIMIT 1000) AS oldest \
                WHERE created < $1 AND number NOT IN (SELECT change_set FROM tl_events)";
    in_batches(access, &format!("DELETE FROM tl_change_sets WHERE number IN ({sets})"), cutoff).await?;
    // A long transaction may have committed an old set just now. Its entries wait for the next run.
    let entries = "SELECT id FROM (SELECT id, created, change_set FROM tl_log ORDER BY id LIMIT 1000) AS oldest \
                   WHERE created < $1 AND NOT EXISTS (SELECT 1 FROM tl_change_sets WHERE number = oldest.change_set)";
    let mut count = 0;
    loop {
        keep_authors(access, entries, cutoff).await?;
        match access
            .engine
            .db()
            .run(&format!("DELETE FROM tl_log WHERE id IN ({entries})"), params![cutoff])
            .await?
        {
            0 => return Ok(count),
            deleted => count += deleted,
        }
    }
}

/// Notes the authors of the log entries that are about to go, so that `_created_by` and `_updated_by` outlast them.
async fn keep_authors(access: &Access, entries: &str, cutoff: Timestamp) -> Result<()> {
    let going = format!("FROM tl_log WHERE id IN ({entries}) AND type_id IS NOT NULL");
    let kept = format!(
        "INSERT INTO tl_authors (record, revision, author) \
         SELECT record, revision, author {going} AND revision > 0 AND author IS NOT NULL ON CONFLICT DO NOTHING"
    );
    let superseded = format!(
        "DELETE FROM tl_authors WHERE record IN (SELECT record {going}) AND revision > 1 \
         AND revision < (SELECT max(revision) FROM tl_log WHERE tl_log.record = tl_authors.record)"
    );
    let purged =
        format!("DELETE FROM tl_authors WHERE record IN (SELECT record {going} AND action = 'purge')");
    for sql in [kept, superseded, purged] {
        access.engine.db().run(&sql, params![cutoff]).await?;
    }
    Ok(())
}

async fn in_batches(access: &Access, sql: &str, cutoff: Timestamp) -> Result<u64> {
    let mut count = 0;
    while let deleted @ 1.. = access.engine.db().run(sql, params![cutoff]).await? {
        count += deleted;
    }
    Ok(count)
}

async fn empty_trash(access: &Access, cutoff: Timestamp) -> Result<u64> {
    let mut count = 0;
    for table in Vec::from_iter(access.model.types().iter().map(|def| def.id)) {
        loop {
            let mut writer = access.write().await?;
            let Some(def) = writer.whole.model.find_table(table).cloned() else { break };
            let locking = writer.conn.dialect().row_lock(crate::storage::db::RowLock::Delete);
            let sql = format!(
                "SELECT id FROM {} WHERE trash <> 0 AND updated < $1 LIMIT {BATCH} {locking}",
                layout::table(table)
            );
            let ids = writer.conn.ids(&sql, params![cutoff]).await?;
            if ids.is_empty() {
                break;
            }
            rows::delete(&mut writer.conn, &def, &ids).await?;
            writer.log(Action::Purge, table, ids.iter().map(|&id| (id, 0, None)).collect()).await?;
            writer.commit().await?;
            count += ids.len() as u64;
        }
    }
    Ok(count)
}
