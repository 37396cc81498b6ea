//! Takes paths, parameters and bodies out of requests, and refuses bad ones with a problem document.

use axum::body::Bytes;
use axum::extract::{FromRequest, FromRequestParts, Request};
use axum::http::request::Parts;
use serde::de::DeserializeOwned;
use typeloom_engine::Error;
use typeloom_kit::Failure;
use typeloom_kit::serving::{Pairs, Site, read_body, reserve_values};
use typeloom_messages::{msg, quoted, t};
use typeloom_model::JsonSize;

use super::{Answer, Problem};

const MAX_JSON_DEPTH: usize = 32;

pub struct Path<T>(pub T);

/// The query string.
pub struct Parameters(pub Pairs);

/// A JSON body within the limits on size and depth, not parsed yet.
pub struct JsonBody(pub Bytes);

impl<T: DeserializeOwned + Send> FromRequestParts<Site> for Path<T> {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, site: &Site) -> Answer<Self> {
        let path = axum::extract::Path::from_request_parts(parts, site).await;
        path.map(|path| Path(path.0)).map_err(|_| {
            Problem(Failure::new(404, t!("There is nothing at {path}.", path = parts.uri.path())))
        })
    }
}

impl FromRequestParts<Site> for Parameters {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, _: &Site) -> Answer<Self> {
        Ok(Parameters(Pairs::parse(parts.uri.query().unwrap_or_default().as_bytes())))
    }
}

impl Parameters {
    /// The cursor of a list that is paged by a number.
    pub fn after_number(&self) -> Answer<Option<i64>> {
        let after = self.0.filled("after").map(|text| text.parse()).transpose();
        after.map_err(|_| bad_request(t!("“after” is the “next” of the page before.")))
    }

    pub fn flag(&self, name: &str) -> Answer<bool> {
        match self.0.text(name) {
            "true" | "1" => Ok(true),
            "false" | "0" | "" => Ok(false),
            other => Err(bad_request(t!("“{name}” is true or false, not {other}.", other = quoted(other)))),
        }
    }
}

impl FromRequest<Site> for JsonBody {
    type Rejection = Problem;

    async fn from_request(request: Request, site: &Site) -> Answer<Self> {
        let body = JsonBody::new(read_body(request.into_body(), site.max_body).await?)?;
        reserve_values(JsonSize::of(&body.0).values).await?;
        Ok(body)
    }
}

impl JsonBody {
    pub fn new(bytes: Bytes) -> Answer<Self> {
        if JsonSize::of(&bytes).depth > MAX_JSON_DEPTH {
            return Err(bad_request(t!("A JSON body nests at most {MAX_JSON_DEPTH} levels deep.")));
        }
        Ok(JsonBody(bytes))
    }

    /// For a body that may be left out.
    pub fn optional<T: DeserializeOwned + Default>(&self) -> Result<T, Error> {
        if self.0.trim_ascii().is_empty() {
            Ok(T::default())
        } else {
            self.parse::<Option<T>>().map(Option::unwrap_or_default)
        }
    }

    pub fn parse<T: DeserializeOwned>(&self) -> Result<T, Error> {
        serde_json::from_slice(&self.0).map_err(unexpected)
    }
}

pub fn unexpected(error: serde_json::Error) -> Error {
    Error::BadRequest(msg!("The body is not the JSON that is expected: {error}."))
}

pub fn bad_request(message: impl Into<String>) -> Problem {
    Problem(Failure::new(400, message))
}
