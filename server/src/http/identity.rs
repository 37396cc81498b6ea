//! Finds out whose request this is: by its bearer token, or else by its session.

use std::net::IpAddr;

use axum::extract::{FromRequestParts, Request, State};
use axum::http::header::{ACCEPT_LANGUAGE, AUTHORIZATION, HOST};
use axum::http::request::Parts;
use axum::http::{HeaderMap, Method};
use axum::middleware::Next;
use axum::response::Response;
use tower_sessions::Session;
use tower_sessions::session::Id;
use typeloom_engine::{Access, Actor, ChangeSource, Credential, Engine, Error};
use typeloom_kit::Failure;
use typeloom_kit::serving::{Caller, Site};
use typeloom_messages::{Language, msg};

use super::addresses::ClientAddress;
use super::problem::Problem;
use super::{sessions, versioning};

/// An API handler that takes this runs only for someone who is signed in, or for a visitor where a
/// `public` role grants something.
pub struct SignedIn(pub Access);

/// The same, for a route that speaks only in today's names.
pub struct Current(pub Access);

/// What a caller was let in by. A request that stays open keeps it, in order to check it again.
#[derive(Clone)]
pub enum Proof {
    Token(String),
    Session(Id),
    Visitor,
}

/// For pages and server functions, which find the [`Caller`] in the request, and answer in its language.
pub async fn identify(State(site): State<Site>, session: Session, request: Request, next: Next) -> Response {
    let (mut parts, body) = request.into_parts();
    let languages =
        parts.headers.get(ACCEPT_LANGUAGE).and_then(|value| value.to_str().ok()).unwrap_or_default();
    let language = Language::negotiate(languages);
    let origin = origin(&site, &parts.headers);
    let access = authenticate(&parts, &site).await;
    let access =
        access.map(|it| it.accepting(languages).with_source(ChangeSource::Form).reached_at(origin.clone()));
    let (address, languages) = (address(&parts), languages.to_owned());
    let serving = async move {
        parts.extensions.insert(Caller {
            site,
            session,
            origin,
            languages,
            address,
            access: access.map_err(Failure::from),
        });
        next.run(Request::from_parts(parts, body)).await
    };
    language.scope(serving).await
}

fn address(parts: &Parts) -> Option<IpAddr> {
    parts.extensions.get().map(|ClientAddress(address)| *address)
}

/// Where the caller reaches this server: `https://host`.
pub fn origin(site: &Site, headers: &HeaderMap) -> String {
    let host = headers.get(HOST).and_then(|host| host.to_str().ok()).unwrap_or_default();
    site.public_url.clone().unwrap_or_else(|| format!("http://{host}"))
}

impl FromRequestParts<Site> for SignedIn {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, site: &Site) -> Result<Self, Problem> {
        let access = authenticate(parts, site).await?.with_source(ChangeSource::Api);
        Ok(SignedIn(versioning::pin(access, parts).await?))
    }
}

impl FromRequestParts<Site> for Current {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, site: &Site) -> Result<Self, Problem> {
        let SignedIn(access) = SignedIn::from_request_parts(parts, site).await?;
        if access.client_model().version() != access.model().version() {
            let why = msg!(
                "This route speaks only in today's model. Leave out Model-Version: former names still work."
            );
            return Err(Error::BadRequest(why).into());
        }
        Ok(Current(access))
    }
}

async fn authenticate(parts: &Parts, site: &Site) -> Result<Access, Error> {
    let sign_in =
        || Error::NotSignedIn(msg!("Sign in first. A program sends “Authorization: Bearer TOKEN”."));
    match bearer_token(&parts.headers) {
        Some(token) => site.engine.authenticate(Credential::Token(token)).await,
        None => {
            let session = parts.extensions.get::<Session>().ok_or_else(sign_in)?;
            match sessions::access(&site.engine, session, &parts.method).await? {
                Some(access) => Ok(access),
                None => Some(site.engine.access(Actor::visitor()).await?.coming_from(address(parts)))
                    .filter(Access::may_anything)
                    .ok_or_else(sign_in),
            }
        }
    }
}

fn bearer_token(headers: &HeaderMap) -> Option<&str> {
    let (scheme, token) = headers.get(AUTHORIZATION)?.to_str().ok()?.split_once(' ')?;
    // A proxy in front may add a header of another scheme.
    scheme.eq_ignore_ascii_case("bearer").then(|| token.trim())
}

impl Proof {
    pub fn of(access: &Access, headers: &HeaderMap, session: &Session) -> Self {
        match (bearer_token(headers), session.id().filter(|_| !access.actor().is_visitor())) {
            (Some(token), _) => Proof::Token(token.to_owned()),
            (None, Some(id)) => Proof::Session(id),
            (None, None) => Proof::Visitor,
        }
    }

    pub fn secret(&self) -> Option<String> {
        match self {
            Proof::Token(token) => Some(token.clone()),
            Proof::Session(id) => Some(id.to_string()),
            Proof::Visitor => None,
        }
    }

    /// The caller's present access. `version` is the one of the model that they speak in.
    pub async fn check_again(self, engine: Engine, version: Option<i64>) -> Result<Access, Error> {
        let access = match self {
            Proof::Token(token) => Some(engine.authenticate(Credential::Token(&token)).await?),
            // tower-sessions would log a session that has simply ended as suspicious.
            Proof::Session(id) if engine.load_session(&id.to_string()).await?.is_none() => None,
            Proof::Session(id) => {
                sessions::access(&engine, &sessions::reopen(&engine, id), &Method::GET).await?
            }
            Proof::Visitor => Some(engine.access(Actor::visitor()).await?).filter(Access::may_anything),
        };
        let access = access.ok_or_else(|| Error::NotSignedIn(msg!("Sign in first.")))?;
        match version {
            Some(version) => access.pinned(version).await,
            None => Ok(access),
        }
    }
}
