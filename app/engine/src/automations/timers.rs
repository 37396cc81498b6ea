//! Keeps a timer for each record that a `date` automation is yet to run for, so that finding what is due reads no record.
//!
//! A `matches` automation whose condition reads other records or the clock has timers too: each record that meets
//! the condition has one that is long due, and loses it when it no longer does.

use std::collections::{BTreeMap, HashMap};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use jiff::Timestamp;
use typeloom_messages::{Message, msg};
use typeloom_model::Scalar::{Bool, DateTime, Int, Text};
use typeloom_model::expr::Purpose;
use typeloom_model::{Automation, Event, RecordId, TypeDef, TypeId, Value};

use super::conditions::expression;
use super::queue::{self, Run};
use super::states::{self, State, States};
use super::{begin, in_zone_of};
use crate::read::snapshots::Rows;
use crate::storage::db::params;
use crate::storage::layout;
use crate::{Access, Result, Writer, retried};

const AT_ONCE: usize = 500;
/// After going through all of an automation's records, a server rests from that this many times as long as it took.
const REST_FACTOR: u32 = 5;
/// A condition that reads the clock is asked again this often.
const CLOCK_INTERVAL: Duration = Duration::from_secs(60);

/// When this server last went through each automation's records, and how long that took.
#[derive(Default)]
struct Renewals(Mutex<HashMap<String, (Instant, Duration)>>);

/// Follows changes to records, which come by their table and by whether they are to start nothing.
pub(super) async fn follow(
    writer: &mut Writer,
    states: &States,
    changed: BTreeMap<(TypeId, bool), Vec<RecordId>>,
) -> Result<()> {
    let model = writer.whole.model.clone();
    for (uid, timed) in &writer.whole.engine.watches(&model).timed {
        let (Some(automation), Some(state)) = (model.find_automation(uid), states.get(uid)) else { continue };
        for (&(table, is_quiet), ids) in &changed {
            if let Some(def) = model.find_table(table).filter(|_| model.is_a(table, automation.scope())) {
                set(writer, (automation, state), def, ids, is_quiet).await?;
            }
        }
        if changed.keys().any(|(table, _)| timed.tables.contains(table)) {
            writer
                .conn
                .run("UPDATE tl_automations SET stale = stale + 1 WHERE uid = $1", params![&**uid])
                .await?;
        }
    }
    Ok(())
}

/// Starts the runs of some timers that are due.
pub(super) async fn fire(system: &Access) -> Result<()> {
    let (mut writer, now) = (begin(system).await?, Timestamp::now());
    let (states, model) = (states::within(&mut writer).await?, writer.whole.model.clone());
    let sql = format!(
        "SELECT automation, type_id, record FROM tl_timers WHERE is_pending AND due <= $1 ORDER BY due LIMIT {AT_ONCE}"
    );
    let mut groups = BTreeMap::<(String, TypeId), Vec<RecordId>>::new();
    for mut row in writer.conn.rows(&sql, params![now], &[Text, Int, Int]).await? {
        groups.entry((row.get()?, row.get()?)).or_default().push(row.get()?);
    }
    for ((uid, table), ids) in groups {
        let mut live = Vec::new();
        if let (Some(automation), Some(state), Some(def)) =
            (model.find_automation(&uid), states.get(&uid), model.find_table(table))
        {
            // A record may have changed so lately that its timer has not followed yet.
            live = set(&mut writer, (automation, state), def, &ids, false).await?;
            start(&mut writer, automation, def, &live, now).await?;
        }
        let mut params = writer.conn.params();
        let (uid, among) =
            (params.bind(uid), params.among_ids("record", ids.into_iter().filter(|id| !live.contains(id))));
        writer
            .conn
            .run(
                &format!("DELETE FROM tl_timers WHERE {among} AND automation = {uid} AND is_pending"),
                params,
            )
            .await?;
    }
    writer.commit().await
}

pub(super) async fn renew_next(system: &Access) -> Result<bool> {
    let watches = system.engine.watches(&system.model);
    if watches.timed.is_empty() {
        return Ok(false);
    }
    let (states, renewals) = (states::current(system).await?, system.engine.extension::<Renewals>());
    let mut last = renewals.0.lock().unwrap_or_else(PoisonError::into_inner).clone();
    let due = watches.timed.iter().filter(|(uid, timed)| {
        let is_stale = states.get(*uid).is_some_and(|state| state.synced != state.stale);
        let (rested, took) =
            last.get(*uid).map_or((Duration::MAX, Duration::ZERO), |(at, took)| (at.elapsed(), *took));
        rested >= took * REST_FACTOR && (is_stale || (timed.has_clock && rested >= CLOCK_INTERVAL))
    });
    let Some(uid) = due.map(|it| it.0).min_by_key(|uid| last.get(*uid).map(|it| it.0)) else {
        return Ok(false);
    };
    let began = Instant::now();
    let outcome = renew(system, uid).await;
    last.insert(uid.clone(), (Instant::now(), began.elapsed()));
    *renewals.0.lock().unwrap_or_else(PoisonError::into_inner) = last;
    system.engine.wake_worker();
    outcome.map(|()| true)
}

/// Goes through all of an automation's records, a few in each transaction. It gives up if the model changes meanwhile.
pub(super) async fn renew(system: &Access, uid: &str) -> Result<()> {
    let (model, states) = (&system.model, states::load(&mut system.reader()).await?);
    let (Some(automation), Some(began)) = (model.find_automation(uid), states.get(uid)) else {
        return Ok(());
    };
    let is_timed = system.engine.watches(model).timed.contains_key(uid);
    for def in Vec::from_iter(model.heirs(automation.scope()).filter(|_| is_timed)) {
        let mut after = RecordId(0);
        loop {
            match retried(|| renew_page(system, automation, def, after)).await? {
                Page::Next(last) => after = last,
                Page::Last => break,
                Page::Postponed => return Ok(()),
            }
        }
    }
    let sql = "UPDATE tl_automations SET synced = $1 WHERE uid = $2 AND since_version = $3 AND synced < $1";
    system.engine.db().run(sql, params![began.stale, uid, began.since_version]).await.map(drop)
}

enum Page {
    Next(RecordId),
    Last,
    Postponed,
}

async fn renew_page(
    system: &Access,
    automation: &Automation,
    def: &TypeDef,
    after: RecordId,
) -> Result<Page> {
    let mut writer = begin(system).await?;
    let states = states::load(&mut writer.conn).await?;
    let Some(state) =
        states.get(&automation.uid).filter(|_| writer.whole.model.version() == system.model.version())
    else {
        return Ok(Page::Postponed);
    };
    // The records of an import that is to start nothing must first be known as such.
    let quiet = "SELECT change_set FROM tl_events WHERE is_quiet LIMIT 1";
    if state.synced > 0 && !writer.conn.ids(quiet, params![]).await?.is_empty() {
        return Ok(Page::Postponed);
    }
    let sql = format!("SELECT id FROM {} WHERE id > $1 ORDER BY id LIMIT {AT_ONCE}", layout::table(def.id));
    let ids = writer.conn.ids(&sql, params![after]).await?;
    set(&mut writer, (automation, state), def, &ids, false).await?;
    writer.commit().await?;
    Ok(ids.last().filter(|_| ids.len() == AT_ONCE).map_or(Page::Last, |&last| Page::Next(last)))
}

/// Makes the timers of some records what they should be, and gives those of the records that are not in the trash.
async fn set(
    writer: &mut Writer,
    (automation, state): (&Automation, &State),
    def: &TypeDef,
    ids: &[RecordId],
    is_quiet: bool,
) -> Result<Vec<RecordId>> {
    let (mut wanted, is_date) =
        (due_times(writer, automation, def, ids).await?, automation.on == Event::Date);
    let live = Vec::from_iter(wanted.keys().copied());
    for (record, due, is_pending) in timers_of(writer, automation, live.clone()).await? {
        if wanted.get(&record) == Some(&Some(due)) {
            wanted.remove(&record);
        } else if is_pending || !is_date {
            let sql = "DELETE FROM tl_timers WHERE record = $1 AND automation = $2 AND due = $3";
            writer.conn.run(sql, params![record, &*automation.uid, due]).await?;
        }
    }

    // The records that match when an automation is saved have not begun to.
    let (is_passed_over, now) = (is_quiet || (!is_date && state.synced == 0), Timestamp::now());
    let added = wanted
        .into_iter()
        .filter_map(|(record, due)| Some((record, due.filter(|due| !is_date || *due > state.since)?)));
    let cells = added
        .flat_map(|(record, due)| {
            params![record, &*automation.uid, due, def.id.0, !is_passed_over || due > now]
        })
        .collect();
    writer.conn.insert("tl_timers (record, automation, due, type_id, is_pending)", 5, cells, "", &[]).await?;
    Ok(live)
}

/// How many of some changed records a `date` automation would run for at once, as their time has just passed.
pub(super) async fn count_due(
    writer: &mut Writer,
    (automation, state): (&Automation, &State),
    def: &TypeDef,
    ids: &[RecordId],
) -> Result<u64> {
    let (mut wanted, now) = (due_times(writer, automation, def, ids).await?, Timestamp::now());
    wanted.retain(|_, due| due.is_some_and(|due| state.since < due && due <= now));
    for (record, due, _) in timers_of(writer, automation, wanted.keys().copied().collect()).await? {
        if wanted.get(&record) == Some(&Some(due)) {
            wanted.remove(&record);
        }
    }
    let outcomes = judge(writer, automation, def, &Vec::from_iter(wanted.into_keys())).await?;
    Ok(outcomes.values().filter(|outcome| matches!(outcome, Ok(Value::Bool(true)))).count() as u64)
}

/// Each timer's record, its time and whether it is yet to go off.
async fn timers_of(
    writer: &mut Writer,
    automation: &Automation,
    ids: Vec<RecordId>,
) -> Result<Vec<(RecordId, Timestamp, bool)>> {
    let mut params = writer.conn.params();
    let (uid, among) = (params.bind(&*automation.uid), params.among_ids("record", ids));
    let sql = format!("SELECT record, due, is_pending FROM tl_timers WHERE {among} AND automation = {uid}");
    let rows = writer.conn.rows(&sql, params, &[Int, DateTime, Bool]).await?;
    rows.into_iter().map(|mut row| Ok((row.get()?, row.get()?, row.get()?))).collect()
}

/// Whether records whose time has come meet the condition.
async fn judge(
    writer: &mut Writer,
    automation: &Automation,
    def: &TypeDef,
    ids: &[RecordId],
) -> Result<HashMap<RecordId, Result<Value, Message>>> {
    let Some(filter) = automation.filter.as_ref().filter(|_| automation.on == Event::Date) else {
        return Ok(HashMap::from_iter(ids.iter().map(|&id| (id, Ok(Value::Bool(true))))));
    };
    let access = in_zone_of(&writer.whole, automation);
    let expr = expression(&access, automation, def, filter, Purpose::Filter)?;
    writer.outcomes(&access, def, Rows::Live(ids), &expr).await
}

async fn due_times(
    writer: &mut Writer,
    automation: &Automation,
    def: &TypeDef,
    ids: &[RecordId],
) -> Result<BTreeMap<RecordId, Option<Timestamp>>> {
    let access = in_zone_of(&writer.whole, automation);
    let (stored, purpose) = match (&automation.at, &automation.filter) {
        (Some(at), _) => (at, Purpose::Formula),
        (None, Some(filter)) => (filter, Purpose::Filter),
        (None, None) => return Ok(BTreeMap::new()),
    };
    let expr = expression(&access, automation, def, stored, purpose)?;
    let due = |value| match value {
        Value::Date(day) => {
            access.actor.zone.to_timestamp(day.to_datetime(automation.time.unwrap_or_default())).ok()
        }
        Value::DateTime(moment) => Some(moment),
        Value::Bool(true) => Some(Timestamp::UNIX_EPOCH),
        _ => None,
    };
    let outcomes = writer.outcomes(&access, def, Rows::Live(ids), &expr).await?;
    Ok(outcomes.into_iter().map(|(id, outcome)| (id, outcome.ok().and_then(due))).collect())
}

/// A timer is used up even if the record does not meet the condition at that time.
async fn start(
    writer: &mut Writer,
    automation: &Automation,
    def: &TypeDef,
    ids: &[RecordId],
    now: Timestamp,
) -> Result<()> {
    let due = use_up(writer, automation, ids, now).await?;
    let mut outcomes = judge(writer, automation, def, &due).await?;
    let mut runs = Vec::new();
    for id in due {
        let failure = match outcomes.remove(&id) {
            Some(Ok(Value::Bool(true))) => None,
            Some(Err(why)) => Some(msg!("Its condition cannot be worked out. {why}")),
            _ => continue,
        };
        let cause = queue::last_cause(&mut writer.conn, automation, id).await?;
        runs.push(Run { failure, cause, ..Run::new(&automation.uid, Some((def.id, id))) });
    }
    queue::add(&mut writer.conn, runs).await
}

/// Marks the records' timers that are due as gone off, and gives the records that had one, in order.
pub(super) async fn use_up(
    writer: &mut Writer,
    automation: &Automation,
    ids: &[RecordId],
    now: Timestamp,
) -> Result<Vec<RecordId>> {
    let mut params = writer.conn.params();
    let (uid, now, among) =
        (params.bind(&*automation.uid), params.bind(now), params.among_ids("record", ids.to_vec()));
    let sql = format!(
        "UPDATE tl_timers SET is_pending = FALSE WHERE {among} AND automation = {uid} AND is_pending AND due <= {now} RETURNING record"
    );
    let mut due = writer.conn.ids(&sql, params).await?;
    due.sort();
    Ok(due)
}
