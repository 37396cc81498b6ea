//! Every table that holds data, described alike for both databases, and read a page at a time.
//! What is not listed here is made again from these: the search index, and the reporting views.

use std::collections::BTreeSet;
use std::sync::Arc;

use typeloom_model::Scalar::{self, Bool, DateTime, Int, Text};
use typeloom_model::{FileInfo, Model, TypeDef, Value};

use super::db::{Conn, FORMAT, Param};
use super::page_length::{PAGE_BYTES, PageLength};
use super::{layout, retired, versions};
use crate::Result;

const MOST_ROWS: usize = 2000;

type Columns = &'static [(&'static str, Scalar)];

/// Each table has its name, how many of its first columns are its key, and its columns.
/// One that others refer to comes before them.
type SystemTables = &'static [(&'static str, usize, Columns)];

/// For each format, the tables that it added or changed. The list of a released format is never edited:
/// its archives are read by it.
const SYSTEM: [SystemTables; FORMAT] = [FORMAT_1, FORMAT_2];

#[rustfmt::skip]
const FORMAT_1: SystemTables = &[
    ("tl_versions", 1, &[("version", Int), ("created", DateTime), ("author", Int), ("steps", Text), ("catalog", Text)]),
    ("tl_retired_types", 1, &[("type_id", Int), ("version", Int)]),
    ("tl_counters", 1, &[("name", Text), ("value", Int)]),
    ("tl_claims", 2, &[("rule", Text), ("value", Text), ("record", Int)]),
    ("tl_log", 1, &[("id", Int), ("created", DateTime), ("author", Int), ("action", Text), ("type_id", Int),
        ("record", Int), ("revision", Int), ("detail", Text), ("import", Int)]),
    ("tl_imports", 1, &[("number", Int), ("author", Int), ("created", DateTime), ("files", Text),
        ("options", Text), ("state", Text), ("log_start", Int)]),
    ("tl_retired", 3, &[("record", Int), ("strand", Int), ("version", Int), ("type_id", Int), ("value", Text)]),
    ("tl_cleared", 3, &[("target", Int), ("holder", Int), ("slot", Int), ("field", Int), ("place", Int)]),
    ("tl_settings", 1, &[("name", Text), ("value", Text)]),
    ("tl_outbox", 1, &[("id", Int), ("uid", Text), ("created", DateTime), ("due", DateTime), ("kind", Text),
        ("target", Text), ("subject", Text), ("body", Text), ("is_shown", Bool), ("is_sent", Bool),
        ("attempts", Int), ("log", Text)]),
    ("tl_jobs", 1, &[("name", Text), ("started", DateTime), ("alive", DateTime), ("succeeded", DateTime),
        ("outcome", Text), ("is_failed", Bool)]),
    ("tl_starter_keys", 2, &[("type_id", Int), ("name", Text), ("record", Int)]),
    ("tl_files", 1, &[("id", Text), ("info", Text), ("uploader", Int), ("created", DateTime)]),
    ("tl_file_uses", 3, &[("record", Int), ("slot", Int), ("file", Text)]),
    ("tl_accounts", 1, &[("user_id", Int), ("password", Text), ("is_admin", Bool), ("is_disabled", Bool),
        ("generation", Int), ("reported_zone", Text), ("chosen_zone", Text), ("chosen_locale", Text),
        ("last_sign_in", DateTime)]),
    ("tl_account_roles", 3, &[("user_id", Int), ("module_id", Int), ("role", Text)]),
    ("tl_identities", 2, &[("issuer", Text), ("subject", Text), ("user_id", Int)]),
    ("tl_views", 3, &[("user_id", Int), ("type_id", Int), ("name", Text), ("definition", Text)]),
    ("tl_drafts", 2, &[("user_id", Int), ("module_id", Int), ("edits", Text)]),
    ("tl_tokens", 1, &[("hash", Text), ("purpose", Text), ("user_id", Int), ("data", Text),
        ("created", DateTime), ("expires", DateTime)]),
];

#[rustfmt::skip]
const FORMAT_2: SystemTables = &[
    ("tl_log", 1, &[("id", Int), ("created", DateTime), ("author", Int), ("action", Text), ("type_id", Int),
        ("record", Int), ("revision", Int), ("detail", Text), ("import", Int), ("change_set", Int)]),
    ("tl_change_sets", 1, &[("number", Int), ("created", DateTime), ("author", Int), ("source", Text), ("token", Text),
        ("records_created", Int), ("records_updated", Int), ("records_deleted", Int), ("types", Text),
        ("first_entry", Int), ("last_entry", Int), ("undone_by", Int), ("undoes", Int), ("undo_depth", Int)]),
    ("tl_former_holders", 3, &[("user_id", Int), ("module_id", Int), ("role", Text)]),
    ("tl_arrangements", 3, &[("user_id", Int), ("type_id", Int), ("list", Text), ("definition", Text)]),
    ("tl_authors", 2, &[("record", Int), ("revision", Int), ("author", Int)]),
    ("tl_line_order", 2, &[("record", Int), ("field", Int), ("place", Int)]),
    ("tl_receipts", 1, &[("hash", Text), ("created", DateTime), ("answer", Text)]),
    ("tl_second_factors", 1, &[("user_id", Int), ("secret", Text), ("last_step", Int)]),
    ("tl_recovery_codes", 2, &[("user_id", Int), ("hash", Text)]),
    ("tl_tokens", 1, &[("hash", Text), ("purpose", Text), ("user_id", Int), ("data", Text), ("created", DateTime),
        ("expires", DateTime), ("is_read_only", Bool)]),
    ("tl_files", 1, &[("id", Text), ("info", Text), ("uploader", Int), ("created", DateTime), ("sha256", Text)]),
    ("tl_accounts", 1, &[("user_id", Int), ("password", Text), ("is_admin", Bool), ("is_disabled", Bool),
        ("generation", Int), ("reported_zone", Text), ("chosen_zone", Text), ("chosen_locale", Text),
        ("last_sign_in", DateTime), ("picture", Text), ("mailing", Text)]),
    ("tl_outbox", 1, &[("id", Int), ("uid", Text), ("created", DateTime), ("due", DateTime), ("kind", Text),
        ("target", Text), ("subject", Text), ("body", Text), ("is_shown", Bool), ("is_sent", Bool),
        ("attempts", Int), ("log", Text), ("html", Text), ("attachments", Text)]),
    ("tl_comments", 1, &[("id", Int), ("type_id", Int), ("record", Int), ("author", Int), ("created", DateTime),
        ("edited", DateTime), ("text", Text), ("mentions", Text), ("files", Text), ("merged_from", Int)]),
    ("tl_follows", 2, &[("record", Int), ("user_id", Int), ("is_following", Bool)]),
    ("tl_notifications", 1, &[("id", Int), ("user_id", Int), ("created", DateTime), ("type_id", Int), ("record", Int),
        ("comment", Int), ("content", Text), ("is_read", Bool), ("mail_due", DateTime)]),
    ("tl_signals", 1, &[("id", Int), ("created", DateTime), ("type_id", Int), ("subject", Int)]),
    ("tl_events", 1, &[("change_set", Int), ("next_entry", Int), ("last_entry", Int), ("version", Int),
        ("is_quiet", Bool), ("cause", Text)]),
    ("tl_automations", 1, &[("uid", Text), ("version", Int), ("definition", Text), ("timing", Text),
        ("since", DateTime), ("since_version", Int), ("checked", DateTime), ("stale", Int), ("synced", Int),
        ("secret", Text), ("failures", Int), ("is_paused", Bool)]),
    ("tl_timers", 3, &[("record", Int), ("automation", Text), ("due", DateTime), ("type_id", Int), ("is_pending", Bool)]),
    ("tl_runs", 1, &[("id", Int), ("automation", Text), ("created", DateTime), ("type_id", Int), ("record", Int),
        ("first_revision", Int), ("last_revision", Int), ("starter", Int), ("origin", Int), ("chain", Text),
        ("payload", Text), ("attempts", Int), ("status", Text), ("ended", DateTime), ("error", Text), ("steps", Text),
        ("change_set", Int)]),
    ("tl_shares", 1, &[("id", Int), ("secret", Text), ("signing_key", Text), ("user_id", Int), ("created", DateTime),
        ("expires", DateTime), ("password", Text), ("target", Text), ("listed", Text), ("label", Text)]),
];

#[derive(Clone)]
pub struct Table {
    pub name: String,
    pub columns: Vec<(String, Scalar)>,
    /// How many of the first columns are its key.
    key: usize,
}

/// The model, and the types that have a table: its own, and those that are retired.
pub struct Contents {
    pub model: Arc<Model>,
    pub types: Vec<TypeDef>,
}

/// Goes through a table in the order of its key.
pub struct Pages {
    table: Table,
    after: Vec<Param>,
    length: PageLength,
}
/// Lists the uploads that are complete, each with whether a record uses it.
pub async fn uploads(conn: &mut Conn) -> Result<Vec<(FileInfo, bool)>> {
    let is_used = "EXISTS (SELECT 1 FROM tl_file_uses WHERE file = tl_files.id)";
    let columns = [("id", Text), ("info", Text), (is_used, Bool)];
    let (mut pages, mut found) = (Table::new("tl_files".to_owned(), 1, &columns).pages(), Vec::new());
    while let Some(rows) = pages.next(conn).await? {
        found.extend(rows.iter().filter_map(|row| {
            Some((serde_json::from_str(row[1].as_text()?).ok()?, row[2] == Value::Bool(true)))
        }));
    }
    Ok(found)
}

impl Contents {
    /// Reads the types as this connection sees them. Nothing is cached, since its transaction may be undone.
    pub async fn of(conn: &mut Conn) -> Result<Self> {
        let version = versions::newest_version(conn).await?.unwrap_or_default();
        let model = versions::load(conn, version).await?;
        let mut types = Vec::from_iter(model.types().iter().filter(|def| !def.is_abstract).cloned());
        for (id, since) in retired::marked_tables(conn).await? {
            types.extend(versions::load(conn, since - 1).await?.find_table(id).cloned());
        }
        Ok(Self { model: Arc::new(model), types })
    }

    pub fn is_retired(&self, def: &TypeDef) -> bool {
        self.model.find_table(def.id).is_none()
    }

    pub fn join_tables(&self) -> BTreeSet<String> {
        let fields = self.types.iter().chain(self.model.types()).flat_map(|def| &def.fields);
        fields.filter_map(layout::join_table).collect()
    }

    /// The tables of the types, followed by the join tables.
    pub fn tables(&self) -> Vec<Table> {
        self.types
            .iter()
            .map(Table::of_type)
            .chain(self.join_tables().into_iter().map(Table::of_links))
            .collect()
    }
}

impl Table {
    pub fn of_system() -> Vec<Table> {
        Table::of_format(FORMAT)
    }

    /// The system tables as they were in this format.
    pub fn of_format(format: usize) -> Vec<Table> {
        let mut tables: Vec<Table> = Vec::new();
        for &(name, key, columns) in SYSTEM.into_iter().take(format).flatten() {
            let table = Table::new(name.to_owned(), key, columns);
            match tables.iter_mut().find(|earlier| earlier.name == name) {
                Some(earlier) => *earlier = table,
                None => tables.push(table),
            }
        }
        tables
    }

    pub fn of_type(def: &TypeDef) -> Table {
        let own = Vec::from_iter(layout::OWN_COLUMNS.into_iter().zip([Int, Int, DateTime, DateTime, Int]));
        let mut table = Table::new(layout::table(def.id), 1, &own);
        table.columns.extend(def.fields.iter().flat_map(layout::columns));
        table
    }

    pub fn of_links(name: String) -> Table {
        Table::new(name, 2, &[("source", Int), ("target", Int), ("place", Int)])
    }

    /// A column may be any SQL about the row.
    pub fn new(name: String, key: usize, columns: &[(&str, Scalar)]) -> Table {
        Table {
            name,
            key,
            columns: columns.iter().map(|&(name, scalar)| (name.to_owned(), scalar)).collect(),
        }
    }

    pub fn names(&self) -> Vec<&str> {
        self.columns.iter().map(|column| &*column.0).collect()
    }

    pub fn pages(self) -> Pages {
        Pages { table: self, after: Vec::new(), length: PageLength::new(MOST_ROWS) }
    }
}

impl Pages {
    pub async fn next(&mut self, conn: &mut Conn) -> Result<Option<Vec<Vec<Value>>>> {
        let (Table { name, columns, key }, mut params) = (&self.table, conn.params());
        let names = self.table.names();
        let order = Vec::from_iter(names[..*key].iter().map(|column| format!("{name}.{column}"))).join(", ");
        let last = Vec::from_iter(self.after.iter().map(|value| params.bind(value.clone()))).join(", ");
        let beyond = if last.is_empty() { String::new() } else { format!("WHERE ({order}) > ({last})") };
        let sql = format!(
            "SELECT {} FROM {name} {beyond} ORDER BY {order} LIMIT {}",
            names.join(", "),
            self.length.get()
        );
        let scalars = Vec::from_iter(columns.iter().map(|column| column.1));
        let found = conn.rows_within(&sql, params, &scalars, PAGE_BYTES).await?;
        self.length.adapt(found.rows.len(), found.is_cut);
        let rows = Vec::from_iter(found.rows.into_iter().map(|mut row| row.values(scalars.len())));
        let Some(last) = rows.last() else { return Ok(None) };
        self.after = last
            .iter()
            .zip(&scalars)
            .take(*key)
            .map(|(value, &scalar)| Param::new(value.clone(), scalar))
            .collect();
        Ok(Some(rows))
    }
}
