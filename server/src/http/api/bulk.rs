//! Creates or changes a list of records in one transaction, a part at a time, so that only the body and the answer
//! are whole in memory.

use std::convert::Infallible;

use axum::body::{Body, Bytes};
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use typeloom_engine::budget::{self, Purpose};
use typeloom_engine::{Access, Error, Result, RowError, Writer, retried};
use typeloom_kit::serving::reserve_values;
use typeloom_messages::{msg, t};
use typeloom_model::kind::readable_size;
use typeloom_model::{RecordId, TypeId};

use super::Answer;
use super::extract::{Parameters, Path, bad_request};
use super::posted::{Posted, RecordsBody};
use super::records::{Written, projection};
use crate::http::identity::SignedIn;

const PART_RECORDS: usize = 1000;
const PART_VALUES: usize = 100_000;
/// Once so many faults have been found, the rest of the list is not looked at.
const MAX_FAULTS: usize = 10_000;
/// About what a record takes in the answer for its own keys, and each field besides its name and its value.
const RECORD_BYTES: usize = 160;
const FIELD_BYTES: usize = 8;

pub async fn create(
    access: &Access,
    subject: TypeId,
    records: &[Posted<'_>],
    given: &Parameters,
) -> Answer<Response> {
    // All memory is reserved first, since others may be waiting for the transaction to end.
    let parts = parts(records);
    reserve_values(parts.iter().map(|part| part.iter().map(|record| record.values).sum()).max().unwrap_or(0))
        .await?;
    reserve_answer(access, subject, records, given).await?;
    let create = || async {
        let mut writer = access.write().await?;
        let ids = store(&mut writer, access, subject, &parts).await?;
        let chunks = present(&mut writer, subject, &ids, given).await?;
        writer.commit().await.map(|()| chunks)
    };
    Ok(respond(StatusCode::CREATED, retried(create).await?))
}

pub async fn update(
    SignedIn(access): SignedIn,
    Path(name): Path<String>,
    given: Parameters,
    body: RecordsBody,
) -> Answer<Response> {
    let subject = access.type_named(&name)?.id;
    if !body.is_list() {
        return Err(bad_request(t!("Send a list of records, each with its id.")));
    }
    let records = body.all(access.client_model(), subject)?;
    reserve_values(records.iter().map(|record| record.values).max().unwrap_or(0)).await?;
    reserve_answer(&access, subject, &records, &given).await?;
    let update = || async {
        let mut writer = access.write().await?;
        let ids = writer.update_each(subject, Box::new(records.iter().map(Posted::edit))).await?;
        let chunks = present(&mut writer, subject, &ids, &given).await?;
        writer.commit().await.map(|()| chunks)
    };
    Ok(respond(StatusCode::OK, retried(update).await?))
}

async fn reserve_answer(
    access: &Access,
    subject: TypeId,
    records: &[Posted<'_>],
    given: &Parameters,
) -> Result<()> {
    let asked = projection(access, subject, given)?.shape().fields;
    let fields = access.model()[subject]
        .fields
        .iter()
        .filter(|field| asked.as_ref().is_none_or(|ids| ids.contains(&field.id)));
    let each = RECORD_BYTES + fields.map(|field| field.name.len() + FIELD_BYTES).sum::<usize>();
    let expected = records.iter().map(|record| each + record.bytes()).sum();
    check_length(expected)?;
    budget::reserve(Purpose::Rows, expected).await
}

fn respond(status: StatusCode, chunks: Vec<Bytes>) -> Response {
    let length: usize = chunks.iter().map(Bytes::len).sum();
    let headers =
        [(header::CONTENT_TYPE, "application/json".to_owned()), (header::CONTENT_LENGTH, length.to_string())];
    let body = Body::from_stream(futures::stream::iter(chunks.into_iter().map(Ok::<_, Infallible>)));
    (status, headers, body).into_response()
}

/// An empty list is one part too, so that it is held to the caller's rights.
fn parts<'a, 'b>(records: &'a [Posted<'b>]) -> Vec<&'a [Posted<'b>]> {
    let (mut parts, mut start, mut values) = (Vec::new(), 0, 0);
    for (at, record) in records.iter().enumerate() {
        if at - start == PART_RECORDS || values > PART_VALUES {
            parts.push(&records[std::mem::replace(&mut start, at)..at]);
            values = 0;
        }
        values += record.values;
    }
    parts.push(&records[start..]);
    parts
}

/// The error lists the faults by their records' places in the whole list.
async fn store(
    writer: &mut Writer,
    access: &Access,
    subject: TypeId,
    parts: &[&[Posted<'_>]],
) -> Result<Vec<RecordId>> {
    let (mut ids, mut faults, mut bad_rows, mut start) = (Vec::new(), Vec::new(), 0, 0);
    for part in parts {
        let records: Vec<_> =
            part.iter().map(|record| record.nested(access.client_model(), subject)).collect::<Result<_>>()?;
        let is_flat = records.iter().all(|record| record.links.is_empty());
        match writer.create_nested(subject, records).await {
            Ok(created) => ids.extend(created),
            Err(Error::InvalidRows { bad_rows: more, errors }) => {
                bad_rows += more;
                faults.extend(
                    errors.into_iter().map(|RowError { row, error }| RowError { row: start + row, error }),
                );
                if !is_flat || faults.len() >= MAX_FAULTS {
                    break;
                }
            }
            Err(other) => return Err(other),
        }
        start += part.len() as u64;
        // Writing a part may not have had to wait for anything, and other requests must have their turn.
        tokio::task::yield_now().await;
    }
    faults.truncate(MAX_FAULTS);
    if bad_rows == 0 { Ok(ids) } else { Err(Error::InvalidRows { bad_rows, errors: faults }) }
}

/// The list of the records as the change has left them, in pieces.
async fn present(
    writer: &mut Writer,
    subject: TypeId,
    ids: &[RecordId],
    given: &Parameters,
) -> Result<Vec<Bytes>> {
    let (mut chunks, mut length) = (vec![Bytes::from("[")], 0);
    for part in ids.chunks(PART_RECORDS) {
        let mut list = serde_json::to_vec(&Written::read(writer, subject, part.to_vec(), given).await?)
            .map_err(Error::internal)?;
        list.pop();
        list[0] = b',';
        list.shrink_to_fit();
        chunks.push(Bytes::from(list).slice(usize::from(length == 0)..));
        length += chunks[chunks.len() - 1].len();
        check_length(length)?;
    }
    chunks.push(Bytes::from("]"));
    Ok(chunks)
}

fn check_length(answer: usize) -> Result<()> {
    match budget::largest().filter(|&limit| answer > limit) {
        Some(limit) => Err(Error::TooLarge(msg!(
            "The answer would be over this server's limit of {limit}. Send fewer records, or ask for less with fields=id.",
            limit = readable_size(limit as u64)
        ))),
        None => Ok(()),
    }
}
