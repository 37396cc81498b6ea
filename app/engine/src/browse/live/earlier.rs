//! Lets a read see tables as they were before a round, to ask who could read a record then.
//!
//! A common table expression with the name of a table takes its place, so the rules are compiled as always.

use std::collections::{BTreeMap, BTreeSet};

use typeloom_model::{Field, FieldId, Reads, RecordId, TypeDef, Value};

use crate::Result;
use crate::storage::db::{DbRow, Params};
use crate::storage::layout;
use crate::storage::log::{Action, changes};

/// How one table differed.
#[derive(Default)]
pub(super) struct Earlier {
    /// The first thing that happened to each record that was created, deleted or restored.
    moves: BTreeMap<RecordId, Action>,
    /// The revision that each record had, which tells who had changed it last.
    revisions: BTreeMap<RecordId, i64>,
    values: BTreeMap<FieldId, BTreeMap<RecordId, Value>>,
}

impl Earlier {
    /// The rows have an entry's record, action, time, revision and changes, oldest first.
    pub fn from_log(def: &TypeDef, rows: Vec<DbRow>) -> Result<Self> {
        let mut earlier = Self::default();
        for mut row in rows {
            let (record, action, at) = (row.get()?, row.get()?, row.get()?);
            earlier.revisions.entry(record).or_insert(row.get::<i64>()? - 1);
            if action != Action::Update {
                earlier.moves.entry(record).or_insert(action);
            }
            let stored = row.get::<Option<String>>()?.unwrap_or_default();
            for change in changes::decode(def, at, &stored).into_iter().filter(|it| !it.is_of_former_kind) {
                earlier.values.entry(change.field).or_default().entry(record).or_insert(change.old);
            }
        }
        Ok(earlier)
    }

    pub fn has_new_records(&self) -> bool {
        self.moves.values().any(|&action| action == Action::Create)
    }

    /// Whether a record was deleted or restored, or differed in something that is read.
    pub fn differs_in(&self, reads: &Reads) -> bool {
        self.moves.values().any(|&action| action != Action::Create)
            || self.values.keys().any(|id| reads.fields.contains(id))
            || (reads.has_updater && !self.revisions.is_empty())
    }

    /// The expressions that stand in for the type's tables. Only what is read gets its earlier value.
    pub fn shadows(&self, def: &TypeDef, reads: &Reads, params: &mut Params) -> Vec<String> {
        let earlier = |field: &Field| self.values.get(&field.id).filter(|_| reads.fields.contains(&field.id));
        let mut ids = BTreeSet::from_iter(self.moves.keys().copied());
        ids.extend(self.revisions.keys().filter(|_| reads.has_updater));
        let mut shadows = Vec::new();
        let mut columns =
            Vec::from(layout::OWN_COLUMNS.map(|name| (name.to_owned(), self.own_column(name, reads))));
        for field in &def.fields {
            let values = earlier(field);
            ids.extend(values.into_iter().flat_map(BTreeMap::keys));
            columns.extend(columns_with(field, values, params));
            shadows
                .extend(layout::join_table(field).zip(values).map(|(table, old)| links(&table, old, params)));
        }
        if ids.is_empty() {
            return shadows;
        }
        let name = layout::table(def.id);
        let (table, changed) = (params.dialect.unshadowed(&name), params.among_ids("id", ids));
        let (names, earlier): (Vec<String>, Vec<String>) = columns.into_iter().unzip();
        shadows.push(format!(
            "{name} AS NOT MATERIALIZED (SELECT {} FROM {table} WHERE NOT ({changed}) \
             UNION ALL SELECT {} FROM {table} WHERE {changed})",
            names.join(", "),
            earlier.join(", ")
        ));
        shadows
    }

    /// A record that did not exist yet counts as one in the trash.
    fn own_column(&self, name: &str, reads: &Reads) -> String {
        if name == "rev" && reads.has_updater {
            return by_record(name, self.revisions.iter().map(|(id, revision)| (*id, revision.to_string())));
        }
        let trash = self.moves.iter().filter(|_| name == "trash");
        by_record(name, trash.map(|(id, &action)| (*id, u8::from(action != Action::Delete).to_string())))
    }
}

/// The name of each of a field's columns, with the SQL for what it held.
fn columns_with(
    field: &Field,
    values: Option<&BTreeMap<RecordId, Value>>,
    params: &mut Params,
) -> Vec<(String, String)> {
    let column = |(index, (name, _)): (usize, (String, _))| {
        let cell = |(id, value): (&RecordId, &Value)| {
            let mut cells = Vec::new();
            layout::encode(field, value, &mut cells);
            (*id, params.bind(cells.swap_remove(index)))
        };
        let sql = by_record(&name, values.into_iter().flatten().map(cell));
        (name, sql)
    };
    layout::columns(field).into_iter().enumerate().map(column).collect()
}

fn by_record(column: &str, cells: impl Iterator<Item = (RecordId, String)>) -> String {
    let cases: String = cells.map(|(id, sql)| format!(" WHEN {id} THEN {sql}")).collect();
    if cases.is_empty() { column.to_owned() } else { format!("CASE id{cases} ELSE {column} END") }
}

fn links(name: &str, old: &BTreeMap<RecordId, Value>, params: &mut Params) -> String {
    let changed = params.among_ids("source", old.keys().copied());
    let row =
        |(id, value): (&RecordId, &Value)| Vec::from_iter(value.links().map(|to| format!("({id}, {to}, 0)")));
    let rows = Vec::from_iter(old.iter().flat_map(row));
    let restored =
        if rows.is_empty() { String::new() } else { format!(" UNION ALL VALUES {}", rows.join(", ")) };
    format!(
        "{name} AS NOT MATERIALIZED (SELECT source, target, place FROM {} WHERE NOT ({changed}){restored})",
        params.dialect.unshadowed(name)
    )
}
