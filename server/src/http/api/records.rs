//! `/api/records`

use axum::Json;
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use serde::Serialize;
use serde_json::Value;
use typeloom_engine::{Access, Cursor, Draft, MAX_LIMIT, Query, Record, RecordJson, Shape, Writer};
use typeloom_model::{RecordId, TypeId};
use typeloom_ui::{encode_segment, read_filter, read_sort};

use super::Answer;
use super::extract::{JsonBody, Parameters, Path, bad_request};
use crate::http::identity::SignedIn;

#[derive(Serialize)]
struct Listing<'a> {
    data: Vec<RecordJson<'a>>,
    next: Option<String>,
    /// Null unless `count=true` asks for it.
    total: Option<u64>,
}

pub async fn list(
    SignedIn(access): SignedIn,
    Path(name): Path<String>,
    given: Parameters,
) -> Answer<Response> {
    let subject = access.model().type_named(&name)?.id;
    let query = Query {
        subject,
        filter: read_filter(&access, subject, given.0.text("filter"))?,
        search: given.0.text("search").to_owned(),
        sort: read_sort(&access, subject, given.0.text("sort"))?,
        shape: shape(&access, subject, &given)?,
        limit: limit(&given)?,
        cursor: given.0.filled("after").map(Cursor::After),
    };
    let total = if given.flag("count")? { Some(access.count(&query).await?) } else { None };
    let page = access.list(&query).await?;
    Ok(Json(Listing { data: as_json(&access, &page.records), next: page.next, total }).into_response())
}

pub async fn get(
    SignedIn(access): SignedIn,
    Path((name, id)): Path<(String, RecordId)>,
    given: Parameters,
) -> Answer<Response> {
    let subject = access.model().type_named(&name)?.id;
    let record = access.get(subject, id, &shape(&access, subject, &given)?).await?;
    Ok(Json(RecordJson(access.model(), &record)).into_response())
}

pub async fn create(
    SignedIn(access): SignedIn,
    Path(name): Path<String>,
    given: Parameters,
    body: JsonBody,
) -> Answer<Response> {
    let (subject, json) = (access.model().type_named(&name)?.id, body.parse()?);
    if let Value::Array(records) = json {
        let drafts = records.into_iter().map(draft).collect::<Answer<_>>()?;
        let mut writer = access.write().await?;
        let ids = writer.create_all(subject, drafts).await?;
        let (access, records) = finish(writer, subject, &ids, &given).await?;
        return Ok((StatusCode::CREATED, Json(as_json(&access, &records))).into_response());
    }
    let (draft, mut writer) = (draft(json)?, access.write().await?);
    let id = writer.create(subject, draft).await?;
    let (access, records) = finish(writer, subject, &[id], &given).await?;
    let location = [(header::LOCATION, format!("/api/records/{}/{id}", encode_segment(&name)))];
    Ok((StatusCode::CREATED, location, Json(as_json(&access, &records).first())).into_response())
}

pub async fn update(
    SignedIn(access): SignedIn,
    Path((name, id)): Path<(String, RecordId)>,
    given: Parameters,
    body: JsonBody,
) -> Answer<Response> {
    let (subject, draft) = (access.model().type_named(&name)?.id, draft(body.parse()?)?);
    let mut writer = access.write().await?;
    writer.update(subject, id, draft).await?;
    let (access, records) = finish(writer, subject, &[id], &given).await?;
    Ok(Json(as_json(&access, &records).first()).into_response())
}

pub async fn delete(
    SignedIn(access): SignedIn,
    Path((name, id)): Path<(String, RecordId)>,
) -> Answer<StatusCode> {
    let subject = access.model().type_named(&name)?.id;
    let mut writer = access.write().await?;
    writer.delete(subject, &[id]).await?;
    writer.commit().await?;
    Ok(StatusCode::NO_CONTENT)
}

/// Reads the records as this change left them, and commits it.
async fn finish(
    mut writer: Writer,
    subject: TypeId,
    ids: &[RecordId],
    given: &Parameters,
) -> Answer<(Access, Vec<Record>)> {
    let access = writer.access().clone();
    let records = writer.get_many(subject, ids, &shape(&access, subject, given)?).await?;
    writer.commit().await?;
    Ok((access, records))
}

fn draft(json: Value) -> Answer<Draft> {
    let Value::Object(record) = json else { return Err(bad_request("A record is a JSON object.")) };
    Ok(Draft::from_json(record)?)
}

fn shape(access: &Access, subject: TypeId, given: &Parameters) -> Answer<Shape> {
    let list = |name| given.0.all(name).join(",");
    Ok(Shape::parse(access.model(), subject, &list("fields"), &list("expand"))?)
}

fn limit(given: &Parameters) -> Answer<usize> {
    let Some(text) = given.0.filled("limit") else { return Ok(50) };
    let limit = text.parse().ok().filter(|limit| (1..=MAX_LIMIT).contains(limit));
    limit.ok_or_else(|| bad_request(format!("“limit” is a whole number from 1 to {MAX_LIMIT}.")))
}

fn as_json<'a>(access: &'a Access, records: &'a [Record]) -> Vec<RecordJson<'a>> {
    records.iter().map(|record| RecordJson(access.model(), record)).collect()
}
