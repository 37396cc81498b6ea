//! Sends the examples of the API page. A form with `data-method` has the inputs `path` and `body`, and an `<output>`.

use leptos::ev;
use leptos::prelude::*;
use wasm_bindgen::prelude::*;
use web_sys::{FormData, XmlHttpRequest};

use crate::swap::around;
use crate::texts::server_unreachable;

#[island]
pub fn ApiCaller() -> impl IntoView {
    Effect::new(|| drop(window_event_listener(ev::submit, |event| _ = send(&event))));
}

fn send(event: &ev::SubmitEvent) -> Option<()> {
    let form = around(event, "form[data-method]")?;
    event.prevent_default();
    let (data, output) =
        (FormData::new_with_form(form.unchecked_ref()).ok()?, form.query_selector("output").ok()??);
    let request = XmlHttpRequest::new().ok()?;
    request.open(&form.get_attribute("data-method")?, &data.get("path").as_string()?).ok()?;
    let answered = request.clone();
    let show = Closure::once_into_js(move || {
        let text = answered.response_text().ok().flatten().unwrap_or_default();
        let indented =
            |json| js_sys::JSON::stringify_with_replacer_and_space(&json, &JsValue::NULL, &2.into());
        let text = js_sys::JSON::parse(&text).and_then(indented).map_or(text, String::from);
        let said =
            answered.status().ok().filter(|&status| status > 0).map(|status| format!("{status}\n{text}"));
        output.set_text_content(Some(&said.unwrap_or_else(server_unreachable)));
    });
    request.set_onloadend(Some(show.unchecked_ref()));
    request.send_with_opt_str(data.get("body").as_string().as_deref()).ok()
}
