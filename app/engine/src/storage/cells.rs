//! Reads single fields of one table as they are stored, a page of records at a time.

use typeloom_messages::Message;
use typeloom_model::{Field, RecordId, Scalar, TypeId, Value};

use super::db::{Conn, params};
use super::page_length::{PAGE_BYTES, PageLength};
use super::{layout, progress};
use crate::Result;

const PAGE_SIZE: usize = 1000;

pub struct Cells<'a> {
    table: TypeId,
    fields: Vec<&'a Field>,
    after: RecordId,
    last: RecordId,
    length: PageLength,
}
pub struct StoredCells {
    pub id: RecordId,
    /// Whether the record is outside the trash.
    pub is_live: bool,
    /// There is one value for each field. A secret is given as its hash.
    pub values: Vec<Value>,
}

impl<'a> Cells<'a> {
    pub fn new(table: TypeId, fields: impl IntoIterator<Item = &'a Field>) -> Self {
        Self {
            table,
            fields: fields.into_iter().collect(),
            after: RecordId(0),
            last: RecordId(i64::MAX),
            length: PageLength::new(PAGE_SIZE),
        }
    }

    pub fn only(self, id: Option<RecordId>) -> Self {
        match id {
            Some(id) => Self { after: RecordId(id.0 - 1), last: id, ..self },
            None => self,
        }
    }

    pub async fn next(&mut self, conn: &mut Conn) -> Result<Option<Vec<StoredCells>>> {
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
             WHERE r.id > $1 AND r.id <= $2 ORDER BY r.id LIMIT {}",
            self.length.get()
        );
        let columns: Vec<Scalar> = [Scalar::Int, Scalar::Bool]
            .into_iter()
            .chain(self.fields.iter().map(|it| layout::stored_as(it)))
            .collect();
        let mut page = Vec::new();
        let found = conn.rows_within(&sql, params![self.after, self.last], &columns, PAGE_BYTES).await?;
        self.length.adapt(found.rows.len(), found.is_cut);
        if self.last == RecordId(i64::MAX) {
            progress::advance(found.rows.len());
        }
        for mut row in found.rows {
            let (id, is_live) = (row.get()?, row.get()?);
            let values =
                self.fields.iter().map(|field| layout::decode(field, row.value())).collect::<Result<_>>()?;
            page.push(StoredCells { id, is_live, values });
        }
        self.after = page.last().map_or(self.after, |last| last.id);
        Ok((!page.is_empty()).then_some(page))
    }
}

/// Begins a stage of the progress that goes through a table's records once.
pub async fn begin_stage(conn: &mut Conn, label: Message, table: TypeId) -> Result<()> {
    let sql = format!("SELECT count(*) FROM {}", layout::table(table));
    progress::begin(label, conn.row(&sql, params![], &[Scalar::Int]).await?.get()?);
    Ok(())
}
