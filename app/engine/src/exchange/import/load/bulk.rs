//! For a large import on SQLite, a table's indexes are dropped, and made again at the end of its transaction.
//! Sorting the rows once is several times quicker than filing each.
//!
//! On PostgreSQL, dropping an index would lock readers out until the end.

use typeloom_model::TypeDef;

use super::leads_to;
use crate::exchange::import::plan::Table;
use crate::storage::indexes::{self, Index};
use crate::storage::layout;
use crate::{Result, Writer};

const MANY_ROWS: u64 = 20_000;

/// Gives those that it dropped. It leaves them where the import may look anything up in the table.
pub async fn drop_indexes(writer: &mut Writer, table: &Table, def: &TypeDef) -> Result<Vec<Index>> {
    let (model, rows) = (writer.whole.model.clone(), table.outline.rows);
    let looks_up = table.outline.is_junction
        || writer.runs_save_hooks(def.id)
        || !writer.access().actor().is_admin
        || !def.checks.is_empty()
        || def.fields.iter().any(|field| !field.rules.is_empty())
        || model.types().iter().any(|other| !other.overlaps.is_empty() && model.covers(other.id, def.id))
        || def.fields.iter().any(|field| leads_to(&model, field, [def].into_iter()));
    if writer.conn.dialect().has_many_writers() || rows < MANY_ROWS || def.is_abstract || looks_up {
        return Ok(Vec::new());
    }
    if writer.conn.has_more_rows(&layout::table(def.id), rows as i64).await? {
        return Ok(Vec::new());
    }
    let key = table
        .outline
        .key
        .and_then(|at| indexes::column(def.field_named(table.outline.columns[at].field.as_ref()?)?));
    let mut dropped = Vec::from_iter(writer.whole.engine.indexes(&model).iter().cloned());
    dropped.retain(|index| index.table == def.id && index.columns.first() != key.as_ref());
    for index in &dropped {
        writer.conn.script(&format!("DROP INDEX IF EXISTS {}", index.name())).await?;
    }
    Ok(dropped)
}

pub async fn create_indexes(writer: &mut Writer, dropped: &[Index]) -> Result<()> {
    for index in dropped {
        writer.conn.script(&index.creation(writer.conn.dialect(), &index.name())).await?;
    }
    Ok(())
}
