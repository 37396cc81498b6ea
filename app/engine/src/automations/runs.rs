//! Performs one run, and notes how it went. Loops are stopped here, and an automation that keeps failing is paused.

use jiff::Timestamp;
use typeloom_messages::{Message, ToMessage, msg, to_stored};
use typeloom_model::Scalar::Int;
use typeloom_model::expr::{Occasion, Purpose};
use typeloom_model::{Automation, Event, RecordId};

use super::conditions::is_interruption;
use super::queue::{self, Run, RunStatus};
use super::steps::{Performance, StepLog};
use super::{begin, in_zone_of};
use crate::inbox::Content;
use crate::read::compile::{SUBJECT, Select};
use crate::storage::db::params;
use crate::{Access, Error, Result, Scope, Writer, retried};

/// An automation may set itself off so many times in a row, be it through others.
const MAX_REPEATS: usize = 10;
/// A loop that also widens is stopped sooner: once it has repeated so often, and has started so many runs.
const WIDE_REPEATS: usize = 3;
const WIDE_RUNS: i64 = 1000;
/// After so many failures in a row, an automation is paused.
const MAX_FAILURES: i64 = 5;
/// A run that meets a fault of the server or the database is tried so often.
const MAX_ATTEMPTS: i64 = 5;
const RECORDS_AT_ONCE: usize = 1000;

/// Does nothing if the run no longer waits. All its steps are stored together with the note that it is done, or none.
pub(super) async fn perform(system: &Access, id: i64, own_address: Option<&str>) -> Result<()> {
    retried(|| async {
        let mut writer = begin(system).await?;
        let Some(run) = queue::load(&mut writer.conn, id, true).await? else { return Ok(()) };
        let model = writer.whole.model.clone();
        let Some(automation) = model.find_automation(&run.automation).filter(|it| !it.is_off) else {
            return forget(writer, id).await;
        };
        if let Some(why) = loop_in(&mut writer, &run).await? {
            writer.notify_admins(Content::Looped(run.automation.clone())).await?;
            return end_badly(writer, (id, &run), RunStatus::Stopped, why, &[]).await;
        }
        let mut log = Vec::new();
        let error = match carry_out(&mut writer, automation, (id, &run), own_address, &mut log).await {
            Ok(true) => return end_well(writer, (id, &run), &log).await,
            Ok(false) => return forget(writer, id).await,
            Err(error) if is_interruption(&error) => return Err(error),
            Err(error) => error,
        };
        drop(writer);
        let mut writer = begin(system).await?;
        let sql =
            "UPDATE tl_runs SET attempts = attempts + 1 WHERE id = $1 AND status IS NULL RETURNING attempts";
        match writer.conn.row(sql, params![id], &[Int]).await?.get::<Option<i64>>()? {
            None => Ok(()),
            Some(..MAX_ATTEMPTS) if matches!(error, Error::Unavailable(_) | Error::Internal(_)) => {
                writer.commit().await.and(Err(error))
            }
            Some(_) => end_badly(writer, (id, &run), RunStatus::Failed, error.to_message(), &log).await,
        }
    })
    .await
}

/// Tells whether the run is worth a line in the log.
async fn carry_out(
    writer: &mut Writer,
    automation: &Automation,
    (id, run): (i64, &Run),
    own_address: Option<&str>,
    log: &mut Vec<StepLog>,
) -> Result<bool> {
    let author = run.starter.filter(|_| automation.on == Event::Button);
    writer.recorder.attribute(author, &automation.label, run.as_cause(id));
    writer.act_as(in_zone_of(&writer.whole, automation));
    let mut performance = Performance::new(writer, automation, run, own_address);
    if run.record.is_none() {
        let is_met = match automation.subject {
            Some(_) if automation.needs_record || automation.filter.is_some() => {
                spread(performance.writer, automation, run).await?
            }
            _ => performance.meets_condition().await?,
        };
        if !is_met {
            log.push(StepLog::note(msg!("The condition was not met, so nothing was done.")));
            // Whoever sets up a webhook wants to see what has come.
            return Ok(automation.on == Event::Webhook);
        } else if automation.needs_record {
            return Ok(false);
        }
    }
    performance.steps(log).await.map(|()| true)
}

/// Tells whether any record meets the condition. If the steps need a record, it queues a run for each.
async fn spread(writer: &mut Writer, automation: &Automation, run: &Run) -> Result<bool> {
    let (access, mut is_any) = (writer.whole.standing_in(run.starter), false);
    let occasion =
        Occasion { json: run.payload.as_ref().or(automation.occasion().json), ..automation.occasion() };
    for def in Vec::from_iter(access.model.heirs(automation.scope())) {
        let filter = automation.filter.as_ref().map(|filter| {
            access.expressions(def.id).with_occasion(Some(occasion)).stored(filter, Purpose::Filter)
        });
        let (filter, mut after) = (filter.transpose()?, Some(RecordId(0)));
        while let Some(last) = after.filter(|_| automation.needs_record || !is_any) {
            let mut select = Select::own(&access, writer.conn.dialect(), def.id, Scope::Live);
            let mut conditions = vec![format!("{SUBJECT}.id > {}", select.params.bind(last))];
            conditions.extend(filter.iter().map(|filter| select.value(filter)));
            let sql = format!(
                "SELECT {SUBJECT}.id {} ORDER BY {SUBJECT}.id LIMIT {RECORDS_AT_ONCE}",
                select.ending(&conditions)
            );
            let ids = writer.conn.ids(&sql, select.params).await?;
            (is_any, after) =
                (is_any || !ids.is_empty(), ids.last().copied().filter(|_| ids.len() == RECORDS_AT_ONCE));
            let each = ids
                .into_iter()
                .filter(|_| automation.needs_record)
                .map(|id| Run { record: Some((def.id, id)), ..run.clone() });
            queue::add(&mut writer.conn, each.collect()).await?;
        }
    }
    Ok(is_any)
}

async fn loop_in(writer: &mut Writer, run: &Run) -> Result<Option<Message>> {
    let repeats = run.cause.chain.iter().filter(|uid| **uid == run.automation).count();
    let sql = "SELECT count(*) FROM (SELECT 1 FROM tl_runs WHERE origin = $1 LIMIT $2) AS started";
    let is_wide = repeats >= WIDE_REPEATS
        && writer.conn.row(sql, params![run.cause.origin, WIDE_RUNS], &[Int]).await?.get::<i64>()?
            == WIDE_RUNS;
    Ok((repeats >= MAX_REPEATS || is_wide).then(|| {
        msg!(
            "This is a loop: the automation has set itself off {repeats} times in a row. \
             Name the fields that start it, or give it a condition that its steps make false."
        )
    }))
}

async fn forget(mut writer: Writer, id: i64) -> Result<()> {
    writer.conn.run("DELETE FROM tl_runs WHERE id = $1", params![id]).await?;
    writer.commit().await
}

async fn end_well(mut writer: Writer, (id, run): (i64, &Run), log: &[StepLog]) -> Result<()> {
    note_end(&mut writer, id, RunStatus::Done, None, log).await?;
    writer
        .conn
        .run(
            "UPDATE tl_automations SET failures = 0 WHERE uid = $1 AND failures > 0",
            params![&*run.automation],
        )
        .await?;
    writer.commit().await
}

async fn end_badly(
    mut writer: Writer,
    (id, run): (i64, &Run),
    status: RunStatus,
    why: Message,
    log: &[StepLog],
) -> Result<()> {
    note_end(&mut writer, id, status, Some(why), log).await?;
    // Someone who presses a button sees the failure, and must not be able to turn the button off for all others.
    if writer.whole.model.find_automation(&run.automation).is_some_and(|it| it.on != Event::Button) {
        let sql = "UPDATE tl_automations SET failures = failures + 1, is_paused = is_paused OR failures + 1 >= $1 WHERE uid = $2 RETURNING failures";
        if writer
            .conn
            .row(sql, params![MAX_FAILURES, &*run.automation], &[Int])
            .await?
            .get::<Option<i64>>()?
            == Some(MAX_FAILURES)
        {
            writer.notify_admins(Content::Paused(run.automation.clone())).await?;
        }
    }
    writer.commit().await
}

async fn note_end(
    writer: &mut Writer,
    id: i64,
    status: RunStatus,
    why: Option<Message>,
    log: &[StepLog],
) -> Result<()> {
    let error = why.as_ref().map(to_stored).transpose().map_err(Error::internal)?;
    let (steps, set) =
        (to_stored(log).map_err(Error::internal)?, writer.recorder.opened().map(|(set, _)| set.0));
    let sql =
        "UPDATE tl_runs SET status = $1, ended = $2, error = $3, steps = $4, change_set = $5 WHERE id = $6";
    writer.conn.run(sql, params![status.key(), Timestamp::now(), error, steps, set, id]).await.map(drop)
}
