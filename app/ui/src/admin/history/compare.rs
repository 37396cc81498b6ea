//! `/admin/versions/compare`: the steps between any two versions.

use leptos::prelude::*;
use leptos::server_fn::codec::Json;

use super::crumb;
use crate::Failure;
use crate::admin::form::bullets;
use crate::parts::headings::{Alert, Heading};
use crate::parts::inputs::{Labelled, Line};
use crate::serving::{Outcome, Page, Visit, admin};

pub async fn show(visit: Visit) -> Outcome {
    let [from, to] = ["from", "to"].map(|key| visit.query.text(key).trim().to_owned());
    let outcome = match (from.parse(), to.parse()) {
        (Ok(from), Ok(to)) => compare_versions(from, to).await,
        _ => admin().and(Err(Failure::new(400, "Give the numbers of two versions."))),
    };
    let (content, failure) = match outcome {
        Ok(steps) if steps.is_empty() => {
            (view! { <p class="card">"They are the same."</p> }.into_any(), None)
        }
        Ok(steps) => (view! { <div class="card">{bullets(steps)}</div> }.into_any(), None),
        Err(failure) if matches!(failure.status, 400 | 404) => {
            (view! { <Alert text=failure.message.clone() /> }.into_any(), Some(failure))
        }
        Err(failure) => return Err(failure),
    };
    let about = "The steps that lead from the one to the other.".to_owned();
    let body = view! {
        <div class="admin">
            <Heading title="Compare versions" about=Some(about) />
            {form(from, to)}
            <section class="section" aria-label="Steps">{content}</section>
        </div>
    };
    Page::new("Compare", body).under(vec![crumb()]).showing(failure.as_ref()).reply()
}

pub fn form(from: String, to: String) -> AnyView {
    let number = || Line { mode: Some("numeric".to_owned()), ..Line::default() };
    view! {
        <form class="card one-line" method="get" action="/admin/versions/compare">
            {Labelled::new("from", "From version").line(number(), from)}
            {Labelled::new("to", "To version").line(number(), to)}
            <button class="button">"Compare"</button>
        </form>
    }
    .into_any()
}

#[server(prefix = "/_fn", endpoint = "compare_versions", input = Json)]
async fn compare_versions(from: i64, to: i64) -> Result<Vec<String>, Failure> {
    Ok(admin()?.compare_versions(from, to).await?)
}
