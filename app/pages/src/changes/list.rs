//! `/changes`: one's own changes, or for an admin everyone's.

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use serde::{Deserialize, Serialize};
use typeloom_engine::{ChangeSetFilter, ChangeSetId};
use typeloom_kit::controls::{Control, Widget, picks};
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::headings::{Empty, Heading};
use typeloom_kit::parts::icon::lucide;
use typeloom_kit::parts::inputs::{Labelled, default_submit};
use typeloom_kit::serving::{Outcome, Page, PageRequest, Pairs, access};
use typeloom_kit::{Failure, urls};
use typeloom_messages::t;
use typeloom_model::{RecordId, USER_TYPE};

use super::summary::Summary;

const PAGE_SIZE: usize = 50;
const USER: &str = "user";

#[derive(Clone, Serialize, Deserialize)]
struct Changes {
    /// An admin can narrow the list to one person.
    person: Option<Control>,
    sets: Vec<Summary>,
    older: Option<ChangeSetId>,
}

pub async fn show(request: PageRequest) -> Outcome {
    let Changes { person, sets, older } = load_changes(request.query.clone()).await?;
    let older = older.map(|id| request.query.clone().with("after", id).url(&request.path));
    let about = match person {
        Some(_) => t!("Everyone's changes to records, newest first. Open one to undo it."),
        None => t!("Your changes to records, newest first. Open one to undo it."),
    };
    let filter = person.map(|person| {
        view! {
            <form class="card log-filter" method="get" novalidate>
                {default_submit()}
                {person.view()}
                <div><button class="button">{t!("verb": "Filter")}</button></div>
            </form>
        }
    });
    let content = if sets.is_empty() {
        let text = t!("Whatever is created, edited, deleted or imported is listed here.");
        view! {
            <Empty icon=lucide::LuHistory title=t!("No changes") text>
                <a class="button" href="/">{t!("Go to the start page")}</a>
            </Empty>
        }
        .into_html()
    } else {
        view! { <ol class="card log">{sets.into_iter().map(row).collect_view()}</ol> }.into_html()
    };
    let body = view! {
        <div class="record">
            <Heading title=t!("Changes") about=Some(about.to_owned()) />
            {filter}
            {content}
            <div class="actions section">
                {older.map(|href| view! { <a class="button" href=href>{t!("Older")}</a> })}
            </div>
        </div>
    };
    Page::new(t!("Changes"), body).reply()
}

#[server(prefix = "/_fn", endpoint = "load_changes", input = Json)]
async fn load_changes(given: Pairs) -> Result<Changes, Failure> {
    let access = access()?;
    let filter = ChangeSetFilter {
        author: given.text(USER).parse().ok().map(RecordId),
        before: given.text("after").parse().ok().map(ChangeSetId),
    };
    let mut sets = access.change_sets(filter, PAGE_SIZE + 1).await?;
    let older = (sets.len() > PAGE_SIZE).then(|| sets[PAGE_SIZE - 1].id);
    sets.truncate(PAGE_SIZE);
    let mut person = None;
    if access.actor().is_admin {
        let texts = Vec::from_iter(given.filled(USER));
        let widget = Widget::picker(&access, picks::one_of(&access, USER_TYPE), USER, &texts, &given).await?;
        person = Some(Control { labelled: Labelled::new(USER, t!("Who")), widget, texts }.without_creating());
    }
    Ok(Changes { person, sets: Summary::of_all(&access, &sets).await?, older })
}

fn row(set: Summary) -> Html {
    let origin = set.origin_view();
    let undone = set.undone_by.map(|_| view! { " " <span class="badge">{t!("Undone")}</span> });
    view! {
        <li>
            <div class="log-heading"><p><a href=urls::change(set.id)>{set.text}</a>{undone}</p> {origin}</div>
        </li>
    }
    .into_html()
}
