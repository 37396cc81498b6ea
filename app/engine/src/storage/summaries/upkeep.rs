//! Builds summaries, folds the pending rows into them, and holds them against the records.

use std::collections::{BTreeMap, BTreeSet};

use typeloom_messages::msg;
use typeloom_model::{Scalar, TypeId};

use super::{COUNT, Summaries, Summary, TableSummaries, triggers};
use crate::Result;
use crate::storage::db::{Conn, Dialect, params};
use crate::storage::progress;

/// Makes the database have just these summaries. No other transaction may be writing.
pub async fn sync(conn: &mut Conn, wanted: &Summaries) -> Result<()> {
    let mut present: BTreeMap<TypeId, BTreeSet<String>> =
        wanted.keys().map(|&table| (table, BTreeSet::new())).collect();
    for name in conn.tables().await? {
        owner(&name).map(|table| present.entry(table).or_default().insert(name));
    }
    for (table, names) in present {
        let (kept, pending) = (wanted.get(&table), names.iter().find(|name| name.starts_with('p')));
        if let Some((kept, pending)) = kept.zip(pending) {
            let staying = Vec::from_iter(kept.summaries.iter().filter(|it| names.contains(&kept.name(it))));
            conn.script(&folding(conn.dialect(), kept, &staying, pending)).await?;
        }
        if let Some(kept) = kept {
            create(conn, kept, &names).await?;
        }
        if kept.map(TableSummaries::pending).as_ref() != pending {
            triggers::set(conn, table, kept).await?;
        }
        for name in names.iter().filter(|name| kept.is_none_or(|kept| !kept.tables().contains(name))) {
            conn.script(&format!("DROP TABLE {name}")).await?;
        }
    }
    Ok(())
}

/// For a table that has been built anew.
pub async fn renew_triggers(conn: &mut Conn, kept: &TableSummaries) -> Result<()> {
    triggers::set(conn, kept.table, Some(kept)).await
}

/// Folds in all that is pending, unless another transaction is at it. So no writer ever waits for a summary's row.
pub async fn fold(conn: &mut Conn, all: &Summaries) -> Result<()> {
    for kept in all.values() {
        let (dialect, pending) = (conn.dialect(), kept.pending());
        let is_pending = format!("EXISTS (SELECT 1 FROM {pending})");
        let sql = format!(
            "SELECT CASE WHEN {is_pending} THEN {} ELSE FALSE END",
            dialect.tries_lock_on(kept.table)
        );
        if conn.row(&sql, params![], &[Scalar::Bool]).await?.get()? {
            conn.script(&folding(dialect, kept, &Vec::from_iter(&kept.summaries), &pending)).await?;
        }
    }
    Ok(())
}

/// The names of those of a table's summaries that are missing, are not being kept, or differ from the records.
pub async fn differences(conn: &mut Conn, kept: &TableSummaries) -> Result<Vec<String>> {
    let (dialect, present, mut faulty) = (conn.dialect(), conn.tables().await?, Vec::new());
    let is_kept = present.contains(&kept.pending()) && triggers::are_there(conn, kept.table).await?;
    for summary in &kept.summaries {
        let [own, pending] = kept.sources(dialect, summary);
        let taken = kept.shaped(dialect, summary, &kept.records(dialect, -1));
        let is_off = Vec::from_iter(kept.totals(dialect).iter().map(|total| format!("sum({total}) <> 0")))
            .join(" OR ");
        let sql = format!(
            "SELECT count(*) FROM (SELECT * FROM {own} AS own UNION ALL SELECT * FROM {pending} AS pending \
             UNION ALL SELECT * FROM {taken} AS taken) AS together {} HAVING {is_off} LIMIT 1",
            grouping(summary)
        );
        let name = kept.name(summary);
        if !is_kept
            || !present.contains(&name)
            || !conn.rows(&sql, params![], &[Scalar::Int]).await?.is_empty()
        {
            faulty.push(name);
        }
    }
    Ok(faulty)
}

/// The table that a summary, or a table of pending rows, belongs to.
fn owner(name: &str) -> Option<TypeId> {
    let (table, hash) = name.strip_prefix(['s', 'p'])?.split_once('_')?;
    let is_ours = hash.len() == 12 && hash.bytes().all(|byte| byte.is_ascii_hexdigit());
    table.parse().ok().filter(|_| is_ours).map(TypeId)
}

/// Creates those of its tables that are not `present`.
async fn create(conn: &mut Conn, kept: &TableSummaries, present: &BTreeSet<String>) -> Result<()> {
    let (dialect, pending) = (conn.dialect(), kept.pending());
    let typed = |name: &String, scalar| format!(", {name} {}", dialect.column_type(scalar));
    let index =
        |table: &str, column: &String| format!("CREATE INDEX {table}_{column} ON {table} ({column});");
    let int = dialect.type_name(Scalar::Int);
    if !present.contains(&pending) {
        let columns = String::from_iter(kept.watched().iter().map(|(name, &scalar)| typed(name, scalar)));
        let indexes = String::from_iter(kept.looked_up.iter().map(|column| index(&pending, column)));
        conn.script(&format!("CREATE TABLE {pending} ({COUNT} {int} NOT NULL{columns}); {indexes}")).await?;
    }
    for summary in kept.summaries.iter().filter(|summary| !present.contains(&kept.name(summary))) {
        progress::begin(msg!("Working out the summaries"), 0);
        let (name, sum) = (kept.name(summary), dialect.type_name(Scalar::Decimal(0)));
        let dimensions = String::from_iter(summary.0.iter().map(|(name, it)| typed(name, it.scalar)));
        let totals = String::from_iter(
            kept.totals(dialect)
                .iter()
                .map(|total| format!(", {total} {} NOT NULL", if total == COUNT { int } else { sum })),
        );
        let indexes = String::from_iter(kept.indexed(summary).into_iter().map(|column| index(&name, column)));
        conn.script(&format!(
            "CREATE TABLE {name} (k {} PRIMARY KEY{dimensions}{totals}); {}; {indexes} \
             CREATE INDEX {name}_empty ON {name} ({COUNT}) WHERE {COUNT} = 0",
            dialect.column_type(Scalar::Text),
            adding(dialect, kept, summary, &kept.records(dialect, 1))
        ))
        .await?;
    }
    Ok(())
}

/// The statements that move the pending rows into these summaries.
fn folding(dialect: Dialect, kept: &TableSummaries, summaries: &[&Summary], pending: &str) -> String {
    let emptied =
        summaries.iter().map(|summary| format!("; DELETE FROM {} WHERE {COUNT} = 0", kept.name(summary)));
    let moving = match dialect {
        Dialect::Sqlite => {
            let added = summaries.iter().map(|summary| adding(dialect, kept, summary, pending) + "; ");
            format!("{}DELETE FROM {pending}", String::from_iter(added))
        }
        // Others go on adding rows, so one statement must take and add the very same.
        Dialect::Postgres => {
            let added = summaries
                .iter()
                .zip(0..)
                .map(|(it, at)| format!(", a{at} AS ({})", adding(dialect, kept, it, "moved")));
            format!("WITH moved AS (DELETE FROM {pending} RETURNING *){} SELECT 1", String::from_iter(added))
        }
    };
    [moving].into_iter().chain(emptied).collect()
}

/// A key of its own stands for a row's dimensions, since no unique index takes two empty values for the same.
fn adding(dialect: Dialect, kept: &TableSummaries, summary: &Summary, rows: &str) -> String {
    let (name, dimensions, totals) =
        (kept.name(summary), Vec::from_iter(summary.0.keys().cloned()), kept.totals(dialect));
    let sums = totals.iter().map(|total| format!("sum({total})"));
    let selected =
        Vec::from_iter([dialect.key_of(&dimensions.join(", "))].into_iter().chain(dimensions).chain(sums));
    let raised =
        Vec::from_iter(totals.iter().map(|total| format!("{total} = {name}.{total} + excluded.{total}")));
    format!(
        "INSERT INTO {name} (k, {}) SELECT {} FROM {} AS shaped WHERE TRUE {} HAVING count(*) > 0 \
         ON CONFLICT (k) DO UPDATE SET {}",
        kept.columns(dialect, summary).join(", "),
        selected.join(", "),
        kept.shaped(dialect, summary, rows),
        grouping(summary),
        raised.join(", ")
    )
}

fn grouping(summary: &Summary) -> String {
    let names = Vec::from_iter(summary.0.keys().map(String::as_str)).join(", ");
    if names.is_empty() { names } else { format!("GROUP BY {names}") }
}
