//! Works out an expression for records as they are or as they were, be they in the trash by now.

use std::collections::HashMap;

use typeloom_messages::msg;
use typeloom_model::expr::{Expr, Meta, Node, Place, Root};
use typeloom_model::{FileInfo, RecordId, Scalar, TypeDef, TypeId, Value};

use super::compile::{SUBJECT, Select};
use super::{Record, Scope, Shape, in_scope};
use crate::storage::db::Conn;
use crate::{Access, Error, Result};

/// A path may reach this many values from one record.
const MAX_VALUES: usize = 10_000;
/// A statement can have only so many parameters.
const CELLS_AT_ONCE: usize = 5000;

/// A record with a value for each of its type's fields. The records that it links to are as they are now.
#[derive(Clone)]
pub(crate) struct Snapshot {
    pub id: RecordId,
    pub revision: i64,
    pub values: Vec<Value>,
    /// What `$old` is. A new record has none.
    pub old: Option<Vec<Value>>,
}

/// The records of one table that an expression is worked out for. No record is among them twice.
#[derive(Clone, Copy)]
pub(crate) enum Rows<'a> {
    Live(&'a [RecordId]),
    Given(&'a [Snapshot]),
}

impl Snapshot {
    pub fn of(def: &TypeDef, record: &Record) -> Self {
        let values = Vec::from_iter(def.fields.iter().map(|field| record.value(field.id).clone()));
        Self { id: record.id, revision: record.revision, old: Some(values.clone()), values }
    }

    /// Stands in where there is no record.
    pub fn blank(def: &TypeDef) -> Self {
        Self { id: RecordId(0), revision: 0, values: vec![Value::Null; def.fields.len()], old: None }
    }

    /// Reads those of the records that are there, with nothing withheld.
    pub async fn load(
        access: &Access,
        conn: &mut Conn,
        def: &TypeDef,
        ids: &[RecordId],
    ) -> Result<Vec<Self>> {
        let records =
            in_scope(&access.unrestricted(), conn, def.id, ids, &Shape::stored(def), Scope::Stored).await?;
        Ok(records.iter().map(|record| Self::of(def, record)).collect())
    }
}

/// For each record that the actor may read, the value, or the list of those that a path reaches. `def` has all
/// the fields. `target` is the record in scope 1.
pub(crate) async fn values_of(
    access: &Access,
    conn: &mut Conn,
    (def, rows): (&TypeDef, Rows<'_>),
    expr: &Expr,
    target: Option<(TypeId, RecordId)>,
) -> Result<HashMap<RecordId, Value>> {
    let parts = match rows {
        Rows::Live(ids) => Vec::from_iter((!ids.is_empty()).then_some(rows)),
        Rows::Given(all) => {
            all.chunks((CELLS_AT_ONCE / (def.fields.len() + 4)).clamp(1, 100)).map(Rows::Given).collect()
        }
    };
    let mut found = HashMap::<RecordId, Vec<Value>>::new();
    for rows in parts {
        let (mut select, mut conditions, count) = selecting(access, conn, def, rows, expr);
        let value = match target {
            Some((subject, id)) => {
                let other = select.pair_with(subject);
                conditions.push(select.params.among_ids(&other.id(), [id]));
                select.value_with(&other, expr)
            }
            None => select.value(expr),
        };
        let order = String::from_iter(select.member_order.iter().map(|key| format!(", {key}")));
        let sql = format!(
            "SELECT {SUBJECT}.id, {value} {} ORDER BY {SUBJECT}.id{order} LIMIT {}",
            select.ending(&conditions),
            count + MAX_VALUES
        );
        let rows = conn.rows(&sql, select.params, &[Scalar::Int, expr.scalar]).await?;
        if rows.len() == count + MAX_VALUES {
            return Err(Error::TooLarge(msg!("It reaches more than {MAX_VALUES} values.")));
        }
        for mut row in rows {
            let (values, value) = (found.entry(row.get()?).or_default(), row.value());
            match value {
                Value::Null => {}
                Value::Text(json) if expr.scalar == Scalar::File => values.extend(files(&json)?),
                other => values.push(other),
            }
        }
    }
    let is_list = matches!(expr.node, Node::Each(..));
    let joined = |mut values: Vec<Value>| {
        if is_list || values.len() > 1 { Value::list(values) } else { values.pop().unwrap_or_default() }
    };
    Ok(found.into_iter().map(|(id, values)| (id, joined(values))).collect())
}

/// A column holds one file, or a list of them.
fn files(json: &str) -> Result<Vec<Value>> {
    let all: Vec<FileInfo> = serde_json::from_str(json)
        .or_else(|_| serde_json::from_str(json).map(|one| vec![one]))
        .map_err(Error::internal)?;
    Ok(all.into_iter().map(|file| Value::File(Box::new(file))).collect())
}

/// The titles of those of the records that the actor may read.
pub(crate) async fn titles_of(
    access: &Access,
    conn: &mut Conn,
    def: &TypeDef,
    rows: &[Snapshot],
) -> Result<HashMap<RecordId, String>> {
    let titles = values_of(access, conn, (def, Rows::Given(rows)), &Expr::meta(Meta::Title), None).await?;
    Ok(titles.into_iter().map(|(id, title)| (id, title.to_string())).collect())
}

/// Gives with the statement its conditions, and how many records it is about.
fn selecting<'a>(
    access: &'a Access,
    conn: &Conn,
    def: &TypeDef,
    rows: Rows,
    expr: &Expr,
) -> (Select<'a>, Vec<String>, usize) {
    match rows {
        Rows::Live(ids) => {
            let mut select = Select::own(access, conn.dialect(), def.id, Scope::Live);
            let among = select.params.among_ids(&format!("{SUBJECT}.id"), ids.to_vec());
            (select, vec![among], ids.len())
        }
        Rows::Given(all) => {
            let now = Vec::from_iter(all.iter().map(|it| ((it.id, &*it.values), it.revision)));
            let mut select = Select::given_as_of(access, conn.dialect(), def, &now, &[expr]);
            if reads_old(expr) {
                select.compare_with(
                    def,
                    &Vec::from_iter(all.iter().filter_map(|it| Some((it.id, it.old.as_deref()?)))),
                    expr,
                );
            }
            (select, Vec::new(), all.len())
        }
    }
}

fn reads_old(expr: &Expr) -> bool {
    let mut is_read = false;
    expr.walk(&mut |part| {
        let place: &Place = match &part.node {
            Node::Field(place, _) | Node::Meta(place, _) => place,
            Node::Over(collection, _) | Node::Each(collection, _) => &collection.from,
            _ => return,
        };
        is_read |= place.root == Root::Old;
    });
    is_read
}
