//! `/api/records`

use std::collections::HashMap;

use axum::Json;
use axum::extract::State;
use axum::http::{HeaderMap, HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Response};
use serde::{Serialize, Serializer};

use typeloom_engine::{
    Access, Cursor, MAX_LIMIT, Presented, Projection, Query, Result, Searched, Writer, retried,
};
use typeloom_kit::serving::{Site, reserve_values};
use typeloom_kit::urls::encode_segment;
use typeloom_messages::t;
use typeloom_model::{RecordId, TypeId};

use super::extract::{Parameters, Path, bad_request};
use super::posted::RecordsBody;
use super::{Answer, bulk};
use crate::http::identity::{SignedIn, origin};

const LINKED_DATA: &str = "application/ld+json";
/// A page of long records ends early, with the cursor for the rest.
const PAGE_BYTES: usize = 32 << 20;

#[derive(Serialize)]
struct Listing {
    data: Vec<Presented>,
    next: Option<String>,
    /// Null unless `count=true` asks for it.
    total: Option<u64>,
}

pub async fn list(
    SignedIn(access): SignedIn,
    Path(name): Path<String>,
    given: Parameters,
) -> Answer<Response> {
    let subject = access.type_named(&name)?.id;
    let projection = projection(&access, subject, &given)?;
    let query = Query {
        filter: access.read_filter(subject, given.0.text("filter"))?,
        search: given.0.text("search").to_owned(),
        searched: if given.flag("search_links")? { Searched::WithLinks } else { Searched::Everything },
        sort: access.read_sort(subject, given.0.text("sort"))?,
        shape: projection.shape(),
        limit: limit(&given)?,
        page_bytes: Some(PAGE_BYTES),
        cursor: given.0.filled("after").map(Cursor::After),
        ..Query::new(subject)
    };
    let total = if given.flag("count")? { Some(access.count(&query).await?) } else { None };
    let page = access.list(&query).await?;
    let listing = Listing { data: access.present(&projection, page.records).await?, next: page.next, total };
    respond(&listing, listing.data.len())
}

pub async fn get(
    SignedIn(access): SignedIn,
    State(site): State<Site>,
    Path((name, id)): Path<(String, RecordId)>,
    headers: HeaderMap,
    given: Parameters,
) -> Answer<Response> {
    let subject = access.type_named(&name)?.id;
    let accepted = headers.get(header::ACCEPT).and_then(|value| value.to_str().ok()).unwrap_or_default();
    if accepted.starts_with(LINKED_DATA) || given.0.text("format") == "jsonld" {
        let data = access.linked_data(subject, id, &origin(&site, &headers)).await?;
        return Ok(([(header::CONTENT_TYPE, LINKED_DATA)], Json(data)).into_response());
    }
    one(&access, &projection(&access, subject, &given)?, subject, id).await
}

pub async fn one(
    access: &Access,
    projection: &Projection,
    subject: TypeId,
    id: RecordId,
) -> Answer<Response> {
    let record = access.get(subject, id, &projection.shape()).await?;
    let presented = access.present(projection, vec![record]).await?.pop();
    respond(&presented.ok_or_else(|| access.no_record(subject, id))?, 0)
}

/// axum's `Json` starts small and writes through a slower buffer.
fn respond(answer: &impl Serialize, records: usize) -> Answer<Response> {
    let mut body = Vec::with_capacity(1024 * (1 + records));
    serde_json::to_writer(&mut body, answer).map_err(typeloom_engine::Error::internal)?;
    Ok(([(header::CONTENT_TYPE, HeaderValue::from_static("application/json"))], body).into_response())
}

pub async fn create(
    SignedIn(access): SignedIn,
    Path(name): Path<String>,
    given: Parameters,
    body: RecordsBody,
) -> Answer<Response> {
    let (subject, model) = (access.type_named(&name)?.id, access.client_model());
    if body.is_list() {
        return bulk::create(&access, subject, &body.all(model, subject)?, &given).await;
    }
    let posted = body.one(model, subject)?;
    reserve_values(posted.values).await?;
    let create = || async {
        let (record, mut writer) = (posted.nested(model, subject)?, access.write().await?);
        let id = writer.save_nested(subject, record).await?;
        let location = [(header::LOCATION, format!("/api/records/{}/{id}", encode_segment(&name)))];
        Ok((StatusCode::CREATED, location, finish(writer, subject, vec![id], &given).await?.only())
            .into_response())
    };
    Ok(retried(create).await?)
}

pub async fn update(
    SignedIn(access): SignedIn,
    Path((name, id)): Path<(String, RecordId)>,
    given: Parameters,
    body: RecordsBody,
) -> Answer<Response> {
    let subject = access.type_named(&name)?.id;
    let posted = body.one(access.client_model(), subject)?;
    reserve_values(posted.values).await?;
    let update = || async {
        let (draft, mut writer) = (posted.draft()?, access.write().await?);
        writer.update(subject, id, draft).await?;
        finish(writer, subject, vec![id], &given).await
    };
    Ok(retried(update).await?.only())
}

/// Brings a record back from the trash.
pub async fn restore(
    SignedIn(access): SignedIn,
    Path((name, id)): Path<(String, RecordId)>,
    given: Parameters,
) -> Answer<Response> {
    let subject = access.type_named(&name)?.id;
    let restore = || async {
        let mut writer = access.write().await?;
        writer.restore(subject, id).await?;
        finish(writer, subject, vec![id], &given).await
    };
    Ok(retried(restore).await?.only())
}

pub async fn revert(
    SignedIn(access): SignedIn,
    Path((name, id, revision)): Path<(String, RecordId, i64)>,
    given: Parameters,
) -> Answer<Response> {
    let subject = access.type_named(&name)?.id;
    let revert = || async {
        let mut writer = access.write().await?;
        writer.revert(subject, id, revision).await?;
        finish(writer, subject, vec![id], &given).await
    };
    Ok(retried(revert).await?.only())
}

pub async fn delete(
    SignedIn(access): SignedIn,
    Path((name, id)): Path<(String, RecordId)>,
) -> Answer<StatusCode> {
    let subject = access.type_named(&name)?.id;
    let delete = || async {
        let mut writer = access.write().await?;
        writer.delete(subject, &[id]).await?;
        writer.commit().await
    };
    retried(delete).await?;
    Ok(StatusCode::NO_CONTENT)
}

/// The records that a change wrote. One that its writer may not read is only its id and type.
pub struct Written {
    access: Access,
    subject: TypeId,
    ids: Vec<RecordId>,
    readable: HashMap<RecordId, Presented>,
}

/// Reads the records as this change left them, and commits it.
pub(super) async fn finish(
    mut writer: Writer,
    subject: TypeId,
    ids: Vec<RecordId>,
    given: &Parameters,
) -> Result<Written> {
    let written = Written::read(&mut writer, subject, ids, given).await?;
    writer.commit().await.map(|()| written)
}

#[derive(Serialize)]
#[serde(untagged)]
enum Shown<'a> {
    Whole(&'a Presented),
    Bare { id: RecordId, _type: &'a str },
}

impl Written {
    pub async fn read(
        writer: &mut Writer,
        subject: TypeId,
        ids: Vec<RecordId>,
        given: &Parameters,
    ) -> Result<Self> {
        let access = writer.access().clone();
        let records = writer.present(&projection(&access, subject, given)?, &ids).await?;
        Ok(Written {
            access,
            subject,
            ids,
            readable: records.into_iter().map(|record| (record.id(), record)).collect(),
        })
    }

    fn each(&self) -> impl Iterator<Item = Shown<'_>> {
        let model = self.access.client_model();
        self.ids.iter().map(|&id| match self.readable.get(&id) {
            Some(record) => Shown::Whole(record),
            None => Shown::Bare { id, _type: model.short_name(self.subject) },
        })
    }

    pub(super) fn only(&self) -> Response {
        Json(self.each().next()).into_response()
    }
}

impl Serialize for Written {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        out.collect_seq(self.each())
    }
}

pub fn projection(access: &Access, subject: TypeId, given: &Parameters) -> Result<Projection> {
    let list = |name| given.0.all(name).join(",");
    access.projection(subject, &list("fields"), &list("expand"))
}

pub fn limit(given: &Parameters) -> Answer<usize> {
    let Some(text) = given.0.filled("limit") else { return Ok(50) };
    let limit = text.parse().ok().filter(|limit| (1..=MAX_LIMIT).contains(limit));
    limit.ok_or_else(|| bad_request(t!("“limit” is a whole number from 1 to {MAX_LIMIT}.")))
}
