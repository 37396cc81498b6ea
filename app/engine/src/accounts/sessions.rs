//! Browser sessions, each under the hash of its id.

use jiff::Timestamp;
use typeloom_model::{RecordId, Scalar};

use super::is_current;
use crate::storage::db::{Param, params};
use crate::storage::secrets;
use crate::{Engine, Result, boxed};

pub struct StoredSession {
    pub user: Option<RecordId>,
    pub data: String,
    pub expires: Timestamp,
}

impl Engine {
    #[boxed]
    pub async fn load_session(&self, id: &str) -> Result<Option<StoredSession>> {
        let sql = "SELECT user_id, data, expires FROM tl_tokens \
                   WHERE hash = $1 AND purpose = 'session' AND expires > $2";
        let (params, columns) =
            (params![secrets::digest(id), Timestamp::now()], [Scalar::Int, Scalar::Text, Scalar::DateTime]);
        let mut row = self.db().read().row(sql, params, &columns).await?;
        let user = row.get()?;
        Ok(row.get::<Option<String>>()?.zip(row.get()?).map(|(data, expires)| StoredSession {
            user,
            data,
            expires,
        }))
    }

    /// `generation` is that of the sign-in. If the user's sessions were ended since, so is this one.
    #[boxed]
    pub async fn create_session(
        &self,
        id: &str,
        session: StoredSession,
        generation: Option<i64>,
    ) -> Result<()> {
        let mut conn = self.lock_accounts().await?;
        if let Some(user) = session.user
            && !is_current(&mut conn, user, generation).await?
        {
            return Ok(());
        }
        let sql = "INSERT INTO tl_tokens (hash, user_id, data, expires, created, purpose) \
                   VALUES ($1, $2, $3, $4, $5, 'session')";
        conn.run(sql, [session.params(id), params![Timestamp::now()]].concat()).await?;
        conn.commit().await
    }

    /// A session that was ended meanwhile stays ended.
    #[boxed]
    pub async fn update_session(&self, id: &str, session: StoredSession) -> Result<()> {
        let sql = "UPDATE tl_tokens SET user_id = $2, data = $3, expires = $4 WHERE hash = $1";
        self.db().run(sql, session.params(id)).await.map(drop)
    }

    #[boxed]
    pub async fn delete_session(&self, id: &str) -> Result<()> {
        self.db().run("DELETE FROM tl_tokens WHERE hash = $1", params![secrets::digest(id)]).await.map(drop)
    }
}

impl StoredSession {
    fn params(self, id: &str) -> Vec<Param> {
        params![secrets::digest(id), self.user, self.data, self.expires]
    }
}
