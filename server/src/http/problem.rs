//! An API error, as an RFC 9457 problem document.

use axum::http::{HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Response};
use serde_json::{Value, json};
use typeloom_engine::{Finding, Plan};
use typeloom_kit::Failure;

pub struct Problem(pub Failure);

impl<E: Into<Failure>> From<E> for Problem {
    fn from(error: E) -> Self {
        Problem(error.into())
    }
}

impl IntoResponse for Problem {
    fn into_response(self) -> Response {
        self.with_members(Value::Null)
    }
}

impl Problem {
    /// The response, with an object's members added to its document.
    pub fn with_members(self, members: Value) -> Response {
        let Failure { status, message, errors, review } = self.0;
        let status = StatusCode::from_u16(status).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR);
        let (title, code) = (status.canonical_reason(), status.as_u16());
        let mut document = json!({"type": "about:blank", "title": title, "status": code, "detail": message});
        for (name, value) in members.as_object().into_iter().flatten() {
            document[name] = value.clone();
        }
        if !errors.is_empty() {
            document["errors"] = json!(errors);
        }
        if let Some(review) = review {
            (document["errors"], document["steps"]) = (losses(&review.plan), json!(review.plan.lines()));
        }
        let mut response =
            (status, [(header::CONTENT_TYPE, "application/problem+json")], document.to_string())
                .into_response();
        if status == StatusCode::UNAUTHORIZED {
            response.headers_mut().insert(header::WWW_AUTHENTICATE, HeaderValue::from_static("Bearer"));
        }
        response
    }
}

/// What a change of the model is refused for, each with the first of the records that it concerns.
pub fn losses(plan: &Plan) -> Value {
    let loss = |it: &Finding| {
        json!({"field": it.subject, "code": it.loss, "message": it.sentence(), "count": it.count,
        "records": it.records})
    };
    plan.losses().map(loss).collect()
}
