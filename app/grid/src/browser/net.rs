//! Requests to the server.

use serde::Deserialize;
use serde::de::DeserializeOwned;
use wasm_bindgen::JsCast;
use wasm_bindgen::prelude::Closure;
use web_sys::{Document, File, FormData, XmlHttpRequest, XmlHttpRequestResponseType};

/// A connection that has fallen silent would otherwise hold up all later edits. The server gives up sooner.
const PATIENCE_MS: u32 = 300_000;

pub type Answer<T> = Result<T, Refusal>;

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Refusal {
    /// It is 0 if no answer came.
    pub status: u16,
    #[serde(alias = "detail")]
    pub message: String,
}

impl Refusal {
    /// Whether the same request may well succeed later.
    pub fn is_passing(&self) -> bool {
        matches!(self.status, 0 | 401 | 408 | 429 | 502..)
    }
}

pub fn call<T: DeserializeOwned + 'static>(
    name: &str,
    arguments: &serde_json::Value,
    done: impl FnOnce(Answer<T>) + 'static,
) {
    let Some(request) = begin("POST", &format!("/_fn/{name}"), Box::new(move |request| done(read(&request))))
    else {
        return;
    };
    request.set_request_header("Content-Type", "application/json").ok();
    request.send_with_opt_str(Some(&arguments.to_string())).ok();
}

pub fn upload<T: DeserializeOwned + 'static>(
    file: &File,
    done: impl FnOnce(Answer<T>) + 'static,
) -> Option<()> {
    let (request, form) =
        (begin("POST", "/api/files", Box::new(move |request| done(read(&request))))?, FormData::new().ok()?);
    request.set_timeout(0);
    form.append_with_blob("file", file).ok()?;
    request.send_with_opt_form_data(Some(&form)).ok()
}

/// Gives the page whatever its status is.
pub fn page(url: &str, done: impl FnOnce(Option<Document>) + 'static) -> Option<()> {
    let request = begin("GET", url, Box::new(move |request| done(request.response_xml().ok().flatten())))?;
    request.set_response_type(XmlHttpRequestResponseType::Document);
    request.send().ok()
}

fn begin(method: &str, url: &str, done: Box<dyn FnOnce(XmlHttpRequest)>) -> Option<XmlHttpRequest> {
    let request = XmlHttpRequest::new().ok()?;
    request.open(method, url).ok()?;
    request.set_timeout(PATIENCE_MS);
    let answered = request.clone();
    request.set_onloadend(Some(Closure::once_into_js(move || done(answered)).unchecked_ref()));
    Some(request)
}

fn read<T: DeserializeOwned>(request: &XmlHttpRequest) -> Answer<T> {
    let (status, text) =
        (request.status().unwrap_or(0), request.response_text().ok().flatten().unwrap_or_default());
    if (200..300).contains(&status) {
        // Something between here and the server has answered in its place.
        return serde_json::from_str(&text).map_err(|_| Refusal::default());
    }
    let said = serde_json::from_str::<Refusal>(&text).map(|refusal| refusal.message);
    Err(Refusal {
        status,
        message: said.unwrap_or_else(|_| format!("{status} {}", request.status_text().unwrap_or_default())),
    })
}
