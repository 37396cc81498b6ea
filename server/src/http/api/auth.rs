//! `/api/auth`

use axum::Json;
use axum::extract::State;
use axum::http::header::RETRY_AFTER;
use axum::response::{IntoResponse, Response};
use serde::Deserialize;
use serde_json::json;
use typeloom_engine::Error;
use typeloom_kit::serving::Site;
use typeloom_model::{RecordId, USER_TYPE};

use super::Answer;
use super::extract::JsonBody;
use super::records::one;
use crate::http::identity::SignedIn;
use crate::http::problem::Problem;

#[derive(Deserialize)]
struct Login {
    #[serde(alias = "email")]
    username: String,
    password: String,
}

pub async fn login(State(site): State<Site>, body: JsonBody) -> Answer<Response> {
    let login: Login = body.parse()?;
    let access = match site.engine.sign_in(&login.username, &login.password, None).await {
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
