//! Keeps tower-sessions' sessions in our database, each with its user, so that they end with the account.

use async_trait::async_trait;
use jiff::Timestamp;
use time::{Duration, OffsetDateTime};
use tower_sessions::cookie::SameSite;
use tower_sessions::session::{Id, Record};
use tower_sessions::session_store::{Error, Result};
use tower_sessions::{Expiry, SessionManagerLayer, SessionStore};
use typeloom_engine::{Engine, StoredSession};
use typeloom_model::RecordId;
use typeloom_ui::SESSION_USER;

#[derive(Clone)]
pub struct Store(Engine);

/// On plain HTTP a browser would drop a `Secure` cookie.
pub fn layer(engine: Engine, is_https: bool) -> SessionManagerLayer<Store> {
    SessionManagerLayer::new(Store(engine))
        .with_name("typeloom_session")
        .with_secure(is_https)
        .with_same_site(SameSite::Lax)
        .with_expiry(Expiry::OnInactivity(Duration::days(30)))
}

#[async_trait]
impl SessionStore for Store {
    async fn create(&self, record: &mut Record) -> Result<()> {
        self.0.create_session(&record.id.to_string(), stored(record)?).await.map_err(failed)
    }

    async fn save(&self, record: &Record) -> Result<()> {
        self.0.update_session(&record.id.to_string(), stored(record)?).await.map_err(failed)
    }

    async fn load(&self, id: &Id) -> Result<Option<Record>> {
        let Some(session) = self.0.load_session(&id.to_string()).await.map_err(failed)? else {
            return Ok(None);
        };
        Ok(Some(Record {
            id: *id,
            data: serde_json::from_str(&session.data).map_err(failed)?,
            expiry_date: OffsetDateTime::from_unix_timestamp(session.expires.as_second()).map_err(failed)?,
        }))
    }

    async fn delete(&self, id: &Id) -> Result<()> {
        self.0.delete_session(&id.to_string()).await.map_err(failed)
    }
}

impl std::fmt::Debug for Store {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Store")
    }
}

fn stored(record: &Record) -> Result<StoredSession> {
    Ok(StoredSession {
        user: record.data.get(SESSION_USER).and_then(|id| id.as_i64()).map(RecordId),
        data: serde_json::to_string(&record.data).map_err(failed)?,
        expires: Timestamp::from_second(record.expiry_date.unix_timestamp()).map_err(failed)?,
    })
}

fn failed(error: impl ToString) -> Error {
    Error::Backend(error.to_string())
}
