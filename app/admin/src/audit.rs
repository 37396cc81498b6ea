//! `/admin/audit`: who did what and when, to records, accounts, rights and the model.

use std::collections::BTreeSet;

use jiff::civil::Date;
use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use serde::{Deserialize, Serialize};
use typeloom_engine::{
    Access, Action, AuditEntry, AuditFilter, ChangeSource, MAX_LIMIT, Query, Scope, Shape,
};
use typeloom_kit::controls::{Control, Widget, picks};
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::cell::Cell;
use typeloom_kit::parts::changes::{self, ChangeLine, Titles, action_label, as_user};
use typeloom_kit::parts::headings::{Empty, Heading};
use typeloom_kit::parts::icon::lucide;
use typeloom_kit::parts::inputs::{Labelled, Line, Offer, default_submit};
use typeloom_kit::serving::{Crumb, Outcome, Page, PageRequest, Pairs, admin};
use typeloom_kit::{Failure, urls};
use typeloom_messages::{quoted, t};
use typeloom_model::kind::read_date;
use typeloom_model::{RecordId, USER_TYPE, Value};

const PAGE_SIZE: usize = 50;
const DELETED_USER: &str = "deleted_user";

#[derive(Clone, Serialize, Deserialize)]
struct Log {
    filters: Vec<Control>,
    entries: Vec<AuditRow>,
    older: Option<i64>,
}

#[derive(Clone, Serialize, Deserialize)]
struct AuditRow {
    action: Action,
    about: Option<Crumb>,
    author: String,
    at: Cell,
    text: String,
    lines: Vec<ChangeLine>,
}

pub async fn show(request: PageRequest) -> Outcome {
    let Log { filters, entries, older } = load_audit_log(request.query.clone()).await?;
    let older = older.map(|id| request.query.clone().with("after", id).url(&request.path));
    let content = if entries.is_empty() {
        view! {
            <Empty
                icon=lucide::LuSearchX
                title=t!("Nothing matches")
                text=t!("Loosen the filter to see more.")
            >
                <a class="button" href="/admin/audit">{t!("Show all")}</a>
            </Empty>
        }
        .into_html()
    } else {
        view! { <ol class="card log">{entries.into_iter().map(entry).collect_view()}</ol> }.into_html()
    };
    let body = view! {
        <div class="record">
            <Heading
                title=t!("Audit log")
                about=Some(t!("Every change and sign-in, newest first.").to_owned())
            />
            <form class="card log-filter" method="get" novalidate>
                {default_submit()}
                {filters.into_iter().map(Control::view).collect_view()}
                <button class="button">{t!("verb": "Filter")}</button>
            </form>
            {content}
            <div class="actions section">
                {older.map(|href| view! { <a class="button" href=href>{t!("Older")}</a> })}
            </div>
        </div>
    };
    Page::new(t!("Audit log"), body).reply()
}

#[server(prefix = "/_fn", endpoint = "load_audit_log", input = Json)]
async fn load_audit_log(given: Pairs) -> Result<Log, Failure> {
    let access = admin()?;
    let mut found = access.audit_log(&read_filter(&access, &given)?, PAGE_SIZE + 1).await?;
    let has_more = found.len() > PAGE_SIZE;
    found.truncate(PAGE_SIZE);
    let concerned = |entry: &AuditEntry| Some((entry.subject.unwrap_or(USER_TYPE), entry.record?));
    let named = found
        .iter()
        .flat_map(|entry| entry.author.map(as_user).into_iter().chain(concerned(entry)))
        .collect();
    let titles = Titles::load(&access, named, found.iter().flat_map(|entry| &entry.fields).collect()).await?;
    let mut live = Vec::new();
    for (subject, id) in BTreeSet::from_iter(found.iter().filter_map(concerned)) {
        if access.model().find_type(subject).is_some() {
            live.extend(
                access.get_many(subject, &[id], &Shape::title()).await?.pop().map(|record| record.id),
            );
        }
    }
    let about = |(subject, id): (_, RecordId)| {
        let model = access.model();
        let Some(def) = model.find_type(subject) else {
            return Some(Crumb::new(t!("Record {id} of a removed type"), "/admin/versions"));
        };
        let text = titles.get(id).map_or_else(
            || format!("{} {id}", def.label),
            |title| t!("{type_name}: {title}", type_name = def.label),
        );
        let is_gone = !live.contains(&id);
        Some(Crumb::new(
            text,
            if is_gone { urls::list(model, subject) + "/trash" } else { urls::record(model, subject, id) },
        ))
    };
    let entries = found.iter().map(|entry| AuditRow {
        action: entry.action,
        about: concerned(entry).and_then(about),
        author: author(entry, &titles),
        at: Cell::moment(&access, &Value::DateTime(entry.at)),
        text: entry.text.translated(),
        lines: changes::lines(&access, &entry.fields, &titles),
    });
    let older = found.last().filter(|_| has_more).map(|entry| entry.id);
    Ok(Log { filters: controls(&access, &given).await?, entries: entries.collect(), older })
}

fn author(entry: &AuditEntry, titles: &Titles) -> String {
    let user = titles.author(entry.author);
    match (entry.author, entry.source, entry.token.as_deref()) {
        (None, Some(ChangeSource::Automation), Some(label)) => t!("The automation “{label}”"),
        (Some(_), Some(ChangeSource::Automation), Some(label)) => t!("{user}, with the button “{label}”"),
        (Some(_), _, Some("")) => t!("{user}, with an API token"),
        (Some(_), _, Some(name)) => t!("{user}, with the API token {name}", name = quoted(name)),
        (None, Some(ChangeSource::Job), _) => t!("A job").to_owned(),
        (Some(_), ..) => user,
        (
            None,
            Some(ChangeSource::Form | ChangeSource::Grid | ChangeSource::Api | ChangeSource::Action),
            _,
        ) => t!("A visitor").to_owned(),
        (None, None, _) if matches!(entry.action, Action::SignIn | Action::FailedSignIn) => {
            t!("A visitor").to_owned()
        }
        (None, None, _) if entry.subject.is_some() => user,
        (None, ..) => t!("The command line").to_owned(),
    }
}

fn read_filter(access: &Access, given: &Pairs) -> Result<AuditFilter, Failure> {
    let day = |name| {
        given
            .filled(name)
            .map(|text| read_date(&text))
            .transpose()
            .map_err(|why| Failure::new(400, why.message.translated()))
    };
    let start = |day: Date| access.actor().zone.to_timestamp(day.into()).ok();
    Ok(AuditFilter {
        author: given.text("user").parse().or(given.text(DELETED_USER).parse()).ok().map(RecordId),
        action: Action::from_key(given.text("action")),
        subject: given
            .filled("type")
            .map(|name| access.model().type_named(&name).map(|def| def.id))
            .transpose()?,
        record: given.text("record").parse().ok().map(RecordId),
        since: day("from")?.and_then(start),
        until: day("to")?.and_then(|day| start(day.tomorrow().ok()?)),
        after: given.text("after").parse().ok(),
    })
}

async fn controls(access: &Access, given: &Pairs) -> Result<Vec<Control>, Failure> {
    let model = access.model();
    let control = |name: &str, label: &str, widget| Control {
        labelled: Labelled::new(name, label),
        widget,
        texts: Vec::from_iter(given.filled(name)),
    };
    let select = |offers: Vec<Offer>| Widget::Select([vec![Offer::new("", t!("Any"))], offers].concat());
    let chosen = Vec::from_iter(given.filled("user"));
    let author = Widget::picker(access, picks::one_of(access, USER_TYPE), "user", &chosen, given).await?;
    let trash =
        Query { shape: Shape::title(), scope: Scope::Trashed, limit: MAX_LIMIT, ..Query::new(USER_TYPE) };
    let deleted = access.list(&trash.by_title()).await?.records;
    let deleted = Vec::from_iter(deleted.into_iter().map(|user| Offer::new(user.id, user.title)));
    let mut controls = vec![
        control("user", t!("Who"), author).without_creating(),
        control(
            "action",
            t!("What"),
            select(Action::ALL.map(|action| Offer::new(action.key(), action_label(action))).into()),
        ),
        control(
            "type",
            t!("Type"),
            select(
                model.types().iter().map(|def| Offer::new(model.short_name(def.id), &def.label)).collect(),
            ),
        ),
        control("from", t!("start of a range of days": "From"), Widget::Line(Line::of("date"))),
        control("to", t!("end of a range of days": "To"), Widget::Line(Line::of("date"))),
        control("record", t!("Record id"), Widget::Line(Line::of("number"))),
    ];
    if !deleted.is_empty() {
        controls.insert(1, control(DELETED_USER, t!("Or a deleted user"), select(deleted)));
    }
    Ok(controls)
}

fn entry(AuditRow { action, about, author, at, text, lines }: AuditRow) -> Html {
    let about = about.map(|link| view! { <a href=link.href>{link.text}</a> });
    view! {
        <li>
            <div class="log-heading">
                <p><strong>{action_label(action)}</strong>" "{about}</p>
                <p class="muted">{author}" · "{at.view()}</p>
            </div>
            {(!text.is_empty()).then(|| view! { <p class="log-text">{text}</p> })}
            {changes::view(action, lines)}
        </li>
    }
    .into_html()
}
