//! `/api/notifications`, and following a record.

use axum::Json;
use axum::http::StatusCode;
use serde::Deserialize;
use serde_json::{Value, json};
use typeloom_engine::{Access, Notification};
use typeloom_model::RecordId;

use super::Answer;
use super::extract::{JsonBody, Parameters, Path};
use super::records::limit;
use crate::http::identity::SignedIn;

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
struct Reading {
    ids: Option<Vec<i64>>,
}

/// The caller's own, newest first.
pub async fn list(SignedIn(access): SignedIn, given: Parameters) -> Answer<Json<Value>> {
    let limit = limit(&given)?;
    let found = access.notifications(given.after_number()?, limit + 1, given.flag("unread")?).await?;
    let next = (found.len() > limit).then(|| found[limit - 1].id.to_string());
    Ok(Json(
        json!({"data": Vec::from_iter(found.into_iter().take(limit).map(|it| entry(&access, it))), "next": next}),
    ))
}

/// Without `ids`, all are marked.
pub async fn mark_read(SignedIn(access): SignedIn, body: JsonBody) -> Answer<StatusCode> {
    access.mark_read(body.optional::<Reading>()?.ids.as_deref(), None).await?;
    Ok(StatusCode::NO_CONTENT)
}

pub async fn follow(
    SignedIn(access): SignedIn,
    Path((name, id)): Path<(String, RecordId)>,
) -> Answer<StatusCode> {
    access.set_following(access.type_named(&name)?.id, id, true).await?;
    Ok(StatusCode::NO_CONTENT)
}

pub async fn unfollow(
    SignedIn(access): SignedIn,
    Path((name, id)): Path<(String, RecordId)>,
) -> Answer<StatusCode> {
    access.set_following(access.type_named(&name)?.id, id, false).await?;
    Ok(StatusCode::NO_CONTENT)
}

fn entry(access: &Access, notification: Notification) -> Value {
    let Notification { id, at, is_read, text, quotation, record, .. } = notification;
    let text = quotation.map_or(text.translated(), |quotation| format!("{}: {quotation}", text.translated()));
    let record = record.as_ref();
    json!({"id": id, "at": at, "text": text, "record": record.map(|it| it.id), "read": is_read,
        "_type": record.map(|it| access.model().short_name(it.table)), "_title": record.map(|it| &it.title)})
}
