//! The tables, columns and indexes that a change needs. It drops nothing that was ever in use: a read
//! that began under the old model must still find it. `tidy` clears up later.

use std::collections::BTreeSet;

use typeloom_model::{Field, Model, Scalar, TypeDef};

use super::db::{Conn, Dialect};
use super::indexes::{self};
use super::layout;
use super::retired::Revived;
use crate::Result;

/// Gives the tables that exist the columns that they lack.
///
/// On PostgreSQL `conn` is outside the change's transaction: within it, each new column would lock
/// readers out of its table until the end. A column that no version names does no harm.
pub async fn widen(conn: &mut Conn, old: &Model, new: &Model, revived: &Revived) -> Result<()> {
    for def in new.types().iter().filter(|def| !def.is_abstract) {
        let Some(had) = old.find_table(def.id).or(revived.def(def.id)) else { continue };
        let fresh: Vec<&Field> =
            def.fields.iter().filter(|it| had.fields.iter().all(|was| was.slot != it.slot)).collect();
        if fresh.is_empty() {
            continue;
        }
        let table = layout::table(def.id);
        let present = conn.columns(&table).await?;
        for field in fresh {
            for (name, scalar) in layout::columns(field) {
                let is_present = present.iter().any(|column| column.name == name);
                // Left by an attempt that was undone, in which the slot may have been of another kind.
                let is_stray = is_present && !old.catalog().has_issued(field.slot);
                if is_stray {
                    conn.alter(&format!("ALTER TABLE {table} DROP COLUMN {name}")).await?;
                }
                if is_stray || !is_present {
                    let sql_type = conn.dialect().column_type(scalar);
                    conn.alter(&format!("ALTER TABLE {table} ADD COLUMN {name} {sql_type}")).await?;
                }
            }
        }
    }
    Ok(())
}

pub async fn create_tables(conn: &mut Conn, old: &Model, new: &Model, revived: &Revived) -> Result<()> {
    for def in new.types() {
        if !def.is_abstract && old.find_table(def.id).is_none() && revived.def(def.id).is_none() {
            create_type_table(conn, def).await?;
        }
        let is_new = |field: &&Field| old.find_field(field.id).is_none_or(|was| was.slot != field.slot);
        for table in def.fields.iter().filter(is_new).filter_map(layout::join_table) {
            create_join_table(conn, &table).await?;
        }
    }
    Ok(())
}

pub async fn create_type_table(conn: &mut Conn, def: &TypeDef) -> Result<()> {
    let (dialect, columns) = (conn.dialect(), def.fields.iter().flat_map(layout::columns));
    let columns = columns.map(|(name, scalar)| (name, dialect.column_type(scalar)));
    conn.script(&create_table(dialect, &layout::table(def.id), columns)).await?;
    conn.script(&create_trash_index(def)).await
}

pub async fn create_join_table(conn: &mut Conn, table: &str) -> Result<()> {
    let (int, suffix) = (conn.dialect().type_name(Scalar::Int), conn.dialect().keyed_table_suffix());
    conn.script(&format!(
        "CREATE TABLE IF NOT EXISTS {table} (source {int}, target {int}, place {int} NOT NULL, \
         PRIMARY KEY (source, target)){suffix}; \
         CREATE INDEX IF NOT EXISTS {table}_target ON {table} (target, source)"
    ))
    .await
}

pub async fn create_indexes(conn: &mut Conn, old: &Model, new: &Model) -> Result<()> {
    let mut tables = BTreeSet::new();
    for index in indexes::of(new).difference(&indexes::of(old)) {
        conn.script(&index.creation(conn.dialect(), &index.name())).await?;
        tables.insert(index.table);
    }
    for table in tables {
        conn.renew_statistics(&layout::table(table)).await?;
    }
    Ok(())
}

/// `columns` are those of the fields, each with its SQL type.
pub fn create_table(dialect: Dialect, name: &str, columns: impl Iterator<Item = (String, String)>) -> String {
    let (int, instant) = (dialect.type_name(Scalar::Int), dialect.type_name(Scalar::DateTime));
    let columns: String = columns.map(|(name, sql_type)| format!(", {name} {sql_type}")).collect();
    format!(
        "CREATE TABLE {name} (id {int} PRIMARY KEY, rev {int} NOT NULL, \
         created {instant} NOT NULL, updated {instant} NOT NULL, trash {int} NOT NULL DEFAULT 0{columns})"
    )
}

pub fn create_trash_index(def: &TypeDef) -> String {
    format!("CREATE INDEX {0}_trash ON {0} (updated, id) WHERE trash <> 0", layout::table(def.id))
}
