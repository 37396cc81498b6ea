//! Turns a place in a list into a cursor, and a record into its place. Both count along the sort keys alone,
//! which an index may hold, and read no record on the way.

use std::collections::VecDeque;

use jiff::Timestamp;
use typeloom_model::{RecordId, Scalar};

use super::compile::{SUBJECT, Select};
use super::cursor::{self, Order, Part, Run};
use super::{Cursor, Query, conditions, id_among};
use crate::storage::db::Conn;
use crate::{Access, Result, boxed};

impl Access {
    /// The query from the record with this index on. There is none past the end.
    #[boxed]
    pub async fn starting_at(&self, query: Query, index: u64) -> Result<Option<Query>> {
        let Some(before) = index.checked_sub(1) else { return Ok(Some(query)) };
        let cursor = cursor_at(self, &mut self.reader(), &query, before).await?;
        Ok(cursor.map(|cursor| Query { cursor: Some(Cursor::After(cursor)), ..query }))
    }
}

/// The cursor at the record with this index, counted from 0. There is none past the end.
pub(crate) async fn cursor_at(
    access: &Access,
    conn: &mut Conn,
    query: &Query,
    mut index: u64,
) -> Result<Option<String>> {
    let parts = cursor::parts(query, Run::None)?;
    for (number, &part) in parts.iter().enumerate() {
        if let Some(found) = cursor_in(access, conn, query, part, index).await? {
            return Ok(Some(found));
        } else if number + 1 < parts.len() {
            index = index.saturating_sub(count_in(access, conn, query, part).await?);
        }
    }
    Ok(None)
}

/// The ids of all the query's records in their order. It is one statement, so they are sorted only once.
pub(crate) async fn all_ids(access: &Access, conn: &mut Conn, query: &Query) -> Result<VecDeque<RecordId>> {
    let mut select = Select::new(access, conn.dialect(), query.subject, query.scope);
    let order = Order::new(&mut select, query, (Run::None, Part::All), Timestamp::now());
    let conditions = conditions(&mut select, query)?;
    let ids = format!("string_agg(CAST({SUBJECT}.id AS TEXT), ',' ORDER BY {})", order.clause());
    let sql = format!("SELECT {ids} {}", select.ending(&conditions));
    let ids: Option<String> = conn.row(&sql, select.params, &[Scalar::Text]).await?.get()?;
    Ok(ids.iter().flat_map(|ids| ids.split(',')).filter_map(|id| id.parse().ok().map(RecordId)).collect())
}

/// How many records come before this one, if the query has it.
pub(crate) async fn index_of(
    access: &Access,
    conn: &mut Conn,
    query: &Query,
    id: RecordId,
) -> Result<Option<u64>> {
    let alone = query.clone().and(id_among(&[id]));
    let Some(own) = cursor_in(access, conn, &alone, Part::All, 0).await? else { return Ok(None) };
    let (before, mut index) = (Query { cursor: Some(Cursor::Before(own)), ..query.clone() }, 0);
    for part in cursor::parts(&before, Run::None)? {
        index += count_in(access, conn, &before, part).await?;
    }
    Ok(Some(index))
}

async fn cursor_in(
    access: &Access,
    conn: &mut Conn,
    query: &Query,
    part: Part,
    skip: u64,
) -> Result<Option<String>> {
    let (mut select, clock) =
        (Select::new(access, conn.dialect(), query.subject, query.scope), Timestamp::now());
    let order = Order::new(&mut select, query, (Run::None, part), clock);
    let (keys, scalars): (String, Vec<Scalar>) =
        order.keys().map(|(sql, scalar)| (format!(", {sql}"), scalar)).unzip();
    let conditions = [conditions(&mut select, query)?, order.conditions(&mut select.params)?].concat();
    let offset = select.params.bind(skip.min(i64::MAX as u64) as i64);
    let sql = format!(
        "SELECT {SUBJECT}.id{keys} {} ORDER BY {} LIMIT 1 OFFSET {offset}",
        select.ending(&conditions),
        order.clause()
    );
    let Some(mut row) = conn.rows(&sql, select.params, &[&[Scalar::Int], &scalars[..]].concat()).await?.pop()
    else {
        return Ok(None);
    };
    let id = row.get()?;
    Ok(Some(cursor::encode(&row.values(scalars.len()), id, order.reads_clock.then_some(clock))))
}

async fn count_in(access: &Access, conn: &mut Conn, query: &Query, part: Part) -> Result<u64> {
    let mut select = Select::new(access, conn.dialect(), query.subject, query.scope);
    let order = Order::new(&mut select, query, (Run::None, part), cursor::clock(query)?);
    let conditions = [conditions(&mut select, query)?, order.conditions(&mut select.params)?].concat();
    // The keys are selected too, since PostgreSQL refuses a value that was bound for them and is not used.
    let keys: String =
        order.keys().zip(0..).map(|((sql, _), number)| format!(", {sql} AS k{number}")).collect();
    let sql =
        format!("SELECT count(*) FROM (SELECT 1 AS one{keys} {}) AS counted", select.ending(&conditions));
    conn.row(&sql, select.params, &[Scalar::Int]).await?.get()
}
