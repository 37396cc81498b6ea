//! Reads one page of records, by key: a late page costs what the first one does.

use jiff::Timestamp;
use typeloom_model::expr::{Expr, Meta};
use typeloom_model::{Field, Model, Relation, Scalar, Value};

use super::compile::Select;
use super::cursor::{self, Order, Part};
use super::expand::expand;
use super::record::Linked;
use super::{Cursor, Page, Query, Record, conditions};
use crate::storage::db::{Conn, DbRow, Params};
use crate::storage::layout;
use crate::{Access, Result};

pub(crate) async fn page(access: &Access, conn: &mut Conn, query: &Query) -> Result<Page> {
    let mut found: Vec<(Record, Vec<Value>)> = Vec::new();
    let (clock, mut reads_clock) = (cursor::clock(query)?, false);
    for part in cursor::parts(query)? {
        // Reading one record more than was asked for tells whether another page follows.
        let wanted = query.limit + 1 - found.len();
        let Statement { sql, params, columns, order } = statement(access, conn, query, part, wanted, clock)?;
        reads_clock = order.reads_clock;
        let fields = chosen_fields(access, query);
        for row in conn.rows(&sql, params, &columns).await? {
            found.push(decode(&access.model, query, &fields, row)?);
        }
        if found.len() > query.limit {
            break;
        }
    }
    let has_more = found.len() > query.limit;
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
    expand(access, conn, &mut records, &query.shape).await?;
    Ok(Page { records, next, previous })
}

/// Goes through all that a query matches, a page at a time.
pub(crate) struct Scan(Option<Query>);

impl Scan {
    pub fn new(query: Query) -> Self {
        Self(Some(Query { limit: super::MAX_LIMIT, ..query }))
    }

    pub async fn next(&mut self, access: &Access, conn: &mut Conn) -> Result<Option<Vec<Record>>> {
        let Some(query) = self.0.take() else { return Ok(None) };
        let Page { records, next, .. } = page(access, conn, &query).await?;
        self.0 = next.map(|next| Query { cursor: Some(Cursor::After(next)), ..query });
        Ok(Some(records))
    }
}

pub(super) async fn explain(access: &Access, conn: &mut Conn, query: &Query) -> Result<String> {
    let Statement { sql, params, .. } =
        statement(access, conn, query, cursor::parts(query)?[0], query.limit + 1, cursor::clock(query)?)?;
    let (sql, column) = conn.dialect().explain(&sql);
    let rows = conn.rows(&sql, params, &[Scalar::Text; 4][..=column]).await?;
    Ok(rows.into_iter().filter_map(|mut row| Some(format!("{}\n", row.values(column + 1).pop()?))).collect())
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
    part: Part,
    limit: usize,
    clock: Timestamp,
) -> Result<Statement> {
    let mut select = Select::new(access, conn.dialect(), query.subject, query.scope);
    let fields = chosen_fields(access, query);
    let relations = query.shape.expand.iter().map(|expansion| expansion.relation);
    let inverses = Vec::from_iter(relations.filter(|relation| matches!(relation, Relation::Inverse(_))));
    let ids = fields.iter().map(|field| field.id).collect();
    let select_list =
        select.select_list(ids, inverses.clone(), |select| selected(select, &fields, &inverses));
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
fn selected(select: &mut Select, fields: &[&Field], inverses: &[Relation]) -> Vec<(String, Scalar)> {
    let own = [Meta::Id, Meta::Title, Meta::Revision, Meta::Created, Meta::Updated];
    let mut selected = Vec::from(own.map(|meta| (select.value(&Expr::meta(meta)), meta.scalar())));
    selected.extend(select.table_id().map(|sql| (sql, Scalar::Int)));
    for field in fields {
        if field.many && field.link().is_some() {
            selected.push((select.linked_ids(Relation::Forward(field.id)), Scalar::Text));
            continue;
        }
        let column = select.own_field(field.id);
        selected.push(if field.kind.is_readable() {
            (column, layout::stored_as(field))
        } else {
            (format!("NULLIF({column} IS NOT NULL, FALSE)"), Scalar::Bool)
        });
    }
    selected.extend(inverses.iter().map(|&relation| (select.linked_ids(relation), Scalar::Text)));
    selected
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
fn decode(model: &Model, query: &Query, fields: &[&Field], mut row: DbRow) -> Result<(Record, Vec<Value>)> {
    let mut record = Record {
        id: row.get()?,
        type_id: query.subject,
        title: row.get::<Option<String>>()?.unwrap_or_default(),
        revision: row.get()?,
        created: row.get()?,
        updated: row.get()?,
        values: Vec::with_capacity(fields.len()),
        linked: Vec::new(),
        weight: 1,
    };
    record.type_id = match model.members(query.subject) {
        [only] => only.table,
        _ => row.get()?,
    };
    for field in fields {
        record.values.push((field.id, layout::decode(field, row.value())?));
    }
    for expansion in &query.shape.expand {
        let limit = expansion.limit.unwrap_or(usize::MAX);
        let ids = match expansion.relation {
            Relation::Forward(field) => record.value(field).links().take(limit).collect(),
            Relation::Inverse(_) => {
                layout::links(&row.get::<Option<String>>()?.unwrap_or_default()).links().take(limit).collect()
            }
        };
        record.linked.push(Linked { relation: expansion.relation, ids, records: Vec::new() });
    }
    Ok((record, row.values(query.sort.len())))
}
