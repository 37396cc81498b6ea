//! Reads one page of records, by key: a late page costs what the first one does.

use std::sync::Arc;

use jiff::Timestamp;
use typeloom_model::expr::{Expr, Meta};
use typeloom_model::{Field, Kind, Relation, Scalar, Value};

use super::compile::{Rollups, Select};
use super::cursor::{self, Order, Part, Run};
use super::expand::expand;
use super::record::Linked;
use super::size::too_large;
use super::{Cursor, Page, Query, Record, Scope, conditions, overflow, runs};
use crate::storage::db::{Conn, DbRow, Params, largest_read};
use crate::storage::layout;
use crate::storage::summaries::Summaries;
use crate::{Access, Error, Result};

/// A brief read takes so many characters of a long value, which is more than a list shows.
pub(crate) const BRIEF_LENGTH: usize = 200;

/// A page that is being read, by one statement or by several.
pub(super) struct Reading<'a> {
    access: &'a Access,
    /// Where its rollups may come from.
    summaries: Option<Arc<Summaries>>,
    fields: Vec<&'a Field>,
    limit: usize,
    clock: Timestamp,
    /// The most bytes that it may have, and how many are left of those that it is to have.
    largest: usize,
    room: usize,
    is_cut: bool,
    lacks_formulas: bool,
    pub reads_clock: bool,
    /// The records with their sort keys. One more than was asked for tells that another page follows.
    pub found: Vec<(Record, Vec<Value>)>,
}

impl<'a> Reading<'a> {
    pub fn new(access: &'a Access, conn: &Conn, query: &Query) -> Result<Self> {
        // Records that are read in order to be changed must all come.
        let largest = if query.scope == Scope::Stored { usize::MAX } else { largest_read() };
        Ok(Reading {
            access,
            summaries: access.summaries_on(conn, query.scope),
            fields: chosen_fields(access, query),
            limit: query.limit,
            clock: cursor::clock(query)?,
            largest,
            room: query.page_bytes.unwrap_or(largest).min(largest),
            is_cut: false,
            lacks_formulas: false,
            reads_clock: false,
            found: Vec::new(),
        })
    }

    pub fn is_full(&self) -> bool {
        self.is_cut || self.found.len() > self.limit
    }

    /// Adds the query's records until the page is full.
    pub async fn read(&mut self, conn: &mut Conn, query: &Query, run: Run) -> Result<()> {
        let Reading { access, clock, .. } = *self;
        let is_guarded =
            conn.fails_as_a_whole() && overflow::is_possible(&access.model, query.subject, &self.fields);
        for part in cursor::parts(query, run)? {
            if self.is_full() {
                break;
            }
            let (range, room) = (((run, part), self.limit + 1 - self.found.len(), clock), self.room);
            let compile =
                |conn: &Conn, formulas| statement(access, conn, query, range, (&self.fields, formulas));
            let usual = self.summaries.as_ref().map_or(Formulas::Computed, Formulas::Summed);
            let Statement { sql, params, columns, order } = compile(conn, usual)?;
            let rows = match overflow::try_rows(conn, (&sql, params, &columns), room, is_guarded).await {
                // A change of the model may just have dropped a summary.
                Err(Error::Internal(_)) if self.summaries.is_some() => {
                    let Statement { sql, params, columns, .. } = compile(conn, Formulas::Computed)?;
                    overflow::try_rows(conn, (&sql, params, &columns), room, is_guarded).await?
                }
                rows => rows?,
            };
            let rows = match rows {
                Some(rows) => rows,
                None => {
                    let Statement { sql, params, columns, .. } = compile(conn, Formulas::LeftOut)?;
                    self.lacks_formulas = true;
                    conn.rows_within(&sql, params, &columns, room).await?
                }
            };
            if rows.is_cut && query.page_bytes.is_none() {
                return Err(too_large(self.largest));
            }
            (self.room, self.is_cut, self.reads_clock) =
                (room.saturating_sub(rows.bytes), rows.is_cut, order.reads_clock);
            for row in rows.rows {
                self.found.push(decode(access, query, &self.fields, row)?);
            }
        }
        Ok(())
    }
}

pub(crate) async fn page(access: &Access, conn: &mut Conn, query: &Query) -> Result<Page> {
    let in_runs =
        if query.sort.is_empty() { None } else { Box::pin(runs::read(access, conn, query)).await? };
    let reading = match in_runs {
        Some(reading) => reading,
        None => {
            let mut reading = Reading::new(access, conn, query)?;
            reading.read(conn, query, Run::None).await?;
            reading
        }
    };
    let has_more = reading.is_full();
    let Reading { fields, clock, lacks_formulas, reads_clock, mut found, .. } = reading;
    found.truncate(query.limit);
    let (has_previous, has_next) = match query.cursor {
        Some(Cursor::Before(_)) => {
            found.reverse();
            (has_more, true)
        }
        _ => (query.cursor.is_some(), has_more),
    };
    let cursor =
        |(record, keys): &(Record, Vec<Value>)| cursor::encode(keys, record.id, reads_clock.then_some(clock));
    let previous = found.first().filter(|_| has_previous).map(cursor);
    let next = found.last().filter(|_| has_next).map(cursor);
    let mut records: Vec<Record> = found.into_iter().map(|(record, _)| record).collect();
    if lacks_formulas {
        overflow::fill_in(access, conn, query, &fields, &mut records).await?;
    }
    expand(access, conn, &mut records, &query.shape).await?;
    Ok(Page { records, next, previous })
}

pub(super) async fn explain(access: &Access, conn: &mut Conn, query: &Query) -> Result<String> {
    let runs = runs::split(access, conn, query).await?;
    let (query, run) = runs.iter().flatten().next().map_or((query, Run::None), |(query, run)| (query, *run));
    let range = ((run, cursor::parts(query, run)?[0]), query.limit + 1, cursor::clock(query)?);
    let Reading { summaries, fields, .. } = Reading::new(access, conn, query)?;
    let formulas = summaries.as_ref().map_or(Formulas::Computed, Formulas::Summed);
    let Statement { sql, params, .. } = statement(access, conn, query, range, (&fields, formulas))?;
    let (sql, column) = conn.dialect().explain(&sql);
    let rows = conn.rows(&sql, params, &[Scalar::Text; 4][..=column]).await?;
    Ok(rows.into_iter().filter_map(|mut row| Some(format!("{}\n", row.values(column + 1).pop()?))).collect())
}

/// Whether a statement works out the title and the computed fields.
#[derive(Clone, Copy)]
enum Formulas<'a> {
    /// Rollups come from these summaries, where one serves.
    Summed(&'a Arc<Summaries>),
    Computed,
    LeftOut,
}

struct Statement {
    sql: String,
    params: Params,
    columns: Vec<Scalar>,
    order: Order,
}

fn statement(
    access: &Access,
    conn: &Conn,
    query: &Query,
    (part, limit, clock): ((Run, Part), usize, Timestamp),
    (fields, formulas): (&[&Field], Formulas),
) -> Result<Statement> {
    let mut select = Select::new(access, conn.dialect(), query.subject, query.scope);
    if let Formulas::Summed(summaries) = formulas {
        select.rollups = Rollups::FromSummaries(summaries.clone());
    }
    let relations = query.shape.expand.iter().map(|expansion| expansion.relation);
    let inverses = Vec::from_iter(relations.filter(|relation| matches!(relation, Relation::Inverse(_))));
    let ids = fields.iter().map(|field| field.id).collect();
    let is_brief = query.shape.is_brief;
    let compile = |select: &mut Select| selected(select, fields, &inverses, formulas, is_brief);
    let select_list =
        select.select_list(ids, inverses.clone(), !matches!(formulas, Formulas::LeftOut), is_brief, compile);
    let order = Order::new(&mut select, query, part, clock);
    let (keys, scalars): (String, Vec<Scalar>) =
        order.keys().map(|(sql, scalar)| (format!(", {sql}"), scalar)).unzip();
    let mut conditions = conditions(&mut select, query)?;
    conditions.extend(order.conditions(&mut select.params)?);
    let offset = if query.skip > 0 {
        format!(" OFFSET {}", select.params.bind(query.skip as i64))
    } else {
        String::new()
    };
    let sql = format!(
        "SELECT {}{keys} {} ORDER BY {} LIMIT {limit}{offset}",
        select_list.sql,
        select.ending(&conditions),
        order.clause()
    );
    Ok(Statement {
        sql,
        params: select.params,
        columns: [&select_list.columns[..], &scalars].concat(),
        order,
    })
}

/// The columns to select, in the order in which [`decode`] takes them.
fn selected(
    select: &mut Select,
    fields: &[&Field],
    inverses: &[Relation],
    formulas: Formulas,
    is_brief: bool,
) -> Vec<(String, Scalar)> {
    let (dialect, is_left_out) = (select.params.dialect, matches!(formulas, Formulas::LeftOut));
    let own = [Meta::Id, Meta::Title, Meta::Revision, Meta::Created, Meta::Updated];
    let mut selected = Vec::from(own.map(|meta| match meta {
        Meta::Title if is_left_out => (dialect.null(Scalar::Text), Scalar::Text),
        _ => (select.value(&Expr::meta(meta)), meta.scalar()),
    }));
    selected.extend(select.table_id().map(|sql| (sql, Scalar::Int)));
    for field in fields {
        if field.many && field.link().is_some() {
            selected.push((select.linked_ids(Relation::Forward(field.id)), Scalar::Text));
            continue;
        }
        let column = match is_left_out && select.computes(field.id) {
            true => dialect.null(layout::stored_as(field)),
            false => select.own_field(field.id),
        };
        selected.push(if is_brief && is_long(field) {
            (format!("substr({column}, 1, {BRIEF_LENGTH})"), Scalar::Text)
        } else if field.kind.is_readable() {
            (column, layout::stored_as(field))
        } else {
            (format!("NULLIF({column} IS NOT NULL, FALSE)"), Scalar::Bool)
        });
    }
    selected.extend(inverses.iter().map(|&relation| (select.linked_ids(relation), Scalar::Text)));
    selected
}

/// Whether a list reads only the beginning of the field's value.
pub(crate) fn is_long(field: &Field) -> bool {
    !field.many && (field.kind == Kind::Json || field.kind.is_multiline())
}

/// The fields that were asked for, and the links that are to be expanded.
fn chosen_fields<'a>(access: &'a Access, query: &Query) -> Vec<&'a Field> {
    let shape = &query.shape;
    let is_chosen = |field: &&Field| {
        shape.fields.as_ref().is_none_or(|ids| ids.contains(&field.id))
            || shape.expand.iter().any(|expansion| expansion.relation == Relation::Forward(field.id))
    };
    access.model[query.subject].fields.iter().filter(is_chosen).collect()
}

/// Reads a row as a record and its sort keys.
fn decode(access: &Access, query: &Query, fields: &[&Field], mut row: DbRow) -> Result<(Record, Vec<Value>)> {
    let mut record = Record {
        id: row.get()?,
        type_id: query.subject,
        title: row.get::<Option<String>>()?.unwrap_or_default(),
        revision: row.get()?,
        created: row.get()?,
        updated: row.get()?,
        values: Vec::with_capacity(fields.len()),
        caveats: Vec::new(),
        linked: Vec::new(),
        linked_weight: Default::default(),
    };
    record.type_id = match access.model.members(query.subject) {
        [only] => only.table,
        _ => row.get()?,
    };
    for field in fields {
        let is_cut = query.shape.is_brief && is_long(field);
        record
            .values
            .push((field.id, if is_cut { row.value() } else { layout::decode(field, row.value())? }));
        if let Some(caveat) = access.field_caveat(query.subject, record.type_id, field.id) {
            record.caveats.push((field.id, caveat));
        }
    }
    for expansion in &query.shape.expand {
        let limit = expansion.limit.unwrap_or(usize::MAX);
        let ids = match expansion.relation {
            Relation::Forward(field) => record.value(field).links().take(limit).collect(),
            Relation::Author(_) => Vec::new(),
            Relation::Inverse(_) => {
                layout::links(&row.get::<Option<String>>()?.unwrap_or_default()).links().take(limit).collect()
            }
        };
        record.linked.push(Linked { relation: expansion.relation, ids, records: Vec::new() });
    }
    Ok((record, row.values(query.sort.len())))
}
