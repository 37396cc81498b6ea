//! `/shares/new`: the form that makes a link, above exactly what that will show.

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use serde::{Deserialize, Serialize};
use typeloom_engine::{NamedTarget, ShareOptions, ShareTarget};
use typeloom_kit::html::IntoHtml;
use typeloom_kit::parts::account::alert;
use typeloom_kit::parts::headings::Heading;
use typeloom_kit::parts::inputs::{Labelled, Line};
use typeloom_kit::serving::{Crumb, Outcome, PageRequest, Pairs, Reply, access};
use typeloom_kit::{Failure, urls};
use typeloom_messages::{quoted, t};
use typeloom_model::{Dashboard, RecordId};

use super::content::{FILE, Shown, Visit};
use super::list::MADE;

pub const PATH: &str = "/shares/new";

#[derive(Clone, Serialize, Deserialize)]
struct Preview {
    shown: Shown,
    /// How many links to it the user has already.
    links: usize,
}

// The parameters begin with an underscore, since a dashboard's filter may have any other name.
pub fn to_view(type_name: &str, key: &str) -> String {
    Pairs::default().plus("_type", type_name).plus("_view", key).url(PATH)
}

/// `given` are the parameters of the dashboard's page.
pub fn to_dashboard(name: &str, board: &Dashboard, given: &Pairs) -> String {
    let is_filter = |(key, _): &&(String, String)| board.filters.iter().any(|filter| filter.is_set_by(key));
    Pairs(given.0.iter().filter(is_filter).cloned().collect()).plus("_dashboard", name).url(PATH)
}

pub fn to_document(type_name: &str, record: RecordId, key: &str) -> String {
    Pairs::default().plus("_type", type_name).plus("_record", record).plus("_document", key).url(PATH)
}

pub async fn show(request: PageRequest) -> Outcome {
    if let Some(ending) = request.query.filled(FILE) {
        return visit(request.query).await?.file(&ending).await.map(Reply::File);
    }
    let failure = match request.form.clone() {
        None => None,
        Some(form) => match make_share(request.query.clone(), form).await {
            Ok(id) => return Reply::redirect(Pairs::default().plus(MADE, id).url(urls::SHARES)),
            Err(failure) => Some(failure),
        },
    };
    let Preview { shown, links } = load_share_preview(request.query).await?;
    let (form, failure) = (request.form.unwrap_or_default(), failure.as_ref());
    let (label, title) = (shown.label.clone(), t!("Share a link to {label}", label = quoted(&shown.label)));
    let about = t!(
        "Whoever has the link can read what stands below, as it is at that time. They can change nothing."
    );
    let expires =
        Labelled::new("expires", t!("Last day")).help(t!("Left blank, it lasts until you revoke it."));
    let password =
        Labelled::new("password", t!("Password")).help(t!("Left blank, the link alone is enough."));
    let others = (links > 0).then(|| {
        let text = t!(
            "{count} link to this is out already" | "{count} links to this are out already",
            count = links
        );
        view! { <a class="button quiet" href=urls::SHARES>{text}</a> }
    });
    let page = shown.page(title.clone(), |content| {
        view! {
            <Heading title about=Some(about.to_owned()) />
            <form class="form card narrow" method="post" autocomplete="off" novalidate>
                {alert(failure, &["expires", "password"])}
                <div class="columns">
                    {expires.with_error_from(failure).line(Line::of("date"), form.text("expires"))}
                    {password.with_error_from(failure).line(Line::default(), form.text("password"))}
                </div>
                <div class="actions"><button class="button primary">{t!("Make the link")}</button> {others}</div>
            </form>
            <h2 class="eyebrow section">{t!("What it shows")}</h2>
            <section class="share-preview" aria-label=label.clone()><h2>{label.clone()}</h2> {content}</section>
        }
        .into_html()
    });
    page.under(vec![Crumb::new(t!("Share links"), urls::SHARES)]).showing(failure).reply()
}

#[server(prefix = "/_fn", endpoint = "load_share_preview", input = Json)]
async fn load_share_preview(given: Pairs) -> Result<Preview, Failure> {
    let (visit, own) = (visit(given).await?, access()?.shares().await?);
    let links = own.iter().filter(|link| link.target == visit.open.share().target && !link.is_over()).count();
    Ok(Preview { shown: visit.shown().await?, links })
}

/// Gives the link's id.
#[server(prefix = "/_fn", endpoint = "make_share", input = Json)]
async fn make_share(given: Pairs, form: Pairs) -> Result<i64, Failure> {
    let access = access()?;
    let expires = form.filled("expires").map(|day| access.end_of(&day)).transpose()?;
    let options = ShareOptions { expires, password: form.filled("password") };
    Ok(access.make_share(target(&given).await?, options).await?.id)
}

async fn visit(given: Pairs) -> Result<Visit, Failure> {
    Ok(Visit { open: access()?.preview_share(target(&given).await?).await?, path: PATH.to_owned(), given })
}

async fn target(given: &Pairs) -> Result<ShareTarget, Failure> {
    let type_name = given.text("_type");
    let named = match ["_view", "_dashboard", "_document"].map(|key| given.get(key)) {
        [Some(name), None, None] => NamedTarget::View { name, type_name: Some(type_name) },
        [None, Some(name), None] => NamedTarget::Dashboard { name, parameters: &given.0 },
        [None, None, Some(name)] => NamedTarget::Document {
            name,
            type_name,
            record: given.text("_record").parse().map_err(|_| Failure::no_page())?,
        },
        _ => return Err(Failure::no_page()),
    };
    Ok(access()?.share_target(named).await?)
}
