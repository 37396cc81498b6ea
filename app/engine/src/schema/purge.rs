//! Ends retired data for good. Nothing else does.

use serde::{Deserialize, Serialize};
use serde_json::Value as Json;
use typeloom_messages::{Message, msg, quoted};
use typeloom_model::{Field, LineageId, Scalar, TypeId};

use super::tidy::{self, Slack};
use crate::storage::db::{Conn, Lock, Turn, params};
use crate::storage::log::{self, Action};
use crate::storage::{layout, retired};
use crate::write::rows::BESIDE;
use crate::{Access, Error, Result, Writer, boxed};

/// The counter that holds the model's version at the last purge.
pub(super) const PURGED: &str = "purged";

/// A removed type's records, or the values that changes took from one field.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Retired {
    pub key: String,
    /// `Type` or `Type.field`, as it was last called.
    pub name: String,
    pub count: u64,
    /// The last version that retired any of it.
    pub version: i64,
    /// "23 values of Track.length, retired in version 5"
    pub text: Message,
    #[serde(skip)]
    place: Option<(TypeId, Option<LineageId>)>,
}

impl Access {
    #[boxed]
    pub async fn retired(&self) -> Result<Vec<Retired>> {
        self.require_admin()?;
        list(self, &mut self.reader()).await
    }

    /// What `only` names by key or by name, or everything if it names nothing. Gives what it ended.
    #[boxed]
    pub async fn purge_retired(&self, only: &[String], dry_run: bool) -> Result<Vec<Retired>> {
        self.require_admin()?;
        let _turn = self.engine.changing().await?;
        let mut writer = self.begin(Lock::Everything, Turn::Alone).await?;
        let mut items = list(self, &mut writer.conn).await?;
        let is_meant = |item: &Retired, name: &String| item.key == *name || item.name == *name;
        if let Some(name) = only.iter().find(|name| !items.iter().any(|item| is_meant(item, name))) {
            return Err(Error::NotFound(msg!(
                "Nothing is retired under the name {name}.",
                name = quoted(name)
            )));
        }
        items.retain(|item| only.is_empty() || only.iter().any(|name| is_meant(item, name)));
        if dry_run || items.is_empty() {
            return Ok(items);
        }
        for (table, lineage) in items.iter().filter_map(|item| item.place) {
            match lineage {
                Some(lineage) => end_values(&mut writer, table, lineage).await?,
                None => end_table(&mut writer, table).await?,
            }
        }
        let (model, conn) = (writer.whole.model.clone(), &mut writer.conn);
        let behind = model.version() - conn.count_up(PURGED, 0).await?;
        conn.count_up(PURGED, behind).await?;
        let lines: Vec<Message> = items.iter().map(|item| msg!("Purge {what}", what = item.text)).collect();
        log::event(conn, self.actor.user, Action::Model, None, Message::join("\n", lines)).await?;
        writer.commit().await?;
        let tables: Vec<TypeId> = items.iter().filter_map(|item| Some(item.place?.0)).collect();
        let mut waiting = self.engine.db().waiting();
        loop {
            match tidy::run(self, &tables, Slack::NONE).await {
                Err(Error::Blocked) => waiting.wait().await?,
                outcome => return outcome.map(|()| items),
            }
        }
    }
}

async fn list(access: &Access, conn: &mut Conn) -> Result<Vec<Retired>> {
    let (mut items, tables) = (Vec::new(), access.engine.retired_tables(conn, |_| true).await?);
    for def in tables.defs() {
        let sql = format!("SELECT count(*) FROM {}", layout::table(def.id));
        let count = conn.row(&sql, params![], &[Scalar::Int]).await?.get()?;
        let (name, version) = (def.name.clone(), tables.since(def.id).unwrap_or_default());
        let text = msg!(
            "{count} record of {name}, retired in version {version}"
                | "{count} records of {name}, retired in version {version}"
        );
        items.push(Retired {
            key: def.id.to_string(),
            name,
            count,
            version,
            text,
            place: Some((def.id, None)),
        });
    }
    let sql = "SELECT type_id, strand, count(*), min(version), max(version) FROM tl_retired \
               WHERE value IS NOT NULL GROUP BY type_id, strand ORDER BY type_id, strand";
    for mut row in conn.rows(sql, params![], &[Scalar::Int; 5]).await? {
        let (table, lineage): (TypeId, LineageId) = (row.get()?, row.get()?);
        let (count, first, version): (i64, i64, i64) = (row.get()?, row.get()?, row.get()?);
        // A removed type's values go with it.
        if tables.def(table).is_some() {
            continue;
        }
        let model = access.engine.model_of(conn, version - 1).await?;
        let field = model[table].field_of(lineage).map_or("", |field| &field.name);
        let name = format!("{}.{field}", model[table].name);
        let text = if first == version {
            msg!(
                "{count} value of {name}, retired in version {version}"
                    | "{count} values of {name}, retired in version {version}"
            )
        } else {
            msg!(
                "{count} value of {name}, retired in versions {first} to {version}"
                    | "{count} values of {name}, retired in versions {first} to {version}"
            )
        };
        let (key, place) = (format!("{table}.{lineage}"), Some((table, Some(lineage))));
        items.push(Retired { key, name, count: count as u64, version, text, place });
    }
    items.sort_by_key(|item| -item.version);
    Ok(items)
}

async fn end_table(writer: &mut Writer, id: TypeId) -> Result<()> {
    let (table, conn) = (layout::table(id), &mut writer.conn);
    let joins: Vec<String> = writer
        .whole
        .engine
        .retired_tables(conn, |other| other == id)
        .await?
        .defs()
        .flat_map(|def| def.fields.iter().filter_map(layout::join_table))
        .collect();
    for (other, column) in crate::storage::comments::BESIDE {
        conn.script(&format!(
            "DELETE FROM {other} WHERE {column} IN (SELECT id FROM tl_comments WHERE type_id = {id})"
        ))
        .await?;
    }
    for (other, column) in BESIDE.into_iter().chain(joins.iter().map(|join| (&**join, "source"))) {
        conn.script(&format!("DELETE FROM {other} WHERE {column} IN (SELECT id FROM {table})")).await?;
    }
    conn.run("UPDATE tl_log SET detail = NULL WHERE type_id = $1", params![id.0]).await?;
    conn.run("DELETE FROM tl_starter_keys WHERE type_id = $1", params![id.0]).await?;
    conn.script(&format!("DROP TABLE {table}")).await?;
    retired::mark_table(conn, id, None).await
}

async fn end_values(writer: &mut Writer, table: TypeId, lineage: LineageId) -> Result<()> {
    let (model, conn) = (writer.whole.model.clone(), &mut writer.conn);
    let (live, scope) =
        (model.find_type(table).and_then(|def| def.field_of(lineage)), params![table.0, lineage.0]);
    let sql = "SELECT DISTINCT version FROM tl_retired WHERE type_id = $1 AND strand = $2";
    for mut row in conn.rows(sql, scope.clone(), &[Scalar::Int]).await? {
        let earlier = writer.whole.engine.model_of(conn, row.get::<i64>()? - 1).await?;
        let held_files = |field: &&Field| {
            field.scalar() == Scalar::File && live.is_none_or(|live| live.slot != field.slot)
        };
        // Uploads that nothing else uses are swept away in time.
        if let Some(field) = earlier.find_type(table).and_then(|def| def.field_of(lineage)).filter(held_files)
        {
            let sql = format!(
                "DELETE FROM tl_file_uses WHERE slot = $1 AND record IN (SELECT id FROM {})",
                layout::table(table)
            );
            conn.run(&sql, params![field.slot.0]).await?;
        }
    }
    conn.run("DELETE FROM tl_retired WHERE type_id = $1 AND strand = $2", scope).await?;
    if live.is_none() {
        scrub_history(conn, table, lineage).await?;
    }
    Ok(())
}

/// Takes a removed field out of the records' histories.
async fn scrub_history(conn: &mut Conn, table: TypeId, lineage: LineageId) -> Result<()> {
    let sql = "SELECT id, detail FROM tl_log WHERE id > $1 AND type_id = $2 AND detail LIKE $3 ORDER BY id LIMIT 1000";
    let mut after = 0_i64;
    loop {
        let rows = conn
            .rows(sql, params![after, table.0, format!("%[{lineage},%")], &[Scalar::Int, Scalar::Text])
            .await?;
        if rows.is_empty() {
            return Ok(());
        }
        let mut cells = Vec::new();
        for mut row in rows {
            after = row.get()?;
            let mut changes: Vec<Json> =
                serde_json::from_str(&row.get::<String>()?).map_err(Error::internal)?;
            changes.retain(|change| change[0] != lineage.0);
            cells.extend(params![after, Json::from(changes).to_string()]);
        }
        conn.update_each("tl_log", &["detail".to_owned()], cells).await?;
    }
}
