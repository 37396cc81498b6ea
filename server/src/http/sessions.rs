//! Keeps tower-sessions' sessions in our database, each with its user, so that they end with the account.

use async_trait::async_trait;
use axum::http::Method;
use jiff::{SignedDuration, Timestamp};
use time::{Duration, OffsetDateTime};
use tower_sessions::cookie::SameSite;
use tower_sessions::session::{Id, Record};
use tower_sessions::session_store::{Error, Result};
use tower_sessions::{Expiry, Session, SessionManagerLayer, SessionStore};
use typeloom_engine::{Access, Credential, Engine, Error as EngineError, StoredSession};
use typeloom_kit::serving::SESSION_USER;
use typeloom_kit::serving::session::{SESSION_GENERATION, SESSION_VIEWED};
use typeloom_messages::{Message, msg};
use typeloom_model::RecordId;

/// A session without a user only carries a sign-in that is under way, or the share links whose password was given.
const VISITOR_LIFE: SignedDuration = SignedDuration::from_hours(1);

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

/// The session as it is stored now.
pub fn reopen(engine: &Engine, id: Id) -> Session {
    Session::new(Some(id), std::sync::Arc::new(Store(engine.clone())), None)
}

/// That of the session's user, or of the user as whom they are viewing the app. None for a visitor.
pub async fn access(
    engine: &Engine,
    session: &Session,
    method: &Method,
) -> typeloom_engine::Result<Option<Access>> {
    let unavailable =
        |error: tower_sessions::session::Error| EngineError::Unavailable(Message::verbatim(error));
    let Some(user) = session.get(SESSION_USER).await.map_err(unavailable)? else { return Ok(None) };
    let own = engine.authenticate(Credential::Session(user)).await?;
    let Some(viewed) = session.get(SESSION_VIEWED).await.map_err(unavailable)? else { return Ok(Some(own)) };
    match own.view_as(viewed).await {
        // The viewer is no longer an admin, or the viewed user can no longer sign in.
        Err(EngineError::Forbidden(_) | EngineError::NotSignedIn(_)) => {
            session.remove_value(SESSION_VIEWED).await.map_err(unavailable)?;
            // A change that was sent from inside the view must not run with the viewer's rights.
            let over = msg!("The view as another user has ended, and nothing was changed.");
            if method.is_safe() { Ok(Some(own)) } else { Err(EngineError::Forbidden(over)) }
        }
        view => view.map(Some),
    }
}

#[async_trait]
impl SessionStore for Store {
    async fn create(&self, record: &mut Record) -> Result<()> {
        let generation = record.data.get(SESSION_GENERATION).and_then(|number| number.as_i64());
        self.0.create_session(&record.id.to_string(), stored(record)?, generation).await.map_err(failed)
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
    let user = record.data.get(SESSION_USER).and_then(|id| id.as_i64()).map(RecordId);
    let expires = match user {
        Some(_) => Timestamp::from_second(record.expiry_date.unix_timestamp()).map_err(failed)?,
        None => Timestamp::now() + VISITOR_LIFE,
    };
    Ok(StoredSession { user, data: serde_json::to_string(&record.data).map_err(failed)?, expires })
}

fn failed(error: impl ToString) -> Error {
    Error::Backend(error.to_string())
}
