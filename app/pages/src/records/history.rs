//! A record's history, and going back to one of its revisions.

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use serde::{Deserialize, Serialize};
use typeloom_engine::{Access, Action, Error, Record, Shape, retried};
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::cell::Cell;
use typeloom_kit::parts::changes::{self, ChangeLine, Titles, action_label, as_user};
use typeloom_kit::parts::headings::{Alert, Heading};
use typeloom_kit::parts::inputs::hidden;
use typeloom_kit::serving::{Crumb, Outcome, Page, PageRequest, Pairs, Reply, access};
use typeloom_kit::{Failure, urls};
use typeloom_messages::t;
use typeloom_model::{RecordId, Right, Value};

use super::form::REVISION as SEEN;
use super::{record_id, trail_to};

const PAGE_SIZE: usize = 50;
const REVISION: &str = "revision";

#[derive(Clone, Serialize, Deserialize)]
pub struct History {
    /// The address of the whole history, to which going back is posted.
    pub href: String,
    entries: Vec<HistoryEntry>,
    /// The revision before which there is more.
    pub older: Option<i64>,
    /// The revision that the record is at.
    newest: i64,
}

#[derive(Clone, Serialize, Deserialize)]
struct HistoryEntry {
    revision: i64,
    action: Action,
    author: String,
    at: Cell,
    lines: Vec<ChangeLine>,
    can_go_back: bool,
}

pub async fn show(request: PageRequest) -> Outcome {
    let (type_name, id) = (request.segment("type"), record_id(&request)?);
    let seen = request.form.as_ref().and_then(|form| form.text(SEEN).parse().ok());
    let failure = match request.form.as_ref().and_then(|form| form.text(REVISION).parse().ok()) {
        None => None,
        Some(revision) => match revert_record(type_name.clone(), id, revision, seen).await {
            Ok(href) => return Reply::done(href, t!("Went back to revision {revision}")),
            Err(failure) => Some(failure),
        },
    };
    let (history, crumbs) = load_history(type_name, id, request.query.text("before").parse().ok()).await?;
    let older = history
        .older
        .map(|revision| view! { <a class="button" href=format!("?before={revision}")>{t!("Older")}</a> });
    let alert = failure
        .as_ref()
        .map(|failure| format!("{}\n{failure}", t!("The record cannot go back to that revision.")));
    let audit = access()?.actor().is_admin.then(|| {
        view! { <a class="button quiet" href=format!("/admin/audit?record={id}")>{t!("In the audit log")}</a> }
    });
    let about = Some(t!("Going back makes a new revision, so it can be undone too.").to_owned());
    let body = view! {
        <div class="record">
            <Heading title=t!("History") about>{audit}</Heading>
            {alert.map(|text| view! { <Alert text /> })}
            {history.view()}
            <div class="actions section">{older}</div>
        </div>
    };
    Page::new(t!("History"), body).under(crumbs).showing(failure.as_ref()).reply()
}

#[server(prefix = "/_fn", endpoint = "load_history", input = Json)]
async fn load_history(
    type_name: String,
    id: RecordId,
    before: Option<i64>,
) -> Result<(History, Vec<Crumb>), Failure> {
    let access = access()?;
    let def = access.type_of(access.model().type_named(&type_name)?.id, id).await?;
    let record = access.get(def.id, id, &Shape::fields(def.parent)).await?;
    let may_update = access.permissions(def.id, &[id]).await?.may(Right::Update, id);
    let crumbs = trail_to(&access, &record).await?;
    Ok((History::of(&access, &record, may_update, before, PAGE_SIZE).await?, crumbs))
}

/// Gives the record's address.
#[server(prefix = "/_fn", endpoint = "revert_record", input = Json)]
async fn revert_record(
    type_name: String,
    id: RecordId,
    revision: i64,
    seen: Option<i64>,
) -> Result<String, Failure> {
    let access = access()?;
    let subject = access.model().type_named(&type_name)?.id;
    let revert = || async {
        let mut writer = access.write().await?;
        writer.revert_seen(subject, id, revision, seen).await?;
        writer.commit().await
    };
    match retried(revert).await {
        Err(Error::Stale { .. }) => {
            let why = t!("It was changed after you opened the page, as you can see below. \
                          Going back would undo that too. If you want that, press the button again.");
            return Err(Failure::new(409, why));
        }
        outcome => outcome?,
    }
    Ok(urls::record(access.model(), subject, id))
}

impl History {
    pub async fn of(
        access: &Access,
        record: &Record,
        may_update: bool,
        before: Option<i64>,
        limit: usize,
    ) -> Result<Self, Failure> {
        let mut found = access.shown_history(record.type_id, record.id, before, limit + 1).await?;
        let has_more = found.len() > limit;
        found.truncate(limit);
        let authors = found.iter().filter_map(|change| change.author).map(as_user).collect();
        let titles =
            Titles::load(access, authors, found.iter().flat_map(|change| &change.fields).collect()).await?;
        let newest = found
            .iter()
            .find(|change| !change.fields.is_empty())
            .filter(|_| before.is_none())
            .map(|change| change.revision);
        let entries = found.iter().map(|change| HistoryEntry {
            revision: change.revision,
            action: change.action,
            author: titles.author(change.author),
            at: Cell::moment(access, &Value::DateTime(change.at)),
            lines: changes::lines(access, &change.fields, &titles),
            can_go_back: may_update
                && matches!(change.action, Action::Create | Action::Update)
                && Some(change.revision) != newest
                && change.revision != record.revision,
        });
        Ok(History {
            href: format!("{}/history", urls::record(access.model(), record.type_id, record.id)),
            entries: entries.collect(),
            newest: record.revision,
            older: found.last().filter(|_| has_more).map(|change| change.revision),
        })
    }

    pub fn view(self) -> Html {
        let entries = self.entries.into_iter().map(entry).collect_view();
        let seen = hidden(Pairs::default().plus(SEEN, self.newest));
        view! { <form method="post" action=self.href>{seen}<ol class="card log">{entries}</ol></form> }
            .into_html()
    }
}

fn entry(HistoryEntry { revision, action, author, at, lines, can_go_back }: HistoryEntry) -> Html {
    let numbered = format!(" · {}", t!("revision {revision}"));
    let go_back = can_go_back.then(|| {
        view! {
            <button
                class="button"
                name=REVISION
                value=revision
                aria-label=t!("Go back to this: revision {revision}")
            >
                {t!("Go back to this")}
            </button>
        }
    });
    view! {
        <li>
            <div class="log-heading">
                <p>
                    <strong>{action_label(action)}</strong>
                    <span class="muted">" · "{author}" · "{at.view()}{numbered}</span>
                </p>
                {go_back}
            </div>
            {changes::view(action, lines)}
        </li>
    }
    .into_html()
}
