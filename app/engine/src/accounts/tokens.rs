//! API tokens and browser sessions. Only their hashes are stored.

use jiff::{SignedDuration, Timestamp};
use typeloom_model::{RecordId, Scalar};

use crate::db::{Param, params};
use crate::{Access, Engine, Result, secrets};

const API_TOKEN_LIFE: SignedDuration = SignedDuration::from_hours(30 * 24);

pub struct StoredSession {
    pub user: Option<RecordId>,
    pub data: String,
    pub expires: Timestamp,
}

impl Access {
    /// A token for the API that acts as this user.
    pub async fn issue_token(&self) -> Result<String> {
        self.engine.new_token("api", self.actor.user, API_TOKEN_LIFE).await
    }
}

impl Engine {
    pub async fn load_session(&self, id: &str) -> Result<Option<StoredSession>> {
        let sql = "SELECT user_id, data, expires FROM tl_tokens \
                   WHERE hash = $1 AND purpose = 'session' AND expires > $2";
        let columns = [Scalar::Int, Scalar::Text, Scalar::DateTime];
        let mut row = self
            .db()
            .read()
            .await?
            .row(sql, params![secrets::digest(id), Timestamp::now()], &columns)
            .await?;
        let user = row.id();
        Ok(row.text().zip(row.instant()).map(|(data, expires)| StoredSession { user, data, expires }))
    }

    pub async fn create_session(&self, id: &str, session: StoredSession) -> Result<()> {
        let sql = "INSERT INTO tl_tokens (hash, user_id, data, expires, purpose) \
                   VALUES ($1, $2, $3, $4, 'session')";
        self.db().run(sql, session.params(id)).await.map(drop)
    }

    /// A session that was ended meanwhile stays ended.
    pub async fn update_session(&self, id: &str, session: StoredSession) -> Result<()> {
        let sql = "UPDATE tl_tokens SET user_id = $2, data = $3, expires = $4 WHERE hash = $1";
        self.db().run(sql, session.params(id)).await.map(drop)
    }

    pub async fn delete_session(&self, id: &str) -> Result<()> {
        self.db().run("DELETE FROM tl_tokens WHERE hash = $1", params![secrets::digest(id)]).await.map(drop)
    }

    /// Deletes the sessions, tokens and set-up links that have expired.
    pub async fn sweep_tokens(&self) -> Result<u64> {
        self.db().run("DELETE FROM tl_tokens WHERE expires < $1", params![Timestamp::now()]).await
    }

    pub(super) async fn new_token(
        &self,
        purpose: &str,
        user: Option<RecordId>,
        life: SignedDuration,
    ) -> Result<String> {
        let token = secrets::random(24);
        let sql = "INSERT INTO tl_tokens (hash, purpose, user_id, expires) VALUES ($1, $2, $3, $4)";
        self.db().run(sql, params![secrets::digest(&token), purpose, user, Timestamp::now() + life]).await?;
        Ok(token)
    }
}

impl StoredSession {
    fn params(self, id: &str) -> Vec<Param> {
        params![secrets::digest(id), self.user, self.data, self.expires]
    }
}
