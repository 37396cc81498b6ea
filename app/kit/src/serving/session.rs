//! What a browser's session holds, and how it begins.

use axum::http::header::RETRY_AFTER;
use leptos::prelude::use_context;
use leptos_axum::ResponseOptions;
use tower_sessions::Session;
use typeloom_engine::{Access, Entry, Error, SecondStep};
use typeloom_messages::t;
use typeloom_model::RecordId;

use super::{SESSION_USER, caller};
use crate::Failure;

/// The key for the generation of the account at sign-in.
pub const SESSION_GENERATION: &str = "generation";
/// The key for the user as whom an admin is viewing the app.
pub const SESSION_VIEWED: &str = "viewed";
const SESSION_SECOND_STEP: &str = "second step";

pub async fn begin(access: &Access) -> Result<(), Failure> {
    let session = renewed().await?;
    session.insert(SESSION_USER, access.actor().user).await.map_err(Error::internal)?;
    Ok(session.insert(SESSION_GENERATION, access.generation()).await.map_err(Error::internal)?)
}

/// Begins the session, or keeps the proof of the password until a code is given. Tells whether the user is in.
pub async fn enter(entry: Entry) -> Result<bool, Failure> {
    let step = match entry {
        Entry::Admitted(access) => return begin(&access).await.map(|()| true),
        Entry::SecondStep(step) => step,
    };
    let session = renewed().await?;
    session.insert(SESSION_SECOND_STEP, step).await.map_err(Error::internal)?;
    Ok(false)
}

pub async fn second_step() -> Result<SecondStep, Failure> {
    let step: Option<SecondStep> =
        caller()?.session.get(SESSION_SECOND_STEP).await.map_err(Error::internal)?;
    step.ok_or_else(|| Failure::new(401, t!("Sign in first.")))
}

/// The session gets a new id and keeps no data, so that one planted beforehand is worth nothing.
async fn renewed() -> Result<Session, Failure> {
    let session = caller()?.session;
    session.cycle_id().await.map_err(Error::internal)?;
    session.clear().await;
    Ok(session)
}

/// The session through which the actor came. Keeps an API token from making itself a successor.
pub async fn of(access: &Access) -> Result<Session, Failure> {
    let (session, actor) = (caller()?.session, access.actor());
    let user: Option<RecordId> = session.get(SESSION_USER).await.map_err(Error::internal)?;
    match actor.viewer.or(actor.user) {
        None => Err(Failure::new(401, t!("Sign in first."))),
        me if me == user => Ok(session),
        _ => Err(Failure::new(403, t!("This needs a sign-in in the browser. An API token is not enough."))),
    }
}

/// For the errors of a password check: past the limit, the response says how long to wait.
pub fn with_retry_after(error: Error) -> Failure {
    if let (Error::Throttled { seconds, .. }, Some(response)) = (&error, use_context::<ResponseOptions>()) {
        response.insert_header(RETRY_AFTER, (*seconds).into());
    }
    error.into()
}
