//! Lets people sign in and out while a long change, such as an import, holds SQLite's one writer.
//!
//! What such a step would write is then put into a backlog, which is stored as soon as the writer is free.
//! Until then its sessions, tokens and failures are known from memory. A crash loses them, and their users
//! have to sign in again.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use jiff::Timestamp;
use tokio::sync::OwnedMutexGuard;
use typeloom_model::RecordId;

use super::tokens::Purpose;
use crate::storage::db::{Conn, Deferred, Turn, params};
use crate::{Engine, Error, Result};

const PATIENCE: Duration = Duration::from_secs(1);
const MOST_DEFERRED: usize = 50_000;

/// A transaction on the accounts that does not wait long. It must not depend on what its own changes return.
pub(super) struct Prompt {
    pub conn: Conn,
    engine: Engine,
    /// The backlog, if the changes go there. Holding it stands in for `Lock::Accounts`.
    backlog: Option<OwnedMutexGuard<Vec<Deferred>>>,
}

/// A session, or the token that the API gives for a password.
#[derive(Clone)]
pub(super) struct Pass {
    pub purpose: Purpose,
    pub user: Option<RecordId>,
    /// That of the sign-in. If the user's sessions were ended since, so is this.
    pub generation: Option<i64>,
    pub data: Option<String>,
    pub expires: Timestamp,
}

#[derive(Default)]
struct Backlog {
    statements: Arc<tokio::sync::Mutex<Vec<Deferred>>>,
    unstored: Mutex<Unstored>,
}

#[derive(Default)]
struct Unstored {
    /// The passes by their hashes. One that has been ended is `None`.
    passes: HashMap<String, Option<Pass>>,
    /// Failures and used codes, each with when it ceases to count.
    marks: HashMap<String, Vec<Timestamp>>,
}

impl Engine {
    pub(super) async fn prompt(&self) -> Result<Prompt> {
        let statements = self.extension::<Backlog>().statements.clone();
        let mut conn = self.db().read();
        if conn.dialect().has_many_writers() {
            return Ok(Prompt::on(self, self.lock_accounts().await?));
        }
        // While there is a backlog, nothing may overtake it.
        if statements.lock().await.is_empty()
            && let Ok(conn) = tokio::time::timeout(PATIENCE, self.lock_accounts()).await
        {
            return Ok(Prompt::on(self, conn?));
        }
        let backlog = statements.lock_owned().await;
        if backlog.len() > MOST_DEFERRED {
            return Err(Error::Blocked);
        }
        conn.deferred = Some(Vec::new());
        Ok(Prompt { conn, engine: self.clone(), backlog: Some(backlog) })
    }

    /// What the backlog says of a pass, if anything. Ask this before the database, which the backlog may move into.
    pub(super) fn unstored_pass(&self, hash: &str) -> Option<Option<Pass>> {
        let pass = self.extension::<Backlog>().unstored().passes.get(hash).cloned()?;
        Some(pass.filter(|pass| pass.expires > Timestamp::now()))
    }

    pub(super) fn unstored_marks(&self, key: &str) -> Vec<Timestamp> {
        self.extension::<Backlog>().unstored().marks.get(key).cloned().unwrap_or_default()
    }

    async fn store_backlog(self) {
        let backlog = self.extension::<Backlog>();
        loop {
            let Ok(mut conn) = self.db().write(Turn::Shared).await else {
                tokio::time::sleep(PATIENCE).await;
                continue;
            };
            let mut statements = backlog.statements.lock().await;
            for (sql, params) in statements.drain(..) {
                conn.run(&sql, params)
                    .await
                    .inspect_err(|error| tracing::warn!("could not store a sign-in: {error}"))
                    .ok();
            }
            conn.commit()
                .await
                .inspect_err(|error| tracing::warn!("could not store some sign-ins: {error}"))
                .ok();
            return *backlog.unstored() = Unstored::default();
        }
    }
}

impl Backlog {
    fn unstored(&self) -> MutexGuard<'_, Unstored> {
        self.unstored.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Prompt {
    /// `conn` holds `Lock::Accounts`.
    pub fn on(engine: &Engine, conn: Conn) -> Self {
        Self { conn, engine: engine.clone(), backlog: None }
    }

    pub fn engine(&self) -> &Engine {
        &self.engine
    }

    pub fn is_deferred(&self) -> bool {
        self.backlog.is_some()
    }

    /// The pass is stored only if its user's sessions have not been ended by then.
    pub async fn add_pass(&mut self, hash: String, pass: Pass) -> Result<()> {
        let sql = "INSERT INTO tl_tokens (hash, purpose, user_id, data, created, expires) SELECT $1, $2, $3, $4, $5, $6 \
                   WHERE $3 IS NULL OR EXISTS (SELECT 1 FROM tl_accounts \
                   WHERE user_id = $3 AND NOT is_disabled AND generation = coalesce($7, generation))";
        let Pass { purpose, user, generation, data, expires } = pass.clone();
        self.conn
            .run(sql, params![&*hash, purpose.key(), user, data, Timestamp::now(), expires, generation])
            .await?;
        self.note_pass(hash, Some(pass));
        Ok(())
    }

    /// Comes with each change to a pass, so that it holds at once even if it is deferred.
    pub fn note_pass(&self, hash: String, pass: Option<Pass>) {
        if self.is_deferred() {
            self.engine.extension::<Backlog>().unstored().passes.insert(hash, pass);
        }
    }

    /// As [`Prompt::note_pass`], for a failure or a used code.
    pub fn note_mark(&self, key: String, expires: Timestamp) {
        if self.is_deferred() {
            self.engine.extension::<Backlog>().unstored().marks.entry(key).or_default().push(expires);
        }
    }

    pub async fn commit(mut self) -> Result<()> {
        let Some(mut backlog) = self.backlog else { return self.conn.commit().await };
        let was_empty = backlog.is_empty();
        backlog.extend(self.conn.deferred.take().into_iter().flatten());
        if was_empty && !backlog.is_empty() {
            tokio::spawn(self.engine.store_backlog());
        }
        Ok(())
    }
}
