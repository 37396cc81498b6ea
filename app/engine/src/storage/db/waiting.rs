//! Waits for the sessions that are in the way of a change of the schema, without holding up anyone else.
//!
//! In PostgreSQL, whoever waits for an exclusive lock makes all later readers and writers wait too. So such a
//! change gives up soon, and is tried again when one of the long transactions has ended.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use typeloom_messages::{Message, list, msg};
use typeloom_model::Scalar;

use super::{Db, Dialect, params};
use crate::storage::progress;
use crate::{Error, Result};

const BETWEEN_LOOKS: Duration = Duration::from_millis(250);
/// A session can let go of a lock without ending its transaction, so the change is tried this often in any case.
const BETWEEN_TRIES: Duration = Duration::from_secs(15);
const HOLDERS: &str = "SELECT DISTINCT virtualtransaction, pid::bigint, \
                       coalesce(nullif(application_name, ''), usename::text, backend_type, '') \
                       FROM pg_locks JOIN pg_stat_activity USING (pid) LEFT JOIN pg_class ON pg_class.oid = relation \
                       WHERE granted AND datname = current_database() AND pid <> pg_backend_pid() \
                       AND (locktype = 'advisory' OR relnamespace = to_regnamespace(quote_ident(current_schema())))";

pub struct Waiting<'a> {
    db: &'a Db,
    deadline: Option<Instant>,
}

impl Db {
    pub fn waiting(&self) -> Waiting<'_> {
        Waiting { db: self, deadline: None }
    }
}

impl Waiting<'_> {
    /// Comes after [`Error::Blocked`], and ends when it is worth trying again. All calls share one deadline.
    pub async fn wait(&mut self) -> Result<()> {
        let (began, limit) = (Instant::now(), self.db.wait_timeout);
        let deadline = *self.deadline.get_or_insert(began + limit);
        let mut lasting = self.holders().await?;
        for look in 0.. {
            progress::unless_cancelled(tokio::time::sleep(BETWEEN_LOOKS)).await?;
            let (present, before) = (self.holders().await?, lasting.len());
            lasting.retain(|transaction, _| present.contains_key(transaction));
            let sessions = list(lasting.values());
            if Instant::now() > deadline {
                return Err(match lasting.is_empty() {
                    true => Error::Blocked,
                    false => Error::Unavailable(msg!(
                        "This has waited {seconds} s for other work in the database to end: {sessions}. \
                         Nothing was changed. Try again when that has ended.",
                        seconds = limit.as_secs()
                    )),
                });
            }
            if lasting.is_empty() || (look > 0 && lasting.len() < before) || began.elapsed() > BETWEEN_TRIES {
                break;
            }
            progress::begin(msg!("Waiting for other work in the database to end: {sessions}"), 0);
        }
        Ok(())
    }

    /// Names the session of each transaction that holds a lock on something of ours.
    async fn holders(&self) -> Result<BTreeMap<String, Message>> {
        let (mut conn, mut holders) = (self.db.read(), BTreeMap::new());
        if conn.dialect() == Dialect::Postgres {
            for mut row in conn.rows(HOLDERS, params![], &[Scalar::Text, Scalar::Int, Scalar::Text]).await? {
                let (transaction, process, name): (String, i64, String) =
                    (row.get()?, row.get()?, row.get()?);
                holders
                    .insert(transaction, msg!("{name} (process {process})", process = process.to_string()));
            }
        }
        Ok(holders)
    }
}
