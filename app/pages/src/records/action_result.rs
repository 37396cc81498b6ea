//! Shows what an action gave, where that is more than a notice can hold.

use leptos::prelude::*;
use serde_json::Value as Json;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::headings::Heading;
use typeloom_kit::serving::Page;
use typeloom_messages::t;

/// Each result comes with the title of the record that it is for, which is blank if there is only one.
pub fn page(notice: String, results: Vec<(String, Json)>, back: String) -> Page {
    let result = |(title, result): (String, Json)| {
        let title = (!title.is_empty()).then(|| view! { <h2>{title}</h2> });
        view! { {title} <div translate="no">{value(result)}</div> }
    };
    let body = view! {
        <div class="narrow">
            <Heading title=notice.clone() />
            <div class="form card">
                {results.into_iter().map(result).collect_view()}
                <div class="form-actions"><a class="button primary" href=back>{t!("Done")}</a></div>
            </div>
        </div>
    };
    Page::new(notice, body)
}

fn value(json: Json) -> Html {
    match json {
        Json::Null => "–".into_html(),
        Json::Array(items) if !items.is_empty() => {
            let items = items.into_iter().map(|item| view! { <li>{value(item)}</li> });
            view! { <ul class="bullets">{items.collect_view()}</ul> }.into_html()
        }
        Json::Object(entries) if !entries.is_empty() => {
            let entries = entries
                .into_iter()
                .map(|(key, item)| view! { <div><dt>{key}</dt><dd>{value(item)}</dd></div> });
            view! { <dl class="changes">{entries.collect_view()}</dl> }.into_html()
        }
        other => view! { <p class="log-text">{typeloom_model::json_text(&other)}</p> }.into_html(),
    }
}
