//! `/api/records/{Type}/{id}/comments`

use axum::Json;
use axum::http::StatusCode;
use serde::Deserialize;
use serde_json::{Value, json};
use typeloom_engine::{Comment, CommentDraft, Error};
use typeloom_model::RecordId;

use super::Answer;
use super::extract::{JsonBody, Parameters, Path};
use super::records::limit;
use crate::http::identity::SignedIn;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Given {
    text: Option<String>,
    mentions: Option<Vec<Value>>,
    files: Option<Vec<String>>,
}

/// Oldest first.
pub async fn list(
    SignedIn(access): SignedIn,
    Path((name, id)): Path<(String, RecordId)>,
    given: Parameters,
) -> Answer<Json<Value>> {
    let (subject, limit) = (access.type_named(&name)?.id, limit(&given)?);
    let comments = access.comments(subject, id, given.after_number()?, limit + 1).await?;
    let next = (comments.len() > limit).then(|| comments[limit - 1].id.to_string());
    Ok(Json(json!({"data": Vec::from_iter(comments.into_iter().take(limit).map(entry)), "next": next})))
}

pub async fn add(
    SignedIn(access): SignedIn,
    Path((name, id)): Path<(String, RecordId)>,
    body: JsonBody,
) -> Answer<(StatusCode, Json<Value>)> {
    let comment = access.add_comment(access.type_named(&name)?.id, id, draft(&body)?).await?;
    Ok((StatusCode::CREATED, Json(entry(comment))))
}

pub async fn edit(
    SignedIn(access): SignedIn,
    Path((name, id, comment)): Path<(String, RecordId, RecordId)>,
    body: JsonBody,
) -> Answer<Json<Value>> {
    Ok(Json(entry(access.edit_comment(access.type_named(&name)?.id, id, comment, draft(&body)?).await?)))
}

pub async fn delete(
    SignedIn(access): SignedIn,
    Path((name, id, comment)): Path<(String, RecordId, RecordId)>,
) -> Answer<StatusCode> {
    access.delete_comment(access.type_named(&name)?.id, id, comment).await?;
    Ok(StatusCode::NO_CONTENT)
}

fn draft(body: &JsonBody) -> Result<CommentDraft, Error> {
    let Given { text, mentions, files } = body.parse()?;
    let read =
        |json: &Value| RecordId::from_json(json).map_err(|invalid| Error::from(invalid.at("mentions")));
    Ok(CommentDraft {
        text,
        mentions: mentions.map(|ids| ids.iter().map(read).collect()).transpose()?,
        files,
    })
}

fn entry(Comment { id, at, edited, author, text, mentions, files }: Comment) -> Value {
    let files = Vec::from_iter(files.into_iter().map(|file| typeloom_model::Value::File(Box::new(file))));
    json!({"id": id, "at": at, "user": author, "text": text, "edited": edited, "mentions": mentions, "files": files})
}
