//! Databases as the source of an import. An SQLite file is read where it lies. A PostgreSQL database is first
//! copied into such a file, so that its address need not be kept, and all passes over it see the same rows.

mod postgres;
mod query;
mod rows;
mod sqlite;

use std::fs::File;
use std::io::Read;
use std::sync::{Arc, Mutex};

use rusqlite::{Connection, OpenFlags};
use serde::{Deserialize, Serialize};
use tempfile::NamedTempFile;
use typeloom_formats::{Sheet, SheetSource};
use typeloom_messages::{Message, list, msg, quoted};
use typeloom_model::kind::OnDelete;
use typeloom_model::name::suggestion;

use crate::{Error, ImportFile, Result};
use rows::TableRows;

const SIGNATURE: &[u8] = b"SQLite format 3\0";
/// The byte of an SQLite file that is 2 if the file has a write-ahead log.
const JOURNAL_MODE: usize = 18;
/// In a copy of a PostgreSQL database, the table whose one value is the [`Schema`] as JSON.
const SCHEMA_TABLE: &str = "_typeloom_schema";

/// An SQLite file with rows from another database. It is deleted when this is dropped.
pub struct DatabaseCopy {
    /// The name of the database. The rest of its address is not kept.
    name: String,
    file: NamedTempFile,
}

#[derive(Default, Serialize, Deserialize)]
struct Schema {
    tables: Vec<DeclaredTable>,
    /// The names of the views, triggers and other things that have no counterpart.
    others: Vec<String>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct DeclaredTable {
    pub name: String,
    pub columns: Vec<DeclaredColumn>,
    /// The sets of columns that are unique. If there is a primary key, it comes first.
    pub unique: Vec<Vec<usize>>,
    has_primary_key: bool,
    pub links: Vec<ForeignKey>,
    /// The database has a foreign key, in this table or another.
    pub are_links_declared: bool,
    /// The columns of binary data.
    binary: Vec<String>,
    /// The columns of each foreign key that has more than one.
    composite_links: Vec<String>,
    /// The columns that have a default.
    defaults: Vec<String>,
    has_checks: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct DeclaredColumn {
    pub name: String,
    pub kind: DeclaredKind,
    /// Its type as the database writes it.
    pub spelling: String,
    pub is_required: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum DeclaredKind {
    /// The type says nothing that we know, so the values decide.
    Open,
    Text,
    Texts,
    Choice(Vec<String>),
    /// An array of an enum.
    Choices(Vec<String>),
    Integer,
    /// It has the number of places, if the type names it.
    Decimal(Option<u32>),
    Float,
    Boolean,
    Date,
    DateTime,
    Time,
    Json,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ForeignKey {
    pub column: usize,
    pub table: String,
    /// The column of that table.
    pub target: String,
    pub on_delete: OnDelete,
}

impl DatabaseCopy {
    pub fn as_file(&self) -> ImportFile {
        ImportFile { name: self.name.clone(), path: self.file.path().to_owned() }
    }
}

impl DeclaredTable {
    /// The primary key, if it is one column.
    pub fn key(&self) -> Option<usize> {
        self.unique
            .first()
            .filter(|columns| self.has_primary_key && columns.len() == 1)
            .map(|columns| columns[0])
    }

    /// Lists what has no counterpart.
    pub fn notes(&self) -> Vec<Message> {
        let named =
            |names: &[String]| (!names.is_empty()).then(|| list(names.iter().map(|name| quoted(name))));
        let notes = [
            named(&self.binary).map(|columns| msg!("Not imported, since they hold binary data: {columns}.")),
            named(&self.composite_links)
                .map(|keys| msg!("Foreign keys of several columns become no links: {keys}.")),
            named(&self.defaults)
                .map(|columns| msg!("The defaults of these columns are not taken over: {columns}.")),
            self.has_checks.then(|| msg!("The table's checks are not taken over.")),
        ];
        notes.into_iter().flatten().collect()
    }

    fn place_of(&self, column: &str) -> Option<usize> {
        let find = |is_it: &dyn Fn(&str) -> bool| self.columns.iter().position(|it| is_it(&it.name));
        find(&|name| name == column).or_else(|| find(&|name| name.eq_ignore_ascii_case(column)))
    }

    fn add_unique(&mut self, columns: &[String], is_primary: bool) {
        let places: Option<Vec<usize>> = columns.iter().map(|name| self.place_of(name)).collect();
        if let Some(places) = places.filter(|places| !places.is_empty() && !self.unique.contains(places)) {
            self.has_primary_key |= is_primary;
            self.unique.insert(if is_primary { 0 } else { self.unique.len() }, places);
        }
    }

    fn add_link(&mut self, columns: &[String], table: String, target: String, on_delete: OnDelete) {
        match columns {
            [name] => self.links.extend(self.place_of(name).map(|column| ForeignKey {
                column,
                table,
                target,
                on_delete,
            })),
            several => self.composite_links.push(several.join(", ")),
        }
    }

    /// A copy's description is part of a file that anyone could have made.
    fn is_sound(&self) -> bool {
        let mut places = self.unique.iter().flatten().chain(self.links.iter().map(|link| &link.column));
        places.all(|place| *place < self.columns.len())
    }
}

/// Gives the tables of a file, or nothing if it is no database. `notes` gets what has no counterpart.
pub fn tables(file: &SheetSource, notes: &mut Vec<Message>) -> Result<Option<Vec<(Sheet, DeclaredTable)>>> {
    let mut start = Vec::new();
    let Ok(content) = File::open(file.path) else { return Ok(None) };
    if (&content).take(100).read_to_end(&mut start).is_err() || !start.starts_with(SIGNATURE) {
        return Ok(None);
    } else if content.metadata()?.len() > file.max_bytes {
        return Err(too_large(file.max_bytes));
    }
    let conn = open(file, start.get(JOURNAL_MODE) == Some(&2))?;
    let Schema { mut tables, others } = match conn.table_exists(None, SCHEMA_TABLE).map_err(unreadable)? {
        true => {
            let json: String = conn
                .query_one(&format!("SELECT * FROM {SCHEMA_TABLE}"), [], |row| row.get(0))
                .map_err(unreadable)?;
            serde_json::from_str(&json).map_err(unreadable)?
        }
        false => sqlite::schema(&conn).map_err(unreadable)?,
    };
    let empty = tables.iter().filter(|table| table.columns.is_empty()).map(|table| &table.name);
    let others = Vec::from_iter(others.iter().chain(empty).map(|name| quoted(name)));
    notes.extend((!others.is_empty()).then(|| {
        msg!(
            "Only tables are imported. These views, triggers and others are not: {names}.",
            names = list(&others)
        )
    }));
    let are_links_declared = tables.iter().any(|table| !table.links.is_empty());
    tables.retain(|table| !table.columns.is_empty() && table.is_sound());
    if let Some(wanted) = file.sheet.filter(|wanted| tables.iter().all(|table| table.name != *wanted)) {
        let hint = suggestion(wanted, tables.iter().map(|table| &*table.name));
        return Err(Error::BadRequest(msg!("It has no table {name}.", name = quoted(wanted)).then(hint)));
    } else if tables.is_empty() {
        return Err(Error::BadRequest(msg!("It has no tables.")));
    }
    let conn = Arc::new(Mutex::new(conn));
    let sheet = |table: DeclaredTable| {
        let rows = Arc::new(TableRows::new(conn.clone(), &table));
        let sheet = Sheet::of_rows(format!("{} ({})", file.name, table.name), table.name.clone(), rows);
        (sheet, DeclaredTable { are_links_declared, ..table })
    };
    Ok(Some(
        tables
            .into_iter()
            .filter(|it| file.sheet.is_none_or(|wanted| it.name == wanted))
            .map(sheet)
            .collect(),
    ))
}

/// Opens it for reading only, in one transaction, so that every pass sees the same rows.
fn open(file: &SheetSource, has_log: bool) -> Result<Connection> {
    let path = file.path.canonicalize()?;
    let mut address =
        url::Url::from_file_path(&path).map_err(|()| Error::internal("a path that is no address"))?;
    // A reader would otherwise create the log beside the file. Where there is none, nobody has the file open.
    if has_log && !std::fs::exists(format!("{}-wal", path.display()))? {
        address.set_query(Some("immutable=1"));
    }
    let flags = OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_URI;
    let conn = Connection::open_with_flags(address.as_str(), flags).map_err(unreadable)?;
    conn.execute_batch("PRAGMA trusted_schema = OFF; PRAGMA cell_size_check = ON; BEGIN")
        .map_err(unreadable)?;
    Ok(conn)
}

fn quote(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}

fn why_unreadable(error: impl std::fmt::Display) -> Message {
    msg!("The database cannot be read: {error}.", error = error.to_string().trim_end_matches('.'))
}

fn unreadable(error: impl std::fmt::Display) -> Error {
    Error::BadRequest(why_unreadable(error))
}

fn too_large(limit: u64) -> Error {
    typeloom_formats::Error::over_import_limit(limit).into()
}
