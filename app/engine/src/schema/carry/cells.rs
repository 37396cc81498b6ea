//! Reads and writes single fields of one table as they are stored, a page of records at a time.

use typeloom_model::{Field, RecordId, Scalar, TypeId, Value};

use crate::db::{Conn, params};
use crate::write::rows;
use crate::{MAX_LIMIT, Result, Writer, layout};

pub(crate) struct Cells<'a> {
    table: TypeId,
    fields: Vec<&'a Field>,
    after: RecordId,
    last: RecordId,
}

pub(crate) struct Held {
    pub id: RecordId,
    /// Outside the trash.
    pub is_live: bool,
    /// One for each field. A secret is its hash.
    pub values: Vec<Value>,
}

impl<'a> Cells<'a> {
    pub fn new(table: TypeId, fields: impl IntoIterator<Item = &'a Field>) -> Self {
        Self { table, fields: fields.into_iter().collect(), after: RecordId(0), last: RecordId(i64::MAX) }
    }

    pub fn only(self, id: Option<RecordId>) -> Self {
        match id {
            Some(id) => Self { after: RecordId(id.0 - 1), last: id, ..self },
            None => self,
        }
    }

    pub async fn next(&mut self, conn: &mut Conn) -> Result<Option<Vec<Held>>> {
        if self.after == self.last {
            return Ok(None);
        }
        let cell = |field: &&Field| match layout::join_table(field) {
            Some(join) => format!(
                ", (SELECT string_agg(CAST(target AS TEXT), ',' ORDER BY place) FROM {join} WHERE source = r.id)"
            ),
            None => format!(", r.{}", layout::column(field)),
        };
        let (table, cells): (_, String) = (layout::table(self.table), self.fields.iter().map(cell).collect());
        let sql = format!(
            "SELECT r.id, r.trash = 0{cells} FROM {table} AS r \
             WHERE r.id > $1 AND r.id <= $2 ORDER BY r.id LIMIT {MAX_LIMIT}"
        );
        let columns: Vec<Scalar> = [Scalar::Int, Scalar::Bool]
            .into_iter()
            .chain(self.fields.iter().map(|it| layout::stored_as(it)))
            .collect();
        let mut page = Vec::new();
        for mut row in conn.rows(&sql, params![self.after, self.last], &columns).await? {
            let (id, is_live) = (row.id().unwrap_or(RecordId(0)), row.is_true());
            let values =
                self.fields.iter().map(|field| layout::decode(field, row.value())).collect::<Result<_>>()?;
            page.push(Held { id, is_live, values });
        }
        self.after = page.last().map_or(self.after, |last| last.id);
        Ok((!page.is_empty()).then_some(page))
    }
}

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
