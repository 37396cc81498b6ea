//! A type's deleted records: restoring them and, for admins, deleting them for good.

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use serde::{Deserialize, Serialize};
use typeloom_engine::{Cursor, Query, Scope, Shape, retried};
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::cell::{Cell, Length, cut};
use typeloom_kit::parts::headings::{Alert, Empty, Heading};
use typeloom_kit::parts::icon::lucide;
use typeloom_kit::parts::inputs::search_box;
use typeloom_kit::parts::table::SELECTED;
use typeloom_kit::rich;
use typeloom_kit::serving::{Crumb, Outcome, Page, PageRequest, Pairs, Reply, access};
use typeloom_kit::{Failure, urls};
use typeloom_messages::{noun, quoted, t};
use typeloom_model::expr::{Expr, Meta, SortKey};
use typeloom_model::{RecordId, Right, Value};

use super::list_crumb;
use super::selection::selected;

const RESTORE: &str = "restore";
/// The name of the button that restores the ticked records.
const RESTORE_TICKED: &str = "restore_ticked";
const PURGE: &str = "purge";

#[derive(Clone, Serialize, Deserialize)]
struct Trash {
    list: Crumb,
    /// The deleted records, each with its title and the time of its deletion.
    rows: Vec<(RecordId, String, Cell)>,
    next: Option<String>,
    may_purge: bool,
}

pub async fn show(request: PageRequest) -> Outcome {
    let type_name = request.segment("type");
    let asked = |name| request.form.as_ref()?.text(name).parse().ok().map(RecordId);
    let outcome = match (asked(RESTORE), asked(PURGE)) {
        (Some(id), _) => Some(restore_record(type_name.clone(), id).await),
        (_, Some(id)) => Some(
            purge_record(type_name.clone(), id)
                .await
                .map(|notice| (request.query.url(&request.path), notice)),
        ),
        _ => match request.form.as_ref().filter(|form| form.has(RESTORE_TICKED)) {
            Some(form) => {
                let restored = restore_records(type_name.clone(), selected(form).await?).await;
                Some(restored.map(|notice| (request.query.url(&request.path), notice)))
            }
            None => None,
        },
    };
    let failure = match outcome {
        Some(Ok((to, notice))) => return Reply::done(to, notice),
        other => other.and_then(Result::err),
    };
    let Trash { list, rows, next, may_purge } = load_trash(type_name, request.query.clone()).await?;
    let (search, back) = (request.query.text("search").to_owned(), list.href.clone());
    let content = if rows.is_empty() {
        let text = t!("Deleted {plural} wait here, and can be restored.", plural = noun(&list.text));
        let title = if search.is_empty() { t!("The trash is empty") } else { t!("Nothing matches") };
        view! {
            <Empty icon=lucide::LuTrash2 title text>
                <a class="button" href=back>{t!("Back to the list")}</a>
            </Empty>
        }
        .into_html()
    } else {
        let has_ticks = rows.len() > 1;
        let together = has_ticks.then(|| {
view! {
                <div class="actions">
                    <label class="tick with-script"><input type="checkbox" data-select-all="" />{t!("Tick all")}</label>
                    <button class="button" name=RESTORE_TICKED value="true">{t!("Restore the ticked records")}</button>
                </div>
            }
});
        let rows =
            rows.into_iter().map(|(id, title, at)| row(id, title, at, has_ticks, may_purge)).collect_view();
        view! { <form class="form" method="post" autocomplete="off">{together} <ul class="card log">{rows}</ul></form> }.into_html()
    };
    let next = next.map(|cursor| request.query.clone().with("after", cursor).url(&request.path));
    let about = Some(
        t!("A record comes back with its links, its files, and all that was deleted because of it.")
            .to_owned(),
    );
    let body = view! {
        <div class="record">
            <Heading title=t!("Trash") about />
            {failure.as_ref().map(|failure| view! { <Alert text=failure.message.clone() /> })}
            <form class="toolbar" method="get" role="search">
                {search_box(t!("Search the trash").to_owned(), &search)}
            </form>
            {content}
            <div class="actions section">
                {next.map(|href| view! { <a class="button" href=href>{t!("Older")}</a> })}
            </div>
        </div>
    };
    Page::new(t!("Trash"), body).under(vec![list]).showing(failure.as_ref()).reply()
}

#[server(prefix = "/_fn", endpoint = "load_trash", input = Json)]
async fn load_trash(type_name: String, given: Pairs) -> Result<Trash, Failure> {
    let access = access()?;
    let subject = access.model().type_named(&type_name)?.id;
    access.require(Right::Delete, subject)?;
    let query = Query {
        scope: Scope::Trashed,
        search: given.text("search").to_owned(),
        sort: vec![SortKey { expr: Expr::meta(Meta::Updated), descending: true }],
        shape: Shape::title(),
        cursor: given.filled("after").map(Cursor::After),
        ..Query::new(subject)
    };
    let page = access.list(&query).await?;
    let rows = page.records.iter().map(|record| {
        (
            record.id,
            cut(&record.title, Length::Brief),
            Cell::moment(&access, &Value::DateTime(record.updated)),
        )
    });
    Ok(Trash {
        list: list_crumb(&access, subject),
        rows: rows.collect(),
        next: page.next,
        may_purge: access.actor().is_admin,
    })
}

/// Gives the record's address, and what to say there.
#[server(prefix = "/_fn", endpoint = "restore_record", input = Json)]
async fn restore_record(type_name: String, id: RecordId) -> Result<(String, String), Failure> {
    let access = access()?;
    let subject = access.model().type_named(&type_name)?.id;
    let notice = restore_records(type_name, vec![id]).await?;
    Ok((urls::record(access.model(), subject, id), notice))
}

/// They come back together, as one change. Gives what to say.
#[server(prefix = "/_fn", endpoint = "restore_records", input = Json)]
async fn restore_records(type_name: String, ids: Vec<RecordId>) -> Result<String, Failure> {
    let access = access()?;
    let subject = access.model().type_named(&type_name)?.id;
    if ids.is_empty() {
        return Err(Failure::new(400, t!("Tick the records to restore first.")));
    }
    let restore = || async {
        let mut writer = access.write().await?;
        let count = writer.restore_all(subject, &ids).await?;
        writer.commit().await.map(|()| count)
    };
    let count = retried(restore).await?;
    Ok(t!("Restored {count} record" | "Restored {count} records"))
}

#[server(prefix = "/_fn", endpoint = "purge_record", input = Json)]
async fn purge_record(type_name: String, id: RecordId) -> Result<String, Failure> {
    let access = access()?;
    let subject = access.model().type_named(&type_name)?.id;
    let mut writer = access.write().await?;
    let count = writer.purge(subject, id).await?;
    writer.commit().await?;
    Ok(t!("Deleted {count} record for good" | "Deleted {count} records for good"))
}

fn row(id: RecordId, title: String, at: Cell, has_tick: bool, may_purge: bool) -> Html {
    let record = quoted(&title);
    let purpose = t!("Restore {record}");
    let warning =
        t!("This ends {record}, all that was deleted because of it, and their history. It cannot be undone.");
    let deleted = rich!("deleted {time}", time = at.view());
    let name = view! { <p><strong>{title}</strong> <span class="muted">" · "{deleted}</span></p> };
    let tick = has_tick.then(|| {
        view! { <input type="checkbox" name=SELECTED value=id.0 aria-label=t!("Select {record}") /> }
    });
    let purge = may_purge.then(|| {
        view! {
            <details>
                <summary class="muted">{t!("Delete for good…")}</summary>
                <p>{warning}</p>
                <button class="button danger" name=PURGE value=id.0>{t!("Delete for good")}</button>
            </details>
        }
    });
    view! {
        <li>
            <div class="log-heading">
                <div class="tick">{tick} {name}</div>
                <button class="button" name=RESTORE value=id.0 aria-label=purpose>{t!("Restore")}</button>
            </div>
            {purge}
        </li>
    }
    .into_html()
}
