//! Reads what an SQLite database declares.

use rusqlite::{Connection, Result, Row};
use typeloom_model::kind::OnDelete;

use super::{DeclaredColumn, DeclaredKind, DeclaredTable, Schema, quote};

pub(super) fn schema(conn: &Connection) -> Result<Schema> {
    let sql = "SELECT s.name, coalesce(l.type, s.type), coalesce(s.sql, '') FROM sqlite_schema s \
               LEFT JOIN pragma_table_list l ON l.name = s.name AND l.schema = 'main' AND s.type != 'trigger' \
               WHERE s.type != 'index' AND s.name NOT LIKE ?1 ESCAPE '!' ORDER BY s.rowid";
    let mut schema = Schema::default();
    for (name, sort, definition) in
        all(conn, sql, "sqlite!_%", |row| <(String, String, String)>::try_from(row))?
    {
        match &*sort {
            "table" => schema.tables.push(table(conn, name, &definition)?),
            "shadow" => {}
            _ => schema.others.push(name),
        }
    }
    Ok(schema)
}

fn table(conn: &Connection, name: String, definition: &str) -> Result<DeclaredTable> {
    let packed = definition.to_uppercase().replace(char::is_whitespace, "");
    let mut table = DeclaredTable {
        name: name.clone(),
        has_checks: packed.contains("CHECK("),
        ..DeclaredTable::default()
    };
    let sql = "SELECT name, type, \"notnull\", dflt_value IS NOT NULL FROM pragma_table_xinfo(?1) WHERE hidden != 1";
    for (column, spelling, is_required, has_default) in
        all(conn, sql, &name, |row| <(String, String, bool, bool)>::try_from(row))?
    {
        // Any column can hold binary data, whatever it is declared as.
        let sql = format!(
            "SELECT EXISTS (SELECT 1 FROM {} WHERE typeof({}) = 'blob')",
            quote(&name),
            quote(&column)
        );
        if conn.query_one(&sql, [], |row| row.get(0))? {
            table.binary.push(column);
            continue;
        }
        table.defaults.extend(has_default.then(|| column.clone()));
        table.columns.push(DeclaredColumn { name: column, kind: kind(&spelling), spelling, is_required });
    }
    table.add_unique(&primary_key(conn, &name)?, true);
    let sql = "SELECT name FROM pragma_index_list(?1) WHERE \"unique\" AND NOT partial ORDER BY seq DESC";
    for index in all(conn, sql, &name, |row| row.get::<_, String>(0))? {
        let sql = "SELECT coalesce(name, '') FROM pragma_index_info(?1) ORDER BY seqno";
        table.add_unique(&all(conn, sql, &index, |row| row.get(0))?, false);
    }
    let sql = "SELECT id, \"from\", \"table\", \"to\", on_delete FROM pragma_foreign_key_list(?1) ORDER BY id DESC, seq";
    let parts = all(conn, sql, &name, |row| <(i64, String, String, Option<String>, String)>::try_from(row))?;
    for key in parts.chunk_by(|a, b| a.0 == b.0) {
        let (_, _, other, target, action) = key[0].clone();
        let target = match target {
            Some(target) => target,
            None => primary_key(conn, &other)?.concat(),
        };
        let on_delete = match &*action {
            "CASCADE" => OnDelete::Cascade,
            "SET NULL" => OnDelete::Clear,
            _ => OnDelete::Restrict,
        };
        table.add_link(&Vec::from_iter(key.iter().map(|part| part.1.clone())), other, target, on_delete);
    }
    Ok(table)
}

fn primary_key(conn: &Connection, table: &str) -> Result<Vec<String>> {
    all(conn, "SELECT name FROM pragma_table_info(?1) WHERE pk > 0 ORDER BY pk", table, |row| row.get(0))
}

fn all<T>(
    conn: &Connection,
    sql: &str,
    parameter: &str,
    read: impl FnMut(&Row) -> Result<T>,
) -> Result<Vec<T>> {
    conn.prepare(sql)?.query_map([parameter], read)?.collect()
}

/// SQLite takes any words as a type, and goes by the parts of them too.
fn kind(spelling: &str) -> DeclaredKind {
    let spelling = spelling.to_uppercase();
    let has = |parts: &[&str]| parts.iter().any(|part| spelling.contains(part));
    let scale = spelling.split_once(',').and_then(|(_, scale)| scale.trim_matches([' ', ')']).parse().ok());
    match () {
        () if has(&["BOOL"]) => DeclaredKind::Boolean,
        () if has(&["JSON"]) => DeclaredKind::Json,
        () if has(&["DATETIME", "TIMESTAMP"]) => DeclaredKind::DateTime,
        () if has(&["DATE"]) => DeclaredKind::Date,
        () if has(&["TIME"]) => DeclaredKind::Time,
        () if has(&["INT"]) => DeclaredKind::Integer,
        () if has(&["CHAR", "CLOB", "TEXT", "UUID"]) => DeclaredKind::Text,
        () if has(&["REAL", "FLOA", "DOUB"]) => DeclaredKind::Float,
        () if has(&["DEC", "MONEY"]) || (has(&["NUM"]) && scale.is_some()) => DeclaredKind::Decimal(scale),
        () => DeclaredKind::Open,
    }
}
