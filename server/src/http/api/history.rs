//! `/api/records/{Type}/{id}/history`

use axum::Json;
use axum::response::{IntoResponse, Response};
use jiff::Timestamp;
use serde::{Serialize, Serializer};
use typeloom_engine::{Action, Change};

use typeloom_model::{Field, RecordId, Value};

use super::Answer;
use super::extract::{Parameters, Path};
use super::records::limit;
use crate::http::identity::SignedIn;

#[derive(Serialize)]
struct Listing<'a> {
    data: Vec<Entry<'a>>,
    next: Option<String>,
}

#[derive(Serialize)]
struct Entry<'a> {
    rev: i64,
    action: Action,
    at: Timestamp,
    user: Option<RecordId>,
    #[serde(serialize_with = "by_field")]
    changes: Vec<(&'a Field, [Value; 2])>,
}

#[derive(Serialize)]
#[serde(untagged)]
enum Values<'a> {
    Hidden {},
    Several { old: &'a [Value], new: &'a [Value] },
    One { old: &'a Value, new: &'a Value },
}

/// A record's history, newest first and paged as a list of records is.
pub async fn list(
    SignedIn(access): SignedIn,
    Path((name, id)): Path<(String, RecordId)>,
    given: Parameters,
) -> Answer<Response> {
    let (subject, limit) = (access.type_named(&name)?.id, limit(&given)?);
    let changes = access.history(subject, id, given.after_number()?, limit + 1).await?;
    let next = (changes.len() > limit).then(|| changes[limit - 1].revision.to_string());
    let table = access.type_of(subject, id).await?.id;
    let data =
        changes.iter().take(limit).map(|change| entry(change, access.changed_values(subject, table, change)));
    Ok(Json(Listing { data: data.collect(), next }).into_response())
}

fn entry<'a>(change: &Change, changes: Vec<(&'a Field, [Value; 2])>) -> Entry<'a> {
    Entry { rev: change.revision, action: change.action, at: change.at, user: change.author, changes }
}

fn by_field<S: Serializer>(changes: &[(&Field, [Value; 2])], out: S) -> Result<S::Ok, S::Error> {
    out.collect_map(changes.iter().map(|(field, [old, new])| {
        let values = match field {
            _ if !field.kind.is_readable() => Values::Hidden {},
            _ if field.many => Values::Several { old: old.items(), new: new.items() },
            _ => Values::One { old, new },
        };
        (&field.name, values)
    }))
}
