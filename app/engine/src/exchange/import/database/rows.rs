//! The rows of a table in an SQLite file, one at a time.

use std::sync::{Arc, Mutex, PoisonError};

use rusqlite::Connection;
use rusqlite::types::ValueRef;
use serde::de::IgnoredAny;
use typeloom_formats::{CellType, Error, Result, RowSource, RowVisitor, SheetCell, SheetRow};
use typeloom_messages::{msg, quoted};

use super::{DeclaredKind, DeclaredTable, quote, why_unreadable};

#[derive(Debug)]
pub struct TableRows {
    conn: Arc<Mutex<Connection>>,
    sql: String,
    headers: Vec<String>,
    kinds: Vec<DeclaredKind>,
}

impl TableRows {
    pub fn new(conn: Arc<Mutex<Connection>>, table: &DeclaredTable) -> Self {
        let (headers, kinds): (Vec<_>, _) =
            table.columns.iter().map(|it| (it.name.clone(), it.kind.clone())).unzip();
        let columns = Vec::from_iter(headers.iter().map(|name| quote(name))).join(", ");
        // An index that covers all columns would give the rows in its own order.
        Self {
            conn,
            sql: format!("SELECT {columns} FROM {} NOT INDEXED", quote(&table.name)),
            headers,
            kinds,
        }
    }

    fn read(&self, visit: RowVisitor) -> rusqlite::Result<()> {
        let conn = self.conn.lock().unwrap_or_else(PoisonError::into_inner);
        let mut statement = conn.prepare(&self.sql)?;
        let (mut found, mut number) = (statement.query([])?, 0);
        while let Some(values) = found.next()? {
            number += 1;
            let mut row = SheetRow { number, line: number, cells: Vec::new(), fault: None };
            for (at, kind) in self.kinds.iter().enumerate() {
                row.cells.push(cell(kind, values.get_ref(at)?).unwrap_or_else(|| {
                    row.fault = Some(msg!(
                        "{column} holds something that is no text.",
                        column = quoted(&self.headers[at])
                    ));
                    SheetCell::text("?")
                }));
            }
            if !visit(row) {
                break;
            }
        }
        Ok(())
    }
}

impl RowSource for TableRows {
    fn headers(&self) -> &[String] {
        &self.headers
    }

    fn scan(&self, visit: RowVisitor) -> Result<()> {
        self.read(visit).map_err(|error| Error::Unreadable(why_unreadable(error)))
    }
}

fn cell(kind: &DeclaredKind, value: ValueRef) -> Option<SheetCell> {
    let (text, cell_type) = match (kind, value) {
        (_, ValueRef::Null) => return Some(SheetCell::EMPTY),
        (_, ValueRef::Blob(_)) => return None,
        (DeclaredKind::Boolean, ValueRef::Integer(bit @ 0..=1)) => ((bit == 1).to_string(), CellType::Plain),
        (DeclaredKind::Json, ValueRef::Integer(number)) => (number.to_string(), CellType::Nested),
        (_, ValueRef::Integer(number)) => (number.to_string(), CellType::Plain),
        (_, ValueRef::Real(number)) => {
            // SQLite keeps a decimal as a float, of which 15 digits count: its 0.1 + 0.2 is meant as 0.3.
            let number = match kind {
                DeclaredKind::Decimal(_) => format!("{number:.14e}").parse().unwrap_or(number),
                _ => number,
            };
            let is_extreme = number != 0.0 && !(1e-9..1e16).contains(&number.abs());
            (if is_extreme { format!("{number:e}") } else { number.to_string() }, CellType::Plain)
        }
        (_, ValueRef::Text(bytes)) => {
            let text = std::str::from_utf8(bytes).ok()?;
            match kind {
                DeclaredKind::Texts | DeclaredKind::Choices(_) if text == "[]" => {
                    (String::new(), CellType::Nested)
                }
                DeclaredKind::Json | DeclaredKind::Texts | DeclaredKind::Choices(_)
                    if serde_json::from_str::<IgnoredAny>(text).is_ok() =>
                {
                    (text.to_owned(), CellType::Nested)
                }
                // PostgreSQL's exact numbers come as texts, in which 1.234 is never a thousand and more.
                DeclaredKind::Integer | DeclaredKind::Decimal(_) | DeclaredKind::Float
                    if text.parse::<f64>().is_ok_and(f64::is_finite) =>
                {
                    (text.to_owned(), CellType::Plain)
                }
                _ => (text.to_owned(), CellType::Text),
            }
        }
    };
    Some(SheetCell { text, cell_type })
}
