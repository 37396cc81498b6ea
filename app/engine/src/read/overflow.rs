//! A formula whose result is too large fails the whole statement. The page is then read without its formulas, and
//! these are worked out apart, so that only the one value is missing.

use typeloom_model::expr::{Expr, Meta, Node};
use typeloom_model::{Caveat, Field, Model, RecordId, Scalar, TypeId, Value};

use super::compile::{SUBJECT, Select, can_fail, untitled};
use super::{Query, Record, id_among};
use crate::storage::db::{Conn, Params, Rows};
use crate::storage::layout;
use crate::{Access, Result};

/// Whether reading these fields and the title takes any calculation.
pub(super) fn is_possible(model: &Model, subject: TypeId, fields: &[&Field]) -> bool {
    let calculates = |title: &Expr| {
        let mut found = can_fail(title);
        title.walk(&mut |part| {
            found |= match part.node {
                Node::Field(_, id) => model[id].computed().is_some(),
                ref other => matches!(other, Node::Meta(_, Meta::Title)),
            }
        });
        found
    };
    !model.is_plain(subject)
        || fields.iter().any(|field| field.computed().is_some())
        || model.title(subject).is_some_and(calculates)
}

/// Gives nothing if a result is too large. With `is_guarded`, the transaction survives that.
pub(super) async fn try_rows(
    conn: &mut Conn,
    (sql, params, columns): (&str, Params, &[Scalar]),
    most_bytes: usize,
    is_guarded: bool,
) -> Result<Option<Rows>> {
    if is_guarded {
        conn.script("SAVEPOINT calculation").await?;
    }
    let (rows, ending) = match conn.rows_within(sql, params, columns, most_bytes).await {
        Err(error) if error.is_overflow() && (is_guarded || !conn.fails_as_a_whole()) => {
            (None, "ROLLBACK TO calculation; RELEASE calculation")
        }
        rows => (Some(rows?), "RELEASE calculation"),
    };
    if is_guarded {
        conn.script(ending).await?;
    }
    Ok(rows)
}

/// Gives records that were read without their titles and formulas those that can be worked out.
pub(super) async fn fill_in(
    access: &Access,
    conn: &mut Conn,
    query: &Query,
    fields: &[&Field],
    records: &mut [Record],
) -> Result<()> {
    let ids = Vec::from_iter(records.iter().map(|record| record.id));
    let titles = values(access, conn, query, (&Expr::meta(Meta::Title), Scalar::Text), &ids).await?;
    for (record, title) in records.iter_mut().zip(titles) {
        let fallback = || format!("{}{}", untitled(&access.model[record.type_id]), record.id);
        record.title = title.map_or_else(fallback, |title| title.to_string());
    }
    for (index, field) in fields.iter().enumerate() {
        if !Select::new(access, conn.dialect(), query.subject, query.scope).computes(field.id) {
            continue;
        }
        let found =
            values(access, conn, query, (&Expr::field(field), layout::stored_as(field)), &ids).await?;
        for (record, value) in records.iter_mut().zip(found) {
            match value {
                Some(value) => record.values[index].1 = layout::decode(field, value)?,
                None => record.caveats.push((field.id, Caveat::TooLarge)),
            }
        }
    }
    Ok(())
}

/// An expression's value for each record, or nothing where it is too large. Those are found by halving.
async fn values(
    access: &Access,
    conn: &mut Conn,
    query: &Query,
    (expr, column): (&Expr, Scalar),
    ids: &[RecordId],
) -> Result<Vec<Option<Value>>> {
    let (mut found, mut waiting) = (std::collections::HashMap::new(), vec![ids]);
    while let Some(ids) = waiting.pop() {
        let mut select = Select::new(access, conn.dialect(), query.subject, query.scope);
        let (value, among) = (select.value(expr), select.value(&id_among(ids)));
        let sql = format!("SELECT {SUBJECT}.id, {value} {}", select.ending(&[among]));
        let is_guarded = conn.fails_as_a_whole();
        match try_rows(conn, (&sql, select.params, &[Scalar::Int, column]), usize::MAX, is_guarded).await? {
            Some(found_here) => {
                for mut row in found_here.rows {
                    found.insert(row.get::<RecordId>()?, row.value());
                }
            }
            None if ids.len() > 1 => waiting.extend(ids.chunks(ids.len().div_ceil(2))),
            None => {}
        }
    }
    Ok(ids.iter().map(|id| found.remove(id)).collect())
}
