//! `/inbox`: the user's notifications, and how those are mailed.

use std::collections::BTreeSet;

use axum::Router;
use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use serde::{Deserialize, Serialize};
use typeloom_engine::{Mailing, Notification, live};
use typeloom_kit::Failure;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::account::{ACTION, button, unknown_action};
use typeloom_kit::parts::avatar::Avatar;
use typeloom_kit::parts::cell::Cell;
use typeloom_kit::parts::headings::{Empty, Heading};
use typeloom_kit::parts::icon::lucide;
use typeloom_kit::parts::inputs::{Labelled, Offer};
use typeloom_kit::parts::sheet::section;
use typeloom_kit::parts::{bell, secret};
use typeloom_kit::serving::{Chrome, Outcome, Page, PageRequest, Pairs, Reply, Site, access, page};
use typeloom_kit::urls::INBOX;
use typeloom_messages::t;
use typeloom_model::Value;

const PAGE_SIZE: usize = 50;
/// The buttons that open one notification, and that mark all up to an id as read.
const OPEN: &str = "open";
const READ_UP_TO: &str = "read_up_to";

#[derive(Clone, Serialize, Deserialize)]
struct Inbox {
    lines: Vec<InboxLine>,
    older: Option<i64>,
    /// The id of the newest, if any is unread.
    unread_up_to: Option<i64>,
    mailing: Mailing,
}

#[derive(Clone, Serialize, Deserialize)]
struct InboxLine {
    notification: Notification,
    avatar: Avatar,
    at: Cell,
}

pub fn routes() -> Router<Site> {
    Router::new().route(INBOX, page(show)).route(bell::PATH, page(show_bell))
}

async fn show(request: PageRequest) -> Outcome {
    if let Some(form) = request.form {
        let (to, notice) = act_on_inbox(form).await?;
        return Ok(Reply::Redirect { to, notice });
    }
    let Inbox { lines, older, unread_up_to, mailing } =
        load_inbox(request.query.text("before").parse().ok()).await?;
    let read_all = unread_up_to.map(
        |id| view! { <button class="button" name=READ_UP_TO value=id>{t!("Mark all as read")}</button> },
    );
    let older = older.map(|id| view! { <a class="button" href=format!("?before={id}")>{t!("Older")}</a> });
    let list = match lines.is_empty() {
        true => {
            let text = t!(
                "Mentions, replies, changes to records that you follow, and what automations tell you will be here."
            );
            view! { <Empty icon=lucide::LuInbox title=t!("Nothing has come yet") text>""</Empty> }.into_html()
        }
        false => {
            view! { <ol class="card inbox">{lines.into_iter().map(InboxLine::view).collect_view()}</ol> }
                .into_html()
        }
    };
    let body = view! {
        <div class="narrow">
            <form method="post" id="notifications" data-follows=live::INBOX>
                <Heading title=t!("Inbox")>{read_all}</Heading>
                {list}
                <div class="actions section">{older}</div>
            </form>
            {section(t!("noun": "Mail"), mailing_form(mailing, secret::has_mail().await))}
        </div>
    };
    Page::new(t!("Inbox"), body).reply()
}

async fn show_bell(_: PageRequest) -> Outcome {
    Page::new(t!("Inbox"), count_unread().await?.map(bell::bell).into_html()).within(Chrome::None).reply()
}

fn mailing_form(chosen: Mailing, has_mail: bool) -> Html {
    let offer = |mailing: Mailing| {
        let label = match mailing {
            Mailing::AtOnce => t!("At once"),
            Mailing::Daily => t!("In one mail each morning at 7, if I have not read them by then"),
            Mailing::Never => t!("Never"),
        };
        Offer::new(mailing.key(), label)
    };
    let labelled = Labelled::new("mailing", t!("Mail me my notifications"));
    let labelled = if has_mail {
        labelled
    } else {
        labelled.help(t!("Nothing is mailed until an admin has set up a mail server."))
    };
    view! {
        <form class="form card" method="post">
            {labelled.group("radio", Mailing::ALL.map(offer).into(), &[chosen.key().to_owned()])}
            <div class="actions">{button("mailing", t!("Save"))}</div>
        </form>
    }
    .into_html()
}

impl InboxLine {
    fn view(self) -> Html {
        let Notification { id, is_read, text, quotation, record, .. } = self.notification;
        let text = text.translated();
        let title = record
            .map(|it| it.title)
            .filter(|title| !text.contains(title))
            .map(|title| format!("{title} · "));
        view! {
            <li id=format!("notification-{id}") class=if is_read { "read" } else { "unread" }>
                <button name=OPEN value=id>
                    {self.avatar.view()}
                    <span class="inbox-text">
                        <span>{text}</span>
                        {quotation.map(|text| view! { <span>{text}</span> })}
                        <span class="muted">{title}{self.at.view()}</span>
                        {(!is_read).then(|| view! { <span class="visually-hidden">{t!("Unread")}</span> })}
                    </span>
                </button>
            </li>
        }
        .into_html()
    }
}

#[server(prefix = "/_fn", endpoint = "load_inbox", input = Json)]
async fn load_inbox(before: Option<i64>) -> Result<Inbox, Failure> {
    let access = access()?;
    let mut found = access.notifications(before, PAGE_SIZE + 1, false).await?;
    let older = (found.len() > PAGE_SIZE).then(|| found[PAGE_SIZE - 1].id);
    found.truncate(PAGE_SIZE);
    let people =
        access.people(&Vec::from_iter(BTreeSet::from_iter(found.iter().filter_map(|it| it.by)))).await?;
    let has_unread = access.unread_count().await?.is_some_and(|count| count > 0);
    let unread_up_to = found.first().map(|it| it.id).filter(|_| has_unread && before.is_none());
    let line = |notification: Notification| InboxLine {
        avatar: if notification.is_automatic {
            Avatar::Automation
        } else {
            Avatar::of(notification.by, &people)
        },
        at: Cell::moment(&access, &Value::DateTime(notification.at)),
        notification,
    };
    Ok(Inbox {
        lines: found.into_iter().map(line).collect(),
        older,
        unread_up_to,
        mailing: access.mailing().await?,
    })
}

#[server(prefix = "/_fn", endpoint = "count_unread", input = Json)]
async fn count_unread() -> Result<Option<usize>, Failure> {
    Ok(access()?.unread_count().await?)
}

/// Gives where to go next, and what to say there.
#[server(prefix = "/_fn", endpoint = "act_on_inbox", input = Json)]
async fn act_on_inbox(form: Pairs) -> Result<(String, Option<String>), Failure> {
    let access = access()?;
    if let Ok(id) = form.text(OPEN).parse::<i64>() {
        let opened =
            access.notifications(Some(id.saturating_add(1)), 1, false).await?.pop().filter(|it| it.id == id);
        access.mark_read(Some(&[id]), None).await?;
        return Ok((opened.and_then(|it| it.path).unwrap_or(INBOX.to_owned()), None));
    } else if let Ok(id) = form.text(READ_UP_TO).parse() {
        access.mark_read(None, Some(id)).await?;
        return Ok((INBOX.to_owned(), None));
    }
    let mailing = Mailing::from_key(form.text("mailing")).filter(|_| form.text(ACTION) == "mailing");
    access.choose_mailing(mailing.ok_or_else(unknown_action)?).await?;
    Ok((INBOX.to_owned(), Some(t!("Saved").to_owned())))
}
