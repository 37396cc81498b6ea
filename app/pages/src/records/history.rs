//! A record's history with its comments among it, and going back to one of its revisions.

use std::collections::BTreeSet;

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use serde::{Deserialize, Serialize};
use typeloom_engine::{Access, Action, Change, Comment, Error, Record, Shape, retried};
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::avatar::Avatar;
use typeloom_kit::parts::cell::Cell;
use typeloom_kit::parts::changes::{self, ChangeLine, Titles, action_label, as_user};
use typeloom_kit::parts::headings::{Alert, Heading};
use typeloom_kit::parts::inputs::hidden;
use typeloom_kit::serving::{Crumb, Outcome, Page, PageRequest, Pairs, Reply, access};
use typeloom_kit::{Failure, urls};
use typeloom_messages::t;
use typeloom_model::{RecordId, Right, Value};

use super::comments::ShownComment;
use super::form::REVISION as SEEN;
use super::{record_id, trail_to};

const PAGE_SIZE: usize = 50;
const REVISION: &str = "revision";

#[derive(Clone, Serialize, Deserialize)]
pub struct History {
    /// The address of the whole history, to which going back is posted.
    pub href: String,
    entries: Vec<Entry>,
    /// Where there is more.
    pub older: Option<Place>,
    /// The revision that the record is at.
    newest: i64,
}

/// A place in a history: what comes before this revision, and before the comment of this id.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Place {
    revision: Option<i64>,
    comment: Option<i64>,
}

/// How much of a history is shown.
pub enum Extent {
    /// The latest changes and the latest comments, so that many of the one cannot push out the other.
    Latest {
        changes: usize,
        comments: usize,
    },
    Page(Place),
}

#[derive(Clone, Serialize, Deserialize)]
enum Entry {
    Change(HistoryEntry),
    Comment(ShownComment),
}

#[derive(Clone, Serialize, Deserialize)]
struct HistoryEntry {
    revision: i64,
    action: Action,
    author: String,
    avatar: Avatar,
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
    let [revision, comment] = ["before", "before_comment"].map(|key| request.query.text(key).parse().ok());
    let (history, crumbs) = load_history(type_name, id, revision, comment).await?;
    let older = history.older.map(|Place { revision, comment }| {
        let [revision, comment] =
            [revision, comment].map(|it| it.map(|it| it.to_string()).unwrap_or_default());
        let href = Pairs::default().plus("before", revision).plus("before_comment", comment).url("");
        view! { <a class="button" href=href>{t!("Older")}</a> }
    });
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
    before_comment: Option<i64>,
) -> Result<(History, Vec<Crumb>), Failure> {
    let access = access()?;
    let def = access.type_of(access.model().type_named(&type_name)?.id, id).await?;
    let record = access.get(def.id, id, &Shape::fields(def.parent)).await?;
    let may_update = access.permissions(def.id, &[id]).await?.may(Right::Update, id);
    let crumbs = trail_to(&access, &record).await?;
    Ok((
        History::of(
            &access,
            &record,
            may_update,
            Extent::Page(Place { revision: before, comment: before_comment }),
        )
        .await?,
        crumbs,
    ))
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
        extent: Extent,
    ) -> Result<Self, Failure> {
        let (found, comments, older) = read(access, record, &extent).await?;
        let authors = found.iter().filter_map(|change| change.author);
        let users =
            comments.iter().flat_map(|it| it.mentions.iter().copied().chain(it.author)).chain(authors);
        let people = access.people(&Vec::from_iter(BTreeSet::from_iter(users))).await?;
        let titles = found.iter().filter_map(|change| change.author).map(as_user).collect();
        let titles =
            Titles::load(access, titles, found.iter().flat_map(|change| &change.fields).collect()).await?;
        let newest = found
            .iter()
            .find(|change| !change.fields.is_empty())
            .filter(|_| !matches!(extent, Extent::Page(Place { revision: Some(_), .. })))
            .map(|change| change.revision);
        let entry = |change: &Change| HistoryEntry {
            revision: change.revision,
            action: change.action,
            author: match (&change.automation, change.author) {
                (Some(label), None) => t!("The automation “{label}”"),
                (Some(label), user) => t!("{user}, with the button “{label}”", user = titles.author(user)),
                (None, user) => titles.author(user),
            },
            avatar: if change.automation.is_some() {
                Avatar::Automation
            } else {
                Avatar::of(change.author, &people)
            },
            at: Cell::moment(access, &Value::DateTime(change.at)),
            lines: changes::lines(access, &change.fields, &titles),
            can_go_back: may_update
                && matches!(change.action, Action::Create | Action::Update)
                && Some(change.revision) != newest
                && change.revision != record.revision,
        };
        let href = urls::record(access.model(), record.type_id, record.id);
        let (mut entries, mut comments) = (Vec::new(), comments.iter().peekable());
        let shown = |comment: &Comment| Entry::Comment(ShownComment::of(access, comment, &people, &href));
        for change in &found {
            entries.extend(
                std::iter::from_fn(|| comments.next_if(|comment| comment.at >= change.at)).map(shown),
            );
            entries.push(Entry::Change(entry(change)));
        }
        entries.extend(comments.map(shown));
        Ok(History { href: format!("{href}/history"), entries, newest: record.revision, older })
    }

    pub fn view(self) -> Html {
        let entries = self.entries.into_iter().map(|it| match it {
            Entry::Change(change) => entry(change),
            Entry::Comment(comment) => comment.view(),
        });
        let (entries, seen) = (entries.collect_view(), hidden(Pairs::default().plus(SEEN, self.newest)));
        view! { <form method="post" action=self.href>{seen}<ol class="card log">{entries}</ol></form> }
            .into_html()
    }
}

/// Gives the changes and the comments, each newest first, and where there are more.
async fn read(
    access: &Access,
    record: &Record,
    extent: &Extent,
) -> Result<(Vec<Change>, Vec<Comment>, Option<Place>), Failure> {
    let (from, mut limits) = match *extent {
        Extent::Latest { changes, comments } => (Place::default(), [changes, comments]),
        Extent::Page(place) => (place, [PAGE_SIZE; 2]),
    };
    let mut changes = access.shown_history(record.type_id, record.id, from.revision, limits[0] + 1).await?;
    let mut comments = match access.actor().is_visitor() {
        true => Vec::new(),
        false => access.latest_comments(record.type_id, record.id, from.comment, limits[1] + 1).await?,
    };
    if let Extent::Page(_) = extent {
        let mut times = Vec::from_iter(
            changes.iter().map(|it| (it.at, false)).chain(comments.iter().map(|it| (it.at, true))),
        );
        times.sort_by(|a, b| b.cmp(a));
        limits = [false, true]
            .map(|is_comment| times.iter().take(PAGE_SIZE).filter(|it| it.1 == is_comment).count());
    }
    let has_more = changes.len() > limits[0] || comments.len() > limits[1];
    changes.truncate(limits[0]);
    comments.truncate(limits[1]);
    let older = Place {
        revision: changes.last().map(|it| it.revision).or(from.revision),
        comment: comments.last().map(|it| it.id.0).or(from.comment),
    };
    Ok((changes, comments, has_more.then_some(older)))
}

fn entry(HistoryEntry { revision, action, author, avatar, at, lines, can_go_back }: HistoryEntry) -> Html {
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
                <p class="byline">
                    {avatar.view()}
                    <span>
                        <strong>{action_label(action)}</strong>
                        <span class="muted">" · "{author}" · "{at.view()}{numbered}</span>
                    </span>
                </p>
                {go_back}
            </div>
            {changes::view(action, lines)}
        </li>
    }
    .into_html()
}
