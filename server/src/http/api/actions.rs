//! `/api/actions`, which also presses the buttons of automations.

use axum::Json;
use axum::extract::State;
use serde::Deserialize;
use serde_json::{Map, Value, json};
use typeloom_engine::{Draft, Error};
use typeloom_kit::serving::Site;
use typeloom_model::{Input, RecordId};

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
    State(site): State<Site>,
    SignedIn(access): SignedIn,
    Path((module, name)): Path<(String, String)>,
    body: JsonBody,
) -> Answer<Json<Value>> {
    let Call { id, ids, args } = body.optional()?;
    let read = |json: &Value| RecordId::from_json(json).map_err(|invalid| Error::from(invalid.at("id")));
    let records = id.iter().chain(ids.iter().flatten()).map(read).collect::<Result<Vec<_>, _>>()?;
    if let Some(button) = access.button(&module, &name)? {
        access.press(button, &records, site.own_address.as_deref()).await?;
        return Ok(Json(json!({"result": ids.map(|ids| vec![(); ids.len()])})));
    }
    let args = args
        .into_iter()
        .flatten()
        .fold(Draft::default(), |draft, (name, json)| draft.with(&name, Input::Json(json)));
    let mut results = access.run_action(&module, &name, &records, args).await?;
    Ok(Json(json!({"result": if ids.is_some() { json!(results) } else { json!(results.pop()) }})))
}
