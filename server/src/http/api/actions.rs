//! `/api/actions`

use axum::Json;
use serde::Deserialize;
use serde_json::{Map, Value, json};
use typeloom_engine::{Draft, Error};
use typeloom_messages::msg;
use typeloom_model::{Input, Invalid, RecordId};

use super::Answer;
use super::extract::{JsonBody, Path};
use crate::http::identity::SignedIn;

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Call {
    id: Option<Value>,
    ids: Option<Vec<Value>>,
    args: Option<Map<String, Value>>,
}

/// With `ids`, the result is a list. The body may be left out.
pub async fn run(
    SignedIn(access): SignedIn,
    Path((module, name)): Path<(String, String)>,
    body: JsonBody,
) -> Answer<Json<Value>> {
    let Call { id, ids, args } = body.optional()?;
    let read = |json: &Value| {
        let id = json.as_i64().or_else(|| json.as_str()?.parse().ok()).map(RecordId);
        id.ok_or_else(|| Error::from(Invalid::not_a(&json.to_string(), msg!("a record's id")).at("id")))
    };
    let records = id.iter().chain(ids.iter().flatten()).map(read).collect::<Result<Vec<_>, _>>()?;
    let args = args
        .into_iter()
        .flatten()
        .fold(Draft::default(), |draft, (name, json)| draft.with(&name, Input::Json(json)));
    let mut results = access.run_action(&module, &name, &records, args).await?;
    Ok(Json(json!({"result": if ids.is_some() { json!(results) } else { json!(results.pop()) }})))
}
