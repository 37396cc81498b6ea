//! Reads an archive into an empty database, in one transaction.

use std::io::BufRead;

use futures::TryStreamExt;
use object_store::ObjectStoreExt;
use object_store::path::Path;
use typeloom_messages::msg;
use typeloom_model::{Scalar, USER_TYPE, Value};

use super::archive::{Archive, damaged, file_path, table_path, unreadable};
use super::{Backup, cells};
use crate::storage::db::{Conn, FORMAT, Lock, Param, Turn};
use crate::storage::log::{self, Action};
use crate::storage::stored::{Contents, Table};
use crate::storage::{comments, ddl, indexes, layout, progress, reporting, summaries, word_index};
use crate::{Access, Error, Result, boxed, files};

const BATCH_CELLS: usize = 10_000;
const BATCH_BYTES: usize = 2 << 20;

impl Access {
    #[boxed]
    pub async fn restore_backup(&self, mut archive: Archive) -> Result<Backup> {
        self.require_admin()?;
        let mut writer = self.begin(Lock::Everything, Turn::Alone).await?;
        let (version, conn) = (writer.whole.model.version(), &mut writer.conn);
        conn.stop_caching();
        clear(conn, version).await?;
        progress::begin(
            msg!("Restoring the records and their history"),
            archive.manifest.tables.iter().map(|it| it.rows).sum(),
        );
        load_system_tables(conn, &mut archive).await?;
        let contents = Contents::of(conn).await?;
        for def in &contents.types {
            ddl::create_type_table(conn, def).await?;
        }
        for table in contents.join_tables() {
            ddl::create_join_table(conn, &table).await?;
        }
        for table in contents.tables() {
            load(conn, &mut archive, &table).await?;
        }
        derive(conn, &contents).await?;
        summaries::sync(conn, &self.engine.summaries(&contents.model)).await?;
        crate::schema::upgrade::note_finished(conn).await?;
        conn.resume_counters(archive.manifest.last_record_id).await?;
        conn.skip_change_sets(archive.manifest.last_change_set).await?;
        let text = msg!(
            "Restore the backup of {time}",
            time = archive.manifest.created.strftime("%Y-%m-%d %H:%M UTC").to_string()
        );
        log::event(conn, None, Action::Model, None, text).await?;
        let mut stored = Vec::new();
        let outcome = async {
            self.store_files(&mut archive, &mut stored).await?;
            forget_other_uploads(&mut writer.conn, &stored).await?;
            progress::start_saving()
        };
        if let Err(error) = outcome.await {
            for path in &stored {
                self.engine.store().delete(path).await.ok();
            }
            return Err(error);
        }
        writer.commit().await?;
        Ok(Backup { bytes: archive.bytes, ..Backup::of(&contents, &archive.manifest) })
    }

    async fn store_files(&self, archive: &mut Archive, stored: &mut Vec<Path>) -> Result<()> {
        progress::begin(msg!("Restoring the files"), archive.manifest.files.len() as u64);
        for name in archive.manifest.files.clone() {
            progress::advance(1);
            let path = Path::parse(&name).map_err(unreadable)?;
            let content = files::chunks(archive.entry(&file_path(&name))?).map_err(unreadable);
            stored.push(path.clone());
            self.engine.store_file(path, content).await?;
        }
        Ok(())
    }
}

/// Takes out what every new database has.
async fn clear(conn: &mut Conn, version: i64) -> Result<()> {
    let users = layout::table(USER_TYPE);
    if version > 0 || conn.has_more_rows(&users, 0).await? {
        let why = msg!(
            "This database is not empty: it has a model or users. Restore into a new data folder, or a new database."
        );
        return Err(Error::Conflict(why));
    }
    reporting::release(conn, &users).await?;
    conn.script(&format!("DROP TABLE {users}")).await?;
    for table in Table::of_system().iter().rev() {
        conn.script(&format!("DELETE FROM {}", table.name)).await?;
    }
    Ok(())
}

/// An archive of an earlier format is loaded into the tables of that format. The later migrations
/// then run on its rows, just as they would have in the database that it was taken from.
async fn load_system_tables(conn: &mut Conn, archive: &mut Archive) -> Result<()> {
    let format = archive.manifest.format;
    if format == 0 {
        return Err(damaged(msg!("there is no format 0")));
    }
    if format < FORMAT {
        conn.drop_system_schema().await?;
        conn.migrate_to(format).await?;
    }
    for table in Table::of_format(format) {
        load(conn, archive, &table).await?;
    }
    conn.migrate_to(FORMAT).await
}

async fn load(conn: &mut Conn, archive: &mut Archive, table: &Table) -> Result<()> {
    let name = &table.name;
    let listed = archive.manifest.tables.iter().find(|it| it.name == *name && it.columns == table.names());
    let mut left = listed.ok_or_else(|| damaged(msg!("it lacks the table {name}")))?.rows;
    let scalars = Vec::from_iter(table.columns.iter().map(|column| column.1));
    let target = format!("{name} ({})", table.names().join(", "));
    let (mut lines, mut line) = (archive.entry(&table_path(name))?, Vec::new());
    while left > 0 {
        let (mut batch, mut bytes) = (Vec::new(), 0);
        while left > 0 && batch.len() < BATCH_CELLS && bytes < BATCH_BYTES {
            line.clear();
            bytes += lines.read_until(b'\n', &mut line).map_err(unreadable)?;
            let row = cells::read(&line, &scalars)
                .ok_or_else(|| damaged(msg!("a row of {name} cannot be read")))?;
            batch.extend(row.into_iter().zip(&scalars).map(|(value, &scalar)| Param::new(value, scalar)));
            left -= 1;
        }
        progress::advance(batch.len() / scalars.len());
        conn.insert(&target, scalars.len(), batch, "", &[]).await?;
    }
    Ok(())
}

/// Makes again what an archive leaves out.
async fn derive(conn: &mut Conn, contents: &Contents) -> Result<()> {
    progress::begin(msg!("Building the indexes"), 0);
    for index in indexes::of(&contents.model) {
        conn.script(&index.creation(conn.dialect(), &index.name())).await?;
    }
    for def in &contents.types {
        word_index::fill(conn, def).await?;
        conn.script(&conn.dialect().analyze(&layout::table(def.id))).await?;
    }
    comments::fill_index(conn).await?;
    // Whichever job was running did so elsewhere.
    conn.script("UPDATE tl_jobs SET alive = NULL").await?;
    reporting::sync(conn, &contents.model).await
}

/// Those that were under way, or were swept away while the backup was taken.
async fn forget_other_uploads(conn: &mut Conn, stored: &[Path]) -> Result<()> {
    let mut params = conn.params();
    let ids = stored.iter().filter_map(Path::filename).map(|id| Value::Text(id.to_owned()));
    let is_stored = params.among("id", ids.collect(), Scalar::Text);
    let sql = format!(
        "DELETE FROM tl_files WHERE NOT ({is_stored}) AND NOT EXISTS (SELECT 1 FROM tl_file_uses WHERE file = tl_files.id)"
    );
    conn.run(&sql, params).await.map(drop)
}
