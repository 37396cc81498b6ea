//! The triggers that note each change of a table among its pending rows, whoever makes it. They call no function of
//! ours, so any tool can still write to the table.

use typeloom_model::{Scalar, TypeId};

use super::{COUNT, TableSummaries};
use crate::Result;
use crate::storage::db::{Conn, Dialect, params};
use crate::storage::layout;

const EVENTS: [&str; 3] = ["insert", "update", "delete"];

/// Without `kept`, the table's changes are no longer noted.
pub(super) async fn set(conn: &mut Conn, table: TypeId, kept: Option<&TableSummaries>) -> Result<()> {
    let name = layout::table(table);
    let sql = match conn.dialect() {
        Dialect::Sqlite => {
            let drops = EVENTS.map(|event| format!("DROP TRIGGER IF EXISTS {name}_{event};")).concat();
            [drops, kept.map(|kept| for_each_row(&name, kept)).unwrap_or_default()].concat()
        }
        // Dropping a trigger would lock readers out until the commit. So the triggers stay, and their function changes.
        Dialect::Postgres => {
            let body = kept.map(for_each_statement).unwrap_or_default();
            let function = format!(
                "CREATE OR REPLACE FUNCTION {name}_changed() RETURNS trigger LANGUAGE plpgsql SET search_path FROM CURRENT \
                 AS $$ BEGIN {body} RETURN NULL; END $$;"
            );
            let rows =
                ["NEW TABLE AS fresh", "OLD TABLE AS former NEW TABLE AS fresh", "OLD TABLE AS former"];
            let triggers = EVENTS.iter().zip(rows).map(|(event, rows)| {
                format!(
                    "CREATE TRIGGER {name}_{event} AFTER {event} ON {name} REFERENCING {rows} \
                     FOR EACH STATEMENT EXECUTE FUNCTION {name}_changed();"
                )
            });
            let is_lacking = kept.is_some() && !are_there(conn, table).await?;
            [function].into_iter().chain(triggers.filter(|_| is_lacking)).collect()
        }
    };
    conn.script(&sql).await
}

pub(super) async fn are_there(conn: &mut Conn, table: TypeId) -> Result<bool> {
    let sql = match conn.dialect() {
        Dialect::Sqlite => {
            "SELECT count(*) FROM sqlite_schema WHERE type = 'trigger' AND name IN ($1, $2, $3)"
        }
        Dialect::Postgres => {
            "SELECT count(*) FROM pg_trigger WHERE tgname IN ($1, $2, $3) AND pg_table_is_visible(tgrelid)"
        }
    };
    let [insert, update, delete] = EVENTS.map(|event| format!("{}_{event}", layout::table(table)));
    Ok(conn.row(sql, params![insert, update, delete], &[Scalar::Int]).await?.get::<i64>()? == 3)
}

fn for_each_row(table: &str, kept: &TableSummaries) -> String {
    let columns = Vec::from_iter(kept.watched().into_keys());
    let listed = |row: &str| String::from_iter(columns.iter().map(|column| format!(", {row}{column}")));
    let [added, taken] = [("NEW.", 1), ("OLD.", -1)].map(|(row, count)| {
        format!(
            "INSERT INTO {} ({COUNT}{}) SELECT {count}{} WHERE {row}trash = 0;",
            kept.pending(),
            listed(""),
            listed(row)
        )
    });
    format!(
        "CREATE TRIGGER {table}_insert AFTER INSERT ON {table} BEGIN {added} END; \
         CREATE TRIGGER {table}_update AFTER UPDATE OF trash{} ON {table} BEGIN {taken} {added} END; \
         CREATE TRIGGER {table}_delete AFTER DELETE ON {table} BEGIN {taken} END;",
        listed("")
    )
}

fn for_each_statement(kept: &TableSummaries) -> String {
    let columns = String::from_iter(kept.watched().keys().map(|column| format!(", {column}")));
    let rows = |count: i8, rows: &str| format!("SELECT {count}{columns} FROM {rows} WHERE trash = 0");
    let only = |count, own, other| format!("({} EXCEPT ALL {})", rows(count, own), rows(count, other));
    let insert = format!("INSERT INTO {} ({COUNT}{columns})", kept.pending());
    format!(
        "IF TG_OP = 'INSERT' THEN {insert} {}; ELSIF TG_OP = 'DELETE' THEN {insert} {}; \
         ELSE {insert} {} UNION ALL {}; END IF;",
        rows(1, "fresh"),
        rows(-1, "former"),
        only(1, "fresh", "former"),
        only(-1, "former", "fresh")
    )
}
