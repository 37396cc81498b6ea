//! Drops the columns, join tables and indexes that the model no longer names. They hold nothing that a
//! restore needs, and are kept a while only for reads that began under an earlier version.
//!
//! Each table is done in a transaction of its own, so that none can deadlock with a read of two.

use std::collections::HashSet;

use typeloom_model::{Model, TypeDef, TypeId};

use crate::storage::db::{Column, Conn, Lock, Turn};
use crate::storage::indexes::{self, Index};
use crate::storage::{ddl, layout, reporting, summaries};
use crate::{Access, Engine, Result};

/// How many spare columns a table, or spare join tables the database, may have before the older ones go,
/// and how many then stay.
#[derive(Clone, Copy)]
pub(super) struct Slack {
    most: usize,
    kept: usize,
}

impl Slack {
    /// With 1,000 columns for the most fields that a type can have, this is far from PostgreSQL's 1,600.
    pub const USUAL: Slack = Slack { most: 96, kept: 16 };
    pub const NONE: Slack = Slack { most: 0, kept: 0 };
}

pub(super) async fn run(access: &Access, tables: &[TypeId], slack: Slack) -> Result<()> {
    let model = access.engine.newest_model(&mut access.reader()).await?;
    for &id in tables {
        // A first look, so that nobody waits where there is nothing to do.
        if statements(&mut access.reader(), &model, id, slack).await?.is_empty() {
            continue;
        }
        let mut writer = access.begin(Lock::Everything, Turn::Alone).await?;
        for statement in statements(&mut writer.conn, &writer.whole.model, id, slack).await? {
            if statement.starts_with("DROP TABLE") {
                reporting::release(&mut writer.conn, &layout::table(id)).await?;
            }
            writer.conn.script(&statement).await?;
            if let Some(kept) = access
                .engine
                .summaries(&writer.whole.model)
                .get(&id)
                .filter(|_| statement.contains(" RENAME TO "))
            {
                summaries::renew_triggers(&mut writer.conn, kept).await?;
            }
        }
        reporting::sync(&mut writer.conn, &writer.whole.model).await?;
        writer.commit().await?;
    }
    while spare_join_tables(&access.engine, &mut access.reader(), &model).await?.len() > slack.most {
        let mut writer = access.begin(Lock::Everything, Turn::Alone).await?;
        let spare = spare_join_tables(&access.engine, &mut writer.conn, &writer.whole.model).await?;
        for table in &spare[..spare.len().saturating_sub(slack.kept)] {
            writer.conn.script(&format!("DROP TABLE {table}")).await?;
        }
        let is_settled = writer.whole.model.version() != model.version();
        writer.commit().await?;
        if is_settled {
            break;
        }
    }
    Ok(())
}

async fn statements(conn: &mut Conn, model: &Model, id: TypeId, slack: Slack) -> Result<Vec<String>> {
    let Some(def) = model.find_table(id) else { return Ok(Vec::new()) };
    let table = layout::table(id);
    let indexes = Vec::from_iter(indexes::of(model).into_iter().filter(|index| index.table == id));
    let used: HashSet<String> = def.fields.iter().flat_map(layout::columns).map(|(name, _)| name).collect();
    let columns =
        conn.columns(&table).await?.into_iter().filter(|it| !layout::OWN_COLUMNS.contains(&&*it.name));
    let (mut kept, mut spare): (Vec<Column>, Vec<Column>) =
        columns.partition(|column| used.contains(&column.name));
    if spare.len() > slack.most {
        spare.retain(|column| !column.is_dropped);
        kept.extend(spare.split_off(spare.len().saturating_sub(slack.kept)));
        return Ok(rebuilding(conn, def, kept, &indexes));
    }
    let stale = conn.indexes(&table).await?.into_iter().filter(|name| Index::could_be_named(id, name));
    Ok(stale
        .filter(|name| indexes.iter().all(|index| index.name() != *name))
        .map(|name| format!("DROP INDEX {name}"))
        .collect())
}

/// Dropping the columns would not do: PostgreSQL goes on counting them, and SQLite copies the table for each.
fn rebuilding(conn: &Conn, def: &TypeDef, kept: Vec<Column>, indexes: &[Index]) -> Vec<String> {
    let (dialect, table) = (conn.dialect(), layout::table(def.id));
    let names = layout::OWN_COLUMNS.into_iter().chain(kept.iter().map(|column| &*column.name));
    let names = names.collect::<Vec<_>>().join(", ");
    let steps = [
        ddl::create_table(
            dialect,
            &format!("{table}_next"),
            kept.into_iter().map(|it| (it.name, it.sql_type)),
        ),
        format!("INSERT INTO {table}_next ({names}) SELECT {names} FROM {table}"),
        format!("DROP TABLE {table}"),
        format!("ALTER TABLE {table}_next RENAME TO {table}"),
        ddl::create_trash_index(def),
    ];
    let indexes = indexes.iter().map(|index| index.creation(dialect, &index.name()));
    steps.into_iter().chain(indexes).chain([dialect.analyze(&table)]).collect()
}

/// Lists the join tables that nothing uses any more, oldest first.
async fn spare_join_tables(engine: &Engine, conn: &mut Conn, model: &Model) -> Result<Vec<String>> {
    let slot = |table: &String| table.strip_prefix('j')?.parse::<u32>().ok();
    let mut tables: Vec<String> =
        conn.tables().await?.into_iter().filter(|table| slot(table).is_some()).collect();
    let is_used = |def: &TypeDef, table: &String| {
        def.fields.iter().any(|it| layout::join_table(it).as_ref() == Some(table))
    };
    tables.retain(|table| !model.types().iter().any(|def| is_used(def, table)));
    if !tables.is_empty() {
        let retired = engine.retired_tables(conn, |_| true).await?;
        tables.retain(|table| !retired.defs().any(|def| is_used(def, table)));
    }
    tables.sort_by_key(slot);
    Ok(tables)
}
