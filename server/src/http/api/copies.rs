//! `/api/records/{Type}/{id}/duplicate` and `…/merge`

use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use serde::Deserialize;
use serde_json::{Map, Value};
use typeloom_engine::{Draft, Error, retried};
use typeloom_kit::urls::encode_segment;
use typeloom_model::RecordId;

use super::Answer;
use super::extract::{JsonBody, Parameters, Path};
use super::records::finish;
use crate::http::identity::SignedIn;

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Duplication {
    with: Vec<String>,
    values: Map<String, Value>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Merger {
    from: Vec<Value>,
    values: Map<String, Value>,
}

/// The body may be left out.
pub async fn duplicate(
    SignedIn(access): SignedIn,
    Path((name, id)): Path<(String, RecordId)>,
    given: Parameters,
    body: JsonBody,
) -> Answer<Response> {
    let (subject, Duplication { with, values }) = (access.type_named(&name)?.id, body.optional()?);
    let values = Draft::from_json(values)?;
    let duplicate = || async {
        let mut writer = access.write().await?;
        let copy = writer.duplicate(subject, id, &with, values.clone()).await?;
        let location = [(header::LOCATION, format!("/api/records/{}/{copy}", encode_segment(&name)))];
        Ok((StatusCode::CREATED, location, finish(writer, subject, vec![copy], &given).await?.only())
            .into_response())
    };
    Ok(retried(duplicate).await?)
}

pub async fn merge(
    SignedIn(access): SignedIn,
    Path((name, id)): Path<(String, RecordId)>,
    given: Parameters,
    body: JsonBody,
) -> Answer<Response> {
    let (subject, Merger { from, values }) = (access.type_named(&name)?.id, body.optional()?);
    let read = |json: &Value| RecordId::from_json(json).map_err(|invalid| Error::from(invalid.at("from")));
    let (others, values) = (from.iter().map(read).collect::<Result<Vec<_>, _>>()?, Draft::from_json(values)?);
    let merge = || async {
        let mut writer = access.write().await?;
        writer.merge(subject, id, &others, values.clone()).await?;
        finish(writer, subject, vec![id], &given).await
    };
    Ok(retried(merge).await?.only())
}
