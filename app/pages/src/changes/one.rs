//! `/changes/{number}`: what one change set did, and what undoing it would do. The button of a notice posts here too.

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use serde::{Deserialize, Serialize};
use typeloom_engine::{Access, ChangeSet, ChangeSetId, Shape};
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::headings::{Alert, Heading};
use typeloom_kit::parts::notice::BACK;
use typeloom_kit::parts::sheet::section;
use typeloom_kit::serving::{Crumb, Outcome, Page, PageRequest, Pairs, Reply, access};
use typeloom_kit::{Failure, urls};
use typeloom_messages::t;
use typeloom_model::{RecordId, Right};

use super::entries::{self, EntryRow};
use super::summary::Summary;
use super::undo::{Target, UndoPreview};

const PAGE_SIZE: usize = 50;
/// A preview takes as long as the undo, and holds up other writes. For more records than this, it has to be asked for.
const PREVIEWED_AT_ONCE: u64 = 2000;
const PREVIEW: &str = "preview";

#[derive(Clone, Serialize, Deserialize)]
struct Change {
    summary: Summary,
    is_undo: bool,
    undoes: Option<ChangeSetId>,
    outlook: Outlook,
    entries: Vec<EntryRow>,
    next: Option<i64>,
}

#[derive(Clone, Serialize, Deserialize)]
enum Outlook {
    Preview(UndoPreview),
    OnRequest,
    /// Why it cannot be undone.
    Final(String),
}

pub async fn show(request: PageRequest) -> Outcome {
    let number = request.segment("number").parse().map_err(|_| Failure::no_page())?;
    let (mut given, mut failure) = (request.query.clone(), None);
    if let Some(form) = request.form.clone() {
        match undo_change(number, form).await {
            Ok((to, notice)) => return Reply::done(to, notice),
            Err(refusal) => (given, failure) = (given.with(PREVIEW, true), Some(refusal)),
        }
    }
    let Change { summary, is_undo, undoes, outlook, entries, next } = load_change(number, given).await?;
    let back = request.form.and_then(|form| form.filled(BACK)).unwrap_or_default();
    let outlook = match outlook {
        Outlook::Preview(preview) => preview.view(Pairs::default().plus(BACK, back)),
        Outlook::OnRequest => {
            let href = Pairs::default().plus(PREVIEW, true).url(&request.path);
            view! { <a class="button primary" href=href rel="nofollow">{t!("Show what would happen")}</a> }
                .into_html()
        }
        Outlook::Final(why) => {
            let undo = summary.undone_by.map(|id| link(id, t!("Open change {number}", number = id.0)));
            view! { <div class="card form"><p>{why}</p> {undo}</div> }.into_html()
        }
    };
    let entries = match entries.is_empty() {
        true => view! { <p class="muted">{t!("There is nothing here that you can see.")}</p> }.into_html(),
        false => view! { <ol class="card log">{entries::view(entries)}</ol> }.into_html(),
    };
    let next = next.map(|after| Pairs::default().plus("after", after).url(&request.path));
    let body = view! {
        <div class="record">
            <Heading title=summary.text.clone() />
            {failure.as_ref().map(|failure| view! { <Alert text=failure.message.clone() /> })}
            {summary.origin_view()}
            {undoes.map(|id| link(id, t!("It undid change {number}", number = id.0)))}
            {section(if is_undo { t!("If you redo") } else { t!("If you undo") }, outlook)}
            {section(t!("What was done"), entries)}
            <div class="actions section">
                {next.map(|href| view! { <a class="button" href=href>{t!("More of its records")}</a> })}
            </div>
        </div>
    };
    Page::new(t!("noun": "Change {number}"), body)
        .under(vec![Crumb::new(t!("Changes"), urls::CHANGES)])
        .showing(failure.as_ref())
        .reply()
}

#[server(prefix = "/_fn", endpoint = "load_change", input = Json)]
async fn load_change(number: i64, given: Pairs) -> Result<Change, Failure> {
    let access = access()?;
    let set = access.change_set(ChangeSetId(number)).await?;
    let page = access.change_set_entries(set.id, given.text("after").parse().ok(), PAGE_SIZE).await?;
    let is_quick = set.total() <= PREVIEWED_AT_ONCE && !given.has("after");
    let outlook = match set.why_final() {
        Some(why) => Outlook::Final(why.translated()),
        None if !is_quick && !given.has(PREVIEW) => Outlook::OnRequest,
        None => {
            match target(&set).preview(&access, if set.is_undo() { t!("Redo") } else { t!("Undo") }).await {
                Ok(preview) => Outlook::Preview(preview),
                Err(failure) => Outlook::Final(failure.message),
            }
        }
    };
    Ok(Change {
        is_undo: set.is_undo(),
        undoes: set.undoes,
        outlook,
        entries: entries::rows(&access, &page.entries).await?,
        next: page.next,
        summary: Summary::of_all(&access, &[set]).await?.remove(0),
    })
}

/// Gives the page to go to, and what to say there.
#[server(prefix = "/_fn", endpoint = "undo_change", input = Json)]
async fn undo_change(number: i64, form: Pairs) -> Result<(String, String), Failure> {
    let access = access()?;
    let set = access.change_set(ChangeSetId(number)).await?;
    if let Some(why) = set.why_final() {
        return Err(Failure::new(409, why.translated()));
    }
    let notice = match target(&set).undo(&access, &form).await? {
        false => t!("Nothing was left to undo"),
        true if set.is_undo() => t!("Redone"),
        true => t!("Undone"),
    };
    let to = match urls::local(form.text(BACK)) {
        Some(back) if set.import.is_none() => still_there(&access, back).await?,
        _ => set.import.map_or(urls::change(set.id), crate::imports::address),
    };
    Ok((to, notice.to_owned()))
}

fn target(set: &ChangeSet) -> Target {
    set.import.map_or(Target::Set(set.id), Target::Import)
}

/// The address, unless it is that of a record which has gone to the trash. Its list then stands in for it.
async fn still_there(access: &Access, address: String) -> Result<String, Failure> {
    for def in access.model().types().iter().filter(|def| access.may(Right::Read, def.id)) {
        let list = urls::list(access.model(), def.id);
        let below = address.strip_prefix(&list).and_then(|rest| rest.strip_prefix('/'));
        if let Some(id) = below.and_then(|rest| rest.split(['/', '?']).next()?.parse().ok())
            && access.get_many(def.id, &[RecordId(id)], &Shape::title()).await?.is_empty()
        {
            return Ok(list);
        }
    }
    Ok(address)
}

fn link(id: ChangeSetId, text: String) -> Html {
    view! { <p><a href=urls::change(id)>{text}</a></p> }.into_html()
}
