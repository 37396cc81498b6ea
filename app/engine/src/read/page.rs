//! Reads one page of records, by key: a late page costs what the first one does.

use jiff::Timestamp;
use typeloom_model::expr::{Expr, Meta};
use typeloom_model::{Field, Kind, Relation, Scalar, Value};

use super::compile::Select;
use super::cursor::{self, Order, Part};
use super::expand::expand;
use super::record::Linked;
use super::size::too_large;
use super::{Cursor, Page, Query, Record, Scope, conditions, overflow};
use crate::storage::db::{Conn, DbRow, Params, largest_read};
use crate::storage::layout;
use crate::{Access, Result};

/// A brief read takes so many characters of a long value, which is more than a list shows.
pub(crate) const BRIEF_LENGTH: usize = 200;

pub(crate) async fn page(access: &Access, conn: &mut Conn, query: &Query) -> Result<Page> {
    let mut found: Vec<(Record, Vec<Value>)> = Vec::new();
    let (clock, mut reads_clock) = (cursor::clock(query)?, false);
    let (fields, mut lacks_formulas) = (chosen_fields(access, query), false);
    let is_guarded = conn.fails_as_a_whole() && overflow::is_possible(&access.model, query.subject, &fields);
    // Records that are read in order to be changed must all come.
    let largest = if query.scope == Scope::Stored { usize::MAX } else { largest_read() };
    let (mut room, mut is_cut) = (query.page_bytes.unwrap_or(largest).min(largest), false);
    for part in cursor::parts(query)? {
        // Reading one record more than was asked for tells whether another page follows.
        let wanted = query.limit + 1 - found.len();
        let compile = |conn: &Conn, formulas| {
            statement(access, conn, query, (part, wanted, clock), (&fields, formulas))
        };
        let Statement { sql, params, columns, order } = compile(conn, Formulas::Computed)?;
        reads_clock = order.reads_clock;
        let rows = match overflow::try_rows(conn, (&sql, params, &columns), room, is_guarded).await? {
            Some(rows) => rows,
            None => {
                let Statement { sql, params, columns, .. } = compile(conn, Formulas::LeftOut)?;
                lacks_formulas = true;
                conn.rows_within(&sql, params, &columns, room).await?
            }
        };
        if rows.is_cut && query.page_bytes.is_none() {
            return Err(too_large(largest));
        }
        (room, is_cut) = (room.saturating_sub(rows.bytes), rows.is_cut);
        for row in rows.rows {
            found.push(decode(access, query, &fields, row)?);
        }
        if is_cut || found.len() > query.limit {
            break;
        }
    }
    let has_more = is_cut || found.len() > query.limit;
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
    let range = (cursor::parts(query)?[0], query.limit + 1, cursor::clock(query)?);
    let Statement { sql, params, .. } =
        statement(access, conn, query, range, (&chosen_fields(access, query), Formulas::Computed))?;
    let (sql, column) = conn.dialect().explain(&sql);
    let rows = conn.rows(&sql, params, &[Scalar::Text; 4][..=column]).await?;
    Ok(rows.into_iter().filter_map(|mut row| Some(format!("{}\n", row.values(column + 1).pop()?))).collect())
}

/// Whether a statement works out the title and the computed fields.
#[derive(Clone, Copy, PartialEq)]
enum Formulas {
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
    (part, limit, clock): (Part, usize, Timestamp),
    (fields, formulas): (&[&Field], Formulas),
) -> Result<Statement> {
    let mut select = Select::new(access, conn.dialect(), query.subject, query.scope);
    let relations = query.shape.expand.iter().map(|expansion| expansion.relation);
    let inverses = Vec::from_iter(relations.filter(|relation| matches!(relation, Relation::Inverse(_))));
    let ids = fields.iter().map(|field| field.id).collect();
    let is_brief = query.shape.is_brief;
    let compile = |select: &mut Select| selected(select, fields, &inverses, formulas, is_brief);
    let select_list =
        select.select_list(ids, inverses.clone(), formulas == Formulas::Computed, is_brief, compile);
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
    let (dialect, is_left_out) = (select.params.dialect, formulas == Formulas::LeftOut);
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
