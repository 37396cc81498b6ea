//! Share links: the page that an outsider opens, the preview in which a link is made, and the list of those that are out.

mod content;
mod list;
mod making;
mod opening;
mod sealing;

use axum::Router;
use leptos::prelude::*;
use typeloom_engine::{Access, ShareTarget};
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::icon::{Icon, lucide};
use typeloom_kit::serving::{Site, page};
use typeloom_kit::{Failure, urls};
use typeloom_messages::t;

pub use making::{to_dashboard, to_document, to_view};
pub use opening::SharedList;

pub fn routes() -> Router<Site> {
    Router::new()
        .route("/s/{secret}", page(opening::show))
        .route("/s/{secret}/calendar.ics", page(opening::feed))
        .route(urls::SHARES, page(list::show))
        .route(making::PATH, page(making::show))
}

pub fn button(href: String) -> Html {
    view! { <a class="button quiet" href=href><Icon icon=lucide::LuLink />{t!("Share link")}</a> }.into_html()
}

/// What the editor of a view or a dashboard says if links to it are out.
pub async fn note(access: &Access, target: &ShareTarget) -> Result<Option<String>, Failure> {
    let count = access.count_shares(target).await?;
    Ok((count > 0).then(|| {
        t!("{count} share link shows this to outsiders, and will show your changes too."
            | "{count} share links show this to outsiders, and will show your changes too.")
    }))
}
