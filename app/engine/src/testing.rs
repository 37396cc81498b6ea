//! Throwaway databases for tests.
//!
//! They are SQLite files, unless `TYPELOOM_TEST_POSTGRES` holds the URL of a server on which
//! databases may be created. `scripts/with-postgres` starts one and sets it.

use sqlx::{AssertSqlSafe, Connection, PgConnection};
use tempfile::TempDir;
use typeloom_messages::Message;

use crate::read::totals::Totals;
use crate::storage::secrets;
use crate::storage::stored::Table;
use crate::{Access, Actor, Aggregate, Archive, Engine, Query, Result, Settings};

/// An empty data folder and database. The folder goes when this is dropped.
pub struct Scratch {
    pub settings: Settings,
    /// It is false once a test has damaged the database on purpose.
    pub is_sound: bool,
    _folder: TempDir,
}

impl Scratch {
    pub async fn new() -> Self {
        let mut scratch = Self::on_sqlite();
        if let Ok(server) = std::env::var("TYPELOOM_TEST_POSTGRES") {
            let name = format!("test_{}", secrets::random(8));
            let mut conn =
                PgConnection::connect(&format!("{server}/postgres")).await.expect("the test server");
            sqlx::raw_sql(AssertSqlSafe(format!("CREATE DATABASE {name}")))
                .execute(&mut conn)
                .await
                .expect("a new database");
            scratch.settings.database = Some(format!("{server}/{name}"));
        }
        scratch
    }

    pub fn on_sqlite() -> Self {
        let folder = TempDir::new().expect("a temporary folder");
        Self { settings: Settings::new(folder.path()), is_sound: true, _folder: folder }
    }

    /// Fills its PostgreSQL database from a dump in plain SQL, before any engine has opened it.
    pub async fn load_dump(&self, sql: &str) {
        let url = self.settings.database.as_ref().expect("a PostgreSQL database");
        let mut conn = PgConnection::connect(url).await.expect("the test server");
        sqlx::raw_sql(AssertSqlSafe(sql)).execute(&mut conn).await.expect("a dump that the database takes");
    }

    /// The faults that a check finds in it, and in a restored backup of it.
    async fn faults(&self) -> Result<Vec<String>> {
        let (mut copy, archive) = (Self::on_sqlite(), self.settings.data.join("last.zip"));
        copy.is_sound = false;
        let mut faults = Vec::new();
        for settings in [&self.settings, &copy.settings] {
            let engine = Engine::open(settings.clone()).await?;
            let access = engine.access(Actor::system()).await?;
            match std::fs::File::create_new(&archive) {
                Ok(file) => access.back_up(file).await?,
                Err(_) => access.restore_backup(Archive::open(&archive, u64::MAX, None).await?).await?,
            };
            faults.extend(access.check().await?.faults);
            engine.close().await;
        }
        Ok(faults.iter().map(Message::english).collect())
    }
}

/// With `TYPELOOM_TEST_LONG`, whatever a test leaves behind must pass the check, and come back from a backup.
impl Drop for Scratch {
    fn drop(&mut self) {
        if self.is_sound && std::env::var_os("TYPELOOM_TEST_LONG").is_some() && !std::thread::panicking() {
            let check = || tokio::runtime::Runtime::new()?.block_on(self.faults());
            let faults = std::thread::scope(|scope| scope.spawn(check).join().expect("no panic"));
            assert_eq!(faults.expect("a check and a backup"), [""; 0]);
        }
    }
}

/// Makes an SQLite file, as another program would have.
pub fn create_sqlite_file(path: &std::path::Path, sql: &str) {
    rusqlite::Connection::open(path)
        .and_then(|conn| conn.execute_batch(sql))
        .expect("statements that SQLite takes");
}

/// Changes the database behind the engine's back.
pub async fn tamper(engine: &Engine, sql: &str) {
    engine.db().run(sql, Vec::new()).await.expect("a statement that the database takes");
}

/// The groups from a summary and those from the records, unless no summary serves.
pub async fn totals_both_ways(access: &Access, asked: &Aggregate) -> Result<Option<[Vec<String>; 2]>> {
    let query = Query { filter: asked.filter.clone(), ..Query::new(asked.subject) };
    Totals { query: &query, groups: &asked.groups, measures: &asked.measures, having: asked.having.as_ref() }
        .both_ways(access)
        .await
}

/// A query's records as one plain sort of them all gives them, without any summary.
pub async fn plainly_sorted(access: &Access, query: &Query) -> Result<Vec<typeloom_model::RecordId>> {
    crate::read::seek::all_ids(access, &mut access.reader(), query).await.map(Vec::from)
}

/// The system tables and columns that a backup leaves out.
pub async fn not_backed_up(engine: &Engine) -> Result<Vec<String>> {
    let (mut conn, listed, mut found) = (engine.db().read(), Table::of_system(), Vec::new());
    for name in conn.tables().await?.into_iter().filter(|name| name.starts_with("tl_")) {
        match listed.iter().find(|table| table.name == name) {
            Some(table) => {
                let columns = conn.columns(&name).await?.into_iter().map(|column| column.name);
                found.extend(columns.filter(|column| !table.names().contains(&&**column)));
            }
            None => found.push(name),
        }
    }
    found.sort();
    Ok(found)
}

/// Lets time pass: every session, link, token and failed sign-in that has an end is now past it.
pub async fn expire_all(engine: &Engine) {
    for table in ["tl_tokens", "tl_guesses"] {
        let sql = format!("UPDATE {table} SET expires = $1 WHERE expires IS NOT NULL");
        let past = crate::storage::db::params![jiff::Timestamp::UNIX_EPOCH];
        engine.db().run(&sql, past).await.expect("the test database answers");
    }
}

/// Lets time pass: every automation counts as saved then, and no server has run since.
pub async fn backdate_automations(engine: &Engine, saved: jiff::Timestamp) {
    let sql = "UPDATE tl_automations SET since = $1, checked = $1";
    engine.db().run(sql, crate::storage::db::params![saved]).await.expect("the test database answers");
}
