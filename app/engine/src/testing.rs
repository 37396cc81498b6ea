//! Throwaway databases for tests.
//!
//! They are SQLite files, unless `TYPELOOM_TEST_POSTGRES` holds the URL of a server on which
//! databases may be created. `scripts/with-postgres` starts one and sets it.

use sqlx::{AssertSqlSafe, Connection, PgConnection};
use tempfile::TempDir;

use crate::{Settings, secrets};

/// An empty data folder and database. The folder goes when this is dropped.
pub struct Scratch {
    pub settings: Settings,
    _folder: TempDir,
}

impl Scratch {
    pub async fn new() -> Self {
        let folder = TempDir::new().expect("a temporary folder");
        let mut settings = Settings::new(folder.path());
        if let Ok(server) = std::env::var("TYPELOOM_TEST_POSTGRES") {
            let name = format!("test_{}", secrets::random(8));
            let mut conn =
                PgConnection::connect(&format!("{server}/postgres")).await.expect("the test server");
            sqlx::raw_sql(AssertSqlSafe(format!("CREATE DATABASE {name}")))
                .execute(&mut conn)
                .await
                .expect("a new database");
            settings.database = Some(format!("{server}/{name}"));
        }
        Self { settings, _folder: folder }
    }
}

/// Lets time pass: every session, link, token and failed sign-in that has an end is now past it.
pub async fn expire_all(engine: &crate::Engine) {
    for table in ["tl_tokens", "tl_guesses"] {
        let sql = format!("UPDATE {table} SET expires = $1 WHERE expires IS NOT NULL");
        let past = crate::db::params![jiff::Timestamp::UNIX_EPOCH];
        engine.db().run(&sql, past).await.expect("the test database answers");
    }
}
