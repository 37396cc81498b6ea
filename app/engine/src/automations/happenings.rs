//! Reads from the log what the queued change sets have done to each record.

use std::collections::BTreeMap;

use typeloom_messages::Message;
use typeloom_model::Scalar::{Bool, Int, Text};
use typeloom_model::{Automation, Event, Model, RecordId, TypeId, Value};

use super::queue::Run;
use crate::storage::change_sets::events::Cause;
use crate::storage::db::{Conn, params};
use crate::{Action, Error, Result};

/// One transaction looks at so many changed records.
const AT_ONCE: usize = 200;

/// All that one change set has done to one record.
#[derive(Clone)]
pub(super) struct Happening {
    pub table: TypeId,
    pub record: RecordId,
    /// It is absent for a restore, and for a record that the set has both created and deleted.
    pub event: Option<Event>,
    pub first_revision: i64,
    pub last_revision: i64,
    pub origin: Origin,
}

/// What is known of a change set.
#[derive(Clone, Default)]
pub(super) struct Origin {
    pub version: i64,
    pub is_quiet: bool,
    pub author: Option<RecordId>,
    pub cause: Cause,
    /// The automation whose run the set undoes, and which must not simply do the same again.
    pub undone: Option<String>,
}

/// Takes the oldest happenings off the queue.
pub(super) async fn dequeue(conn: &mut Conn) -> Result<Vec<Happening>> {
    let sql = format!(
        "SELECT queued.change_set, next_entry, queued.last_entry, version, is_quiet, author, cause, \
         (SELECT max(automation) FROM tl_runs WHERE change_set = undoes) \
         FROM tl_events AS queued LEFT JOIN tl_change_sets ON number = queued.change_set ORDER BY queued.change_set LIMIT {AT_ONCE}"
    );
    let (mut all, mut finished) = (Vec::new(), Vec::new());
    for mut row in conn.rows(&sql, params![], &[Int, Int, Int, Int, Bool, Int, Text, Text]).await? {
        let (set, first, last): (i64, _, _) = (row.get()?, row.get()?, row.get()?);
        let (version, is_quiet, author, cause): (_, _, _, Option<String>) =
            (row.get()?, row.get()?, row.get()?, row.get()?);
        let cause = cause
            .map(|json| serde_json::from_str(&json))
            .transpose()
            .map_err(Error::internal)?
            .unwrap_or_default();
        let origin = Origin { version, is_quiet, author, cause, undone: row.get()? };
        let (found, next) = happenings(conn, set, (first, last), &origin).await?;
        all.extend(found);
        match next {
            Some(next) => drop(
                conn.run("UPDATE tl_events SET next_entry = $1 WHERE change_set = $2", params![next, set])
                    .await?,
            ),
            None => finished.push(Value::Int(set)),
        }
        if all.len() >= AT_ONCE {
            break;
        }
    }
    let mut params = conn.params();
    let among = params.among("change_set", finished, Int);
    conn.run(&format!("DELETE FROM tl_events WHERE {among}"), params).await?;
    Ok(all)
}

/// The first of those among a range of the log's entries. It gives the entry to go on from, if there may be more.
pub(super) async fn happenings(
    conn: &mut Conn,
    set: i64,
    (first, last): (i64, i64),
    origin: &Origin,
) -> Result<(Vec<Happening>, Option<i64>)> {
    // The sum keeps the database from looking for a set anywhere but within the record's own entries.
    let of_set = "FROM tl_log WHERE record = opening.record AND change_set + 0 = $3";
    let sql = format!(
        "SELECT opening.id, opening.type_id, opening.record, opening.revision, opening.action, closing.revision, closing.action \
         FROM tl_log AS opening JOIN tl_log AS closing ON closing.id = (SELECT id {of_set} AND revision >= opening.revision ORDER BY revision DESC LIMIT 1) \
         WHERE opening.id BETWEEN $1 AND $2 AND opening.change_set = $3 AND opening.revision > 0 \
         AND NOT EXISTS (SELECT 1 {of_set} AND revision = opening.revision - 1 AND revision > 0) ORDER BY opening.id LIMIT {AT_ONCE}"
    );
    let (mut found, mut next) = (Vec::new(), first);
    for mut row in conn.rows(&sql, params![first, last, set], &[Int, Int, Int, Int, Text, Int, Text]).await? {
        next = row.get::<i64>()? + 1;
        let (table, record, first_revision, opening, last_revision) =
            (row.get()?, row.get()?, row.get()?, row.get()?, row.get()?);
        let event = match (opening, row.get()?) {
            (Action::Create | Action::Restore, Action::Delete) | (Action::Restore, _) => None,
            (_, Action::Delete) => Some(Event::Deleted),
            (Action::Create, _) => Some(Event::Created),
            _ => Some(Event::Changed),
        };
        found.push(Happening { table, record, event, first_revision, last_revision, origin: origin.clone() });
    }
    let has_more = found.len() == AT_ONCE;
    Ok((found, has_more.then_some(next)))
}

impl Happening {
    /// Whether it is of the automation's type, and of a save that starts automations at all.
    pub fn can_start(&self, model: &Model, automation: &Automation) -> bool {
        !self.origin.is_quiet
            && model.find_table(self.table).is_some()
            && model.is_a(self.table, automation.scope())
    }

    pub fn run(&self, automation: &Automation, failure: Option<Message>) -> Run {
        Run {
            first_revision: Some(self.first_revision),
            last_revision: Some(self.last_revision),
            starter: self.origin.author,
            cause: self.origin.cause.clone(),
            failure,
            ..Run::new(&automation.uid, Some((self.table, self.record)))
        }
    }
}

/// Puts happenings together that one statement can ask about: those of one table, with no record twice.
pub(super) fn groups<'a>(
    happenings: impl Iterator<Item = (usize, &'a Happening)>,
) -> Vec<Vec<(usize, &'a Happening)>> {
    let (mut groups, mut counts) = (BTreeMap::<_, Vec<_>>::new(), BTreeMap::<_, usize>::new());
    for (place, it) in happenings {
        let count = counts.entry(it.record).or_default();
        *count += 1;
        groups.entry((it.table, *count)).or_default().push((place, it));
    }
    groups.into_values().collect()
}
