//! The header `Model-Version`. A request names the version that it speaks in, and the answer says which it was.

use std::sync::{Arc, OnceLock};

use axum::extract::Request;
use axum::http::request::Parts;
use axum::http::{HeaderName, HeaderValue, header};
use axum::response::Response;
use typeloom_engine::{Access, Error};
use typeloom_messages::{msg, quoted};

pub const MODEL_VERSION: HeaderName = HeaderName::from_static("model-version");

/// The client's version of the model, which the request's handler notes here for the answer's header.
#[derive(Clone, Default)]
pub struct ClientVersion(Arc<OnceLock<i64>>);

pub fn listen(request: &mut Request) -> ClientVersion {
    let client_version = ClientVersion::default();
    request.extensions_mut().insert(client_version.clone());
    client_version
}

impl ClientVersion {
    pub fn announce(self, response: &mut Response) {
        if let Some(&version) = self.0.get() {
            response.headers_mut().insert(MODEL_VERSION, version.into());
            response.headers_mut().append(header::VARY, HeaderValue::from_name(MODEL_VERSION));
        }
    }
}

pub async fn pin(access: Access, parts: &Parts) -> Result<Access, Error> {
    let access = match parts.headers.get(MODEL_VERSION).map(|value| String::from_utf8_lossy(value.as_bytes()))
    {
        None => access,
        Some(text) => {
            let unreadable = |_| {
                Error::BadRequest(msg!(
                    "Model-Version is the number of a version, not {text}.",
                    text = quoted(&text)
                ))
            };
            match access.pinned(text.trim().parse().map_err(unreadable)?).await {
                Err(Error::NotFound(why)) => return Err(Error::BadRequest(msg!("Model-Version: {why}"))),
                pinned => pinned?,
            }
        }
    };
    if let Some(client_version) = parts.extensions.get::<ClientVersion>() {
        client_version.0.get_or_init(|| access.client_model().version());
    }
    Ok(access)
}
