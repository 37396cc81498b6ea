//! A list's total, fetched after its rows are on screen so that they never wait for it.

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
#[cfg(feature = "ssr")]
use typeloom_messages::t;

use crate::Failure;
use crate::texts::texts;

texts! {
    TotalTexts {
        count_all: t!("Count them all"),
    }
}

/// `href` is the same list with its total, for a browser without scripts.
#[island]
pub fn Total(
    type_name: String,
    query: Vec<(String, String)>,
    href: String,
    #[prop(optional_no_strip)] texts: TotalTexts,
) -> impl IntoView {
    let total = RwSignal::new(None);
    Effect::new(move || {
        // A grid counts its rows itself.
        if crate::swap::find("[data-grid]").is_some() {
            return;
        }
        let (type_name, query) = (type_name.clone(), query.clone());
        leptos::task::spawn_local(async move { total.set(count_records(type_name, query).await.ok()) });
    });
    move || match total.get() {
        Some(text) => view! { <span>{text}</span> }.into_any(),
        None => view! { <a href=href.clone()>{texts.count_all()}</a> }.into_any(),
    }
}

/// Gives a text such as "3,503 tracks".
#[server(prefix = "/_fn", endpoint = "count_records", input = Json)]
async fn count_records(type_name: String, query: Vec<(String, String)>) -> Result<String, Failure> {
    let access = crate::context::access()?;
    let def = access.model().type_named(&type_name)?;
    let listing = access.listing(def, typeloom_engine::views::ListOptions::from_parameters(&query)).await?;
    Ok(access.counted(def, access.count(&listing.query()?).await?).translated())
}
