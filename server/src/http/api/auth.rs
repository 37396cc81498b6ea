//! `/api/auth`

use axum::extract::State;
use axum::http::header::RETRY_AFTER;
use axum::response::{IntoResponse, Response};
use axum::{Extension, Json};
use serde::Deserialize;
use serde_json::json;
use typeloom_engine::{Entry, Error};
use typeloom_kit::serving::Site;
use typeloom_model::{RecordId, USER_TYPE, json_text};

use super::Answer;
use super::extract::JsonBody;
use super::records::one;
use crate::http::addresses::ClientAddress;
use crate::http::identity::SignedIn;
use crate::http::problem::Problem;

#[derive(Deserialize)]
struct Login {
    #[serde(alias = "email")]
    username: String,
    password: String,
    /// From an authenticator app, or a recovery code.
    code: Option<serde_json::Value>,
}

pub async fn login(
    State(site): State<Site>,
    address: Option<Extension<ClientAddress>>,
    body: JsonBody,
) -> Answer<Response> {
    let Login { username, password, code } = body.parse()?;
    let from = address.map(|Extension(ClientAddress(address))| address);
    let signing_in = async {
        match (site.engine.begin_sign_in(&username, &password, None, from).await?, code) {
            (Entry::SecondStep(step), Some(code)) if !step.must_enrol => {
                match site.engine.finish_sign_in(&step, &json_text(&code), from).await {
                    Err(Error::Invalid(mut faults)) => Err(Error::NotSignedIn(faults.remove(0).message)),
                    outcome => outcome,
                }
            }
            (entry, _) => entry.admitted(),
        }
    };
    let access = match signing_in.await {
        Err(error @ Error::Throttled { seconds, .. }) => {
            return Ok(([(RETRY_AFTER, seconds.to_string())], Problem::from(error)).into_response());
        }
        outcome => outcome?,
    };
    Ok(Json(json!({"access_token": access.issue_token().await?, "token_type": "Bearer"})).into_response())
}

pub async fn me(SignedIn(access): SignedIn) -> Answer<Response> {
    let projection = access.projection(USER_TYPE, "", "")?;
    one(&access, &projection, USER_TYPE, access.actor().user.unwrap_or(RecordId(0))).await
}
