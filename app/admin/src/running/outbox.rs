//! `/admin/outbox`: the mail and webhooks that were sent or are waiting, with each attempt.

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use serde::{Deserialize, Serialize};
use typeloom_engine::formats::moment_text;
use typeloom_engine::{Delivery, DeliveryState};
use typeloom_kit::Failure;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::cell::Cell;
use typeloom_kit::parts::headings::Heading;
use typeloom_kit::parts::sheet::{chip, code, section, sheet};
use typeloom_kit::serving::{Outcome, Page, PageRequest, Pairs, Reply, admin, caller};
use typeloom_kit::urls::OUTBOX;
use typeloom_messages::t;
use typeloom_model::Value;

const PAGE_SIZE: usize = 50;
const AGAIN: &str = "_again";

#[derive(Clone, Serialize, Deserialize)]
struct Outbox {
    /// The deliveries, each with when it was made and when it is tried next.
    deliveries: Vec<(Delivery, Cell, String)>,
    has_mail: bool,
    secret: String,
}

pub async fn show(request: PageRequest) -> Outcome {
    if let Some(number) = request.form.and_then(|form| form.text(AGAIN).parse().ok()) {
        send_again(number).await?;
        return Reply::done(request.query.url(OUTBOX), t!("It is being sent again"));
    }
    let Outbox { mut deliveries, has_mail, secret } =
        load_outbox(request.query.text("after").parse().ok()).await?;
    let has_more = deliveries.split_off(deliveries.len().min(PAGE_SIZE)).len() == 1;
    let older = deliveries
        .last()
        .filter(|_| has_more)
        .map(|last| Pairs::default().plus("after", last.0.id).url(OUTBOX));
    let about = match has_mail {
        true => t!("Mail and webhooks go out once their change is saved, and are tried again if they fail."),
        false => {
            t!("Webhooks go out once their change is saved. \
                Mail waits until the server is started with --smtp-url.")
        }
    };
    let columns = [t!("Created"), t!("recipient": "To"), t!("State"), t!("Retry")];
    let rows = deliveries.into_iter().map(row).collect();
    let secret = view! {
        <details class="card folded">
            <summary>{t!("Show the secret that signs webhooks")}</summary>
            {code(secret)}
        </details>
    };
    let body = view! {
        <Heading title=t!("Outbox") about=Some(about.to_owned()) />
        {sheet(t!("Deliveries"), &columns, rows, t!("Nothing has been sent yet."))}
        <div class="actions section">
            {older.map(|href| view! { <a class="button" href=href>{t!("Older")}</a> })}
        </div>
        {section(t!("Signing"), secret)}
    };
    Page::new(t!("Outbox"), body).reply()
}

#[server(prefix = "/_fn", endpoint = "load_outbox", input = Json)]
async fn load_outbox(before: Option<i64>) -> Result<Outbox, Failure> {
    let access = admin()?;
    let timed = |it: Delivery| {
        let next = if let DeliveryState::Waiting(due) = it.state {
            moment_text(&access, &Value::DateTime(due))
        } else {
            String::new()
        };
        let made = Cell::moment(&access, &Value::DateTime(it.created));
        (it, made, next)
    };
    Ok(Outbox {
        deliveries: access.deliveries(before, PAGE_SIZE + 1).await?.into_iter().map(timed).collect(),
        has_mail: caller()?.site.engine.installation().await?.mail.is_some(),
        secret: access.webhook_secret().await?,
    })
}

#[server(prefix = "/_fn", endpoint = "send_again", input = Json)]
async fn send_again(number: i64) -> Result<(), Failure> {
    Ok(admin()?.send_again(number).await?)
}

fn row((delivery, made, next): (Delivery, Cell, String)) -> Vec<Html> {
    let Delivery { id, target, subject, body, state, log, .. } = delivery;
    let said = t!("Send again to {recipient}", recipient = target);
    let again = (state != DeliveryState::Sent && !log.is_empty()).then(|| {
        view! {
            <form method="post" autocomplete="off">
                <button class="button" name=AGAIN value=id aria-label=said>{t!("Send again")}</button>
            </form>
        }
    });
    let summary = subject.map_or(target.clone(), |subject| t!("{recipient}: {subject}", recipient = target));
    let body = body.unwrap_or(t!("Its text is not shown, since it sets a password.").to_owned());
    let log = (!log.is_empty()).then(|| code(log.translated()));
    let to = view! { <details><summary>{summary}</summary>{code(body)} {log}</details> };
    let state = match state {
        DeliveryState::Waiting(_) => {
            (chip(t!("Waiting"), "yellow"), " ", t!("Next: {date}", date = next)).into_html()
        }
        DeliveryState::Sent => chip(t!("Sent"), "green"),
        DeliveryState::Failed => chip(t!("Failed"), "red"),
    };
    vec![made.view(), to.into_html(), state, again.into_html()]
}
