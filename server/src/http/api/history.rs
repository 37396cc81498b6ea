//! `/api/records/{Type}/{id}/history`

use axum::Json;
use serde_json::{Value, json};
use typeloom_engine::Change;
use typeloom_messages::t;
use typeloom_model::{Field, RecordId};

use super::Answer;
use super::extract::{Parameters, Path, bad_request};
use super::records::limit;
use crate::http::identity::SignedIn;

/// A record's history, newest first and paged as a list of records is.
pub async fn list(
    SignedIn(access): SignedIn,
    Path((name, id)): Path<(String, RecordId)>,
    given: Parameters,
) -> Answer<Json<Value>> {
    let (subject, limit) = (access.type_named(&name)?.id, limit(&given)?);
    let before = given.0.filled("after").map(|text| text.parse()).transpose();
    let before = before.map_err(|_| bad_request(t!("“after” is the “next” of the page before.")))?;
    let changes = access.history(subject, id, before, limit + 1).await?;
    let next = (changes.len() > limit).then(|| changes[limit - 1].revision.to_string());
    let table = access.type_of(subject, id).await?.id;
    let data = changes
        .iter()
        .take(limit)
        .map(|change| as_json(change, access.changed_values(subject, table, change)));
    let data: Vec<Value> = data.collect();
    Ok(Json(json!({"data": data, "next": next})))
}

fn as_json(change: &Change, fields: Vec<(&Field, [typeloom_model::Value; 2])>) -> Value {
    let field = |(field, [old, new]): (&Field, [typeloom_model::Value; 2])| {
        let values = match field {
            _ if !field.kind.is_readable() => json!({}),
            _ if field.many => json!({"old": old.items(), "new": new.items()}),
            _ => json!({"old": old, "new": new}),
        };
        (field.name.clone(), values)
    };
    let changes: Value = fields.into_iter().map(field).collect();
    json!({"rev": change.revision, "action": change.action, "at": change.at, "user": change.author, "changes": changes})
}
