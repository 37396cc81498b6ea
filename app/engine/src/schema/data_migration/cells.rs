//! Writes single fields of one table as they are stored.

use typeloom_model::{Field, RecordId, TypeId, Value};

use crate::storage::layout;
use crate::write::rows;
use crate::{Result, Writer};

/// This is no edit of the records: their revisions and histories stay as they are.
pub(super) async fn store(
    writer: &mut Writer,
    table: TypeId,
    field: &Field,
    values: Vec<(RecordId, &Value)>,
) -> Result<()> {
    if !values.is_empty() {
        outdate_words(writer, table, field);
    }
    writer.recorder.note_rewritten(table, values.iter().map(|(id, _)| *id));
    let conn = &mut writer.conn;
    let columns: Vec<String> = layout::columns(field).into_iter().map(|(name, _)| name).collect();
    if columns.is_empty() {
        rows::unlink(conn, field, &Vec::from_iter(values.iter().map(|(id, _)| *id))).await?;
    } else {
        let mut cells = Vec::new();
        for (id, value) in &values {
            cells.push((*id).into());
            layout::encode(field, value, &mut cells);
        }
        conn.update_each(&layout::table(table), &columns, cells).await?;
    }
    rows::insert_beside(conn, field, values).await
}

pub(super) fn outdate_words(writer: &mut Writer, table: TypeId, field: &Field) {
    writer.outdated_words.extend(field.is_searched().then_some(table));
}

/// Empties a field in all of a table's records.
pub(super) async fn clear(writer: &mut Writer, table: TypeId, field: &Field) -> Result<()> {
    outdate_words(writer, table, field);
    let table = layout::table(table);
    let nulls: Vec<String> =
        layout::columns(field).into_iter().map(|(name, _)| format!("{name} = NULL")).collect();
    writer
        .conn
        .script(&match layout::join_table(field) {
            Some(join) => format!("DELETE FROM {join} WHERE source IN (SELECT id FROM {table})"),
            None => {
                format!("UPDATE {table} SET {} WHERE {} IS NOT NULL", nulls.join(", "), layout::column(field))
            }
        })
        .await
}
