//! `/api/shares`, and the files on a link's page.

use std::collections::BTreeMap;

use axum::Json;
use axum::extract::State;
use axum::http::{HeaderMap, StatusCode};
use axum::response::Response;
use serde::Deserialize;
use serde_json::{Value, json};
use typeloom_engine::{Access, Error, NamedTarget, Share, ShareOptions};
use typeloom_kit::serving::Site;
use typeloom_messages::t;
use typeloom_model::RecordId;

use super::extract::{JsonBody, Parameters, Path, bad_request};
use super::{Answer, files};
use crate::http::identity::{Current, origin};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Given {
    view: Option<String>,
    dashboard: Option<String>,
    document: Option<String>,
    #[serde(rename = "type")]
    type_name: Option<String>,
    record: Option<Value>,
    /// The parameters that set a dashboard's filters.
    filters: Option<BTreeMap<String, Value>>,
    expires: Option<String>,
    password: Option<String>,
}

pub async fn list(
    State(site): State<Site>,
    headers: HeaderMap,
    Current(access): Current,
) -> Answer<Json<Value>> {
    let (origin, mut data) = (public_origin(&site, &headers).await?, Vec::new());
    for share in access.shares().await? {
        data.push(entry(&access, &share, &origin).await?);
    }
    Ok(Json(json!({"data": data})))
}

pub async fn make(
    State(site): State<Site>,
    headers: HeaderMap,
    Current(access): Current,
    body: JsonBody,
) -> Answer<(StatusCode, Json<Value>)> {
    let Given { view, dashboard, document, type_name, record, filters, expires, password } = body.parse()?;
    let text = |value: Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
    let parameters = Vec::from_iter(filters.into_iter().flatten().map(|(name, value)| (name, text(value))));
    let named = match (&view, &dashboard, &document, type_name.as_deref(), record) {
        (Some(name), None, None, type_name, None) => NamedTarget::View { name, type_name },
        (None, Some(name), None, None, None) => NamedTarget::Dashboard { name, parameters: &parameters },
        (None, None, Some(name), Some(type_name), Some(record)) => {
            let record = RecordId::from_json(&record).map_err(|invalid| Error::from(invalid.at("record")))?;
            NamedTarget::Document { name, type_name, record }
        }
        _ => {
            return Err(bad_request(t!(
                "Give “view”, or “dashboard”, or all of “type”, “record” and “document”."
            )));
        }
    };
    let target = access.share_target(named).await?;
    // A link without a filter that was meant for it would show too much.
    if let Some((name, _)) = parameters.iter().find(|pair| !target.filters().contains(pair)) {
        return Err(bad_request(t!("“filters” has {name}, which sets no filter of a dashboard.")));
    }
    let options = ShareOptions { expires: expires.map(|text| access.end_of(&text)).transpose()?, password };
    let share = access.make_share(target, options).await?;
    Ok((StatusCode::CREATED, Json(entry(&access, &share, &public_origin(&site, &headers).await?).await?)))
}

pub async fn revoke(Current(access): Current, Path(id): Path<i64>) -> Answer<StatusCode> {
    access.revoke_share(id).await?;
    Ok(StatusCode::NO_CONTENT)
}

pub async fn file(
    State(site): State<Site>,
    Path((secret, id)): Path<(String, String)>,
    given: Parameters,
    request: HeaderMap,
) -> Answer<Response> {
    let open = site.engine.open_share(&secret).await?;
    open.require_file(&id, given.0.text("key")).await?;
    files::send(&open.access, &id, &given, &request).await
}

async fn entry(access: &Access, share: &Share, origin: &str) -> Answer<Value> {
    Ok(
        json!({"id": share.id, "url": format!("{origin}{}", share.path()), "label": share.label, "works": access.is_working(share).await?,
        "user": share.maker, "created": share.created, "expires": share.expires, "has_password": share.has_password()}),
    )
}

async fn public_origin(site: &Site, headers: &HeaderMap) -> Answer<String> {
    Ok(site.engine.installation().await?.stored.address.unwrap_or_else(|| origin(site, headers)))
}
