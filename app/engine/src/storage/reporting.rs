//! For reporting tools, each type has a read-only SQL view under its own name. A view uses no function of ours.

use std::collections::BTreeMap;

use typeloom_messages::msg;
use typeloom_model::{Field, Member, Model, Scalar, TypeDef};

use super::db::{Conn, Dialect, params};
use super::layout;
use crate::{Error, Result};

/// PostgreSQL cuts a longer name short.
const MAX_NAME: usize = 63;

/// Makes the views fit the model. One that stays as it is keeps its grants.
pub async fn sync(conn: &mut Conn, model: &Model) -> Result<()> {
    let (present, wanted) = (present(conn).await?, wanted(conn.dialect(), model));
    for name in present.keys().filter(|name| !wanted.contains_key(*name)) {
        remove(conn, name).await?;
    }
    for (name, select) in wanted.iter().filter(|(name, select)| present.get(*name) != Some(select)) {
        let (create, is_ours) = (format!("VIEW {} AS {select}", quoted(name)), present.contains_key(name));
        // This works where columns were only added, and leaves alone what others have built on the view.
        let is_replaced = is_ours
            && conn.dialect().replaces_views()
            && attempt(conn, &format!("CREATE OR REPLACE {create}")).await?;
        if is_ours && !is_replaced {
            remove(conn, name).await?;
        }
        if is_replaced || attempt(conn, &format!("CREATE {create}")).await? {
            let sql = "INSERT INTO tl_reporting (name, definition) VALUES ($1, $2) \
                       ON CONFLICT (name) DO UPDATE SET definition = $2";
            conn.run(sql, params![&**name, &**select]).await?;
        } else {
            tracing::warn!("there is no reporting view {name}: the database has something else of that name");
        }
    }
    Ok(())
}

/// Fails with [`Error::Blocked`] if a report is reading a view that has to change. Without this first look, a long
/// change would find that out only at its end.
pub async fn check_unread(conn: &mut Conn, model: &Model) -> Result<()> {
    if !conn.dialect().has_many_writers() {
        return Ok(());
    }
    let wanted = wanted(conn.dialect(), model);
    for (name, _) in present(conn).await?.iter().filter(|(name, select)| wanted.get(*name) != Some(select)) {
        conn.script("SAVEPOINT look").await?;
        attempt(conn, &format!("DROP VIEW IF EXISTS {}", quoted(name))).await?;
        conn.script("ROLLBACK TO look; RELEASE look").await?;
    }
    Ok(())
}

/// Drops the views on a table before it is built anew. [`sync`] brings them back.
pub async fn release(conn: &mut Conn, table: &str) -> Result<()> {
    for (name, _) in
        present(conn).await?.iter().filter(|(_, select)| select.contains(&format!(" FROM {table} ")))
    {
        remove(conn, name).await?;
    }
    Ok(())
}

async fn present(conn: &mut Conn) -> Result<BTreeMap<String, String>> {
    let rows = conn.rows("SELECT name, definition FROM tl_reporting", params![], &[Scalar::Text; 2]).await?;
    rows.into_iter().map(|mut row| Ok((row.get()?, row.get()?))).collect()
}

async fn remove(conn: &mut Conn, name: &str) -> Result<()> {
    if !attempt(conn, &format!("DROP VIEW IF EXISTS {}", quoted(name))).await? {
        return Err(Error::Conflict(msg!(
            "The reporting view {name} has to change, and something else in the database depends on it. Drop that first.",
            name = quoted(name)
        )));
    }
    conn.run("DELETE FROM tl_reporting WHERE name = $1", params![name]).await.map(drop)
}

/// Tells whether the database took it.
async fn attempt(conn: &mut Conn, sql: &str) -> Result<bool> {
    conn.script("SAVEPOINT reporting").await?;
    let is_done = match conn.script(sql).await {
        Err(Error::Blocked) => return Err(Error::Blocked),
        outcome => outcome.is_ok(),
    };
    conn.script(if is_done { "RELEASE reporting" } else { "ROLLBACK TO reporting; RELEASE reporting" })
        .await?;
    Ok(is_done)
}

fn wanted(dialect: Dialect, model: &Model) -> BTreeMap<String, String> {
    let (mut views, mut taken) = (BTreeMap::new(), Vec::new());
    for def in model.types().iter().filter(|def| !model.members(def.id).is_empty()) {
        // The type that had a name first keeps it, so that a new module breaks no report.
        let is_later = model.type_named(&def.name).is_ok_and(|first| first.id != def.id);
        let name = if is_later || could_be_ours(&def.name) { model.full_name(def) } else { def.name.clone() };
        let fields = def.stored_fields().filter(|field| field.kind.is_readable());
        let mut columns = Vec::from_iter(["id", "_type", "_rev", "_created", "_updated"].map(str::to_owned));
        let fields = Vec::from_iter(fields.map(|field| (distinct(&field.name, &mut columns), field)));
        let arms = model
            .members(def.id)
            .iter()
            .map(|member| arm(dialect, model, &model[member.table], member, &fields));
        // PostgreSQL would let a plain view of one table be written to.
        let select = format!("SELECT * FROM ({}) AS records", Vec::from_iter(arms).join(" UNION ALL "));
        views.insert(distinct(&name, &mut taken), select);
    }
    views
}

fn arm(
    dialect: Dialect,
    model: &Model,
    def: &TypeDef,
    member: &Member,
    fields: &[(String, &Field)],
) -> String {
    let cell = |(name, field): &(String, &Field)| {
        let held = member.field(field.id).map(|id| &model[id]).filter(|held| held.computed().is_none());
        let sql = match held.map(|held| (layout::join_table(held), held)) {
            None if field.many => dialect.null(Scalar::Text),
            None => dialect.null(field.scalar()),
            Some((Some(join), _)) => format!(
                "(SELECT '[' || {}(CAST(target AS TEXT), ',') || ']' \
                 FROM (SELECT target FROM {join} WHERE source = r.id ORDER BY place) AS links)",
                dialect.joining()
            ),
            Some((None, held)) => {
                dialect.readable(&format!("r.{}", layout::column(held)), layout::stored_as(held))
            }
        };
        format!(", {sql} AS {}", quoted(name))
    };
    let [created, updated] =
        ["r.created", "r.updated"].map(|column| dialect.readable(column, Scalar::DateTime));
    // A type's name holds no quote, so it can stand in the SQL as it is.
    format!(
        "SELECT r.id AS id, CAST('{}' AS TEXT) AS _type, r.rev AS _rev, {created} AS _created, \
         {updated} AS _updated{} FROM {} AS r WHERE r.trash = 0",
        model.short_name(def.id),
        fields.iter().map(cell).collect::<String>(),
        layout::table(def.id)
    )
}

/// Such as `t104`, or the name of one of its indexes.
fn could_be_ours(name: &str) -> bool {
    let lower = name.to_lowercase();
    let is_numbered =
        lower.strip_prefix(['t', 'j']).is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_digit()));
    is_numbered || ["tl_", "sqlite_", "pg_"].iter().any(|prefix| lower.starts_with(prefix))
}

/// Short enough, and numbered if it differs from an earlier one only in case, which SQLite ignores.
fn distinct(name: &str, taken: &mut Vec<String>) -> String {
    let numbered = |number: usize| {
        let end = if number == 1 { String::new() } else { format!("_{number}") };
        format!("{}{end}", &name[..name.floor_char_boundary(MAX_NAME - end.len())])
    };
    let free = (1..)
        .map(numbered)
        .find(|name| taken.iter().all(|it| !it.eq_ignore_ascii_case(name)))
        .unwrap_or_default();
    taken.push(free.clone());
    free
}

fn quoted(name: &str) -> String {
    format!("\"{name}\"")
}
