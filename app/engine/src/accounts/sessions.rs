//! Browser sessions, each under the hash of its id.

use jiff::Timestamp;
use typeloom_model::{RecordId, Scalar};

use super::is_current;
use super::prompt::Pass;
use super::tokens::Purpose;
use crate::storage::db::params;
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
        let (hash, mut conn) = (secrets::digest(id), self.db().read());
        match self.unstored_pass(&hash).map(|pass| pass.filter(|it| it.purpose == Purpose::Session)) {
            None => {}
            Some(Some(Pass { user: Some(user), generation, .. }))
                if !is_current(&mut conn, user, generation).await? =>
            {
                return Ok(None);
            }
            Some(pass) => {
                return Ok(pass.map(|it| StoredSession {
                    user: it.user,
                    data: it.data.unwrap_or_default(),
                    expires: it.expires,
                }));
            }
        }
        let sql = "SELECT user_id, data, expires FROM tl_tokens \
                   WHERE hash = $1 AND purpose = 'session' AND expires > $2";
        let (params, columns) =
            (params![hash, Timestamp::now()], [Scalar::Int, Scalar::Text, Scalar::DateTime]);
        let mut row = conn.row(sql, params, &columns).await?;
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
        let mut prompt = self.prompt().await?;
        prompt.add_pass(secrets::digest(id), session.into_pass(generation)).await?;
        prompt.commit().await
    }

    /// A session that was ended meanwhile stays ended.
    #[boxed]
    pub async fn update_session(&self, id: &str, session: StoredSession) -> Result<()> {
        let (mut prompt, hash, pass) = (self.prompt().await?, secrets::digest(id), session.into_pass(None));
        let sql = "UPDATE tl_tokens SET user_id = $2, data = $3, expires = $4 WHERE hash = $1";
        prompt.conn.run(sql, params![&*hash, pass.user, pass.data.clone(), pass.expires]).await?;
        if prompt.is_deferred() && self.load_session(id).await?.is_some() {
            prompt.note_pass(hash, Some(pass));
        }
        prompt.commit().await
    }

    #[boxed]
    pub async fn delete_session(&self, id: &str) -> Result<()> {
        let (mut prompt, hash) = (self.prompt().await?, secrets::digest(id));
        prompt.conn.run("DELETE FROM tl_tokens WHERE hash = $1", params![&*hash]).await?;
        prompt.note_pass(hash, None);
        prompt.commit().await
    }
}

impl StoredSession {
    fn into_pass(self, generation: Option<i64>) -> Pass {
        Pass {
            purpose: Purpose::Session,
            user: self.user,
            generation,
            data: Some(self.data),
            expires: self.expires,
        }
    }
}
