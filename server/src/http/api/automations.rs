//! `/api/automations`, and the webhooks that start them under `/api/hooks`.

use axum::Json;
use axum::extract::{Request, State};
use axum::http::{StatusCode, header};
use serde::Deserialize;
use serde_json::{Value, json};
use typeloom_engine::{RunEntry, RunFilter, RunStatus};
use typeloom_kit::serving::{Pairs, Site, read_body};
use typeloom_messages::{quoted, t};

use super::Answer;
use super::extract::{JsonBody, Parameters, Path, bad_request};
use super::records::limit;
use crate::http::identity::SignedIn;

/// A webhook's body is stored with its run, and anyone who has the address can send one.
const MAX_WEBHOOK_BYTES: usize = 1 << 20;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Pausing {
    paused: bool,
    #[serde(default)]
    drop_waiting: bool,
}

pub async fn state(
    SignedIn(access): SignedIn,
    Path((module, name)): Path<(String, String)>,
) -> Answer<Json<Value>> {
    let automation = access.automation(&module, &name)?;
    let state = access.automation_state(automation).await?;
    Ok(Json(
        json!({"name": automation.name, "off": automation.is_off, "paused": state.is_paused, "waiting": state.waiting,
        "next": state.next_time, "url": state.webhook}),
    ))
}

pub async fn set_paused(
    SignedIn(access): SignedIn,
    Path((module, name)): Path<(String, String)>,
    body: JsonBody,
) -> Answer<Json<Value>> {
    let (automation, Pausing { paused, drop_waiting }) = (access.automation(&module, &name)?, body.parse()?);
    access.set_paused(automation, paused, drop_waiting).await?;
    state(SignedIn(access), Path((module, name))).await
}

/// The runs that have ended, newest first.
pub async fn runs(
    SignedIn(access): SignedIn,
    Path((module, name)): Path<(String, String)>,
    given: Parameters,
) -> Answer<Json<Value>> {
    let (automation, limit) = (access.automation(&module, &name)?, limit(&given)?);
    let unknown =
        |text: &str| bad_request(t!("“status” is done, failed or stopped, not {text}.", text = quoted(text)));
    let status = given
        .0
        .filled("status")
        .map(|text| RunStatus::from_key(&text).ok_or_else(|| unknown(&text)))
        .transpose()?;
    let runs =
        access.runs(automation, RunFilter { before: given.after_number()?, status }, limit + 1).await?;
    let next = (runs.len() > limit).then(|| runs[limit - 1].id.to_string());
    Ok(Json(json!({"data": Vec::from_iter(runs.iter().take(limit).map(entry)), "next": next})))
}

pub async fn run_again(
    State(site): State<Site>,
    SignedIn(access): SignedIn,
    Path((module, name, run)): Path<(String, String, i64)>,
) -> Answer<StatusCode> {
    access.run_again(access.automation(&module, &name)?, run, site.own_address.as_deref()).await?;
    Ok(StatusCode::NO_CONTENT)
}

/// The body is JSON, or a form, whose inputs become the keys of an object.
pub async fn receive(
    State(site): State<Site>,
    Path(secret): Path<String>,
    request: Request,
) -> Answer<(StatusCode, Json<Value>)> {
    let media_type = request.headers().get(header::CONTENT_TYPE).and_then(|value| value.to_str().ok());
    let is_form = media_type.is_some_and(|it| it.starts_with("application/x-www-form-urlencoded"));
    let body = JsonBody::new(read_body(request.into_body(), site.max_body.min(MAX_WEBHOOK_BYTES)).await?)?;
    // curl calls any body a form, unless it is told otherwise.
    let json = match body.optional::<Value>() {
        Err(_) if is_form && !body.0.trim_ascii_start().starts_with(b"{") => {
            form_as_json(Pairs::parse(&body.0))
        }
        json => json?,
    };
    site.engine.receive_webhook(&secret, json).await?;
    Ok((StatusCode::ACCEPTED, Json(json!({"status": "queued"}))))
}

/// A name that comes several times, as that of ticked boxes does, gets a list.
fn form_as_json(form: Pairs) -> Value {
    let mut object = json!({});
    for (name, text) in form.0 {
        match &mut object[name] {
            Value::Array(list) => list.push(text.into()),
            first @ Value::String(_) => *first = json!([first.take(), text]),
            absent => *absent = text.into(),
        }
    }
    object
}

fn entry(run: &RunEntry) -> Value {
    let steps =
        run.steps.iter().map(|step| json!({"do": step.kind, "lines": step.lines, "error": step.error}));
    json!({"id": run.id, "at": run.at, "record": run.record.map(|it| it.1), "status": run.status, "error": run.error,
        "change_set": run.change_set, "steps": Vec::from_iter(steps)})
}
