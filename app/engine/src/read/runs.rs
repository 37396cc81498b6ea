//! Serves a sort by a choice, or by a linked record's title, from an index on the field's own column.
//!
//! No index is in that order. But the values that come next are known from the list of choices, or from the link's targets.
//! So the records are read a value at a time, and all others are sorted only if the page is not full by then.

use std::time::Duration;

use typeloom_model::expr::{Expr, SortKey};
use typeloom_model::{Field, RecordId, Value};

use super::cursor::{self, Run};
use super::page::Reading;
use super::{Cursor, MAX_LIMIT, Query, Scope, Shape};
use crate::storage::db::Conn;
use crate::storage::{indexes, layout};
use crate::{Access, Error, Result};

/// So many values get a statement of their own: choices that an index has, and other values.
const MOST_INDEXED: usize = 24;
const MOST_OTHERS: usize = 3;
const LEAST_TARGETS: usize = 64;
/// Long work may hold every connection that can give a snapshot.
const SNAPSHOT_WAIT: Duration = Duration::from_millis(100);

/// A sort key as a cursor has it, and the values of the field that give it.
type Key = (String, Vec<Value>);

/// Gives nothing if the page is to be read by one plain sort.
pub(super) async fn read<'a>(
    access: &'a Access,
    conn: &mut Conn,
    query: &Query,
) -> Result<Option<Reading<'a>>> {
    let Some(runs) = split(access, conn, query).await? else { return Ok(None) };
    let mut reading = Reading::new(access, conn, query)?;
    let is_still = conn.is_snapshot();
    for (narrowed, run) in &runs[..if is_still { runs.len() } else { 1 }] {
        reading.read(conn, narrowed, *run).await?;
    }
    if is_still || reading.is_full() {
        return Ok(Some(reading));
    }
    // A record that gets another value between two statements would be read twice, or not at all.
    let Ok(snapshot) = tokio::time::timeout(SNAPSHOT_WAIT, access.engine.db().snapshot()).await else {
        return Ok(None);
    };
    let (mut snapshot, mut reading) = (snapshot?, Reading::new(access, conn, query)?);
    let Some(runs) = split(access, &mut snapshot, query).await? else { return Ok(None) };
    for (narrowed, run) in &runs {
        match reading.read(&mut snapshot, narrowed, *run).await {
            // A change of the model may just have dropped a summary, which fails the whole snapshot.
            Err(Error::Internal(_)) => return Ok(None),
            read => read?,
        }
    }
    Ok(Some(reading))
}

/// Queries that together have the records from the cursor on, in the order in which they are read.
pub(super) async fn split(
    access: &Access,
    conn: &mut Conn,
    query: &Query,
) -> Result<Option<Vec<(Query, Run)>>> {
    let model = access.whole_model();
    let is_plain = !conn.is_writing()
        && query.scope == Scope::Live
        && query.skip == 0
        && query.search.is_empty()
        && model.is_plain(query.subject);
    let leading =
        query.sort.first().filter(|_| is_plain).and_then(|key| indexes::leading_field(model, &key.expr));
    let Some((field, in_target)) = leading else { return Ok(None) };
    let at = match cursor::first_key(query)? {
        Some(None) => return Ok(None),
        at => at.flatten(),
    };
    let descends = query.sort[0].descending != matches!(query.cursor, Some(Cursor::Before(_)));
    let (keys, most) = match in_target {
        Some(expr) => (
            targets(access, conn, field, SortKey { expr, descending: descends }, (&at, query.limit)).await?,
            MOST_OTHERS,
        ),
        None => {
            let column = layout::column(field);
            let is_indexed = access
                .engine
                .indexes(model)
                .iter()
                .any(|it| it.table == query.subject && it.keys().contains(&column));
            (choices(field, descends, &at), if is_indexed { MOST_INDEXED } else { MOST_OTHERS })
        }
    };
    let having = |keys: &[Key]| Expr::field(field).one_of(keys.iter().flat_map(|key| key.1.clone()));
    let (single, together) = keys.split_at(most.min(keys.len()));
    let run = |key: &Key| {
        let run = if at.as_ref() == Some(&key.0) { Run::Begun } else { Run::Whole };
        (query.clone().and(having(std::slice::from_ref(key))), run)
    };
    let rest = (!together.is_empty()).then(|| having(together)).into_iter().chain([having(&keys).negated()]);
    let rest = rest.map(|condition| (query.clone().and(condition), Run::None));
    Ok((!keys.is_empty()).then(|| single.iter().map(run).chain(rest).collect()))
}

fn choices(field: &Field, descends: bool, at: &Option<String>) -> Vec<Key> {
    let choices = field.kind.choices().into_iter().flat_map(|rules| &rules.choices).enumerate();
    let mut keys = Vec::from_iter(
        choices.map(|(place, choice)| (place.to_string(), vec![Value::Text(choice.value.clone())])),
    );
    if descends {
        keys.reverse();
    }
    keys.into_iter().skip_while(|key| at.as_ref().is_some_and(|at| *at != key.0)).collect()
}

/// The next few keys among the link's targets, each with all the targets that have it.
async fn targets(
    access: &Access,
    conn: &mut Conn,
    link: &Field,
    key: SortKey,
    (at, wanted): (&Option<String>, usize),
) -> Result<Vec<Key>> {
    let Some(rules) = link.link() else { return Ok(Vec::new()) };
    let before_all = RecordId(if key.descending { i64::MAX } else { 0 });
    let query = Query {
        sort: vec![key],
        shape: Shape::title(),
        limit: (2 * wanted).clamp(LEAST_TARGETS, MAX_LIMIT),
        cursor: at
            .as_ref()
            .map(|at| Cursor::After(cursor::encode(&[Value::Text(at.clone())], before_all, None))),
        ..Query::new(rules.to)
    };
    let mut reading = Reading::new(access, conn, &query)?;
    reading.read(conn, &query, Run::None).await?;
    let mut keys: Vec<Key> = Vec::new();
    for (target, key) in reading.found.iter().take_while(|(_, key)| !key[0].is_null() && !reading.reads_clock)
    {
        match keys.last_mut().filter(|last| last.0 == key[0].to_string()) {
            Some(last) => last.1.push(Value::Link(target.id)),
            None => keys.push((key[0].to_string(), vec![Value::Link(target.id)])),
        }
    }
    // More targets may have the last key.
    if reading.is_full() {
        keys.pop();
    }
    Ok(keys)
}
