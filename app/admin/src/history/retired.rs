//! `/admin/versions/retired`: lists the data that changes of the model took out of use, and purges it.

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use typeloom_engine::Retired;
use typeloom_kit::Failure;
use typeloom_kit::editing::change::VERSION;
use typeloom_kit::editing::form::bullets;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::headings::{Alert, Empty, Heading};
use typeloom_kit::parts::icon::lucide;
use typeloom_kit::parts::inputs::{Labelled, Offer, hidden};
use typeloom_kit::serving::{Outcome, Page, PageRequest, Pairs, Reply, admin};
use typeloom_messages::t;

use super::crumb;

pub const RETIRED: &str = "/admin/versions/retired";
const ITEM: &str = "item";

pub async fn show(request: PageRequest) -> Outcome {
    let failure = match request.form {
        None => None,
        Some(form) => match purge_retired(form).await {
            Ok(notice) => return Reply::done(RETIRED, notice),
            Err(failure) => Some(failure),
        },
    };
    let (items, version) = load_retired().await?;
    let (picked, keys) = (items.iter().cloned(), request.query.all(ITEM));
    let picked: Vec<Retired> = picked.filter(|item| keys.contains(&item.key)).collect();
    let content = match (items.is_empty(), picked.is_empty()) {
        (true, _) => view! {
            <Empty
                icon=lucide::LuArchive
                title=t!("Nothing is retired")
                text=t!("Values that a change replaces or removes are kept here.")
            >
                <a class="button" href=crumb().href>{t!("Back to the history")}</a>
            </Empty>
        }
        .into_html(),
        (_, true) => choosing(items),
        (_, false) => question(picked, version),
    };
    let about = t!("What changes of the model have replaced or removed. \
        Restoring a version brings it back, until it is purged.");
    let body = view! {
        <div class="narrow">
            <Heading title=t!("Retired data") about=Some(about.to_owned()) />
            {failure.as_ref().map(|failure| view! { <Alert text=failure.message.clone() /> })}
            {content}
        </div>
    };
    Page::new(t!("Retired data"), body).under(vec![crumb()]).showing(failure.as_ref()).reply()
}

/// Gives what is retired, and the model's version.
#[server(prefix = "/_fn", endpoint = "load_retired", input = Json)]
async fn load_retired() -> Result<(Vec<Retired>, i64), Failure> {
    let access = admin()?;
    Ok((access.retired().await?, access.model().version()))
}

#[server(prefix = "/_fn", endpoint = "purge_retired", input = Json)]
async fn purge_retired(form: Pairs) -> Result<String, Failure> {
    let (access, keys) = (admin()?, form.all(ITEM));
    if keys.is_empty() || form.text(VERSION) != access.model().version().to_string() {
        return Err(Failure::new(
            409,
            t!("The model has changed meanwhile, so nothing was purged. Look at it again."),
        ));
    }
    let ended = access.purge_retired(&keys, false).await?;
    Ok(t!("Purged {count} item" | "Purged {count} items", count = ended.len()))
}

fn choosing(items: Vec<Retired>) -> Html {
    let offers = items.into_iter().map(|item| Offer::new(item.key, item.text.translated())).collect();
    view! {
        <form class="form card stacked" method="get">
            {Labelled::new(ITEM, t!("Tick what to purge")).group("checkbox", offers, &[])}
            <div class="form-actions"><button class="button danger">{t!("Purge…")}</button></div>
        </form>
    }
    .into_html()
}

fn question(items: Vec<Retired>, version: i64) -> Html {
    let warning = t!("This ends them for good. Earlier versions can still be restored, but without them.");
    let sent_along =
        items.iter().fold(Pairs::default().plus(VERSION, version), |pairs, item| pairs.plus(ITEM, &item.key));
    view! {
        <form class="form card" method="post" autocomplete="off">
            {hidden(sent_along)}
            <Alert text=warning>
                {bullets(items.into_iter().map(|item| item.text.translated()).collect())}
            </Alert>
            <div class="form-actions">
                <button class="button primary danger">{t!("Purge for good")}</button>
                <a class="button quiet" href=RETIRED>{t!("Cancel")}</a>
            </div>
        </form>
    }
    .into_html()
}
