//! Keeps trees free of cycles.

use typeloom_messages::{msg, noun};
use typeloom_model::{Code, Invalid, Model, RecordId, TypeDef};

use super::Pending;
use crate::Result;
use crate::read::compile::source;
use crate::storage::db::{Conn, Lock, params};
use crate::storage::layout;

/// Refuses a record's new parent if that is the record itself or lies below it.
pub async fn check_move(conn: &mut Conn, model: &Model, def: &TypeDef, record: &mut Pending) -> Result<()> {
    for (root, field) in Vec::from_iter(model.trees(def.id)) {
        let index = def.position(field.id);
        let Some(parent) = record.fresh(index).and_then(|value| value.links().next()) else { continue };
        conn.lock(Lock::Tree(root.id)).await?;
        let (table, column) = (source(model, conn.dialect(), root.id), layout::column(field));
        let sql = format!(
            "WITH RECURSIVE above(id) AS (SELECT CAST($1 AS BIGINT) UNION \
             SELECT t.{column} FROM above JOIN {table} AS t ON t.id = above.id) SELECT id FROM above WHERE id = $2"
        );
        if !conn.ids(&sql, params![parent, record.id]).await?.is_empty() {
            let label = noun(&def.label);
            let message = msg!(
                "This would make a cycle: the {label} cannot be placed under itself, or under one that is below it."
            );
            record.set(index, field, Err(Invalid::new(Code::Cycle, message)));
        }
    }
    Ok(())
}

/// Some records that no root leads to, which means that they are in a cycle or below one.
pub async fn unrooted(conn: &mut Conn, model: &Model, def: &TypeDef) -> Result<Vec<RecordId>> {
    let Some(field) = def.tree_field() else { return Ok(Vec::new()) };
    let (table, column) = (source(model, conn.dialect(), def.id), layout::column(field));
    let sql = format!(
        "WITH RECURSIVE rooted(id) AS (SELECT id FROM {table} AS t WHERE trash = 0 AND {column} IS NULL UNION ALL \
         SELECT t.id FROM rooted JOIN {table} AS t ON t.{column} = rooted.id AND t.trash = 0) \
         SELECT id FROM {table} AS t WHERE trash = 0 EXCEPT SELECT id FROM rooted ORDER BY id LIMIT 5"
    );
    conn.ids(&sql, params![]).await
}
