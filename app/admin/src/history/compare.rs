//! `/admin/versions/compare`: the steps between any two versions.

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use typeloom_kit::Failure;
use typeloom_kit::editing::form::bullets;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::headings::{Alert, Heading};
use typeloom_kit::parts::inputs::{Labelled, Line};
use typeloom_kit::serving::{Outcome, Page, PageRequest, admin};
use typeloom_messages::{Message, t};

use super::crumb;

pub async fn show(request: PageRequest) -> Outcome {
    let [from, to] = ["from", "to"].map(|key| request.query.text(key).trim().to_owned());
    let outcome = match (from.parse(), to.parse()) {
        (Ok(from), Ok(to)) => compare_versions(from, to).await,
        _ => admin().and(Err(Failure::new(400, t!("Give the numbers of two versions.")))),
    };
    let (content, failure) = match outcome {
        Ok(steps) if steps.is_empty() => {
            (view! { <p class="card">{t!("They are the same.")}</p> }.into_html(), None)
        }
        Ok(steps) => (view! { <div class="card">{bullets(steps)}</div> }.into_html(), None),
        Err(failure) if matches!(failure.status, 400 | 404) => {
            (view! { <Alert text=failure.message.clone() /> }.into_html(), Some(failure))
        }
        Err(failure) => return Err(failure),
    };
    let about = t!("The steps that lead from the one to the other.").to_owned();
    let body = view! {
        <div class="admin">
            <Heading title=t!("Compare versions") about=Some(about) />
            {form(from, to)}
            <section class="section" aria-label=t!("Steps")>{content}</section>
        </div>
    };
    Page::new(t!("Compare"), body).under(vec![crumb()]).showing(failure.as_ref()).reply()
}

pub fn form(from: String, to: String) -> Html {
    let number = || Line { mode: Some("numeric".to_owned()), ..Line::default() };
    view! {
        <form class="card one-line" method="get" action="/admin/versions/compare">
            {Labelled::new("from", t!("From version")).line(number(), from)}
            {Labelled::new("to", t!("To version")).line(number(), to)}
            <button class="button">{t!("Compare")}</button>
        </form>
    }
    .into_html()
}

#[server(prefix = "/_fn", endpoint = "compare_versions", input = Json)]
async fn compare_versions(from: i64, to: i64) -> Result<Vec<String>, Failure> {
    Ok(admin()?.compare_versions(from, to).await?.iter().map(Message::translated).collect())
}
