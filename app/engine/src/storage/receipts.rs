//! Lets a change be sent again without being made again. Its sender gives it a key, and its answer is kept under
//! that in the change's own transaction.

use jiff::{SignedDuration, Timestamp};
use serde::Serialize;
use serde::de::DeserializeOwned;
use typeloom_model::RecordId;

use super::db::{Conn, Db, params};
use super::secrets;
use crate::{Error, Result};

/// A laptop may be closed for a weekend with a change that it has not heard back about.
const LIFE: SignedDuration = SignedDuration::from_hours(7 * 24);

pub struct Receipt(String);

impl Receipt {
    pub fn new(user: Option<RecordId>, key: &str) -> Self {
        Self(secrets::digest(format!("{user:?} {key}")))
    }

    /// Gives the earlier answer, if there is one. It waits for a transaction that has the same key.
    pub async fn claim<T: DeserializeOwned>(&self, conn: &mut Conn) -> Result<Option<T>> {
        let sql =
            "INSERT INTO tl_receipts (hash, created, answer) VALUES ($1, $2, '') ON CONFLICT DO NOTHING";
        if conn.run(sql, params![&*self.0, Timestamp::now()]).await? == 1 {
            return Ok(None);
        }
        let kept =
            conn.texts("SELECT answer FROM tl_receipts WHERE hash = $1", params![&*self.0]).await?.pop();
        kept.map(|json| serde_json::from_str(&json).map_err(Error::internal)).transpose()
    }

    pub async fn keep(&self, conn: &mut Conn, answer: &impl Serialize) -> Result<()> {
        let json = typeloom_messages::to_stored(answer).map_err(Error::internal)?;
        conn.run("UPDATE tl_receipts SET answer = $1 WHERE hash = $2", params![json, &*self.0])
            .await
            .map(drop)
    }
}

pub async fn sweep(db: &Db) -> Result<()> {
    db.run("DELETE FROM tl_receipts WHERE created < $1", params![Timestamp::now() - LIFE]).await.map(drop)
}
