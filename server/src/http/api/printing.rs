//! A record's documents, as PDFs.

use axum::extract::State;
use axum::http::{HeaderMap, header};
use axum::response::{IntoResponse, Response};
use typeloom_engine::Printed;
use typeloom_kit::serving::Site;
use typeloom_kit::urls::disposition;
use typeloom_model::RecordId;

use super::Answer;
use super::extract::Path;
use crate::http::identity::{Current, origin};

pub async fn get(
    State(site): State<Site>,
    headers: HeaderMap,
    Current(access): Current,
    Path((name, id, key)): Path<(String, RecordId, String)>,
) -> Answer<Response> {
    let access = access.reached_at(origin(&site, &headers));
    let def = access.type_of(access.type_named(&name)?.id, id).await?;
    let printed = access.print(access.document(def.id, &key)?, &[id]).await?;
    let headers = [
        (header::CONTENT_TYPE, Printed::MEDIA_TYPE.to_owned()),
        (header::CONTENT_DISPOSITION, disposition("attachment", &printed.file_name())),
    ];
    Ok((headers, printed.content).into_response())
}
